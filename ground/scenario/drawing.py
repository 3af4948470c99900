"""Read a deck or a stored layer that is drawn as rows of letters."""

import unicodedata
from dataclasses import dataclass

from ground.errors import InputError
from ground.scenario.model import MAX_SIDE, Cell, Rectangle
from ground.text import printable, quoted

FREE = "."
BLOCKED = "#"


@dataclass(frozen=True)
class DrawnLayer:
    """One drawing. `place` is its key in the file, for messages."""

    place: str
    layer: int
    width: int
    height: int
    shapes: dict[str, Rectangle]
    blocked: list[Cell]


def read_drawing(lines: list[str], place: str, layer: int) -> DrawnLayer:
    """Read rows given north first. Spaces and empty rows are only layout."""
    rows = [unicodedata.normalize("NFC", "".join(line.split())) for line in lines if line.strip()]
    if not 1 <= len(rows) <= MAX_SIDE or len(rows[0]) > MAX_SIDE:
        raise InputError(f"{place}: draw 1 to {MAX_SIDE} rows of 1 to {MAX_SIDE} cells")
    cells_of: dict[str, list[Cell]] = {}
    for number, row in enumerate(rows, start=1):
        if len(row) != len(rows[0]) or printable(row) != row:
            raise InputError(
                f"{place}, row {number}: {quoted(row)} should have {len(rows[0])} visible cells, "
                f'like row 1; write "{FREE}" for a free cell'
            )
        for x, letter in enumerate(row):
            cells_of.setdefault(letter, []).append((x, len(rows) - number))
    cells_of.pop(FREE, None)
    blocked = cells_of.pop(BLOCKED, [])
    shapes = {letter: _rectangle(cells, letter, place) for letter, cells in cells_of.items()}
    return DrawnLayer(place, layer, len(rows[0]), len(rows), shapes, blocked)


def _rectangle(cells: list[Cell], letter: str, place: str) -> Rectangle:
    xs, ys = zip(*cells, strict=True)
    box = Rectangle(x=min(xs), y=min(ys), w=max(xs) - min(xs) + 1, h=max(ys) - min(ys) + 1)
    for cell in box.cells():
        if cell not in cells:
            raise InputError(
                f"{place}: {quoted(letter)} is not one rectangle, as cell {cell} is not part of "
                f'it; give each CubeSat its own letter, and write "{FREE}" for a free cell'
            )
    return box
