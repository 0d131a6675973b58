"""Outage logs: reading them, fitting a model to them, and replaying them against a design."""
