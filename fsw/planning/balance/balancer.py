"""Improve a legal plan round by round, re-planning a few CubeSats jointly in each."""

from fsw.model import status
from fsw.model.capacity import THREE_AXES
from fsw.model.disturbance import Disturbance, scale
from fsw.planning.balance.beam import Beam
from fsw.planning.balance.corridors import Corridors
from fsw.planning.balance.costs import MAX_MOVE_WEIGHT, Costs
from fsw.planning.balance.crew import CrewPicker
from fsw.planning.balance.ledger import THEN_RELEASE, Ledger
from fsw.planning.memory.workspace import SLICE_WORK, Workspace
from fsw.planning.options import DEFAULT_EFFORT, Options
from fsw.planning.stage.goals import Goals

_PREDICTING = 0
_BARRING = 1
_TRACING = 2
_SEARCHING = 3

_WORK_PER_CALL = 6000
_ROUGH = 20  # times the error that a move is priced at
_VERY_ROUGH = 4
_WIDEST_BEAM = 16
THOROUGH_EFFORT = 10 * DEFAULT_EFFORT  # from here, larger crews and wider beams pay
_NEVER_KI = 0x1FFFFFFF

# Where a tuning is; each has a byte for the plane, and then one for three axes.
_CREW = 0  # in quarters: the least size, on average
_BEAM_WIDTH = 2  # one more on a deck that is over half full, where states meet dead ends
_FORESIGHT = 4
_URGENCY = 6  # in 64ths of what a step costs
_RELEASE_WEIGHT = 8
_LAST_RELEASE_WEIGHT = 10  # while polishing
_POLISHES = 12
_POLISHED_STEPS = 14
_LATE_STARTS = 16  # in 16ths of the rounds
_TUNING = bytes((17, 11, 3, 6, 4, 2, 12, 32, 20, 14, 60, 50, 3, 12, 2, 7, 0, 5))


class Balancer:
    """The plan is legal between any two calls of `advance`.

    In three axes it is predicted exactly at the start, a third of the way, and before polishing.
    """

    def __init__(self, goals: Goals, disturbance: Disturbance, workspace: Workspace) -> None:
        self.plan = goals.plan
        self.workspace = workspace
        self.ledger = Ledger(disturbance)
        self.corridors = Corridors(goals, workspace)
        self.picker = CrewPicker(self.corridors, workspace)
        self.costs = Costs(self.corridors, self.ledger)
        self.beam = Beam(self.costs, _WIDEST_BEAM)
        self.turn_urad = 0  # that a typical move makes
        self._phase = self._step = self._first_step = self._member = self._event = 0
        self._ends_ki = self._move_weight = self._move_urad = self._fill_percent = 0
        self._overtime_ends_ki = self._earliest_step = self._events = self._polishes = 0
        self._spatial = self._refresh_ki = 0
        self._thorough = self.large_cluster = self._polishing = self._amended = False

    def configure(self, options: Options) -> None:
        """For a newly seated plan."""
        self._thorough = options.effort >= THOROUGH_EFFORT
        weight = (10 if self._thorough else 100) * options.move_weight
        self._move_weight = min(MAX_MOVE_WEIGHT, weight // max(1, options.attitude_weight))
        self._move_urad = 0
        self.turn_urad = 1
        self._spatial = 1 if self.plan.deck.three_axes else 0
        self.costs.axes = 1 + 2 * self._spatial
        self.costs.foresight = self._tuning(_FORESIGHT)
        self.large_cluster = False

    def start(self, first_step: int, events: int, budget_ki: int, most_ki: int) -> None:
        """Balance from `first_step`, whose attitude is set, to the plan's end, where the first
        `events` have happened. What is rough after `budget_ki` is worked on up to `most_ki`."""
        budget_ki = min(budget_ki, most_ki)
        self._ends_ki = self.workspace.spent_ki + budget_ki
        self._refresh_ki = self.workspace.spent_ki + budget_ki // 3
        self._overtime_ends_ki = self.workspace.spent_ki + most_ki
        self._step = self._earliest_step = first_step
        self._events = events
        self._polishes = self._tuning(_POLISHES) if most_ki else 0
        self._polishing = self._amended = False
        self.costs.weights[THEN_RELEASE] = self._tuning(_RELEASE_WEIGHT)
        self.ledger.open(first_step, events)
        self._phase = _PREDICTING

    def roughness(self) -> int:
        """0 if the largest error or turn is small beside the turn that a typical move makes."""
        return self.costs.peak_urad(self._earliest_step, 0) // max(1, _ROUGH * self._move_urad)

    def advance(self) -> int:
        """BUSY or DONE."""
        workspace = self.workspace
        while workspace.slice_work < SLICE_WORK:
            phase = self._phase
            if phase == _SEARCHING:
                work = self._search()
            elif phase == _TRACING:
                work = self._trace()
            elif phase == _BARRING:
                work = self._bar()
            elif self._step < self.plan.steps:
                amend = THREE_AXES and self._amended
                work = self.ledger.amend(self._step) if amend else self.ledger.enter(self._step)
                self._step += 1
            elif self._amended and workspace.spent_ki >= self._refresh_ki:
                is_early = workspace.spent_ki < self._ends_ki
                self._refresh_ki = self._ends_ki if is_early else _NEVER_KI
                self._amended = False
                self._step = self._earliest_step
                work = 0
            elif self.plan.steps == self._earliest_step or not self._polishes:
                return status.DONE
            else:
                work = self._start_round() if self._move_urad else self._size_up()
            workspace.slice_work += work + 60
        return status.BUSY

    def _tuning(self, at: int) -> int:
        return _TUNING[at + self._spatial]

    def _size_up(self) -> int:
        """Price a move at a small part of the turn that a typical one makes. The part is larger
        among many CubeSats, where there are more moves to waste."""
        plan = self.plan
        deck = plan.deck
        model = self.ledger.disturbance
        grams = cells = 0
        for slot in range(plan.slots):
            grams += plan.mass_g[slot]
            cells += plan.w[slot] * plan.h[slot]
        self._fill_percent = min(100, 100 * cells // (deck.width * deck.height))
        arms = deck.width + deck.height  # four times the arm, in half cells
        if THREE_AXES and self._spatial:
            arms += scale(abs(model.moment_z), 3, model.mass_g)
        torque = grams // plan.slots * arms // 4
        self.turn_urad = 1 + scale(torque, 500000, max(torque, model.inertia_gc2))
        self._move_urad = 1 + self.turn_urad * (plan.slots + 20) // 2700
        return 40 * plan.slots

    def _start_round(self) -> int:
        """Re-plan from the start or from a step at random, and at last just the final steps,
        which is cheap and settles the error at the release."""
        workspace = self.workspace
        steps = self.plan.steps
        first = self._earliest_step
        roughness = self.roughness()
        late_starts = self._tuning(_LATE_STARTS) + (4 if self._events > 1 and not first else 0)
        if workspace.spent_ki >= (self._overtime_ends_ki if roughness else self._ends_ki):
            self._polishing = True
        if self._polishing:
            self._polishes -= 1
            span = self._polishes * self._tuning(_POLISHED_STEPS) // self._tuning(_POLISHES)
            first = max(first, steps - 1 - span)
            self.costs.weights[THEN_RELEASE] = self._tuning(_LAST_RELEASE_WEIGHT)
        elif workspace.roll(16) < late_starts:
            first += workspace.roll(steps - first)
        step = first + workspace.roll(steps - first)
        # Crews mostly run into each other when all must arrive somewhere. One alone cannot.
        if (
            self.large_cluster
            and roughness >= _VERY_ROUGH << 2 * self._spatial
            and workspace.roll(8)
        ):
            self.picker.pick(step, 1, 0)
        else:
            size = (self._tuning(_CREW) + workspace.roll(4)) // 4 + self._thorough
            self.picker.pick(step, size + (self._spatial and self._polishing), self._fill_percent)
        if self.corridors.size:  # before a push the deck may be empty
            self._step = self._first_step = first
            self._phase = _BARRING
        return 1000 + self.plan.slots * (16 + self.corridors.size)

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
        self._step = max(stop, self._first_step, end - 32)
        return corridors.trace_back(member, self._event, self._step, end)

    def _start_beam(self) -> int:
        corridors = self.corridors
        costs = self.costs
        first = self._first_step
        steps = self.plan.steps - first
        costs.start(first, self._move_urad, self._move_weight)
        room = (self.workspace.size - corridors.end) // (corridors.size + 1) // (steps + 1)
        width = self._tuning(_BEAM_WIDTH) + (self._fill_percent > 50)
        if self._thorough or corridors.size == 1:
            width = _WIDEST_BEAM
        self.beam.start(first, min(room, width), costs.per_step * self._tuning(_URGENCY) >> 6)
        self._phase = _SEARCHING
        return 1000 + 20 * steps * costs.axes

    def _search(self) -> int:
        work = self.beam.search(_WORK_PER_CALL)
        if work >= _WORK_PER_CALL:
            return work
        self._step = self.beam.survivors.take_best(self._first_step)
        if THREE_AXES and self._spatial and self._step < self.plan.steps:
            self._amended = True
            self.ledger.start_amending()
        self._phase = _PREDICTING
        return work + 200
