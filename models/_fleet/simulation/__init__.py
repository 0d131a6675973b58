"""A fleet by discrete-event simulation: its runs, and the checks on their error."""
