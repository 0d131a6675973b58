"""Searching by simulation, where no chain is practical. Nothing here is proved."""
