"""Negotiated congestion: re-plan whoever clashes, at rising tolls, until nobody does."""

from fsw.model import status
from fsw.planning.route.congestion import ENTRY, Congestion
from fsw.planning.route.path_finder import NO_BOUND, PathFinder
from fsw.planning.survey import Survey
from fsw.planning.workspace import Workspace

_CLEARING = 0
_MARKING = 1
_SETTING_OFF = 2
_LOOKING = 3
_FINDING = 4
_FORGIVING = 5

_REPLANS_BETWEEN_FORGIVING = 60
_MAX_HORIZON = 80


class Negotiation:
    """One attempt at one stage, with a fixed horizon. It runs until it succeeds or is dropped."""

    def __init__(self, survey: Survey, workspace: Workspace) -> None:
        goals = survey.goals
        self.goals = goals
        self.plan = goals.plan
        self.workspace = workspace
        self.congestion = Congestion(goals.plan, workspace)
        self.finder = PathFinder(self.congestion, goals)
        self.moves_to_go = survey.moves_to_go
        self._phase = self._phase_after_finding = 0
        self._step = self._slot = self._clear_in_a_row = self._replans = 0

    def longest_horizon(self) -> int:
        deck = self.plan.deck
        return min(_MAX_HORIZON, self.workspace.size // (ENTRY * deck.width * deck.height))

    def start(self, event: int, horizon: int, detour: int, shortfall: int) -> None:
        """Begin at the plan's present end. Anyone may stray `detour` cells beyond their way, and
        end `shortfall` moves short of their goal."""
        congestion = self.congestion
        congestion.event = event
        congestion.first_step = self.plan.steps
        congestion.horizon = horizon
        congestion.width = self.plan.deck.width
        congestion.area = congestion.width * self.plan.deck.height
        self.finder.detour = detour
        self.finder.shortfall = shortfall
        self._phase = _CLEARING
        self._step = self._slot = self._clear_in_a_row = self._replans = 0

    def advance(self) -> int:
        """BUSY or DONE."""
        phase = self._phase
        if phase == _FINDING:
            work = self._find()
        elif phase == _LOOKING:
            if self._clear_in_a_row >= self.plan.slots:
                return status.DONE
            work = self._look()
        elif phase == _CLEARING or phase == _FORGIVING:
            work = self._tend_tolls()
        else:
            work = self._set_off()
        self.workspace.slice_work += work + 150
        return status.BUSY

    def _tend_tolls(self) -> int:
        step = self._step
        clearing = self._phase == _CLEARING
        self._step = (step + 1) % self.congestion.horizon
        if not self._step:
            self._phase = _MARKING if clearing else _LOOKING
        return self.congestion.clear(step) if clearing else self.congestion.forgive(step)

    def _set_off(self) -> int:
        """Mark everyone standing still, then give those who must move a first path."""
        slot = self._slot
        slots = self.plan.slots
        if self._phase == _MARKING and slot < slots:
            work = self.congestion.sweep(slot, slots, 1)
            self._slot = self.congestion.slot
            return work
        while slot < slots and self.moves_to_go[slot] <= self.finder.shortfall:
            slot += 1
        if slot < slots:
            return self._replan(slot, NO_BOUND) + 10 * slots
        self._slot = 0
        self._phase += 1
        return 10 * slots

    def _look(self) -> int:
        congestion = self.congestion
        first = self._slot % self.plan.slots
        work = congestion.sweep(first, self.plan.slots, 0)
        self._slot = congestion.slot
        if not congestion.price:
            self._clear_in_a_row += self._slot - first
            return work
        self._clear_in_a_row = 0
        return work + self._replan(self._slot, congestion.price)

    def _replan(self, slot: int, bound: int) -> int:
        self._slot = slot
        self._phase_after_finding = self._phase
        self._phase = _FINDING
        self.workspace.roll(1)
        self.finder.start(slot, bound, self.workspace.dice >> 1)
        work = self.congestion.sweep(slot, slot + 1, -1) + 400
        return work + self.goals.measure(slot, self.congestion.event)

    def _find(self) -> int:
        work = self.finder.advance()
        if self.finder.step < self.congestion.horizon:
            return work
        self.finder.take_best()
        self._slot += 1
        self._phase = self._phase_after_finding
        if self._phase == _LOOKING:
            self._replans += 1
            if self._replans == _REPLANS_BETWEEN_FORGIVING:
                self._replans = 0
                self._phase = _FORGIVING
        return work + self.congestion.sweep(self._slot - 1, self._slot, 1) + 200
