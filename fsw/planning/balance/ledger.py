"""The sums behind each step's turn, kept so that a candidate move costs a few additions."""

import sys

from fsw.model.capacity import STORED_LAYERS, THREE_AXES, words
from fsw.model.disturbance import Disturbance, scale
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
TORQUE = const(6)  # less that about the centre of mass
FLAGS = const(7)  # these, and above them the point of the prediction after the push
THEN_RELEASE = const(1)
THEN_PUSH = const(2)
FROM_LEVEL = const(4)
MOVING = const(8)
POINT_SHIFT = const(4)

_MOST_URAD = const(1800000)  # about each axis, which makes under half a turn in all


class Ledger:
    def __init__(self, disturbance: Disturbance) -> None:
        self.disturbance = disturbance
        self.plan = disturbance.plan
        self.sums = words(FIELDS * self.plan.max_steps)
        if THREE_AXES:
            # The roll for 256 g moved north, and the pitch for as much moved east.
            self.tilt_urad = words(2)
            self._drift = words(3)  # what `amend` has added to the attitude so far

    def open(self, steps_done: int) -> None:
        """Set `tilt_urad` for three axes. It hardly varies within a leg."""
        model = self.disturbance
        model.measure(steps_done, self.plan.events_before(steps_done), True)
        depth = scale(model.moment_z, 256, model.mass_g)
        self.tilt_urad[0] = 0 - scale(500000, depth, model.roll_inertia_gc2)
        self.tilt_urad[1] = scale(500000, depth, model.pitch_inertia_gc2)

    def enter(self, step: int, roughly: bool) -> int:
        """Predict a step, with the events after it, and record it. Returns the work.

        `roughly` takes each of the three axes on its own, as `amend` does.
        """
        plan = self.plan
        model = self.disturbance
        flags = 0
        work = 1000 + 8 * plan.slots + 30 * plan.events
        model.measure_yaw(step)
        self._record(step)
        if THREE_AXES and roughly:
            self.start_amending()
            self._add_drift(model.momentum_x, model.momentum_y, plan.alpha_urad_s2(step))
            for axis in range(3):
                urad = plan.attitude_after(step, plan.events_before(step), axis) + self._drift[axis]
                plan.attitude[axis][step + 1] = BIAS + max(-_MOST_URAD, min(urad, _MOST_URAD))
        else:
            model.follow(step)
            work += model.work
        for event in range(plan.events):
            after = plan.event_after[event]
            if plan.event_kind[event] == RELEASE:
                if after == step + 1 and not flags & THEN_PUSH:
                    flags |= THEN_RELEASE
                elif after == step and plan.deck.recentre:
                    flags = FROM_LEVEL
            if THREE_AXES and after == step + 1 and plan.deck.three_axes:
                model.predict_event(event)
                work += model.work
                if not flags & (THEN_RELEASE | THEN_PUSH):
                    flags |= plan.event_point(event) << POINT_SHIFT | THEN_PUSH
        at = FIELDS * step + FLAGS
        self.sums[at] = self.sums[at] & MOVING | flags
        return work

    def start_amending(self) -> None:
        self._drift[0] = self._drift[1] = self._drift[2] = 0

    def amend(self, step: int) -> int:
        """Take in new moves in three axes, for a fifth of the work of `enter`, which it returns.

        The attitude is only shifted, by what the change does about each axis on its own. That is
        a few percent off, but of the net change, which balancing keeps small.
        """
        plan = self.plan
        model = self.disturbance
        sums = self.sums
        at = FIELDS * step
        flags = sums[at + FLAGS]
        if flags & FROM_LEVEL:
            self.start_amending()
        alpha = plan.alpha[step]
        model.measure_yaw(step)
        self._add_drift(
            model.momentum_x + BIAS - sums[at + MOMENTUM_X],
            model.momentum_y + BIAS - sums[at + MOMENTUM_Y],
            plan.alpha[step] - alpha,
        )
        for axis in range(3):
            angles = plan.attitude[axis]
            angles[step + 1] += self._drift[axis]
            if STORED_LAYERS and flags & THEN_PUSH:
                angles[flags >> POINT_SHIFT] += self._drift[axis]
        self._record(step)
        return 1100 + 8 * plan.slots

    def _add_drift(self, east: int, north: int, alpha: int) -> None:
        """For so many gram cells of moves. A step's yaw is nearly the opposite of its alpha."""
        drift = self._drift
        drift[0] += scale(north, self.tilt_urad[0], 256)
        drift[1] += scale(east, self.tilt_urad[1], 256)
        drift[2] -= alpha

    def _record(self, step: int) -> None:
        model = self.disturbance
        sums = self.sums
        at = FIELDS * step
        sums[at + MASS] = model.mass_g
        sums[at + INERTIA] = model.halfway_inertia_gc2
        sums[at + MOMENT_X] = model.moment_x + BIAS
        sums[at + MOMENT_Y] = model.moment_y + BIAS
        sums[at + MOMENTUM_X] = model.momentum_x + BIAS
        sums[at + MOMENTUM_Y] = model.momentum_y + BIAS
        sums[at + TORQUE] = model.torque_about_middle - model.torque + BIAS
        sums[at + FLAGS] = sums[at + FLAGS] & ~MOVING | (MOVING if model.moving_g else 0)
