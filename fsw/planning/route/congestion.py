"""Who sweeps each cell in each step of one stage, and what a clash there costs.

A CubeSat marks each cell that it sweeps: as its head (entered by move m), its tail (left by move
m) or its body. Marks are added up. The only legal way to share a cell is one head following one
tail in the same direction, so a single comparison tells a train from a clash.
"""

import sys

from fsw.model.plan import AT_START
from fsw.planning.memory.workspace import Workspace
from fsw.planning.stage.survey import Survey

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

# The pool begins with `PathFinder`'s tables. Then it holds three halfwords for each (step, y, x):
# the marks, the toll, and `PathFinder`'s.
ENTRIES = const(1024)
ENTRY = const(3)
TOLL = const(1)
BODY = const(128)
HEAD = const(128)  # plus the move
TAIL = const(132)  # plus the move
MOVE_PRICE = const(2)

_LAST_STEP_TOLL = const(4)
_EARLY_TOLL = const(3)  # an early clash leaves less time to make way
_TOLL_RISE = const(5)
_BARRING_TOLL = const(1000)
_WORK_PER_CALL = const(6000)


class Congestion:
    """A stage is the steps that lead up to one event; paths may clash until it is routed."""

    def __init__(self, survey: Survey, workspace: Workspace) -> None:
        self.plan = survey.plan
        self.moves_to_go = survey.moves_to_go
        self.pool = workspace.pool
        self.event = self.first_step = self.horizon = self.width = self.area = 0
        self.routed = False  # the plan's cells held a route at the start
        self.tidying = False  # and that route may only lose moves
        self.from_step = 0  # of the stage: `sweep` leaves out those before
        self.slot = self.price = 0  # where `sweep` stopped, and what that path costs

    @micropython.viper
    def clear(self, step: int) -> int:
        """Empty the stage's `step`. Unless the stage is `routed`, every CubeSat then stays where
        it is. While `tidying`, no toll can be afforded."""
        pool = ptr16(self.pool)
        cells = ptr8(self.plan.cells)
        area = int(self.area)
        stride = int(self.plan.stride)
        toll = _LAST_STEP_TOLL + _EARLY_TOLL - _EARLY_TOLL * step // int(self.horizon)
        if self.tidying:
            toll = _BARRING_TOLL
        if self.routed:
            stride = 0
        entry = ENTRIES + ENTRY * step * area
        for _ in range(area):
            pool[entry] = 0
            pool[entry + TOLL] = toll
            entry += ENTRY
        row = (int(self.first_step) + step) * stride
        for at in range(row, row + stride):
            cells[at + stride] = cells[at]
        return area + stride + 100

    @micropython.viper
    def sweep(self, slot: int, end_slot: int, sign: int) -> int:
        """Walk the paths of some slots, adding their marks (`sign` 1) or taking them out (-1).

        With `sign` 0, stop at the first path that clashes, raise the tolls where it does, and set
        `price`; while `tidying`, at the first with a detour. Either way `slot` says where
        to go on. Returns the work.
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
        from_step = int(self.from_step)
        start = (int(self.first_step) + from_step) * stride
        moves_to_go = ptr8(self.moves_to_go)
        tidying = 1 if sign == 0 and self.tidying else 0
        work = 130
        price = 0
        while slot < end_slot and work < _WORK_PER_CALL:
            if leaves[slot] >= event and (enters[slot] < event or enters[slot] == AT_START):
                moves = 0
                at = start + slot
                work += (horizon - from_step) * (5 + 2 * widths[slot] * heights[slot])
                for step in range(from_step, horizon):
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
                    first = ENTRIES + step * table + (corner >> 4) * row + ENTRY * (corner & 15)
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
                if price or (tidying and moves > MOVE_PRICE * moves_to_go[slot]):
                    price += moves
                    break
            slot += 1
        self.slot = slot
        self.price = price
        return work
