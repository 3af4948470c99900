"""Replace a stage that balancing left rough with routes that turn the platform less.

On a full deck nothing can move but along the route itself, so only another route helps.
"""

from fsw.model import status
from fsw.model.disturbance import Disturbance, scale
from fsw.planning.balance.policy import Policy
from fsw.planning.route.search import Search

_STEADYING_KI = 2000  # for each typical turn by which the peak is too high, at the default effort,
_MOST_STEADYING_KI = 14000  # up to this,
_LONGEST_KI = 250000  # and this at any effort
_THOROUGH_EFFORT = 1000
_MOST_HOLES_PERCENT = 30
_MOST_STEPS_ADDED = 18
_WIDTH = 16


class Steadier:
    """Each search has a ceiling, which falls after a success and rises again after a failure."""

    def __init__(self, search: Search, policy: Policy, disturbance: Disturbance) -> None:
        self.search = search
        self.policy = policy
        self.plan = search.plan
        self.workspace = search.workspace
        self.disturbance = disturbance
        self.found = False
        self._event = self._first_step = self._most_steps = self._starts_ki = self._failures = 0
        self._peak_urad = self._ceiling_urad = self._typical_urad = self._calm_urad = 0

    def start(self, event: int, first_step: int, routed_steps: int) -> int:
        """The stage ends the plan, and has been predicted. Answers as `advance` does."""
        plan = self.plan
        survey = self.policy.survey
        self.found = False
        if (
            not survey.lower_bound
            or 100 * survey.holes > _MOST_HOLES_PERCENT * survey.room.open_cells
        ):
            return status.DONE
        self._event = event
        self._first_step = first_step
        added = (
            min(routed_steps * 2 // 3, _MOST_STEPS_ADDED)
            * self.policy.options.step_allowance
            // 100
        )
        self._most_steps = min(routed_steps + added, plan.max_steps - first_step)
        self._starts_ki = self.workspace.spent_ki
        self._peak_urad = grams = self._failures = 0
        for done in range(first_step + 1, plan.steps + 1):
            self._peak_urad = max(self._peak_urad, self.disturbance.pointing_urad(done))
        for slot in range(plan.slots):
            grams += plan.mass_g[slot]
        torque = grams // plan.slots * (plan.deck.width + plan.deck.height) // 8
        self._typical_urad = 1 + scale(torque, 1000000, max(torque, self.disturbance.inertia_gc2))
        thorough = self.policy.options.effort >= _THOROUGH_EFFORT
        calm_urad = self._typical_urad // 2 if thorough else self._typical_urad
        self._calm_urad = max(calm_urad, self.disturbance.pointing_urad(first_step))
        self._ceiling_urad = min(self._peak_urad // 2, 8 * self._typical_urad)
        self.workspace.slice_work += 100 * (plan.steps - first_step) + 20 * plan.slots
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
            self._failures += 1
            self._ceiling_urad += (self._peak_urad * 7 // 8 - self._ceiling_urad) // 3
        return self._attempt()

    def _attempt(self) -> int:
        typical = self._typical_urad
        excess = min(self._peak_urad, 20 * typical) - self._calm_urad
        wanted_ki = min(_MOST_STEADYING_KI, scale(excess, _STEADYING_KI, typical))
        budget_ki = min(_LONGEST_KI, self.policy.budget_ki(wanted_ki))
        if self.workspace.spent_ki - self._starts_ki >= budget_ki:
            return status.DONE
        self.search.start(self._event, self._first_step, _WIDTH + 2 * min(self._failures, 25))
        self.search.limit(self.disturbance, self._ceiling_urad, self._most_steps)
        return status.BUSY
