"""The proposal for loading the stack."""

import random

import pytest

from ground.errors import ImpossibleError
from ground.plans.loading import propose_loading
from ground.scenario import check_scenario, load_scenario, parse_scenario
from ground.scenario.examples import example_path

PLATFORM = {
    "width": 8,
    "height": 6,
    "windows": [{"x": 0, "y": 0, "w": 3, "h": 3}],
    "blocked": [[4, 3]],
}


def cargo(sizes, releases):
    sats = [{"id": f"S{index}", "size": size} for index, size in enumerate(sizes)]
    return parse_scenario({"platform": PLATFORM, "sats": sats, "releases": releases}, placed=False)


def can_slide_out(platform, sat, others):
    walls = {cell for other in others for cell in other.cells()} | set(platform.blocked)
    reached = [(sat.x, sat.y)]
    for x, y in reached:
        for at in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)):
            free = all(platform.has_cell(cell) and cell not in walls for cell in sat.cells(at))
            if free and at not in reached:
                reached.append(at)
    return any(window.holds(sat, at) for window in platform.windows for at in reached)


@pytest.mark.parametrize("fill", [0.4, 2 / 3, 1.0])
def test_no_cubesat_is_boxed_in_by_one_that_leaves_later(fill):
    rng = random.Random(7)
    sizes = rng.choices(["1U", "2U", "3U", "1x2", "1x3", "2x2"], k=50)
    order = rng.sample([f"S{index}" for index in range(50)], 45)
    loaded = propose_loading(cargo(sizes, order), fill)
    check_scenario(loaded)
    sats = {sat.id: sat for sat in loaded.sats}
    layers = [sats[name].layer for name in order]
    assert layers == sorted(layers)
    for layer in set(layers):
        assert sum(sat.w * sat.h for sat in loaded.sats if sat.layer == layer) <= fill * 47
    for name in order:
        sat = sats.pop(name)
        later = [other for other in sats.values() if other.layer == sat.layer]
        assert can_slide_out(loaded.platform, sat, later), name


def test_targets_that_leave_together_share_a_layer():
    groups = [[f"S{index}" for index in range(first, first + 3)] for first in range(0, 30, 3)]
    layer_of = {sat.id: sat.layer for sat in propose_loading(cargo(["2U"] * 30, groups)).sats}
    assert [len({layer_of[name] for name in group}) for group in groups] == [1] * 10


def test_a_target_that_fits_no_window_is_impossible():
    with pytest.raises(ImpossibleError, match='"S1" reach a window'):
        propose_loading(cargo(["1U", "4x1"], ["S0", "S1"]))


def test_a_cubesat_that_stays_aboard_need_not_fit_a_window():
    loaded = propose_loading(cargo(["1U", "4x1"], ["S0"]))
    check_scenario(loaded)
    assert [sat.layer for sat in loaded.sats] == [0, 0]


def test_the_full_example_is_a_whole_deployer_loaded_as_proposed():
    full = load_scenario(example_path("full"))
    assert len(full.sats) == sum(map(len, full.releases)) >= 100
    assert len(full.stored_layers) >= 4
    assert {sat.w * sat.h for sat in full.sats} == {1, 2, 3}
    assert propose_loading(full) == full
