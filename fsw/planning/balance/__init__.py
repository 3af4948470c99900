"""Second half of the default planner: improve the attitude of a legal plan."""
