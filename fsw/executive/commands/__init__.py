"""Taking commands from the ground. A handler answers a reason for failure, or 0."""
