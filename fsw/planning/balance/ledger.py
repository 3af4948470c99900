"""The sums behind each step's turn, kept so that a candidate move costs a few additions."""

import sys

from fsw.model.capacity import words
from fsw.model.disturbance import Disturbance
from fsw.model.plan import BIAS, RELEASE

if sys.implementation.name != "micropython":
    from fsw.compat import const

# Fields of a step, about the middle of the deck; the signed ones are biased.
FIELDS = const(8)
MASS = const(0)
INERTIA = const(1)  # halfway through the step, about the centre of mass
MOMENT_X = const(2)
MOMENT_Y = const(3)
MOMENTUM_X = const(4)
MOMENTUM_Y = const(5)
TORQUE = const(6)
ENDS_IN_RELEASE = const(7)


class Ledger:
    def __init__(self, disturbance: Disturbance) -> None:
        self.disturbance = disturbance
        self.plan = disturbance.plan
        self.sums = words(FIELDS * self.plan.max_steps)

    def enter(self, step: int) -> int:
        """Predict a step exactly, and record its sums. Returns the work."""
        plan = self.plan
        disturbance = self.disturbance
        for event in range(plan.events if plan.deck.three_axes else 0):
            if plan.event_after[event] == step:
                disturbance.predict_event(event)
        disturbance.predict(step)
        sums = self.sums
        at = FIELDS * step
        sums[at + MASS] = disturbance.mass_g
        sums[at + INERTIA] = disturbance.halfway_inertia_gc2
        sums[at + MOMENT_X] = disturbance.moment_x + BIAS
        sums[at + MOMENT_Y] = disturbance.moment_y + BIAS
        sums[at + MOMENTUM_X] = disturbance.momentum_x + BIAS
        sums[at + MOMENTUM_Y] = disturbance.momentum_y + BIAS
        sums[at + TORQUE] = disturbance.torque_about_middle + BIAS
        sums[at + ENDS_IN_RELEASE] = 0
        for event in range(plan.events):
            if plan.event_after[event] == step + 1 and plan.event_kind[event] == RELEASE:
                sums[at + ENDS_IN_RELEASE] = 1
        return 900 + 8 * plan.slots + 20 * plan.events
