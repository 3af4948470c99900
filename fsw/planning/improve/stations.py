"""Choose where some CubeSats should end a stage, so that a sum of moments comes out near zero.

That is the recoil when they are the targets, and the tilt when they are the counterweights.
"""

import sys

from fsw.model.capacity import halfwords
from fsw.planning.memory.workspace import Workspace
from fsw.planning.stage.goals import NO_STATION, Goals

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

NO_COST = const(0x1FFFFFFF)

_MAX_MOMENT = const(6000)  # in the unit chosen: of the sum at first, and of all moves together


class Stations:
    """Call `start`, then `improve` again and again. The best found is in `goals.stations`, where
    those already given a station stay as obstacles."""

    def __init__(self, goals: Goals, workspace: Workspace) -> None:
        self.goals = goals
        self.plan = goals.plan
        self.workspace = workspace
        self.slots = bytearray(self.plan.stride)  # that are to be placed
        self.count = self.cost = 0
        self._trial = halfwords(self.plan.stride)
        self._taken = halfwords(16)
        self._event = self._row = self._shift = self._reach = self._travel_price = 0
        self._start_x = self._start_y = self._x = self._y = self._travel = 0

    def add(self, slot: int) -> None:
        self.slots[self.count] = slot
        self.count += 1

    def start(self, step: int, event: int, x: int, y: int, reach: int, reluctance: int) -> None:
        """The sum is (x, y) gram cells while `slots` stand as before `step`. None goes further
        than `reach`, and a move weighs `reluctance` 64ths of what it would add to a sum of 0."""
        plan = self.plan
        grams = shift = 0
        for i in range(self.count):
            grams += plan.mass_g[self.slots[i]]
        while (grams >> shift) * 15 > _MAX_MOMENT:
            shift += 1
        while max(abs(x), abs(y)) >> shift > _MAX_MOMENT:
            x //= 2
            y //= 2
        typical = (grams >> shift) // max(1, self.count)
        self._travel_price = 1 + typical * typical * reluctance // 64
        self._start_x = x >> shift
        self._start_y = y >> shift
        self._shift = shift
        self._row = step * plan.stride
        self._event = event
        self._reach = reach
        self.cost = NO_COST if self.count else 0

    def improve(self) -> int:
        """Lift a few, or at first all, and put them down one by one. Returns the work."""
        plan = self.plan
        workspace = self.workspace
        stations = self.goals.stations
        trial = self._trial
        count = self.count
        lifted = count if self.cost == NO_COST else min(count, 2 + workspace.roll(2))
        for i in range(lifted):
            other = i + workspace.roll(count - i)
            slot = self.slots[other]
            self.slots[other] = self.slots[i]
            self.slots[i] = slot
        self._lift(lifted)
        work = 600 + 100 * plan.slots + 600 * lifted
        for i in range(lifted):
            self.goals.allow(self.slots[i], self._event)
            if self._put_down(self.slots[i]) < 0:
                return work
        cost = self._x * self._x + self._y * self._y + self._travel * self._travel_price
        if cost < self.cost:
            self.cost = cost
            for i in range(lifted):
                stations[self.slots[i]] = trial[self.slots[i]]
        return work

    def _lift(self, lifted: int) -> None:
        """Take the sums, and the cells taken, without the first `lifted` of `slots`."""
        plan = self.plan
        stations = self.goals.stations
        trial = self._trial
        taken = self._taken
        slots = self.slots
        cells = plan.cells
        for slot in range(plan.slots):
            trial[slot] = stations[slot]
        x = self._start_x
        y = self._start_y
        travel = 0
        for i in range(self.count):
            slot = slots[i]
            if i < lifted:
                trial[slot] = NO_STATION
            else:
                home = cells[self._row + slot]
                mass = plan.mass_g[slot] >> self._shift
                dx = (trial[slot] & 15) - (home & 15)
                dy = (trial[slot] >> 4) - (home >> 4)
                x += mass * dx
                y += mass * dy
                travel += dx * dx + dy * dy
        self._x = x
        self._y = y
        self._travel = travel
        for row in range(16):
            taken[row] = 0
        for slot in range(plan.slots):
            cell = trial[slot]
            if cell != NO_STATION:
                for row in range(cell >> 4, (cell >> 4) + plan.h[slot]):
                    taken[row] |= ((1 << plan.w[slot]) - 1) << (cell & 15)

    @micropython.viper
    def _put_down(self, slot: int) -> int:
        """On the best free cell of `goals.rows`, which it returns; -1 if there is none."""
        plan = self.plan
        taken = ptr16(self._taken)
        rows = ptr16(self.goals.rows)
        w = ptr8(plan.w)[slot]
        h = ptr8(plan.h)[slot]
        mass = ptr16(plan.mass_g)[slot] >> int(self._shift)
        home = ptr8(plan.cells)[int(self._row) + slot]
        price = int(self._travel_price)
        sum_x = int(self._x)
        sum_y = int(self._y)
        least = NO_COST
        best = -1
        for y in range(int(plan.deck.height) - h + 1):
            solid = 0
            for row in range(y, y + h):
                solid |= taken[row]
            for _ in range(w - 1):
                solid |= solid >> 1
            free = rows[y] & (solid ^ -1)
            dy = y - (home >> 4)
            reach = int(self._reach) - (dy if dy > 0 else 0 - dy)
            north = sum_y + mass * dy
            dx = 0 - (home & 15)
            while free and dx <= reach:
                if free & 1 and 0 - dx <= reach:
                    east = sum_x + mass * dx
                    cost = east * east + north * north + (dx * dx + dy * dy) * price
                    if cost < least:
                        least = cost
                        best = home + dx + 16 * dy
                free >>= 1
                dx += 1
        if best >= 0:
            ptr16(self._trial)[slot] = best
            dx = (best & 15) - (home & 15)
            dy = (best >> 4) - (home >> 4)
            self._x = sum_x + mass * dx
            self._y = sum_y + mass * dy
            self._travel = int(self._travel) + dx * dx + dy * dy
            for row in range(best >> 4, (best >> 4) + h):
                taken[row] |= ((1 << w) - 1) << (best & 15)
        return best
