"""The permission to move and to release. Nothing outside this file changes it.

It is one record in flash, so a torn write leaves the old permission or the new one. The record is
written before anything is sent down, so what the ground is told stays true after a reset.
"""

import sys

from fsw.dictionary import codes
from fsw.executive.state.action import Action
from fsw.executive.state.settings import Settings
from fsw.executive.state.table import Table
from fsw.executive.state.timekeeper import Timekeeper

if sys.implementation.name != "micropython":
    from fsw.compat import const

# The parameters that an arming covers.
LIMITS = (
    "separation_speed_mm_s",
    "release_interval_s",
    "pointing_limit_urad",
    "yaw_limit_urad",
    "residual_rate_urad_s",
    "pointing_sigmas",
)

_ENABLE_MS = const(5000)
_SPARE_INTERRUPTIONS = const(2)  # allowed beyond `retries`, since they blame no CubeSat


class Permission:
    """Times are mission times, as the timekeeper counts them."""

    def __init__(self, table: Table, settings: Settings, timekeeper: Timekeeper) -> None:
        self.table = table
        self._settings = settings
        self._timekeeper = timekeeper
        self.separation_speed_mm_s = self.release_interval_s = self.pointing_limit_urad = 0
        self.yaw_limit_urad = self.residual_rate_urad_s = self.pointing_sigmas = 0

        self.scope = codes.NOT_ARMED
        self.carry_on = self.broken_target = self.armed_s = self.armed_ticket = 0
        self.start_s = self.release_s = 0  # Nothing moves, or is released, before these.
        self.is_running = False  # It has been started, and neither paused nor told to stop.
        self.stops = 0  # how many there have been
        self.stop_in = 0  # the mode that the last stop asked for; 0 again after a start

        self.fired_s = 0  # when the last firing ended, whatever came of it
        self.firings = 0  # that have failed to complete the release that is due
        self.misfires = 0  # those of them that no reset or silence of the deck can explain
        self.stalls = 0  # steps or pushes in a row that fell short, and that nothing explains
        self.interruptions = 0  # those that a reset or a silence cut short, since the last release

    def set_limit(self, name: str, value: int) -> None:
        """The arming was given for the old value, so this withdraws it."""
        setattr(self, name, value)
        self.withdraw()
        self.table.touch()

    def set_tags(self, start_s: int, release_s: int) -> None:
        self.start_s = start_s
        self.release_s = release_s
        self.table.touch()

    def arm(self, scope: int, carry_on: int, broken_target: int, ticket: int) -> None:
        self.armed_ticket = ticket
        self.scope = scope
        self.carry_on = carry_on if scope == codes.MISSION else 0
        self.broken_target = broken_target
        self.armed_s = self._timekeeper.now_s()
        self.is_running = False
        self.forget_attempts()

    def has_expired(self) -> bool:
        return self._timekeeper.now_s() - self.armed_s > self._settings.arm_timeout_s

    def start(self) -> None:
        self.is_running = True
        self.stop_in = 0
        self.table.touch()

    def suspend(self, stop_in: int) -> None:
        """Keep the arming, but let nothing move until the next start."""
        self.is_running = False
        self.stop_in = stop_in
        self.table.touch()

    def stop(self, mode: int) -> None:
        """The operator's stop."""
        self.stops = (self.stops + 1) & 0xFFFF
        self.suspend(mode)

    def withdraw(self) -> None:
        if self.scope:
            self.scope = codes.NOT_ARMED
            self.is_running = False
            self.table.touch()

    def restore_stops(self, stops: int, stop_in: int) -> None:
        """For a journal of an earlier version."""
        self.stops = stops
        self.suspend(stop_in)

    def runs_a_mission(self) -> bool:
        return self.scope == codes.MISSION and self.is_running

    def carries_on(self) -> bool:
        """Whether the flight goes on after a reset, or after a long silence of the deck."""
        return self.runs_a_mission() and self.carry_on != 0

    def last_tag_s(self) -> int:
        return max(self.start_s, self.release_s)

    def note_firing(self) -> None:
        self.fired_s = self._timekeeper.now_s()
        self.table.touch()

    def note_shortfall(self, kind: int, was_interrupted: bool) -> None:
        """Count an action that did less than was asked."""
        if kind == codes.RELEASE:
            self.firings += 1
            self.misfires += not was_interrupted
        elif was_interrupted:
            self.interruptions += 1
        else:
            self.stalls += 1
        self.table.touch()

    def note_progress(self, completes_release: bool) -> None:
        """Restart the count of stalls, since a CubeSat that was blocked has not been tried yet."""
        if completes_release:
            self.forget_attempts()
        elif self.stalls:
            self.stalls = 0
            self.table.touch()

    def forget_attempts(self) -> None:
        self.firings = self.misfires = self.stalls = self.interruptions = 0
        self.table.touch()

    def refusal(self, kind: int) -> int:
        """Why an action of this kind may not start now, or 0. TIME_TAG means that it may later."""
        now_s = self._timekeeper.now_s()
        retries = self._settings.retries
        if not (self.scope and self.is_running) or self.stop_in:
            return codes.RELEASE_GUARD
        if self.firings > retries or self.interruptions > retries + _SPARE_INTERRUPTIONS:
            return codes.INTERRUPTED
        earliest_s = self.start_s
        if kind == codes.RELEASE:
            earliest_s = self.last_tag_s()
            if self.release_interval_s:
                # The seconds are rounded down, so one more makes sure of the whole interval.
                since_s = max(self.fired_s, self._timekeeper.boot_s)
                earliest_s = max(earliest_s, since_s + self.release_interval_s + 1)
        return codes.TIME_TAG if now_s < earliest_s else 0

    def enable_ejector(self, action: Action) -> None:
        """Let the ejector fire these footprints within the next few seconds, if it is permitted."""
        if not self.refusal(codes.RELEASE):
            action.select()
            action.hardware.enable_ejector(_ENABLE_MS)
