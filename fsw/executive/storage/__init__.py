"""What outlives a reset: the two journals and the log."""
