"""How the answer depends on the inputs: elasticities, stability ranges and uncertainty."""
