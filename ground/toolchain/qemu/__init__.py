"""A Pico emulated by QEMU: its processor, heap, stack, flash, watchdog and serial lines."""
