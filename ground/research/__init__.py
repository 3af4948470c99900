"""The planner benchmark, and the paper's experiment."""
