"""Flies what is armed: finds the next action, and waits until its time has come.

The next action is always whatever the plan has done by then and the deck has not. A retry is
therefore an action like any other, and a pause can fall between any two.
"""

import sys

from fsw.dictionary import codes
from fsw.executive.attitude.estimator import TURNED
from fsw.executive.flight.actuator import NOT_ENABLED, Actuator
from fsw.executive.flight.planning import Planning
from fsw.executive.flight.reconciler import Reconciler
from fsw.executive.state import modes
from fsw.model import status
from fsw.model.deck import ON_DECK
from fsw.model.plan import PUSH, STAY

if sys.implementation.name != "micropython":
    from fsw.compat import const

_DECK_TIMEOUT_S = const(30)
_TRIM_STEPS = const(3)


class Sequencer:
    def __init__(self, reconciler: Reconciler, planning: Planning) -> None:
        self.mission = reconciler.mission
        self.reconciler = reconciler
        self.planning = planning
        self.actuator = Actuator(reconciler)
        self._deck_ready_s = self._trims = self._trimmed_at_step = 0
        self._waived_at = -1  # targets pending when the operator chose to do without a hand-over
        self._may_rebalance = False

    def start(self) -> None:
        """Fly what is armed, or fly on from a pause."""
        mission = self.mission
        if mission.modes.mode == codes.ARMED:
            mission.needs_plan = mission.is_mission_armed()
            self._waived_at = -1
            self._may_rebalance = True
        elif mission.modes.reason == codes.NO_HANDOVER:
            self._waived_at = mission.pending()
        self._trims = 0
        self._deck_ready_s = mission.acted_s = mission.clock.seconds
        mission.signal(modes.START)

    def work(self) -> bool:
        """One slice; False if there is only waiting to do."""
        mission = self.mission
        stop_in = mission.permission.stop_in
        mission.waiting = 0
        if mission.deck_is_ready() or not mission.has_plan():
            self._deck_ready_s = mission.clock.seconds
        if self.actuator.enabled_s != NOT_ENABLED:
            self.actuator.await_enable()
        elif mission.plan_status == status.BUSY and stop_in != codes.IDLE:
            self._work_on_plan()
        elif stop_in == codes.IDLE and not mission.action.kind:
            mission.signal(modes.FLIGHT_OVER, codes.ABORTED)
        elif stop_in and not mission.action.kind:
            mission.signal(modes.PAUSE)
        elif mission.needs_plan:
            return self._plan()
        elif not mission.deck_is_ready():
            self.actuator.retries.deck_dropped_out |= not mission.hardware.deck_online
            if mission.clock.seconds - self._deck_ready_s > _DECK_TIMEOUT_S:
                self.reconciler.note_silence()
            return False
        elif mission.action.kind:
            self.actuator.retries.end_action()
        else:
            return self._advance()
        return True

    def _plan(self) -> bool:
        mission = self.mission
        if not mission.is_mission_armed():
            self.planning.plan(True)  # It must be reviewed, as the arming was for other routes.
        elif not mission.pending():
            mission.signal(modes.FLIGHT_OVER)
        elif self._waits_for_control():
            return False
        else:
            self._trims = 0
            self._may_rebalance = True
            mission.permission.note_progress(False)  # Other CubeSats may move first in this plan.
            self.planning.plan_in_flight()
        mission.needs_plan = False
        return True

    def _waits_for_control(self) -> bool:
        """Whether the spacecraft's own attitude control has the platform, or is about to."""
        mission = self.mission
        is_levelling = mission.deck.recentre and mission.attitude.lost & TURNED
        if mission.hardware.manoeuvring:
            mission.waiting = codes.MANOEUVRING
            mission.acted_s = mission.clock.seconds
        elif is_levelling and self._waived_at != mission.pending():
            mission.waiting = codes.NO_HANDOVER
            if mission.clock.seconds - mission.acted_s > mission.settings.handover_s:
                mission.hold(codes.NO_HANDOVER, 0, modes.PAUSE)
                return True
        return mission.waiting != 0

    def _waits_for_time(self, kind: int) -> bool:
        if self.mission.permission.refusal(kind) == codes.TIME_TAG:
            self.mission.waiting = codes.TIME_TAG
        return self.mission.waiting != 0

    def _waits_for_rest(self) -> bool:
        if self.mission.attitude.needs_rest():
            self.mission.waiting = codes.CALIBRATING
        return self.mission.waiting != 0

    def _advance(self) -> bool:
        mission = self.mission
        plan = mission.plan
        event = mission.plan_event
        mission.action.count = 0
        if event < plan.events and self._is_done(event):
            mission.plan_event += 1
            self._trims = 0
            return True
        is_over = event == plan.events and mission.plan_step == plan.steps
        if (mission.pending() or not is_over) and self._waits_for_control():
            return False
        if is_over:
            mission.event(codes.LEG_DONE, mission.pending())
            mission.needs_plan = mission.is_mission_armed()
            if not mission.needs_plan:
                mission.signal(modes.FLIGHT_OVER)
            return True
        if self._waits_for_time(codes.STEP):
            return False
        if event == plan.events or mission.plan_step < plan.event_after[event]:
            return self._advance_step()
        if plan.event_kind[event] != PUSH:
            return self._advance_release()
        if mission.deck.three_axes and self._waits_for_rest():
            return False
        self._take(codes.PUSH)
        return True

    def _is_done(self, event: int) -> bool:
        mission = self.mission
        plan = mission.plan
        number = plan.event_number[event]
        if mission.plan_step < plan.event_after[event]:
            return False
        if plan.event_kind[event] == PUSH:
            return mission.deck.next_layer(0) != number
        return not mission.request.pending(number, number + 1)

    def _advance_step(self) -> bool:
        mission = self.mission
        plan = mission.plan
        attitude = mission.attitude
        if self._waits_for_rest():
            return False
        step = mission.plan_step
        if attitude.is_new and mission.settings.closed_loop:
            # Put the plan's prediction back, so that what was given shows as a drift from it.
            for axis in range(attitude.first_axis, 3):
                predicted_urad = plan.attitude_after(step, mission.plan_event, axis)
                attitude.axes[axis].predicted_urad = predicted_urad
            self._may_rebalance = True
        attitude.is_new = False
        for slot in range(plan.slots):
            if mission.deck.cell[plan.cubesat[slot]] != plan.cell(step + 1, slot):
                mission.action.add(plan.cubesat[slot], max(plan.move(step, slot), STAY))
        drift_urad = attitude.off_plan_urad()
        may_rebalance = self._may_rebalance and not mission.planner.checker.open_ended
        if not mission.action.count:
            mission.plan_step += 1
            self._may_rebalance = True
        elif may_rebalance and abs(drift_urad) > mission.settings.drift_limit_urad:
            self._rebalance(codes.REBALANCING, drift_urad, 0)
        else:
            self._take(codes.STEP)
        return True

    def _advance_release(self) -> bool:
        mission = self.mission
        plan = mission.plan
        settings = mission.settings
        attitude = mission.attitude
        if self._waits_for_time(codes.RELEASE):
            return False
        is_fixed = mission.planner.checker.open_ended
        for slot in range(plan.slots):
            if plan.leaves[slot] == mission.plan_event:
                if mission.deck.state[plan.cubesat[slot]] == ON_DECK:
                    mission.action.add(plan.cubesat[slot], STAY)
                else:
                    is_fixed = True  # Some have left, so the plan no longer matches the deck.
        refusal = self.actuator.guard.pointing_refusal()
        if refusal == codes.CALIBRATING:
            mission.waiting = refusal
            return False
        error_urad = attitude.error_urad()
        is_futile = is_fixed or (self._trims and self._trimmed_at_step == mission.steps)
        may_trim = settings.closed_loop and self._trims < settings.trim_attempts and not is_futile
        wants_trim = refusal or error_urad > settings.trim_limit_urad
        if may_trim and wants_trim and refusal != codes.ATTITUDE_LOST:
            self._trims += 1
            self._trimmed_at_step = mission.steps
            signed_urad = error_urad if mission.deck.three_axes else attitude.yaw.angle_urad()
            self._rebalance(codes.TRIMMING, signed_urad, _TRIM_STEPS)
        elif refusal:
            mission.hold(refusal, mission.action.cubesat[0], modes.PAUSE)
        else:
            self._take(codes.RELEASE)
        return True

    def _take(self, kind: int) -> None:
        self._may_rebalance = False
        self.actuator.take(kind)

    def _rebalance(self, event: int, error_urad: int, idle_steps: int) -> None:
        self.mission.event(event, error_urad)
        self.planning.rebalance(idle_steps)
        self._may_rebalance = False

    def _work_on_plan(self) -> None:
        mission = self.mission
        planning = self.planning
        verdict = planning.conclude()
        if verdict == status.DONE:
            if not planning.is_rebalancing:
                mission.event(codes.PLAN_READY, mission.plan_checksum)
        elif verdict == status.OVER_YAW_LIMIT:
            mission.hold(codes.YAW_LIMIT)
        elif verdict != status.BUSY:
            if not planning.is_rebalancing:
                mission.event(codes.PLAN_FAILED, planning.culprit, planning.cause)
            self.actuator.retries.skip_or_hold(planning.cause, planning.culprit)
