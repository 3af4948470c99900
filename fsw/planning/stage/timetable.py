"""Turns moves made one after another into steps, each move as early as the sweeping rule allows."""

from fsw.model.plan import Plan
from fsw.planning.memory.buffers import copy_bytes, fill_bytes


class Timetable:
    """Writes the plan's cells up to `end` steps done."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        cells = 16 * plan.deck.capacity.height
        self.reserved_until = bytearray(cells)  # by cell: steps done once its moves have passed
        self.ready = bytearray(self.plan.stride)  # by slot: steps done after its last move
        self._heading = bytearray(cells)  # by cell: the offset of the last move that swept it
        self.end = 0

    def start(self) -> None:
        """Begin where the plan ends."""
        self.end = self.plan.steps
        fill_bytes(self.ready, 0, self.plan.slots, self.end)
        fill_bytes(self.reserved_until, 0, len(self.reserved_until), 0)

    def add(self, slot: int, new_cell: int) -> bool:
        """Schedule a move to a neighbouring cell. False if the plan has no room for it."""
        plan = self.plan
        step = self._reserve(slot, plan.cell(self.end, slot), new_cell)
        if step == plan.max_steps:
            return False
        if step == self.end:
            row = step * plan.stride
            copy_bytes(plan.cells, row + plan.stride, plan.cells, row, plan.slots)
            self.end += 1
        self.ready[slot] = step + 1
        self.settle(slot, step, new_cell)
        return True

    def settle(self, slot: int, step: int, cell: int) -> None:
        """Have the CubeSat arrive at `cell` in `step`, and stay there to the end."""
        cells = self.plan.cells
        stride = self.plan.stride
        for steps_done in range(step + 1, self.end + 1):
            cells[steps_done * stride + slot] = cell

    def _reserve(self, slot: int, old: int, new: int) -> int:
        """Claim the swept cells for the first step in which they can be had, and return it."""
        reserved_until = self.reserved_until
        heading = self._heading
        offset = (new - old) & 255
        corner = old if old < new else new
        sideways = 1 if old >> 4 == new >> 4 else 0
        w = self.plan.w[slot] + sideways
        h = self.plan.h[slot] + 1 - sideways
        step = self.ready[slot]
        for y in range(h):
            for x in range(w):
                cell = corner + (y << 4) + x
                # A train may share the step; a move in another direction waits for its end.
                earliest = reserved_until[cell] - (1 if heading[cell] == offset else 0)
                if earliest > step:
                    step = earliest
        for y in range(h):
            for x in range(w):
                reserved_until[corner + (y << 4) + x] = step + 1
                heading[corner + (y << 4) + x] = offset
        return step
