"""Brings the deck in line with the sensors: after every action, and after a reset or a hold."""

from fsw.dictionary import codes
from fsw.executive.flight.record import record_action
from fsw.executive.flight.sensors import Sensors
from fsw.executive.mission import Mission
from fsw.executive.state import modes
from fsw.executive.storage.recorder import Recorder
from fsw.model.deck import ON_DECK, STUCK
from fsw.model.plan import STAY

_START_UP_S = 30  # that the electronics may take to answer after a boot


class Reconciler:
    def __init__(self, mission: Mission, recorder: Recorder) -> None:
        self.mission = mission
        self.recorder = recorder
        self.sensors = Sensors(mission)
        self._free_stuck = False

    def roll_back(self, reason: int) -> None:
        """Go back to what the journal holds, the attitude included, and recover from there."""
        self._free_stuck = False
        self._begin(self.recorder.load(False), reason)

    def recover(self, reason: int = 0, free_stuck: bool = False) -> None:
        """Drop any unfinished uplink. `work_in_recovery` then consults the sensors.

        A mission that is running goes on afterwards. Any other arming ends.
        """
        mission = self.mission
        self._free_stuck = free_stuck
        needs_journal = mission.is_draft or not mission.deck.count
        self._begin(self.recorder.load(mission.is_draft) if needs_journal else 0, reason)

    def work_in_recovery(self) -> bool:
        """False while it waits for the deck electronics."""
        mission = self.mission
        deck = mission.deck
        if not mission.deck_is_ready():
            is_silent = not mission.hardware.deck_online and mission.clock.seconds > _START_UP_S
            if is_silent and mission.modes.reason != codes.DECK_SILENT:
                self.note_silence()
            return False
        if not self._settle_what_is_open():
            return True
        self.block_dead_cells()
        for cubesat in range(deck.count if self._free_stuck else 0):
            if deck.state[cubesat] == STUCK:
                deck.state[cubesat] = ON_DECK
                self.recorder.demand_snapshot()
        self._free_stuck = False
        mission.revise()
        mission.event(codes.RECOVERED, mission.pending())
        mission.needs_plan = mission.permission.runs_a_mission()
        if mission.needs_plan:
            mission.acted_s = mission.clock.seconds
            mission.signal(modes.CARRY_ON)
        else:
            reason = codes.ABORTED if mission.permission.stop_in else mission.modes.reason
            mission.signal(modes.RECONCILED, reason)
        return True

    def note_silence(self) -> None:
        mission = self.mission
        mission.event(codes.HELD, 0, codes.DECK_SILENT)
        if not mission.permission.carries_on():
            mission.permission.withdraw()
        self._begin(0, codes.DECK_SILENT)

    def sensors_agree(self) -> bool:
        """Holds if they do not, or if a mask has since hidden the outcome of a firing."""
        sensors = self.sensors
        sensors.read()
        if sensors.agree() and not sensors.hide_a_doubted():
            return True
        self.mission.hold(
            codes.IN_DOUBT if sensors.agree() else codes.SENSOR_MISMATCH, sensors.culprit
        )
        return False

    def reopen_release(self) -> bool:
        """Make an action of the ejections that seemed to fail: a sensor may have lied."""
        action = self.mission.action
        action.count = 0
        for cubesat in range(self.mission.deck.count):
            if action.doubted[cubesat]:
                action.add(cubesat, STAY)
                action.kind = codes.RELEASE
                self.recorder.journal.needs_snapshot = True  # No record tells of this action.
        return action.count > 0

    def leave_open(self, is_journaled: bool) -> None:
        """Forget what was found of the action, and all of it if it was only reopened."""
        self.mission.action.assume_done()
        if not is_journaled:
            self.mission.action.kind = codes.NO_ACTION

    def settle(self) -> int:
        """Take in the action that has ended; how much of it was done, as `Sensors` counts.

        If the sensors do not decide, it holds and answers -1. The action then stays open.
        """
        mission = self.mission
        sensors = self.sensors
        if mission.action.kind == codes.RELEASE:
            mission.permission.note_firing()  # Not seen does not mean not done.
        sensors.read()
        reason = sensors.judge()
        if reason:
            self.leave_open(True)
            self.recorder.hurry()
            mission.hold(reason, sensors.culprit)
            return -1
        self.take_in(sensors.done, False)
        return sensors.done

    def take_in(self, done: int, was_reopened: bool) -> None:
        mission = self.mission
        action = mission.action
        kind = action.kind
        layer = mission.deck.next_layer(0) if kind == codes.PUSH else 0
        for entry in range(action.count if kind == codes.RELEASE else 0):
            cubesat = action.cubesat[entry]
            if not action.is_done(entry):
                action.doubted[cubesat] = action.doubted[cubesat] or action.speed_mm_s
            elif was_reopened:
                action.speed_mm_s = action.doubted[cubesat]
        action.alpha_urad_s2 = 0
        if done:
            action.predict(mission.settings.mass_sigma_permille)
        mission.attitude.end_action(done)
        if done:
            action.apply()
            mission.actions += 1
            mission.steps += kind == codes.STEP
            mission.permission.note_progress(kind == codes.RELEASE and action.is_whole(done))
        action.kind = codes.NO_ACTION
        mission.acted_s = mission.clock.seconds
        mission.revise()
        self.recorder.is_behind = self.recorder.action_is_done = True
        if not action.is_whole(done):
            self.recorder.demand_snapshot()
        if done:
            record_action(mission, kind, layer)

    def block_dead_cells(self) -> bool:
        """Whether any were new."""
        mission = self.mission
        deck = mission.deck
        found = False
        for y in range(deck.height):
            for x in range(deck.width):
                if mission.hardware.is_dead(x, y) and not deck.blocked[y] >> x & 1:
                    deck.add_blocked(x, y)
                    mission.revise()
                    mission.event(codes.CELL_DEAD, y << 4 | x)
                    self.recorder.demand_snapshot()
                    found = True
        return found

    def _begin(self, fault: int, reason: int) -> None:
        mission = self.mission
        if not mission.permission.runs_a_mission():
            mission.permission.withdraw()
        mission.revise()
        if fault or mission.settings.are_lost:
            mission.hold(fault or codes.SETTINGS_LOST)
        else:
            mission.signal(modes.RECONCILE if mission.deck.count else modes.NO_DECK, reason)

    def _settle_what_is_open(self) -> bool:
        """Whether the deck then agrees with the sensors. If not, it holds."""
        action = self.mission.action
        sensors = self.sensors
        kind = action.kind
        if kind:
            done = self.settle()
            if done >= 0 and not action.is_whole(done):
                self.mission.permission.note_shortfall(kind, True)
            return done >= 0
        sensors.read()
        if not sensors.agree() and self.reopen_release():
            if sensors.judge():
                self.leave_open(False)
            else:
                self.take_in(sensors.done, True)
        return self.sensors_agree()
