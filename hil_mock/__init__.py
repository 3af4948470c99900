"""Simulated hardware. The modules at this level are what scripts use; see docs/simulation.md."""
