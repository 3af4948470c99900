"""The cheapest path of one CubeSat through the congestion, by dynamic programming."""

import sys

from fsw.model.capacity import halfwords
from fsw.model.plan import EAST, MOVE_OFFSET, NORTH
from fsw.planning.goals import Goals
from fsw.planning.route.congestion import Congestion

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

NO_BOUND = const(0xFFFE)

_UNSEEN = const(0xFFFF)
_ENTRY = const(3)
_TOLL = const(1)
_CAME_BY = const(2)
_HEAD = const(128)
_TAIL = const(132)
_MOVE_PRICE = const(2)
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
    """Call `start`, `advance` until `step` reaches the horizon, then `take_best`.

    Even and odd steps use the two halves of `_price` and `_open`.
    """

    def __init__(self, congestion: Congestion, goals: Goals) -> None:
        self.congestion = congestion
        self.plan = congestion.plan
        self.pool = congestion.pool
        self.distance = goals.distance
        self.step = 0
        self._price = halfwords(512)  # by cell
        self._open = bytearray(512)  # the cells that have a price
        self._slot = self._home = self._bound = self._open_count = self._coins = 0
        self._w = self._h = 0
        for cell in range(512):
            self._price[cell] = _UNSEEN
        self._edges = halfwords(5 * _EDGE)
        for move in range(1, 5):
            axis = 0x0F if move < NORTH else 0xF0
            self._edges[_EDGE * move + _OFFSET] = MOVE_OFFSET[move]
            self._edges[_EDGE * move + _AXIS] = axis
            self._edges[_EDGE * move + _RIM] = axis if move & 1 else 0

    def start(self, slot: int, bound: int, coins: int) -> None:
        """Paths dearer than `bound` are dropped; the bits of `coins` break ties."""
        self._forget_open()
        self._slot = slot
        self._w = self.plan.w[slot]
        self._h = self.plan.h[slot]
        self._home = self._open[0] = self.plan.cell(self.congestion.first_step, slot)
        self._price[self._home] = self.step = 0
        self._open_count = 1
        self._bound = min(bound, NO_BOUND)
        self._coins = coins
        row = _ENTRY * self.congestion.width
        self._describe_edges(EAST, self._w, _ENTRY, self._h, row)
        self._describe_edges(NORTH, self._h, row, self._w, _ENTRY)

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
    def _forget_open(self) -> int:
        price = ptr16(self._price)
        cells = ptr8(self._open)
        half = (int(self.step) & 1) << 8
        for i in range(half, half + int(self._open_count)):
            price[half + cells[i]] = _UNSEEN
        return 0

    @micropython.viper
    def advance(self) -> int:
        """Extend the open paths by some steps. Prices stay below 2^16. Returns the work."""
        pool = ptr16(self.pool)
        price = ptr16(self._price)
        edges = ptr16(self._edges)
        cells = ptr8(self._open)
        distance = ptr8(self.distance)
        w = int(self._w)
        h = int(self._h)
        row = _ENTRY * int(self.congestion.width)
        table = _ENTRY * int(self.congestion.area)
        horizon = int(self.congestion.horizon)
        hurried = distance[int(self._home)]
        bound = int(self._bound)
        coins = int(self._coins)
        count = int(self._open_count)
        step = int(self.step)
        work = 150
        while count and step < horizon and work < _WORK_PER_CALL:
            now = (step & 1) << 8
            then = now ^ 256
            found = 0
            too_far = horizon - step
            work += count * (14 + 3 * (w + h) + w * h)
            for i in range(now, now + count):
                old = cells[i]
                entry = step * table + (old >> 4) * row + _ENTRY * (old & 15)
                staying = price[now + old]
                price[now + old] = _UNSEEN
                at = entry
                while at < entry + h * row:
                    for x in range(w):
                        if pool[at + _ENTRY * x]:
                            staying += pool[at + _ENTRY * x + _TOLL]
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
                        cost += _MOVE_PRICE
                        at = entry + edges[edge + _TAIL_AT]
                        ahead = edges[edge + _TO_HEAD] - _OFFSET_BIAS
                        for _ in range(edges[edge + _LENGTH]):
                            if pool[at] == _HEAD + move:
                                cost -= pool[at + _TOLL]
                            if pool[at + ahead] and pool[at + ahead] != _TAIL + move:
                                cost += pool[at + ahead + _TOLL]
                            at += edges[edge + _ALONG]
                    elif distance[new] >= too_far:
                        continue
                    if cost + _MOVE_PRICE * distance[new] > bound or cost > price[then + new]:
                        continue
                    if price[then + new] == _UNSEEN:
                        cells[then + found] = new
                        found += 1
                    elif cost == price[then + new]:
                        coins = coins >> 1 | (coins & 1) << 18
                        if move if hurried else coins & 1:  # who must move, moves early
                            continue
                    price[then + new] = cost
                    pool[step * table + (new >> 4) * row + _ENTRY * (new & 15) + _CAME_BY] = old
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
        price = ptr16(self._price)
        ends = ptr8(self._open)
        cells = ptr8(self.plan.cells)
        stride = int(self.plan.stride)
        width = int(self.congestion.width)
        area = int(self.congestion.area)
        step = int(self.step)
        half = (step & 1) << 8
        count = int(self._open_count)
        if count == 0:
            return 0
        cell = ends[half + int(self._coins) % count]
        for i in range(half, half + count):
            if price[half + ends[i]] < price[half + cell]:
                cell = ends[i]
        at = int(self.congestion.first_step) * stride + int(self._slot)
        while step:
            cells[at + step * stride] = cell
            step -= 1
            cell = pool[_ENTRY * (step * area + (cell >> 4) * width + (cell & 15)) + _CAME_BY]
        return 1
