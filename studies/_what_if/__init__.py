"""How the answer depends on the inputs: sweeps, elasticities, stability ranges and uncertainty."""
