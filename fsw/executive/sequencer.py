"""Flies what is armed: one action at a time, each journaled before and confirmed after.

The next action is always whatever the plan has done by then and the deck has not. A retry is
therefore an action like any other, and a pause can fall between any two.
"""

import sys

from fsw.dictionary import codes
from fsw.executive import kept
from fsw.executive.faults import Faults
from fsw.executive.mission import Mission
from fsw.executive.planning import Planning
from fsw.executive.reconciler import Reconciler
from fsw.model import status
from fsw.model.deck import ON_DECK
from fsw.model.plan import PUSH, STAY
from fsw.model.request import ANY_BERTH, NO_RELEASE

if sys.implementation.name != "micropython":
    from fsw.compat import const

_DECK_TIMEOUT_S = const(30)
_TRIM_STEPS = const(3)


class Sequencer:
    def __init__(self, mission: Mission, reconciler: Reconciler, planning: Planning) -> None:
        self.mission = mission
        self.reconciler = reconciler
        self.planning = planning
        self._faults = Faults(reconciler)
        self._deck_ready_s = self._event = self._trims = self._trimmed_at_step = 0
        self._waived_at = -1  # targets pending when the operator chose to do without a hand-over
        self._may_rebalance = False

    def start(self) -> None:
        self.mission.needs_plan = self.mission.is_mission_armed()
        self._waived_at = -1
        self._begin_leg()
        self.resume()

    def resume(self) -> None:
        mission = self.mission
        if mission.reason == codes.NO_HANDOVER:
            self._waived_at = mission.pending()
        self._trims = 0
        self._deck_ready_s = mission.acted_s = mission.clock.seconds
        mission.enter(codes.EXECUTING)

    def work(self) -> bool:
        """One slice; False if there is only waiting to do."""
        mission = self.mission
        stop_in = mission.settings.kept[kept.STOP_IN]
        mission.waiting = 0
        if mission.deck_is_ready() or mission.plan_seal < 0:
            self._deck_ready_s = mission.clock.seconds
        if mission.plan_status == status.BUSY and stop_in != codes.IDLE:
            self._work_on_plan()
        elif stop_in and not mission.action.kind:
            mission.enter(stop_in, codes.ABORTED if stop_in == codes.IDLE else 0)
        elif mission.needs_plan:
            return self._plan()
        elif not mission.deck_is_ready():
            self._faults.deck_dropped_out |= not mission.hardware.deck_online
            if mission.clock.seconds - self._deck_ready_s > _DECK_TIMEOUT_S:
                self.reconciler.note_silence()
                self.reconciler.recover(codes.DECK_SILENT)
            return False
        elif mission.action.kind:
            self._faults.end_action()
        else:
            return self._advance()
        return True

    def _begin_leg(self) -> None:
        self._event = self._trims = self._faults.failures = 0
        self._may_rebalance = True

    def _plan(self) -> bool:
        mission = self.mission
        if not mission.is_mission_armed():
            self.planning.plan(True)  # to be reviewed: the arming was for other routes
        elif not mission.pending():
            mission.enter(codes.IDLE)
        elif self._waits_for_control():
            return False
        else:
            self._begin_leg()
            self.planning.plan_in_flight()
        mission.needs_plan = False
        return True

    def _waits_for_control(self) -> bool:
        """Whether the spacecraft's own attitude control has the platform, or is about to."""
        mission = self.mission
        if mission.hardware.manoeuvring:
            mission.waiting = codes.MANOEUVRING
            mission.acted_s = mission.clock.seconds
        elif (
            mission.deck.recentre and mission.attitude.lost and self._waived_at != mission.pending()
        ):
            mission.waiting = codes.NO_HANDOVER
            if mission.clock.seconds - mission.acted_s > mission.settings.handover_s:
                mission.hold(codes.NO_HANDOVER, 0, codes.PAUSED)
                return True
        return mission.waiting != 0

    def _waits_for_tag(self, tag: int) -> bool:
        mission = self.mission
        if mission.clock.seconds < mission.settings.kept[tag]:
            mission.waiting = codes.TIME_TAG
        return mission.waiting != 0

    def _advance(self) -> bool:
        mission = self.mission
        plan = mission.plan
        event = self._event
        mission.action.count = 0
        if event < plan.events and self._is_done(event):
            self._event += 1
            self._trims = 0
            return True
        is_over = event == plan.events and mission.plan_step == plan.steps
        if mission.pending() and self._waits_for_control():
            return False
        if is_over:
            mission.event(codes.LEG_DONE, mission.pending())
            mission.needs_plan = mission.is_mission_armed()
            if not mission.needs_plan:
                mission.enter(codes.IDLE)
            return True
        if self._waits_for_control() or self._waits_for_tag(kept.START_S):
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

    def _waits_for_rest(self) -> bool:
        if self.mission.attitude.needs_rest():
            self.mission.waiting = codes.CALIBRATING
        return self.mission.waiting != 0

    def _advance_step(self) -> bool:
        mission = self.mission
        plan = mission.plan
        attitude = mission.attitude
        if self._waits_for_rest():
            return False
        step = mission.plan_step
        if mission.attitude_given and mission.settings.closed_loop:
            for axis in range(3):  # so that what was given shows as a drift from the plan
                attitude.axes[axis].predicted_urad = plan.attitude_after(step, self._event, axis)
            self._may_rebalance = True
        mission.attitude_given = False
        for slot in range(plan.slots):
            if mission.deck.cell[plan.cubesat[slot]] != plan.cell(step + 1, slot):
                mission.action.add(plan.cubesat[slot], plan.move(step, slot))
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
        is_fixed = mission.planner.checker.open_ended
        for slot in range(plan.slots):
            if plan.leaves[slot] == self._event:
                if mission.deck.state[plan.cubesat[slot]] == ON_DECK:
                    mission.action.add(plan.cubesat[slot], STAY)
                else:
                    is_fixed = True  # some have left, so the plan no longer matches the deck
        interval_s = settings.release_interval_s
        since_s = mission.clock.seconds - mission.released_s
        if self._waits_for_tag(kept.RELEASE_S) or (interval_s and since_s <= interval_s):
            return False
        error_urad = attitude.error_urad()
        yaw_urad = error_urad + attitude.doubt_urad(settings.pointing_sigmas)  # of all axes
        mispointed = 0 < settings.pointing_limit_urad < abs(yaw_urad)
        is_futile = is_fixed or (self._trims and self._trimmed_at_step == mission.steps)
        may_trim = settings.closed_loop and self._trims < settings.trim_attempts and not is_futile
        if attitude.lost and settings.pointing_limit_urad:
            mission.hold(codes.ATTITUDE_LOST, mission.action.cubesat[0], codes.PAUSED)
        elif may_trim and (mispointed or error_urad > settings.trim_limit_urad):
            self._trims += 1
            self._trimmed_at_step = mission.steps
            signed_urad = error_urad if mission.deck.three_axes else attitude.yaw.angle_urad()
            self._rebalance(codes.TRIMMING, signed_urad, _TRIM_STEPS)
        elif mispointed:
            mission.hold(codes.POINTING_LIMIT, mission.action.cubesat[0], codes.PAUSED)
        elif self._is_what_was_armed():
            self._take(codes.RELEASE)
        return True

    def _is_what_was_armed(self) -> bool:
        """The last guard, which trusts nothing that the plan says. Holds if the release is not the
        next of the request, whole, with each target in a window and at the cell armed."""
        mission = self.mission
        deck = mission.deck
        request = mission.request
        action = mission.action
        cubesat = action.cubesat[0]
        release = request.release_of[cubesat]
        is_wrong = (
            not action.count
            or action.count != request.pending(release, release + 1)
            or (not request.free_order and request.pending(0, release))
        )
        for entry in range(0 if is_wrong else action.count):
            cubesat = action.cubesat[entry]
            cell = deck.cell[cubesat]
            is_wrong = (
                mission.request.release_of[cubesat] == NO_RELEASE
                or request.release_of[cubesat] != release
                or (mission.pinned[cubesat] != ANY_BERTH and mission.pinned[cubesat] != cell)
                or not deck.in_window(cell, deck.w[cubesat], deck.h[cubesat])
            )
            if is_wrong:
                break
        if is_wrong:
            mission.hold(codes.RELEASE_GUARD, cubesat)
        return not is_wrong

    def _take(self, kind: int) -> None:
        mission = self.mission
        action = mission.action
        if not self.reconciler.sensors_agree():
            return
        if kind != codes.RELEASE:
            mission.attitude.begin_action()
        action.kind = kind
        mission.reseal()
        is_saved = self.reconciler.recorder.save(True)
        if not (mission.is_sound() and mission.settings.is_sound()):
            return  # the next pass goes back to the journal
        if is_saved:
            self._may_rebalance = False
            self._faults.begin_action()
            action.start(mission.settings.separation_speed_mm_s)
        else:
            action.kind = codes.NO_ACTION
            mission.reseal()
            mission.hold(codes.FLASH_FAILED)

    def _rebalance(self, event: int, error_urad: int, idle_steps: int) -> None:
        self.mission.event(event, error_urad)
        self.planning.rebalance(self._event, idle_steps)
        self._event = 0
        self._may_rebalance = False

    def _work_on_plan(self) -> None:
        mission = self.mission
        planning = self.planning
        verdict = planning.work()
        if verdict == status.DONE:
            if not planning.is_rebalancing:
                mission.event(codes.PLAN_READY, mission.plan_checksum)
        elif verdict == status.OVER_YAW_LIMIT:
            mission.hold(codes.YAW_LIMIT)
        elif verdict != status.BUSY:
            if not planning.is_rebalancing:
                mission.event(codes.PLAN_FAILED, planning.culprit, planning.cause)
            self._faults.skip_or_hold(planning.cause, planning.culprit)
