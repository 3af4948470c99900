"""Onboard time: seconds since the boot, kept apart from the tick counter, which wraps."""

from fsw.hardware import Hardware, counter_diff


class Clock:
    def __init__(self, hardware: Hardware) -> None:
        self.hardware = hardware
        self.seconds = self.milliseconds = 0
        self.elapsed_ms = 0  # since the pass before
        self._tick_ms = hardware.now_ms

    def update(self) -> None:
        now_ms = self.hardware.now_ms
        self.elapsed_ms = counter_diff(now_ms, self._tick_ms)
        milliseconds = self.milliseconds + self.elapsed_ms
        self._tick_ms = now_ms
        self.seconds += milliseconds // 1000
        self.milliseconds = milliseconds % 1000
