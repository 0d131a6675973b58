"""A Markov study, which states its own chain: its keys, how they are read, and its part of a report."""
