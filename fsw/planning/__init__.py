"""Onboard planners."""
