"""The loop that makes a routed stage steady."""
