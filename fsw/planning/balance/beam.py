"""Beam search over the joint moves of a crew, forwards through their corridors.

For each state, `_combine` walks through the sums of one term per member, dropping every branch
that cannot come within reach of the step's aim. Angles are in the round's unit (see `costs`), and
a state may miss the aim by up to 2^13.5. Costs stay below 2^29.
"""

import sys

from fsw.model.capacity import THREE_AXES, words
from fsw.model.plan import BIAS
from fsw.planning.balance.choices import (
    AXES,
    CELL,
    COLUMNS,
    END,
    FIRST,
    GAIN,
    LEAST,
    MEMBER,
    MEMBERS,
    MOST,
    MOVE,
    MOVE_PRICE,
    NEED,
    NEXT,
    OLD_TILT,
    OPTION,
    OPTIONS,
    PICK,
    PREVIOUS,
    PRICE,
    PRICE_SO_FAR,
    ROWS,
    SIZE,
    Choices,
)
from fsw.planning.balance.corridors import COURSE
from fsw.planning.balance.costs import AIM, ERROR, HUMP_WEIGHT, MIDDLE, TURN, Costs
from fsw.planning.balance.ledger import FLAGS, FROM_LEVEL, THEN_PUSH, THEN_RELEASE
from fsw.planning.balance.survivors import (
    BEFORE,
    COST,
    DRIFT,
    FROM,
    NO_RANK,
    PARENTS,
    STATE,
    Survivors,
)

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16, ptr32

_MAX_SQUARE = const(500000)
_MAX_GAP = const(12000)
_WORK_PER_STATE = const(9000)

# `_step` holds these.
_WEIGHT = const(0)  # of the squared error
_PULL = const(1)  # of the squared distance from the aim
_COURSE_AT = const(2)
_LIMIT = const(3)  # the cost at which a state is dropped
_BAR = const(4)  # the rank that it must beat
_REACH = const(5)  # over 16
_HUMP = const(6)
_CEILING = const(7)
_GROWN = const(8)  # a bit for each parent
_STEP_FIELDS = const(9)


class Beam:
    """States are ranked by their cost plus two omens: error that is yet to be undone, and cells
    that a member will have to leave soon, when it can no longer choose its moment."""

    def __init__(self, costs: Costs, most_states: int) -> None:
        self.costs = costs
        self.plan = costs.plan
        self.pool = costs.corridors.pool
        self.choices = Choices(costs)
        self.survivors = Survivors(costs.corridors, most_states)
        self._step = words(_STEP_FIELDS)
        self._steps_done = self._next_state = 0

    def start(self, step: int, width: int, urgency: int) -> None:
        self._step[_HUMP] = self.costs.hump
        self._step[_CEILING] = self.costs.ceiling
        self._step[_REACH] = 1000
        self.choices.start(urgency)
        self.survivors.start(width, step)
        self._steps_done = step
        self._next_state = self.survivors.states[PARENTS]

    @micropython.viper
    def search(self, most_work: int) -> int:
        """Returns the work, which is under `most_work` only if the last step is done."""
        costs = self.costs
        states = ptr32(self.survivors.states)
        table = ptr32(self.choices.table)
        step = ptr32(self._step)
        steps = int(self.plan.steps)
        done = int(self._steps_done)
        state = int(self._next_state)
        work = best = 0
        while work < most_work:
            if state == states[PARENTS]:
                if done == steps:
                    break
                self.choices.open_step(done)
                step[_COURSE_AT] = int(costs.corridors.course_at) + COURSE * table[AXES] * done
                done += 1
                cost = ptr32(costs.so_far)[done]
                self.survivors.turn_over(done, cost)
                step[_WEIGHT] = ptr8(costs.weights)[table[FLAGS] & (THEN_RELEASE | THEN_PUSH)]
                step[_PULL] = step[_WEIGHT] + (int(costs.foresight) if done < steps else 0)
                # A state that falls far behind the present plan hardly ever overtakes it.
                step[_LIMIT] = cost + ((int(costs.total) - cost) >> 2)
                step[_BAR] = NO_RANK
                work += 300 + 20 * table[SIZE]
                state = step[_GROWN] = 0
            least = NO_RANK  # the cheapest parent first, as its children set the highest bar
            for other in range(states[PARENTS]):
                cost = states[states[BEFORE] + STATE * other + COST]
                if cost < least and not step[_GROWN] >> other & 1:
                    least = cost
                    best = other
            step[_GROWN] |= 1 << best
            work += int(self._combine(best))
            state += 1
        self._steps_done = done
        self._next_state = state
        return work

    @micropython.viper
    def _combine(self, state: int) -> int:
        """Offer the survivors every legal choice of one option per member. Returns the work."""
        table = ptr32(self.choices.table)
        step = ptr32(self._step)
        states = ptr32(self.survivors.states)
        parent = states[BEFORE] + STATE * state
        cost = states[parent + COST]
        if cost >= step[_BAR] or cost >= step[_LIMIT]:
            return 40
        pool = ptr16(self.pool)
        cells = ptr8(self.survivors.cells)
        size = table[SIZE]
        gain = table[GAIN]
        course = step[_COURSE_AT]
        pull = step[_PULL]
        tilted = table[AXES] - 1
        idle = int(self.choices.list_moves(states[FROM] + state * (size + 1) + 1))
        at = first = table[FIRST]
        if THREE_AXES and tilted:
            if table[FLAGS] & FROM_LEVEL:
                for axis in range(3):
                    states[parent + DRIFT + axis] = BIAS
            for axis in range(1, 3):
                need = pool[course + COURSE * axis + AIM] - MIDDLE + table[OLD_TILT + axis]
                table[at + NEED + axis] = need - states[parent + DRIFT + axis] + BIAS
        drift = states[parent + DRIFT] - BIAS
        wanted = ((drift + MIDDLE - pool[course + AIM]) << 14) // gain
        table[at + NEED] = wanted - idle + BIAS
        table[at + PRICE_SO_FAR] = 0
        work = 100 + 65 * size
        option = at + OPTIONS
        room = -1
        reach = pitch = roll = 0
        while work < _WORK_PER_STATE:
            if room < 0:  # the bar has fallen, so fewer torques can clear it
                square = (step[_LIMIT] - cost) // step[_WEIGHT] + 1
                room = pull * (square if square < _MAX_SQUARE else _MAX_SQUARE)
                if room > step[_BAR] - cost:
                    room = step[_BAR] - cost
                square = room // pull
                reach = step[_REACH]
                while True:  # a round of Newton's method never falls short of the root
                    reach = ((reach + square // reach) >> 1) + 1
                    if reach < 1000 and reach * reach <= 2 * square + 8:
                        break
                step[_REACH] = reach
                reach = (reach << 18) // gain + 1
                work += 15
            low = table[at + NEED] - table[at + MOST] + BIAS
            high = table[at + NEED] - table[at + LEAST] + BIAS
            end = table[at + END]
            work += 9
            while option < end:
                term = table[option]
                gap = low - term if term < low else term - high
                if gap < reach:
                    price = table[at + PRICE_SO_FAR] + table[option + PRICE]
                    square = 0
                    if gap > 0:
                        gap = (gap * gain) >> 14
                        square = gap * gap
                    if THREE_AXES and tilted:
                        pitch = table[at + NEED + 1] - table[option + 1] + BIAS
                        gap = pitch - table[at + MOST + 1]
                        if gap < 0:
                            gap = table[at + LEAST + 1] - pitch
                        if gap > 0:
                            square += gap * gap if gap < _MAX_GAP else _MAX_GAP * _MAX_GAP
                        roll = table[at + NEED + 2] - table[option + 2] + BIAS
                        gap = roll - table[at + MOST + 2]
                        if gap < 0:
                            gap = table[at + LEAST + 2] - roll
                        if gap > 0:
                            square += gap * gap if gap < _MAX_GAP else _MAX_GAP * _MAX_GAP
                        work += 6
                    rank = price + (square >> 8) * pull
                    if rank < room:
                        other = first
                        while other != at:
                            rival = table[other + PICK]
                            if table[rival + COLUMNS] & table[option + COLUMNS]:
                                if table[rival + ROWS] & table[option + ROWS]:
                                    if table[rival + MOVE] != table[option + MOVE]:
                                        break
                            other = table[other + NEXT]
                        work += 8
                        if other == at:
                            break
                option += OPTION
            if option == end:
                if at == first:
                    break
                at = table[at + PREVIOUS]
                option = table[at + PICK] + OPTION
                continue
            table[at + PICK] = option
            if table[at + NEXT]:
                need = table[at + NEED] - term + BIAS
                at = table[at + NEXT]
                table[at + NEED] = need
                if THREE_AXES and tilted:
                    table[at + NEED + 1] = pitch
                    table[at + NEED + 2] = roll
                table[at + PRICE_SO_FAR] = price
                option = at + OPTIONS
                continue
            # Every member has an option: find the drift and the true cost.
            option += OPTION
            yaw = drift - (((wanted - table[at + NEED] + term) * gain + 8192) >> 14)
            error = pool[course + ERROR] - MIDDLE + yaw
            square = error * error
            turn = (pool[course + TURN] - MIDDLE + yaw - drift) >> 1
            extra = (turn * turn) >> 7
            if THREE_AXES and tilted:
                pitch = pool[course + COURSE + AIM] - MIDDLE - pitch + BIAS
                roll = pool[course + 2 * COURSE + AIM] - MIDDLE - roll + BIAS
                for axis in range(1, 3):
                    turn = (pitch if axis == 1 else roll) - MIDDLE
                    error = pool[course + COURSE * axis + ERROR] + turn
                    square += error * error
                    turn += pool[course + COURSE * axis + TURN] + BIAS
                    turn = (turn - states[parent + DRIFT + axis]) >> 1
                    extra += (turn * turn) >> 7
            square >>= 8
            if square > step[_HUMP]:
                extra += HUMP_WEIGHT * (square - step[_HUMP])
            rank += extra
            work += 10
            if rank < room and square <= step[_CEILING]:
                extra += cost + square * step[_WEIGHT]
                other = MEMBERS
                for member in range(size):
                    rival = table[other + PICK]
                    cells[member] = table[rival + CELL]
                    if table[rival + MOVE]:
                        extra += table[MOVE_PRICE]
                    other += MEMBER
                if extra < step[_LIMIT]:
                    work += 80
                    rank = int(self.survivors.admit(state, extra, cost + rank, yaw, pitch, roll))
                    if rank < step[_BAR]:
                        step[_BAR] = rank
                        if rank <= cost:
                            break
                        room = -1
        return work
