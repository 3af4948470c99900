"""Families of generated decks, for the planner's tests and benchmarks."""

import random

from ground.scenario import parse_scenario
from ground.scenario.generator import MIXED, ONLY_1U, Recipe, generate

RECTANGLES = (*MIXED, (2, 2), (3, 2), (2, 3), (4, 1))

FAMILIES = {
    "half the cells are targets": Recipe(
        fill=0.5, shapes=ONLY_1U, window=(8, 5), targets_per_release=32
    ),
    "half are targets, with berths": Recipe(
        fill=0.5, shapes=ONLY_1U, window=(8, 8), targets_per_release=32, berths=True
    ),
    "half are targets, in turn": Recipe(fill=0.7, releases=18),
    "large rectangles": Recipe(fill=0.5, shapes=RECTANGLES, window=(4, 3), releases=3),
    "blocked cells, two windows": Recipe(fill=0.5, blocked=5, windows=2, releases=3),
    "berths on a crowded deck": Recipe(fill=0.6, targets_per_release=3, berths=True),
    "1U with three holes": Recipe(fill=0.95, shapes=ONLY_1U, window=(1, 1)),
    "narrow deck": Recipe(width=16, height=3, fill=0.5, releases=2),
    "16x16, 60% full": Recipe(width=16, height=16, window=(5, 4), targets_per_release=3),
    "stored layers": Recipe(fill=0.5, stored_layers=2, releases=99),
}

_TIGHT = [(ONLY_1U, holes) for holes in (1, 2, 4)]
_TIGHT += [(MIXED, holes) for holes in (3, 4, 5, 6, 8, 10, 3, 4, 5)]


def tight_deck(seed):
    """8x8 with 1 to 10 holes, and sure to have a plan."""
    shapes, holes = _TIGHT[seed % len(_TIGHT)]
    return generate(Recipe(fill=1 - holes / 64, shapes=shapes, scramble=30000), seed)


def wide_deck(seed):
    """16x16 with about 60 CubeSats, and six targets with berths in one window."""
    recipe = Recipe(16, 16, fill=0.42, window=(5, 4), targets_per_release=6, berths=True)
    return generate(recipe, seed)


def all_target_deck(seed):
    """8x8 with 16 to 32 1U, each a target with its berth, in a window that may be snug."""
    dice = random.Random(seed)
    count = dice.choice((16, 24, 32))
    window = (8, dice.choice((count // 8, count // 8 + 1, 8)))
    return generate(
        Recipe(
            fill=count / 64, shapes=ONLY_1U, window=window, targets_per_release=count, berths=True
        ),
        seed,
    )


def furthest_berth(scenario):
    """In moves, on an empty deck."""
    places = {sat.id: (sat.x, sat.y) for sat in scenario.sats}
    return max(
        abs(target.to[0] - places[target.id][0]) + abs(target.to[1] - places[target.id][1])
        for target in scenario.releases[0]
    )


def small_deck(seed):
    """Few enough states to visit them all; about a third have no plan."""
    dice = random.Random(seed)
    width, height = dice.choice([(3, 2), (3, 3), (4, 2), (2, 4), (5, 1), (4, 3)])
    layers = dice.choice((0, 0, 1))
    recipe = Recipe(
        width=width,
        height=height,
        fill=dice.uniform(0.25, 0.5) if layers else dice.uniform(0.4, 0.9),
        shapes=((1, 1), (2, 1), (1, 2), (2, 1), (1, 2), (2, 2), (3, 1)),
        window=(dice.randint(1, min(3, width)), dice.randint(1, min(2, height))),
        windows=dice.randint(1, 2),
        blocked=dice.choice((0, 0, 1)),
        releases=dice.randint(1, 3),
        targets_per_release=dice.randint(1, 2),
        berths=dice.random() < 0.4,
        stored_layers=layers,
    )
    scenario = generate(recipe, seed)
    releases = dice.sample(scenario.releases, len(scenario.releases))
    return scenario.replace(releases=tuple(releases), order=dice.choice(("given", "given", "free")))


def extreme_decks():
    """The lightest and heaviest platforms and loads that the flight model accepts."""

    def deck(side, platform, sats, **more):
        window = {"x": 0, "y": 0, "w": 2, "h": 2}
        listed = [
            {"id": f"S{i}", "x": x, "y": y, "w": w, "h": h, "mass_kg": kg, "layer": layer}
            for i, (x, y, w, h, kg, layer) in enumerate(sats)
        ]
        platform = {"width": side, "height": side, "windows": [window], **platform}
        content = {"platform": platform, "sats": listed, "releases": [[{"id": "S0"}]], **more}
        return parse_scenario(content)

    heavy_row = [(15 - x, 15, 1, 1, 65.535, 0) for x in range(15)]
    tall_stack = [(12, 12, 4, 4, 62.5, layer) for layer in range(1, 37)]
    return [
        deck(16, {"mass_kg": 1, "inertia_kg_m2": 0.001}, heavy_row, initial_yaw_mrad=-3141),
        deck(16, {"mass_kg": 4000}, heavy_row),
        deck(16, {"mass_kg": 1}, [(15, 0, 1, 1, 3.9, 0), (0, 15, 1, 1, 3.9, 0), *tall_stack]),
        deck(3, {"mass_kg": 1}, [(2, 2, 1, 1, 65.535, 0), (0, 0, 1, 2, 0.001, 0)]),
        deck(3, {"mass_kg": 1}, [(2, 2, 1, 1, 0.001, 0), (0, 0, 1, 1, 0.001, 0)]),
    ]
