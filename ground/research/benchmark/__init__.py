"""The planner benchmark behind `counterpoise benchmark`."""
