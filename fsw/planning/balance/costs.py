"""What the balancer minimises, in integers scaled afresh for each round.

    sum over steps of  error^2 + turn^2 / 2 + a price per move

The squared error counts more at an event, and where it is over half of the largest. The unit of
angle is a power of two, such that no part of the plan's attitude or turns reaches 2^12 in the
plane, or 2^11 in three axes. Squares are taken over 256.
"""

import sys

from fsw.model.capacity import STORED_LAYERS, THREE_AXES, words
from fsw.model.plan import BIAS
from fsw.planning.balance.corridors import COURSE, Corridors
from fsw.planning.balance.ledger import (
    FIELDS,
    FLAGS,
    FROM_LEVEL,
    MOVING,
    POINT_SHIFT,
    THEN_PUSH,
    THEN_RELEASE,
    Ledger,
)

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16, ptr32

MAX_MOVE_WEIGHT = const(10000)
HUMP_WEIGHT = const(2)

# The present plan's course is in the pool: for each step, these for yaw, pitch and roll, biased.
ERROR = const(0)  # after the step; before a push, halfway through that
TURN = const(1)
AIM = const(2)  # the drift from it that would suit this step and the coming ones best
MIDDLE = const(0x8000)

_PUSH_WEIGHT = const(4)
_MOVES_PER_STEP_COST = const(100)
_MAX_MOVE_PRICE = const(0xFFFF)
_NO_CEILING = const(0x1FFFFFFF)


class Costs:
    def __init__(self, corridors: Corridors, ledger: Ledger) -> None:
        self.corridors = corridors
        self.ledger = ledger
        self.plan = corridors.plan
        self.sums = ledger.sums
        self.so_far = words(self.plan.max_steps + 1)  # the present plan's, by steps done
        self.weights = bytearray((1, 1, _PUSH_WEIGHT))  # of the error, by what follows the step
        self.axes = 1
        self.foresight = 0  # the weight of the coming steps' error in a state's rank
        self.ceiling_urad = 0  # that no error may rise above; 0 if none
        self.finer = self.coarser = 0  # angle = microradians << finer >> coarser
        self.move_price = self.per_step = self.hump = self.ceiling = self.largest_urad = 0

    def start(self, first_step: int, move_urad: int, move_weight: int) -> None:
        """Cost the plan from `first_step` on. At a `move_weight` of 100, a move costs as much as
        a step at an error of `move_urad`, plus a small share of what the plan's steps cost."""
        self.largest_urad = self._largest_urad(first_step, move_urad)
        self._choose_unit(self.largest_urad << (self.axes >> 1))
        move = move_urad << self.finer >> self.coarser
        peak = self._chart(first_step)
        self.hump = peak >> 1
        self.ceiling = _NO_CEILING
        if 0 < self.ceiling_urad >> self.coarser < 16000 >> self.finer:
            ceiling = self.ceiling_urad << self.finer >> self.coarser
            self.ceiling = max(peak, (ceiling * ceiling) >> 8) - 1
        price = min(_MAX_MOVE_PRICE, ((move * move) >> 8) + self.per_step // _MOVES_PER_STEP_COST)
        self.move_price = min(_MAX_MOVE_PRICE, price * move_weight // 100)
        self._add_up(first_step)

    def _choose_unit(self, peak_urad: int) -> None:
        self.finer = self.coarser = 0
        while peak_urad >> self.coarser >= 4096:
            self.coarser += 1
        if self.plan.deck.platform_inertia_gc2 >= 4096:  # or the gain would overflow
            while self.finer < 4 and peak_urad < 2048 >> self.finer:
                self.finer += 1

    @micropython.viper
    def _largest_urad(self, first_step: int, peak: int) -> int:
        """At least `peak` and every part of an attitude or a turn from there on, and under twice
        the largest."""
        sums = ptr32(self.sums)
        for axis in range(int(self.axes)):
            angles = ptr32(self.plan.attitude[2 - axis])
            for step in range(first_step, int(self.plan.steps)):
                flags = sums[FIELDS * step + FLAGS]
                size = angles[step + 1] - BIAS
                peak |= size if size > 0 else 0 - size
                if not (THREE_AXES and flags & FROM_LEVEL):
                    size = angles[step + 1] - angles[step]
                    peak |= size if size > 0 else 0 - size
                if THREE_AXES and STORED_LAYERS and flags & THEN_PUSH:
                    size = angles[flags >> POINT_SHIFT] - BIAS
                    peak |= size if size > 0 else 0 - size
        return peak

    @micropython.viper
    def _chart(self, first_step: int) -> int:
        """Lay out the course, and set `per_step`. Leaves the squared errors in `so_far`, and
        returns the largest.

        Yaw is aimed at 0, since other paths turn the platform otherwise. Roll and pitch follow
        from where the mass is, so what is coming will come by any path, and is aimed against.
        """
        pool = ptr16(self.corridors.pool)
        sums = ptr32(self.sums)
        squares = ptr32(self.so_far)
        weights = ptr8(self.weights)
        finer = int(self.finer)
        coarser = int(self.coarser)
        axes = int(self.axes)
        steps = int(self.plan.steps)
        cost = peak = 0
        for axis in range(axes):
            angles = ptr32(self.plan.attitude[2 - axis])
            at = int(self.corridors.course_at) + COURSE * (axes * steps + axis)
            step = steps
            coming = ahead = 0
            while step > first_step:
                step -= 1
                at -= COURSE * axes
                flags = sums[FIELDS * step + FLAGS]
                weight = weights[flags & (THEN_RELEASE | THEN_PUSH)]
                error = angles[step + 1] - BIAS
                turn = angles[step + 1] - angles[step]
                if THREE_AXES and flags & FROM_LEVEL:
                    turn = error
                if THREE_AXES and STORED_LAYERS and flags & THEN_PUSH:
                    error = (error + angles[flags >> POINT_SHIFT] - BIAS) >> 1
                aim = error = error << finer >> coarser
                square = (error * error) >> 8
                cost += square * weight
                if THREE_AXES and axis:
                    square += squares[step + 1]
                    if ahead:
                        aim = weight * error + int(self.foresight) * (coming // ahead)
                        aim //= weight + int(self.foresight)
                    coming += 8 * weight * error - (coming >> 3)
                    ahead += 8 * weight - (ahead >> 3)
                    if flags & FROM_LEVEL:
                        coming = ahead = 0
                pool[at + ERROR] = MIDDLE + error
                pool[at + TURN] = MIDDLE + (turn << finer >> coarser)
                pool[at + AIM] = MIDDLE - aim
                squares[step + 1] = square
                if square > peak and flags & MOVING:
                    peak = square
        self.per_step = cost // (steps - first_step)
        return peak

    @micropython.viper
    def _add_up(self, first_step: int) -> int:
        """Fill `so_far`, counting the crew's moves only."""
        plan = self.plan
        corridors = self.corridors
        pool = ptr16(corridors.pool)
        so_far = ptr32(self.so_far)
        sums = ptr32(self.sums)
        weights = ptr8(self.weights)
        cells = ptr8(plan.cells)
        crew = ptr8(corridors.crew)
        size = int(corridors.size)
        stride = int(plan.stride)
        axes = int(self.axes)
        hump = int(self.hump)
        move_price = int(self.move_price)
        at = int(corridors.course_at) + COURSE * axes * first_step
        cost = 0
        for step in range(first_step, int(plan.steps)):
            square = so_far[step + 1]
            cost += square * weights[sums[FIELDS * step + FLAGS] & (THEN_RELEASE | THEN_PUSH)]
            if square > hump:
                cost += HUMP_WEIGHT * (square - hump)
            for _ in range(axes):
                turn = (pool[at + TURN] - MIDDLE) >> 1
                cost += (turn * turn) >> 7
                at += COURSE
            for member in range(size):
                cell = step * stride + crew[member]
                if cells[cell] != cells[cell + stride]:
                    cost += move_price
            so_far[step + 1] = cost
        return 0
