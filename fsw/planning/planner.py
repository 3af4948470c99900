"""The planner as the rest of the flight program sees it: check, route, balance, check again."""

from fsw.model import status
from fsw.model.capacity import Capacity
from fsw.model.checker import PlanChecker
from fsw.model.deck import MAX_YAW_URAD, STUCK, Deck
from fsw.model.disturbance import scale
from fsw.model.plan import BIAS, PUSH, Plan
from fsw.model.request import NO_RELEASE, Request
from fsw.planning.balance.balancer import Balancer
from fsw.planning.edits import PlanEditor
from fsw.planning.goals import Goals
from fsw.planning.itinerary import FEW_COUNTERWEIGHTS, Itinerary
from fsw.planning.options import DEFAULT, DEFAULT_EFFORT, Options
from fsw.planning.room import Room
from fsw.planning.route.router import Router
from fsw.planning.workspace import Workspace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fsw.planning.paper.planner import PaperPlanner

_IDLE = 0
_INSPECTING = 1
_CHOOSING = 2
_ROUTING = 3
_NAMING = 4
_BASELINE = 5
_RESUMING = 6
_BALANCING = 7
_CHECKING = 8

_SLICE_WORK = 12000
# Budgets for one leg at the default effort.
_ROUTING_KI = 34000
_LEG_KI = 38000
_LEAST_BALANCING_KI = 600
_BALANCING_KI_PER_STEP = 60  # or half the square of the slots, if that is more
_STRETCHES = 3
_TR = 24
_OVERTIME = 4  # times as long for a plan that stays rough
_EVENT_KI_PER_CELL = 70  # the most
_MOST_KI = 2000000  # at any effort


class Planner:
    """Owns the deck, the request and the plan. Allocates only in its constructor.

    Call `start` or `rebalance`, then `work` until the answer is not BUSY. The deck and the request
    must not change meanwhile. Every plan passes `checker` before DONE is given.
    """

    def __init__(self, capacity: Capacity) -> None:
        self.deck = Deck(capacity)
        self.request = Request(self.deck)
        self.plan = Plan(self.deck, self.request)
        self.checker = PlanChecker(self.plan)
        self.options = Options()
        # Set at start-up by programs that carry the paper's planners. It gets a seated plan of
        # releases only, and fills in the cells, `steps` and `event_after`.
        self.baseline: "PaperPlanner | None" = None
        self.cause = self.culprit = 0
        self.workspace = Workspace(capacity)
        self._goals = Goals(self.plan)
        self._room = Room(self._goals)
        self._editor = PlanEditor(self.plan)
        self._itinerary = Itinerary(self._room)
        self._router = Router(self._room, self._editor, self.workspace)
        self._balancer = Balancer(self._goals, self.checker.disturbance, self.workspace)
        self._phase = _IDLE
        self._verdict = status.BAD_INPUT
        self._yaw_urad = self._layer = self._idle_steps = self._retries = 0
        self._passed_key = -1
        self._stretches = 0
        self._all_proven = self._whole_leg = True

    def start(self, yaw_urad: int) -> None:
        """Plan the next leg of the request from the deck as it stands."""
        self._begin(_INSPECTING, yaw_urad)
        self.plan.clear()
        self._layer = self._retries = 0
        self._passed_key = -1
        self._all_proven = True
        self._itinerary.early_push_below = FEW_COUNTERWEIGHTS

    def rebalance(self, steps_done: int, events_done: int, yaw_urad: int, idle_steps: int) -> None:
        """Drop the part of the plan already flown, and balance the rest from the yaw given.

        The deck must show the state reached. The new plan starts from it, at step 0 and event 0,
        with slots given out anew and the same remaining events. Up to `idle_steps` are put in
        front: with a release due at once, that is a trim. Works on uplinked plans too.
        """
        self._begin(_RESUMING, yaw_urad)
        self._idle_steps = idle_steps
        if events_done >= self.plan.events:
            self._fail(status.BAD_INPUT, status.NOTHING_TO_RELEASE, 0)
        elif self._editor.keep(steps_done, events_done, self.plan.events):
            self._fail(status.BAD_INPUT, status.BAD_EVENTS, 0)
        else:
            self.checker.start(self._yaw_urad, 0)

    def work(self) -> int:
        """One bounded slice. Answers a `status`; `cause` and `culprit` explain a failure."""
        workspace = self.workspace
        while self._phase != _IDLE and workspace.slice_work < _SLICE_WORK:
            if self._phase == _BALANCING:
                if self._balancer.advance() == status.DONE:
                    self._balanced()
            elif self._phase == _ROUTING:
                verdict = self._router.advance()
                if verdict != status.BUSY:
                    self._routed(verdict)
            else:
                self._advance()
        workspace.end_slice()
        return self._verdict if self._phase == _IDLE else status.BUSY

    def in_the_way(self, cubesat: int) -> bool:
        """After NO_ROOM_FOR_LAYER or NO_ROOM_FOUND: is it in the set whose release makes room?"""
        return self._room.in_the_way[cubesat] == 1

    def _begin(self, phase: int, yaw_urad: int) -> None:
        self.workspace.restart()
        self.cause = self.culprit = self._idle_steps = 0
        self._phase = phase
        self._yaw_urad = yaw_urad
        if abs(yaw_urad) > MAX_YAW_URAD:
            self._fail(status.BAD_INPUT, status.YAW_OUT_OF_RANGE, 0)

    def _fail(self, verdict: int, cause: int, culprit: int) -> None:
        self._verdict = verdict
        self.cause = cause
        self.culprit = culprit
        self._phase = _IDLE

    def _budget_ki(self, default_ki: int) -> int:
        return min(_MOST_KI, scale(default_ki, self.options.effort, DEFAULT_EFFORT))

    def _advance(self) -> None:
        phase = self._phase
        work = 300 + 6 * self.deck.count  # most of these phases scan every CubeSat aboard
        if phase == _INSPECTING:
            self._inspect()
        elif phase == _CHOOSING:
            work += 200 * self.plan.stride if self.request.free_order else 30 * self.plan.stride
            if not self._itinerary.extend():
                self._start_routing()
                work = _SLICE_WORK
        elif phase == _NAMING:
            if not self._room.name_next():
                self._phase = _IDLE
        elif phase == _BASELINE:
            self._run_baseline()
            work = _SLICE_WORK
        else:
            self._check()
            work = 1000 + 25 * self.plan.slots
        self.workspace.slice_work += work

    def _inspect(self) -> None:
        """Check the deck, then one stored layer at a time, before anything is routed."""
        deck = self.deck
        layer = self._layer
        if deck.check(layer):
            self._fail(status.BAD_INPUT, status.OVERLAP, deck.culprit)
            return
        if not layer:
            self._room.start()
            self.workspace.slice_work += 3000
            stuck = self.request.first_target_in(STUCK)
            if stuck >= 0:
                self._fail(status.IMPOSSIBLE, status.TARGET_STUCK, stuck)
                return
        cause = self._room.check(layer) if layer else 0
        self._layer = deck.next_layer(layer)
        if cause == status.NO_ROOM_FOR_LAYER:
            self._name_those_in_the_way(status.IMPOSSIBLE, layer, True)
        elif cause:
            self._fail(status.IMPOSSIBLE, cause, layer)
        elif not self.request.pending(0, NO_RELEASE):
            self._fail(status.BAD_INPUT, status.NOTHING_TO_RELEASE, 0)
        elif not self._layer:
            self._start_choosing()

    def _name_those_in_the_way(self, verdict: int, layer: int, repack: bool) -> None:
        proven = verdict == status.IMPOSSIBLE
        self._fail(verdict, status.NO_ROOM_FOR_LAYER if proven else status.NO_ROOM_FOUND, layer)
        self._room.start_naming(layer, repack)
        self._phase = _NAMING

    def _start_choosing(self) -> None:
        self._itinerary.start(self._passed_key)
        self._phase = _CHOOSING

    def _start_routing(self) -> None:
        plan = self.plan
        if not plan.events:  # free order, and nothing can go first
            self._give_up(status.IMPOSSIBLE if self._all_proven else status.EXHAUSTED)
            return
        if plan.seat():
            self._fail(status.EXHAUSTED, status.PLAN_TOO_LONG, 0)
            return
        self._take_seats()
        left_ki = self._budget_ki(_ROUTING_KI) - self.workspace.spent_ki
        if self._itinerary.pushed_early or self.request.free_order:
            left_ki //= 2  # keep some for another itinerary
        self._router.start(self.options, left_ki)
        self._phase = _ROUTING

    def _routed(self, verdict: int) -> None:
        router = self._router
        free_order = self.request.free_order
        if verdict == status.DONE:
            self._stretches = 0
            self._balance_stage()
        elif router.event and router.cause == status.PLAN_TOO_LONG:
            self._end_leg_before(router.event)
        elif router.cause == status.NO_WAY_TO_WINDOW or router.cause == status.WINDOWS_TOO_SMALL:
            self._fail(verdict, router.cause, router.survey.culprit)
        elif self._itinerary.pushed_early:
            self._itinerary.early_push_below = (self._itinerary.early_push_below + 1) // 2 - 2
            self._start_choosing()
        elif (free_order or router.starved) and router.event > self._pushes_before_failure():
            self._end_leg_before(router.event)
        else:
            # Moves can be undone and releases only make room, so what is impossible after them
            # was impossible all along. A push cannot be undone: it might have gone better.
            if verdict == status.IMPOSSIBLE and self._pushes_before_failure():
                verdict = status.EXHAUSTED
                router.cause = status.BUDGET_SPENT
            self._all_proven = self._all_proven and verdict == status.IMPOSSIBLE
            if free_order and self.workspace.spent_ki < self._budget_ki(_ROUTING_KI):
                self._passed_key = self._itinerary.first_key
                self._layer = self._failed_layer()
                self._start_choosing()
            else:
                self._layer = self._failed_layer()
                self._give_up(status.EXHAUSTED if free_order else verdict)

    def _pushes_before_failure(self) -> int:
        pushes = 0
        for event in range(self._router.event):
            pushes += self.plan.event_kind[event] == PUSH
        return pushes

    def _failed_layer(self) -> int:
        event = self._router.event
        return self.plan.event_number[event] if self.plan.event_kind[event] == PUSH else 0

    def _give_up(self, verdict: int) -> None:
        cause = self._router.cause
        if verdict == status.EXHAUSTED and cause != status.PLAN_TOO_LONG:
            cause = status.BUDGET_SPENT
        if self._layer and cause != status.PLAN_TOO_LONG:
            self._name_those_in_the_way(verdict, self._layer, False)
        else:
            self._fail(verdict, cause, self._router.survey.culprit)

    def _end_leg_before(self, event: int) -> None:
        self._editor.keep(0, 0, event)
        self._take_seats()
        self.workspace.slice_work += _SLICE_WORK
        self._balance_leg()

    def _take_seats(self) -> None:
        self.deck.paint_walls(self._goals.walls)
        self._goals.paint_landings()
        self.checker.disturbance.weigh_bystanders()
        self.plan.yaw[0] = self._yaw_urad + BIAS
        self._balancer.configure(self.options)
        self.workspace.slice_work += 1000 + 8 * self.deck.count

    def _balance_stage(self) -> None:
        """Nothing is routed beyond the stage yet, so the CubeSats may end it wherever they like."""
        self._whole_leg = False
        if self.plan.events > 1 and self.options.algorithm == DEFAULT:
            self._balance(self._router.first_step, self._router.event, 1)
        else:
            self._balanced()

    def _balance_leg(self) -> None:
        self._whole_leg = True
        self._balance(0, self.plan.events, self.plan.events)

    def _balance(self, first_step: int, events: int, stages: int) -> None:
        plan = self.plan
        if not self.options.attitude_weight:
            self._balanced()
            return
        cells = max(64, self.deck.width * self.deck.height)
        per_step_ki = max(_BALANCING_KI_PER_STEP, plan.slots * plan.slots // 2)
        wanted_ki = min(_LEG_KI, (plan.steps - first_step) * per_step_ki)
        most_ki = min(_OVERTIME * wanted_ki, stages * cells * _EVENT_KI_PER_CELL, _LEG_KI)
        left_ki = self._budget_ki(_LEG_KI) - self.workspace.spent_ki
        if plan.events > 1:  # each stage is balanced twice, and all want their share
            wanted_ki //= 2
            most_ki //= 2
        if not self._whole_leg:
            left_ki //= 2 + plan.events - events
        most_ki = min(self._budget_ki(most_ki), max(left_ki, _LEAST_BALANCING_KI))
        self._balancer.start(first_step, events, self._budget_ki(wanted_ki), most_ki)
        self._phase = _BALANCING

    def _balanced(self) -> None:
        router = self._router
        if self._whole_leg:
            self._start_checking()
        elif self._worth_stretching():
            self._stretches += 1
            step = router.first_step + self.workspace.roll(self.plan.steps - router.first_step + 1)
            self._editor.insert_idle_step(step, router.event - 1, router.event)
            self._editor.insert_idle_step(router.first_step, router.event - 1, router.event)
            self.workspace.slice_work += _SLICE_WORK
            self._balance_stage()
        elif router.event < self.plan.events:
            router.start_stage()
            self._phase = _ROUTING
        elif self.options.algorithm == DEFAULT:
            self._balance_leg()
        else:
            self._start_baseline()

    def _worth_stretching(self) -> bool:
        if self._phase != _BALANCING or not self.options.step_allowance:
            return False
        return self._stretches < _STRETCHES and self._balancer.costs.peak_urad(self._router.first_step, 0) > _TR * self._balancer._move_urad

    def _start_baseline(self) -> None:
        if self.baseline is None or self._pushes_before_failure():
            self._fail(status.BAD_INPUT, status.PLANNER_UNAVAILABLE, 0)
        else:
            self.baseline.start(self._yaw_urad)
            self._phase = _BASELINE

    def _run_baseline(self) -> None:
        baseline = self.baseline
        if baseline is not None:
            verdict = baseline.work()
            if verdict == status.DONE:
                self._start_checking()
            elif verdict != status.BUSY:
                self._fail(verdict, baseline.cause, baseline.culprit)

    def _start_checking(self) -> None:
        self.checker.start(self._yaw_urad, self.options.yaw_limit_urad)
        self.workspace.slice_work += 8 * self.deck.count
        self._phase = _CHECKING

    def _check(self) -> None:
        if self._idle_steps:
            self._idle_steps -= 1
            self._editor.insert_idle_step(0, 0, self.plan.events)
            self.workspace.slice_work += self.plan.steps * self.plan.stride
            return
        verdict = self.checker.work()
        if verdict == status.DONE and self._phase == _RESUMING:
            self._take_seats()
            self._balance_leg()
        elif verdict != status.BUSY:
            self._fail(
                verdict, self.checker.cause, self.checker.culprit if self.checker.cause else 0
            )
