"""Beam search over the joint moves of a crew, forwards through their corridors.

For each state, `_combine` walks through the sums of one term per member, dropping every branch
that cannot come near enough to the step's aim. Angles are in the round's unit (see `costs`).
Costs stay below 2^29.
"""

import sys

from fsw.model.capacity import THREE_AXES
from fsw.model.plan import BIAS
from fsw.planning.balance.choices import (
    AXES,
    BEAM_FIELDS,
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
    OLD_PITCH,
    OPTION,
    OPTIONS,
    PICK,
    PREVIOUS,
    PRICE,
    PRICE_SO_FAR,
    ROWS,
    SIZE,
    TERM_BIAS,
    Choices,
)
from fsw.planning.balance.corridors import COURSE
from fsw.planning.balance.costs import AIM, ERROR, HUMP_WEIGHT, MIDDLE, TURN, Costs
from fsw.planning.balance.ledger import FLAGS, FROM_LEVEL, THEN_PUSH, THEN_RELEASE
from fsw.planning.balance.survivors import (
    BAR,
    BEFORE,
    COST,
    DRIFT,
    FROM,
    NO_RANK,
    OFFERED,
    PARENTS,
    STATE,
    Survivors,
)

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16, ptr32

_MAX_GAP = const(12000)  # by which a state may miss the aim, about each axis
_MAX_SQUARE = const(500000)
_WORK_PER_STATE = const(9000)
_MARGIN_STEPS = const(3)  # a state may rank behind the best by what so many steps cost

# The beam's own words in the table of choices.
_DONE = const(BEAM_FIELDS)  # steps
_GROWN = const(BEAM_FIELDS + 1)  # a bit for each parent
_WEIGHT = const(BEAM_FIELDS + 2)  # of the squared error
_PULL = const(BEAM_FIELDS + 3)  # of the squared distance from the aim
_LIMIT = const(BEAM_FIELDS + 4)  # the cost at which a state is dropped
_REACH = const(BEAM_FIELDS + 5)  # the largest gap, as a torque
_HUMP = const(BEAM_FIELDS + 6)
_CEILING = const(BEAM_FIELDS + 7)
_COURSE = const(BEAM_FIELDS + 8)  # of the step, for each axis


class Beam:
    """States are ranked by their cost, plus a price for two things to come: error that is yet to
    be undone, and cells that a member must soon leave, when it can no longer choose its moment."""

    def __init__(self, costs: Costs, most_states: int) -> None:
        self.costs = costs
        self.choices = Choices(costs)
        self.survivors = Survivors(costs.corridors, most_states)
        self._table = self.choices.table
        self._states = self.survivors.states

    def start(self, step: int, width: int, urgency: int) -> None:
        table = self._table
        table[_HUMP] = self.costs.hump
        table[_CEILING] = self.costs.ceiling
        table[_DONE] = step
        table[_GROWN] = 0xFFFF
        self.choices.start(urgency)
        self.survivors.start(width, self.costs.per_step * _MARGIN_STEPS, step)

    @micropython.viper
    def search(self, most_work: int) -> int:
        """Returns the work, which is under `most_work` only if the last step is done."""
        costs = self.costs
        states = ptr32(self._states)
        table = ptr32(self._table)
        pool = ptr16(costs.corridors.pool)
        so_far = ptr32(costs.so_far)
        weights = ptr8(costs.weights)
        course_at = int(costs.corridors.course_at)
        foresight = int(costs.foresight)
        steps = int(costs.plan.steps)
        work = best = 0
        while work < most_work:
            least = NO_RANK  # the cheapest parent first, as its children set the highest bar
            for other in range(states[PARENTS]):
                cost = states[states[BEFORE] + STATE * other + COST]
                if cost < least and not table[_GROWN] >> other & 1:
                    least = cost
                    best = other
            if least < states[BAR] and least < table[_LIMIT]:
                table[_GROWN] |= 1 << best
                work += int(self._combine(best))
                continue
            done = table[_DONE]
            if done == steps:
                break
            self.choices.open_step(done)
            for field in range(COURSE * table[AXES]):
                table[_COURSE + field] = pool[course_at + COURSE * table[AXES] * done + field]
            done += 1
            cost = so_far[done]
            self.survivors.turn_over(done, cost)
            table[_DONE] = done
            table[_GROWN] = 0
            table[_WEIGHT] = weights[table[FLAGS] & (THEN_RELEASE | THEN_PUSH)]
            table[_PULL] = table[_WEIGHT] + (foresight if done < steps else 0)
            # A state that falls far behind the present plan hardly ever overtakes it.
            table[_LIMIT] = cost + ((so_far[steps] - cost) >> 3)
            table[_REACH] = (_MAX_GAP << 14) // table[GAIN]
            work += 200 + 20 * table[SIZE]
        return work

    @micropython.viper
    def _combine(self, state: int) -> int:
        """Offer the survivors every legal choice of one option per member. Returns the work."""
        table = ptr32(self._table)
        states = ptr32(self._states)
        parent = states[BEFORE] + STATE * state
        cost = states[parent + COST]
        size = table[SIZE]
        tilted = table[AXES] - 1
        idle = int(self.choices.list_moves(states[FROM] + state * (size + 1) + 1))
        at = table[FIRST]
        if THREE_AXES and tilted:
            if table[FLAGS] & FROM_LEVEL:
                for axis in range(3):
                    states[parent + DRIFT + axis] = BIAS
            for axis in range(1, 3):
                gap = table[OLD_PITCH - 1 + axis] - states[parent + DRIFT + axis]
                gap += table[_COURSE + AIM + COURSE * axis]
                table[at + NEED + axis] = gap + size * TERM_BIAS + (BIAS - MIDDLE)
        drift = states[parent + DRIFT] - BIAS
        wanted = BIAS + ((drift + MIDDLE - table[_COURSE + AIM]) << 14) // table[GAIN]
        table[at + NEED] = wanted - idle + size * TERM_BIAS
        table[at + PRICE_SO_FAR] = 0
        # A choice's price, plus what its distance from the aim costs, must stay below `room`.
        room = (table[_LIMIT] - cost) // table[_WEIGHT] + 1
        room = table[_PULL] * (room if room < _MAX_SQUARE else _MAX_SQUARE)
        if room > states[BAR] - cost:
            room = states[BAR] - cost
        work = 120 + 50 * size
        option = at + (OPTIONS - OPTION)
        pitch = roll = 0
        while True:
            option += OPTION
            if option == table[at + END]:  # back to the member before
                if at == table[FIRST] or work > _WORK_PER_STATE:
                    return work
                at = table[at + PREVIOUS]
                option = table[at + PICK]
                continue
            # The gap is what the later members could not make up of what is still needed.
            torque = table[at + NEED] - table[option]
            gap = torque - table[at + MOST]
            if gap < 0:
                gap = table[at + LEAST] - torque
            square = 0
            if gap > 0:
                if gap > table[_REACH]:
                    continue
                gap = (gap * table[GAIN]) >> 14
                square = gap * gap
            if THREE_AXES and tilted:
                pitch = table[at + (NEED + 1)] - table[option + 1]
                gap = pitch - table[at + (MOST + 1)]
                if gap < 0:
                    gap = table[at + (LEAST + 1)] - pitch
                if gap > 0:
                    if gap > _MAX_GAP:
                        continue
                    square += gap * gap
                roll = table[at + (NEED + 2)] - table[option + 2]
                gap = roll - table[at + (MOST + 2)]
                if gap < 0:
                    gap = table[at + (LEAST + 2)] - roll
                if gap > 0:
                    if gap > _MAX_GAP:
                        continue
                    square += gap * gap
            price = table[at + PRICE_SO_FAR] + table[option + PRICE]
            rank = price + (square >> 8) * table[_PULL]
            if rank >= room:
                continue
            columns = table[option + COLUMNS]
            other = table[FIRST]
            while other != at:
                rival = table[other + PICK]
                if table[rival + COLUMNS] & columns and table[rival + ROWS] & table[option + ROWS]:
                    if table[rival + MOVE] != table[option + MOVE]:
                        break
                other = table[other + NEXT]
            if other != at:
                continue
            table[at + PICK] = option
            other = table[at + NEXT]
            if other:  # on to the next member
                at = other
                table[at + NEED] = torque
                if THREE_AXES and tilted:
                    table[at + (NEED + 1)] = pitch
                    table[at + (NEED + 2)] = roll
                table[at + PRICE_SO_FAR] = price
                option = at + (OPTIONS - OPTION)
                work += 30 + 9 * tilted
                continue
            # Every member has an option: find the drift and the true cost.
            yaw = drift - (((wanted - torque) * table[GAIN] + 8192) >> 14)
            gap = table[_COURSE + ERROR] - MIDDLE + yaw
            square = gap * gap
            gap = (table[_COURSE + TURN] - MIDDLE + yaw - drift) >> 1
            extra = (gap * gap) >> 7
            if THREE_AXES and tilted:
                pitch = table[_COURSE + COURSE + AIM] - pitch + (BIAS - MIDDLE)
                roll = table[_COURSE + 2 * COURSE + AIM] - roll + (BIAS - MIDDLE)
                for axis in range(1, 3):
                    turn = (pitch if axis == 1 else roll) - MIDDLE
                    gap = table[_COURSE + ERROR + COURSE * axis] + turn
                    square += gap * gap
                    turn += table[_COURSE + TURN + COURSE * axis] + BIAS
                    turn = (turn - states[parent + DRIFT + axis]) >> 1
                    extra += (turn * turn) >> 7
            square >>= 8
            if square > table[_HUMP]:
                extra += HUMP_WEIGHT * (square - table[_HUMP])
            rank += extra
            work += 15
            if rank >= room or square > table[_CEILING]:
                continue
            extra += cost + square * table[_WEIGHT]
            for member in range(size):
                rival = table[MEMBERS + PICK + MEMBER * member]
                states[OFFERED + member] = table[rival + CELL]
                if table[rival + MOVE]:
                    extra += table[MOVE_PRICE]
            if extra < table[_LIMIT]:
                self.survivors.admit(state, extra, cost + rank, yaw, pitch, roll)
                work += 70
                if room > states[BAR] - cost:
                    room = states[BAR] - cost
