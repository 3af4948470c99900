import re
from statistics import geometric_mean

import pytest

from ground.errors import ImpossibleError
from ground.plans.planning import PlanSettings, plan_scenario
from ground.plans.verify import verify
from ground.scenario import load_scenario, parse_scenario
from ground.scenario.examples import example_path
from ground.scenario.generator import Recipe, generate

FULL = load_scenario(example_path("full"))


def replayed(scenario, **settings):
    return verify(scenario, plan_scenario(scenario, PlanSettings(**settings)).plan)


def test_the_full_deployer_is_emptied_with_20x_less_yaw_than_blind():
    ours, blind = replayed(FULL), replayed(FULL, attitude_weight=0)
    assert not ours.remaining.sats
    assert len(ours.pushes) == 4
    assert 20 * ours.before_tail.peak_yaw_mrad < blind.before_tail.peak_yaw_mrad
    assert ours.tail.release_yaw_mrad < blind.tail.release_yaw_mrad / 10


def test_free_order_disturbs_less_than_an_order_at_random():
    given = [generate(Recipe(fill=0.4, releases=99), seed) for seed in range(12)]
    peaks = {}
    for order in ("given", "free"):
        figures = [replayed(scenario.replace(order=order)).figures for scenario in given]
        peaks[order] = geometric_mean(each.peak_yaw_mrad for each in figures)
    assert peaks["free"] < peaks["given"] / 1.5


def last_three(*footprints):
    sats = [
        {"id": name, "x": 2 * i, "y": 4 + i % 2 * 3, "w": w, "h": h, "mass_kg": 1.3 * w * h}
        for i, (name, (w, h)) in enumerate(zip("ABC", footprints, strict=True))
    ]
    platform = {"width": 8, "height": 8, "windows": [{"x": 2, "y": 0, "w": 3, "h": 3}]}
    return parse_scenario({"platform": platform, "sats": sats, "releases": ["A", "B", "C"]})


def test_the_last_three_reach_the_window_together_if_they_fit_and_else_in_turn():
    together = replayed(last_three((1, 2), (1, 1), (1, 1)))
    assert len({release.after for release in together.releases}) == 1
    crossed = replayed(last_three((1, 3), (3, 1), (1, 1)))
    assert crossed.releases[0].after < crossed.releases[1].after


def test_an_unannounced_target_has_its_layers_brought_down():
    scenario = generate(Recipe(fill=0.2, stored_layers=3), 4)
    target = next(sat.id for sat in scenario.sats if sat.layer == 2)
    assert len(replayed(scenario.with_releases([[target]])).pushes) == 2


@pytest.mark.parametrize("layer", [1, 2, 3])
def test_without_room_the_cubesats_named_do_make_room(layer):
    target = next(sat.id for sat in FULL.sats if sat.layer == layer)
    with pytest.raises(ImpossibleError, match="no room to bring layer 1 down") as refusal:
        plan_scenario(FULL.with_releases([[target]]))
    named = re.findall(r'"(\w+)"', str(refusal.value))
    assert set(named) <= {sat.id for sat in FULL.sats if sat.layer < layer}
    assert layer > 1 or len(named) < 30
    request = FULL.with_releases([[name] for name in [*named, target]])
    assert len(replayed(request, attitude_weight=0).pushes) == layer


def test_a_push_does_not_box_in_the_target_that_it_brings():
    corridor = parse_scenario(
        {
            "platform": {"width": 5, "height": 1, "windows": [{"x": 0, "y": 0, "w": 1, "h": 1}]},
            "sats": [
                {"id": "A", "x": 2, "y": 0, "w": 1, "h": 1, "mass_kg": 1},
                {"id": "B", "x": 3, "y": 0, "w": 1, "h": 1, "mass_kg": 1, "layer": 1},
            ],
            "releases": [[{"id": "B"}], [{"id": "A"}]],
        }
    )
    assert not replayed(corridor, effort="quick").remaining.sats


def test_an_empty_deck_is_refilled_at_once_even_from_nonzero_yaw():
    scenario = generate(Recipe(fill=0.3, stored_layers=1, releases=99), 0)
    stored = tuple(sat for sat in scenario.sats if sat.layer)
    empty = scenario.with_releases([[stored[0].id]]).replace(sats=stored, initial_yaw_mrad=5.0)
    replay = replayed(empty)
    assert replay.pushes[0].after == 0
    assert replay.figures.release_yaw_mrad < 0.5
