"""The public calls on one design, and their results."""
