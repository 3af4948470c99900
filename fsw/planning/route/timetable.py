"""Pack single moves into steps, each move as early as the sweeping rule lets it go."""

import sys

from fsw.model.plan import MOVE_OFFSET, NORTH, Plan

if sys.implementation.name != "micropython":
    from fsw.compat import micropython, ptr8


class Timetable:
    """Its `steps` follow the plan's present end."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.steps = 0
        self._event = 0
        self._swept_in = bytearray(256)  # by cell: the last step that swept it, counted from 1
        self._swept_by = bytearray(256)  # by cell: that sweep's move

    def start(self, event: int) -> int:
        """Returns the work."""
        self._event = event
        self.steps = 0
        for cell in range(256):
            self._swept_in[cell] = self._swept_by[cell] = 0
        return 4000

    def add(self, old: int, move: int) -> bool:
        """Move the CubeSat that has reached cell `old`. False if the plan has no room."""
        plan = self.plan
        end = plan.steps + self.steps
        slot = 0
        while plan.cell(end, slot) != old or not plan.stands_before(slot, self._event):
            slot += 1
        new = (old + MOVE_OFFSET[move]) & 255
        w = plan.w[slot] + (move < NORTH)
        h = plan.h[slot] + (move >= NORTH)
        step = self._book(min(old, new), w, h, move, self._swept_in[old] + 1)
        if step > self.steps:
            if end == plan.max_steps:
                return False
            self.steps = step
        self._write(slot, new, plan.steps + step, end)
        return True

    @micropython.viper
    def _book(self, corner: int, w: int, h: int, move: int, step: int) -> int:
        """Take the first step from `step` on in which these cells can be swept."""
        swept_in = ptr8(self._swept_in)
        swept_by = ptr8(self._swept_by)
        for i in range(w * h):
            cell = corner + 16 * (i // w) + i % w
            earliest = swept_in[cell] + (0 if swept_by[cell] == move else 1)  # or join its train
            if earliest > step:
                step = earliest
        for i in range(w * h):
            cell = corner + 16 * (i // w) + i % w
            swept_in[cell] = step
            swept_by[cell] = move
        return step

    @micropython.viper
    def _write(self, slot: int, cell: int, arrival: int, end: int) -> int:
        cells = ptr8(self.plan.cells)
        stride = int(self.plan.stride)
        if arrival > end:
            for at in range(end * stride, arrival * stride):
                cells[at + stride] = cells[at]
            end = arrival
        for row in range(arrival, end + 1):
            cells[row * stride + slot] = cell
        return 0
