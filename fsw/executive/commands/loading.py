"""The commands that uplink a deck, a request or a plan. Each answers a reason, or 0.

There is no second copy in memory: until a commit, the journal keeps the deck and the request.
"""

from fsw.dictionary import codes
from fsw.executive import encoding
from fsw.executive.flight.planning import Planning
from fsw.executive.flight.reconciler import Reconciler
from fsw.executive.state import modes
from fsw.link.fields import halfword
from fsw.model import status
from fsw.model.capacity import words
from fsw.model.deck import MAX_YAW_URAD, ON_DECK, STUCK

ARGUMENTS = 17  # where they start in a frame


class Loading:
    def __init__(self, reconciler: Reconciler, planning: Planning, frame: bytearray) -> None:
        self.mission = reconciler.mission
        self.deck = reconciler.mission.deck
        self.reconciler = reconciler
        self.planning = planning
        self.frame = frame
        self.arguments = words(7)  # of the command being run
        self.culprit = 0
        self._defers_commits = False
        self._blocked = 0
        self._has_deck = self._has_request = False  # committed, and not yet stored

    def load_deck(self) -> int:
        given = self.arguments
        if abs(given[4]) > MAX_YAW_URAD:
            return status.YAW_OUT_OF_RANGE
        if not self.reconciler.recorder.catch_up():
            return codes.FLASH_FAILED
        cause = self.deck.reset(given[0], given[1], given[2], given[3])
        if not cause:
            self.mission.draft_yaw_urad = given[4]
            self._blocked = 0
            mission = self.mission
            mission.manifest_high = mission.manifest_low = mission.action.count = 0
            mission.action.kind = codes.NO_ACTION
            self._has_request = False
            self._begin(modes.BEGIN_DECK)
        return cause

    def name_deck(self) -> int:
        self.mission.manifest_high = self.arguments[0]
        self.mission.manifest_low = self.arguments[1]
        return 0

    def add_axes(self) -> int:
        given = self.arguments
        if given[3] > 1:
            return codes.OUT_OF_RANGE
        return self.deck.set_three_axes(given[0], given[1], given[2], given[3])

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
        cause = self.deck.add_cubesat(given[1], given[2], given[3], given[4], given[5], given[6])
        if not cause:
            self.mission.action.doubted[given[0]] = 0
        return cause

    def mark_stuck(self) -> int:
        self.culprit = cubesat = self.arguments[0]
        if cubesat >= self.deck.count or self.deck.state[cubesat] != ON_DECK:
            return status.NOT_ON_DECK
        self.deck.state[cubesat] = STUCK
        return 0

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
        sensors = self.reconciler.sensors
        sensors.read()
        if not sensors.agree():
            self.culprit = sensors.culprit
            return codes.SENSOR_MISMATCH
        self._has_deck = True
        return self._commit()

    def load_request(self) -> int:
        if self.arguments[0] > 1:
            return codes.OUT_OF_RANGE
        if not self.reconciler.recorder.catch_up():
            return codes.FLASH_FAILED
        self._begin(modes.BEGIN_REQUEST)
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
        self._has_request = True
        return self._commit()

    def load_plan(self) -> int:
        plan = self.mission.plan
        frame = self.frame
        size = self.arguments[0]
        if size & 3:
            return codes.BAD_LENGTH
        self.mission.set_plan_status(codes.NO_PLAN)
        plan.clear()
        cause = 0
        for event in range(size >> 2):
            at = ARGUMENTS + 2 + 4 * event
            cause = cause or plan.add_event(frame[at], halfword(frame, at + 1), frame[at + 3])
        cause = cause or plan.seat()
        self.mission.signal(modes.NO_PLAN if cause else modes.BEGIN_PLAN, cause)
        return cause

    def add_step(self) -> int:
        plan = self.mission.plan
        self.culprit = plan.steps
        if self.arguments[0] != plan.steps + 1:
            return codes.PART_MISSING
        if plan.steps == plan.max_steps:
            return status.PLAN_TOO_LONG
        moves = ARGUMENTS + 3
        cause = encoding.unpack_moves(
            plan, plan.steps, self.frame, moves, moves + self.arguments[1]
        )
        if not cause:
            plan.steps += 1
        return cause

    def commit_plan(self) -> int:
        self.planning.verify(self.arguments[0], False)
        return 0

    def commit_piece(self) -> int:
        self.planning.verify(self.arguments[0], True)
        return 0

    def begin_command(self, is_transaction: bool) -> None:
        """A transaction's commits are stored only by `end_transaction`."""
        self._defers_commits = is_transaction
        self._has_deck = self._has_request = False

    def end_transaction(self) -> int:
        return self._store() if self._has_deck or self._has_request else 0

    def _begin(self, signal: int) -> None:
        self.mission.is_draft = True
        self.mission.request.clear()
        self.mission.revise()
        self.mission.signal(signal)

    def _commit(self) -> int:
        if self._defers_commits:
            self.mission.signal(modes.COMMIT)  # It stays a draft until the transaction ends.
            return 0
        reason = self._store()
        if not reason:
            self.mission.send_deck()
        return reason

    def _store(self) -> int:
        mission = self.mission
        recorder = self.reconciler.recorder
        mission.is_draft = False
        if self._has_deck:
            mission.actions = mission.steps = 0
            mission.attitude.begin_deck()
            mission.attitude.give(0, 0, mission.draft_yaw_urad)
        mission.revise()
        recorder.demand_snapshot()
        if not recorder.save():
            self.reconciler.roll_back(codes.FLASH_FAILED)
            return codes.FLASH_FAILED
        if self._has_deck:
            mission.permission.set_tags(0, 0)
            mission.settings.log_mission = recorder.log.end()
            mission.settings.table.touch()
            mission.event(codes.DECK_LOADED, self.deck.count)
            if mission.manifest_high or mission.manifest_low:
                mission.event(codes.DECK_NAMED, mission.manifest_low)
        if self._has_request:
            mission.event(codes.REQUEST_LOADED, mission.pending())
        mission.signal(modes.COMMIT)
        recorder.log.flush()
        return 0
