"""Brings the deck in line with the sensors: after every action, and after a reset."""

from struct import pack_into

from fsw.dictionary import codes
from fsw.executive.mission import Mission
from fsw.executive.recorder import Recorder
from fsw.link.downlink import PAYLOAD
from fsw.model.deck import ON_DECK, STUCK

_START_UP_S = 30  # that the electronics may take to answer after a boot
_MOST_EVENTS = 32  # for one release; more would push its ACTION out of the store


class Reconciler:
    def __init__(self, mission: Mission, recorder: Recorder) -> None:
        self.mission = mission
        self.recorder = recorder
        self._free_stuck = False

    def recover(self, reason: int = 0, free_stuck: bool = False) -> None:
        """Go back to what the journal holds; `work_in_recovery` then consults the sensors."""
        mission = self.mission
        self._free_stuck = free_stuck
        fault = self.recorder.load()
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
                mission.hold(codes.DECK_SILENT, 0, codes.RECOVERING)
            return False
        agrees = self.settle() >= 0 if mission.action.kind else self.sensors_agree()
        if agrees:
            self.block_dead_cells()
            for cubesat in range(deck.count if self._free_stuck else 0):
                if deck.state[cubesat] == STUCK:
                    deck.state[cubesat] = ON_DECK
                    self.recorder.demand_snapshot()
            mission.revise()
            mission.event(codes.RECOVERED, mission.pending())
            mission.enter(codes.IDLE, mission.reason)
        return True

    def sensors_agree(self) -> bool:
        """Holds if they do not."""
        cell = self.mission.action.mismatch()
        if cell >= 0:
            self.mission.hold(codes.SENSOR_MISMATCH, cell)
        return cell < 0

    def settle(self) -> int:
        """Take in the action that has ended; how much of it was done, as `Action.sense` counts.

        If no outcome explains the sensors it holds and answers -1. The action then stays open in
        the journal, so RECOVER can settle it once they read true again.
        """
        mission = self.mission
        action = mission.action
        kind = action.kind
        layer = mission.deck.next_layer(0) if kind == codes.PUSH else 0
        done = action.sense()
        action.alpha_urad_s2 = 0
        if kind == codes.STEP:
            mission.estimator.begin_sample()
        if done:
            if kind == codes.STEP:
                action.predict(mission.settings.mass_sigma_permille)
            action.apply()
        action.kind = codes.NO_ACTION
        mission.revise()
        if not self.sensors_agree():
            return -1
        self.recorder.is_behind = True
        if done < max(action.count, 1):
            self.recorder.demand_snapshot()
        if done:
            mission.actions += 1
            if kind == codes.STEP:
                mission.steps += 1
                mission.estimator.end_step(action.turn_urad, action.turn_variance)
            elif kind == codes.RELEASE:
                mission.released_s = mission.clock.seconds
            self._report(kind, layer)
        return done

    def block_dead_cells(self) -> bool:
        """Whether any were new."""
        mission = self.mission
        deck = mission.deck
        found = False
        for y in range(deck.height):
            for x in range(deck.width):
                if mission.hardware.is_dead(x, y) and not deck.blocked[y] >> x & 1:
                    deck.add_blocked(x, y)
                    mission.event(codes.CELL_DEAD, y << 4 | x)
                    self.recorder.demand_snapshot()
                    found = True
        return found

    def _report(self, kind: int, layer: int) -> None:
        mission = self.mission
        action = mission.action
        estimator = mission.estimator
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
            estimator.predicted_urad,
            estimator.yaw_urad(),
            estimator.sigma_urad(),
            action.alpha_urad_s2,
            layer,
            mission.settings.separation_speed_mm_s if kind == codes.RELEASE else 0,
            end - moves,
        )
        mission.downlink.record(codes.ACTION, end)
        if layer:
            mission.event(codes.PUSHED, layer)
        for entry in range(min(action.count, _MOST_EVENTS) if kind == codes.RELEASE else 0):
            if action.is_done(entry):
                mission.event(codes.RELEASED, action.cubesat[entry])
