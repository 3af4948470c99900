"""Improve a legal plan round by round, re-planning a few CubeSats jointly in each."""

from fsw.model import status
from fsw.model.disturbance import Disturbance, scale
from fsw.planning.balance.beam import Beam
from fsw.planning.balance.corridors import Corridors
from fsw.planning.balance.costs import MAX_MOVE_WEIGHT, Costs
from fsw.planning.balance.crew import CrewPicker
from fsw.planning.balance.ledger import Ledger
from fsw.planning.goals import Goals
from fsw.planning.options import DEFAULT_EFFORT, Options
from fsw.planning.workspace import Workspace

_PREDICTING = 0
_BARRING = 1
_TRACING = 2
_SEARCHING = 3

_WORK_PER_CALL = 6000
_ROUGH = 17  # times the yaw that a move is priced at
_VERY_ROUGH = 4
_POLISHES = 6
_CREW = 4
_BEAM_WIDTH = 5
_WIDEST_BEAM = 16
_THOROUGH_EFFORT = 10 * DEFAULT_EFFORT  # from here, larger crews and wider beams pay


class Balancer:
    """The plan is legal between any two calls of `advance`."""

    def __init__(self, goals: Goals, disturbance: Disturbance, workspace: Workspace) -> None:
        self.plan = goals.plan
        self.workspace = workspace
        self.ledger = Ledger(disturbance)
        self.corridors = Corridors(goals, workspace)
        self.picker = CrewPicker(self.corridors, workspace)
        self.costs = Costs(self.corridors, self.ledger)
        self.beam = Beam(self.costs, _WIDEST_BEAM)
        self._phase = self._step = self._first_step = self._member = self._event = 0
        self._ends_ki = self._move_weight = self._move_urad = self._fill_percent = 0
        self._overtime_ends_ki = self._earliest_step = self._events = self._polishes = 0
        self._thorough = self.large_cluster = False

    def configure(self, options: Options) -> None:
        """For a newly seated plan."""
        self._thorough = options.effort >= _THOROUGH_EFFORT
        weight = (10 if self._thorough else 100) * options.move_weight
        self._move_weight = min(MAX_MOVE_WEIGHT, weight // max(1, options.attitude_weight))
        self._move_urad = 0
        self.large_cluster = False

    def start(self, first_step: int, events: int, budget_ki: int, most_ki: int) -> None:
        """Balance from `first_step`, whose yaw is set, to the plan's end, where the first `events`
        have happened. What is still rough after `budget_ki` is worked on for up to `most_ki`."""
        self._ends_ki = self.workspace.spent_ki + min(budget_ki, most_ki)
        self._overtime_ends_ki = self.workspace.spent_ki + most_ki
        self._step = self._earliest_step = first_step
        self._events = events
        self._polishes = _POLISHES if most_ki else 0
        self._phase = _PREDICTING

    def roughness(self) -> int:
        """0 if the largest yaw or turn is small beside the turn that a typical move makes."""
        return self.costs.peak_urad(self._earliest_step, 0) // max(1, _ROUGH * self._move_urad)

    def advance(self) -> int:
        """BUSY or DONE."""
        phase = self._phase
        if phase == _SEARCHING:
            work = self._search()
        elif phase == _TRACING:
            work = self._trace()
        elif phase == _BARRING:
            work = self._bar()
        elif self._step < self.plan.steps:
            work = self.ledger.enter(self._step)
            self._step += 1
        elif self.plan.steps == self._earliest_step or not self._polishes:
            return status.DONE
        else:
            work = self._start_round() if self._move_urad else self._size_up()
        self.workspace.slice_work += work + 100
        return status.BUSY

    def _size_up(self) -> int:
        """Price a move at a small part of the turn that a typical one makes. The part is larger
        among many CubeSats, where there are more moves to waste."""
        plan = self.plan
        deck = plan.deck
        grams = cells = 0
        for slot in range(plan.slots):
            grams += plan.mass_g[slot]
            cells += plan.w[slot] * plan.h[slot]
        self._fill_percent = min(100, 100 * cells // (deck.width * deck.height))
        torque = grams // plan.slots * (deck.width + deck.height) // 4
        turn_urad = scale(torque, 500000, max(torque, self.ledger.disturbance.inertia_gc2))
        self._move_urad = 1 + turn_urad * (plan.slots + 20) // 2700
        return 40 * plan.slots

    def _start_round(self) -> int:
        """Re-plan from the start or from a step at random, and at last just the final steps,
        which is cheap and settles the yaw at the release."""
        workspace = self.workspace
        steps = self.plan.steps
        first = self._earliest_step
        ends_ki = self._overtime_ends_ki if self.roughness() else self._ends_ki
        if workspace.spent_ki >= ends_ki or self._polishes < _POLISHES:
            self._polishes -= 1
            first = max(first, steps - 1 - self._polishes // 3)
        elif workspace.roll(3) < (1 if self._events == 1 or first else 2):
            first += workspace.roll(steps - first)
        step = first + workspace.roll(steps - first)
        # Crews mostly run into each other when all must arrive somewhere. One alone cannot.
        if self.large_cluster and self.roughness() >= _VERY_ROUGH and workspace.roll(8):
            self.picker.pick(step, 1, 0)
        else:
            self.picker.pick(step, _CREW + self._thorough, self._fill_percent)
        if self.corridors.size:  # before a push the deck may be empty
            self._step = self._first_step = first
            self._phase = _BARRING
        return 900 + self.plan.slots * (8 + self.corridors.size)

    def _bar(self) -> int:
        first = self._step
        self._step = min(self.plan.steps, first + 1 + _WORK_PER_CALL // (5 * self.plan.slots + 100))
        work = self.corridors.bar(first, self._step)
        if self._step == self.plan.steps:
            self._member = 0
            self._event = self._events
            self._phase = _TRACING
        return work

    def _trace(self) -> int:
        """Take one member's corridor back over one event, or some way towards the one before."""
        plan = self.plan
        corridors = self.corridors
        member = self._member
        if member == corridors.size:
            return self._start_beam()
        if self._event == self._events:
            corridors.open_end(member)
        stop = plan.event_after[self._event - 1] if self._event else 0
        if self._step == self._first_step:
            self._member += 1
            self._step = plan.steps
            self._event = self._events
            return 0
        if stop == self._step:
            self._event -= 1
            corridors.obey(member, self._event)
            return 200
        end = self._step
        self._step = max(stop, self._first_step, end - 16)
        return corridors.trace_back(member, self._event, self._step, end)

    def _start_beam(self) -> int:
        corridors = self.corridors
        first = self._step = self._first_step
        steps = self.plan.steps - first
        self.costs.start(first, self._move_urad, self._move_weight)
        room = (self.workspace.size - corridors.end) // (corridors.size + 1) // (steps + 1)
        self.beam.start(
            first, min(room, _WIDEST_BEAM if self._thorough or corridors.size == 1 else _BEAM_WIDTH)
        )
        self.beam.open_step(first)
        self._phase = _SEARCHING
        return 1200 + 20 * steps

    def _search(self) -> int:
        work = self.beam.expand(_WORK_PER_CALL)
        if work >= _WORK_PER_CALL:
            return work
        self._step += 1
        if self._step < self.plan.steps:
            self.beam.open_step(self._step)
            return work + 500
        self._step = self.beam.take_best(self._first_step)
        self._phase = _PREDICTING
        return work + 200
