"""What the balancer minimises, in integers scaled afresh for each round.

    sum over steps of  yaw^2 + turn^2 / 2 + 60 yaw^2 at a release + a price per move

The unit of yaw is a power of two, such that the plan's largest yaw or turn is below 2^12
(and so the yaw that it starts from below 2^13).
"""

import sys

from fsw.model.capacity import words
from fsw.planning.balance.corridors import Corridors
from fsw.planning.balance.ledger import Ledger

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr32

MAX_MOVE_WEIGHT = const(10000)

_RELEASE_WEIGHT = const(60)
_MOVES_PER_STEP_COST = const(100)
_MAX_MOVE_PRICE = const(0xFFFF)

_BIAS = const(0x20000000)
_FIELDS = const(8)
_INERTIA = const(1)
_ENDS_IN_RELEASE = const(7)


class Costs:
    def __init__(self, corridors: Corridors, ledger: Ledger) -> None:
        self.corridors = corridors
        self.plan = corridors.plan
        self.sums = ledger.sums
        self.so_far = words(self.plan.max_steps + 1)  # the present plan's, by steps done
        self.finer = self.coarser = 0  # yaw = microradians << finer >> coarser
        self.gain = self.shift = 0
        self.move_price = self.per_step = self.total = 0

    def yaw(self, steps_done: int) -> int:
        return self.plan.yaw_urad(steps_done) << self.finer >> self.coarser

    def start(self, first_step: int, move_urad: int, move_weight: int) -> None:
        """Cost the plan from `first_step` on. At a `move_weight` of 100, a move costs as much as
        a step at a yaw of `move_urad`, plus a small share of what the plan's steps cost."""
        self._choose_unit(self.peak_urad(first_step, move_urad))
        move = move_urad << self.finer >> self.coarser
        self.per_step = self._add_up(first_step, 0) // (self.plan.steps - first_step)
        price = min(_MAX_MOVE_PRICE, ((move * move) >> 8) + self.per_step // _MOVES_PER_STEP_COST)
        self.move_price = min(_MAX_MOVE_PRICE, price * move_weight // 100)
        self.total = self._add_up(first_step, self.move_price)

    def _choose_unit(self, peak_urad: int) -> None:
        self.finer = self.coarser = 0
        while peak_urad >> self.coarser >= 4096:
            self.coarser += 1
        if self.plan.deck.platform_inertia_gc2 >= 4096:  # or the gain would overflow
            while self.finer < 4 and peak_urad < 2048 >> self.finer:
                self.finer += 1

    @micropython.viper
    def peak_urad(self, first_step: int, peak: int) -> int:
        """At least `peak` and every yaw and turn from there on, and under twice the largest."""
        yaw = ptr32(self.plan.yaw)
        for step in range(first_step, int(self.plan.steps)):
            size = yaw[step + 1] - _BIAS
            peak |= size if size > 0 else 0 - size
            size = yaw[step + 1] - yaw[step]
            peak |= size if size > 0 else 0 - size
        return peak

    @micropython.viper
    def _add_up(self, first_step: int, move_price: int) -> int:
        """Fill `so_far`, counting the crew's moves only. Returns the total."""
        plan = self.plan
        so_far = ptr32(self.so_far)
        yaws = ptr32(plan.yaw)
        sums = ptr32(self.sums)
        cells = ptr8(plan.cells)
        crew = ptr8(self.corridors.crew)
        size = int(self.corridors.size)
        stride = int(plan.stride)
        finer = int(self.finer)
        coarser = int(self.coarser)
        cost = 0
        for step in range(first_step, int(plan.steps)):
            yaw = (yaws[step + 1] - _BIAS) << finer >> coarser
            turn = (yaws[step + 1] - yaws[step]) << finer >> (coarser + 1)
            weight = 1 + _RELEASE_WEIGHT * sums[_FIELDS * step + _ENDS_IN_RELEASE]
            cost += ((yaw * yaw) >> 8) * weight + ((turn * turn) >> 7)
            for member in range(size):
                at = step * stride + crew[member]
                if cells[at] != cells[at + stride]:
                    cost += move_price
            so_far[step + 1] = cost
        return cost

    @micropython.viper
    def choose_gain(self, step: int) -> int:
        """Set `gain`, at least 2^10, and `shift`: turn = -(torque >> shift) * gain >> 14.

        Returns the weight of the yaw after the step.
        """
        sums = ptr32(self.sums)
        inertia = sums[_FIELDS * step + _INERTIA]
        bits = 14 + int(self.finer) - int(self.coarser)
        shift = 0
        while bits < 0 or inertia >> bits > 256:
            bits += 1
            shift += 1
        gain = 500000 // inertia
        rest = 500000 - gain * inertia
        for _ in range(bits):
            gain <<= 1
            rest <<= 1
            if rest >= inertia:
                rest -= inertia
                gain += 1
        self.gain = gain
        self.shift = shift
        return 1 + _RELEASE_WEIGHT * sums[_FIELDS * step + _ENDS_IN_RELEASE]
