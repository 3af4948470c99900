"""Carries the time tags and UTC over a reset, by the clock of the deck electronics.

Flash holds one moment by both clocks. After a reset our clock is first taken to start at that
moment, which is too early, and is then put right. Whatever fails, tags run late and never early.
"""

import sys

from fsw.dictionary import codes
from fsw.executive import kept
from fsw.executive.mission import Mission
from fsw.hardware import COUNTER_MASK, counter_diff

if sys.implementation.name != "micropython":
    from fsw.compat import const

_MARK_PERIOD_S = const(900)
_LONGEST_GAP_S = const(1800)  # a longer one means that the electronics started afresh too
_MARGIN_S = const(2)  # for rounding, and for the age of a reading


class Timekeeper:
    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.settings = mission.settings
        self._shift(self.settings.kept[kept.MARK_S])
        self.settings.note(kept.MARK_S, 0)
        self.is_bridging = self._is_needed()
        self._saved_s = self._deck_restarts = 0
        self._deck_ms = -1

    def work(self) -> None:
        """Call on every pass."""
        hardware = self.mission.hardware
        clock = self.mission.clock
        settings = self.settings
        if not hardware.deck_online or hardware.gyro_ms == self._deck_ms:
            return
        is_first = self._deck_ms < 0
        self._deck_ms = hardware.gyro_ms
        deck_ms = (hardware.gyro_ms - clock.milliseconds) & COUNTER_MASK
        power_up = settings.kept[kept.DECK_POWER_UP]
        has_restarted = power_up != 0 and power_up != 1 + hardware.deck_power_up
        if has_restarted and hardware.deck_restarts == self._deck_restarts:
            hardware.deck_restarts += 1  # during our reset, when the driver could not see it
        settings.keep(kept.DECK_POWER_UP, 1 + hardware.deck_power_up)
        if self.is_bridging:
            since_mark_ms = counter_diff(deck_ms, settings.kept[kept.MARK_DECK_MS])
            # Electronics that do not number their power-ups betray one by a clock that passes 0.
            has_restarted |= hardware.gyro_axes == 1 and hardware.gyro_ms < since_mark_ms
            self._bridge(since_mark_ms // 1000, has_restarted)
        has_jumped = is_first or hardware.deck_restarts != self._deck_restarts
        if has_jumped or clock.seconds != settings.kept[kept.MARK_S]:
            self._deck_restarts = hardware.deck_restarts
            settings.note(kept.MARK_S, clock.seconds)
            settings.note(kept.MARK_DECK_MS, deck_ms)
            if has_jumped or clock.seconds - self._saved_s >= _MARK_PERIOD_S:
                self._saved_s = clock.seconds
                settings.unsaved |= self._is_needed()

    def set_utc(self, boot_utc_s: int) -> None:
        if self._deck_ms < 0:  # the mark is of another boot, so nothing must be bridged from it
            self.settings.note(kept.MARK_DECK_MS, self.settings.kept[kept.MARK_DECK_MS] ^ 1 << 29)
            self._deck_ms = 0
        self.is_bridging = False
        self.settings.keep(kept.BOOT_UTC_S, boot_utc_s)
        self.settings.keep(kept.CLOCK, codes.CORRELATED)
        self.mission.event(codes.CLOCK_SET, boot_utc_s)

    def clock(self) -> int:
        """What is known of UTC."""
        known = self.settings.kept[kept.CLOCK]
        return codes.BEHIND if known and self.is_bridging else known

    def _bridge(self, since_mark_s: int, has_restarted: bool) -> None:
        mission = self.mission
        state = self.settings.kept
        self.is_bridging = False
        gap_s = since_mark_s - mission.clock.seconds
        if -_MARGIN_S <= gap_s <= _LONGEST_GAP_S and not has_restarted:
            self._shift(max(gap_s - _MARGIN_S, 0))
            if state[kept.CLOCK] == codes.CORRELATED:
                mission.event(codes.CLOCK_SET, state[kept.BOOT_UTC_S])
        else:
            self.settings.keep(kept.CLOCK, state[kept.CLOCK] and codes.BEHIND)
            mission.event(codes.CLOCK_LOST)

    def _shift(self, seconds: int) -> None:
        """Count the times from a moment this much later."""
        settings = self.settings
        state = settings.kept
        settings.note(kept.START_S, max(state[kept.START_S] - seconds, 0))
        settings.note(kept.RELEASE_S, max(state[kept.RELEASE_S] - seconds, 0))
        if state[kept.CLOCK]:
            utc_s = min(state[kept.BOOT_UTC_S], COUNTER_MASK - seconds) + seconds
            settings.note(kept.BOOT_UTC_S, utc_s)

    def _is_needed(self) -> bool:
        state = self.settings.kept
        last_tag_s = max(state[kept.START_S], state[kept.RELEASE_S])
        return state[kept.CLOCK] != codes.UNSET or last_tag_s > self.mission.clock.seconds
