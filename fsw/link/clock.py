"""Onboard time: seconds since the boot, kept apart from the tick counter, which wraps.

A flipped bit here could release a CubeSat days early, and flash holds no copy to restore. So each
value is kept three times, and two copies outvote the third.
"""

import sys

from fsw.hardware import Hardware, counter_diff
from fsw.model.capacity import words

if sys.implementation.name != "micropython":
    from fsw.compat import const

_LONGEST_PASS_MS = const(60000)  # A longer leap of the tick counter is a fault, and is not counted.


class Clock:
    def __init__(self, hardware: Hardware) -> None:
        self.hardware = hardware
        self.seconds = self.milliseconds = 0
        self.elapsed_ms = 0  # since the pass before
        self._tick_ms = hardware.now_ms
        self._copies = words(6)
        self._copy()

    def update(self) -> None:
        self.mend()
        now_ms = self.hardware.now_ms
        elapsed_ms = counter_diff(now_ms, self._tick_ms)
        self.elapsed_ms = elapsed_ms if 0 <= elapsed_ms < _LONGEST_PASS_MS else 0
        milliseconds = self.milliseconds + self.elapsed_ms
        self._tick_ms = now_ms
        self.seconds += milliseconds // 1000
        self.milliseconds = milliseconds % 1000
        self._copy()

    def mend(self) -> None:
        """Where two copies agree they are right. Where they do not, the attribute is."""
        copies = self._copies
        if copies[0] == copies[1]:
            self.seconds = copies[0]
        if copies[2] == copies[3]:
            self.milliseconds = copies[2]
        if copies[4] == copies[5]:
            self._tick_ms = copies[4]

    def _copy(self) -> None:
        copies = self._copies
        copies[0] = copies[1] = self.seconds
        copies[2] = copies[3] = self.milliseconds
        copies[4] = copies[5] = self._tick_ms
