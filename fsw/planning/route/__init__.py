"""First half of the default planner: find a legal plan, blind to attitude."""
