"""The heuristic h: how many moves each target is from its berth, were the deck otherwise empty.

On a deck without walls this is the paper's Manhattan distance.
"""

import sys

from fsw.model import status
from fsw.model.request import ANY_BERTH
from fsw.planning.buffers import fill_bytes
from fsw.planning.paper.layout import Layout

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

_NO_PLACE = const(255)
_UNSEEN = const(254)  # no shortest path on 16 x 16 cells is that long
_TARGET = const(3)


class Distances:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.plan = layout.plan
        self.deck = layout.deck
        self.stride = 16 * self.deck.capacity.height
        self.table = bytearray(self.plan.stride * self.stride)  # [slot * stride + cell]
        self._queue = bytearray(256)
        self.cut_off = self._next_slot = 0

    def at(self, slot: int, cell: int) -> int:
        return self.table[slot * self.stride + cell]

    def left(self, slot: int) -> int:
        return self.table[slot * self.stride + self.layout.cell[slot]]

    def is_under_way(self, slot: int) -> bool:
        """Whether the slot is a target that has yet to reach its berth."""
        return self.layout.role[slot] == _TARGET and self.left(slot) > 0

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
            if role[slot] == _TARGET:
                total += table[slot * stride + cells[slot]]
        return total

    def start(self) -> None:
        """Measure anew, among the layout's present walls."""
        self._next_slot = 0

    def work(self) -> int:
        """One target a slice. IMPOSSIBLE if walls cut off the target `cut_off`."""
        for slot in range(self._next_slot, self.plan.slots):
            if self.layout.role[slot] == _TARGET:
                self._next_slot = slot + 1
                self.cut_off = slot
                return status.BUSY if self._measure(slot) else status.IMPOSSIBLE
        return status.DONE

    def _measure(self, slot: int) -> bool:
        plan = self.plan
        windows = self.deck.windows
        fill_bytes(self.table, slot * self.stride, self.stride, _NO_PLACE)
        self._mark_places(slot)
        berth = plan.request.berth[plan.cubesat[slot]]
        if berth != ANY_BERTH:
            queued = self._seed(slot, berth & 15, berth >> 4, 1, 1, 0)
        else:
            queued = 0
            for window in range(self.deck.window_count):
                at = 4 * window
                columns = windows[at + 2] - plan.w[slot] + 1
                rows = windows[at + 3] - plan.h[slot] + 1
                queued = self._seed(slot, windows[at], windows[at + 1], columns, rows, queued)
        self._flood(slot, queued)
        return self.left(slot) < _UNSEEN

    @micropython.viper
    def _mark_places(self, slot: int) -> int:
        """Mark as unseen each cell at which the CubeSat is on the deck and clear of walls."""
        table = ptr8(self.table)
        walls = ptr16(self.layout.walls)
        start = slot * int(self.stride)
        w = ptr8(self.plan.w)[slot]
        h = ptr8(self.plan.h)[slot]
        columns = int(self.deck.width) - w + 1
        for y in range(int(self.deck.height) - h + 1):
            closed = 0
            for row in range(y, y + h):
                closed |= walls[row]
            for x in range(columns):
                if not (closed >> x) & ((1 << w) - 1):
                    table[start + (y << 4 | x)] = _UNSEEN
        return 0

    @micropython.viper
    def _seed(self, slot: int, x: int, y: int, columns: int, rows: int, queued: int) -> int:
        table = ptr8(self.table)
        queue = ptr8(self._queue)
        start = slot * int(self.stride)
        for row in range(y, y + rows):
            for column in range(x, x + columns):
                cell = row << 4 | column
                if table[start + cell] == _UNSEEN:
                    table[start + cell] = 0
                    queue[queued] = cell
                    queued += 1
        return queued

    @micropython.viper
    def _flood(self, slot: int, queued: int) -> int:
        table = ptr8(self.table)
        queue = ptr8(self._queue)
        stride = int(self.stride)
        start = slot * stride
        done = 0
        while done < queued:
            cell = queue[done]
            done += 1
            for side in range(4):
                near = cell + (1 - 2 * side if side < 2 else 80 - 32 * side)  # 1, -1, 16, -16
                inside = near >> 4 == cell >> 4 if side < 2 else near >= 0 and near < stride
                if inside and table[start + near] == _UNSEEN:
                    table[start + near] = table[start + cell] + 1
                    queue[queued] = near
                    queued += 1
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
        w = ptr8(self.plan.w)[slot]
        h = ptr8(self.plan.h)[slot]
        cell = ptr8(self.layout.cell)[slot]
        first = -1
        while table[start + cell] and table[start + cell] < _UNSEEN:
            best = 0
            fewest = 257
            for side in range(4):
                near = cell + (1 - 2 * side if side < 2 else 80 - 32 * side)
                inside = near >> 4 == cell >> 4 if side < 2 else near >= 0 and near < stride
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
