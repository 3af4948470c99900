"""Beam search over the joint moves of a crew, forwards through their corridors.

While the crew stands still the centre of mass is fixed, so the torque of a step is a plain sum
of one term per move. `_list_moves` finds the terms for one state, and `_combine` walks through
their sums, dropping every branch that cannot bring the yaw within reach of the beam.

Yaw is in the round's own unit, chosen so that the plan's largest is below 2^12; a state may reach
2^14. Costs stay below 2^29.
"""

import sys

from fsw.model.capacity import words
from fsw.planning.balance.corridors import MAX_CREW
from fsw.planning.balance.costs import Costs

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16, ptr32

_BIAS = const(0x20000000)
_DX = const(0x149)  # two bits for each move: its displacement plus 1
_DY = const(0x095)
_NO_RANK = const(0x1FFFFFFF)
_MAX_REACH = const(16000)
_WORK_PER_STATE = const(9000)
_YAW_FORESIGHT = const(6)
_STEPS_AHEAD = const(3)

# `_table` begins with the step. Sums leave out the crew; the signed ones are biased.
_MASS = const(0)
_MOMENT_X = const(2)
_MOMENT_Y = const(3)
_MOMENTUM_X = const(4)
_MOMENTUM_Y = const(5)
_TORQUE = const(6)
_YAW_WEIGHT = const(7)
_GAIN = const(8)  # turn = -(torque >> shift) * gain >> 14
_SHIFT = const(9)
_SIZE = const(10)  # of the crew
_HEIGHT = const(11)
_WIDTH = const(12)
_BARRED = const(13)  # where in the pool this step's tables are
_OPEN = const(14)
_FROM = const(15)  # the states before the step; each is its parent, then a cell per member
_TO = const(16)
_MOVE_PRICE = const(17)
_URGENCY = const(18)  # the price of each coming step in which a cell is closed
_FORESIGHT = const(19)
_LIMIT = const(20)  # the cost at which a state is dropped
_HALF = const(21)  # where in `_states` those before the step are
_OTHER_HALF = const(22)
_BEAM = const(23)
_COUNT = const(24)  # of the states after the step
_WORST = const(25)
_WORST_RANK = const(26)
_AHEAD = const(27)
_MEMBERS = const(28)
# Then each member...
_W = const(0)
_H = const(1)
_GRAMS = const(2)
_RESTING = const(3)  # not on the deck
_SPAN = const(4)  # the most torque that the later members can add
_END = const(5)  # of its options
_PICK = const(6)
_TORQUE_SO_FAR = const(7)
_PRICE_SO_FAR = const(8)
_OPTIONS = const(9)
_MEMBER = const(39)
# ...with up to five options.
_TERM = const(0)  # above the member's least
_PRICE = const(1)
_COLUMNS = const(2)  # the cells swept, as a mask each way
_ROWS = const(3)
_MOVE = const(4)
_CELL = const(5)
_OPTION = const(6)

# `_states` holds these for the states before the step and after it.
_YAW = const(0)  # biased
_COST = const(1)
_RANK = const(2)
_DIGEST = const(3)
_STATE = const(4)


class Beam:
    """State 0 is always the present plan, so the beam never runs dry.

    The others are ranked by their cost plus two omens: yaw that is yet to be undone, and cells
    that a member will have to leave soon, when it can no longer choose its moment.
    """

    def __init__(self, costs: Costs, most_states: int) -> None:
        self.costs = costs
        self.corridors = costs.corridors
        self.plan = costs.plan
        self.pool = costs.corridors.pool
        self.sums = costs.sums
        self.most_states = most_states
        self._table = words(_MEMBERS + MAX_CREW * _MEMBER)
        self._states = words(2 * _STATE * most_states)
        self._count = self._next_state = 0

    def start(self, step: int, width: int) -> None:
        corridors = self.corridors
        table = self._table
        table[_SIZE] = corridors.size
        table[_HEIGHT] = corridors.height
        table[_WIDTH] = self.plan.deck.width
        table[_BEAM] = width
        table[_MOVE_PRICE] = self.costs.move_price
        table[_URGENCY] = self.costs.per_step >> 4
        table[_TO] = corridors.end
        table[_HALF] = _STATE * self.most_states
        table[_OTHER_HALF] = 0
        table[_COUNT] = 1
        self._states[_YAW] = self.costs.yaw(step) + _BIAS
        self._states[_COST] = 0
        for member in range(corridors.size):
            self.pool[corridors.end + 1 + member] = self.plan.cell(step, corridors.crew[member])

    def open_step(self, step: int) -> None:
        costs = self.costs
        table = self._table
        steps_left = self.plan.steps - step - 1
        cost = costs.so_far[step + 1]
        table[_YAW_WEIGHT] = costs.choose_gain(step)
        table[_GAIN] = costs.gain
        table[_SHIFT] = costs.shift
        table[_AHEAD] = steps_left if steps_left < _STEPS_AHEAD else _STEPS_AHEAD
        table[_FORESIGHT] = _YAW_FORESIGHT if steps_left else 0
        # A state that falls far behind the present plan hardly ever overtakes it.
        table[_LIMIT] = cost + ((costs.total - cost) >> 2)
        self._count = table[_COUNT]
        self._next_state = 0
        self._take_out_crew(step, costs.yaw(step + 1), cost)

    @micropython.viper
    def _take_out_crew(self, step: int, yaw: int, cost: int) -> int:
        plan = self.plan
        table = ptr32(self._table)
        states = ptr32(self._states)
        sums = ptr32(self.sums)
        pool = ptr16(self.pool)
        crew = ptr8(self.corridors.crew)
        cells = ptr8(plan.cells)
        w = ptr8(plan.w)
        h = ptr8(plan.h)
        mass_g = ptr16(plan.mass_g)
        enters = ptr8(plan.enters)
        leaves = ptr8(plan.leaves)
        after = ptr8(plan.event_after)
        stride = int(plan.stride)
        size = table[_SIZE]
        for field in range(_YAW_WEIGHT):
            table[field] = sums[8 * step + field]
        table[_BARRED] = 5 * table[_HEIGHT] * step
        table[_OPEN] = int(self.corridors.open_at) + (step + 1) * size * table[_HEIGHT]
        table[_FROM] = table[_TO]
        table[_TO] += table[_BEAM] * (size + 1)
        half = table[_HALF]
        table[_HALF] = table[_OTHER_HALF]
        table[_OTHER_HALF] = half
        digest = 0
        for member in range(size):
            slot = crew[member]
            at = _MEMBERS + member * _MEMBER
            old = cells[step * stride + slot]
            new = cells[(step + 1) * stride + slot]
            grams = mass_g[slot] if step < after[leaves[slot]] else 0
            x = 2 * (old & 15) + w[slot] - table[_WIDTH]
            y = 2 * (old >> 4) + h[slot] - table[_HEIGHT]
            push_x = grams * ((new & 15) - (old & 15))
            push_y = grams * ((new >> 4) - (old >> 4))
            table[_MOMENT_X] -= grams * x
            table[_MOMENT_Y] -= grams * y
            table[_MOMENTUM_X] -= push_x
            table[_MOMENTUM_Y] -= push_y
            table[_TORQUE] -= x * push_y - y * push_x
            table[at + _W] = w[slot]
            table[at + _H] = h[slot]
            table[at + _GRAMS] = grams
            table[at + _RESTING] = 1 if grams == 0 or step < after[enters[slot]] else 0
            pool[table[_TO] + 1 + member] = new
            digest = (digest * 251 + new) & 0x3FFFFF
        pool[table[_TO]] = 0
        states[half + _YAW] = yaw + _BIAS
        states[half + _COST] = cost
        states[half + _DIGEST] = digest
        table[_COUNT] = 1
        table[_WORST_RANK] = _NO_RANK
        return 0

    @micropython.viper
    def expand(self, most_work: int) -> int:
        """Grow some of the states by the open step. Returns the work, which is under
        `most_work` only if all are grown."""
        state = int(self._next_state)
        count = int(self._count)
        work = 0
        while state < count and work < most_work:
            work += int(self._combine(state))
            state += 1
        self._next_state = state
        return work

    @micropython.viper
    def _list_moves(self, state: int) -> int:
        """Fill in each member's options. Returns the torque if each takes its least term."""
        table = ptr32(self._table)
        pool = ptr16(self.pool)
        size = table[_SIZE]
        height = table[_HEIGHT]
        record = table[_FROM] + state * (size + 1) + 1
        moment_x = table[_MOMENT_X] - _BIAS
        moment_y = table[_MOMENT_Y] - _BIAS
        at = _MEMBERS
        for member in range(size):
            cell = pool[record + member]
            moment_x += table[at + _GRAMS] * (2 * (cell & 15) + table[at + _W] - table[_WIDTH])
            moment_y += table[at + _GRAMS] * (2 * (cell >> 4) + table[at + _H] - height)
            at += _MEMBER
        # The centre of mass in sixteenths of a half cell, and what is left in 128ths of those.
        mass = table[_MASS]
        centre_x = (moment_x << 4) // mass
        centre_y = (moment_y << 4) // mass
        fine_x = ((((moment_x << 4) - centre_x * mass) << 7) + (mass >> 1)) // mass
        fine_y = ((((moment_y << 4) - centre_y * mass) << 7) + (mass >> 1)) // mass
        east = table[_MOMENTUM_X] - _BIAS
        north = table[_MOMENTUM_Y] - _BIAS
        torque = centre_y * east - centre_x * north + ((fine_y * east - fine_x * north) >> 7)
        torque = (((torque + 8) >> 4) + table[_TORQUE] - _BIAS) >> table[_SHIFT]
        span = 0
        member = size
        while member:
            member -= 1
            at -= _MEMBER
            cell = pool[record + member]
            x = cell & 15
            y = cell >> 4
            w = table[at + _W]
            h = table[at + _H]
            grams = table[at + _GRAMS]
            # The torque of a move east and of one north; the other two are their opposites.
            east = grams * (centre_y - 16 * (2 * y + h - height)) + ((grams * fine_y) >> 7)
            north = grams * (16 * (2 * x + w - table[_WIDTH]) - centre_x) - ((grams * fine_x) >> 7)
            east = (east + 8) >> (4 + table[_SHIFT])
            north = (north + 8) >> (4 + table[_SHIFT])
            option = at + _OPTIONS
            least = _BIAS
            for move in range(1 if table[at + _RESTING] else 5):
                dx = (_DX >> (2 * move) & 3) - 1
                dy = (_DY >> (2 * move) & 3) - 1
                if x + dx < 0 or y + dy < 0 or y + dy >= height:
                    continue
                if not pool[table[_OPEN] + member * height + y + dy] >> (x + dx) & 1:
                    continue
                columns = ((1 << w) - 1) << x | ((1 << w) - 1) << (x + dx)
                if table[at + _RESTING]:
                    columns = 0
                row = table[_BARRED] + move * height + y
                solid = pool[row + dy] | pool[row + dy + h - 1]
                for covered in range(row, row + h):
                    solid |= pool[covered]
                if solid & columns:
                    continue
                term = dx * east + dy * north
                if term < least:
                    least = term
                table[option + _TERM] = term + _BIAS
                table[option + _PRICE] = table[_MOVE_PRICE] if move else 0
                row = table[_OPEN] + member * height + y + dy
                for _ in range(table[_AHEAD]):
                    row += size * height
                    if not pool[row] >> (x + dx) & 1:
                        table[option + _PRICE] += table[_URGENCY]
                table[option + _COLUMNS] = columns
                table[option + _ROWS] = ((1 << h) - 1) << y | ((1 << h) - 1) << (y + dy)
                table[option + _MOVE] = move
                table[option + _CELL] = cell + dx + 16 * dy
                option += _OPTION
            table[at + _END] = option
            table[at + _SPAN] = span
            most = 0
            while option > at + _OPTIONS:
                option -= _OPTION
                table[option + _TERM] -= least + _BIAS
                if table[option + _TERM] > most:
                    most = table[option + _TERM]
            span += most
            torque += least
        return torque

    @micropython.viper
    def _yaw_reach(self, cost: int) -> int:
        """The largest yaw at which a child of a state with this cost could enter the beam."""
        table = ptr32(self._table)
        square = (table[_WORST_RANK] - cost) // (table[_YAW_WEIGHT] + table[_FORESIGHT])
        if (table[_LIMIT] - cost) // table[_YAW_WEIGHT] < square:
            square = (table[_LIMIT] - cost) // table[_YAW_WEIGHT]
        root = 0
        bit = 512
        while bit:
            if (root + bit) * (root + bit) <= square:
                root += bit
            bit >>= 1
        return 16 * root + 15 if 16 * root < _MAX_REACH else _MAX_REACH

    @micropython.viper
    def _combine(self, state: int) -> int:
        """Offer the beam every legal choice of one option per member. Returns the work."""
        table = ptr32(self._table)
        at = table[_HALF] + _STATE * state
        yaw = ptr32(self._states)[at + _YAW] - _BIAS
        cost = ptr32(self._states)[at + _COST]
        if cost >= table[_WORST_RANK]:
            return 50
        least_torque = int(self._list_moves(state))
        last = _MEMBERS + (table[_SIZE] - 1) * _MEMBER
        work = 110 + 70 * table[_SIZE]
        at = _MEMBERS
        table[at + _PICK] = at + _OPTIONS - _OPTION
        table[at + _TORQUE_SO_FAR] = 0
        table[at + _PRICE_SO_FAR] = 0
        room = low = high = -1
        while at >= _MEMBERS and work < _WORK_PER_STATE:
            if room < 0:  # the bar has risen, so fewer torques can clear it
                room = table[_WORST_RANK] - cost
                reach = int(self._yaw_reach(cost))
                low = 0 - ((reach - yaw) << 14) // table[_GAIN] - least_torque
                high = ((reach + yaw) << 14) // table[_GAIN] - least_torque
                work += 60
            option = table[at + _PICK] + _OPTION
            if option == table[at + _END]:
                at -= _MEMBER
                continue
            table[at + _PICK] = option
            work += 3
            torque = table[at + _TORQUE_SO_FAR] + table[option + _TERM]
            if torque > high or torque + table[at + _SPAN] < low:
                continue
            price = table[at + _PRICE_SO_FAR] + table[option + _PRICE]
            if price >= room:
                continue
            work += 4
            other = _MEMBERS
            while other < at:
                rival = table[other + _PICK]
                if table[rival + _COLUMNS] & table[option + _COLUMNS]:
                    if table[rival + _ROWS] & table[option + _ROWS]:
                        if table[rival + _MOVE] != table[option + _MOVE]:
                            break
                other += _MEMBER
            if other < at:
                continue
            if at < last:
                at += _MEMBER
                table[at + _PICK] = at + _OPTIONS - _OPTION
                table[at + _TORQUE_SO_FAR] = torque
                table[at + _PRICE_SO_FAR] = price
                continue
            turn = ((torque + least_torque) * table[_GAIN] + 8192) >> 14
            square = ((yaw - turn) * (yaw - turn)) >> 8
            disturbance = square * table[_YAW_WEIGHT] + (((turn >> 1) * (turn >> 1)) >> 7)
            price += disturbance + square * table[_FORESIGHT]
            if price < room:
                work += 70 + table[_COUNT]
                if int(self._admit(state, yaw - turn, cost + disturbance, cost + price)):
                    room = -1
        return work

    @micropython.viper
    def _admit(self, parent: int, yaw: int, cost: int, rank: int) -> int:
        """Put the options picked into the beam. Returns 1 if that raised the bar for others."""
        table = ptr32(self._table)
        states = ptr32(self._states)
        pool = ptr16(self.pool)
        size = table[_SIZE]
        digest = 0
        for member in range(size):
            option = table[_MEMBERS + member * _MEMBER + _PICK]
            digest = (digest * 251 + table[option + _CELL]) & 0x3FFFFF
            if table[option + _MOVE]:
                cost += table[_MOVE_PRICE]
        half = table[_OTHER_HALF]
        if cost >= table[_LIMIT] or (parent == 0 and digest == states[half + _DIGEST]):
            return 0
        count = table[_COUNT]
        state = 1
        while state < count and states[half + _STATE * state + _DIGEST] != digest:
            state += 1
        if state < count:  # the same cells by another way
            if states[half + _STATE * state + _RANK] <= rank:
                return 0
        elif count < table[_BEAM]:
            count += 1
            table[_COUNT] = count
        else:
            state = table[_WORST]
        states[half + _STATE * state + _YAW] = yaw + _BIAS
        states[half + _STATE * state + _COST] = cost
        states[half + _STATE * state + _RANK] = rank
        states[half + _STATE * state + _DIGEST] = digest
        record = table[_TO] + state * (size + 1)
        pool[record] = parent
        for member in range(size):
            pool[record + 1 + member] = table[table[_MEMBERS + member * _MEMBER + _PICK] + _CELL]
        if count < table[_BEAM]:
            return 0
        rank = -1
        for state in range(1, count):
            if states[half + _STATE * state + _RANK] > rank:
                rank = states[half + _STATE * state + _RANK]
                table[_WORST] = state
        table[_WORST_RANK] = rank
        return 1

    @micropython.viper
    def take_best(self, first_step: int) -> int:
        """Write the cheapest new paths into the plan. Returns the steps that stay as they were:
        all, if nothing beat the present plan."""
        table = ptr32(self._table)
        states = ptr32(self._states)
        pool = ptr16(self.pool)
        cells = ptr8(self.plan.cells)
        crew = ptr8(self.corridors.crew)
        stride = int(self.plan.stride)
        size = table[_SIZE]
        half = table[_OTHER_HALF]
        best = 0
        for state in range(table[_COUNT]):
            if states[half + _STATE * state + _COST] < states[half + _STATE * best + _COST]:
                best = state
        records = table[_TO]
        step = int(self.plan.steps)
        while best and step > first_step:
            for member in range(size):
                cells[step * stride + crew[member]] = pool[records + best * (size + 1) + 1 + member]
            best = pool[records + best * (size + 1)]
            records -= table[_BEAM] * (size + 1)
            step -= 1
        return step
