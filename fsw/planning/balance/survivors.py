"""The few states that a beam keeps after each step, and the paths that lead to them."""

import sys

from fsw.model.capacity import THREE_AXES, words
from fsw.model.plan import BIAS
from fsw.planning.balance.corridors import MAX_CREW, Corridors

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16, ptr32

NO_RANK = const(0x1FFFFFFF)

# `states` begins with these...
BEFORE = const(0)  # where in it the states before the step are
FROM = const(1)  # where in the pool their records are: each its parent, then a cell per member
PARENTS = const(2)
_AFTER = const(3)
_TO = const(4)
_COUNT = const(5)
_RECORD = const(6)
_WIDTH = const(7)
_WORST = const(8)
BAR = const(9)  # the rank that a state must beat
_MARGIN = const(10)
OFFERED = const(11)  # the cell of each member
_HEAD = const(OFFERED + MAX_CREW)
# ...and then holds the states before the step and those after it.
COST = const(0)
DRIFT = const(1)  # from the present plan's attitude, biased: yaw, pitch, roll
_RANK = const(4)
_DIGEST = const(5)
STATE = const(6)


class Survivors:
    """State 0 is always the present plan, so the beam never runs dry."""

    def __init__(self, corridors: Corridors, most_states: int) -> None:
        self.corridors = corridors
        self._records = corridors.pool
        self.crew = corridors.crew
        self.cells = corridors.plan.cells
        self.stride = corridors.plan.stride
        self.states = words(_HEAD + 2 * STATE * most_states)

    def start(self, width: int, margin: int, steps_done: int) -> None:
        """A state that ranks `margin` behind the best is dropped, even if there is room."""
        states = self.states
        states[_MARGIN] = margin
        states[_RECORD] = self.corridors.size + 1
        states[_WIDTH] = width
        states[_TO] = self.corridors.end - width * states[_RECORD]
        states[BEFORE] = _HEAD
        states[_AFTER] = _HEAD + STATE * width
        self.turn_over(steps_done, 0)

    @micropython.viper
    def turn_over(self, steps_done: int, cost: int) -> int:
        """Make parents of the states admitted, and admit the present plan after `steps_done`."""
        states = ptr32(self.states)
        pool = ptr16(self._records)
        crew = ptr8(self.crew)
        cells = ptr8(self.cells)
        row = steps_done * int(self.stride)
        at = states[BEFORE]
        states[BEFORE] = states[_AFTER]
        states[_AFTER] = at
        states[FROM] = states[_TO]
        states[_TO] += states[_WIDTH] * states[_RECORD]
        states[PARENTS] = states[_COUNT]
        states[_COUNT] = 1
        states[BAR] = NO_RANK
        record = states[_TO]
        pool[record] = digest = 0
        for member in range(states[_RECORD] - 1):
            cell = cells[row + crew[member]]
            pool[record + 1 + member] = cell
            digest = (digest * 251 + cell) & 0x3FFFFF
        states[at + COST] = cost
        states[at + _DIGEST] = digest
        for axis in range(3):
            states[at + DRIFT + axis] = BIAS
        return 0

    @micropython.viper
    def admit(self, parent: int, cost: int, rank: int, yaw: int, pitch: int, roll: int) -> int:
        """Keep the cells on offer if they are among the best, and lower the bar to suit."""
        states = ptr32(self.states)
        if rank + states[_MARGIN] < states[BAR]:
            states[BAR] = rank + states[_MARGIN]
        size = states[_RECORD] - 1
        digest = 0
        for member in range(size):
            digest = (digest * 251 + states[OFFERED + member]) & 0x3FFFFF
        first = states[_AFTER]
        if parent == 0 and digest == states[first + _DIGEST]:
            return 0
        end = first + STATE * states[_COUNT]
        at = first + STATE
        while at < end and states[at + _DIGEST] != digest:
            at += STATE
        if at < end:  # the same cells by another way
            if states[at + _RANK] <= rank:
                return 0
        elif states[_COUNT] < states[_WIDTH]:
            states[_COUNT] += 1
            end += STATE
        else:
            at = states[_WORST]
        states[at + COST] = cost
        states[at + DRIFT] = yaw + BIAS
        if THREE_AXES:
            states[at + DRIFT + 1] = pitch + BIAS
            states[at + DRIFT + 2] = roll + BIAS
        states[at + _RANK] = rank
        states[at + _DIGEST] = digest
        pool = ptr16(self._records)
        record = states[_TO] + (at - first) // STATE * (size + 1)
        pool[record] = parent
        for member in range(size):
            pool[record + 1 + member] = states[OFFERED + member]
        if states[_COUNT] == states[_WIDTH]:
            rank = -1
            for at in range(first + STATE, end, STATE):
                if states[at + _RANK] > rank:
                    rank = states[at + _RANK]
                    states[_WORST] = at
            if rank < states[BAR]:
                states[BAR] = rank
        return 0

    @micropython.viper
    def take_best(self, first_step: int) -> int:
        """Write the cheapest new paths into the plan. Returns the steps that stay as they were:
        all, if nothing beat the present plan."""
        states = ptr32(self.states)
        pool = ptr16(self._records)
        cells = ptr8(self.cells)
        crew = ptr8(self.crew)
        stride = int(self.stride)
        record = states[_RECORD]
        first = states[_AFTER]
        best = 0
        least = states[first + COST]
        for state in range(1, states[_COUNT]):
            if states[first + STATE * state + COST] < least:
                least = states[first + STATE * state + COST]
                best = state
        records = states[_TO]
        step = int(self.corridors.plan.steps)
        while best and step > first_step:
            for member in range(record - 1):
                cells[step * stride + crew[member]] = pool[records + best * record + 1 + member]
            best = pool[records + best * record]
            records -= states[_WIDTH] * record
            step -= 1
        return step
