"""The cheapest path of one CubeSat through the congestion, by dynamic programming."""

import sys

from fsw.model.capacity import halfwords
from fsw.planning.goals import Goals
from fsw.planning.route.congestion import Congestion

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

NO_BOUND = const(0xFFFE)

_UNSEEN = const(0xFFFF)
_ENTRY = const(3)
_TOLL = const(1)
_CAME_BY = const(2)
_WORK_PER_CALL = const(6000)


class PathFinder:
    """Call `start`, `advance` until `step` reaches the horizon, then `take_best`.

    Even and odd steps use the two halves of `_price` and `_open`.
    """

    def __init__(self, congestion: Congestion, goals: Goals) -> None:
        self.congestion = congestion
        self.plan = congestion.plan
        self.pool = congestion.pool
        self.distance = goals.distance
        self.step = self.detour = 0
        self._price = halfwords(512)  # by cell
        self._open = bytearray(512)  # the cells that have a price
        self._slot = self._home = self._bound = self._open_count = self._coins = 0
        self._w = self._h = 0
        for cell in range(512):
            self._price[cell] = _UNSEEN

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
        cells = ptr8(self._open)
        distance = ptr8(self.distance)
        w = int(self._w)
        h = int(self._h)
        width = int(self.congestion.width)
        area = int(self.congestion.area)
        horizon = int(self.congestion.horizon)
        end_cell = area // width << 4
        home = int(self._home)
        leash = distance[home] + int(self.detour)
        bound = int(self._bound)
        coins = int(self._coins)
        count = int(self._open_count)
        step = int(self.step)
        work = 150
        while step < horizon and work < _WORK_PER_CALL:
            now = (step & 1) << 8
            then = now ^ 256
            found = 0
            work += count * (20 + 7 * w * h)
            for i in range(now, now + count):
                old = cells[i]
                so_far = price[now + old]
                price[now + old] = _UNSEEN
                for move in range(5):
                    dx = (0x149 >> 2 * move & 3) - 1
                    dy = (0x095 >> 2 * move & 3) - 1
                    new = old + dx + 16 * dy
                    if ((old & 15) + dx) & 16 or new < 0 or new >= end_cell:
                        continue
                    if distance[new] >= horizon - step:
                        continue
                    cost = so_far + dx * dx + dy * dy
                    if cost > price[then + new]:
                        continue
                    corner = old if old < new else new
                    first = step * area + (corner >> 4) * width + (corner & 15)
                    for _ in range(h + dy * dy):
                        for entry in range(first, first + w + dx * dx):
                            sweepers = pool[_ENTRY * entry]
                            if sweepers:
                                fellows = (sweepers << 3) >> 3 * move & 7
                                cost += ((sweepers >> 12) - fellows) * pool[_ENTRY * entry + _TOLL]
                        first += width
                    if cost > bound or cost > price[then + new] or cost < 0:
                        continue
                    if price[then + new] == _UNSEEN:
                        dx = (new & 15) - (home & 15)
                        dy = (new >> 4) - (home >> 4)
                        if dx * dx + dy * dy > leash * leash:
                            continue
                        cells[then + found] = new
                        found += 1
                    elif cost == price[then + new]:
                        coins = coins >> 1 | (coins & 1) << 18
                        if coins & 1:
                            continue
                    price[then + new] = cost
                    pool[_ENTRY * (step * area + (new >> 4) * width + (new & 15)) + _CAME_BY] = old
            count = found
            step += 1
        self._open_count = count
        self.step = step
        return work

    @micropython.viper
    def take_best(self) -> int:
        """Write the cheapest path into the plan. Returns 0, changing nothing, if there is none."""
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
