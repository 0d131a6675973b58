"""Run with `python -m benchmarks`; docs/benchmarks.md holds the protocol and the figures."""
