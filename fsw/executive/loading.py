"""The commands that uplink a deck, a request or a plan. Each answers a reason, or 0.

There is no second copy in memory: until a commit, the journal keeps the deck and the request.
"""

from fsw.dictionary import codes
from fsw.executive import rows
from fsw.executive.planning import Planning
from fsw.executive.recorder import Recorder
from fsw.link.fields import halfword
from fsw.model import status
from fsw.model.capacity import words
from fsw.model.deck import MAX_YAW_URAD

ARGUMENTS = 17  # where they start in a frame


class Loading:
    def __init__(self, recorder: Recorder, planning: Planning, frame: bytearray) -> None:
        self.mission = recorder.mission
        self.deck = recorder.mission.deck
        self.recorder = recorder
        self.planning = planning
        self.frame = frame
        self.arguments = words(7)  # of the command being run
        self.culprit = 0
        self._blocked = self._yaw_urad = 0

    def load_deck(self) -> int:
        given = self.arguments
        if abs(given[4]) > MAX_YAW_URAD:
            return status.YAW_OUT_OF_RANGE
        cause = self.deck.reset(given[0], given[1], given[2], given[3])
        if not cause:
            self._yaw_urad = given[4]
            self._blocked = 0
            self._begin(codes.LOADING_DECK)
        return cause

    def add_window(self) -> int:
        given = self.arguments
        return self.deck.add_window(given[0], given[1], given[2], given[3])

    def add_blocked(self) -> int:
        cause = self.deck.add_blocked(self.arguments[0], self.arguments[1])
        if not cause:
            self._blocked += 1
        return cause

    def add_cubesat(self) -> int:
        given = self.arguments
        self.culprit = self.deck.count
        if given[0] != self.deck.count:
            return codes.PART_MISSING
        return self.deck.add_cubesat(given[1], given[2], given[3], given[4], given[5], given[6])

    def commit_deck(self) -> int:
        mission = self.mission
        deck = self.deck
        given = self.arguments
        self.culprit = deck.count
        if given[0] != deck.window_count or given[1] != self._blocked or given[2] != deck.count:
            return codes.PART_MISSING
        if not deck.window_count:
            return status.BAD_WINDOW
        if not deck.count:
            return status.NOTHING_TO_RELEASE
        cause = deck.check(0)
        layer = deck.next_layer(0)
        while layer and not cause:
            cause = deck.check(layer)
            layer = deck.next_layer(layer)
        if cause:
            self.culprit = deck.culprit
            return cause
        if not mission.deck_is_ready():
            return codes.DECK_SILENT
        mission.action.layers_pushed = mission.hardware.layers_pushed
        cell = mission.action.mismatch()
        if cell >= 0:
            self.culprit = cell
            return codes.SENSOR_MISMATCH
        mission.actions = mission.steps = 0
        mission.estimator.restart(self._yaw_urad)
        return self._commit(codes.DECK_LOADED, deck.count)

    def load_request(self) -> int:
        if self.arguments[0] > 1:
            return codes.OUT_OF_RANGE
        self._begin(codes.LOADING_REQUEST)
        self.mission.request.free_order = self.arguments[0] == 1
        return 0

    def add_target(self) -> int:
        given = self.arguments
        self.culprit = given[0]
        if (given[2] < 0 or given[3] < 0) and (given[2] != -1 or given[3] != -1):
            return codes.OUT_OF_RANGE
        return self.mission.request.add_target(given[0], given[1], given[2], given[3])

    def commit_request(self) -> int:
        self.culprit = targets = self.mission.pending()
        if self.arguments[0] != targets:
            return codes.PART_MISSING
        return self._commit(codes.REQUEST_LOADED, targets)

    def load_plan(self) -> int:
        plan = self.mission.plan
        frame = self.frame
        size = self.arguments[0]
        if size & 3:
            return codes.BAD_LENGTH
        plan.clear()
        cause = 0
        for event in range(size >> 2):
            at = ARGUMENTS + 2 + 4 * event
            cause = cause or plan.add_event(frame[at], halfword(frame, at + 1), frame[at + 3])
        cause = cause or plan.seat()
        self.mission.enter(codes.IDLE if cause else codes.LOADING_PLAN, cause)
        return cause

    def add_step(self) -> int:
        plan = self.mission.plan
        self.culprit = plan.steps
        if self.arguments[0] != plan.steps + 1:
            return codes.PART_MISSING
        if plan.steps == plan.max_steps:
            return status.PLAN_TOO_LONG
        moves = ARGUMENTS + 3
        cause = rows.unpack_moves(plan, plan.steps, self.frame, moves, moves + self.arguments[1])
        if not cause:
            plan.steps += 1
        return cause

    def commit_plan(self) -> int:
        self.planning.verify(self.arguments[0])
        return 0

    def _begin(self, mode: int) -> None:
        self.mission.request.clear()
        self.mission.revise()
        self.mission.enter(mode)

    def _commit(self, event: int, value: int) -> int:
        mission = self.mission
        self.recorder.demand_snapshot()
        if not self.recorder.save():
            return codes.FLASH_FAILED
        mission.revise()
        mission.event(event, value)
        mission.enter(codes.IDLE)
        mission.send_deck()
        return 0
