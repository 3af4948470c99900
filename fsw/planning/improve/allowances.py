"""How much work, and how many idle steps, a stage is given."""

from fsw.model.capacity import THREE_AXES
from fsw.model.disturbance import scale
from fsw.model.plan import PUSH
from fsw.planning.memory.workspace import Workspace
from fsw.planning.options import DEFAULT_EFFORT, THOROUGH_EFFORT, Options
from fsw.planning.stage.survey import Survey

# Work at the default effort.
_LEG_KI = 40000
_MOST_KI = 600000  # at any effort
# For one balancing.
_LEAST_KI = 600
_LONGEST_KI = 8600
_KI_PER_STEP = 13
_KI_PER_100_PAIRS = 22  # of slots and a step, if that is more
_TWICE_PERCENT = 62  # where each stage is balanced alone, and again with the leg
_FULL_PERCENT = 80  # on a deck just full; less with fewer holes, since crews can hardly move
_THOROUGH_SHARES = 8  # at great effort, more routes beat longer balancing
# The same in three axes, where a lone stage is no easier for being short.
_SPATIAL_KI_PER_STEP = 200
_SPATIAL_LEG_PERCENT = 15
_LONE_KI = 900
_LONE_KI_PER_SLOT = 150
_LONE_FULL_PERCENT = 36
# For all the proposals after the first.
_KI_PER_TURN = 6000  # by which the peak is too high
_LONE_KI_PER_TURN_AND_SLOT = 155  # in three axes, where the first has had a large budget
_LONE_FULL_KI_PER_TURN = 1400
_STAGE_KI = 14000

_FULL_HOLES_PERCENT = 25
_SPARSE_HOLES_PERCENT = 55

# Idle steps, in percent of those that the furthest target needs.
_SLACK_PERCENT = 33
_FEW_CUBESATS = 4
_FEW_SLACK_PERCENT = 50  # with few counterweights, detours have to do their work
# In three axes counterweights have to go as far as the targets do, and a lone stage has no other
# in which to make up for it.
_SPATIAL_SLACK_PERCENT = 65
_LONE_SLACK_PERCENT = 80
_SPARSE_SLACK_PERCENT = 100
_NOTICEABLE_YAW_URAD = 200
_NOTICEABLE_TILT_URAD = 2000
_STEPS_TO_UNDO = 3
_STRETCHES = 3
_STRETCH_STEPS = 4  # the time to go round a square, which turns the platform
_SPATIAL_STRETCH_STEPS = 2


class Allowances:
    """What it says of a stage is about the one last surveyed."""

    def __init__(self, survey: Survey, options: Options, workspace: Workspace) -> None:
        self.survey = survey
        self.plan = survey.plan
        self.options = options
        self.workspace = workspace

    def at_effort(self, default_ki: int) -> int:
        return min(_MOST_KI, scale(default_ki, self.options.effort, DEFAULT_EFFORT))

    def left_ki(self) -> int:
        return self.at_effort(_LEG_KI) - self.workspace.spent_ki

    def is_low(self) -> bool:
        """Then the stages left would fare better in a leg of their own."""
        return 3 * self.left_ki() < self.at_effort(_LEG_KI)

    def is_full(self) -> bool:
        return 100 * self.survey.holes <= _FULL_HOLES_PERCENT * self.survey.room.open_cells

    def is_sparse(self) -> bool:
        return 100 * self.survey.holes > _SPARSE_HOLES_PERCENT * self.survey.room.open_cells

    def balancing_ki(self, steps: int, whole_leg: bool) -> int:
        plan = self.plan
        survey = self.survey
        full_percent = _FULL_PERCENT
        if THREE_AXES and plan.deck.three_axes:
            full_percent = 0
            wanted_ki = steps * _SPATIAL_KI_PER_STEP
            if whole_leg:
                wanted_ki = wanted_ki * _SPATIAL_LEG_PERCENT // 100
            elif plan.events == 1 and survey.lower_bound:
                wanted_ki = _LONE_KI + _LONE_KI_PER_SLOT * plan.slots
                full_percent = _LONE_FULL_PERCENT
        else:
            pairs = plan.slots * (plan.slots - 4)
            wanted_ki = steps * max(_KI_PER_STEP, pairs * _KI_PER_100_PAIRS // 100)
            if plan.events > 1:
                wanted_ki = wanted_ki * _TWICE_PERCENT // 100
        if full_percent and not whole_leg and self.is_full():
            full_holes = survey.room.open_cells * _FULL_HOLES_PERCENT
            wanted_ki = scale(wanted_ki, full_percent * survey.holes, full_holes)
        wanted_ki = self.at_effort(min(wanted_ki, _LONGEST_KI))
        if self.options.effort >= THOROUGH_EFFORT and not whole_leg:
            wanted_ki //= _THOROUGH_SHARES
        has_later_stages = not whole_leg and survey.event + 1 < plan.events
        return min(wanted_ki, max(self.left_ki() >> has_later_stages, _LEAST_KI))

    def proposals_ki(self, roughness: int) -> int:
        """The rougher the best version of a stage is, the more work it is worth."""
        per_turn_ki = _KI_PER_TURN
        is_lone = THREE_AXES and self.plan.deck.three_axes and self.plan.events == 1
        if is_lone and self.options.effort < THOROUGH_EFFORT:
            per_turn_ki = _LONE_KI_PER_TURN_AND_SLOT * self.plan.slots
            if self.is_full():
                per_turn_ki = _LONE_FULL_KI_PER_TURN
        return self.at_effort(min(_STAGE_KI, min(roughness, 10000) * per_turn_ki // 100))

    def percent_of(self, steps: int, percent: int) -> int:
        """So many more steps, as far as the operator allows them."""
        return (steps * percent * self.options.step_allowance + 4000) // 10000

    def slack(self, steps: int) -> int:
        """The idle steps that a stage gets if it takes `steps`."""
        are_few = self.survey.standing - self.survey.targets < _FEW_CUBESATS
        percent = _FEW_SLACK_PERCENT if are_few else _SLACK_PERCENT
        if THREE_AXES and self.plan.deck.three_axes:
            percent = _SPARSE_SLACK_PERCENT if self.is_sparse() else _LONE_SLACK_PERCENT
            if self.plan.events > 1:
                percent = _SPATIAL_SLACK_PERCENT
        return self.percent_of(steps, percent)

    def idle_steps(self, first_step: int, steps: int) -> int:
        """How many to spread over a stage that has been routed in `steps`. The attitude at its
        start must have been predicted."""
        survey = self.survey
        plan = self.plan
        wanted = 0
        if steps:
            wanted = survey.lower_bound + survey.is_crowded() + self.slack(survey.lower_bound)
            wanted = max(wanted, steps + min(1, self.slack(steps)))
        error_urad = 0
        for axis in range(3):
            error_urad += abs(plan.attitude_after(first_step, survey.event, axis))
        is_off = error_urad > _NOTICEABLE_YAW_URAD
        if THREE_AXES and plan.deck.three_axes:
            is_off = error_urad > _NOTICEABLE_TILT_URAD or plan.event_kind[survey.event] == PUSH
        if is_off and self.options.step_allowance and survey.standing:
            wanted = max(wanted, _STEPS_TO_UNDO)  # even if nothing has to move
        return max(0, wanted - steps)

    def stretch_steps(self, steps: int, stretches: int) -> int:
        """The idle steps for a rough route of `steps` that has had so many `stretches`, or 0.

        A lone stage never gets more steps than moving its targets one at a time would take, or
        about twice what the furthest needs. In three axes it has those from the start.
        """
        survey = self.survey
        is_lone = self.plan.events == 1
        if not self.options.step_allowance or stretches == _STRETCHES:
            return 0
        if THREE_AXES and self.plan.deck.three_axes:
            return 0 if is_lone or stretches else _SPATIAL_STRETCH_STEPS
        most_steps = min(survey.target_moves, 2 * survey.lower_bound + 2)
        return 0 if is_lone and steps + _STRETCH_STEPS > most_steps else _STRETCH_STEPS
