"""The problem as algebra, and its solvers."""
