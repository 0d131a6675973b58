"""The compiled simulator. Only layout.py is imported before a simulation is first run."""
