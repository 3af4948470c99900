"""Flies the armed plan: one action at a time, each journaled before and confirmed after.

The next action is always whatever the plan has done by then and the deck has not. A retry is
therefore an action like any other, and a pause can fall between any two.
"""

import sys

from fsw.dictionary import codes
from fsw.executive.mission import Mission
from fsw.executive.planning import Planning
from fsw.executive.reconciler import Reconciler
from fsw.model import status
from fsw.model.deck import ON_DECK, STUCK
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
        self.stop_in = 0  # the mode to enter at the next cell boundary, if any
        self._start_s = self._release_s = self._deck_ready_s = 0
        self._event = self._failures = self._trims = self._trimmed_at_step = 0
        self._rebalancing = self._may_rebalance = self._deck_dropped_out = False

    def start(self, start_s: int, release_s: int) -> None:
        self._start_s = start_s
        self._release_s = release_s
        self._event = self._failures = 0
        self._rebalancing = False
        self._may_rebalance = True
        self.resume()

    def resume(self) -> None:
        self.stop_in = self._trims = 0
        self._deck_ready_s = self.mission.clock.seconds
        self.mission.enter(codes.EXECUTING)

    def work(self) -> bool:
        """One slice; False if there is only waiting to do."""
        mission = self.mission
        if self._rebalancing:
            self._deck_ready_s = mission.clock.seconds
            self._work_on_rebalance()
        elif self.stop_in and not mission.action.kind:
            mission.enter(self.stop_in, codes.ABORTED if self.stop_in == codes.IDLE else 0)
        elif not mission.deck_is_ready():
            if not mission.hardware.deck_online:
                self._deck_dropped_out = True
            if mission.clock.seconds - self._deck_ready_s > _DECK_TIMEOUT_S:
                mission.event(codes.HELD, 0, codes.DECK_SILENT)
                self.reconciler.recover(codes.DECK_SILENT)
            return False
        else:
            self._deck_ready_s = mission.clock.seconds
            if not mission.action.kind:
                return self._advance()
            self._end_action()
        return True

    def _advance(self) -> bool:
        mission = self.mission
        plan = mission.plan
        mission.action.count = 0
        if self._event == plan.events:
            mission.event(codes.LEG_DONE, mission.pending())
            mission.enter(codes.IDLE)
            return True
        if mission.clock.seconds < self._start_s:
            return False
        if mission.plan_step < plan.event_after[self._event]:
            return self._advance_step()
        if plan.event_kind[self._event] != PUSH:
            return self._advance_release()
        if mission.deck.next_layer(0) == plan.event_number[self._event]:
            self._take(codes.PUSH)
        else:
            self._event += 1
        return True

    def _advance_step(self) -> bool:
        mission = self.mission
        plan = mission.plan
        estimator = mission.estimator
        if estimator.needs_rest():
            return False
        step = mission.plan_step
        for slot in range(plan.slots):
            if mission.deck.cell[plan.cubesat[slot]] != plan.cell(step + 1, slot):
                mission.action.add(plan.cubesat[slot], plan.move(step, slot))
        drift_urad = estimator.steering_yaw_urad() - estimator.predicted_urad
        if not mission.action.count:
            mission.plan_step += 1
            self._may_rebalance = True
        elif self._may_rebalance and abs(drift_urad) > mission.settings.drift_limit_urad:
            self._rebalance(codes.REBALANCING, drift_urad, 0)
        else:
            estimator.begin_step()
            self._take(codes.STEP)
        return True

    def _advance_release(self) -> bool:
        mission = self.mission
        plan = mission.plan
        settings = mission.settings
        has_begun = False  # some have left, so the plan no longer matches the deck
        for slot in range(plan.slots):
            if plan.leaves[slot] == self._event:
                if mission.deck.state[plan.cubesat[slot]] == ON_DECK:
                    mission.action.add(plan.cubesat[slot], STAY)
                else:
                    has_begun = True
        if not mission.action.count:
            self._event += 1
            self._trims = 0
            return True
        now_s = mission.clock.seconds
        interval_s = settings.release_interval_s
        if now_s < self._release_s or (interval_s and now_s - mission.released_s <= interval_s):
            return False
        yaw_urad = mission.estimator.yaw_urad()
        mispointed = 0 < settings.pointing_limit_urad < abs(yaw_urad)
        is_futile = has_begun or (self._trims and self._trimmed_at_step == mission.steps)
        may_trim = settings.closed_loop and self._trims < settings.trim_attempts and not is_futile
        if may_trim and (mispointed or abs(yaw_urad) > settings.trim_limit_urad):
            self._trims += 1
            self._trimmed_at_step = mission.steps
            self._rebalance(codes.TRIMMING, yaw_urad, _TRIM_STEPS)
        elif mispointed:
            mission.hold(codes.POINTING_LIMIT, mission.action.cubesat[0], codes.PAUSED)
        elif self._targets_are_at_berths():
            self._take(codes.RELEASE)
        return True

    def _targets_are_at_berths(self) -> bool:
        """The last guard, which trusts nothing that the plan says. Holds if they are not."""
        mission = self.mission
        deck = mission.deck
        for entry in range(mission.action.count):
            cubesat = mission.action.cubesat[entry]
            cell = deck.cell[cubesat]
            berth = mission.request.berth[cubesat]
            if (
                mission.request.release_of[cubesat] == NO_RELEASE
                or (berth != ANY_BERTH and berth != cell)
                or not deck.in_window(cell, deck.w[cubesat], deck.h[cubesat])
            ):
                mission.hold(codes.RELEASE_GUARD, cubesat)
                return False
        return True

    def _take(self, kind: int) -> None:
        mission = self.mission
        action = mission.action
        if not self.reconciler.sensors_agree():
            return
        action.kind = kind
        if self.reconciler.recorder.save():
            self._may_rebalance = self._deck_dropped_out = False
            action.start(mission.settings.separation_speed_mm_s)
        else:
            action.kind = codes.NO_ACTION
            mission.hold(codes.FLASH_FAILED)

    def _end_action(self) -> None:
        mission = self.mission
        kind = mission.action.kind
        done = self.reconciler.settle()
        if done < 0:
            return
        if done:
            self._failures = 0  # whoever stalls now may only have been held until now
        if done == max(mission.action.count, 1):
            return
        if self.reconciler.block_dead_cells():
            self._replan()
        elif not self._deck_dropped_out:  # else the action may never have arrived
            self._retry_or_give_up(kind)

    def _retry_or_give_up(self, kind: int) -> None:
        mission = self.mission
        action = mission.action
        if mission.hardware.deck_refused:
            mission.hold(codes.DECK_REFUSED)
            return
        self._failures += 1
        give_up = self._failures > mission.settings.retries
        culprit = mission.deck.next_layer(0)
        for entry in range(action.count):
            if not action.is_done(entry):
                culprit = action.cubesat[entry]
            if kind == codes.STEP and action.has_stalled(entry):
                mission.event(codes.STUCK if give_up else codes.STALLED, culprit)
                if give_up:
                    mission.deck.state[culprit] = STUCK
        if not give_up:
            mission.event(codes.RETRYING, self._failures)
        elif kind == codes.STEP:
            self._replan()
        else:
            mission.hold(
                codes.PUSHER_JAMMED if kind == codes.PUSH else codes.EJECTION_FAILED, culprit
            )

    def _replan(self) -> None:
        """The new plan waits for review: the arming was for routes that no longer hold."""
        if self.stop_in == codes.IDLE:
            self.mission.enter(codes.IDLE, codes.ABORTED)
        else:
            self.planning.plan(True)

    def _rebalance(self, event: int, yaw_urad: int, idle_steps: int) -> None:
        self.mission.event(event, yaw_urad)
        self.planning.rebalance(self._event, idle_steps)
        self._event = 0
        self._rebalancing = True
        self._may_rebalance = False

    def _work_on_rebalance(self) -> None:
        verdict = self.planning.work()
        self._rebalancing = verdict == status.BUSY
        if verdict == status.OVER_YAW_LIMIT:
            self.mission.hold(codes.YAW_LIMIT)
        elif verdict != status.DONE and verdict != status.BUSY:
            self.mission.hold(self.planning.cause, self.planning.culprit)
