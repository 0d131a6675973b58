"""The chain solvers. Internal: everything else reaches them through `Evaluator` and `transient`."""
