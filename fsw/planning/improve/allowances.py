"""How much work, and how many idle steps, a stage is given."""

from fsw.model.capacity import THREE_AXES
from fsw.model.disturbance import scale
from fsw.model.plan import PUSH
from fsw.planning.memory.workspace import Workspace
from fsw.planning.options import DEFAULT_EFFORT, THOROUGH_EFFORT, Options
from fsw.planning.stage.survey import Survey

# Work at the default effort.
_LEG_KI = 32000
_MOST_KI = 600000  # at any effort
# For one balancing.
_LEAST_KI = 600
_LONGEST_KI = 8600
_KI_PER_STEP = 13
_KI_PER_100_PAIRS = 22  # of slots, if that is more
_TWICE_PERCENT = 62  # where each stage is balanced alone, and again with the leg
_FULL_PERCENT = 80  # on a deck just full; less with fewer holes, since crews can hardly move
_SPATIAL_KI_PER_STEP = 170
_SPATIAL_KI_PER_SLOT = 12  # more, for each beyond these
_SPATIAL_SLOTS = 9
_SPATIAL_FULL_PERCENT = 32
_SPATIAL_LEG_PERCENT = 15
_LONE_STAGE_STEPS = 16  # that it is budgeted for in three axes: a short one is no easier
_THOROUGH_SHARES = 8  # at great effort, more routes beat longer balancing
# For all the proposals after the first.
_KI_PER_TURN = 6000  # by which the peak is too high
_SPATIAL_KI_PER_TURN = 1600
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
        is_full = not whole_leg and self.is_full()
        per_step_ki = max(_KI_PER_STEP, plan.slots * (plan.slots - 4) * _KI_PER_100_PAIRS // 100)
        percent = _FULL_PERCENT if is_full else 100
        if THREE_AXES and plan.deck.three_axes:
            more_slots = max(0, plan.slots - _SPATIAL_SLOTS)
            per_step_ki = _SPATIAL_KI_PER_STEP + _SPATIAL_KI_PER_SLOT * more_slots
            percent = _SPATIAL_FULL_PERCENT if is_full and plan.events == 1 else 100
            if whole_leg:
                percent = _SPATIAL_LEG_PERCENT
            elif plan.events == 1 and self.survey.lower_bound:
                steps = _LONE_STAGE_STEPS
        elif plan.events > 1:
            percent = percent * _TWICE_PERCENT // 100
        if is_full and percent < 100:
            full_holes = self.survey.room.open_cells * _FULL_HOLES_PERCENT
            percent = max(1, percent * 100 * self.survey.holes // full_holes)
        wanted_ki = self.at_effort(min(_LONGEST_KI, steps * per_step_ki * percent // 100))
        if self.options.effort >= THOROUGH_EFFORT and not whole_leg:
            wanted_ki //= _THOROUGH_SHARES
        has_later_stages = not whole_leg and self.survey.event + 1 < plan.events
        return min(wanted_ki, max(self.left_ki() >> has_later_stages, _LEAST_KI))

    def proposals_ki(self, roughness: int) -> int:
        """The rougher the best version of a stage is, the more work it is worth."""
        per_turn_ki = _SPATIAL_KI_PER_TURN if self.plan.deck.three_axes else _KI_PER_TURN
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

    def may_last(self, steps: int) -> bool:
        """A lone stage never gets more steps than moving its targets one at a time would take, or
        about twice what the furthest needs."""
        survey = self.survey
        if not self.options.step_allowance:
            return False
        return self.plan.events > 1 or steps <= min(survey.target_moves, 2 * survey.lower_bound + 2)
