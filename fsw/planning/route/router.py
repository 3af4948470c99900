"""Route a leg stage by stage, each from where the last one ended.

A stage is negotiated whole, at ever longer horizons. If that is slow the search has a turn, and
after it the stage is negotiated in hops that each bring the targets a cell or two closer. Hops
take more steps, but get through decks that the whole stage does not.
"""

from fsw.model import status
from fsw.model.plan import NOT_YET
from fsw.planning.balance.policy import Policy
from fsw.planning.edits import PlanEditor
from fsw.planning.options import DEFAULT, Options
from fsw.planning.route.negotiation import Negotiation
from fsw.planning.route.search import Search
from fsw.planning.workspace import Workspace

_SURVEYING = 0
_NEGOTIATING = 1
_SEARCHING = 2
_RESTING = 3

_FEW_HOLES = 2  # negotiating the whole is hopeless
_WHOLE_KI = 7000
_SEARCH_KI = 12  # times the square of the CubeSats: the fewer, the sooner the search has its turn
_HOP_ATTEMPTS = 7  # before the stage starts over
_DETOUR = 3  # cells
_FEW_CUBESATS = 4
_CROWDED_HOLES_PERCENT = 35


class Router:
    """On failure `event` is the stage that failed, and the stages before it stand."""

    def __init__(self, policy: Policy, editor: PlanEditor, workspace: Workspace) -> None:
        self.policy = policy
        self.survey = policy.survey
        self.plan = editor.plan
        self.editor = editor
        self.workspace = workspace
        self.negotiation = Negotiation(self.survey, workspace)
        self.search = Search(self.survey.goals, workspace)
        self.event = self.cause = 0
        self.starved = False  # the earlier stages left the failed one under half of the budget
        self._phase = self._left_ki = self._budget_ki = self._ends_ki = 0
        self.first_step = self._stage_starts_ki = self._idle_steps = self._idle_added = 0
        self._attempts = self._restarts = self._horizon = self._attempt_ends_ki = 0
        self._blind = self._survey_only = self._hopping = self._searched = False

    def start(self, options: Options, budget_ki: int) -> None:
        """For the paper's planners, only look for quick proofs of impossibility."""
        self._blind = not options.attitude_weight
        self._survey_only = options.algorithm != DEFAULT
        self._budget_ki = self._left_ki = budget_ki
        self.event = 0
        for event in range(self.plan.events):
            self.plan.event_after[event] = NOT_YET

    def start_stage(self, most_ki: int) -> None:
        self.first_step = self.plan.steps
        self._stage_starts_ki = self.workspace.spent_ki
        self._ends_ki = self._stage_starts_ki + min(most_ki, self._left_ki)
        self._hopping = self._searched = self.starved = False
        self._restarts = 0
        self._start_survey()

    def advance(self) -> int:
        """BUSY, IMPOSSIBLE, EXHAUSTED, or DONE: the stage is routed, and `event` is the next."""
        if self._phase == _NEGOTIATING:
            if self.negotiation.advance() == status.DONE:
                return self._negotiated()
            if self.workspace.spent_ki < self._attempt_ends_ki:
                return status.BUSY
            return self._next_attempt()
        if self._phase == _SEARCHING:
            return self._search()
        if self._phase == _RESTING:
            return self._rest()
        work = self.survey.advance()
        self.workspace.slice_work += work
        return status.BUSY if work else self._surveyed()

    def _start_survey(self) -> int:
        self.survey.start(self.event)
        self._phase = _SURVEYING
        self._attempts = 0
        return status.BUSY

    def _fail(self, verdict: int, cause: int) -> int:
        self.cause = cause
        return verdict

    def _surveyed(self) -> int:
        if self.survey.cause:
            return self._fail(status.IMPOSSIBLE, self.survey.cause)
        if self._survey_only:
            return self._end_stage()
        if not self.survey.lower_bound:
            return self._routed(0, 0)
        if self.plan.max_steps - self.first_step < self.survey.lower_bound:
            return self._fail(status.EXHAUSTED, status.PLAN_TOO_LONG)
        return self._next_attempt()

    def _slack(self, steps: int) -> int:
        return 0 if self._blind else self.policy.slack(steps)

    def _next_attempt(self) -> int:
        survey = self.survey
        spent_ki = self.workspace.spent_ki
        room = self.plan.max_steps - self.plan.steps
        attempts = self._attempts
        if spent_ki >= self._ends_ki:
            self.starved = self._left_ki < self._budget_ki // 2
            return self._fail(status.EXHAUSTED, status.BUDGET_SPENT)
        stage_ki = spent_ki - self._stage_starts_ki
        hopeless = survey.holes <= _FEW_HOLES or stage_ki >= min(_WHOLE_KI, self._left_ki // 3)
        shortfall = 0
        if self._hopping:
            shortfall = max(0, survey.lower_bound - 2 + (attempts + self._restarts) % 2)
            horizon = 4
        elif not self._searched and (
            hopeless or stage_ki >= _SEARCH_KI * survey.standing * survey.standing
        ):
            self._searched = True
            self._phase = _SEARCHING
            self.search.start(self.event)
            return status.BUSY
        elif hopeless:
            return self._start_over()
        else:
            horizon = survey.lower_bound + self._slack(survey.lower_bound)
            if 100 * survey.holes < _CROWDED_HOLES_PERCENT * survey.room.open_cells:
                horizon += 1 if survey.standing > _FEW_CUBESATS else 0
        horizon += attempts + attempts * attempts // 8
        if horizon > room and self.event:
            return self._fail(status.EXHAUSTED, status.PLAN_TOO_LONG)
        horizon = self._horizon = min(horizon, room, self.negotiation.longest_horizon())
        too_short = horizon < survey.lower_bound - shortfall
        if too_short or (self._hopping and attempts >= _HOP_ATTEMPTS + 2 * self._restarts):
            return self._start_over()
        self._attempts += 1
        patience_ki = horizon * survey.standing * (attempts + (3 if self._hopping else 5)) + 30
        self._attempt_ends_ki = min(spent_ki + min(patience_ki, _WHOLE_KI // 2), self._ends_ki)
        self.negotiation.start(self.event, horizon, _DETOUR + attempts // 2, shortfall)
        self._phase = _NEGOTIATING
        return status.BUSY

    def _start_over(self) -> int:
        self.plan.steps = self.first_step
        self._restarts += self._hopping
        self._hopping = True
        return self._start_survey()

    def _negotiated(self) -> int:
        if self._hopping:
            self.plan.steps += self._horizon
            return self._start_survey()
        return self._routed(self._horizon, 0)

    def _search(self) -> int:
        search = self.search
        verdict = search.advance()
        if verdict == status.DONE:
            return self._routed(search.steps, self._slack(search.steps) // 2)
        if verdict == status.IMPOSSIBLE:
            return self._fail(verdict, status.SEARCH_COMPLETE)
        if verdict == status.EXHAUSTED and search.cause == status.PLAN_TOO_LONG:
            return self._fail(verdict, status.PLAN_TOO_LONG)
        if verdict == status.EXHAUSTED or self.workspace.spent_ki >= self._ends_ki:
            return self._next_attempt()
        return status.BUSY

    def _routed(self, steps: int, idle_steps: int) -> int:
        self.plan.steps += steps
        if not self._blind:
            least_steps = self.policy.least_steps(self.first_step)
            idle_steps = max(idle_steps, least_steps + self.first_step - self.plan.steps)
        self._idle_steps = idle_steps
        self._idle_added = 0
        self._phase = _RESTING
        return status.BUSY

    def _rest(self) -> int:
        """Spread the idle steps evenly over the stage, the first of them at its end."""
        plan = self.plan
        if self._idle_added == self._idle_steps or plan.steps == plan.max_steps:
            return self._end_stage()
        steps = plan.steps - self.first_step - self._idle_added
        left = self._idle_steps - self._idle_added
        step = self.first_step + steps * left // self._idle_steps
        self.editor.insert_idle_steps(step, 1, 0, 0)
        self._idle_added += 1
        self.workspace.slice_work += (steps + self._idle_added) * plan.stride + 200
        return status.BUSY

    def _end_stage(self) -> int:
        self.plan.event_after[self.event] = self.plan.steps
        self.event += 1
        self._left_ki -= self.workspace.spent_ki - self._stage_starts_ki
        return status.DONE
