"""Commands that act once, telemetry that arrives once, and the archive of both."""
