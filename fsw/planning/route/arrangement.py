"""The deck as the search sees it, with interchangeable CubeSats made indistinguishable.

An arrangement is a row mask of taken cells for each row, then the cell of each piece. A piece is
any CubeSat but a movable 1U, which is just a taken cell. Pieces of one kind (same shape, same goal)
are adjacent and sorted by cell, so equal arrangements are equal halfword for halfword.
"""

import sys

from fsw.model import status
from fsw.model.capacity import halfwords
from fsw.model.plan import MOVE_OFFSET
from fsw.planning.goals import Goals
from fsw.planning.workspace import Workspace

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

_LOOSE = const(255)  # stands for a movable 1U where a piece's number would
_NO_MAP = const(0xFFFF)
_MOVES_PER_CELL = const(5)  # what bringing a hole round to the front again costs


class Arrangement:
    def __init__(self, goals: Goals, workspace: Workspace) -> None:
        self.goals = goals
        self.plan = goals.plan
        self.workspace = workspace
        self.pool = workspace.pool
        self.size = self.maps_end = 0  # in halfwords
        slots = self.plan.stride
        self._slot = bytearray(slots)  # by piece
        self._w = bytearray(slots)
        self._h = bytearray(slots)
        self._kind = bytearray(slots)
        self._map = halfwords(slots)  # where in the pool a target's distances are, by cell
        self._listed = bytearray(slots)  # by slot
        self._moves = halfwords(4 * slots)  # piece << 8 | cell for each legal move...
        self._directions = bytearray(4 * slots)  # ...and which way it goes
        self._loose = halfwords(16)
        self._event = self._pieces = self._next_slot = self._height = 0

    def start(self, event: int) -> None:
        self._event = event
        self._height = self.plan.deck.height
        self._pieces = self._next_slot = self.maps_end = 0
        for slot in range(self.plan.slots):
            self._listed[slot] = 0

    def _likeness(self, slot: int) -> int:
        plan = self.plan
        goal = 0
        if plan.leaves[slot] == self._event:
            goal = 1 + plan.request.berth[plan.cubesat[slot]]
        return goal << 10 | plan.w[slot] << 5 | plan.h[slot]

    def list_next(self) -> int:
        """List the pieces of one more kind. BUSY, DONE, or EXHAUSTED if the pool is too small."""
        plan = self.plan
        first = self._next_slot
        if first == plan.slots:
            self.size = self._height + self._pieces
            return status.DONE
        self._next_slot += 1
        likeness = self._likeness(first)
        if self._listed[first] or likeness == 33 or not plan.stands_before(first, self._event):
            return status.BUSY
        distances = _NO_MAP
        if likeness >> 10:
            distances = self.maps_end
            self.maps_end += 16 * self._height
            if self.maps_end > min(self.workspace.size, _NO_MAP):
                return status.EXHAUSTED
            self.workspace.slice_work += self.goals.measure(first, self._event) + 3000
            for cell in range(16 * self._height):
                self.pool[distances + cell] = self.goals.distance[cell]
        self.workspace.slice_work += 100 * (plan.slots - first)
        for slot in range(first, plan.slots):
            if self._likeness(slot) == likeness and plan.stands_before(slot, self._event):
                piece = self._pieces
                self._pieces += 1
                self._listed[slot] = 1
                self._slot[piece] = slot
                self._w[piece] = plan.w[slot]
                self._h[piece] = plan.h[slot]
                self._kind[piece] = first
                self._map[piece] = distances
        return status.BUSY

    def write_start(self, at: int) -> None:
        """Write the arrangement at the plan's present end."""
        plan = self.plan
        for y in range(self._height):
            self.pool[at + y] = self.goals.walls[y]
        for slot in range(plan.slots):
            if plan.stands_before(slot, self._event):
                self._flip(at, plan.cell(plan.steps, slot), plan.w[slot], plan.h[slot])
        for piece in range(self._pieces):
            self._place(at, piece, plan.cell(plan.steps, self._slot[piece]), piece + 1)

    @micropython.viper
    def _flip(self, at: int, cell: int, w: int, h: int) -> int:
        pool = ptr16(self.pool)
        for row in range(at + (cell >> 4), at + (cell >> 4) + h):
            pool[row] ^= ((1 << w) - 1) << (cell & 15)
        return 0

    @micropython.viper
    def _place(self, at: int, piece: int, cell: int, pieces: int) -> int:
        """Give a piece its cell, keeping its kind sorted among the first `pieces`."""
        pool = ptr16(self.pool)
        kind = ptr8(self._kind)
        at += int(self._height)
        while piece > 0 and kind[piece - 1] == kind[piece] and pool[at + piece - 1] > cell:
            pool[at + piece] = pool[at + piece - 1]
            piece -= 1
        while piece + 1 < pieces and kind[piece + 1] == kind[piece] and pool[at + piece + 1] < cell:
            pool[at + piece] = pool[at + piece + 1]
            piece += 1
        pool[at + piece] = cell
        return 0

    @micropython.viper
    def list_moves(self, at: int) -> int:
        """List the legal single moves for `apply`, and return how many there are."""
        pool = ptr16(self.pool)
        walls = ptr16(self.goals.walls)
        loose = ptr16(self._loose)
        moves = ptr16(self._moves)
        directions = ptr8(self._directions)
        widths = ptr8(self._w)
        heights = ptr8(self._h)
        width = int(self.plan.deck.width)
        height = int(self._height)
        pieces = int(self._pieces)
        for y in range(height):
            loose[y] = pool[at + y] ^ walls[y]
        count = 0
        for item in range(pieces + 16 * height):  # the pieces, then the cells they leave taken
            piece = _LOOSE
            cell = item - pieces
            w = h = 1
            if item < pieces:
                piece = item
                cell = pool[at + height + item]
                w = widths[item]
                h = heights[item]
            elif not loose[cell >> 4] >> (cell & 15) & 1:
                continue
            x = cell & 15
            y = cell >> 4
            mask = ((1 << w) - 1) << x
            beside = 0
            for row in range(y, y + h):
                loose[row] &= mask ^ -1
                beside |= pool[at + row]
            legal = 0
            if x + w < width and not beside >> (x + w) & 1:
                legal = 2
            if x > 0 and not beside >> (x - 1) & 1:
                legal |= 4
            if y + h < height and not pool[at + y + h] & mask:
                legal |= 8
            if y > 0 and not pool[at + y - 1] & mask:
                legal |= 16
            move = 0
            while legal:
                if legal & 1:
                    moves[count] = piece << 8 | cell
                    directions[count] = move
                    count += 1
                legal >>= 1
                move += 1
        return count

    def apply(self, parent: int, child: int, option: int) -> int:
        """Write at `child` what a listed move leads to. Returns its cell times 8, plus the move."""
        piece = self._moves[option] >> 8
        old = self._moves[option] & 255
        move = self._directions[option]
        new = (old + MOVE_OFFSET[move]) & 255
        self._copy(parent, child)
        w = h = 1
        if piece != _LOOSE:
            w = self._w[piece]
            h = self._h[piece]
            self._place(child, piece, new, self._pieces)
        self._flip(child, old, w, h)
        self._flip(child, new, w, h)
        return old << 3 | move

    @micropython.viper
    def _copy(self, source: int, destination: int) -> int:
        pool = ptr16(self.pool)
        for field in range(int(self.size)):
            pool[destination + field] = pool[source + field]
        return 0

    @micropython.viper
    def estimate(self, at: int) -> int:
        """Roughly the moves left; 0 exactly when the event can happen."""
        pool = ptr16(self.pool)
        landing = ptr16(self.goals.landing)
        maps = ptr16(self._map)
        width = int(self.plan.deck.width)
        height = int(self._height)
        event = int(self._event)
        cells_to_go = 0
        for y in range(height):
            taken = pool[at + y] & landing[16 * event + y]
            while taken:
                taken &= taken - 1
                cells_to_go += 1
        laggard = -1
        for piece in range(int(self._pieces)):
            if maps[piece] != _NO_MAP and pool[maps[piece] + pool[at + height + piece]]:
                cells_to_go += pool[maps[piece] + pool[at + height + piece]]
                laggard = piece
        if laggard < 0:
            return _MOVES_PER_CELL * cells_to_go
        # Add how far the nearest hole is from the cell in front of a target that has yet to go.
        cell = pool[at + height + laggard]
        left = pool[maps[laggard] + cell]
        nearest = 64
        for y in range(height):
            holes = pool[at + y] ^ ((1 << width) - 1)
            x = 0
            while holes:
                if holes & 1:
                    dx = x - (cell & 15)
                    dy = y - (cell >> 4)
                    way = (dx if dx > 0 else 0 - dx) + (dy if dy > 0 else 0 - dy)
                    if pool[maps[laggard] + 16 * y + x] >= left:
                        way += 2
                    if way < nearest:
                        nearest = way
                holes >>= 1
                x += 1
        return _MOVES_PER_CELL * cells_to_go + nearest
