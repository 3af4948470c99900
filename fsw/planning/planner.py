"""The planner as the rest of the flight program sees it, and the verdicts that it gives."""

from fsw.model import status
from fsw.model.capacity import STORED_LAYERS, Capacity
from fsw.model.checker import PlanChecker
from fsw.model.deck import MAX_YAW_URAD, ON_DECK, RELEASED, STUCK, Deck
from fsw.model.plan import NEVER, PUSH, Plan
from fsw.model.request import NO_RELEASE, Request
from fsw.planning.leg.baseline import Baseline
from fsw.planning.leg.builder import LegBuilder
from fsw.planning.leg.drafts import BUILD, START_AGAIN, Drafts
from fsw.planning.leg.itinerary import FEW_COUNTERWEIGHTS, Itinerary
from fsw.planning.memory.workspace import SLICE_WORK, Workspace
from fsw.planning.options import DEFAULT, Options
from fsw.planning.stage.goals import Goals
from fsw.planning.stage.room import Room

_IDLE = 0
_INSPECTING = 1
_CHOOSING = 2
_BUILDING = 3
_NAMING = 4
_BASELINE = 5
_RESUMING = 6
_CHECKING = 7
_STARTING_AGAIN = 8
_SEATING = 9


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
        # Set at start-up by programs that carry the paper's planners.
        self.baseline: "Baseline | None" = None
        self.cause = self.culprit = 0
        self.workspace = Workspace(capacity)
        self._room = Room(Goals(self.plan))
        self._itinerary = Itinerary(self._room)
        self._builder = LegBuilder(
            self._room, self.checker.disturbance, self.options, self.workspace
        )
        self._drafts = Drafts(self._builder)
        self._phase = _IDLE
        self._verdict = status.BAD_INPUT
        self._layer = self._idle_steps = 0
        self._all_proven = self._resumed = self._wary = False

    def start(self, yaw_urad: int) -> None:
        """Plan the next leg of the request from the deck as it stands."""
        self._begin(_INSPECTING, yaw_urad)
        self._start_inspecting()

    def rebalance(self, steps_done: int, events_done: int, yaw_urad: int, idle_steps: int) -> None:
        """Drop the part of the plan already flown, and balance the rest from the yaw given.

        The deck must show the state reached. The new plan starts from it, at step 0 and event 0,
        with slots given out anew and the same remaining events. Up to `idle_steps` are put in
        front: with a release due at once, that is a trim. Works on uplinked plans too.
        """
        self._begin(_RESUMING, yaw_urad)
        if events_done >= self.plan.events:
            self._end(status.BAD_INPUT, status.NOTHING_TO_RELEASE, 0)
        elif self._builder.editor.keep(steps_done, events_done, self.plan.events):
            self._end(status.BAD_INPUT, status.BAD_EVENTS, 0)
        elif self._phase == _RESUMING:
            self._idle_steps = idle_steps
            self.checker.start(yaw_urad, 0)

    def work(self) -> int:
        """One bounded slice. Answers a `status`; `cause` and `culprit` explain a failure."""
        workspace = self.workspace
        if self._phase == _STARTING_AGAIN:
            self._drafts.fall_back()
            self._phase = _INSPECTING
            self._start_inspecting()
        while self._phase != _IDLE and workspace.slice_work < SLICE_WORK:
            if self._phase == _BUILDING:
                verdict = self._builder.advance()
                if verdict != status.BUSY:
                    self._built(verdict)
            else:
                self._advance()
        workspace.end_slice()
        return self._verdict if self._phase == _IDLE else status.BUSY

    def in_the_way(self, cubesat: int) -> bool:
        """After NO_ROOM_FOR_LAYER or NO_ROOM_FOUND: is it in the set whose release makes room?"""
        return self._room.in_the_way[cubesat] == 1 if STORED_LAYERS else False

    def take_as_flown(self) -> None:
        """Leave the deck as the plan would, so that the next leg can be planned from there."""
        plan = self.plan
        deck = self.deck
        model = self.checker.disturbance
        for event in range(plan.events if deck.three_axes else 0):
            done = plan.event_after[event]
            model.weigh(done, event)
            for slot in range(plan.slots):
                if plan.leaves[slot] == event:
                    model.add_recoil(plan.cubesat[slot], plan.cell(done, slot))
        for slot in range(plan.slots):
            cubesat = plan.cubesat[slot]
            deck.cell[cubesat] = plan.cell(plan.steps, slot)
            deck.state[cubesat] = ON_DECK if plan.leaves[slot] == NEVER else RELEASED

    def _begin(self, phase: int, yaw_urad: int) -> None:
        options = self.options
        self.cause = self.culprit = self._idle_steps = 0
        self._phase = phase
        self._resumed = phase == _RESUMING
        self._drafts.start(
            self._resumed or options.algorithm != DEFAULT or not options.attitude_weight
        )
        self._builder.improver.yaw_urad = yaw_urad
        if abs(yaw_urad) > MAX_YAW_URAD:
            self._end(status.BAD_INPUT, status.YAW_OUT_OF_RANGE, 0)

    def _start_inspecting(self) -> None:
        self.plan.clear()
        self._room.start()
        self._layer = 0
        self._wary = False
        self._all_proven = True
        self._itinerary.early_push_below = FEW_COUNTERWEIGHTS
        self._itinerary.passed_key = -1

    def _end(self, verdict: int, cause: int, culprit: int) -> None:
        self._verdict = verdict
        self.cause = cause
        self.culprit = culprit
        self._drafts.finish()
        self._phase = _IDLE

    def _advance(self) -> None:
        phase = self._phase
        work = 300 + 8 * self.deck.count  # most of these phases scan every CubeSat aboard
        if phase == _INSPECTING:
            self._inspect()
        elif phase == _CHOOSING:
            work += (200 if self.request.free_order else 50) * self.plan.stride
            work += 15 * self.deck.count
            if not self._itinerary.extend():
                self._phase = _SEATING
        elif phase == _SEATING:
            self._start_building()
        elif STORED_LAYERS and phase == _NAMING:
            work += 2000
            if not self._room.name_next():
                self._phase = _IDLE
        elif phase == _BASELINE:
            self._run_baseline()
            work = SLICE_WORK
        else:
            work = self._check()
        self.workspace.slice_work += work

    def _inspect(self) -> None:
        """Check the deck, then one stored layer at a time, before anything is routed."""
        deck = self.deck
        layer = self._layer
        self._layer = deck.next_layer(layer)
        stuck = -1 if layer else self.request.first_target_in(STUCK)
        cause = self._room.check(layer) if STORED_LAYERS else 0
        if deck.check(layer):
            self._end(status.BAD_INPUT, status.OVERLAP, deck.culprit)
        elif stuck >= 0:
            self._end(status.IMPOSSIBLE, status.TARGET_STUCK, stuck)
        elif STORED_LAYERS and cause == status.NO_ROOM_FOR_LAYER:
            self._name_those_in_the_way(status.IMPOSSIBLE, layer, True)
        elif cause:
            self._end(status.IMPOSSIBLE, cause, layer)
        elif not self._layer:
            if self.request.pending(0, NO_RELEASE):
                self._start_choosing()
            else:
                self._end(status.BAD_INPUT, status.NOTHING_TO_RELEASE, 0)

    def _name_those_in_the_way(self, verdict: int, layer: int, repack: bool) -> None:
        proven = verdict == status.IMPOSSIBLE
        self._end(verdict, status.NO_ROOM_FOR_LAYER if proven else status.NO_ROOM_FOUND, layer)
        self._room.start_naming(layer, repack)
        self._phase = _NAMING

    def _start_choosing(self) -> None:
        self._itinerary.start()
        self._phase = _CHOOSING

    def _start_building(self) -> None:
        if not self.plan.events:  # free order, and nothing can go first
            self._give_up(status.IMPOSSIBLE if self._all_proven else status.EXHAUSTED)
        elif self.plan.seat():
            self._end(status.EXHAUSTED, status.PLAN_TOO_LONG, 0)
        else:
            left_ki = self._builder.routing_ki_left()
            if self._itinerary.pushed_early or self.request.free_order:
                left_ki //= 2  # keep some for another itinerary
            self._builder.start_blind(left_ki, self._wary)
            self._phase = _BUILDING

    def _built(self, verdict: int) -> None:
        if verdict != status.DONE and self._may_end_early():
            verdict = self._builder.end_before(self._builder.router.event)
        if verdict == status.BUSY:
            return
        if verdict != status.DONE and self._drafts.can_fall_back():
            self._fall_back()
        elif verdict != status.DONE:
            self._stage_failed(verdict)
        elif self.options.algorithm == DEFAULT or self._resumed:
            self._start_checking()
        elif self.baseline is None or self._pushes_before(self.plan.events):
            self._end(status.BAD_INPUT, status.PLANNER_UNAVAILABLE, 0)
        else:
            self.baseline.start(self._builder.improver.yaw_urad)
            self._phase = _BASELINE

    def _may_end_early(self) -> bool:
        """Whether the stage that failed would fare better at the start of the next leg."""
        router = self._builder.router
        event = router.event
        too_long = router.cause == status.PLAN_TOO_LONG
        released = event > self._pushes_before(event)
        if router.cause == status.NO_WAY_TO_WINDOW or router.cause == status.WINDOWS_TOO_SMALL:
            return False
        if released and (too_long or router.starved):
            return True
        if self._itinerary.pushed_early or self._drafts.can_fall_back():
            return False
        return event > 0 and (too_long or (released and self.request.free_order))

    def _stage_failed(self, verdict: int) -> None:
        router = self._builder.router
        itinerary = self._itinerary
        event = router.event
        pushes = self._pushes_before(event)
        free_order = self.request.free_order
        if router.cause == status.NO_WAY_TO_WINDOW or router.cause == status.WINDOWS_TOO_SMALL:
            self._end(verdict, router.cause, router.survey.culprit)
        elif STORED_LAYERS and itinerary.pushed_early:
            itinerary.early_push_below = (itinerary.early_push_below + 1) // 2 - 2
            self._start_choosing()
        elif STORED_LAYERS and pushes and not self._wary and self._builder.routing_ki_left() > 0:
            self._wary = True  # the push may have boxed a target in
            self._start_choosing()
        else:
            # Moves can be undone and releases only make room, so what is impossible after them
            # was impossible all along. A push cannot be undone: it might have gone better.
            if pushes or self._wary:
                verdict = status.EXHAUSTED
            self._all_proven = self._all_proven and verdict == status.IMPOSSIBLE
            no_room = self.plan.event_kind[event] == PUSH and not self._wary
            self._layer = self.plan.event_number[event] if no_room else 0
            if free_order and self._builder.routing_ki_left() > 0:
                itinerary.passed_key = itinerary.first_key
                self._wary = False
                self._start_choosing()
            else:
                self._give_up(status.EXHAUSTED if free_order else verdict)

    def _pushes_before(self, end_event: int) -> int:
        pushes = 0
        for event in range(end_event):
            pushes += self.plan.event_kind[event] == PUSH
        return pushes

    def _give_up(self, verdict: int) -> None:
        router = self._builder.router
        if router.cause == status.PLAN_TOO_LONG:
            self._end(verdict, router.cause, 0)
        elif STORED_LAYERS and self._layer:
            self._name_those_in_the_way(verdict, self._layer, False)
        elif verdict == status.IMPOSSIBLE:
            self._end(verdict, status.SEARCH_COMPLETE, router.survey.culprit)
        else:
            self._end(verdict, status.BUDGET_SPENT, router.survey.culprit)

    def _run_baseline(self) -> None:
        baseline = self.baseline
        if baseline is not None:
            verdict = baseline.work()
            if verdict == status.DONE:
                self._start_checking()
            elif verdict != status.BUSY:
                self._end(verdict, baseline.cause, baseline.culprit)

    def _start_checking(self) -> None:
        self.checker.start(self._builder.improver.yaw_urad, self.options.yaw_limit_urad)
        self.workspace.slice_work += 8 * self.deck.count
        self._phase = _CHECKING

    def _check(self) -> int:
        """Check the plan made or, before balancing it anew, the plan resumed. Returns the work."""
        plan = self.plan
        checker = self.checker
        if self._idle_steps:
            self._builder.editor.insert_idle_steps(0, self._idle_steps, 0, plan.events)
            self._idle_steps = 0
            return plan.steps * plan.stride
        verdict = checker.work()
        if verdict == status.DONE and self._phase == _RESUMING and not self.options.attitude_weight:
            self._start_checking()
        elif verdict == status.DONE and self._phase == _RESUMING:
            self._builder.resume()
            self._phase = _BUILDING
        elif verdict != status.BUSY:
            self._checked(verdict)
        return 1000 + 40 * plan.slots + 2 * self.deck.count + checker.disturbance.work

    def _checked(self, verdict: int) -> None:
        checker = self.checker
        if checker.cause and not self._drafts.can_fall_back():
            self._end(verdict, checker.cause, checker.culprit)
            return
        # A fault in balancing must not cost the mission a leg that was legal before it.
        follows = START_AGAIN if checker.cause else self._drafts.follow(checker.peak_yaw_urad)
        if follows == BUILD:
            self._phase = _BUILDING
        elif follows == START_AGAIN:
            self._fall_back()
        else:
            self._end(verdict, 0, 0)

    def _fall_back(self) -> None:
        self._phase = _STARTING_AGAIN
        self.workspace.slice_work += SLICE_WORK
