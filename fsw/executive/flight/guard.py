"""The last check before an action. It trusts nothing that the plan says."""

from fsw.dictionary import codes
from fsw.executive.mission import Mission
from fsw.model import status
from fsw.model.capacity import STORED_LAYERS, halfwords
from fsw.model.deck import ON_DECK
from fsw.model.request import ANY_BERTH, NO_RELEASE


class Guard:
    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.culprit = 0
        self._taken = halfwords(16)  # row masks
        self._landing = halfwords(16)

    def refusal(self, kind: int) -> int:
        """Why the entries of `mission.action` may not start now as this kind of action, or 0."""
        mission = self.mission
        action = mission.action
        self.culprit = action.cubesat[0] if action.count else 0
        mission.clock.mend()
        if not mission.memory.is_sound:
            return codes.MEMORY_CORRUPT
        reason = mission.permission.refusal(kind)
        if reason or mission.hardware.manoeuvring:
            return reason or codes.MANOEUVRING
        if kind == codes.RELEASE:
            return self.pointing_refusal() or self._release_refusal()
        if STORED_LAYERS and kind == codes.PUSH:
            return self._push_refusal()
        reason = action.check_step()
        self.culprit = action.checker.culprit
        return reason

    def pointing_refusal(self) -> int:
        attitude = self.mission.attitude
        limit_urad = self.mission.permission.pointing_limit_urad
        if not limit_urad:
            return 0
        if attitude.lost:
            return codes.ATTITUDE_LOST
        if attitude.gyro_is_suspect():
            return codes.CALIBRATING
        return codes.POINTING_LIMIT if attitude.worst_error_urad() > limit_urad else 0

    def _release_refusal(self) -> int:
        """It must be the next of the request, whole, with each target in a window and at the cell
        that was armed."""
        mission = self.mission
        deck = mission.deck
        request = mission.request
        action = mission.action
        release = request.release_of[self.culprit]
        if (
            not action.count
            or release == NO_RELEASE
            or action.count != request.pending(release, release + 1)
            or (not request.free_order and request.pending(0, release))
        ):
            return codes.RELEASE_GUARD
        for entry in range(action.count):
            self.culprit = cubesat = action.cubesat[entry]
            cell = deck.cell[cubesat]
            if (
                request.release_of[cubesat] != release
                or deck.state[cubesat] != ON_DECK
                or (mission.pinned[cubesat] != ANY_BERTH and mission.pinned[cubesat] != cell)
                or not deck.in_window(cell, deck.w[cubesat], deck.h[cubesat])
            ):
                return codes.RELEASE_GUARD
        return 0

    def _push_refusal(self) -> int:
        deck = self.mission.deck
        self.culprit = layer = deck.next_layer(0)
        deck.paint(self._taken, 0)
        deck.paint(self._landing, layer)
        for y in range(deck.height):
            if self._landing[y] & (self._taken[y] | deck.blocked[y]):
                return status.LANDING_CELLS_TAKEN
        return 0 if layer else status.BAD_EVENTS
