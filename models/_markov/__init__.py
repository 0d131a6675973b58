"""A Markov study: a chain that is stated in formulas."""
