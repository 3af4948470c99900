"""The proposal for loading the stack."""

import random
from statistics import fmean

import pytest

from ground.errors import ImpossibleError, InputError
from ground.plans import loading
from ground.plans.advice import peak_warning
from ground.plans.file import PlanFile
from ground.plans.loading import load_stack, propose_loading
from ground.plans.planning import plan_scenario
from ground.plans.ranges import check_flight_range
from ground.plans.verify import verify
from ground.scenario import check_scenario, load_scenario, parse_scenario
from ground.scenario.cargo import load_cargo
from ground.scenario.examples import example_path
from tests.support import SCENARIOS

PLATFORM = {
    "width": 8,
    "height": 6,
    "windows": [{"x": 0, "y": 0, "w": 3, "h": 3}],
    "blocked": [[4, 3]],
}


def cargo(sizes, releases, **keys):
    sats = [{"id": f"S{index}", "size": size} for index, size in enumerate(sizes)]
    return parse_scenario(
        {"platform": PLATFORM | keys, "sats": sats, "releases": releases}, placed=False
    )


def can_slide_out(platform, sat, others):
    walls = {cell for other in others for cell in other.cells()} | set(platform.blocked)
    reached = [(sat.x, sat.y)]
    for x, y in reached:
        for at in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)):
            free = all(platform.has_cell(cell) and cell not in walls for cell in sat.cells(at))
            if free and at not in reached:
                reached.append(at)
    return any(window.holds(sat, at) for window in platform.windows for at in reached)


@pytest.mark.parametrize(("fill", "offset_m"), [(0.4, None), (2 / 3, 0.2), (1.0, None)])
def test_no_cubesat_is_boxed_in_by_one_that_leaves_later(fill, offset_m):
    rng = random.Random(7)
    sizes = rng.choices(["1U", "2U", "3U", "1x2", "1x3", "2x2"], k=50)
    order = rng.sample([f"S{index}" for index in range(50)], 45)
    loaded = propose_loading(cargo(sizes, order, deck_offset_m=offset_m), fill)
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


@pytest.mark.parametrize("name", ["full", "full-3d"])
def test_the_full_examples_are_whole_deployers(name):
    full = load_scenario(example_path(name))
    assert len(full.sats) == sum(map(len, full.releases)) >= 100
    assert len(full.stored_layers) >= 4
    assert {sat.w * sat.h for sat in full.sats} == {1, 2, 3}


def test_in_three_axes_pushes_hardly_turn_the_platform():
    listed = load_cargo(SCENARIOS / "cargo" / "cargo-08.json", deck_offset_m=0.2)
    loaded = propose_loading(listed, 0.45)
    stack = loaded.replace(sats=[sat for sat in loaded.sats if sat.layer], releases=[])
    (push,) = verify(stack, PlanFile(steps=[], release_after=[], push_after=[0])).pushes
    assert push.turn_angle_mrad < 0.5


def test_the_load_can_lean_towards_a_window_at_the_edge():
    listed = load_cargo(SCENARIOS / "cargo" / "cargo-04.json", deck_offset_m=0.2)

    def stored_y(lean):
        sats = [sat for sat in propose_loading(listed, 0.45, lean=lean).sats if sat.layer]
        return fmean([sat.y + sat.h / 2 for sat in sats], [sat.mass_kg for sat in sats])

    assert [stored_y(0), stored_y(0.5)] == pytest.approx([4, 3], abs=0.15)


def test_judging_by_planning_finds_a_steady_loading_of_large_cubesats():
    replay = load_stack(load_cargo(SCENARIOS / "cargo" / "cargo-13.json"))
    again = verify(replay.scenario, plan_scenario(replay.scenario).plan)
    assert again.figures == replay.figures
    assert again.before_tail.peak_yaw_mrad < 3
    assert peak_warning(again) is None


@pytest.mark.parametrize("offset_m", [None, 0.2])
def test_the_loading_is_the_same_on_any_number_of_cores(monkeypatch, offset_m):
    listed, found = cargo(["1U", "2U", "3U"] * 2, [], deck_offset_m=offset_m), []
    for cores in (1, 3):
        monkeypatch.setattr(loading, "_usable_cores", lambda cores=cores: cores)
        counts = []
        best = load_stack(listed, tries=3, progress=lambda *count, to=counts: to.append(count))
        found.append((best.scenario, best.plan, counts))
    assert found[0] == found[1]
    assert counts[:2] == [(0, 3), (1, 3)]


@pytest.mark.parametrize(
    ("side", "mass_kg", "offset_m", "most", "limit"),
    [
        (3, 60, None, 66, "is 4,000 kg"),
        (16, 3, None, 781, "is 2,343.75 kg"),
        (16, 4, None, 250, "is 1,000 kg"),
        (4, 30, 0.2, 37, "is 5,000 kg m2"),
    ],
)
def test_the_range_is_the_flight_programs(side, mass_kg, offset_m, most, limit):
    """Each CubeSat has a layer of its own, up to the last layer."""
    windows = [{"x": 0, "y": 0, "w": 1, "h": 1}]
    platform = {"width": side, "height": side, "windows": windows, "deck_offset_m": offset_m}
    sats = [
        {"id": n, "x": n // 256, "y": 0, "size": "1U", "mass_kg": mass_kg, "layer": n % 256}
        for n in range(most + 1)
    ]
    fits, over = (parse_scenario({"platform": platform, "sats": s}) for s in (sats[:-1], sats))
    layers = {sat.id: sat.layer for sat in over.sats}
    check_flight_range(fits, layers)
    plan_scenario(fits)
    with pytest.raises(InputError, match=limit):
        check_flight_range(over, layers)
    with pytest.raises(InputError, match="flight range"):
        plan_scenario(over)


def test_a_load_out_of_range_is_refused_before_any_packing(monkeypatch):
    monkeypatch.delattr(loading, "pack_layer")
    with pytest.raises(InputError, match=r"in 2\d\d layers"):
        load_stack(cargo(["6U"] * 250, [], deck_offset_m=0.2), fill=0.15)
