"""What makes one version of a stage better than another, and how far it is from good enough.

This is the only judge of a stage. To plan for something other than the attitude, replace it.
"""

from fsw.model.capacity import THREE_AXES
from fsw.model.deck import MAX_YAW_URAD
from fsw.model.disturbance import Disturbance, scale

_RELEASE_SHARE = 4  # the error at an event counts for one part in so many, on top of the peak
_CALM_PERCENT = 5  # of a typical move's turn: a peak below it is not worth more work


class StageCost:
    """Call `take_seats` for a newly seated plan, and `measure` once it has been predicted."""

    def __init__(self, disturbance: Disturbance) -> None:
        self.disturbance = disturbance
        self.plan = disturbance.plan
        self.turn_urad = 1  # that a typical move makes
        # What `measure` found.
        self.total = 0  # the lower, the better
        self.roughness = 0  # the peak that could be avoided, in percent of `turn_urad`
        self.peak_urad = self.peak_step = 0

    def take_seats(self, mean_mass_g: int) -> None:
        """The model must have measured the deck as it stands."""
        deck = self.plan.deck
        model = self.disturbance
        arms = deck.width + deck.height  # four times the arm, in half cells
        if THREE_AXES and deck.three_axes:
            arms += scale(abs(model.moment_z), 3, model.mass_g)
        torque = mean_mass_g * arms // 4
        self.turn_urad = 1 + scale(torque, 500000, max(torque, model.inertia_gc2))

    def measure(self, first_step: int, first_event: int, end_event: int) -> int:
        """Cost the plan from `first_step` to its end, with these events. Returns the work."""
        plan = self.plan
        model = self.disturbance
        at_events_urad = start_urad = 0
        for event in range(first_event, end_event):
            at_events_urad = max(at_events_urad, model.pointing_urad(plan.event_point(event)))
        self.peak_urad = at_events_urad
        self.peak_step = plan.steps
        for done in range(first_step + 1, plan.steps + 1):
            error_urad = model.pointing_urad(done)
            if error_urad > self.peak_urad:
                self.peak_urad = error_urad
                self.peak_step = done
        for axis in range(3):
            start_urad += abs(plan.attitude_after(first_step, first_event, axis))
        self.total = self.peak_urad + at_events_urad // _RELEASE_SHARE
        self.peak_urad = min(self.peak_urad, MAX_YAW_URAD)
        avoidable_urad = self.peak_urad if self.peak_urad > start_urad else at_events_urad
        self.roughness = max(
            0, 100 * min(avoidable_urad, MAX_YAW_URAD) // self.turn_urad - _CALM_PERCENT
        )
        return 1000 + 200 * (plan.steps - first_step)
