"""The radio link: KISS frames, PUS-C packets, authentication and the telemetry store."""
