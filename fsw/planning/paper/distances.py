"""The heuristic h: how many moves each target is from its berth, were the deck otherwise empty.

On a deck without walls this is the paper's Manhattan distance.
"""

import sys

from fsw.model import status
from fsw.model.request import ANY_BERTH
from fsw.planning.paper.layout import TARGET, Layout
from fsw.planning.stage.goals import UNREACHABLE, Goals

if sys.implementation.name != "micropython":
    from fsw.compat import micropython, ptr8, ptr16


class Distances:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.plan = layout.plan
        self.deck = layout.deck
        self.stride = 16 * self.deck.capacity.height
        self.table = bytearray(self.plan.stride * self.stride)  # [slot * stride + cell]
        self._goals = Goals(self.plan)
        self._goals.walls = layout.walls
        self.cut_off = self._next_slot = 0

    def at(self, slot: int, cell: int) -> int:
        return self.table[slot * self.stride + cell]

    def left(self, slot: int) -> int:
        return self.table[slot * self.stride + self.layout.cell[slot]]

    def is_under_way(self, slot: int) -> bool:
        """Whether the slot is a target that has yet to reach its berth."""
        return self.layout.role[slot] == TARGET and self.left(slot) > 0

    def has_berth(self, slot: int) -> bool:
        """False if any place in a window will do."""
        return self.plan.request.berth[self.plan.cubesat[slot]] != ANY_BERTH

    @micropython.viper
    def total(self) -> int:
        """h of the layout: the sum over its targets."""
        table = ptr8(self.table)
        cells = ptr8(self.layout.cell)
        role = ptr8(self.layout.role)
        stride = int(self.stride)
        total = 0
        for slot in range(int(self.plan.slots)):
            if role[slot] == TARGET:
                total += table[slot * stride + cells[slot]]
        return total

    def start(self) -> None:
        """Measure anew, among the layout's present walls."""
        self._next_slot = 0

    def work(self) -> int:
        """One target a slice. IMPOSSIBLE if walls cut off the target `cut_off`."""
        for slot in range(self._next_slot, self.plan.slots):
            if self.layout.role[slot] == TARGET:
                self._next_slot = slot + 1
                self.cut_off = slot
                return status.BUSY if self._measure(slot) else status.IMPOSSIBLE
        return status.DONE

    def _measure(self, slot: int) -> bool:
        self._goals.measure(slot, self.layout.event)
        self._keep(slot)
        return self.left(slot) < UNREACHABLE

    @micropython.viper
    def _keep(self, slot: int) -> int:
        table = ptr8(self.table)
        distance = ptr8(self._goals.distance)
        stride = int(self.stride)
        for cell in range(16 * int(self.deck.height)):
            table[slot * stride + cell] = distance[cell]
        return 0

    @micropython.viper
    def mark_path(self, slot: int, cell_marks: object) -> int:
        """Mark the cells under a shortest path to the berth, which takes the emptier turning.

        Returns the target's next cell on it. The layout must have been surveyed.
        """
        marks = ptr8(cell_marks)
        table = ptr8(self.table)
        owner = ptr16(self.layout.owner)
        stride = int(self.stride)
        start = slot * stride
        end = 16 * int(self.deck.height)
        w = ptr8(self.plan.w)[slot]
        h = ptr8(self.plan.h)[slot]
        cell = ptr8(self.layout.cell)[slot]
        first = -1
        while table[start + cell] and table[start + cell] < UNREACHABLE:
            best = 0
            fewest = 257
            for side in range(4):
                near = cell + (1 - 2 * side if side < 2 else 80 - 32 * side)
                inside = near >> 4 == cell >> 4 if side < 2 else near >= 0 and near < end
                if inside and table[start + near] < table[start + cell]:
                    taken = 0
                    for y in range(h):
                        for x in range(w):
                            occupant = owner[near + (y << 4) + x]
                            if occupant and occupant != slot + 1:
                                taken += 1
                    if taken < fewest:
                        fewest = taken
                        best = near
            cell = best
            if first < 0:
                first = cell
            for y in range(h):
                for x in range(w):
                    marks[cell + (y << 4) + x] = 1
        return first
