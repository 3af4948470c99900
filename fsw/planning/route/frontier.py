"""The best few arrangements after so many single moves, and the best few after one more.

Torque is summed in units that the search chooses: grams times 128ths of a cell, shifted down.
"""

import sys

from fsw.model.capacity import THREE_AXES, words
from fsw.planning.route.arrangement import (
    CLOSES,
    MOVE,
    NEW,
    OLD,
    OPTION,
    OPTIONS,
    PENALTY,
    PULL,
    SLOT,
    TURNS_TO,
    Arrangement,
)

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16, ptr32

# A node is these halfwords, then an arrangement. Most nodes are ousted before they are grown, so
# only then are the arrangement and the centre of mass brought up to date with the last move.
RANK = const(0)
LINK = const(1)  # (the parent's number in its layer * slots + the slot) * 4 + the move - 1
DIGEST = const(2)
FEATURE = const(3)  # the last move and the focus, hashed
STEPS = const(4)
TO_GO = const(5)
CENTRE_X = const(6)  # of mass, in 4096ths of a cell from the deck's corner
CENTRE_Y = const(7)
TURNED = const(8)  # about each axis, biased
_PARENT = const(11)  # its number in its layer
_LAST_MOVE = const(12)  # the option taken, as far as CLOSES
HEADER = const(17)

MIDDLE = const(0x8000)  # the bias
SPARE = const(0xFFFF)  # the rank of the one node in a layer that is only scratch
FEATURES = const(1024)

# `table` holds the attempt...
WIDTH = const(0)
NODE = const(1)  # its size
VISITS = const(2)  # where in the pool the count for each feature is
SALT = const(3)
MOST_STEPS = const(4)
CEILING = const(5)  # for the pointing error after a step; 0 if blind
SHIFT = const(6)
MASS = const(7)  # of everything aboard
ROLL_ARM = const(8)  # biased
PITCH_ARM = const(9)
COMPLETE = const(10)  # 1 until an arrangement is passed over
# ...and three layers: where each begins, and its last node.
BEFORE = const(11)
NOW = const(13)
NEXT = const(15)
LAST = const(1)
SCRATCH = const(17)  # the spare node of the next layer
BAR = const(18)  # the rank that a node must beat
_WORST = const(19)
GOAL = const(20)  # its link, plus 1
WORK = const(21)
HISTORY = const(22)  # where the links of the layer being grown go
NUMBER = const(23)  # of the next node to grow
SLOTS = const(24)
_TABLE = const(25)


# What a rank is made of.
_BASE_RANK = const(4096)  # above any pull
_MOVE_TO_GO = const(160)
_STEP = const(12)
_AT_CEILING = const(150)
_OVERSHOOT = const(3)  # ceilings, within a step: a later move may cancel it
_OVER = const(0x8000)  # marks the penalty of a move that ends above the ceiling
_VISIT = const(800)  # what a move adds to its toll if every node of a layer has made it


class Frontier:
    """A move that has often been made with the focus at the same cell ranks ever worse, which
    drives the search out of dead ends."""

    def __init__(self, arrangement: Arrangement) -> None:
        self.arrangement = arrangement
        self.plan = arrangement.plan
        self.pool = arrangement.pool
        self.table = words(_TABLE)

    @micropython.viper
    def grow(self, most_work: int) -> int:
        """Grow nodes until the goal is found or the work is done. 1 if the layer is finished."""
        arrangement = self.arrangement
        pool = ptr16(self.pool)
        table = ptr32(self.table)
        table[WORK] = 0
        while table[WORK] < most_work and not table[GOAL]:
            node = table[NOW] + table[NUMBER] * table[NODE]
            if node > table[NOW + LAST]:
                return 1
            if pool[node + RANK] != SPARE:
                pool[table[HISTORY] + table[NUMBER]] = pool[node + LINK]
                visits = pool[table[VISITS] + pool[node + FEATURE]] + _VISIT // table[WIDTH]
                pool[table[VISITS] + pool[node + FEATURE]] = visits if visits < 0xFFFF else 0xFFFF
                at = node + HEADER
                if pool[node + _LAST_MOVE + MOVE]:
                    parent = table[BEFORE] + pool[node + _PARENT] * table[NODE]
                    arrangement.apply(parent + HEADER, at, node + _LAST_MOVE)
                end = int(arrangement.list_options(at, arrangement.find_focus(at)))
                table[WORK] += 200 + 4 * table[NODE] + 4 * (end - OPTIONS)
                if table[CEILING]:
                    self._turn(node, end)
                self._offer(node, end)
            table[NUMBER] += 1
        return 0

    @micropython.viper
    def _offer(self, node: int, end: int) -> int:
        """Offer the next layer what each option of a node leads to."""
        arrangement = self.arrangement
        pool = ptr16(self.pool)
        table = ptr32(self.table)
        kind = ptr8(arrangement.kind)
        maps = ptr16(arrangement.map)
        focus = int(arrangement.focus)
        for at in range(OPTIONS, end, OPTION):
            slot = pool[at + SLOT]
            steps = pool[node + STEPS] + pool[at + CLOSES]
            to_go = pool[node + TO_GO]
            if maps[slot]:
                to_go += pool[maps[slot] + pool[at + NEW]] - pool[maps[slot] + pool[at + OLD]]
            rank = _BASE_RANK + _MOVE_TO_GO * to_go - pool[at + PULL] + _STEP * steps
            if table[CEILING]:
                penalty = pool[at + PENALTY]
                if steps > table[MOST_STEPS] or penalty >= (SPARE if to_go else _OVER):
                    continue
                rank += penalty & (_OVER - 1)
            link = (table[NUMBER] * table[SLOTS] + slot) * 4 + pool[at + MOVE] - 1
            if to_go == 0:
                table[GOAL] = link + 1
                return 0
            old = ((kind[slot] << 8 | pool[at + OLD]) * 12347 + 911) & 0x7FFF
            new = ((kind[slot] << 8 | pool[at + NEW]) * 12347 + 911) & 0x7FFF
            new = (new * new) >> 7
            digest = (pool[node + DIGEST] + new - ((old * old) >> 7)) & 0xFFFF
            feature = (new + 149 * focus) & (FEATURES - 1)
            rank += (pool[table[VISITS] + feature] >> 2) + ((digest * table[SALT]) >> 11 & 31)
            if rank >= table[BAR]:
                table[COMPLETE] = 0
                continue
            child = table[SCRATCH]
            pool[child + LINK] = link
            pool[child + DIGEST] = digest
            pool[child + FEATURE] = feature
            pool[child + STEPS] = steps
            pool[child + TO_GO] = to_go
            pool[child + CENTRE_X] = pool[node + CENTRE_X]
            pool[child + CENTRE_Y] = pool[node + CENTRE_Y]
            pool[child + _PARENT] = table[NUMBER]
            self._admit(node, at, rank)
        return 0

    @micropython.viper
    def _turn(self, node: int, end: int) -> int:
        """Give each option of a node the attitude after it, and a penalty for that."""
        plan = self.plan
        pool = ptr16(self.pool)
        table = ptr32(self.table)
        mass_g = ptr16(plan.mass_g)
        widths = ptr8(plan.w)
        heights = ptr8(plan.h)
        ceiling = table[CEILING]
        at = node + _LAST_MOVE
        if pool[at + MOVE]:
            centre = node + CENTRE_X + ((pool[at + MOVE] - 1) >> 1)
            shift = (4096 * mass_g[pool[at + SLOT]] + (table[MASS] >> 1)) // table[MASS]
            pool[centre] = (pool[centre] + (shift if pool[at + MOVE] & 1 else 0 - shift)) & 0xFFFF
        first_axis = 0 if THREE_AXES and table[ROLL_ARM] else 2
        before = 0
        for axis in range(first_axis, 3):
            turned = pool[node + TURNED + axis] - MIDDLE
            before += turned * turned
        for at in range(OPTIONS, end, OPTION):
            pool[at + PENALTY] = SPARE
            if pool[at + CLOSES] and before > ceiling * ceiling:
                continue
            slot = pool[at + SLOT]
            x = pool[at + OLD] & 15
            y = pool[at + OLD] >> 4
            east = mass_g[slot] * ((pool[at + NEW] & 15) - x)
            north = mass_g[slot] * ((pool[at + NEW] >> 4) - y)
            x = 64 * (2 * x + widths[slot]) - (pool[node + CENTRE_X] >> 5)
            y = 64 * (2 * y + heights[slot]) - (pool[node + CENTRE_Y] >> 5)
            after = size = 0
            for axis in range(first_axis, 3):
                if THREE_AXES and axis < 2:
                    torque = (table[ROLL_ARM + axis] - MIDDLE) * (0 - east if axis else north)
                else:
                    torque = y * east - x * north
                turned = pool[node + TURNED + axis] - MIDDLE
                turned += (((2 * torque) >> table[SHIFT]) + 1) >> 1
                size += turned if turned > 0 else 0 - turned
                if size > _OVERSHOOT * ceiling:
                    break
                after += turned * turned
                pool[at + TURNS_TO + axis] = turned + MIDDLE
            if size <= _OVERSHOOT * ceiling:
                over = _OVER if after > ceiling * ceiling else 0
                pool[at + PENALTY] = over + _AT_CEILING * size // ceiling
        table[WORK] += 100 + end - OPTIONS
        return 0

    @micropython.viper
    def _admit(self, parent: int, option: int, rank: int) -> int:
        """Keep the scratch node, unless its like has been seen. A single move changes the parity
        of an arrangement, so its like can only be two layers back or in its own."""
        pool = ptr16(self.pool)
        table = ptr32(self.table)
        size = table[NODE]
        child = table[SCRATCH]
        digest = pool[child + DIGEST]
        table[WORK] += 50 + 2 * (table[NEXT + LAST] - table[NEXT]) // size
        if table[COMPLETE]:
            self.arrangement.apply(parent + HEADER, child + HEADER, option)
            table[WORK] += 80 + size
        ousted = 0
        for side in range(2):
            other = table[NEXT if side else BEFORE]
            last = table[(NEXT if side else BEFORE) + LAST]
            while other <= last:
                if pool[other + DIGEST] == digest and pool[other + RANK] != SPARE:
                    if table[COMPLETE] == 0 or int(
                        self.arrangement.alike(other + HEADER, child + HEADER)
                    ):
                        if side == 0 or pool[other + RANK] <= rank:
                            return 0
                        ousted = other
                other += size
        for field in range(CLOSES + 1):
            pool[child + _LAST_MOVE + field] = pool[option + field]
        for axis in range(3):
            pool[child + TURNED + axis] = pool[option + TURNS_TO + axis]
        pool[child + RANK] = rank
        full = table[NEXT] + table[WIDTH] * size
        if ousted == 0 and last < full:
            last += size
            ousted = table[NEXT + LAST] = last
        elif ousted == 0:
            ousted = table[_WORST]
            table[COMPLETE] = 0
        table[SCRATCH] = ousted
        pool[ousted + RANK] = SPARE
        if last == full:
            rank = 0
            while last >= table[NEXT]:
                if pool[last + RANK] >= rank and last != ousted:
                    rank = pool[last + RANK]
                    table[_WORST] = last
                last -= size
            table[BAR] = rank
        return 0
