"""Mission time: seconds that count on through resets, for the time tags, the interval and UTC.

Flash holds a mark, which is one moment by mission time and by the deck electronics' clock. After a
reset the boot is first taken to be at that mark, which is too early, and the deck's clock then
tells how much later it was. Whatever fails, mission time is behind the truth and never ahead.
"""

import sys

from fsw.dictionary import codes
from fsw.executive.state.table import Table
from fsw.hardware import COUNTER_MASK, Hardware, counter_diff
from fsw.link.clock import Clock

if sys.implementation.name != "micropython":
    from fsw.compat import const

_MARK_PERIOD_S = const(900)
_LONGEST_GAP_S = const(1800)  # A longer one means that the electronics started afresh too.
_MARGIN_S = const(2)  # for rounding, and for the age of a reading


class Timekeeper:
    def __init__(self, table: Table, hardware: Hardware, clock: Clock) -> None:
        self.table = table
        self._hardware = hardware
        self._clock = clock
        self.boot_s = 0  # the mission time of this boot
        self.is_bridging = False  # The deck's clock has yet to tell how long the reset took.
        self.utc_state = codes.UNSET
        self.utc_offset_s = 0  # UTC less mission time
        self.mark_s = self.mark_deck_ms = 0  # The latter is -1 if the mark is of no use.
        self.power_up = 0  # 1 + the electronics' number for theirs; 0 until they are heard
        self._saved_s = 0
        self._deck_restarts = self._deck_ms = -1

    def boot(self, last_tag_s: int) -> None:
        self.boot_s = self.mark_s
        self.is_bridging = self._is_needed(last_tag_s)
        self.table.touch()

    def now_s(self) -> int:
        return self.boot_s + self._clock.seconds

    def mission_s(self, onboard_s: int) -> int:
        """The mission time of a moment that is given in seconds since this boot."""
        return min(onboard_s, COUNTER_MASK - self.boot_s) + self.boot_s

    def boot_utc_s(self) -> int:
        if self.utc_state == codes.UNSET:
            return 0
        return min(self.utc_offset_s, COUNTER_MASK - self.boot_s) + self.boot_s

    def knowledge_of_utc(self) -> int:
        return codes.BEHIND if self.utc_state and self.is_bridging else self.utc_state

    def set_utc(self, boot_utc_s: int) -> None:
        if self.is_bridging:
            # A later bridge from this mark would add the reset's length to the UTC just given.
            self.is_bridging = False
            self.mark_deck_ms = -1
        self.utc_offset_s = boot_utc_s - self.boot_s
        self.utc_state = codes.CORRELATED
        self.table.touch()

    def work(self, last_tag_s: int) -> int:
        """Call on every pass. Answers an event to raise, or 0."""
        hardware = self._hardware
        if not hardware.deck_online or hardware.gyro_ms == self._deck_ms:
            return 0
        self._deck_ms = hardware.gyro_ms
        deck_ms = (hardware.gyro_ms - self._clock.milliseconds) & COUNTER_MASK
        event = self._bridge(deck_ms) if self.is_bridging else 0
        now_s = self.now_s()
        has_jumped = hardware.deck_restarts != self._deck_restarts
        if has_jumped or now_s != self.mark_s:
            self._deck_restarts = hardware.deck_restarts
            self.power_up = 1 + hardware.deck_power_up
            self.mark_s = now_s
            self.mark_deck_ms = deck_ms
            self.table.is_changed = True
            is_due = has_jumped or now_s - self._saved_s >= _MARK_PERIOD_S
            if is_due and self._is_needed(last_tag_s):
                self._saved_s = now_s
                self.table.touch()
        return event

    def _bridge(self, deck_ms: int) -> int:
        hardware = self._hardware
        self.is_bridging = False
        self.table.touch()
        since_mark_ms = counter_diff(deck_ms, self.mark_deck_ms)
        gap_s = since_mark_ms // 1000 - self._clock.seconds
        is_same_clock = self.mark_deck_ms >= 0 and self.power_up == 1 + hardware.deck_power_up
        # Electronics that do not number their power-ups betray one by a clock that has passed 0.
        if hardware.gyro_axes == 1 and hardware.gyro_ms < since_mark_ms:
            is_same_clock = False
        if is_same_clock and -_MARGIN_S <= gap_s <= _LONGEST_GAP_S:
            self.boot_s += max(gap_s - _MARGIN_S, 0)
            return codes.CLOCK_SET if self.utc_state == codes.CORRELATED else 0
        if self.utc_state:
            self.utc_state = codes.BEHIND
        return codes.CLOCK_LOST

    def _is_needed(self, last_tag_s: int) -> bool:
        return self.utc_state != codes.UNSET or last_tag_s > self.now_s()
