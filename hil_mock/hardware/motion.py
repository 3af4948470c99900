"""Where CubeSats stand, and which of them may move together."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

Cell = tuple[int, int]
Moves = dict[int, Cell]
"""The displacement of each CubeSat that moves, by index."""


class Footprint(NamedTuple):
    x: int
    y: int
    w: int
    h: int

    def cells(self) -> set[Cell]:
        return {(self.x + i, self.y + j) for i in range(self.w) for j in range(self.h)}

    def moved(self, way: Cell) -> "Footprint":
        return self._replace(x=self.x + way[0], y=self.y + way[1])

    def entered(self, way: Cell) -> set[Cell]:
        return self.moved(way).cells() - self.cells()


def cells_of(footprints: Iterable[Footprint]) -> set[Cell]:
    return {cell for footprint in footprints for cell in footprint.cells()}


def first_clash(deck: Mapping[int, Footprint], floor: set[Cell], moves: Moves) -> Cell | None:
    """Two CubeSats may sweep one cell only in the same direction, and none may leave the floor."""
    swept = {cell: moves.get(index) for index, at in deck.items() for cell in at.cells()}
    for index, way in moves.items():
        if abs(way[0]) + abs(way[1]) != 1:
            return deck[index][:2]
        for cell in sorted(deck[index].entered(way)):
            if cell not in floor or swept.setdefault(cell, way) != way:
                return cell
    return None


def without_trains(deck: Mapping[int, Footprint], moves: Moves, stopped: set[int]) -> Moves:
    """What is left of a legal step when some CubeSats stay, and so all those behind them."""
    while stopped:
        in_the_way = cells_of(deck[index] for index in stopped)
        moves = {index: way for index, way in moves.items() if index not in stopped}
        stopped = {index for index, way in moves.items() if deck[index].entered(way) & in_the_way}
    return moves
