"""Who sweeps each cell in each step of one stage, and what a clash there costs."""

import sys

from fsw.model.plan import Plan
from fsw.planning.workspace import Workspace

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

# The pool holds three halfwords for each (step, y, x) of the stage:
#   sweepers  the count of all in the top 4 bits, then 3 bits for each direction
#   toll      the price of a clash
#   came_by   for `PathFinder`
ENTRY = const(3)
_TOLL = const(1)
_FIRST_TOLL = const(4)
_TOLL_RISE = const(2)
_MAX_TOLL = const(2000)


class Congestion:
    """A stage is the steps that lead up to one event; paths may clash until it is routed."""

    def __init__(self, plan: Plan, workspace: Workspace) -> None:
        self.plan = plan
        self.pool = workspace.pool
        self.first_step = self.horizon = self.width = self.area = 0

    @micropython.viper
    def clear_step(self, step: int) -> int:
        """Empty the stage's `step`, in which every CubeSat then stays where it is."""
        pool = ptr16(self.pool)
        cells = ptr8(self.plan.cells)
        area = int(self.area)
        stride = int(self.plan.stride)
        for entry in range(step * area, (step + 1) * area):
            pool[ENTRY * entry] = 0
            pool[ENTRY * entry + _TOLL] = _FIRST_TOLL
        row = (int(self.first_step) + step) * stride
        for at in range(row, row + int(self.plan.slots)):
            cells[at + stride] = cells[at]
        return area + stride + 100

    @micropython.viper
    def stamp(self, slot: int, sign: int) -> int:
        """Add a slot's path, or with `sign` -1 take it out."""
        plan = self.plan
        pool = ptr16(self.pool)
        cells = ptr8(plan.cells)
        w = int(plan.w[slot])
        h = int(plan.h[slot])
        stride = int(plan.stride)
        width = int(self.width)
        area = int(self.area)
        horizon = int(self.horizon)
        at = int(self.first_step) * stride + slot
        for step in range(horizon):
            old = cells[at]
            at += stride
            dx = (cells[at] & 15) - (old & 15)
            dy = (cells[at] >> 4) - (old >> 4)
            mark = 0x1000
            if dx | dy:
                mark += 1 << 3 * (dx * dx * (1 - dx) // 2 + dy * dy * (5 - dy) // 2)
            corner = old if dx + dy > 0 else cells[at]
            for y in range(corner >> 4, (corner >> 4) + h + dy * dy):
                first = step * area + y * width + (corner & 15)
                for entry in range(first, first + w + dx * dx):
                    pool[ENTRY * entry] = (pool[ENTRY * entry] + sign * mark) & 0xFFFF
        return horizon * (7 + 2 * w * h) + 100

    @micropython.viper
    def clash_price(self, slot: int) -> int:
        """Raise the toll wherever the slot clashes. Returns its path's price, or 0 if clear."""
        plan = self.plan
        pool = ptr16(self.pool)
        cells = ptr8(plan.cells)
        w = int(plan.w[slot])
        h = int(plan.h[slot])
        stride = int(plan.stride)
        width = int(self.width)
        area = int(self.area)
        at = int(self.first_step) * stride + slot
        price = moves = 0
        for step in range(int(self.horizon)):
            old = cells[at]
            at += stride
            dx = (cells[at] & 15) - (old & 15)
            dy = (cells[at] >> 4) - (old >> 4)
            moves += dx * dx + dy * dy
            corner = old if dx + dy > 0 else cells[at]
            for y in range(corner >> 4, (corner >> 4) + h + dy * dy):
                first = step * area + y * width + (corner & 15)
                for entry in range(first, first + w + dx * dx):
                    sweepers = pool[ENTRY * entry]
                    if sweepers >= 0x2000:
                        others = (sweepers >> 12) - 1
                        if dx | dy:
                            lane = dx * dx * (1 - dx) // 2 + dy * dy * (5 - dy) // 2
                            others -= (sweepers >> 3 * lane & 7) - 1
                        if others > 0:
                            if pool[ENTRY * entry + _TOLL] < _MAX_TOLL:
                                pool[ENTRY * entry + _TOLL] += _TOLL_RISE
                            price += others * pool[ENTRY * entry + _TOLL]
        return price + moves if price else 0
