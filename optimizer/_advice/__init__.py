"""What a planner should know beside the plan."""
