"""Flying what is armed, one action at a time."""
