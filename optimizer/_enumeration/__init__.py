"""Branch and bound, which evaluates or rules out every design."""
