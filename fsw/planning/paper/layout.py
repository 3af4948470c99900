"""One arrangement of the deck while a release is planned, and the moves it leaves open."""

import sys

from fsw.model.capacity import halfwords
from fsw.planning.memory.buffers import copy_bytes
from fsw.planning.stage.timetable import Timetable

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

# Roles of a slot.
GONE = const(0)  # released earlier in the leg
FIXED = const(1)  # a target that has been delivered, or a movable CubeSat if only targets move
MOVABLE = const(2)
TARGET = const(3)

NO_RESERVATIONS = const(255)  # a step for `survey` by which every reservation has run out

_WALL = const(0xFFFF)


class Layout:
    """The searches change `cell`, then call `survey` to bring the rest up to date."""

    def __init__(self, timetable: Timetable) -> None:
        self.plan = plan = timetable.plan
        self.deck = plan.deck
        self.cell = bytearray(plan.stride)
        self.role = bytearray(plan.stride)
        self.free_moves = bytearray(plan.stride)  # bit `move` is set if its new cells are free
        self.owner = halfwords(256)  # by cell: 0 if free, else slot + 1, or _WALL
        self.reserved_until = timetable.reserved_until
        self.walls = halfwords(16)  # row masks; fixed CubeSats count
        self.event = 0
        self.targets_only = False

    def cast_roles(self) -> None:
        """Give each slot its role in the release `event`."""
        plan = self.plan
        self.deck.paint_walls(self.walls)
        for slot in range(plan.slots):
            if plan.leaves[slot] <= self.event:
                self.role[slot] = TARGET if plan.leaves[slot] == self.event else GONE
            elif self.targets_only:
                self.fix(slot)
            else:
                self.role[slot] = MOVABLE

    def count_targets(self) -> int:
        targets = 0
        for slot in range(self.plan.slots):
            targets += self.role[slot] == TARGET
        return targets

    def fix(self, slot: int) -> None:
        """Make a wall of a CubeSat, until roles are cast again."""
        cell = self.cell[slot]
        self.role[slot] = FIXED
        for y in range(cell >> 4, (cell >> 4) + self.plan.h[slot]):
            self.walls[y] |= ((1 << self.plan.w[slot]) - 1) << (cell & 15)

    def load(self, steps_done: int) -> None:
        """Take the arrangement from the plan."""
        copy_bytes(self.cell, 0, self.plan.cells, steps_done * self.plan.stride, self.plan.slots)

    def store(self, steps_done: int) -> None:
        """Put the arrangement in the plan."""
        copy_bytes(self.plan.cells, steps_done * self.plan.stride, self.cell, 0, self.plan.slots)

    def survey(self, step: int) -> None:
        """Work out `owner` and `free_moves`, with the cells still reserved at `step` as walls."""
        self._paint(step)
        self._find_free_moves()

    @micropython.viper
    def _paint(self, step: int) -> int:
        owner = ptr16(self.owner)
        walls = ptr16(self.walls)
        reserved_until = ptr8(self.reserved_until)
        cells = ptr8(self.cell)
        role = ptr8(self.role)
        w = ptr8(self.plan.w)
        h = ptr8(self.plan.h)
        width = int(self.deck.width)
        for y in range(int(self.deck.height)):
            for x in range(width):
                closed = (walls[y] >> x) & 1 or reserved_until[y << 4 | x] > step
                owner[y << 4 | x] = _WALL if closed else 0
        for slot in range(int(self.plan.slots)):
            if role[slot] >= MOVABLE:
                for y in range(h[slot]):
                    for x in range(w[slot]):
                        owner[cells[slot] + (y << 4) + x] = slot + 1
        return 0

    @micropython.viper
    def _find_free_moves(self) -> int:
        owner = ptr16(self.owner)
        cells = ptr8(self.cell)
        role = ptr8(self.role)
        free_moves = ptr8(self.free_moves)
        widths = ptr8(self.plan.w)
        heights = ptr8(self.plan.h)
        deck_width = int(self.deck.width)
        deck_height = int(self.deck.height)
        for slot in range(int(self.plan.slots)):
            cell = cells[slot]
            w = widths[slot]
            h = heights[slot]
            east = 2 if (cell & 15) + w < deck_width else 0
            west = 4 if cell & 15 else 0
            north = 8 if (cell >> 4) + h < deck_height else 0
            south = 16 if cell >> 4 else 0
            for y in range(h):
                if east and owner[cell + (y << 4) + w]:
                    east = 0
                if west and owner[cell + (y << 4) - 1]:
                    west = 0
            for x in range(w):
                if north and owner[cell + (h << 4) + x]:
                    north = 0
                if south and owner[cell - 16 + x]:
                    south = 0
            free_moves[slot] = east | west | north | south if role[slot] >= MOVABLE else 0
        return 0

    @micropython.viper
    def sum_under(self, slot: int, cell: int, cell_values: object) -> int:
        """Add up one byte for each cell that `slot` would cover at `cell`."""
        values = ptr8(cell_values)
        w = ptr8(self.plan.w)[slot]
        total = 0
        for y in range(ptr8(self.plan.h)[slot]):
            for x in range(w):
                total += values[cell + (y << 4) + x]
        return total
