"""The deck as the search sees it, and the single moves that it allows.

An arrangement is a halfword for each cell, row by row: the slot that stands there, the flags
below, and the move that has swept the cell in the step still open.
"""

import sys

from fsw.model import status
from fsw.model.capacity import halfwords
from fsw.model.plan import PUSH
from fsw.planning.memory.workspace import Workspace
from fsw.planning.stage.goals import Goals

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

_CORNER = const(0x100)  # the CubeSat's own cell
_TAKEN = const(0x200)  # by a CubeSat or a wall
_AT_REST = const(0x3FF)  # all but the move
_SWEPT = const(10)  # the bit at which the move begins

# The pool begins with how far out of the focus's way each column and each row is, then the holes,
_ROWS = const(16)
_HOLES = const(32)
# then the options that `list_options` found,
OPTIONS = const(288)
SLOT = const(0)
MOVE = const(1)
OLD = const(2)  # the cell moved from
NEW = const(3)
CLOSES = const(4)  # 1 if the move cannot join the open step
PULL = const(5)  # of the holes after it
TURNS_TO = const(6)  # by axis; this and the next are for `Frontier` to fill in
PENALTY = const(9)
OPTION = const(10)
# and a map for each kind that has a goal: the moves to it, by cell.

_ARRIVAL_MOVES = const(2)  # the last move counts for more, as the holes then turn to another focus
_ATTRACTION = const(48000)  # shared among the holes...
_FEW_HOLES = const(20)  # ...as if there were at least so many


class Arrangement:
    """CubeSats of one shape and goal are of one kind, and can stand in for each other.

    The focus is the CubeSat nearest to its goal without being there. A hole pulls the more, the
    nearer it is to the focus and to the way ahead of it.
    """

    def __init__(self, goals: Goals, workspace: Workspace) -> None:
        self.goals = goals
        self.plan = goals.plan
        self.workspace = workspace
        self.pool = workspace.pool
        self.widths = self.plan.w
        self.heights = self.plan.h
        self.kind = bytearray(self.plan.stride)  # by slot: the first slot of its kind
        self.map = halfwords(self.plan.stride)  # by slot: where in the pool; 0 without a goal
        self._attraction = 0
        self.area = self.end = self.focus = 0
        self._event = self._step = self._slot = self._width = self._height = self._holes = 0

    def start(self, event: int, steps_done: int, holes: int) -> None:
        self._event = event
        self._step = steps_done
        self._width = self.plan.deck.width
        self._height = self.plan.deck.height
        self.area = self._width * self._height
        self._slot = 0
        self.end = OPTIONS + OPTION * min(2 * self.area, 4 * holes + 1)

    def _likeness(self, slot: int) -> int:
        plan = self.plan
        if not plan.stands_before(slot, self._event):
            return 0
        goal = plan.event_kind[self._event] == PUSH
        if plan.leaves[slot] == self._event:
            return (
                (1 + plan.request.berth[plan.cubesat[slot]]) << 10
                | plan.w[slot] << 5
                | plan.h[slot]
            )
        return goal << 10 | plan.w[slot] << 5 | plan.h[slot]

    def sort_next(self) -> int:
        """Find the kind of one more slot. BUSY, DONE, or EXHAUSTED if the pool is too small."""
        slot = self._slot
        if slot == self.plan.slots:
            return status.DONE
        self._slot += 1
        likeness = self._likeness(slot)
        first = 0
        while first < slot and (self.kind[first] != first or self._likeness(first) != likeness):
            first += 1
        self.workspace.slice_work += 200 + 130 * first
        self.kind[slot] = first
        self.map[slot] = self.map[first] if first < slot else 0
        if first == slot and likeness >> 10:
            if self.end + 16 * self._height > min(self.workspace.size, 0xFFFF):
                return status.EXHAUSTED
            self.map[slot] = self.end
            self.workspace.slice_work += self.goals.measure(slot, self._event) + 400 * self._height
            for cell in range(16 * self._height):
                moves = self.goals.distance[cell]
                self.pool[self.end + cell] = moves + _ARRIVAL_MOVES if moves else 0
            self.end += 16 * self._height
        return status.BUSY

    def write_walls(self, at: int, y: int) -> None:
        for x in range(self._width):
            self.pool[at + y * self._width + x] = _TAKEN * (self.goals.walls[y] >> x & 1)

    def write_slot(self, at: int, slot: int) -> int:
        """Put it where it begins the stage. Returns its moves to go."""
        if not self.plan.stands_before(slot, self._event):
            return 0
        pool = self.pool
        cell = self.plan.cell(self._step, slot)
        pool[OPTIONS + SLOT] = slot  # as if it had moved to where it stands
        pool[OPTIONS + OLD] = pool[OPTIONS + NEW] = cell
        pool[OPTIONS + MOVE] = pool[OPTIONS + CLOSES] = 0
        self.apply(at, at, OPTIONS)
        return pool[self.map[slot] + cell] if self.map[slot] else 0

    @micropython.viper
    def apply(self, parent: int, child: int, option: int) -> int:
        """Write at `child` what the option leads to."""
        pool = ptr16(self.pool)
        width = int(self._width)
        kept = _AT_REST if pool[option + CLOSES] else 0xFFFF
        for cell in range(int(self.area) if child != parent else 0):
            pool[child + cell] = pool[parent + cell] & kept
        slot = pool[option + SLOT]
        w = ptr8(self.widths)[slot]
        h = ptr8(self.heights)[slot]
        mark = pool[option + MOVE] << _SWEPT
        for field in range(OLD, NEW + 1):
            at = child + (pool[option + field] >> 4) * width + (pool[option + field] & 15)
            if field == NEW:
                mark |= _TAKEN | slot
            for y in range(h):
                for x in range(w):
                    pool[at + y * width + x] = mark
        pool[at] = mark | _CORNER
        return 0

    @micropython.viper
    def alike(self, one: int, other: int) -> int:
        """1 if the same kinds stand on the same cells."""
        pool = ptr16(self.pool)
        kind = ptr8(self.kind)
        for cell in range(int(self.area)):
            mark = pool[one + cell]
            if (mark ^ pool[other + cell]) & _CORNER:
                return 0
            if mark & _CORNER and kind[mark & 255] != kind[pool[other + cell] & 255]:
                return 0
        return 1

    @micropython.viper
    def find_focus(self, at: int) -> int:
        """List the holes, set `focus` to a cell, and rate each column and row. Returns the pull."""
        pool = ptr16(self.pool)
        maps = ptr16(self.map)
        width = int(self._width)
        height = int(self._height)
        holes = _HOLES
        least = 0xFFFF
        slot = focus = 0
        for y in range(height):
            for cell in range(16 * y, 16 * y + width):
                mark = pool[at]
                at += 1
                if mark & _CORNER:
                    mark &= 255
                    if maps[mark] and pool[maps[mark] + cell] and pool[maps[mark] + cell] < least:
                        least = pool[maps[mark] + cell]
                        slot = mark
                        focus = cell
                elif not mark & _TAKEN:
                    pool[holes] = cell
                    holes += 1
        size = ptr8(self.widths)[slot]
        for axis in range(2):
            first = (focus >> (4 * axis)) & 15
            for line in range(height if axis else width):
                way = line - first  # what the focus must move to cover the line
                if way > 0:
                    way = way - size + 1 if way >= size else 0
                moves = way if way > 0 else 0 - way
                detour = moves + pool[maps[slot] + focus + way * (16 if axis else 1)] - least
                pool[_ROWS * axis + line] = 12 + 4 * moves + (8 * detour if detour > 0 else 0)
            size = ptr8(self.heights)[slot]
        self.focus = focus
        self._holes = holes
        attraction = _ATTRACTION // (holes - _HOLES if holes > _HOLES + _FEW_HOLES else _FEW_HOLES)
        self._attraction = attraction
        pull = 0
        for hole in range(_HOLES, holes):
            pull += attraction // (pool[pool[hole] & 15] + pool[_ROWS + (pool[hole] >> 4)])
        return pull

    @micropython.viper
    def list_options(self, at: int, pull: int) -> int:
        """After `find_focus`, list each legal move, from the first hole that it fills. Returns
        where the list ends."""
        pool = ptr16(self.pool)
        widths = ptr8(self.widths)
        heights = ptr8(self.heights)
        width = int(self._width)
        height = int(self._height)
        attraction = int(self._attraction)
        option = OPTIONS
        for hole in range(_HOLES, int(self._holes)):
            for move in range(1, 5):
                dx = 3 - 2 * move if move < 3 else 0
                dy = 0 if move < 3 else 7 - 2 * move
                x = (pool[hole] & 15) - dx
                y = (pool[hole] >> 4) - dy
                if (x | y) < 0 or x == width or y == height:
                    continue
                mark = pool[at + y * width + x]
                if not mark & _TAKEN:
                    continue
                slot = mark & 255
                w = widths[slot]
                h = heights[slot]
                x -= w - 1 if move == 1 else 0
                y -= h - 1 if move == 3 else 0
                if (x | y) < 0 or pool[at + y * width + x] != mark | _CORNER:
                    continue
                pool[option + OLD] = y << 4 | x
                pool[option + NEW] = (y + dy) << 4 | (x + dx)
                closes = 1 if mark >> _SWEPT else 0
                after = pull
                x = pool[hole] & 15
                y = pool[hole] >> 4
                for _ in range(h if dx else w):
                    mark = pool[at + y * width + x]
                    if mark & _TAKEN:
                        break
                    if mark and mark >> _SWEPT != move:
                        closes = 1
                    after += attraction // (pool[x - dx * w] + pool[_ROWS + y - dy * h])
                    after -= attraction // (pool[x] + pool[_ROWS + y])
                    x += dy & 1
                    y += dx & 1
                if not mark & _TAKEN:
                    pool[option + SLOT] = slot
                    pool[option + MOVE] = move
                    pool[option + CLOSES] = closes
                    pool[option + PULL] = after
                    option += OPTION
        return option
