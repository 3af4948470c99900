"""Entry points and the drivers behind `fsw.hardware.Hardware`."""
