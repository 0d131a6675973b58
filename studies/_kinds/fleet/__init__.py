"""A fleet study: its keys, how they are read, and its prose, charts and form."""
