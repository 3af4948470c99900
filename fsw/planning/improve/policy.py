"""How much work, and how many idle steps, the balancer is given."""

from fsw.model import status
from fsw.model.capacity import THREE_AXES
from fsw.model.disturbance import Disturbance, scale
from fsw.model.plan import BIAS, PUSH
from fsw.planning.balance.balancer import Balancer
from fsw.planning.memory.workspace import SLICE_WORK, Workspace
from fsw.planning.options import DEFAULT_EFFORT, Options
from fsw.planning.stage.edits import PlanEditor
from fsw.planning.stage.survey import Survey

# Budgets at the default effort.
_LEG_KI = 32000
_LEAST_BALANCING_KI = 600
_KI_PER_STEP = 13
_KI_PER_100_PAIRS = 19  # of slots, if that is more
_TWICE_PERCENT = 62  # where each stage is balanced alone, and again with the leg
_OVERTIME = 5  # times as long for what stays rough...
_STAGE_KI = 2500  # ...but no longer than this,
_STAGE_KI_PER_CELL = 24  # and this
_FULL_PERCENT = 80  # of the budget, on a full deck, where another route is the better cure
_FULL_OVERTIME = 2
_MOST_KI = 600000  # at any effort
# In three axes.
_SPATIAL_KI_PER_STEP = 185
_SPATIAL_KI_PER_SLOT = 14  # more, for each beyond these
_SPATIAL_SLOTS = 9
_SPATIAL_FULL_PERCENT = 18
_SPATIAL_LEG_PERCENT = 30
_LONE_STAGE_STEPS = 16  # that it is budgeted for: a short one is no easier

_FULL_HOLES_PERCENT = 25
_SPARSE_HOLES_PERCENT = 55
_LARGE_CLUSTER = 8  # targets, or CubeSats that a layer must land among
_STRETCHES = 3  # of a stage that stays rough
_STRETCH_STEPS = 4  # idle, and in a row: the time to go round a square, which turns the platform

_FEW_CUBESATS = 4
_SLACK_PERCENT = 33
_FEW_SLACK_PERCENT = 50  # with few counterweights, detours have to do their work
# In three axes counterweights have to go as far as the targets do, and a lone stage has no other
# in which to make up for it.
_SPATIAL_SLACK_PERCENT = 65
_LONE_SLACK_PERCENT = 80
_SPARSE_SLACK_PERCENT = 100
_NOTICEABLE_YAW_URAD = 200
_NOTICEABLE_TILT_URAD = 2000
_STEPS_TO_UNDO = 3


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
        self.first_step = 0
        self.shares = 1  # into which a stage's budget is cut
        self._events = self._stretches = 0
        self._whole_leg = False

    def budget_ki(self, default_ki: int) -> int:
        return min(_MOST_KI, scale(default_ki, self.options.effort, DEFAULT_EFFORT))

    def budget_is_low(self) -> bool:
        """Then the stages left would fare better in a leg of their own."""
        return 3 * self.workspace.spent_ki > 2 * self.budget_ki(_LEG_KI)

    def is_full(self) -> bool:
        return 100 * self.survey.holes <= _FULL_HOLES_PERCENT * self.survey.room.open_cells

    def is_sparse(self) -> bool:
        return 100 * self.survey.holes > _SPARSE_HOLES_PERCENT * self.survey.room.open_cells

    def take_seats(self) -> None:
        """For a newly seated plan."""
        self.disturbance.weigh_bystanders()
        self.plan.yaw[0] = self.yaw_urad + BIAS
        self.balancer.configure(self.options)

    def slack(self, steps: int) -> int:
        """The idle steps that the stage surveyed gets, if it takes `steps`."""
        are_few = self.survey.standing - self.survey.targets < _FEW_CUBESATS
        percent = _FEW_SLACK_PERCENT if are_few else _SLACK_PERCENT
        if THREE_AXES and self.plan.deck.three_axes:
            percent = _SPARSE_SLACK_PERCENT if self.is_sparse() else _LONE_SLACK_PERCENT
            if self.plan.events > 1:
                percent = _SPATIAL_SLACK_PERCENT
        return (steps * percent * self.options.step_allowance + 4000) // 10000

    def idle_steps(self, first_step: int, steps: int) -> int:
        """How many to spread over the stage surveyed, which has been routed in `steps`."""
        survey = self.survey
        plan = self.plan
        wanted = 0
        if steps:
            wanted = survey.lower_bound + survey.is_crowded() + self.slack(survey.lower_bound)
            if not self.is_full():  # there, a route beyond the usual is long enough
                wanted = max(wanted, steps + min(1, self.slack(steps)))
        is_off = abs(plan.yaw_urad(first_step)) > _NOTICEABLE_YAW_URAD
        if THREE_AXES and plan.deck.three_axes:
            self.balancer.ledger.open(first_step, survey.event)
            error_urad = 0
            for axis in range(3):
                error_urad += abs(plan.attitude_after(first_step, survey.event, axis))
            is_off = error_urad > _NOTICEABLE_TILT_URAD or plan.event_kind[survey.event] == PUSH
        if is_off and self.options.step_allowance and survey.standing:
            wanted = max(wanted, _STEPS_TO_UNDO)  # even if nothing has to move
        return max(0, wanted - steps)

    def start_stage(self, first_step: int, events: int) -> None:
        """Balance the stage that ends the plan, and with it the first `events`. Nothing is routed
        beyond it yet, so the CubeSats may end it wherever they like."""
        self.balancer.large_cluster = self.survey.targets >= _LARGE_CLUSTER
        self._start(first_step, events, False)

    def start_leg(self) -> None:
        self.shares = 1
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
        self.first_step = first_step
        self._events = events
        self._whole_leg = whole_leg
        self._stretches = 0
        self.balance()

    def balance(self) -> None:
        """Begin again, with a fresh budget."""
        plan = self.plan
        steps = plan.steps - self.first_step
        is_full = not self._whole_leg and self.is_full()
        per_step_ki = max(_KI_PER_STEP, plan.slots * (plan.slots - 4) * _KI_PER_100_PAIRS // 100)
        percent = _FULL_PERCENT if is_full else 100
        overtime = _FULL_OVERTIME if is_full else _OVERTIME
        most_ki = _STAGE_KI + _STAGE_KI_PER_CELL * max(64, plan.deck.width * plan.deck.height)
        if THREE_AXES and plan.deck.three_axes:
            more_slots = max(0, plan.slots - _SPATIAL_SLOTS)
            per_step_ki = _SPATIAL_KI_PER_STEP + _SPATIAL_KI_PER_SLOT * more_slots
            percent = _SPATIAL_FULL_PERCENT if is_full and plan.events == 1 else 100
            if self._whole_leg:
                percent = _SPATIAL_LEG_PERCENT
            overtime = 1
            most_ki *= 2
            if plan.events == 1 and self.survey.lower_bound and not self._whole_leg:
                steps = _LONE_STAGE_STEPS
        elif plan.events > 1:
            percent = percent * _TWICE_PERCENT // 100
        wanted_ki = min(_LEG_KI, steps * per_step_ki) * percent // 100
        left_ki = self.budget_ki(_LEG_KI) - self.workspace.spent_ki
        if self._whole_leg:
            most_ki *= self._events
        elif self._events < plan.events:
            left_ki //= 2
        most_ki = self.budget_ki(min(most_ki, overtime * wanted_ki, _LEG_KI)) // self.shares
        most_ki = min(most_ki, max(left_ki, _LEAST_BALANCING_KI))
        if not self.options.attitude_weight:
            most_ki = 0
        self.balancer.costs.ceiling_urad = self.ceiling_urad
        self.balancer.start(self.first_step, self._events, self.budget_ki(wanted_ki), most_ki)

    def predict(self) -> None:
        """Only bring the prediction up to date."""
        self._stretches = _STRETCHES
        self.balancer.start(self.first_step, self._events, 0, 0)

    def _worth_stretching(self) -> bool:
        """A lone stage never gets more steps than moving its targets one at a time would take, or
        about twice what the furthest needs. In three axes it has those from the start."""
        plan = self.plan
        survey = self.survey
        most_steps = min(survey.target_moves, 2 * survey.lower_bound + 2)
        if plan.deck.three_axes or (plan.events == 1 and plan.steps + _STRETCH_STEPS > most_steps):
            return False
        if not (self.options.attitude_weight and self.options.step_allowance):
            return False
        if not survey.standing or self._stretches == _STRETCHES:
            return False
        return self.balancer.roughness() >= 2

    def _stretch(self) -> None:
        self._stretches += 1
        worst = self.first_step
        for done in range(worst, self.plan.steps + 1):
            if abs(self.plan.yaw_urad(done)) > abs(self.plan.yaw_urad(worst)):
                worst = done
        self.editor.insert_idle_steps(worst, _STRETCH_STEPS, self._events - 1, self._events)
        self.workspace.slice_work += SLICE_WORK
        self.balance()
