"""Place the CubeSats of one layer so that each can slide out when its turn comes.

A layer is packed backwards in time: the CubeSat that leaves last slides in first, from a window to
a far place. So none that leaves later stands between a CubeSat and a window. The best of several
such packings is kept. In three axes it is then adjusted, by shifts and swaps, to bring its centre
of mass to where it is wanted.
"""

import random
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from ground.scenario.model import Cell, Platform, Sat, Target

Load = tuple[Sat, Target | None]  # None for a CubeSat that stays aboard

_PACKINGS_TRIED = 60
_DISTANCE_JITTER_CELLS = 2.5
_WINDOW_CELL_PENALTY = 100  # above any distance, so that windows are the last resort
_OFFSET_CELLS_PER_WINDOW_CELL = 0.03  # what a layer's balance may give up to keep a window clear
_MOST_ADJUSTMENTS = 40


class Floor:
    """The deck as sets of cells, one bit each. A spare column keeps shifts from wrapping round."""

    def __init__(self, platform: Platform) -> None:
        self.platform = platform
        self._stride = platform.width + 1
        deck = ((x, y) for x in range(platform.width) for y in range(platform.height))
        self.usable = self._bits(deck) & ~self._bits(platform.blocked)
        self._each_window = [self._bits(window.cells()) for window in platform.windows]
        self._windows = self._bits(cell for window in platform.windows for cell in window.cells())
        self._shapes: dict[tuple[int, int], int] = {}

    def cell(self, place: int) -> Cell:
        """A place is the number of the bit of a south-west cell."""
        return place % self._stride, place // self._stride

    def footprint(self, sat: Sat, place: int) -> int:
        if (sat.w, sat.h) not in self._shapes:
            self._shapes[sat.w, sat.h] = self._bits(sat.cells((0, 0)))
        return self._shapes[sat.w, sat.h] << place

    def window_cells(self, sat: Sat, place: int) -> int:
        return (self.footprint(sat, place) & self._windows).bit_count()

    def room(self, sat: Sat, free: int) -> int:
        """The places where the CubeSat would cover only free cells."""
        across = free
        for x in range(1, sat.w):
            across &= free >> x
        places = across
        for y in range(1, sat.h):
            places &= across >> y * self._stride
        return places

    def rings(self, load: Load, free: int) -> Iterator[int]:
        """The places from which the CubeSat can slide out, by their distance."""
        sat, target = load
        room, ring = self.room(sat, free), 0
        for window in self._each_window:
            ring |= self.room(sat, free & window)
        if target is None:
            ring = ring or room  # it need not fit a window
        elif target.to:
            ring &= self._bits([target.to])
        while ring:
            yield ring
            room &= ~ring
            ring = room & (ring << 1 | ring >> 1 | ring << self._stride | ring >> self._stride)

    def _bits(self, cells: Iterable[Cell]) -> int:
        return sum({1 << (y * self._stride + x) for x, y in cells})


def pack_layer(floor: Floor, loads: Sequence[Load], aim: complex, seed: int) -> list[Cell] | None:
    """The cell of each of the loads, which leave in the order given; None if they do not fit.

    `aim` is where their centre of mass should be, in cells from the deck's south-west corner.
    """
    layer, rng = _Layer(floor, loads[::-1], aim), random.Random(seed)
    packings = [places for _ in range(_PACKINGS_TRIED) if (places := layer.pack(rng))]
    if not packings:
        return None
    if floor.platform.three_axes:
        best = layer.adjusted(min(packings, key=lambda each: _cost(*layer.totals(each))))
    else:  # yaw depends little on the balance, and much on clear windows
        best = min(packings, key=lambda each: (layer.totals(each)[1], abs(layer.totals(each)[0])))
    return [floor.cell(place) for place in reversed(best)]


class _Layer:
    """A packing is a list of places, for the CubeSat that leaves last first."""

    def __init__(self, floor: Floor, last_first: Sequence[Load], aim: complex) -> None:
        self._floor = floor
        self._loads = last_first
        self._sats = [sat for sat, _ in last_first]
        self._mass_kg = sum(sat.mass_kg for sat in self._sats)
        self._aim = aim

    def pack(self, rng: random.Random) -> list[int] | None:
        free, places = self._floor.usable, []
        for load in self._loads:
            merits = {
                place: distance
                + _DISTANCE_JITTER_CELLS * rng.random()
                - _WINDOW_CELL_PENALTY * self._floor.window_cells(load[0], place)
                for distance, ring in enumerate(self._floor.rings(load, free))
                for place in _members(ring)
            }
            if not merits:
                return None
            places.append(max(merits, key=merits.__getitem__))
            free &= ~self._floor.footprint(load[0], places[-1])
        return places

    def totals(self, places: Sequence[int]) -> tuple[complex, int]:
        """The offset of the layer's centre of mass from the aim, and the window cells covered."""
        offsets, covered = zip(*map(self._share, range(len(places)), places), strict=True)
        return sum(offsets), sum(covered)

    def adjusted(self, places: list[int]) -> list[int]:
        """Make the best change that leaves everyone a way out, while there is one that helps."""
        for _ in range(_MOST_ADJUSTMENTS):
            trials = (
                [change.get(index, place) for index, place in enumerate(places)]
                for change in self._helpful_changes(places)
            )
            if not (better := next(filter(self._lets_all_out, trials), None)):
                break
            places = better
        return places

    def _helpful_changes(self, places: list[int]) -> list[dict[int, int]]:
        floor, sats = self._floor, self._sats
        free = floor.usable - sum(map(floor.footprint, sats, places))
        changes = [
            {index: other}
            for index, (sat, place) in enumerate(zip(sats, places, strict=True))
            for other in _members(floor.room(sat, free | floor.footprint(sat, place)))
        ] + [
            {a: places[b], b: places[a]}
            for a, b in combinations(range(len(sats)), 2)
            if (sats[a].w, sats[a].h) == (sats[b].w, sats[b].h)
        ]
        shares = list(map(self._share, range(len(places)), places))
        totals = self.totals(places)

        def cost_after(change: dict[int, int]) -> float:
            offset, covered = totals
            for index, place in change.items():
                new_offset, new_covered = self._share(index, place)
                offset += new_offset - shares[index][0]
                covered += new_covered - shares[index][1]
            return _cost(offset, covered)

        worth_it = _cost(*totals) - 1e-3
        return sorted((each for each in changes if cost_after(each) < worth_it), key=cost_after)

    def _lets_all_out(self, places: Sequence[int]) -> bool:
        free = self._floor.usable
        for load, place in zip(self._loads, places, strict=True):
            if not any(ring >> place & 1 for ring in self._floor.rings(load, free)):
                return False
            free &= ~self._floor.footprint(load[0], place)
        return True

    def _share(self, index: int, place: int) -> tuple[complex, int]:
        """One CubeSat's part in the totals."""
        sat, (x, y) = self._sats[index], self._floor.cell(place)
        offset = (complex(x + sat.w / 2, y + sat.h / 2) - self._aim) * sat.mass_kg / self._mass_kg
        return offset, self._floor.window_cells(sat, place)


def _cost(offset_cells: complex, window_cells: int) -> float:
    return abs(offset_cells) + _OFFSET_CELLS_PER_WINDOW_CELL * window_cells


def _members(places: int) -> Iterator[int]:
    while places:
        place = places.bit_length() - 1
        places ^= 1 << place
        yield place
