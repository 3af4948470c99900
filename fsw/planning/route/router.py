"""Route a leg stage by stage, each from where the last one ended, blind to attitude.

Negotiation and the search take ever longer turns at a stage. Negotiation is the faster where
there is room, and its routes are the shorter. The search gets through full decks, and gives proofs.
When both have been slow, negotiation goes in hops that each bring the targets a cell or two closer.
The route is then tidied of needless moves, and shortened.
"""

from fsw.model import status
from fsw.model.plan import NOT_YET
from fsw.planning.memory.workspace import Workspace
from fsw.planning.options import DEFAULT, Options
from fsw.planning.route.negotiation import Negotiation
from fsw.planning.route.search import Search
from fsw.planning.stage.copy import StageCopy
from fsw.planning.stage.survey import Survey

_SURVEYING = 0
_NEGOTIATING = 1
_SEARCHING = 2
_TIDYING = 3
_SHORTENING = 4

FEWEST_HOLES = 4  # the search has the first turn and the longer ones
_FEW_HOLES = 20  # so it has for one target on a crowded deck, where it finds the fewest moves
_TURN_KI = 16  # times the square of the CubeSats: the fewer, the sooner the search has its turn
_LONGEST_TURN_KI = 7000  # of one negotiation, which also keeps its tolls in 16 bits
_AFRESH_KI = 3000
_SHORTENING_KI = 800  # for each step taken off
_SPARE_SHARES = 12  # shortening takes at most one of the budget left, which later stages may need
_HOP_STEPS = 4
_LONGEST_HOP = 10  # steps, before the hops start over
_FIRST_WIDTH = 12  # of the search's beam
_EFFORT_PER_NODE = 300  # that it has beyond those
_WIDEST = 800
_SMALL_DECK_CELLS = 20  # its search may well be complete, so it is at once the widest


class Router:
    """On failure `event` is the stage that failed, and the stages before it stand."""

    def __init__(self, survey: Survey, options: Options, workspace: Workspace) -> None:
        self.survey = survey
        self.plan = survey.plan
        self.options = options
        self.workspace = workspace
        self.negotiation = Negotiation(survey, workspace)
        self.search = Search(survey, workspace)
        self.copy = StageCopy(self.plan, workspace)
        self.event = self.first_step = self.cause = 0
        self.kept_steps = 0  # set it after `start_stage` if the plan's cells already hold a route
        self.starved = False  # the earlier stages left the failed one under half of the budget
        self._phase = self._left_ki = self._budget_ki = self._starts_ki = self._ends_ki = 0
        self._turns = self._turn_ends_ki = self._width = self._steps = 0
        self._hopping = self._suits_search = self._may_start_afresh = self._is_afresh = False

    def start(self, budget_ki: int) -> None:
        self._budget_ki = self._left_ki = budget_ki
        self.event = self.plan.steps = 0
        for event in range(self.plan.events):
            self.plan.event_after[event] = NOT_YET

    def start_stage(self, most_ki: int) -> None:
        self.first_step = self.plan.steps
        self._starts_ki = self.workspace.spent_ki
        self._ends_ki = self._starts_ki + min(most_ki, self._left_ki)
        self.starved = False
        self.cause = status.BUDGET_SPENT
        self.kept_steps = self._turns = 0
        self._next_turn()

    def advance(self) -> int:
        """BUSY, IMPOSSIBLE, EXHAUSTED, or DONE: the stage is routed, and `event` is the next."""
        if self._phase == _SURVEYING:
            work = self.survey.advance()
            self.workspace.slice_work += work
            if work:
                return status.BUSY
            return self._hop() if self._hopping else self._surveyed()
        if self._phase == _TIDYING:
            return self._shorten() if self.negotiation.advance() == status.DONE else status.BUSY
        if self._phase == _SHORTENING:
            return self._go_on_shortening()
        spent_ki = self.workspace.spent_ki
        if spent_ki >= self._ends_ki:
            self.starved = self._left_ki < self._budget_ki // 2
            return status.EXHAUSTED
        if self._phase == _SEARCHING:
            return self._search(spent_ki >= self._turn_ends_ki)
        return self._negotiate(spent_ki >= self._turn_ends_ki)

    def _next_turn(self) -> None:
        self.plan.steps = self.first_step
        self._hopping = False
        self._start_survey()

    def _start_survey(self) -> None:
        self.survey.start(self.event)
        self._phase = _SURVEYING

    def _fail(self, verdict: int, cause: int) -> int:
        self.cause = cause
        return verdict

    def _surveyed(self) -> int:
        survey = self.survey
        if survey.cause:
            return self._fail(status.IMPOSSIBLE, survey.cause)
        if self._turns and self.kept_steps:  # by hops
            return self._tidy(self.kept_steps)
        # The paper's planners want only the quick proofs of impossibility.
        if self.kept_steps or not survey.lower_bound or self.options.algorithm != DEFAULT:
            return self._routed(self.kept_steps)
        if self.plan.max_steps - self.first_step < survey.lower_bound:
            return self._fail(status.EXHAUSTED, status.PLAN_TOO_LONG)
        if not self._turns:
            width = _FIRST_WIDTH if survey.room.open_cells > _SMALL_DECK_CELLS else _WIDEST
            self._width = width + self.options.effort // _EFFORT_PER_NODE
            far = survey.lower_bound > self.negotiation.longest_horizon()
            is_only_hope = far or survey.holes <= FEWEST_HOLES
            self._suits_search = is_only_hope or (
                survey.holes <= _FEW_HOLES and survey.targets == 1
            )
            self._turns += is_only_hope or (self._suits_search and survey.is_crowded())
            self._may_start_afresh = self._turns > 0 and not is_only_hope
        return self._take_turn()

    def _take_turn(self) -> int:
        """The even turns are negotiation's. Once they are hops, every fourth is still whole."""
        survey = self.survey
        rounds = self._turns >> 1
        searching = self._turns & 1
        self._turns += 1
        turn_ki = _TURN_KI * survey.standing * survey.standing
        turn_ki = min(turn_ki << min(rounds, 8), _LONGEST_TURN_KI)
        longest = self.negotiation.longest_horizon()
        slow = self.workspace.spent_ki - self._starts_ki >= _LONGEST_TURN_KI
        if searching:
            turn_ki = 2 * turn_ki if self._suits_search else turn_ki // 6
            self._turn_ends_ki = self.workspace.spent_ki + turn_ki
            self._start_attempt()
            self._phase = _SEARCHING
        elif (slow and rounds & 3) or longest < survey.lower_bound:
            self._hopping = True
            return self._hop()
        else:
            horizon = survey.lower_bound + survey.is_crowded() + 2 * rounds
            self._start_negotiating(min(longest, horizon), 0, turn_ki)
        return status.BUSY

    def _start_negotiating(self, horizon: int, shortfall: int, turn_ki: int) -> None:
        self.negotiation.start(horizon, self.plan.max_steps, shortfall)
        self._turn_ends_ki = self.workspace.spent_ki + turn_ki
        self._phase = _NEGOTIATING

    def _hop(self) -> int:
        """The survey is of the deck after the hops so far."""
        moves = self.survey.lower_bound
        if not moves:
            self.kept_steps = self.plan.steps - self.first_step
            self._next_turn()
        elif self.negotiation.longest_horizon() >= _HOP_STEPS:
            cells = 1 if self._turns & 2 else 2
            self._start_negotiating(_HOP_STEPS, max(0, moves - cells), _LONGEST_TURN_KI)
        elif self.event:
            return self._fail(status.EXHAUSTED, status.PLAN_TOO_LONG)
        else:
            self._next_turn()
        return status.BUSY

    def _negotiate(self, turn_is_over: bool) -> int:
        negotiation = self.negotiation
        horizon = negotiation.congestion.horizon
        if turn_is_over or (self._hopping and horizon > _LONGEST_HOP + self._turns):
            self._next_turn()
        elif negotiation.advance() != status.DONE:
            if self.event and self.plan.steps + horizon == self.plan.max_steps:
                return self._fail(status.EXHAUSTED, status.PLAN_TOO_LONG)
        elif self._hopping:
            self.plan.steps += negotiation.congestion.horizon
            self._start_survey()
        else:
            return self._tidy(negotiation.congestion.horizon)
        return status.BUSY

    def _start_attempt(self) -> None:
        self.search.start(self.event, self.first_step, self._width)
        self._width = min(2 * self._width, _WIDEST)

    def _search(self, turn_is_over: bool) -> int:
        verdict = self.search.advance()
        if verdict == status.DONE:
            return self._tidy(self.plan.steps - self.first_step)
        if verdict == status.IMPOSSIBLE:
            return self._fail(verdict, status.SEARCH_COMPLETE)
        if verdict == status.EXHAUSTED and self.search.cause == status.PLAN_TOO_LONG:
            self.cause = status.PLAN_TOO_LONG
            if self.event:
                return verdict
        if turn_is_over and (verdict != status.BUSY or not self._suits_search):
            self._next_turn()
        elif verdict != status.BUSY:
            self._start_attempt()
        return status.BUSY

    def _tidy(self, steps: int) -> int:
        self.plan.steps = self.first_step
        self._steps = steps
        if steps > self.negotiation.longest_horizon():
            return self._shorten()
        self.negotiation.start_tidying(steps)
        self._phase = _TIDYING
        return status.BUSY

    def _shorten(self) -> int:
        """The search and the hops take little care of the steps. If their route wanders,
        negotiation has one turn to beat it. Otherwise it takes off a step at a time."""
        survey = self.survey
        negotiation = self.negotiation
        steps = self._steps
        if self._turns < 2 or steps <= survey.lower_bound + 1:
            return self._routed(steps)
        self.copy.save(self.first_step, self.first_step + steps)
        longest = negotiation.longest_horizon()
        self._is_afresh = self._may_start_afresh and 2 * survey.lower_bound + 2 < min(
            steps, longest
        )
        if self._is_afresh:
            self._may_start_afresh = False
            negotiation.start(survey.lower_bound + 1, steps - 1, 0)
        elif steps <= longest:
            negotiation.start_shortening(steps - 1)
        else:
            self.copy.drop()
            return self._routed(steps)
        turn_ki = _AFRESH_KI if self._is_afresh else _SHORTENING_KI
        spent_ki = self.workspace.spent_ki
        self._turn_ends_ki = spent_ki + min(turn_ki, (self._ends_ki - spent_ki) // _SPARE_SHARES)
        self._phase = _SHORTENING
        return status.BUSY

    def _go_on_shortening(self) -> int:
        if self.workspace.spent_ki >= self._turn_ends_ki:
            self.copy.restore()
            self.copy.drop()
            return self._shorten() if self._is_afresh else self._routed(self._steps)
        if self.negotiation.advance() != status.DONE:
            return status.BUSY
        self.copy.drop()
        return self._tidy(self.negotiation.congestion.horizon)

    def _routed(self, steps: int) -> int:
        self.plan.steps += steps
        self.plan.event_after[self.event] = self.plan.steps
        self.event += 1
        self._left_ki -= self.workspace.spent_ki - self._starts_ki
        return status.DONE
