"""What a step does to the attitude: centre of mass, torque, inertia, alpha and yaw.

Positions are in half cells from the middle of the deck, so a CubeSat's centre is a whole number,
at most 15 either way. Masses are in grams and inertia in gram cell^2: the pitch cancels out.
"""

import sys

from fsw.model.capacity import THREE_AXES, words
from fsw.model.deck import RELEASED
from fsw.model.plan import BIAS, Plan

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

_YAW_CLAMP_URAD = const(500000000)


@micropython.viper
def scale(a: int, b: int, divisor: int) -> int:
    """a * b / divisor, rounded, with no value reaching 2^30 if divisor and result are below 2^29.

    Takes a round per byte of `b`, or per bit if `divisor` is large: pass the smaller factor there.
    """
    if a == 0 or b == 0:
        return 0
    negative = (a ^ b) < 0
    if a < 0:
        a = 0 - a
    if b < 0:
        b = 0 - b
    rest = divisor >> 1
    if a < 0x10000 and b < 0x2000:
        result = (a * b + rest) // divisor
        return 0 - result if negative else result
    whole = a // divisor
    a -= whole * divisor
    result = 0
    while b and divisor < 0x200000:
        rest += a * (b & 255)
        carry = rest // divisor
        rest -= carry * divisor
        result += whole * (b & 255) + carry
        b >>= 8
        if b:
            carry = (a << 8) // divisor
            a = (a << 8) - carry * divisor
            whole = (whole << 8) + carry
    while b:
        if b & 1:
            result += whole
            rest += a
            if rest >= divisor:
                rest -= divisor
                result += 1
        b >>= 1
        whole <<= 1
        a <<= 1
        if a >= divisor:
            a -= divisor
            whole += 1
    return 0 - result if negative else result


class Disturbance:
    """The planar model. `SpatialDisturbance` extends it to three axes.

    Call `weigh_bystanders` once the plan's slots are given out, then `predict` for each step and
    `predict_event` for each event, in the order flown.
    """

    def __init__(self, plan: Plan) -> None:
        self.deck = plan.deck
        self.plan = plan
        # The platform and the CubeSats aboard that have no slot, about the middle of the deck.
        self.base_mass_g = self.base_moment_x = self.base_moment_y = self.base_inertia_gc2 = 0
        # Everything aboard, at the start of the step last measured.
        self.mass_g = self.moment_x = self.moment_y = 0  # moments in gram half-cells
        self.inertia_gc2 = self.halfway_inertia_gc2 = 0  # about the centre of mass
        self.momentum_x = self.momentum_y = 0  # sum of m d, in gram cells
        self.torque_about_middle = 0  # sum of m r x d, in gram half-cell cells
        self.torque = 0  # the same about the centre of mass
        self.moment_z = self.roll_inertia_gc2 = self.pitch_inertia_gc2 = 0  # in three axes
        self.work = 0  # that the last prediction in three axes took
        self.turn_urad = words(3)  # of the step or push last predicted, by axis
        self._spread = self.moving_g = 0

    def weigh_bystanders(self) -> None:
        self._sum_bystanders()

    def measure_at_rest(self) -> None:
        """Take the sums of a plan that is seated, but may have no steps yet."""
        self._sum_step(0, 0)
        self.measure(0, 0, True)

    def predict(self, step: int) -> None:
        """Set the plan's alpha for `step`, and its attitude after it from the attitude before."""
        self.measure_yaw(step)
        self.follow(step)

    def follow(self, step: int) -> None:
        """The second half of `predict`, after `measure_yaw`."""
        yaw = self.plan.yaw_urad(step) + self.turn_urad[2]
        self.plan.yaw[step + 1] = max(-_YAW_CLAMP_URAD, min(yaw, _YAW_CLAMP_URAD)) + BIAS

    def predict_event(self, event: int) -> None:
        """Set the plan's attitude at a release or after a push. In the plane, neither turns it."""

    def predict_push(self) -> None:
        """Set `turn_urad` for a push from the deck as it stands."""
        self.turn_urad[2] = 0

    def pointing_urad(self, point: int) -> int:
        """The predicted pointing error at a point of the plan."""
        return abs(self.plan.yaw_urad(point))

    def measure(self, steps_done: int, events_done: int, pushing: bool) -> None:
        """In three axes, set `turn_urad` for the next step, or for a push."""

    def weigh(self, steps_done: int, events_done: int) -> None:
        """Find the centre of mass just before a release, for `add_recoil`."""

    def add_recoil(self, cubesat: int, cell: int) -> None:
        """Add an ejection to the deck's running sum, which is kept in three axes only."""

    @micropython.viper
    def _sum_bystanders(self) -> int:
        deck = self.deck
        cell = ptr8(deck.cell)
        w = ptr8(deck.w)
        h = ptr8(deck.h)
        state = ptr8(deck.state)
        mass = ptr16(deck.mass_g)
        seated = ptr16(self.plan.cubesat)
        slots = int(self.plan.slots)
        width = int(deck.width)
        height = int(deck.height)
        total = int(deck.platform_mass_g)
        inertia = int(deck.platform_inertia_gc2)
        moment_x = moment_y = slot = 0
        for i in range(int(deck.count)):
            if slot < slots and seated[slot] == i:
                slot += 1
            elif state[i] != RELEASED:
                x = 2 * (cell[i] & 15) + w[i] - width
                y = 2 * (cell[i] >> 4) + h[i] - height
                total += mass[i]
                moment_x += mass[i] * x
                moment_y += mass[i] * y
                inertia += (mass[i] * (3 * (x * x + y * y) + w[i] * w[i] + h[i] * h[i]) + 6) // 12
        self.base_mass_g = total
        self.base_moment_x = moment_x
        self.base_moment_y = moment_y
        self.base_inertia_gc2 = inertia
        return 0

    @micropython.viper
    def _sum_step(self, step: int, moving_steps: int) -> int:
        """Take all sums about the middle of the deck; with no `moving_steps`, as if at rest."""
        plan = self.plan
        cells = ptr8(plan.cells)
        w = ptr8(plan.w)
        h = ptr8(plan.h)
        masses = ptr16(plan.mass_g)
        leaves = ptr8(plan.leaves)
        after = ptr8(plan.event_after)
        stride = int(plan.stride)
        width = int(self.deck.width)
        height = int(self.deck.height)
        total = int(self.base_mass_g)
        moment_x = int(self.base_moment_x)
        moment_y = int(self.base_moment_y)
        inertia = int(self.base_inertia_gc2)
        own = torque = spread = momentum_x = momentum_y = moving = 0
        for slot in range(int(plan.slots)):
            if step >= after[leaves[slot]]:
                continue
            mass = masses[slot]
            old = cells[step * stride + slot]
            new = cells[(step + moving_steps) * stride + slot]
            x = 2 * (old & 15) + w[slot] - width
            y = 2 * (old >> 4) + h[slot] - height
            total += mass
            moment_x += mass * x
            moment_y += mass * y
            inertia += (mass * (x * x + y * y) + 2) >> 2
            own += mass * (w[slot] * w[slot] + h[slot] * h[slot])
            if new != old:
                push_x = mass * ((new & 15) - (old & 15))
                push_y = mass * ((new >> 4) - (old >> 4))
                torque += x * push_y - y * push_x
                spread += x * push_x + y * push_y
                momentum_x += push_x
                momentum_y += push_y
                moving += mass
        self.mass_g = total
        self.moment_x = moment_x
        self.moment_y = moment_y
        self.inertia_gc2 = inertia + (own + 6) // 12
        self.torque_about_middle = torque
        self._spread = spread
        self.momentum_x = momentum_x
        self.momentum_y = momentum_y
        self.moving_g = moving
        return 0

    def measure_yaw(self, step: int) -> None:
        """Take the step's sums, and set its alpha and, if the deck is planar, its turn."""
        self._sum_step(step, 1)
        mass = self.mass_g
        sx = self.moment_x
        sy = self.moment_y
        px = self.momentum_x
        py = self.momentum_y
        torque = self.torque_about_middle - scale(sx, py, mass) + scale(sy, px, mass)
        self.torque = torque
        start = self.inertia_gc2 = (
            self.inertia_gc2 - scale(sx, sx, 4 * mass) - scale(sy, sy, 4 * mass)
        )
        alpha = scale(torque, 500000, start)
        self.plan.alpha[step] = alpha + BIAS
        self.halfway_inertia_gc2 = start  # near enough to rank moves by, in three axes
        if THREE_AXES and self.deck.three_axes:
            return
        # Part s of the way through the step the inertia is start + linear s + square s^2.
        linear = self._spread - scale(sx, px, mass) - scale(sy, py, mass)
        square = self.moving_g - scale(px, px, mass) - scale(py, py, mass)
        self.halfway_inertia_gc2 = start + (2 * linear + square + 2) // 4
        middle = scale(torque, 500000, self.halfway_inertia_gc2)
        end = scale(torque, 500000, start + linear + square)
        self.turn_urad[2] = 0 - (alpha + 4 * middle + end + 3) // 6  # Simpson's rule
