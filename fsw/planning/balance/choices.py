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

_STEPS_AHEAD = const(3)
_MAX_TERM = const(0x1000000)
_LITTLE_CHOICE = const(2)
_UNLISTED = const(256)

# `table` begins with the ledger's fields of the step, less the crew's part in them...
# ...and these.
GAIN = const(8)  # yaw = -torque * gain >> 14
SIZE = const(9)  # of the crew
MOVE_PRICE = const(10)
AXES = const(11)
OLD_TILT = const(11)  # plus the axis: the crew's in the present plan
_SHIFT = const(14)  # that gives torque its unit
_HEIGHT = const(15)
_WIDTH = const(16)
_BARRED = const(17)  # where in the pool this step's tables are
_OPEN = const(18)
_URGENCY = const(19)  # the price of each coming step in which a cell is closed
_AHEAD = const(20)
FIRST = const(21)  # where the member to choose first is
MEMBERS = const(22)
# Then each member. What goes by axis is biased: torque, and in three axes pitch and roll.
END = const(0)  # of its options
LEAST = const(1)  # by axis, that the later members can add
MOST = const(4)
NEED = const(7)  # by axis; this and the next two are the beam's
PICK = const(10)
PRICE_SO_FAR = const(11)
_TILT = const(11)  # plus the axis: of a move east or north
_W = const(14)
_H = const(15)
_GRAMS = const(16)
_RESTING = const(17)  # not on the deck
_LISTED = const(18)  # the cell that its options are for
NEXT = const(19)  # where the one to choose after it is, or 0
PREVIOUS = const(20)
OPTIONS = const(21)
MEMBER = const(61)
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
        self.corridors = costs.corridors
        self.plan = costs.plan
        self.pool = costs.corridors.pool
        self.table = words(MEMBERS + MAX_CREW * MEMBER)

    def start(self, urgency: int) -> None:
        table = self.table
        table[SIZE] = self.corridors.size
        table[_HEIGHT] = self.corridors.height
        table[_WIDTH] = self.plan.deck.width
        table[AXES] = self.costs.axes
        table[MOVE_PRICE] = self.costs.move_price
        table[_URGENCY] = urgency
        for member in range(self.corridors.size):
            slot = self.corridors.crew[member]
            at = MEMBERS + member * MEMBER
            table[at + _W] = self.plan.w[slot]
            table[at + _H] = self.plan.h[slot]
            if THREE_AXES and self.costs.axes > 1:
                table[at + _TILT + 1] = self._tilt(slot, self.costs.ledger.pitch_urad)
                table[at + _TILT + 2] = self._tilt(slot, self.costs.ledger.roll_urad)

    def _tilt(self, slot: int, urad: int) -> int:
        tilt = scale(urad, self.plan.mass_g[slot], 256 << self.costs.coarser) << self.costs.finer
        return BIAS + max(-_MAX_TERM, min(tilt, _MAX_TERM))

    @micropython.viper
    def open_step(self, step: int) -> int:
        """Take the crew out of the step's sums."""
        plan = self.plan
        costs = self.costs
        table = ptr32(self.table)
        sums = ptr32(costs.sums)
        crew = ptr8(self.corridors.crew)
        cells = ptr8(plan.cells)
        mass_g = ptr16(plan.mass_g)
        enters = ptr8(plan.enters)
        leaves = ptr8(plan.leaves)
        after = ptr8(plan.event_after)
        stride = int(plan.stride)
        finer = int(costs.finer) - int(costs.coarser)
        size = table[SIZE]
        for field in range(FIELDS):
            table[field] = sums[FIELDS * step + field]
        steps_left = int(plan.steps) - step - 1
        table[_AHEAD] = steps_left if steps_left < _STEPS_AHEAD else _STEPS_AHEAD
        table[_BARRED] = 5 * table[_HEIGHT] * step
        table[_OPEN] = int(self.corridors.open_at) + (step + 1) * size * table[_HEIGHT]
        bits = 14 + finer
        while bits < 0 or table[INERTIA] >> bits > 256:
            bits += 1
        table[_SHIFT] = bits - 14 - finer
        table[GAIN] = int(scale(500000, 1 << bits, table[INERTIA]))
        table[OLD_TILT + 1] = table[OLD_TILT + 2] = BIAS
        at = MEMBERS
        for member in range(size):
            slot = crew[member]
            old = cells[step * stride + slot]
            new = cells[(step + 1) * stride + slot]
            grams = mass_g[slot] if step < after[leaves[slot]] else 0
            x = 2 * (old & 15) + table[at + _W] - table[_WIDTH]
            y = 2 * (old >> 4) + table[at + _H] - table[_HEIGHT]
            dx = (new & 15) - (old & 15)
            dy = (new >> 4) - (old >> 4)
            table[MOMENT_X] -= grams * x
            table[MOMENT_Y] -= grams * y
            table[MOMENTUM_X] -= grams * dx
            table[MOMENTUM_Y] -= grams * dy
            table[TORQUE] -= grams * (x * dy - y * dx)
            table[at + _GRAMS] = grams
            table[at + _RESTING] = 1 if grams == 0 or step < after[enters[slot]] else 0
            table[at + _LISTED] = _UNLISTED
            if THREE_AXES and table[AXES] > 1:
                table[OLD_TILT + 1] += (table[at + _TILT + 1] - BIAS) * dx
                table[OLD_TILT + 2] += (table[at + _TILT + 2] - BIAS) * dy
            at += MEMBER
        return 0

    @micropython.viper
    def _list_options(self, member: int, cell: int) -> int:
        """The moves that keep a member in its corridor and clear of those outside the crew."""
        table = ptr32(self.table)
        pool = ptr16(self.pool)
        at = MEMBERS + member * MEMBER
        height = table[_HEIGHT]
        pitch = table[SIZE] * height
        y = cell >> 4
        h = table[at + _H]
        columns = 0 if table[at + _RESTING] else ((1 << table[at + _W]) - 1) << (cell & 15)
        barred = table[_BARRED] + y - height
        option = at + OPTIONS
        for move in range(5 if columns else 1):
            barred += height
            to = cell
            swept = columns
            first = barred
            end = barred + h
            if move == 1:
                to += 1
                swept |= columns << 1
            elif move == 2:
                to -= 1
                swept |= columns >> 1
            elif move == 3:
                to += 16
                end += 1
            elif move:
                to -= 16
                first -= 1
            if to >> 4 != y and (move < 3 or to < 0 or to >> 4 == height):
                continue
            row = table[_OPEN] + member * height + (to >> 4)
            bit = 1 << (to & 15)
            if not pool[row] & bit:
                continue
            table[option + ROWS] = ((1 << (end - first)) - 1) << (y + first - barred)
            while first < end and not pool[first] & swept:
                first += 1
            if first < end:
                continue
            price = table[MOVE_PRICE] if move else 0
            for _ in range(table[_AHEAD]):
                row += pitch
                if not pool[row] & bit:
                    price += table[_URGENCY]
            if THREE_AXES and table[AXES] > 1:
                table[option + 1] = table[option + 2] = BIAS
                if move:
                    axis = (move + 1) >> 1
                    tilt = table[at + _TILT + axis]
                    table[option + axis] = tilt if move & 1 else BIAS - tilt + BIAS
            table[option + PRICE] = price
            table[option + COLUMNS] = swept
            table[option + MOVE] = move
            table[option + CELL] = to
            option += OPTION
        table[at + END] = option
        table[at + _LISTED] = cell
        return 0

    @micropython.viper
    def list_moves(self, record: int) -> int:
        """For the crew's cells in the pool at `record`. Returns how the step's torque would
        differ from the present plan's if none of them moved."""
        table = ptr32(self.table)
        pool = ptr16(self.pool)
        size = table[SIZE]
        height = table[_HEIGHT]
        width = table[_WIDTH]
        moment_x = table[MOMENT_X] - BIAS
        moment_y = table[MOMENT_Y] - BIAS
        at = MEMBERS
        for member in range(size):
            cell = pool[record + member]
            moment_x += table[at + _GRAMS] * (2 * (cell & 15) + table[at + _W] - width)
            moment_y += table[at + _GRAMS] * (2 * (cell >> 4) + table[at + _H] - height)
            if cell != table[at + _LISTED]:
                self._list_options(member, cell)
            at += MEMBER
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
            spare = table[at + END] - at - OPTIONS - _LITTLE_CHOICE * OPTION
            if spare <= 0 if turn < size else spare > 0:
                continue
            table[at + NEXT] = later
            if later:
                table[later + PREVIOUS] = at
            later = at
            cell = table[at + _LISTED]
            grams = table[at + _GRAMS]
            # The torque of a move east and of one north; the other two are their opposites.
            east = centre_y - 16 * (2 * (cell >> 4) + table[at + _H] - height)
            north = 16 * (2 * (cell & 15) + table[at + _W] - width) - centre_x
            east = (grams * east + ((grams * fine_y) >> 7) + 8) >> (4 + shift)
            north = (grams * north - ((grams * fine_x) >> 7) + 8) >> (4 + shift)
            table[at + LEAST] = least
            table[at + MOST] = most
            low = _MAX_TERM
            high = 0 - _MAX_TERM
            moves = 0
            for option in range(at + OPTIONS, table[at + END], OPTION):
                move = table[option + MOVE]
                moves |= 1 << move
                term = 0
                if move:
                    term = north if move > 2 else east
                    if not move & 1:
                        term = 0 - term
                table[option] = term + BIAS
                if term < low:
                    low = term
                if term > high:
                    high = term
            least += low
            most += high
            if THREE_AXES and table[AXES] > 1:
                table[at + LEAST + 1] = least_x
                table[at + MOST + 1] = most_x
                table[at + LEAST + 2] = least_y
                table[at + MOST + 2] = most_y
                east = table[at + _TILT + 1] - BIAS
                north = table[at + _TILT + 2] - BIAS
                low = 0 - east if moves & 4 else 0
                high = east if moves & 2 else 0
                least_x += low if low < high else high
                most_x += high if low < high else low
                low = 0 - north if moves & 16 else 0
                high = north if moves & 8 else 0
                least_y += low if low < high else high
                most_y += high if low < high else low
        table[FIRST] = later
        return (((torque + 8) >> 4) + table[TORQUE] - BIAS) >> shift
