"""A whole parts list: reading it, planning it, and showing the plan."""
