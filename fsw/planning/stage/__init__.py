"""What routing and balancing both know about a stage, and do to its steps."""
