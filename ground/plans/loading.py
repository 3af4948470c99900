"""Propose how to load the deck and the stack when the order of release is known.

Layers are filled in release order. Each is packed backwards in time: the CubeSat that leaves last
slides in first, from a window to the farthest place that it can reach. So when a CubeSat's turn
comes, none that leaves later stands between it and a window. Of several such packings, the one
kept leaves the windows clear and has its centre of mass nearest the middle of the deck.
"""

import math
import random
from collections.abc import Iterable, Iterator

from ground.errors import ImpossibleError, InputError
from ground.scenario.model import MAX_LAYER, Cell, Platform, Sat, Scenario, Target
from ground.text import quoted

DEFAULT_FILL = 2 / 3

_PACKINGS_TRIED = 60
_DISTANCE_JITTER_CELLS = 2.5
_WINDOW_CELL_PENALTY = 100  # above any distance, so that windows are the last resort

Load = tuple[Sat, Target | None]  # None for a CubeSat that stays aboard


def propose_loading(scenario: Scenario, fill: float = DEFAULT_FILL) -> Scenario:
    """Give every CubeSat a layer and a place. Those never released go in last.

    `fill` is the largest share of the deck that a layer may cover. The rest is room for what is
    left of one layer to stand aside, and go on as counterweights, when the next comes down.
    """
    floor = _Floor(scenario.platform)
    pending = _in_release_order(scenario)
    loaded: dict[str, Sat] = {}
    for layer in range(MAX_LAYER + 1):
        if not pending:
            break
        count = _groups_within(pending, fill * floor.usable.bit_count())
        while (places := _best_packing(floor, pending[:count])) is None:
            if count == 1:
                names = ", ".join(quoted(sat.id) for sat, _ in pending[0])
                raise ImpossibleError(f"no place on an empty deck lets {names} reach a window")
            count -= 1
        loaded |= {sat.id: sat.replace(x=x, y=y, layer=layer) for sat, (x, y) in places}
        del pending[:count]
    if pending:
        raise InputError(f"the load needs more than {MAX_LAYER} stored layers; raise the fill")
    return scenario.replace(sats=[loaded[name] for name in scenario.ids], order="given")


def _offset_cells(platform: Platform, places: Iterable[tuple[Sat, Cell]]) -> float:
    """How far the centre of mass of a layer is from the middle of the deck."""
    mass_kg = moment_x = moment_y = 0.0
    for sat, (x, y) in places:
        mass_kg += sat.mass_kg
        moment_x += sat.mass_kg * (x + (sat.w - platform.width) / 2)
        moment_y += sat.mass_kg * (y + (sat.h - platform.height) / 2)
    return math.hypot(moment_x, moment_y) / mass_kg


class _Floor:
    """The deck as sets of cells, one bit each. A spare column keeps shifts from wrapping round."""

    def __init__(self, platform: Platform) -> None:
        self.platform = platform
        self._stride = platform.width + 1
        deck = ((x, y) for x in range(platform.width) for y in range(platform.height))
        self.usable = self.bits(deck) & ~self.bits(platform.blocked)
        self._each_window = [self.bits(window.cells()) for window in platform.windows]
        self.windows = self.bits(cell for window in platform.windows for cell in window.cells())

    def bits(self, cells: Iterable[Cell]) -> int:
        return sum({1 << (y * self._stride + x) for x, y in cells})

    def reachable(
        self, sat: Sat, target: Target | None, free: int
    ) -> Iterator[tuple[Cell, int, int]]:
        """Each place from which the CubeSat can slide out: its cell, footprint and distance."""
        room = self._places(sat, free)
        shape = self.bits(sat.cells((0, 0)))
        ring = 0
        for window in self._each_window:
            ring |= self._places(sat, free & window)
        if target is None:
            ring = ring or room  # it need not fit a window
        elif target.to:
            ring &= self.bits([target.to])
        distance = 0
        while ring:
            room &= ~ring
            rest = ring
            while rest:
                index = rest.bit_length() - 1
                rest ^= 1 << index
                yield (index % self._stride, index // self._stride), shape << index, distance
            ring = room & (ring << 1 | ring >> 1 | ring << self._stride | ring >> self._stride)
            distance += 1

    def _places(self, sat: Sat, free: int) -> int:
        places = free
        for x, y in sat.cells((0, 0)):
            places &= free >> (y * self._stride + x)
        return places


def _in_release_order(scenario: Scenario) -> list[list[Load]]:
    sats = {sat.id: sat for sat in scenario.sats}
    groups: list[list[Load]] = [
        [(sats.pop(target.id), target) for target in group] for group in scenario.releases
    ]
    return groups + [[(sat, None)] for sat in sats.values()]


def _groups_within(groups: list[list[Load]], room_cells: float) -> int:
    """How many of the first groups fit the room; at least one, since a group is never split."""
    for count, group in enumerate(groups):
        room_cells -= sum(sat.w * sat.h for sat, _ in group)
        if room_cells < 0:
            return max(count, 1)
    return len(groups)


def _best_packing(floor: _Floor, groups: list[list[Load]]) -> list[tuple[Sat, Cell]] | None:
    def cost(places: list[tuple[Sat, Cell]]) -> tuple[int, float]:
        covered = floor.bits(cell for sat, at in places for cell in sat.cells(at))
        return (covered & floor.windows).bit_count(), _offset_cells(floor.platform, places)

    last_first = [load for group in groups for load in group][::-1]
    packings = (_pack(floor, last_first, random.Random(seed)) for seed in range(_PACKINGS_TRIED))
    return min(filter(None, packings), key=cost, default=None)


def _pack(floor: _Floor, loads: list[Load], rng: random.Random) -> list[tuple[Sat, Cell]] | None:
    def merit(place: tuple[Cell, int, int]) -> float:
        _, footprint, distance = place
        penalty = _WINDOW_CELL_PENALTY * (footprint & floor.windows).bit_count()
        return distance + _DISTANCE_JITTER_CELLS * rng.random() - penalty

    free, places = floor.usable, []
    for sat, target in loads:
        best = max(floor.reachable(sat, target, free), key=merit, default=None)
        if best is None:
            return None
        places.append((sat, best[0]))
        free &= ~best[1]
    return places
