"""The parts of `machine` that the board port uses, for MicroPython's unix port.

UART n is the pty open as the descriptor in $UARTn. Like the real ones, nothing here allocates
after its constructor, and reads and writes answer None when they can do nothing. A write takes
only half of what it is offered.
"""

import os
import select
import sys
import time

WDT_RESET = 3
EXIT_RESET = 7
EXIT_WATCHDOG = 8


def Pin(number):
    return number


class UART:
    def __init__(self, number, baud, tx, rx, timeout, txbuf, rxbuf):
        assert (baud, timeout) == (115200, 0)
        self._line = open(int(os.getenv(f"UART{number}")), "r+b")  # noqa: SIM115
        self._poll = select.poll()
        self._poll.register(self._line, select.POLLIN)
        self._txbuf = txbuf
        self._calls = 0
        self.any()  # the first poll allocates

    def any(self):
        for _ in self._poll.ipoll(0):
            return 16  # the descriptor does not block, so a read may give fewer
        return 0

    def _is_awkward_moment(self):
        self._calls = (self._calls + 1) % 7
        return self._calls == 0

    def readinto(self, buffer, count):
        return None if self._is_awkward_moment() else self._line.readinto(buffer, count)

    def txdone(self):
        return not self._is_awkward_moment()

    def write(self, buffer, start, count):
        assert count <= self._txbuf
        if self._is_awkward_moment():
            return None
        return self._line.write(buffer, start, (count + 1) // 2)


class WDT:
    def __init__(self, timeout):
        assert timeout <= 8388  # the RP2040's longest
        self._timeout_ms = timeout
        self._fed_ms = time.ticks_ms()

    def feed(self):
        if time.ticks_diff(time.ticks_ms(), self._fed_ms) > self._timeout_ms:
            sys.exit(EXIT_WATCHDOG)
        self._fed_ms = time.ticks_ms()


def reset_cause():
    return int(os.getenv("RESET_CAUSE"))


def reset():
    sys.exit(EXIT_RESET)
