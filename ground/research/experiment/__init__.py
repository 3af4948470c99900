"""The paper's experiment, repeated with the flight planner. See docs/paper.md."""
