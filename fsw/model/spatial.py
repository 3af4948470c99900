"""What a step or a push does to the attitude when the centre of mass is off the deck's plane.

Units are those of `disturbance`. z is 0 on the deck, and -2 half cells for each stored layer.
"""

import sys

from fsw.model.capacity import STORED_LAYERS, words
from fsw.model.deck import MIN_INERTIA_GC2, RELEASED, STORED
from fsw.model.disturbance import Disturbance, scale
from fsw.model.plan import BIAS, PUSH, Plan
from fsw.model.rotation import Rotation, length

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16, ptr32

_MOST_PARTS = const(8)
_LIGHT_G = const(4000)

# `sums` over all aboard, of mass m at r moving by d. Vectors go by axis a, matrices by 3 a + b.
MOMENT = const(0)  # m r_a
MOMENTUM = const(3)  # m d_a
_MOVING = const(6)  # m d_a^2
_SECOND = const(9)  # m r_a r_b in gram cell^2, for a <= b, with the CubeSats' own extent
_FLOW = const(18)  # m r_a d_b
_MASS = const(27)
_SUMS = const(28)


class SpatialDisturbance(Disturbance):
    """On a planar deck it does only what `Disturbance` does."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.sums = words(_SUMS)
        self.inertia = words(9)  # about the centre of mass, in the last part of the action
        self.rate = words(3)  # see `solve`
        if STORED_LAYERS:
            self._depth = bytearray(256)  # by layer, at the start of the plan
        self._turn = Rotation()
        self.turn_urad = self._turn.urad
        self._attitude = Rotation()

    def weigh_bystanders(self) -> None:
        self._sum_bystanders()
        self.work = 0
        if STORED_LAYERS and self.deck.three_axes:
            self._rank_layers()

    def _rank_layers(self) -> None:
        depth = self._depth
        layers = self.deck.layer
        state = self.deck.state
        for layer in range(256):
            depth[layer] = 0
        for i in range(self.deck.count):
            if state[i] == STORED:
                depth[layers[i]] = 1
        for layer in range(1, 256):
            depth[layer] += depth[layer - 1]

    def follow(self, step: int) -> None:
        if not self.deck.three_axes:
            Disturbance.follow(self, step)
            return
        events = self.plan.events_before(step)
        if self.moving_g:
            self.measure(step, events, False)
        else:
            self._stand_still()
        self._turn_from(step, events, step + 1)

    def predict_event(self, event: int) -> None:
        plan = self.plan
        if self.deck.three_axes:
            self._stand_still()
            if plan.event_kind[event] == PUSH:
                self.measure(plan.event_after[event], event, True)
            self._turn_from(plan.event_after[event], event, plan.event_point(event))

    def predict_push(self) -> None:
        self._turn.set(0, 0, 0)
        if self.deck.three_axes:
            self.measure(0, 0, True)

    def pointing_urad(self, point: int) -> int:
        plan = self.plan
        if not self.deck.three_axes:
            return abs(plan.yaw_urad(point))
        roll = plan.attitude_urad(point, 0)
        return length(roll, plan.attitude_urad(point, 1), plan.yaw_urad(point))

    def add_recoil(self, cubesat: int, cell: int) -> None:
        deck = self.deck
        grams = deck.mass_g[cubesat]
        x = 2 * (cell & 15) + deck.w[cubesat] - deck.width
        y = 2 * (cell >> 4) + deck.h[cubesat] - deck.height
        deck.recoil_x += grams * x - scale(self.moment_x, grams, self.mass_g)
        deck.recoil_y += grams * y - scale(self.moment_y, grams, self.mass_g)

    def weigh(self, steps_done: int, events_done: int) -> None:
        self._take_sums(steps_done, events_done, True)

    def _take_sums(self, steps_done: int, events_done: int, pushing: bool) -> None:
        deck = self.deck
        sums = self.sums
        pushes = 0
        for event in range(events_done):
            pushes += self.plan.event_kind[event] == PUSH
        self._sum(steps_done, events_done, pushes, int(pushing))
        sums[MOMENT + 2] -= scale(deck.platform_mass_g, deck.offset_mc, 500)
        sums[_SECOND + 8] += deck.offset_moment_gc2
        self.mass_g = sums[_MASS] + deck.platform_mass_g
        self.moment_x = sums[MOMENT]
        self.moment_y = sums[MOMENT + 1]
        self.moment_z = sums[MOMENT + 2]

    def _stand_still(self) -> None:
        self._turn.set(0, 0, 0)
        self.work = 600

    def _turn_from(self, steps_done: int, events_done: int, end_point: int) -> None:
        plan = self.plan
        attitude = self._attitude
        for axis in range(3):
            attitude.urad[axis] = plan.attitude_after(steps_done, events_done, axis)
        attitude.turn_by(self.turn_urad[0], self.turn_urad[1], self.turn_urad[2])
        for axis in range(3):
            plan.attitude[axis][end_point] = attitude.urad[axis] + BIAS

    def measure(self, steps_done: int, events_done: int, pushing: bool) -> None:
        """Set `turn_urad` for the next step, or for a push."""
        if not self.deck.three_axes:
            return
        sums = self.sums
        self._take_sums(steps_done, events_done, pushing)
        mass = self.mass_g
        change = sums[_MOVING] + sums[_MOVING + 1] + sums[_MOVING + 2]
        fine = 100 if change < _LIGHT_G else 1  # or rounding would spoil a small momentum
        for a in range(3):
            for b in range(3):
                at = 3 * a + b
                carried = scale(sums[MOMENT + a], fine * sums[MOMENTUM + b], mass)
                sums[_FLOW + at] = fine * sums[_FLOW + at] - carried
                change += abs(sums[_FLOW + at]) // (2 * fine)
                if a <= b:
                    sums[_SECOND + at] -= scale(sums[MOMENT + a], sums[MOMENT + b], 4 * mass)
        self._set_inertia(0, 1, fine)
        least = max(MIN_INERTIA_GC2, min(self.inertia[0], self.inertia[4], self.inertia[8]))
        parts = min(_MOST_PARTS, 1 + change // (least >> 3))
        self.work = 4000 + 4000 * parts + 12 * self.deck.count
        self._turn.set(0, 0, 0)
        rate = self.rate
        for part in range(parts):
            if parts > 1:
                self._set_inertia(part, parts, fine)
            self.solve(
                sums[_FLOW + 7] - sums[_FLOW + 5],
                sums[_FLOW + 2] - sums[_FLOW + 6],
                sums[_FLOW + 3] - sums[_FLOW + 1],
                500000 // fine,
            )
            if parts == 1:
                self._turn.set(rate[0], rate[1], rate[2])
            else:
                self._turn.turn_by(
                    scale(rate[0], 1, parts), scale(rate[1], 1, parts), scale(rate[2], 1, parts)
                )
        self.roll_inertia_gc2 = self.inertia[0]
        self.pitch_inertia_gc2 = self.inertia[4]

    def _set_inertia(self, part: int, parts: int, fine: int) -> None:
        """Its mean over one of the equal parts of the action."""
        sums = self.sums
        inertia = self.inertia
        trace = 0
        for a in range(3):
            for b in range(a, 3):
                linear = sums[_FLOW + 3 * a + b] + sums[_FLOW + 3 * b + a]
                square = sums[_MOVING + a] if a == b else 0
                square -= scale(sums[MOMENTUM + a], sums[MOMENTUM + b], self.mass_g)
                second = (
                    sums[_SECOND + 3 * a + b]
                    + scale(linear, 2 * part + 1, 4 * parts * fine)
                    + square * (3 * part * (part + 1) + 1) // (3 * parts * parts)
                )
                inertia[3 * a + b] = inertia[3 * b + a] = 0 - second
                trace += second if a == b else 0
        inertia[0] += trace + self.deck.roll_inertia_gc2
        inertia[4] += trace + self.deck.pitch_inertia_gc2
        inertia[8] += trace + self.deck.platform_inertia_gc2

    def solve(self, x: int, y: int, z: int, factor: int) -> None:
        """Set `rate` to the inverse of `inertia`, times this vector, times `factor`."""
        inertia = self.inertia
        rate = self.rate
        xx = max(MIN_INERTIA_GC2, inertia[0])
        xy = inertia[1]
        xz = inertia[2]
        yy = max(MIN_INERTIA_GC2, inertia[4] - scale(xy, xy, xx))
        yz = inertia[5] - scale(xz, xy, xx)
        zz = max(MIN_INERTIA_GC2, inertia[8] - scale(xz, xz, xx) - scale(yz, yz, yy))
        y -= scale(xy, x, xx)
        z -= scale(xz, x, xx) + scale(yz, y, yy)
        rate[2] = scale(factor, z, zz)
        rate[1] = scale(factor, y, yy) - scale(yz, rate[2], yy)
        rate[0] = scale(factor, x, xx) - scale(xy, rate[1], xx) - scale(xz, rate[2], xx)

    @micropython.viper
    def _sum(self, steps_done: int, events_done: int, pushes: int, pushing: int) -> int:
        """Sum over the CubeSats, about the middle of the deck."""
        deck = self.deck
        plan = self.plan
        sums = ptr32(self.sums)
        cells = ptr8(plan.cells)
        seated = ptr16(plan.cubesat)
        state = ptr8(deck.state)
        widths = ptr8(deck.w)
        heights = ptr8(deck.h)
        masses = ptr16(deck.mass_g)
        leaves = ptr8(plan.leaves)
        slots = int(plan.slots)
        row = steps_done * int(plan.stride)
        next_row = row if pushing else row + int(plan.stride)
        width = int(deck.width)
        height = int(deck.height)
        for at in range(_SUMS):
            sums[at] = 0
        slot = 0
        for i in range(int(deck.count)):
            if slot < slots and seated[slot] == i:
                old = cells[row + slot]
                new = cells[next_row + slot]
                slot += 1
                if leaves[slot - 1] < events_done:
                    continue
            elif state[i] == RELEASED:
                continue
            else:
                old = new = ptr8(deck.cell)[i]
            mass = masses[i]
            w = widths[i]
            h = heights[i]
            x = 2 * (old & 15) + w - width
            y = 2 * (old >> 4) + h - height
            sums[_MASS] += mass
            sums[MOMENT] += mass * x
            sums[MOMENT + 1] += mass * y
            sums[_SECOND] += (mass * (3 * x * x + w * w) + 6) // 12
            sums[_SECOND + 1] += (mass * x * y + 2) >> 2
            sums[_SECOND + 4] += (mass * (3 * y * y + h * h) + 6) // 12
            axis = 0 if (old ^ new) & 15 else 1
            moved = 0 if old == new else (mass if old < new else 0 - mass)
            depth = 0
            if STORED_LAYERS and state[i] == STORED:
                depth = ptr8(self._depth)[ptr8(deck.layer)[i]] - pushes
            if STORED_LAYERS and depth > 0:
                sums[MOMENT + 2] -= 2 * mass * depth
                sums[_SECOND + 2] -= (mass * depth * x) >> 1
                sums[_SECOND + 5] -= (mass * depth * y) >> 1
                sums[_SECOND + 8] += mass * depth * depth
                axis = 2
                moved = mass * pushing
                sums[_FLOW + 8] -= 2 * moved * depth
            if moved:
                sums[MOMENTUM + axis] += moved
                sums[_MOVING + axis] += mass
                sums[_FLOW + axis] += moved * x
                sums[_FLOW + 3 + axis] += moved * y
        sums[_SECOND + 8] += sums[_MASS] // 12
        return 0
