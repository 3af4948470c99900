"""Negotiated congestion: re-plan whoever clashes, at rising tolls, until nobody does."""

from fsw.model import status
from fsw.model.capacity import THREE_AXES
from fsw.model.plan import PUSH
from fsw.planning.memory.workspace import SLICE_WORK, Workspace
from fsw.planning.route.congestion import ENTRIES, ENTRY, Congestion
from fsw.planning.route.path_finder import NO_BOUND, PathFinder
from fsw.planning.stage.goals import NO_STATION
from fsw.planning.stage.survey import Survey

_CLEARING = 0
_MARKING = 1
_SETTING_OFF = 2
_LOOKING = 3

_MAX_HORIZON = 80


class Negotiation:
    """One attempt at the stage surveyed. Whenever it stalls, the stage gets one more step, and
    the paths and tolls so far are kept."""

    def __init__(self, survey: Survey, workspace: Workspace) -> None:
        self.survey = survey
        self.goals = survey.goals
        self.plan = survey.plan
        self.workspace = workspace
        self.congestion = Congestion(survey, workspace)
        self.finder = PathFinder(self.congestion, self.goals)
        self._phase = self._step = self._slot = self._clear_in_a_row = 0
        self._extensions = self._stalls_at_ki = self._most_steps = 0
        self._finding = False

    def longest_horizon(self) -> int:
        plan = self.plan
        held = (self.workspace.size - ENTRIES) // (ENTRY * plan.deck.width * plan.deck.height)
        return min(_MAX_HORIZON, held, plan.max_steps - plan.steps)

    def start(self, horizon: int, most_steps: int, shortfall: int) -> None:
        """Begin at the plan's present end. Anyone may end `shortfall` moves from their goal."""
        self._start(horizon, False, False)
        self._most_steps = min(most_steps, self.longest_horizon())
        self.finder.shortfall = shortfall

    def start_tidying(self, steps: int) -> None:
        """The plan's cells hold a route from its present end. Take out the needless moves."""
        self._start(steps, True, True)

    def start_shortening(self, steps: int) -> None:
        """They hold a longer one. Cut it off, and have everyone arrive in the steps left."""
        self._start(steps, True, False)

    def _start(self, horizon: int, routed: bool, tidying: bool) -> None:
        congestion = self.congestion
        congestion.event = self.survey.event
        congestion.tidying = tidying
        congestion.first_step = self.plan.steps
        congestion.horizon = 0
        congestion.routed = routed
        congestion.width = self.plan.deck.width
        congestion.area = congestion.width * self.plan.deck.height
        self.finder.clear()
        self.workspace.slice_work += 500
        self._extensions = self._most_steps = self.finder.shortfall = 0
        self._finding = False
        self._extend(horizon)

    def advance(self) -> int:
        """BUSY, or DONE: the plan's cells then hold `congestion.horizon` more steps."""
        workspace = self.workspace
        while workspace.slice_work < SLICE_WORK:
            if self._finding:
                work = self._find()
            elif self._phase == _LOOKING:
                if self._clear_in_a_row >= self.plan.slots:
                    return status.DONE
                work = self._look()
            elif self._phase == _CLEARING:
                work = self.congestion.clear(self._step)
                self._step += 1
                self._phase += self._step == self.congestion.horizon
            else:
                work = self._set_off()
            workspace.slice_work += work + 130
        return status.BUSY

    def _extend(self, horizon: int) -> None:
        congestion = self.congestion
        self._step = congestion.from_step = congestion.horizon
        congestion.horizon = horizon
        self._extensions += 1
        patience_ki = horizon * self.survey.standing * self._extensions * 3 // 2
        self._stalls_at_ki = self.workspace.spent_ki + patience_ki
        self._slot = self._clear_in_a_row = 0
        self._phase = _CLEARING

    def _set_off(self) -> int:
        """Mark everyone standing still in the new steps. At first, give a path to those who must
        move."""
        congestion = self.congestion
        slot = self._slot
        slots = self.plan.slots
        if self._phase == _MARKING and slot < slots:
            work = congestion.sweep(slot, slots, 1)
            self._slot = congestion.slot
            return work
        while slot < slots and not self._needs_a_path(slot):
            slot += 1
        if slot < slots:
            return self._replan(slot, NO_BOUND) + 10 * (slot - self._slot)
        self._slot = 0
        self._phase = _LOOKING if congestion.from_step or congestion.tidying else self._phase + 1
        congestion.from_step = 0
        return 5 * slots

    def _needs_a_path(self, slot: int) -> bool:
        """One that is due where it began may have left in a route that has been cut off."""
        plan = self.plan
        event = self.congestion.event
        if self.survey.moves_to_go[slot] > self.finder.shortfall:
            return True
        if THREE_AXES and self.goals.stations[slot] != NO_STATION:
            return plan.stands_before(slot, event)
        is_due = plan.leaves[slot] == event or plan.event_kind[event] == PUSH
        return self.congestion.routed and is_due and plan.stands_before(slot, event)

    def _look(self) -> int:
        congestion = self.congestion
        if congestion.horizon < self._most_steps and self.workspace.spent_ki > self._stalls_at_ki:
            self._extend(congestion.horizon + 1)
            return 100
        first = self._slot % self.plan.slots
        work = congestion.sweep(first, self.plan.slots, 0)
        self._slot = congestion.slot
        self._clear_in_a_row += self._slot - first
        if not congestion.price:
            return work
        if congestion.tidying:
            self._clear_in_a_row += 1
            return work + self._replan(self._slot, congestion.price - 1)
        self._clear_in_a_row = 0
        return work + self._replan(self._slot, congestion.price)

    def _replan(self, slot: int, bound: int) -> int:
        self._slot = slot
        self._finding = True
        self.workspace.roll(1)
        self.finder.start(slot, bound, self.workspace.dice >> 1)
        work = self.congestion.sweep(slot, slot + 1, -1) + 900
        return work + self.goals.measure(slot, self.congestion.event)

    def _find(self) -> int:
        work = self.finder.advance()
        if self.finder.step < self.congestion.horizon:
            return work
        if self.finder.take_best():
            self._clear_in_a_row = 0
        self._slot += 1
        self._finding = False
        return work + self.congestion.sweep(self._slot - 1, self._slot, 1) + 200
