"""A fleet of like units: its keys and rules, its chains and bounds, its simulator, and its Model."""
