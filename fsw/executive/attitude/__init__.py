"""The estimate of which way the spacecraft points."""
