"""A fleet's Markov chains: their states and rates, and the bounds that follow from them."""
