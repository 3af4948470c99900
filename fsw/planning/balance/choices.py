"""The moves open to each member of a crew in one step, and what each does to the attitude.

While the crew stands still the centre of mass is fixed, so the turn of a step is a plain sum of
one term per move, about each axis.
"""

import sys

from fsw.model.capacity import THREE_AXES, words
from fsw.model.disturbance import scale
from fsw.model.plan import BIAS
from fsw.planning.balance.corridors import MAX_CREW
from fsw.planning.balance.costs import Costs
from fsw.planning.balance.ledger import (
    FIELDS,
    INERTIA,
    MASS,
    MOMENT_X,
    MOMENT_Y,
    MOMENTUM_X,
    MOMENTUM_Y,
    TORQUE,
)

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16, ptr32

# Each term carries this bias, and a sum of terms carries it once for each, on top of BIAS.
TERM_BIAS = const(0x2000000)
_MAX_TERM = const(0x1000000)
_STEPS_AHEAD = const(3)
_LITTLE_CHOICE = const(2)
_UNLISTED = const(256)

# Kernels read a word of `table` far faster than an attribute, so it holds all that they need.
# It begins with the ledger's fields of the step, less the crew's part in them, and then these.
GAIN = const(8)  # yaw = -torque * gain >> 14
SIZE = const(9)  # of the crew
AXES = const(10)
OLD_PITCH = const(11)  # the crew's turn in the present plan, biased
OLD_ROLL = const(12)
FIRST = const(13)  # where the member to choose first is
MOVE_PRICE = const(14)
_SHIFT = const(15)  # that gives torque its unit
_BITS = const(16)  # of the gain's fraction, plus those by which angles are finer; biased
_HEIGHT = const(17)
_WIDTH = const(18)
_STRIDE = const(19)
_OPEN_AT = const(20)  # as in `Corridors`, but biased
_BARRED_AT = const(21)
_BARRED = const(22)  # where in the pool this step's tables are
_OPEN = const(23)
_URGENCY = const(24)  # the price of each coming step in which a cell is closed
_STEPS = const(25)
_AHEAD = const(26)
BEAM_FIELDS = const(27)  # the words from here to the members are the beam's
MEMBERS = const(44)
# Each member has these. The first three go by axis: torque, pitch and roll.
LEAST = const(0)  # that the later members can add
MOST = const(3)
NEED = const(6)  # this and the next two are the beam's
PICK = const(9)
PRICE_SO_FAR = const(10)
END = const(11)  # of its options
NEXT = const(12)  # where the one to choose after it is, or 0
PREVIOUS = const(13)
_PITCH = const(14)  # of a move east, biased
_ROLL = const(15)  # of a move north, biased
_SLOT = const(16)
_W = const(17)
_H = const(18)
_LANDS = const(19)  # steps done
_LEAVES = const(20)
_GRAMS = const(21)  # 0 once it has left
_RESTING = const(22)  # not on the deck
_LISTED = const(23)  # the cell that its options are for
OPTIONS = const(24)
MEMBER = const(64)
# Each of its up to five options begins with its terms, by axis.
PRICE = const(3)
COLUMNS = const(4)  # the cells swept, as a mask each way
ROWS = const(5)
MOVE = const(6)
CELL = const(7)
OPTION = const(8)


class Choices:
    """Call `start` for a crew, `open_step` for each step, and `list_moves` for each state."""

    def __init__(self, costs: Costs) -> None:
        self.costs = costs
        self.pool = costs.corridors.pool
        self.sums = costs.sums
        self.cells = costs.plan.cells
        self.table = words(MEMBERS + MAX_CREW * MEMBER)

    def start(self, urgency: int) -> None:
        costs = self.costs
        corridors = costs.corridors
        plan = costs.plan
        table = self.table
        table[SIZE] = corridors.size
        table[AXES] = costs.axes
        table[MOVE_PRICE] = costs.move_price
        table[_BITS] = BIAS + 14 + costs.finer - costs.coarser
        table[_URGENCY] = urgency
        table[_STEPS] = plan.steps
        table[_HEIGHT] = corridors.height
        table[_WIDTH] = plan.deck.width
        table[_STRIDE] = plan.stride
        table[_BARRED_AT] = BIAS + corridors.barred_at
        table[_OPEN_AT] = BIAS + corridors.open_at
        most = _MAX_TERM >> costs.finer
        for member in range(corridors.size):
            slot = corridors.crew[member]
            at = MEMBERS + member * MEMBER
            table[at + _SLOT] = slot
            table[at + _W] = plan.w[slot]
            table[at + _H] = plan.h[slot]
            table[at + _LANDS] = plan.event_after[plan.enters[slot]]
            table[at + _LEAVES] = plan.event_after[plan.leaves[slot]]
            table[at + _GRAMS] = grams = plan.mass_g[slot]
            for axis in range(2 if THREE_AXES and costs.axes > 1 else 0):
                tilt = scale(costs.ledger.tilt_urad[axis], grams, 256 << costs.coarser)
                table[at + _ROLL - axis] = TERM_BIAS + (max(-most, min(tilt, most)) << costs.finer)

    @micropython.viper
    def open_step(self, step: int) -> int:
        """Take the crew out of the step's sums."""
        table = ptr32(self.table)
        sums = ptr32(self.sums)
        cells = ptr8(self.cells)
        for field in range(FIELDS):
            table[field] = sums[FIELDS * step + field]
        ahead = table[_STEPS] - step - 1 if table[_URGENCY] else 0
        table[_AHEAD] = ahead if ahead < _STEPS_AHEAD else _STEPS_AHEAD
        table[_BARRED] = table[_BARRED_AT] - BIAS + 5 * table[_HEIGHT] * step
        table[_OPEN] = table[_OPEN_AT] - BIAS + (step + 1) * table[SIZE] * table[_HEIGHT]
        bits = table[_BITS] - BIAS
        while bits < 0 or table[INERTIA] >> bits > 256:
            bits += 1
        table[_SHIFT] = bits + BIAS - table[_BITS]
        table[GAIN] = int(scale(500000, 1 << bits, table[INERTIA]))
        table[OLD_PITCH] = table[OLD_ROLL] = BIAS
        for at in range(MEMBERS, MEMBERS + MEMBER * table[SIZE], MEMBER):
            old = step * table[_STRIDE] + table[at + _SLOT]
            new = cells[old + table[_STRIDE]]
            old = cells[old]
            if step >= table[at + _LEAVES]:
                table[at + _GRAMS] = 0
            grams = table[at + _GRAMS]
            x = 2 * (old & 15) + table[at + _W] - table[_WIDTH]
            y = 2 * (old >> 4) + table[at + _H] - table[_HEIGHT]
            table[MOMENT_X] -= grams * x
            table[MOMENT_Y] -= grams * y
            table[at + _RESTING] = 1 if grams == 0 or step < table[at + _LANDS] else 0
            table[at + _LISTED] = _UNLISTED
            if new != old:
                dx = (new & 15) - (old & 15)
                dy = (new >> 4) - (old >> 4)
                table[MOMENTUM_X] -= grams * dx
                table[MOMENTUM_Y] -= grams * dy
                table[TORQUE] -= grams * (x * dy - y * dx)
                if THREE_AXES and table[AXES] > 1:
                    table[OLD_PITCH] += (table[at + _PITCH] - TERM_BIAS) * dx
                    table[OLD_ROLL] += (table[at + _ROLL] - TERM_BIAS) * dy
        return 0

    @micropython.viper
    def list_moves(self, record: int) -> int:
        """For the crew's cells in the pool at `record`, list the moves that keep each member in
        its corridor and clear of those outside the crew. Answers as `_weigh_moves` does."""
        table = ptr32(self.table)
        pool = ptr16(self.pool)
        height = table[_HEIGHT]
        moment_x = table[MOMENT_X] - BIAS
        moment_y = table[MOMENT_Y] - BIAS
        at = MEMBERS - MEMBER
        for member in range(table[SIZE]):
            at += MEMBER
            cell = pool[record + member]
            x = cell & 15
            y = cell >> 4
            h = table[at + _H]
            moment_x += table[at + _GRAMS] * (2 * x + table[at + _W] - table[_WIDTH])
            moment_y += table[at + _GRAMS] * (2 * y + h - height)
            if cell == table[at + _LISTED]:
                continue
            table[at + _LISTED] = cell
            row = table[_OPEN] + member * height + y
            allowed = pool[row] >> x & 1  # a bit for each move
            if not table[at + _RESTING]:
                allowed |= pool[row] >> x & 2 | (pool[row] << 3) >> x & 4
                if y + 1 < height:
                    allowed |= (pool[row + 1] >> x & 1) << 3
                if y:
                    allowed |= (pool[row - 1] >> x & 1) << 4
            columns = 0 if table[at + _RESTING] else ((1 << table[at + _W]) - 1) << x
            option = at + OPTIONS
            for move in range(5):
                if not allowed >> move & 1:
                    continue
                to = cell
                swept = columns
                bottom = y
                top = y + h
                if move == 1:
                    to += 1
                    swept |= columns << 1
                elif move == 2:
                    to -= 1
                    swept |= columns >> 1
                elif move == 3:
                    to += 16
                    top += 1
                elif move:
                    to -= 16
                    bottom -= 1
                barred = table[_BARRED] + move * height
                row = bottom
                while row < top and not pool[barred + row] & swept:
                    row += 1
                if row < top:
                    continue
                if THREE_AXES and table[AXES] > 1:
                    table[option + 1] = table[option + 2] = TERM_BIAS
                    if move:
                        axis = (move - 1) >> 1
                        tilt = table[at + _PITCH + axis]
                        table[option + 1 + axis] = tilt if move & 1 else 2 * TERM_BIAS - tilt
                price = table[MOVE_PRICE] if move else 0
                row = table[_OPEN] + member * height + (to >> 4)
                for _ in range(table[_AHEAD]):
                    row += table[SIZE] * height
                    if not pool[row] >> (to & 15) & 1:
                        price += table[_URGENCY]
                table[option + PRICE] = price
                table[option + COLUMNS] = swept
                table[option + ROWS] = (1 << top) - (1 << bottom)
                table[option + MOVE] = move
                table[option + CELL] = to
                option += OPTION
            table[at + END] = option
        return int(self._weigh_moves(moment_x, moment_y))

    @micropython.viper
    def _weigh_moves(self, moment_x: int, moment_y: int) -> int:
        """Give each option its torque, and put the members in the order of choosing. Returns how
        the step's torque would differ from the present plan's if none of them moved."""
        table = ptr32(self.table)
        size = table[SIZE]
        # The centre of mass in sixteenths of a half cell, and what is left in 128ths of those.
        mass = table[MASS]
        centre_x = (moment_x << 4) // mass
        centre_y = (moment_y << 4) // mass
        fine_x = ((((moment_x << 4) - centre_x * mass) << 7) + (mass >> 1)) // mass
        fine_y = ((((moment_y << 4) - centre_y * mass) << 7) + (mass >> 1)) // mass
        east = table[MOMENTUM_X] - BIAS
        north = table[MOMENTUM_Y] - BIAS
        torque = centre_y * east - centre_x * north + ((fine_y * east - fine_x * north) >> 7)
        shift = table[_SHIFT]
        least = most = least_x = most_x = least_y = most_y = BIAS
        later = 0
        for turn in range(2 * size):  # backwards, and those with little choice come before all
            at = MEMBERS + MEMBER * (size - 1 - turn if turn < size else 2 * size - 1 - turn)
            spare = table[at + END] - at - (OPTIONS + _LITTLE_CHOICE * OPTION)
            if spare <= 0 if turn < size else spare > 0:
                continue
            table[at + NEXT] = later
            if later:
                table[later + PREVIOUS] = at
            later = at
            cell = table[at + _LISTED]
            grams = table[at + _GRAMS]
            # The torque of a move east and of one north; the other two are their opposites.
            east = centre_y - 16 * (2 * (cell >> 4) + table[at + _H] - table[_HEIGHT])
            north = 16 * (2 * (cell & 15) + table[at + _W] - table[_WIDTH]) - centre_x
            east = (grams * east + ((grams * fine_y) >> 7) + 8) >> (4 + shift)
            north = (grams * north - ((grams * fine_x) >> 7) + 8) >> (4 + shift)
            table[at + LEAST] = least
            table[at + MOST] = most
            low = TERM_BIAS + _MAX_TERM
            high = moves = 0
            for option in range(at + OPTIONS, table[at + END], OPTION):
                move = table[option + MOVE]
                moves |= 1 << move
                term = TERM_BIAS
                if move:
                    term = north if move > 2 else east
                    term = TERM_BIAS + term if move & 1 else TERM_BIAS - term
                table[option] = term
                if term < low:
                    low = term
                if term > high:
                    high = term
            least += low
            most += high
            if THREE_AXES and table[AXES] > 1:
                table[at + (LEAST + 1)] = least_x
                table[at + (MOST + 1)] = most_x
                table[at + (LEAST + 2)] = least_y
                table[at + (MOST + 2)] = most_y
                low = 2 * TERM_BIAS - table[at + _PITCH] if moves & 4 else TERM_BIAS
                high = table[at + _PITCH] if moves & 2 else TERM_BIAS
                least_x += low if low < high else high
                most_x += high if low < high else low
                low = 2 * TERM_BIAS - table[at + _ROLL] if moves & 16 else TERM_BIAS
                high = table[at + _ROLL] if moves & 8 else TERM_BIAS
                least_y += low if low < high else high
                most_y += high if low < high else low
        table[FIRST] = later
        return (((torque + 8) >> 4) + table[TORQUE] - BIAS) >> shift
