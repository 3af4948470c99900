"""Who sweeps each cell in each step of one stage, and what a clash there costs.

A CubeSat marks each cell that it sweeps: as its head (entered by move m), its tail (left by move
m) or its body. Marks are added up. The only legal way to share a cell is one head following one
tail in the same direction, so a single comparison tells a train from a clash.
"""

import sys

from fsw.model.plan import Plan
from fsw.planning.workspace import Workspace

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

# The pool holds three halfwords for each (step, y, x): the marks, the toll, and `PathFinder`'s.
ENTRY = const(3)
TOLL = const(1)
BODY = const(128)
HEAD = const(128)  # plus the move
TAIL = const(132)  # plus the move
MOVE_PRICE = const(2)

_AT_START = const(32)
_LAST_STEP_TOLL = const(4)
_EARLY_TOLL = const(6)
_TOLL_RISE = const(4)
_WORK_PER_CALL = const(6000)


class Congestion:
    """A stage is the steps that lead up to one event; paths may clash until it is routed."""

    def __init__(self, plan: Plan, workspace: Workspace) -> None:
        self.plan = plan
        self.pool = workspace.pool
        self.event = self.first_step = self.horizon = self.width = self.area = 0
        self.slot = self.price = 0  # where `sweep` stopped, and what that path costs

    def first_toll(self, step: int) -> int:
        """An early clash leaves less time to make way, so it starts dearer."""
        return _LAST_STEP_TOLL + _EARLY_TOLL * (self.horizon - step) // self.horizon

    @micropython.viper
    def clear(self, step: int) -> int:
        """Empty the stage's `step`, in which every CubeSat then stays where it is."""
        pool = ptr16(self.pool)
        cells = ptr8(self.plan.cells)
        area = int(self.area)
        stride = int(self.plan.stride)
        toll = int(self.first_toll(step))
        for entry in range(step * area, (step + 1) * area):
            pool[ENTRY * entry] = 0
            pool[ENTRY * entry + TOLL] = toll
        row = (int(self.first_step) + step) * stride
        for at in range(row, row + stride):
            cells[at + stride] = cells[at]
        return area + stride + 100

    @micropython.viper
    def forgive(self, step: int) -> int:
        """Let the step's tolls fall back by a quarter, so that old clashes are forgotten."""
        pool = ptr16(self.pool)
        area = int(self.area)
        toll = int(self.first_toll(step))
        for entry in range(step * area, (step + 1) * area):
            pool[ENTRY * entry + TOLL] = (3 * pool[ENTRY * entry + TOLL] + toll) >> 2
        return area + 100

    @micropython.viper
    def sweep(self, slot: int, end_slot: int, sign: int) -> int:
        """Walk the paths of some slots, adding their marks (`sign` 1) or taking them out (-1).

        With `sign` 0, stop at the first path that clashes, raise the tolls where it does, and set
        `price`. Either way `slot` says where to go on. Returns the work.
        """
        plan = self.plan
        pool = ptr16(self.pool)
        cells = ptr8(plan.cells)
        widths = ptr8(plan.w)
        heights = ptr8(plan.h)
        enters = ptr8(plan.enters)
        leaves = ptr8(plan.leaves)
        stride = int(plan.stride)
        event = int(self.event)
        row = ENTRY * int(self.width)
        table = ENTRY * int(self.area)
        horizon = int(self.horizon)
        start = int(self.first_step) * stride
        work = 130
        price = 0
        while slot < end_slot and work < _WORK_PER_CALL:
            if leaves[slot] >= event and (enters[slot] < event or enters[slot] == _AT_START):
                moves = 0
                at = start + slot
                work += horizon * (3 + 2 * widths[slot] * heights[slot])
                for step in range(horizon):
                    corner = cells[at]
                    at += stride
                    w = widths[slot]
                    h = heights[slot]
                    move = 0
                    if cells[at] != corner:
                        moves += MOVE_PRICE
                        move = 1 if (cells[at] ^ corner) & 15 else 3
                        w += 1 if move == 1 else 0
                        h += move >> 1
                        if cells[at] < corner:
                            corner = cells[at]
                            move += 1
                    first = step * table + (corner >> 4) * row + ENTRY * (corner & 15)
                    for y in range(h):
                        for x in range(w):
                            entry = first + y * row + ENTRY * x
                            mark = BODY
                            if move:
                                along = x if move < 3 else y
                                if along == 0:
                                    mark = move + (TAIL if move & 1 else HEAD)
                                elif along + 1 == (w if move < 3 else h):
                                    mark = move + (HEAD if move & 1 else TAIL)
                            if sign:
                                pool[entry] += sign * mark
                            elif pool[entry] != mark:
                                if mark == BODY or pool[entry] != HEAD + TAIL + 2 * move:
                                    pool[entry + TOLL] += _TOLL_RISE
                                    price += pool[entry + TOLL]
                if price:
                    price += moves
                    break
            slot += 1
        self.slot = slot
        self.price = price
        return work
