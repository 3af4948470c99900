"""Negotiated congestion: re-plan whoever clashes, at rising tolls, until nobody does."""

from fsw.model import status
from fsw.planning.goals import Goals
from fsw.planning.route.congestion import ENTRY, Congestion
from fsw.planning.route.path_finder import NO_BOUND, PathFinder
from fsw.planning.workspace import Workspace

_CLEARING = 0
_STAMPING = 1
_LOOKING = 2
_FINDING = 3


class Negotiation:
    """One attempt at one stage, with a fixed horizon. It runs until it succeeds or is dropped."""

    def __init__(self, goals: Goals, workspace: Workspace) -> None:
        self.goals = goals
        self.plan = goals.plan
        self.workspace = workspace
        self.congestion = Congestion(goals.plan, workspace)
        self.finder = PathFinder(self.congestion, goals)
        self.must_move = bytearray(goals.plan.stride)  # by slot; the caller sets it
        self._unrouted = bytearray(goals.plan.stride)
        self._phase = self._event = self._index = self._clear_in_a_row = 0

    def longest_horizon(self) -> int:
        return self.workspace.size // (ENTRY * self.plan.deck.width * self.plan.deck.height)

    def start(self, event: int, horizon: int, detour: int) -> None:
        """The stage begins at the plan's present end. `detour` is how far anyone may stray."""
        congestion = self.congestion
        congestion.first_step = self.plan.steps
        congestion.horizon = horizon
        congestion.width = self.plan.deck.width
        congestion.area = congestion.width * self.plan.deck.height
        self.finder.detour = detour
        self._event = event
        self._phase = _CLEARING
        self._index = self._clear_in_a_row = 0

    def advance(self) -> int:
        """BUSY or DONE."""
        plan = self.plan
        congestion = self.congestion
        slot = self._index
        work = 100
        if self._phase == _LOOKING:
            if self._clear_in_a_row >= plan.slots:
                return status.DONE
            work += self._look(slot)
        elif self._phase == _FINDING:
            work += self.finder.advance()
            if self.finder.step == congestion.horizon:
                if self.finder.take_best():
                    self._unrouted[slot] = 0
                work += congestion.stamp(slot, 1) + 200
                self._index = (slot + 1) % plan.slots
                self._phase = _LOOKING
        elif slot == (plan.slots if self._phase == _STAMPING else congestion.horizon):
            self._index = 0
            self._phase += 1
        else:
            if self._phase == _CLEARING:
                work += congestion.clear_step(slot)
            else:
                self._unrouted[slot] = self.must_move[slot]
                if plan.stands_before(slot, self._event):
                    work += congestion.stamp(slot, 1)
            self._index += 1
        self.workspace.slice_work += work
        return status.BUSY

    def _look(self, slot: int) -> int:
        price = 0
        if self._unrouted[slot]:
            price = NO_BOUND
        elif self.plan.stands_before(slot, self._event):
            price = self.congestion.clash_price(slot)
        work = 150 + 8 * self.congestion.horizon
        if not price:
            self._clear_in_a_row += 1
            self._index = (slot + 1) % self.plan.slots
            return work
        self._clear_in_a_row = 0
        self._phase = _FINDING
        self.workspace.roll(1)
        self.finder.start(slot, price, self.workspace.dice >> 1)
        return work + self.congestion.stamp(slot, -1) + self.goals.measure(slot, self._event) + 200
