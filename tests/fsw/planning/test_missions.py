import re

import pytest

from ground.errors import ImpossibleError
from ground.examples import example_path
from ground.planning import PlanSettings, plan_scenario
from ground.scenario import load_scenario, parse_scenario
from ground.verify import verify
from hil_mock.generator import Recipe, generate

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
    scenario = generate(Recipe(fill=0.6, releases=99), 3)
    given, free = replayed(scenario), replayed(scenario.replace(order="free"))
    assert not free.remaining.sats
    assert free.figures.moves < given.figures.moves
    assert free.figures.peak_yaw_mrad < given.figures.peak_yaw_mrad / 2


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
