"""Replace a stage that balancing left rough with a route that turns the platform less.

On a full deck hardly anything can move but along the route itself, so only another route helps.
"""

from fsw.model import status
from fsw.model.deck import MAX_YAW_URAD
from fsw.model.disturbance import Disturbance, scale
from fsw.planning.balance.balancer import THOROUGH_EFFORT
from fsw.planning.improve.policy import Policy
from fsw.planning.route.router import FEWEST_HOLES
from fsw.planning.route.search import Search

# Budgets at the default effort. A turn is what a typical move makes.
_KI_PER_TURN = 2000  # by which the peak is too high
_STAGE_KI = 14000
_LEG_KI = 27000  # with all that the leg has spent
_MOST_KI = 250000  # at any effort

# The peak, in eighths of a turn, that is not worth another route.
_CALM_EIGHTHS = 12
_SPATIAL_CALM_EIGHTHS = 8
_THOROUGH_CALM_EIGHTHS = 4

_MOST_HOLES_PERCENT = 30
# Steps added, in percent of those routed: at first, and at most.
_FIRST_PERCENT = 30
_MOST_PERCENT = 65
_FIRST_SPATIAL_PERCENT = 50
_MOST_SPATIAL_PERCENT = 100
_LAST_RESORT_PERCENT = 200  # and with the fewest holes, where moves seldom share a step
_FIRST_CEILING_TURNS = 16
_VERY_ROUGH_TURNS = 5  # from here, each failure doubles the steps added
_BAD_TURNS = 12  # from here, up to the last resort
_WIDTH = 12


class Steadier:
    """Each search has a ceiling, which falls after a success and rises again after a failure."""

    def __init__(self, search: Search, policy: Policy, disturbance: Disturbance) -> None:
        self.search = search
        self.policy = policy
        self.plan = search.plan
        self.workspace = search.workspace
        self.disturbance = disturbance
        self.found = False
        self._event = self._first_step = self._routed_steps = self._percent = self._most_percent = 0
        self._peak_urad = self._ceiling_urad = self._turn_urad = self._calm_urad = 0
        self._starts_ki = self._width = 0

    def start(self, event: int, first_step: int, routed_steps: int) -> int:
        """The stage ends the plan, and has been predicted. Answers as `advance` does."""
        survey = self.policy.survey
        self.found = False
        roomy = 100 * survey.holes > _MOST_HOLES_PERCENT * survey.room.open_cells
        if roomy or not survey.lower_bound:
            return status.DONE
        self._event = event
        self._first_step = first_step
        self._routed_steps = routed_steps
        self._most_percent = _MOST_SPATIAL_PERCENT if self.plan.deck.three_axes else _MOST_PERCENT
        self._percent = _FIRST_SPATIAL_PERCENT if self.plan.deck.three_axes else _FIRST_PERCENT
        if survey.holes <= FEWEST_HOLES:
            self._percent = _MOST_PERCENT
            self._most_percent = _LAST_RESORT_PERCENT
        self._starts_ki = self.workspace.spent_ki
        self._width = _WIDTH
        self._size_up()
        self._ceiling_urad = min(self._peak_urad // 2, _FIRST_CEILING_TURNS * self._turn_urad)
        return self._attempt()

    def advance(self) -> int:
        """BUSY, or DONE: if `found`, the plan ends with the best route found."""
        verdict = self.search.advance()
        if verdict == status.BUSY:
            return verdict
        if verdict == status.DONE:
            self.found = True
            self._peak_urad = self._ceiling_urad
            self._ceiling_urad = self._peak_urad * 5 // 8
        else:
            self._width = min(self._width + 1, 5 * _WIDTH)
            self._ceiling_urad += (self._peak_urad - self._peak_urad // 8 - self._ceiling_urad) // 3
            if (
                self._peak_urad > _BAD_TURNS * self._turn_urad
                and self._percent == self._most_percent
            ):
                self._most_percent = _LAST_RESORT_PERCENT
            if self._peak_urad > _VERY_ROUGH_TURNS * self._turn_urad:
                self._percent = min(2 * self._percent, self._most_percent)
        return self._attempt()

    def _size_up(self) -> None:
        plan = self.plan
        disturbance = self.disturbance
        self._peak_urad = 0
        for done in range(self._first_step + 1, plan.steps + 1):
            self._peak_urad = max(self._peak_urad, disturbance.pointing_urad(done))
        self._peak_urad = min(self._peak_urad, MAX_YAW_URAD)
        self._turn_urad = self.policy.balancer.turn_urad
        eighths = _SPATIAL_CALM_EIGHTHS if plan.deck.three_axes else _CALM_EIGHTHS
        if self.policy.options.effort >= THOROUGH_EFFORT:
            eighths = _THOROUGH_CALM_EIGHTHS
        calm_urad = self._turn_urad * eighths // 8
        self._calm_urad = max(calm_urad, disturbance.pointing_urad(self._first_step))
        self.workspace.slice_work += 150 * (plan.steps - self._first_step)

    def _attempt(self) -> int:
        policy = self.policy
        excess_urad = max(0, min(self._peak_urad - self._calm_urad, 20 * self._turn_urad))
        wanted_ki = min(_STAGE_KI, scale(excess_urad, _KI_PER_TURN, self._turn_urad))
        ends_ki = self._starts_ki + min(_MOST_KI, policy.budget_ki(wanted_ki))
        if self.workspace.spent_ki >= min(ends_ki, policy.budget_ki(_LEG_KI)):
            return status.DONE
        added = (self._routed_steps * self._percent * policy.options.step_allowance + 5000) // 10000
        most_steps = min(self._routed_steps + added, self.plan.max_steps - self._first_step)
        self.search.start(self._event, self._first_step, self._width)
        self.search.limit(self.disturbance, self._ceiling_urad, most_steps)
        return status.BUSY
