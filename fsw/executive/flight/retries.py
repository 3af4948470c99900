"""What a flight does when an action falls short: retry it, plan anew, skip a target or hold.

The permission counts the attempts, so a reset does not start them again.
"""

from fsw.dictionary import codes
from fsw.executive.flight.reconciler import Reconciler
from fsw.model import status
from fsw.model.capacity import STORED_LAYERS
from fsw.model.deck import STORED, STUCK


class Retries:
    def __init__(self, reconciler: Reconciler) -> None:
        self.mission = reconciler.mission
        self.reconciler = reconciler
        self.deck_dropped_out = False
        self._deck_restarts = 0

    def begin_action(self) -> None:
        self.deck_dropped_out = False
        self._deck_restarts = self.mission.hardware.deck_restarts

    def end_action(self) -> None:
        mission = self.mission
        kind = mission.action.kind
        done = self.reconciler.settle()
        if done < 0 or mission.action.is_whole(done):
            return
        # The action may then never have arrived, so no CubeSat is to blame.
        was_interrupted = (
            self.deck_dropped_out or self._deck_restarts != mission.hardware.deck_restarts
        )
        mission.permission.note_shortfall(kind, was_interrupted)
        if self.reconciler.block_dead_cells():
            mission.needs_plan = True
        elif not was_interrupted:
            if mission.hardware.deck_refused:
                mission.hold(codes.DECK_REFUSED)
            elif kind == codes.STEP:
                self._retry_step()
            else:
                self._retry_event(kind)

    def skip_or_hold(self, cause: int, culprit: int) -> None:
        """For a plan that could not be made: drop the targets that are the cause, or else hold."""
        mission = self.mission
        deck = mission.deck
        has_dropped = False
        if STORED_LAYERS and cause == status.LAYER_BLOCKED:
            for cubesat in range(deck.count):
                if deck.state[cubesat] == STORED and deck.layer[cubesat] >= culprit:
                    has_dropped |= self._skip(cubesat, cause)
        elif cause == status.TARGET_STUCK or cause == status.NO_WAY_TO_WINDOW:
            has_dropped = self._skip(culprit, cause)
        elif cause == status.WINDOWS_TOO_SMALL or cause == status.SEARCH_COMPLETE:
            # These are found of a whole release, and do not tell which of its targets is the cause.
            release = mission.request.release_of[culprit]
            is_alone = mission.request.pending(release, release + 1) == 1
            if is_alone or mission.permission.broken_target == codes.SKIP_RELEASE:
                has_dropped = self._skip(culprit, cause)
        if not has_dropped:
            mission.hold(cause, culprit)

    def _skip(self, cubesat: int, cause: int) -> bool:
        """Drop a target that cannot leave, if the mission was armed so."""
        mission = self.mission
        choice = mission.permission.broken_target if mission.is_mission_armed() else codes.HOLD
        if choice == codes.HOLD or not mission.drop(cubesat, choice == codes.SKIP_RELEASE, cause):
            return False
        self.reconciler.recorder.demand_snapshot()
        mission.needs_plan = True
        return True

    def _retry_step(self) -> None:
        mission = self.mission
        action = mission.action
        stalls = mission.permission.stalls
        gives_up = stalls > mission.settings.retries
        for entry in range(action.count):
            if self.reconciler.sensors.has_stalled(entry):
                if gives_up:
                    mission.deck.state[action.cubesat[entry]] = STUCK
                    mission.revise()
                mission.event(codes.STUCK if gives_up else codes.STALLED, action.cubesat[entry])
        if gives_up:
            mission.needs_plan = True
        else:
            mission.event(codes.RETRYING, stalls)

    def _retry_event(self, kind: int) -> None:
        mission = self.mission
        action = mission.action
        permission = mission.permission
        failures = permission.stalls if kind == codes.PUSH else permission.misfires
        if failures <= mission.settings.retries:
            mission.event(codes.RETRYING, failures)
        elif STORED_LAYERS and kind == codes.PUSH:
            mission.hold(codes.PUSHER_JAMMED, mission.deck.next_layer(0))
        else:
            culprit = 0
            has_dropped = False
            for entry in range(action.count):
                if not action.is_done(entry):
                    culprit = action.cubesat[entry]
                    has_dropped |= self._skip(culprit, codes.EJECTION_FAILED)
            # The attempts stay counted until flash has the drop, or a reset could repeat them.
            if has_dropped and self.reconciler.recorder.save():
                permission.forget_attempts()
            else:
                mission.hold(codes.FLASH_FAILED if has_dropped else codes.EJECTION_FAILED, culprit)
