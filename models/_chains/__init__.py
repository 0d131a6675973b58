"""The numerical methods for Markov chains."""
