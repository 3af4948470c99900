"""What a flight does when an action falls short: retry it, plan anew, skip a target or hold."""

from fsw.dictionary import codes
from fsw.executive import kept
from fsw.executive.reconciler import Reconciler
from fsw.model import status
from fsw.model.deck import STORED, STUCK

# The causes that blame a target.
_BROKEN = (
    status.TARGET_STUCK,
    status.NO_WAY_TO_WINDOW,
    status.WINDOWS_TOO_SMALL,
    status.SEARCH_COMPLETE,
    codes.EJECTION_FAILED,
)


class Faults:
    def __init__(self, reconciler: Reconciler) -> None:
        self.mission = reconciler.mission
        self.reconciler = reconciler
        self.failures = 0  # of the same action, in a row
        self.deck_dropped_out = False
        self._deck_restarts = 0

    def begin_action(self) -> None:
        self.deck_dropped_out = False
        self._deck_restarts = self.mission.hardware.deck_restarts

    def end_action(self) -> None:
        mission = self.mission
        kind = mission.action.kind
        done = self.reconciler.settle()
        if done < 0:
            return
        if done:
            self.failures = 0  # whoever stalls now may only have been held until now
        if done == max(mission.action.count, 1):
            return
        if self.reconciler.block_dead_cells():
            mission.needs_plan = True
        elif not self.deck_dropped_out and self._deck_restarts == mission.hardware.deck_restarts:
            self._retry_or_give_up(kind)  # else the action may never have arrived

    def skip_or_hold(self, cause: int, culprit: int) -> None:
        """Drop the targets that cannot leave, if the mission was armed so."""
        mission = self.mission
        deck = mission.deck
        choice = mission.settings.kept[kept.BROKEN_TARGET]
        has_dropped = False
        for cubesat in range(deck.count if mission.is_mission_armed() and choice else 0):
            if cause == status.LAYER_BLOCKED:
                is_broken = deck.state[cubesat] == STORED and deck.layer[cubesat] >= culprit
            else:
                is_broken = cubesat == culprit and cause in _BROKEN
            if is_broken:
                has_dropped |= mission.drop(cubesat, choice == codes.SKIP_RELEASE, cause)
        if has_dropped:
            self.reconciler.recorder.demand_snapshot()
            mission.needs_plan = True
        else:
            mission.hold(cause, culprit)

    def _retry_or_give_up(self, kind: int) -> None:
        mission = self.mission
        action = mission.action
        if mission.hardware.deck_refused:
            mission.hold(codes.DECK_REFUSED)
            return
        self.failures += 1
        give_up = self.failures > mission.settings.retries
        culprit = mission.deck.next_layer(0)
        for entry in range(action.count):
            if not action.is_done(entry):
                culprit = action.cubesat[entry]
            if kind == codes.STEP and self.reconciler.sensors.has_stalled(entry):
                if give_up:
                    mission.deck.state[culprit] = STUCK
                    mission.revise()
                mission.event(codes.STUCK if give_up else codes.STALLED, culprit)
        if not give_up:
            mission.event(codes.RETRYING, self.failures)
        elif kind == codes.STEP:
            mission.needs_plan = True
        else:
            is_push = kind == codes.PUSH
            self.skip_or_hold(codes.PUSHER_JAMMED if is_push else codes.EJECTION_FAILED, culprit)
