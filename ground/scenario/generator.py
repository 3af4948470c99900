"""Seeded random scenarios, for tests and benchmarks. They are legal, but only scrambled ones are
sure to be solvable."""

import random
from dataclasses import dataclass
from typing import Any

from ground.scenario import Scenario, parse_scenario
from ground.scenario.model import Cell

Json = dict[str, Any]
Shape = tuple[int, int]

MIXED: tuple[Shape, ...] = ((1, 1), (1, 1), (1, 1), (1, 1), (2, 1), (1, 2), (3, 1), (1, 3))
ONLY_1U: tuple[Shape, ...] = ((1, 1),)

_KG_PER_CELL = (1.0, 1.6)
_PLATFORM_KG_PER_CELL = 40 / 64
_MOVES = ((1, 0), (-1, 0), (0, 1), (0, -1))
_LEAST_SCRAMBLED = 4  # moves from the window
_RETURN_CHANCE = 0.1  # that a scramble lets its target move towards the window


@dataclass(frozen=True)
class Recipe:
    """`fill` is the share of the open cells covered, on the deck and in each stored layer.

    With `scramble`, the one target starts in a window, and that many moves are tried at random to
    carry it away. Moves can be undone, so such a deck has a plan however full it is.
    """

    width: int = 8
    height: int = 8
    fill: float = 0.6
    shapes: tuple[Shape, ...] = MIXED
    window: Shape = (3, 3)
    windows: int = 1
    blocked: int = 0
    releases: int = 1
    targets_per_release: int = 1
    berths: bool = False
    stored_layers: int = 0
    scramble: int = 0


def generate(recipe: Recipe, seed: int) -> Scenario:
    """Releases go layer by layer. They get fewer targets than asked if there are too few."""
    dice = random.Random(seed)
    deck = [(x, y) for x in range(recipe.width) for y in range(recipe.height)]
    blocked = dice.sample(deck, recipe.blocked)
    open_cells = set(deck) - set(blocked)
    w, h = recipe.window
    windows = [
        {"x": dice.randint(0, recipe.width - w), "y": y, "w": w, "h": h}
        for y in dice.choices((0, recipe.height - h), k=recipe.windows)
    ]
    sats: list[Json] = []
    for layer in range(recipe.stored_layers + 1):
        for sat in _fill_layer(recipe, open_cells, dice):
            sats.append({"id": f"S{len(sats) + 1}", **sat, "layer": layer})
    platform = {
        "width": recipe.width,
        "height": recipe.height,
        "pitch_m": 0.1,
        "mass_kg": max(40.0, _PLATFORM_KG_PER_CELL * len(deck)),
        "windows": windows,
        "blocked": [list(cell) for cell in blocked],
    }
    if recipe.scramble:
        releases = _scramble(recipe.scramble, sats, windows[0], open_cells, dice)
    else:
        releases = _choose_releases(recipe, sats, windows, open_cells, dice)
    if not releases:
        return generate(recipe, dice.getrandbits(32))
    return parse_scenario({"platform": platform, "sats": sats, "releases": releases})


def take_place(free: set[Cell], w: int, h: int, dice: random.Random) -> Cell | None:
    """Put a footprint at random on the `free` cells, and take those from the set."""
    places = [at for at in sorted(free) if _cells(*at, w, h) <= free]
    if not places:
        return None
    at = dice.choice(places)
    free -= _cells(*at, w, h)
    return at


def _cells(x: int, y: int, w: int, h: int) -> set[Cell]:
    return {(x + i, y + j) for i in range(w) for j in range(h)}


def _fill_layer(recipe: Recipe, open_cells: set[Cell], dice: random.Random) -> list[Json]:
    free = set(open_cells)
    holes = round((1 - recipe.fill) * len(free))
    sats = []
    for _ in range(20 * len(free)):
        w, h = dice.choice(recipe.shapes)
        if len(free) - w * h >= holes and (at := take_place(free, w, h, dice)):
            mass_kg = round(w * h * dice.uniform(*_KG_PER_CELL), 2)
            sats.append({"x": at[0], "y": at[1], "w": w, "h": h, "mass_kg": mass_kg})
    return sats


def _scramble(
    tries: int, sats: list[Json], window: dict[str, int], open_cells: set[Cell], dice: random.Random
) -> list[list[Json]]:
    """Leave the deck as it was when the largest CubeSat in the window had strayed furthest."""

    inside = _cells(**window)
    cell_distance = {(x, y): min(abs(x - i) + abs(y - j) for i, j in inside) for x, y in open_cells}

    def covered(sat: Json, dx: int = 0, dy: int = 0) -> set[Cell]:
        return _cells(sat["x"] + dx, sat["y"] + dy, sat["w"], sat["h"])

    def distance(cells: set[Cell]) -> int:
        return max(map(cell_distance.__getitem__, cells))

    standing = [sat for sat in sats if not sat["layer"]]
    in_window = [sat for sat in standing if not distance(covered(sat))]
    if not in_window:
        return []
    target = max(in_window, key=lambda sat: sat["w"] * sat["h"])
    owner = {cell: sat for sat in standing for cell in covered(sat)}
    holes = sorted(open_cells - set(owner))
    furthest, places = 0, []
    for _ in range(tries if holes else 0):
        (x, y), (dx, dy) = dice.choice(holes), dice.choice(_MOVES)
        if not (sat := owner.get((x - dx, y - dy))):
            continue
        old, new = covered(sat), covered(sat, dx, dy)
        if not new - old <= set(holes):
            continue
        if sat is target and distance(new) < distance(old) and dice.random() > _RETURN_CHANCE:
            continue
        holes = sorted((set(holes) | old) - new)
        owner |= dict.fromkeys(new, sat)
        for cell in old - new:
            del owner[cell]
        sat.update(x=sat["x"] + dx, y=sat["y"] + dy)
        if sat is target and distance(new) >= furthest:
            furthest, places = distance(new), [(each["x"], each["y"]) for each in standing]
    for sat, (x, y) in zip(standing, places, strict=False):
        sat.update(x=x, y=y)
    return [[{"id": target["id"]}]] if furthest >= _LEAST_SCRAMBLED else []


def _choose_releases(
    recipe: Recipe,
    sats: list[Json],
    windows: list[dict[str, int]],
    open_cells: set[Cell],
    dice: random.Random,
) -> list[list[Json]]:
    """Every release's targets fit in the windows together."""
    waiting = sorted(dice.sample(sats, len(sats)), key=lambda sat: sat["layer"])
    releases = []
    for _ in range(min(recipe.releases, len(sats))):
        free = [_cells(**w) & open_cells for w in windows]
        targets: list[Json] = []
        for sat in list(waiting):
            if len(targets) == recipe.targets_per_release:
                break
            if at := take_place(dice.choice(free), sat["w"], sat["h"], dice):
                free = [cells - _cells(*at, sat["w"], sat["h"]) for cells in free]
                targets.append({"id": sat["id"]} | ({"to": list(at)} if recipe.berths else {}))
                waiting.remove(sat)
        if targets:
            releases.append(targets)
    return releases
