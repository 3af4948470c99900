"""Simulated hardware, and launchers for the flight program."""
