"""Brings the deck in line with the sensors: after every action, and after a reset."""

from struct import pack_into

from fsw.dictionary import codes
from fsw.executive import kept
from fsw.executive.mission import Mission
from fsw.executive.recorder import Recorder
from fsw.executive.sensors import Sensors
from fsw.link.downlink import PAYLOAD
from fsw.model.capacity import THREE_AXES
from fsw.model.deck import ON_DECK, STUCK
from fsw.model.plan import STAY

_START_UP_S = 30  # that the electronics may take to answer after a boot
_MOST_EVENTS = 32  # for one release; more would push its ACTION out of the store


class Reconciler:
    def __init__(self, mission: Mission, recorder: Recorder) -> None:
        self.mission = mission
        self.recorder = recorder
        self.sensors = Sensors(mission)
        self._free_stuck = False

    def recover(self, reason: int = 0, free_stuck: bool = False) -> None:
        """Go back to what the journal holds; `work_in_recovery` then consults the sensors.

        A mission that is under way goes on afterwards. Any other arming ends.
        """
        mission = self.mission
        state = mission.settings.kept
        self._free_stuck = free_stuck
        if state[kept.STOP_IN] or not state[kept.UNDER_WAY]:
            mission.disarm()
        fault = self.recorder.load() or (state[kept.LOST] and codes.SETTINGS_LOST)
        mission.revise()
        if fault:
            mission.hold(fault)
        else:
            mission.enter(codes.RECOVERING if mission.deck.count else codes.EMPTY, reason)

    def work_in_recovery(self) -> bool:
        """False while it waits for the deck electronics."""
        mission = self.mission
        deck = mission.deck
        if not mission.deck_is_ready():
            is_silent = not mission.hardware.deck_online and mission.clock.seconds > _START_UP_S
            if is_silent and mission.reason != codes.DECK_SILENT:
                self.note_silence()
                mission.enter(codes.RECOVERING, codes.DECK_SILENT)
            return False
        self.sensors.read()
        if not (mission.action.kind or self.sensors.agree()) and self.reopen_release():
            if self.sensors.judge():
                self.leave_open(False)
        if self.settle() >= 0 if mission.action.kind else self.sensors_agree():
            self.block_dead_cells()
            for cubesat in range(deck.count if self._free_stuck else 0):
                if deck.state[cubesat] == STUCK:
                    deck.state[cubesat] = ON_DECK
                    self.recorder.demand_snapshot()
            mission.revise()
            mission.event(codes.RECOVERED, mission.pending())
            mission.needs_plan = mission.is_mission_armed()
            if mission.needs_plan:
                mission.enter(codes.EXECUTING)
            else:
                is_stopped = mission.settings.kept[kept.STOP_IN]
                mission.enter(codes.IDLE, codes.ABORTED if is_stopped else mission.reason)
        return True

    def note_silence(self) -> None:
        self.mission.event(codes.HELD, 0, codes.DECK_SILENT)
        if not self.mission.settings.kept[kept.CARRY_ON]:
            self.mission.disarm()

    def sensors_agree(self) -> bool:
        """Holds if they do not."""
        self.sensors.read()
        agree = self.sensors.agree()
        if not agree:
            self.mission.hold(codes.SENSOR_MISMATCH, self.sensors.culprit)
        return agree

    def reopen_release(self) -> bool:
        """Make an action of the ejections that seemed to fail: a sensor may have lied."""
        action = self.mission.action
        action.count = 0
        for cubesat in range(self.mission.deck.count):
            if action.doubted[cubesat]:
                action.add(cubesat, STAY)
                action.kind = codes.RELEASE
                self.recorder.journal.needs_snapshot = True  # no record tells of this action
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
        sensors = self.sensors
        sensors.read()
        reason = sensors.judge()
        if reason:
            self.leave_open(True)
            self.mission.hold(reason, sensors.culprit)
            return -1
        self.take_in(sensors.done)
        return sensors.done

    def take_in(self, done: int) -> None:
        mission = self.mission
        action = mission.action
        kind = action.kind
        layer = mission.deck.next_layer(0) if kind == codes.PUSH else 0
        action.alpha_urad_s2 = 0
        if done:
            action.predict(mission.settings.mass_sigma_permille)
        if kind != codes.RELEASE:
            mission.attitude.end_action(action, kind, done, action.turn_urad)
        if done:
            action.apply()
            mission.actions += 1
            mission.steps += kind == codes.STEP
        if kind == codes.RELEASE:
            mission.released_s = mission.clock.seconds if done else mission.released_s
            for entry in range(action.count):
                action.doubted[action.cubesat[entry]] = not action.is_done(entry)
        action.kind = codes.NO_ACTION
        mission.acted_s = mission.clock.seconds
        mission.revise()
        self.recorder.is_behind = True
        if done < max(action.count, 1):
            self.recorder.demand_snapshot()
        if done:
            self._report(kind, layer)
        if kind == codes.RELEASE:  # after the report, since levelling may follow it
            mission.attitude.end_action(action, kind, done, action.turn_urad)
            mission.reseal()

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

    def _report(self, kind: int, layer: int) -> None:
        mission = self.mission
        action = mission.action
        attitude = mission.attitude
        packet = mission.downlink.packet
        moves = PAYLOAD + 32
        end = action.pack(packet, moves)
        pack_into(
            codes.ACTION_LAYOUT,
            packet,
            PAYLOAD,
            mission.settings.boots,
            mission.actions,
            mission.steps,
            kind,
            attitude.yaw.predicted_urad,
            attitude.yaw.angle_urad(),
            attitude.sigma_urad(2),
            action.alpha_urad_s2,
            layer,
            mission.settings.separation_speed_mm_s if kind == codes.RELEASE else 0,
            end - moves,
        )
        mission.downlink.record(codes.ACTION, end)
        if THREE_AXES and mission.deck.three_axes:
            mission.downlink.record(codes.ACTION_ATTITUDE, mission.pack_tilt())
        if layer:
            mission.event(codes.PUSHED, layer)
        for entry in range(min(action.count, _MOST_EVENTS) if kind == codes.RELEASE else 0):
            if action.is_done(entry):
                mission.event(codes.RELEASED, action.cubesat[entry])
