"""The cheapest path of one CubeSat through the congestion, by dynamic programming."""

import sys

from fsw.model.capacity import halfwords
from fsw.model.plan import EAST, MOVE_OFFSET, NORTH
from fsw.planning.memory.buffers import fill_halfwords
from fsw.planning.route.congestion import ENTRIES, ENTRY, HEAD, MOVE_PRICE, TAIL, TOLL, Congestion
from fsw.planning.stage.goals import Goals

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

NO_BOUND = const(0xFD00)

_UNSEEN = const(0xFFFF)
_OPEN = const(512)  # the pool begins with a price for each cell, then the cells that have one
_CAME_BY = const(2)
_WORK_PER_CALL = const(6000)

# `_edges` describes each move of the footprint; distances are in the pool's halfwords.
_OFFSET = const(0)  # what it adds to the cell
_AXIS = const(1)  # it would leave the grid if cell & axis == rim
_RIM = const(2)
_TAIL_AT = const(3)
_TO_HEAD = const(4)  # biased
_ALONG = const(5)
_LENGTH = const(6)
_EDGE = const(7)
_OFFSET_BIAS = const(0x1000)


class PathFinder:
    """After `clear`, call `start`, `advance` until `step` reaches the horizon, then `take_best`.

    Even and odd steps use the two halves of the prices and of the open cells.
    """

    def __init__(self, congestion: Congestion, goals: Goals) -> None:
        self.congestion = congestion
        self.plan = congestion.plan
        self.pool = congestion.pool
        self.distance = goals.distance
        self.step = self.shortfall = 0
        self._slot = self._home = self._bound = self._open_count = self._coins = 0
        self._w = self._h = 0
        self._edges = halfwords(5 * _EDGE)
        for move in range(1, 5):
            axis = 0x0F if move < NORTH else 0xF0
            self._edges[_EDGE * move + _OFFSET] = MOVE_OFFSET[move]
            self._edges[_EDGE * move + _AXIS] = axis
            self._edges[_EDGE * move + _RIM] = axis if move & 1 else 0

    def clear(self) -> None:
        fill_halfwords(self.pool, 0, _OPEN, _UNSEEN)
        self._w = 0

    def start(self, slot: int, bound: int, coins: int) -> None:
        """Paths dearer than `bound` are dropped; the bits of `coins` break ties."""
        plan = self.plan
        self._slot = slot
        self._home = self.pool[_OPEN] = plan.cell(self.congestion.first_step, slot)
        self.pool[self._home] = self.step = 0
        self._open_count = 1
        self._bound = min(bound, NO_BOUND)
        self._coins = coins
        if plan.w[slot] != self._w or plan.h[slot] != self._h:
            w = self._w = plan.w[slot]
            h = self._h = plan.h[slot]
            row = ENTRY * self.congestion.width
            self._describe_edges(EAST, w, ENTRY, h, row)
            self._describe_edges(NORTH, h, row, w, ENTRY)

    def _describe_edges(self, move: int, depth: int, forward: int, length: int, along: int) -> None:
        """Of a move, and of its opposite."""
        edges = self._edges
        at = _EDGE * move
        edges[at + _TO_HEAD] = _OFFSET_BIAS + depth * forward
        edges[at + _EDGE + _TO_HEAD] = _OFFSET_BIAS - depth * forward
        edges[at + _EDGE + _TAIL_AT] = (depth - 1) * forward
        edges[at + _ALONG] = edges[at + _EDGE + _ALONG] = along
        edges[at + _LENGTH] = edges[at + _EDGE + _LENGTH] = length

    @micropython.viper
    def advance(self) -> int:
        """Extend the open paths by some steps. Prices stay below 2^16. Returns the work."""
        pool = ptr16(self.pool)
        edges = ptr16(self._edges)
        distance = ptr8(self.distance)
        w = int(self._w)
        h = int(self._h)
        row = ENTRY * int(self.congestion.width)
        table = ENTRY * int(self.congestion.area)
        horizon = int(self.congestion.horizon)
        hurried = distance[int(self._home)]
        shortfall = int(self.shortfall)
        bound = int(self._bound) + MOVE_PRICE * shortfall
        coins = int(self._coins)
        count = int(self._open_count)
        step = int(self.step)
        work = 150
        while count and step < horizon and work < _WORK_PER_CALL:
            now = (step & 1) << 8
            then = now ^ 256
            found = 0
            base = ENTRIES + step * table
            too_far = horizon - step + shortfall
            work += count * (19 + 3 * (w + h) + w * h)
            for i in range(now, now + count):
                old = pool[_OPEN + i]
                entry = base + (old >> 4) * row + ENTRY * (old & 15)
                staying = pool[now + old]
                pool[now + old] = _UNSEEN
                at = entry
                while at < entry + h * row:
                    for x in range(w):
                        if pool[at + ENTRY * x]:
                            staying += pool[at + ENTRY * x + TOLL]
                    at += row
                for move in range(5):
                    new = old
                    cost = staying
                    if move:  # differs from staying only at the tail and the head
                        edge = _EDGE * move
                        new = (old + edges[edge + _OFFSET]) & 255
                        if distance[new] >= too_far:
                            continue
                        if old & edges[edge + _AXIS] == edges[edge + _RIM]:
                            continue
                        cost += MOVE_PRICE
                        at = entry + edges[edge + _TAIL_AT]
                        ahead = edges[edge + _TO_HEAD] - _OFFSET_BIAS
                        for _ in range(edges[edge + _LENGTH]):
                            if pool[at] == HEAD + move:
                                cost -= pool[at + TOLL]
                            if pool[at + ahead] and pool[at + ahead] != TAIL + move:
                                cost += pool[at + ahead + TOLL]
                            at += edges[edge + _ALONG]
                    elif distance[new] >= too_far:
                        continue
                    if cost + MOVE_PRICE * distance[new] > bound or cost > pool[then + new]:
                        continue
                    if pool[then + new] == _UNSEEN:
                        pool[_OPEN + then + found] = new
                        found += 1
                    elif cost == pool[then + new]:
                        coins = coins >> 1 | (coins & 1) << 18
                        if move if hurried else coins & 1:  # who must move, moves early
                            continue
                    pool[then + new] = cost
                    pool[base + (new >> 4) * row + ENTRY * (new & 15) + _CAME_BY] = old
            count = found
            step += 1
        self._open_count = count
        self.step = step if count else horizon
        return work

    @micropython.viper
    def take_best(self) -> int:
        """Write the cheapest path into the plan. If none was within bound, change nothing and
        return 0."""
        pool = ptr16(self.pool)
        cells = ptr8(self.plan.cells)
        stride = int(self.plan.stride)
        width = int(self.congestion.width)
        area = int(self.congestion.area)
        step = int(self.step)
        half = (step & 1) << 8
        count = int(self._open_count)
        if count == 0:
            return 0
        cell = pool[_OPEN + half + int(self._coins) % count]
        least = pool[half + cell]
        for i in range(_OPEN + half, _OPEN + half + count):
            if pool[half + pool[i]] < least:
                cell = pool[i]
                least = pool[half + cell]
            pool[half + pool[i]] = _UNSEEN
        at = int(self.congestion.first_step) * stride + int(self._slot)
        while step:
            cells[at + step * stride] = cell
            step -= 1
            entry = step * area + (cell >> 4) * width + (cell & 15)
            cell = pool[ENTRIES + ENTRY * entry + _CAME_BY]
        return 1
