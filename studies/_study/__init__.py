"""A study as the user wrote it: its keys, its parsing and its paths."""
