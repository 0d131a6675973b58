"""One small interface, the solvers that meet it, and the choice among them."""
