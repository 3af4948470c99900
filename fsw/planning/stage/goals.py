"""Where a CubeSat may stand when an event happens, and how far that is from each cell."""

import sys

from fsw.model.capacity import MAX_EVENTS, STORED_LAYERS, THREE_AXES, halfwords
from fsw.model.plan import Plan
from fsw.model.request import ANY_BERTH
from fsw.planning.memory.buffers import fill_halfwords

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

UNREACHABLE = const(255)
NO_STATION = const(0xFFFF)


def _span(mask: int) -> int:
    """Every bit from the lowest set to the highest."""
    top = 1
    while top <= mask:
        top <<= 1
    return top - (mask & -mask)


class Goals:
    """Only walls count here: blocked cells and stuck CubeSats. The others can move away."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.deck = plan.deck
        self.walls = halfwords(16)
        if STORED_LAYERS:
            # Row masks, the deck's height of them for each event; empty for a release.
            self.landing = halfwords(plan.deck.capacity.height * MAX_EVENTS)
        self.rows = halfwords(16)  # the answer of `fit` and `allow`
        self.distance = bytearray(256)  # the answer of `measure`, by cell
        self._unseen = halfwords(16)
        if THREE_AXES:
            self.stations = halfwords(plan.stride)  # by slot: the one cell that `measure` aims at
            fill_halfwords(self.stations, 0, plan.stride, NO_STATION)

    def paint_landings(self) -> None:
        """Call it whenever the plan has been seated."""
        plan = self.plan
        landing = self.landing
        cells = plan.cells
        w = plan.w
        h = plan.h
        enters = plan.enters
        height = self.deck.height
        fill_halfwords(landing, 0, len(landing), 0)
        for slot in range(plan.slots):
            if enters[slot] < MAX_EVENTS:
                first = height * enters[slot] + (cells[slot] >> 4)
                for row in range(first, first + h[slot]):
                    landing[row] |= ((1 << w[slot]) - 1) << (cells[slot] & 15)

    def clear_the_way(self) -> None:
        """Widen each landing to the rectangle that takes in the first window too, so that nobody
        is left standing between the layer and its way out."""
        windows = self.deck.windows
        height = self.deck.height
        for event in range(self.plan.events):
            if self.plan.event_kind[event]:
                columns = ((1 << windows[2]) - 1) << windows[0]
                rows = ((1 << windows[3]) - 1) << windows[1]
                for y in range(height):
                    columns |= self.landing[height * event + y]
                    rows |= 1 << y if self.landing[height * event + y] else 0
                for y in range(height):
                    if _span(rows) >> y & 1:
                        self.landing[height * event + y] = _span(columns) & ~self.walls[y]

    @micropython.viper
    def fit(self, w: int, h: int, obstacles: object, first_row: int) -> int:
        """Set `rows` to the cells where a footprint clears both the walls and `obstacles`."""
        rows = ptr16(self.rows)
        walls = ptr16(self.walls)
        taken = ptr16(obstacles)
        top = int(self.deck.height) - h
        columns = (2 << (int(self.deck.width) - w)) - 1
        for y in range(16):
            spread = columns
            if y <= top:
                solid = 0
                for row in range(y, y + h):
                    solid |= walls[row] | taken[first_row + row]
                spread = solid
                for shift in range(1, w):
                    spread |= solid >> shift
            rows[y] = columns & (spread ^ -1)
        return 0

    def allow(self, slot: int, event: int) -> None:
        """Set `rows` to the cells where the slot may stand at the event."""
        plan = self.plan
        if STORED_LAYERS:
            self.fit(plan.w[slot], plan.h[slot], self.landing, self.deck.height * event)
        else:
            self.fit(plan.w[slot], plan.h[slot], self.walls, 0)
        if plan.leaves[slot] == event:
            self.keep_berths(plan.w[slot], plan.h[slot], plan.request.berth[plan.cubesat[slot]])

    @micropython.viper
    def keep_berths(self, w: int, h: int, berth: int) -> int:
        """Narrow `rows` to where a footprint is inside a window, and at its berth if any."""
        rows = ptr16(self.rows)
        windows = ptr8(self.deck.windows)
        count = int(self.deck.window_count)
        for y in range(16):
            berths = 0
            for window in range(count):
                at = 4 * window
                if windows[at + 1] <= y and y + h <= windows[at + 1] + windows[at + 3]:
                    if w <= windows[at + 2]:
                        berths |= ((2 << (windows[at + 2] - w)) - 1) << windows[at]
            if berth != ANY_BERTH:
                berths &= 1 << (berth & 15) if y == berth >> 4 else 0
            rows[y] &= berths
        return 0

    def measure(self, slot: int, event: int) -> int:
        """Fill `distance` with the moves to a place allowed at the event. Returns the work."""
        plan = self.plan
        self.fit(plan.w[slot], plan.h[slot], self.walls, 0)
        fitting = self.rows
        self.rows = self._unseen
        self._unseen = fitting
        self.allow(slot, event)
        if THREE_AXES and self.stations[slot] != NO_STATION:
            for y in range(16):
                self.rows[y] = (y == self.stations[slot] >> 4) << (self.stations[slot] & 15)
        return self._flood() + 250

    @micropython.viper
    def _flood(self) -> int:
        """Breadth first from `rows` through `_unseen`, a row of cells at a time."""
        front = ptr16(self.rows)
        unseen = ptr16(self._unseen)
        distance = ptr8(self.distance)
        height = int(self.deck.height)
        for cell in range(16 * height + (16 if height < 16 else 0)):  # and the row beyond
            distance[cell] = UNREACHABLE
        moves = 0
        growing = 1
        while growing:
            growing = below = 0
            for y in range(height):
                reached = front[y]
                unseen[y] &= reached ^ -1
                above = front[y + 1] if y < 15 else 0
                front[y] = (reached << 1 | reached >> 1 | below | above) & unseen[y]
                growing |= front[y]
                below = reached
                cell = 16 * y
                while reached:
                    if reached & 1:
                        distance[cell] = moves
                    reached >>= 1
                    cell += 1
            moves += 1
        return height * (12 + 6 * moves)
