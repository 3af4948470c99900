"""Whether each layer that a request needs can come down, and whose release would let it."""

import sys

from fsw.model import status
from fsw.model.capacity import STORED_LAYERS, halfwords
from fsw.model.deck import ON_DECK, STORED
from fsw.model.request import ANY_BERTH, NO_RELEASE
from fsw.planning.stage.goals import Goals

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

WORKABLE_FILL_PERCENT = const(80)  # of a deck that a layer has landed on, for targets to get out


def count_cells(row: int) -> int:
    cells = 0
    while row:
        row &= row - 1
        cells += 1
    return cells


class Room:
    def __init__(self, goals: Goals) -> None:
        self.goals = goals
        self.deck = goals.deck
        self.request = goals.plan.request
        self.open_cells = 0  # on the deck, less its walls
        self.window_cells = 0
        if STORED_LAYERS:
            self.in_the_way = bytearray(self.deck.capacity.aboard)
            self._landing = halfwords(16)
            self._taken = halfwords(16)
            self._layer = self._needed_by = self._cubesat = 0
            self._repack = self._top_found = False

    def start(self) -> None:
        deck = self.deck
        deck.paint_walls(self.goals.walls)
        self.open_cells = deck.width * deck.height
        self.window_cells = 0
        self.goals.fit(1, 1, self.goals.walls, 0)
        self.goals.keep_berths(1, 1, ANY_BERTH)
        for y in range(deck.height):
            self.open_cells -= count_cells(self.goals.walls[y])
            self.window_cells += count_cells(self.goals.rows[y])

    def check(self, layer: int) -> int:
        """A cause if the request needs the layer and it provably cannot land, else 0."""
        release = self.first_release_needing(layer)
        if not layer or release == NO_RELEASE:
            return 0
        self.deck.paint(self._landing, layer)
        for y in range(self.deck.height):
            if self._landing[y] & self.goals.walls[y]:
                return status.LAYER_BLOCKED
        if self._least_cells_taken(layer, release) > self.open_cells:
            return status.NO_ROOM_FOR_LAYER
        return 0

    @micropython.viper
    def first_release_needing(self, layer: int) -> int:
        release_of = ptr16(self.request.release_of)
        layers = ptr8(self.deck.layer)
        state = ptr8(self.deck.state)
        first = NO_RELEASE
        for i in range(int(self.deck.count)):
            if release_of[i] < first and layers[i] >= layer and state[i] == STORED:
                first = release_of[i]
        return first

    def _least_cells_taken(self, layer: int, release: int) -> int:
        """With the layer down as late as it can be: just before `release`."""
        deck = self.deck
        release_of = self.request.release_of
        layers = deck.layer
        state = deck.state
        w = deck.w
        h = deck.h
        if self.request.free_order:
            release = NO_RELEASE
        cells = 0
        for i in range(deck.count):
            if state[i] == ON_DECK or (state[i] == STORED and layers[i] <= layer):
                if release_of[i] >= release or (state[i] == STORED and layers[i] == layer):
                    cells += w[i] * h[i]
        return cells

    def start_naming(self, layer: int, repack: bool) -> None:
        """With `repack`, CubeSats for which there is a place elsewhere are not named."""
        self._repack = repack
        self._needed_by = self.first_release_needing(layer)
        self._layer = self._cubesat = 0
        self._top_found = False
        for y in range(16):
            self._taken[y] = 0

    def name_next(self) -> bool:
        """Take the landing cells of one more layer that the same release needs, or else judge one
        CubeSat. False when finished."""
        deck = self.deck
        if not self._top_found:
            layer = deck.next_layer(self._layer)
            self._top_found = not layer or self.first_release_needing(layer) > self._needed_by
            if not self._top_found:
                self._layer = layer
                deck.paint(self._landing, layer)
                for y in range(deck.height):
                    self._taken[y] |= self._landing[y]
            return True
        cubesat = self._cubesat
        if cubesat == deck.count:
            return False
        self._cubesat += 1
        state = deck.state[cubesat]
        below = state == ON_DECK or (state == STORED and deck.layer[cubesat] < self._layer)
        staying = NO_RELEASE if self.request.free_order else self._needed_by
        stays = below and self.request.release_of[cubesat] >= staying
        self.in_the_way[cubesat] = 1 if stays and not self._find_place(cubesat) else 0
        return True

    def _find_place(self, cubesat: int) -> bool:
        w = self.deck.w[cubesat]
        h = self.deck.h[cubesat]
        rows = self.goals.rows
        taken = w * h
        for row in range(self.deck.height):
            taken += count_cells(self._taken[row])
        if 100 * taken > WORKABLE_FILL_PERCENT * self.open_cells:
            return False
        self.goals.fit(w, h, self._taken, 0)
        y = self.deck.cell[cubesat] >> 4
        place = rows[y] & 1 << (self.deck.cell[cubesat] & 15)
        if self._repack:
            for row in range(self.deck.height):
                if rows[row] and not place:
                    y = row
                    place = rows[row] & -rows[row]
        for row in range(y, y + h):
            self._taken[row] |= place * ((1 << w) - 1)
        return place != 0
