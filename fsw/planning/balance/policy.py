"""How much work, and how many idle steps, the balancer is given."""

from fsw.model import status
from fsw.model.disturbance import Disturbance, scale
from fsw.model.plan import BIAS
from fsw.planning.balance.balancer import Balancer
from fsw.planning.edits import PlanEditor
from fsw.planning.options import DEFAULT_EFFORT, Options
from fsw.planning.survey import Survey
from fsw.planning.workspace import SLICE_WORK, Workspace

# Budgets at the default effort.
_LEG_KI = 36000
_LEAST_BALANCING_KI = 600
_BALANCING_KI_PER_STEP = 30  # or about half the square of the slots, if that is more
_OVERTIME = 5  # times as long for what stays rough...
_STAGE_KI_PER_CELL = 70  # ...but no longer than this
_MOST_KI = 600000  # at any effort

_LARGE_CLUSTER = 8  # targets, or CubeSats that a layer must land among
_STRETCHES = 3  # of a stage that stays rough
_STRETCH_STEPS = 4  # idle, and in a row: the time to go round a square, which turns the platform

_FEW_CUBESATS = 4
_SLACK_PERCENT = 33
_LONELY_SLACK_PERCENT = 50  # with few counterweights, detours have to do their work
_NOTICEABLE_YAW_URAD = 200
_STEPS_TO_UNDO_YAW = 3


class Policy:
    """Call `take_seats`, then `start_stage` or `start_leg`, then `advance` until it is DONE."""

    def __init__(
        self, survey: Survey, disturbance: Disturbance, options: Options, workspace: Workspace
    ) -> None:
        self.survey = survey
        self.plan = survey.plan
        self.disturbance = disturbance
        self.options = options
        self.workspace = workspace
        self.editor = PlanEditor(self.plan)
        self.balancer = Balancer(survey.goals, disturbance, workspace)
        self.yaw_urad = 0  # before the first step
        self.ceiling_urad = 0  # the blind plan's peak, which balancing must not pass; 0 if none
        self._first_step = self._events = self._stretches = 0
        self._whole_leg = False

    def budget_ki(self, default_ki: int) -> int:
        return min(_MOST_KI, scale(default_ki, self.options.effort, DEFAULT_EFFORT))

    def budget_is_low(self) -> bool:
        """Then the stages left would fare better in a leg of their own."""
        return 3 * self.workspace.spent_ki > 2 * self.budget_ki(_LEG_KI)

    def take_seats(self) -> None:
        """For a newly seated plan."""
        self.disturbance.weigh_bystanders()
        self.plan.yaw[0] = self.yaw_urad + BIAS
        self.balancer.configure(self.options)

    def slack(self, steps: int) -> int:
        """The idle steps that the stage surveyed gets, if it takes `steps`."""
        lonely = self.survey.standing - self.survey.targets < _FEW_CUBESATS
        percent = _LONELY_SLACK_PERCENT if lonely else _SLACK_PERCENT
        return (steps * percent * self.options.step_allowance + 4000) // 10000

    def least_steps(self, first_step: int) -> int:
        """A stage that starts tilted needs a few, even if nothing has to move."""
        tilted = abs(self.plan.yaw_urad(first_step)) > _NOTICEABLE_YAW_URAD
        able = self.options.step_allowance and self.survey.standing
        return _STEPS_TO_UNDO_YAW if tilted and able else 0

    def start_stage(self, first_step: int, events: int) -> None:
        """Balance the stage that ends the plan, and with it the first `events`. Nothing is routed
        beyond it yet, so the CubeSats may end it wherever they like."""
        self.balancer.large_cluster = self.survey.targets >= _LARGE_CLUSTER
        self._start(first_step, events, False)

    def start_leg(self) -> None:
        self._start(0, self.plan.events, True)

    def advance(self) -> int:
        """BUSY or DONE."""
        if self.balancer.advance() == status.BUSY:
            return status.BUSY
        if self._whole_leg or not self._worth_stretching():
            return status.DONE
        self._stretch()
        return status.BUSY

    def _start(self, first_step: int, events: int, whole_leg: bool) -> None:
        self._first_step = first_step
        self._events = events
        self._whole_leg = whole_leg
        self._stretches = 0
        self._balance()

    def _balance(self) -> None:
        plan = self.plan
        per_step_ki = max(_BALANCING_KI_PER_STEP, plan.slots * (plan.slots - 4) // 2)
        wanted_ki = min(_LEG_KI, (plan.steps - self._first_step) * per_step_ki)
        most_ki = max(64, plan.deck.width * plan.deck.height) * _STAGE_KI_PER_CELL
        left_ki = self.budget_ki(_LEG_KI) - self.workspace.spent_ki
        if plan.events > 1:  # each stage is balanced twice
            wanted_ki //= 2
        if self._whole_leg:
            most_ki *= self._events
        elif self._events < plan.events:
            left_ki //= 2
        most_ki = self.budget_ki(min(most_ki, _OVERTIME * wanted_ki, _LEG_KI))
        most_ki = min(most_ki, max(left_ki, _LEAST_BALANCING_KI))
        if not self.options.attitude_weight:
            most_ki = 0
        self.balancer.start(self._first_step, self._events, self.budget_ki(wanted_ki), most_ki)

    def _worth_stretching(self) -> bool:
        """A lone stage never gets more steps than moving its targets one at a time would take."""
        plan = self.plan
        if plan.events == 1 and plan.steps + _STRETCH_STEPS > self.survey.target_moves:
            return False
        if not (self.options.attitude_weight and self.options.step_allowance):
            return False
        if not self.survey.standing or self._stretches == _STRETCHES:
            return False
        return self.balancer.roughness() >= 2

    def _stretch(self) -> None:
        self._stretches += 1
        worst = self._first_step
        for done in range(worst, self.plan.steps + 1):
            if abs(self.plan.yaw_urad(done)) > abs(self.plan.yaw_urad(worst)):
                worst = done
        self.editor.insert_idle_steps(worst, _STRETCH_STEPS, self._events - 1, self._events)
        self.workspace.slice_work += SLICE_WORK
        self._balance()
