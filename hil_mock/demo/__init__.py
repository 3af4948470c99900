"""The demonstration: one deployment from uplink to report, on the emulated spacecraft."""
