"""Improve a legal plan round by round, re-planning a few CubeSats jointly in each."""

from fsw.model import status
from fsw.model.capacity import THREE_AXES
from fsw.model.disturbance import Disturbance
from fsw.planning.balance.beam import Beam
from fsw.planning.balance.corridors import Corridors
from fsw.planning.balance.costs import MAX_MOVE_WEIGHT, Costs
from fsw.planning.balance.crew import CrewPicker
from fsw.planning.balance.ledger import THEN_RELEASE, Ledger
from fsw.planning.memory.workspace import SLICE_WORK, Workspace
from fsw.planning.options import THOROUGH_EFFORT, Options
from fsw.planning.stage.goals import Goals

_PREDICTING = 0
_BARRING = 1
_TRACING = 2
_SEARCHING = 3

_WORK_PER_CALL = 6000
_WIDEST_BEAM = 16

# Where a tuning is; each has a byte for the plane, and then one for three axes.
_CREW = 0  # in quarters: the least size, on average
_BEAM_WIDTH = 2  # one more on a deck that is over half full, where states meet dead ends
_FORESIGHT = 4
_RELEASE_WEIGHT = 6
_LAST_RELEASE_WEIGHT = 8  # while polishing
_POLISHES = 10
_POLISHED_STEPS = 12
_LATE_STARTS = 14  # in 16ths of the rounds
_URGENCY = 16  # in 64ths of what a step costs
_TUNING = bytes((17, 14, 3, 7, 4, 2, 20, 14, 60, 50, 5, 12, 3, 7, 0, 5, 12, 12))


class Balancer:
    """The plan is legal between any two calls of `advance`.

    In three axes the exact prediction is dear, so each axis is taken on its own until the
    polishing. What that leaves out shrinks with the error.
    """

    def __init__(self, goals: Goals, disturbance: Disturbance, workspace: Workspace) -> None:
        self.plan = goals.plan
        self.workspace = workspace
        self.ledger = Ledger(disturbance)
        self.corridors = Corridors(goals, workspace)
        self.picker = CrewPicker(self.corridors, workspace)
        self.costs = Costs(self.corridors, self.ledger)
        self.beam = Beam(self.costs, _WIDEST_BEAM)
        self.large_cluster = False  # many CubeSats must all arrive somewhere
        self._phase = self._step = self._first_step = self._member = self._spatial = 0
        self._ends_ki = self._earliest_step = self._events = self._polishes = 0
        self._move_weight = self._move_urad = self._turn_urad = self._fill_percent = 0
        self._thorough = self._polishing = self._amending = self._roughly = False

    def configure(self, options: Options, turn_urad: int, fill_percent: int) -> None:
        """For a newly seated plan. A move is priced at a small part of the turn that a typical
        one makes. The part is larger among many CubeSats, where there are more moves to waste."""
        self._thorough = options.effort >= THOROUGH_EFFORT
        weight = (10 if self._thorough else 100) * options.move_weight
        self._move_weight = min(MAX_MOVE_WEIGHT, weight // max(1, options.attitude_weight))
        self._turn_urad = turn_urad
        self._move_urad = 1 + turn_urad * (self.plan.slots + 20) // 2700
        self._fill_percent = fill_percent
        self._spatial = 1 if self.plan.deck.three_axes else 0
        self.costs.axes = 1 + 2 * self._spatial
        self.costs.foresight = self._tuning(_FORESIGHT)
        self.large_cluster = False

    def start(self, first_step: int, events: int, budget_ki: int, is_raw: bool) -> None:
        """Balance from `first_step`, whose attitude is set, to the plan's end, where the first
        `events` have happened. A route `is_raw` if it has not been balanced before."""
        self._ends_ki = self.workspace.spent_ki + budget_ki
        self._step = self._earliest_step = first_step
        self._events = events
        self._polishes = self._tuning(_POLISHES) if self.plan.steps > first_step else 0
        self._amending = self._polishing = False
        self.costs.weights[THEN_RELEASE] = self._tuning(_RELEASE_WEIGHT)
        self.costs.largest_urad = 0
        if THREE_AXES and self._spatial:
            self.ledger.open(first_step)
            self.workspace.slice_work += self.ledger.disturbance.work
        self._roughly = is_raw and self._spatial == 1
        self._phase = _PREDICTING

    def advance(self) -> int:
        """BUSY or DONE."""
        workspace = self.workspace
        plan = self.plan
        while workspace.slice_work < SLICE_WORK:
            phase = self._phase
            if phase == _SEARCHING:
                work = self._search(SLICE_WORK - workspace.slice_work)
            elif phase == _TRACING:
                work = self._trace()
            elif phase == _BARRING:
                work = self._bar()
            elif self._step < plan.steps:
                if THREE_AXES and self._amending:
                    work = self.ledger.amend(self._step)
                else:
                    work = self.ledger.enter(self._step, self._roughly)
                self._step += 1
            elif not self._polishing and workspace.spent_ki >= self._ends_ki:
                work = self._start_polishing()
            elif self._polishes:
                work = self._start_round()
            else:
                return status.DONE
            workspace.slice_work += work + 60
        return status.BUSY

    def _tuning(self, at: int) -> int:
        return _TUNING[at + self._spatial]

    def _start_polishing(self) -> int:
        self._polishing = True
        self.costs.weights[THEN_RELEASE] = self._tuning(_LAST_RELEASE_WEIGHT)
        if self._amending or self._roughly:
            self._amending = self._roughly = False
            self._step = self._earliest_step
        return 0

    def _start_round(self) -> int:
        """Re-plan from the start or from a step at random, and at last just the final steps,
        which is cheap and settles the error at the release."""
        workspace = self.workspace
        spatial = self._spatial
        steps = self.plan.steps
        first = self._earliest_step
        late_starts = _TUNING[_LATE_STARTS + spatial] + (4 if self._events > 1 and not first else 0)
        if self._polishing:
            self._polishes -= 1
            span = self._polishes * self._tuning(_POLISHED_STEPS) // self._tuning(_POLISHES)
            first = max(first, steps - 1 - span)
        elif workspace.roll(16) < late_starts:
            first += workspace.roll(steps - first)
        step = first + workspace.roll(steps - first)
        # Crews mostly run into each other when all must arrive somewhere. One alone cannot.
        if (
            self.large_cluster
            and self.costs.largest_urad > self._turn_urad << 2 * spatial
            and workspace.roll(8)
        ):
            self.picker.pick(first, step, 1, 0)
        else:
            size = (_TUNING[_CREW + spatial] + workspace.roll(4)) // 4 + self._thorough
            self.picker.pick(first, step, size + (spatial and self._polishing), self._fill_percent)
        if self.corridors.size:  # before a push the deck may be empty
            self._step = self._first_step = first
            self._member = 0
            self._phase = _BARRING
        return 1000 + self.plan.slots * (16 + self.corridors.size)

    def _bar(self) -> int:
        first = self._step
        self._step = min(self.plan.steps, first + 1 + _WORK_PER_CALL // (5 * self.plan.slots + 100))
        if self._step == self.plan.steps:
            self._phase = _TRACING
        return self.corridors.bar(first, self._step)

    def _trace(self) -> int:
        corridors = self.corridors
        work = 0
        for member in range(self._member, corridors.size):
            if work > _WORK_PER_CALL:
                self._member = member
                return work
            work += corridors.trace(member, self._first_step, self._events)
        return work + self._start_beam()

    def _start_beam(self) -> int:
        corridors = self.corridors
        first = self._first_step
        steps = self.plan.steps - first
        self.costs.start(first, self._move_urad, self._move_weight)
        room = (self.workspace.size - corridors.end) // (corridors.size + 1) // (steps + 1)
        width = _TUNING[_BEAM_WIDTH + self._spatial] + (self._fill_percent > 50)
        if self._thorough or corridors.size == 1:
            width = _WIDEST_BEAM
        urgency = self.costs.per_step * _TUNING[_URGENCY + self._spatial] >> 6
        self.beam.start(first, room if room < width else width, urgency)
        self._phase = _SEARCHING
        return 1000 + 20 * steps * self.costs.axes

    def _search(self, most_work: int) -> int:
        work = self.beam.search(most_work)
        if work >= most_work:
            return work
        self._step = self.beam.survivors.take_best(self._first_step)
        if THREE_AXES and self._spatial and self._step < self.plan.steps:
            self._amending = True
            self.ledger.start_amending()
        self._phase = _PREDICTING
        return work + 200
