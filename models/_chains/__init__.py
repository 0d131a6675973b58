"""Methods for any continuous-time Markov chain."""
