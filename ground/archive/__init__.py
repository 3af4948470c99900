"""Keeping every frame, and reading telemetry back from archives and captures."""
