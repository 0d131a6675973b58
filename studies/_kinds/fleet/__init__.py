"""A fleet study: its keys, how they are read, and its part of a report."""
