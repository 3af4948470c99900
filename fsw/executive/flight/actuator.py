"""Starts an action: guarded, then journaled, and for a release enabled and guarded once more.

No single event fires the ejector. The enable goes out in one pass, and the firing in a later one,
after the electronics have confirmed the enable and the memory has been checked again.
"""

import sys

from fsw.dictionary import codes
from fsw.executive.flight.guard import Guard
from fsw.executive.flight.reconciler import Reconciler
from fsw.executive.flight.retries import Retries

if sys.implementation.name != "micropython":
    from fsw.compat import const

_CONFIRMATION_S = const(2)

# Values of `enabled_s` that are not times.
NOT_ENABLED = -2
_JUST_ENABLED = const(-1)  # The clock does not yet count the flash write that went before.


class Actuator:
    def __init__(self, reconciler: Reconciler) -> None:
        self.mission = reconciler.mission
        self.reconciler = reconciler
        self.guard = Guard(reconciler.mission)
        self.retries = Retries(reconciler)
        self.enabled_s = NOT_ENABLED

    def take(self, kind: int) -> None:
        """Start the entries of `mission.action` as this kind of action, or hold."""
        mission = self.mission
        if not self.reconciler.sensors_agree():
            return
        reason = self.guard.refusal(kind)
        if reason:
            mission.hold(reason, self.guard.culprit)
            return
        self._open(kind)
        is_saved = self.reconciler.recorder.save()
        if not mission.memory.is_sound:
            return  # The next pass goes back to the journal.
        if not is_saved:
            self._call_off()
            mission.hold(codes.FLASH_FAILED)
        elif kind != codes.RELEASE:
            self._start()
        elif mission.hardware.has_ejector_enable:
            mission.permission.enable_ejector(mission.action)
            self.enabled_s = _JUST_ENABLED
        else:
            self._fire_if_permitted()

    def await_enable(self) -> None:
        """Call on each pass until `enabled_s` is NOT_ENABLED again."""
        mission = self.mission
        now_s = mission.clock.seconds
        if self.enabled_s == _JUST_ENABLED:
            self.enabled_s = now_s
        if mission.deck_is_ready() and mission.hardware.ejector_enabled:
            self.enabled_s = NOT_ENABLED
            self._fire_if_permitted()
        elif now_s - self.enabled_s >= _CONFIRMATION_S:
            self.enabled_s = NOT_ENABLED
            self._call_off()
            mission.permission.note_shortfall(codes.NO_ACTION, True)

    def _fire_if_permitted(self) -> None:
        """If it is not, the sequencer comes to the same cause on its next pass, and says so."""
        sensors = self.reconciler.sensors
        self.mission.action.kind = codes.NO_ACTION  # The sensors must show the deck before it.
        sensors.read()
        if sensors.agree() and not self.guard.refusal(codes.RELEASE):
            self._open(codes.RELEASE)
            self._start()
        else:
            self._call_off()

    def _open(self, kind: int) -> None:
        mission = self.mission
        action = mission.action
        action.kind = kind
        mission.attitude.begin_action(kind)
        if kind == codes.RELEASE:
            action.speed_mm_s = mission.permission.separation_speed_mm_s
            mission.attitude.read(action.fired_attitude)

    def _start(self) -> None:
        self.retries.begin_action()
        self.mission.action.start()

    def _call_off(self) -> None:
        self.mission.action.kind = codes.NO_ACTION
        self.mission.attitude.begin_action(codes.NO_ACTION)
        self.reconciler.recorder.hurry()
