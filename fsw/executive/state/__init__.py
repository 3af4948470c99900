"""What the executive knows, and the sums that protect it."""
