"""The best few arrangements after so many single moves, and the best few after one more.

Torque is summed in units that the search chooses: grams times 128ths of a cell, shifted down.
"""

import sys

from fsw.model.capacity import THREE_AXES, words
from fsw.planning.route.arrangement import CLOSES, MOVE, NEW, OLD, OPTION, PULL, SLOT, Arrangement

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16, ptr32

# A node is these halfwords, then an arrangement.
RANK = const(0)
LINK = const(1)  # (the parent's number in its layer * slots + the slot) * 4 + the move - 1
DIGEST = const(2)
FEATURE = const(3)  # the last move and the focus, hashed
STEPS = const(4)
TO_GO = const(5)
CENTRE_X = const(6)  # of mass, in 4096ths of a cell from the deck's corner
CENTRE_Y = const(7)
TURNED = const(8)  # about each axis, biased
HEADER = const(11)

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
_TABLE = const(22)


# What a rank is made of.
_BASE_RANK = const(4096)  # above any pull
_MOVE_TO_GO = const(160)
_STEP = const(6)
_AT_CEILING = const(150)
_OVERSHOOT = const(3)  # ceilings, within a step: a later move may cancel it
_WORK_PER_CALL = const(4000)


class Frontier:
    """A move that has often been made with the focus at the same cell ranks ever worse, which
    drives the search out of dead ends."""

    def __init__(self, arrangement: Arrangement) -> None:
        self.arrangement = arrangement
        self.plan = arrangement.plan
        self.pool = arrangement.pool
        self.table = words(_TABLE)

    @micropython.viper
    def grow(self, number: int, option: int, end: int) -> int:
        """Offer the next layer what some options of a node lead to. Returns the option reached."""
        pool = ptr16(self.pool)
        table = ptr32(self.table)
        kind = ptr8(self.arrangement.kind)
        maps = ptr16(self.arrangement.map)
        focus = int(self.arrangement.focus)
        node = table[NOW] + number * table[NODE]
        number *= int(self.plan.slots)
        while option < end and table[WORK] < _WORK_PER_CALL:
            at = option
            option += OPTION
            table[WORK] += 24
            slot = pool[at + SLOT]
            steps = pool[node + STEPS] + pool[at + CLOSES]
            to_go = pool[node + TO_GO]
            if maps[slot]:
                to_go += pool[maps[slot] + pool[at + NEW]] - pool[maps[slot] + pool[at + OLD]]
            old = ((kind[slot] << 8 | pool[at + OLD]) * 12347 + 911) & 0x7FFF
            new = ((kind[slot] << 8 | pool[at + NEW]) * 12347 + 911) & 0x7FFF
            new = (new * new) >> 7
            digest = (pool[node + DIGEST] + new - ((old * old) >> 7)) & 0xFFFF
            feature = (new + 149 * focus) & (FEATURES - 1)
            rank = _BASE_RANK + _MOVE_TO_GO * to_go - pool[at + PULL] + _STEP * steps
            rank += (pool[table[VISITS] + feature] >> 2) + ((digest * table[SALT]) >> 11 & 31)
            if to_go and rank >= table[BAR]:
                table[COMPLETE] = 0
                continue
            child = table[SCRATCH]
            if table[CEILING]:
                if steps > table[MOST_STEPS]:
                    continue
                pool[child + TO_GO] = to_go
                rank += int(self._turn(node, child, at))
                if rank >= (table[BAR] if to_go else SPARE):
                    continue
            link = (number + slot) * 4 + pool[at + MOVE] - 1
            if to_go == 0:
                table[GOAL] = link + 1
                return end
            pool[child + LINK] = link
            pool[child + DIGEST] = digest
            pool[child + FEATURE] = feature
            pool[child + STEPS] = steps
            pool[child + TO_GO] = to_go
            self._admit(node, at, rank)
        return option

    @micropython.viper
    def _turn(self, node: int, child: int, option: int) -> int:
        """Set the child's attitude, and return what it adds to the rank."""
        plan = self.plan
        pool = ptr16(self.pool)
        table = ptr32(self.table)
        table[WORK] += 45
        ceiling = table[CEILING]
        slot = pool[option + SLOT]
        x = pool[option + OLD] & 15
        y = pool[option + OLD] >> 4
        grams = ptr16(plan.mass_g)[slot]
        east = grams * ((pool[option + NEW] & 15) - x)
        north = grams * ((pool[option + NEW] >> 4) - y)
        x = 64 * (2 * x + ptr8(plan.w)[slot]) - (pool[node + CENTRE_X] >> 5)
        y = 64 * (2 * y + ptr8(plan.h)[slot]) - (pool[node + CENTRE_Y] >> 5)
        half = table[MASS] >> 1
        pool[child + CENTRE_X] = (
            pool[node + CENTRE_X] + (4096 * east + half) // table[MASS]
        ) & 0xFFFF
        pool[child + CENTRE_Y] = (
            pool[node + CENTRE_Y] + (4096 * north + half) // table[MASS]
        ) & 0xFFFF
        before = after = size = 0
        for axis in range(0 if THREE_AXES and table[ROLL_ARM] else 2, 3):
            torque = y * east - x * north
            if THREE_AXES and axis < 2:
                torque = (table[ROLL_ARM + axis] - MIDDLE) * (0 - east if axis else north)
            turned = pool[node + TURNED + axis] - MIDDLE
            before += turned * turned
            turned += (((2 * torque) >> table[SHIFT]) + 1) >> 1
            size += turned if turned > 0 else 0 - turned
            if size > _OVERSHOOT * ceiling:
                return SPARE
            after += turned * turned
            pool[child + TURNED + axis] = turned + MIDDLE
        if pool[option + CLOSES] and before > ceiling * ceiling:
            return SPARE
        if pool[child + TO_GO] == 0 and after > ceiling * ceiling:
            return SPARE
        return _AT_CEILING * size // ceiling

    @micropython.viper
    def _admit(self, parent: int, option: int, rank: int) -> int:
        """Keep the scratch node, unless its like has been seen. A single move changes the parity
        of an arrangement, so its like can only be two layers back or in its own."""
        arrangement = self.arrangement
        pool = ptr16(self.pool)
        table = ptr32(self.table)
        size = table[NODE]
        child = table[SCRATCH]
        digest = pool[child + DIGEST]
        scan = (table[NEXT + LAST] - table[NEXT]) // size
        table[WORK] += 40 + 2 * scan
        if table[COMPLETE]:
            arrangement.apply(parent + HEADER, child + HEADER, option)
        ousted = 0
        for side in range(2):
            other = table[NEXT if side else BEFORE]
            last = table[(NEXT if side else BEFORE) + LAST]
            while other <= last:
                if pool[other + DIGEST] == digest and pool[other + RANK] != SPARE:
                    if table[COMPLETE] == 0 or int(
                        arrangement.alike(other + HEADER, child + HEADER)
                    ):
                        if side == 0 or pool[other + RANK] <= rank:
                            return 0
                        ousted = other
                other += size
        arrangement.apply(parent + HEADER, child + HEADER, option)
        table[WORK] += 80 + size + scan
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
