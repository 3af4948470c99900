"""Beam search over the joint moves of a crew, forwards through their corridors.

For each state, `_combine` walks through the sums of one term per member, dropping every branch
that cannot come within reach of the step's aim. Angles are in the round's unit (see `costs`), and
a state may miss the aim by up to 2^13.5. Costs stay below 2^29.
"""

import sys

from fsw.model.capacity import THREE_AXES, words
from fsw.planning.balance.choices import Choices
from fsw.planning.balance.costs import Costs
from fsw.planning.balance.survivors import Survivors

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

_BIAS = const(0x20000000)
# Of the ledger and the costs.
_FLAGS = const(7)
_THEN_RELEASE = const(1)
_THEN_PUSH = const(2)
_FROM_LEVEL = const(4)
_ERROR = const(0)
_TURN = const(1)
_AIM = const(2)
_COURSE = const(3)
_MIDDLE = const(0x8000)
_HUMP_WEIGHT = const(2)
# Of the survivors.
_NO_RANK = const(0x1FFFFFFF)
_BEFORE = const(0)
_FROM = const(1)
_PARENTS = const(2)
_COST = const(0)
_DRIFT = const(1)
_STATE = const(6)
# Of the choices.
_GAIN = const(8)
_SIZE = const(9)
_MOVE_PRICE = const(10)
_AXES = const(11)
_OLD_TILT = const(11)
_FIRST = const(21)
_MEMBERS = const(22)
_END = const(0)
_LEAST = const(1)
_MOST = const(4)
_NEED = const(7)
_PICK = const(10)
_PRICE_SO_FAR = const(11)
_NEXT = const(19)
_PREVIOUS = const(20)
_OPTIONS = const(21)
_MEMBER = const(61)
_PRICE = const(3)
_COLUMNS = const(4)
_ROWS = const(5)
_MOVE = const(6)
_CELL = const(7)
_OPTION = const(8)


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
        self._next_state = self.survivors.states[_PARENTS]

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
            if state == states[_PARENTS]:
                if done == steps:
                    break
                self.choices.open_step(done)
                step[_COURSE_AT] = int(costs.corridors.course_at) + _COURSE * table[_AXES] * done
                done += 1
                cost = ptr32(costs.so_far)[done]
                self.survivors.turn_over(done, cost)
                step[_WEIGHT] = ptr8(costs.weights)[table[_FLAGS] & (_THEN_RELEASE | _THEN_PUSH)]
                step[_PULL] = step[_WEIGHT] + (int(costs.foresight) if done < steps else 0)
                # A state that falls far behind the present plan hardly ever overtakes it.
                step[_LIMIT] = cost + ((int(costs.total) - cost) >> 2)
                step[_BAR] = _NO_RANK
                work += 300 + 20 * table[_SIZE]
                state = step[_GROWN] = 0
            least = _NO_RANK  # the cheapest parent first, as its children set the highest bar
            for other in range(states[_PARENTS]):
                cost = states[states[_BEFORE] + _STATE * other + _COST]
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
        parent = states[_BEFORE] + _STATE * state
        cost = states[parent + _COST]
        if cost >= step[_BAR] or cost >= step[_LIMIT]:
            return 40
        pool = ptr16(self.pool)
        cells = ptr8(self.survivors.cells)
        size = table[_SIZE]
        gain = table[_GAIN]
        course = step[_COURSE_AT]
        pull = step[_PULL]
        tilted = table[_AXES] - 1
        idle = int(self.choices.list_moves(states[_FROM] + state * (size + 1) + 1))
        at = first = table[_FIRST]
        if THREE_AXES and tilted:
            if table[_FLAGS] & _FROM_LEVEL:
                for axis in range(3):
                    states[parent + _DRIFT + axis] = _BIAS
            for axis in range(1, 3):
                need = pool[course + _COURSE * axis + _AIM] - _MIDDLE + table[_OLD_TILT + axis]
                table[at + _NEED + axis] = need - states[parent + _DRIFT + axis] + _BIAS
        drift = states[parent + _DRIFT] - _BIAS
        wanted = ((drift + _MIDDLE - pool[course + _AIM]) << 14) // gain
        table[at + _NEED] = wanted - idle + _BIAS
        table[at + _PRICE_SO_FAR] = 0
        work = 100 + 65 * size
        option = at + _OPTIONS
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
            low = table[at + _NEED] - table[at + _MOST] + _BIAS
            high = table[at + _NEED] - table[at + _LEAST] + _BIAS
            end = table[at + _END]
            work += 9
            while option < end:
                term = table[option]
                gap = low - term if term < low else term - high
                if gap < reach:
                    price = table[at + _PRICE_SO_FAR] + table[option + _PRICE]
                    square = 0
                    if gap > 0:
                        gap = (gap * gain) >> 14
                        square = gap * gap
                    if THREE_AXES and tilted:
                        pitch = table[at + _NEED + 1] - table[option + 1] + _BIAS
                        gap = pitch - table[at + _MOST + 1]
                        if gap < 0:
                            gap = table[at + _LEAST + 1] - pitch
                        if gap > 0:
                            square += gap * gap if gap < _MAX_GAP else _MAX_GAP * _MAX_GAP
                        roll = table[at + _NEED + 2] - table[option + 2] + _BIAS
                        gap = roll - table[at + _MOST + 2]
                        if gap < 0:
                            gap = table[at + _LEAST + 2] - roll
                        if gap > 0:
                            square += gap * gap if gap < _MAX_GAP else _MAX_GAP * _MAX_GAP
                        work += 6
                    rank = price + (square >> 8) * pull
                    if rank < room:
                        other = first
                        while other != at:
                            rival = table[other + _PICK]
                            if table[rival + _COLUMNS] & table[option + _COLUMNS]:
                                if table[rival + _ROWS] & table[option + _ROWS]:
                                    if table[rival + _MOVE] != table[option + _MOVE]:
                                        break
                            other = table[other + _NEXT]
                        work += 8
                        if other == at:
                            break
                option += _OPTION
            if option == end:
                if at == first:
                    break
                at = table[at + _PREVIOUS]
                option = table[at + _PICK] + _OPTION
                continue
            table[at + _PICK] = option
            if table[at + _NEXT]:
                need = table[at + _NEED] - term + _BIAS
                at = table[at + _NEXT]
                table[at + _NEED] = need
                if THREE_AXES and tilted:
                    table[at + _NEED + 1] = pitch
                    table[at + _NEED + 2] = roll
                table[at + _PRICE_SO_FAR] = price
                option = at + _OPTIONS
                continue
            # Every member has an option: find the drift and the true cost.
            option += _OPTION
            yaw = drift - (((wanted - table[at + _NEED] + term) * gain + 8192) >> 14)
            error = pool[course + _ERROR] - _MIDDLE + yaw
            square = error * error
            turn = (pool[course + _TURN] - _MIDDLE + yaw - drift) >> 1
            extra = (turn * turn) >> 7
            if THREE_AXES and tilted:
                pitch = pool[course + _COURSE + _AIM] - _MIDDLE - pitch + _BIAS
                roll = pool[course + 2 * _COURSE + _AIM] - _MIDDLE - roll + _BIAS
                for axis in range(1, 3):
                    turn = (pitch if axis == 1 else roll) - _MIDDLE
                    error = pool[course + _COURSE * axis + _ERROR] + turn
                    square += error * error
                    turn += pool[course + _COURSE * axis + _TURN] + _BIAS
                    turn = (turn - states[parent + _DRIFT + axis]) >> 1
                    extra += (turn * turn) >> 7
            square >>= 8
            if square > step[_HUMP]:
                extra += _HUMP_WEIGHT * (square - step[_HUMP])
            rank += extra
            work += 10
            if rank < room and square <= step[_CEILING]:
                extra += cost + square * step[_WEIGHT]
                other = _MEMBERS
                for member in range(size):
                    rival = table[other + _PICK]
                    cells[member] = table[rival + _CELL]
                    if table[rival + _MOVE]:
                        extra += table[_MOVE_PRICE]
                    other += _MEMBER
                if extra < step[_LIMIT]:
                    work += 80
                    rank = int(self.survivors.admit(state, extra, cost + rank, yaw, pitch, roll))
                    if rank < step[_BAR]:
                        step[_BAR] = rank
                        if rank <= cost:
                            break
                        room = -1
        return work
