"""Beam search over the joint moves of a crew, forwards through their corridors.

While the crew stands still the centre of mass is fixed, so the torque of a step is a plain sum
of one term per move. `_list_moves` finds the terms for one state, and `_combine` walks through
their sums, dropping every branch that cannot bring the yaw within reach of the beam.

Yaw is in the round's own unit, chosen so that the plan's largest is below 2^12; a state may reach
2^14. Costs stay below 2^29.
"""

import sys

from fsw.model.capacity import words
from fsw.planning.balance.corridors import MAX_CREW, Corridors
from fsw.planning.balance.ledger import Ledger

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16, ptr32

_BIAS = const(0x20000000)
_NO_RANK = const(0x1FFFFFFF)
_MAX_REACH = const(16000)
_WORK_PER_STATE = const(9000)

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
_PULL = const(18)
_FORESIGHT = const(19)
_LIMIT = const(20)
_HALF = const(21)  # where in `_states` those before the step are
_OTHER_HALF = const(22)
_BEAM = const(23)
_COUNT = const(24)  # of the states after the step
_WORST = const(25)
_WORST_RANK = const(26)
_MEMBERS = const(27)
# Then each member...
_W = const(0)
_H = const(1)
_GRAMS = const(2)
_RESTING = const(3)  # not on the deck
_TRACK = const(4)  # its cell after the step in the present plan
_SPAN = const(5)  # the most torque that the later members can add
_END = const(6)  # of its options
_PICK = const(7)
_TORQUE_SO_FAR = const(8)
_PRICE_SO_FAR = const(9)
_OPTIONS = const(10)
_MEMBER = const(40)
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
    """State 0 is always the present plan, so the beam never runs dry. States are ranked by cost,
    plus `pull` for each cell that they stray from that plan, plus `foresight` times yaw^2."""

    def __init__(self, corridors: Corridors, ledger: Ledger, most_states: int) -> None:
        self.corridors = corridors
        self.plan = corridors.plan
        self.pool = corridors.pool
        self.sums = ledger.sums
        self.most_states = most_states
        self._table = words(_MEMBERS + MAX_CREW * _MEMBER)
        self._states = words(2 * _STATE * most_states)
        self._count = self._next_state = 0

    def start(self, step: int, width: int, yaw: int, limit: int, move_price: int) -> None:
        """`limit` is the cost at which a state is dropped."""
        corridors = self.corridors
        table = self._table
        table[_SIZE] = corridors.size
        table[_HEIGHT] = corridors.height
        table[_WIDTH] = self.plan.deck.width
        table[_BEAM] = width
        table[_LIMIT] = limit
        table[_MOVE_PRICE] = move_price
        table[_TO] = corridors.end
        table[_HALF] = _STATE * self.most_states
        table[_OTHER_HALF] = 0
        table[_COUNT] = 1
        self._states[_YAW] = yaw + _BIAS
        self._states[_COST] = 0
        for member in range(corridors.size):
            self.pool[corridors.end + 1 + member] = self.plan.cell(step, corridors.crew[member])

    def open_step(
        self,
        step: int,
        gain: int,
        shift: int,
        yaw_weight: int,
        pull: int,
        foresight: int,
        yaw: int,
        cost: int,
    ) -> None:
        """`yaw` and `cost` are the present plan's after the step."""
        table = self._table
        table[_GAIN] = gain
        table[_SHIFT] = shift
        table[_YAW_WEIGHT] = yaw_weight
        table[_PULL] = pull
        table[_FORESIGHT] = foresight
        self._count = table[_COUNT]
        self._next_state = 0
        self._take_out_crew(step, yaw, cost)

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
            table[at + _TRACK] = new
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
        """Grow some of the states by the open step. Returns the work; 0 if none was left."""
        state = int(self._next_state)
        count = int(self._count)
        work = 0
        while state < count and work < most_work:
            work += int(self._combine(state, self._list_moves(state)))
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
        fine_x = (((moment_x << 4) - centre_x * mass << 7) + (mass >> 1)) // mass
        fine_y = (((moment_y << 4) - centre_y * mass << 7) + (mass >> 1)) // mass
        east = table[_MOMENTUM_X] - _BIAS
        north = table[_MOMENTUM_Y] - _BIAS
        torque = centre_y * east - centre_x * north + (fine_y * east - fine_x * north >> 7) + 8 >> 4
        torque = torque + table[_TORQUE] - _BIAS >> table[_SHIFT]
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
            east = grams * (centre_y - (2 * y + h - height << 4)) + (grams * fine_y >> 7) + 8
            north = (
                grams * ((2 * x + w - table[_WIDTH] << 4) - centre_x) - (grams * fine_x >> 7) + 8
            )
            east >>= 4 + table[_SHIFT]
            north >>= 4 + table[_SHIFT]
            option = at + _OPTIONS
            least = _BIAS
            for move in range(1 if table[at + _RESTING] else 5):
                dx = (0x149 >> 2 * move & 3) - 1
                dy = (0x095 >> 2 * move & 3) - 1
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
                stray_x = x + dx - (table[at + _TRACK] & 15)
                stray_y = y + dy - (table[at + _TRACK] >> 4)
                table[option + _TERM] = term + _BIAS
                table[option + _PRICE] = table[_PULL] * (stray_x * stray_x + stray_y * stray_y)
                if move:
                    table[option + _PRICE] += table[_MOVE_PRICE]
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
    def _combine(self, state: int, least_torque: int) -> int:
        """Offer the beam every legal choice of one option per member. Returns the work."""
        table = ptr32(self._table)
        states = ptr32(self._states)
        yaw = states[table[_HALF] + _STATE * state + _YAW] - _BIAS
        cost = states[table[_HALF] + _STATE * state + _COST]
        last = _MEMBERS + (table[_SIZE] - 1) * _MEMBER
        work = 90 + 55 * table[_SIZE]
        at = _MEMBERS
        table[at + _PICK] = at + _OPTIONS - _OPTION
        table[at + _TORQUE_SO_FAR] = 0
        table[at + _PRICE_SO_FAR] = 0
        room = low = high = -1
        while at >= _MEMBERS and work < _WORK_PER_STATE:
            if room < 0:  # the beam has changed, so work out anew which torques could enter it
                room = table[_WORST_RANK] - cost
                reach = table[_LIMIT] - cost
                if room <= 0 or reach <= 0:
                    break
                square = reach // table[_YAW_WEIGHT]
                if room // (table[_YAW_WEIGHT] + table[_FORESIGHT]) < square:
                    square = room // (table[_YAW_WEIGHT] + table[_FORESIGHT])
                reach = 0
                bit = 512
                while bit:
                    if (reach + bit) * (reach + bit) <= square:
                        reach += bit
                    bit >>= 1
                reach = 16 * reach + 15 if reach < _MAX_REACH // 16 else _MAX_REACH
                low = 0 - (reach - yaw << 14) // table[_GAIN] - least_torque
                high = (reach + yaw << 14) // table[_GAIN] - least_torque
                work += 25
            option = table[at + _PICK] + _OPTION
            if option == table[at + _END]:
                at -= _MEMBER
                continue
            table[at + _PICK] = option
            work += 2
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
            turn = (torque + least_torque) * table[_GAIN] + 8192 >> 14
            square = (yaw - turn) * (yaw - turn) >> 8
            disturbance = square * table[_YAW_WEIGHT] + ((turn >> 1) * (turn >> 1) >> 7)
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
        """Write the cheapest new paths into the plan. Returns the first step that changed, or -1
        if nothing came in under the limit."""
        table = ptr32(self._table)
        states = ptr32(self._states)
        pool = ptr16(self.pool)
        cells = ptr8(self.plan.cells)
        crew = ptr8(self.corridors.crew)
        stride = int(self.plan.stride)
        size = table[_SIZE]
        half = table[_OTHER_HALF]
        if table[_COUNT] == 1:
            return -1
        best = 1
        for state in range(2, table[_COUNT]):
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
