"""Independent tasks, on this machine's cores or a cluster."""
