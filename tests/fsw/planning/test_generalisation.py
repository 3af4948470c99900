from collections import Counter
from statistics import geometric_mean

import pytest

from ground.errors import BudgetExhaustedError, ImpossibleError
from ground.plans.planning import PlanSettings, plan_many
from ground.plans.verify import verify
from ground.scenario import parse_scenario
from ground.scenario.generator import ONLY_1U, Recipe, generate
from tests.exhaustive import is_solvable
from tests.random_decks import (
    FAMILIES,
    all_target_deck,
    furthest_berth,
    small_deck,
    tight_deck,
    wide_deck,
)


def test_no_plan_is_illegal_and_no_impossible_is_wrong_on_small_decks():
    scenarios = [small_deck(seed) for seed in range(200)]
    results = plan_many([(scenario, PlanSettings(effort="quick")) for scenario in scenarios])
    answers = Counter()
    for seed, (scenario, result) in enumerate(zip(scenarios, results, strict=True)):
        if isinstance(result, ImpossibleError):
            assert not is_solvable(scenario), seed
        elif isinstance(result, BudgetExhaustedError):
            assert scenario.stored_layers, f"{seed}: without pushes, a small deck is always decided"
        else:
            verify(scenario, result.plan)
        answers[type(result).__name__] += 1
    assert answers["PlanResult"] > 100
    assert answers["ImpossibleError"] > 30


def test_the_exhaustive_search_finds_what_the_planner_finds():
    scenarios = [small_deck(seed) for seed in range(25)]
    results = plan_many([(scenario, PlanSettings(effort="quick")) for scenario in scenarios])
    planned = [s for s, r in zip(scenarios, results, strict=True) if not isinstance(r, Exception)]
    assert len(planned) > 10
    assert all(map(is_solvable, planned))


@pytest.mark.parametrize("family", FAMILIES)
def test_generated_decks_get_legal_plans_that_beat_the_blind_ones(family):
    scenario = generate(FAMILIES[family], 2)
    settings = PlanSettings(), PlanSettings(attitude_weight=0)
    ours, blind = (verify(scenario, r.plan) for r in plan_many([(scenario, s) for s in settings]))
    assert ours.figures.peak_yaw_mrad < blind.figures.peak_yaw_mrad / 2


def plans(scenarios, **settings):
    results = plan_many([(scenario, PlanSettings(**settings)) for scenario in scenarios])
    return [verify(s, result.plan).figures for s, result in zip(scenarios, results, strict=True)]


def test_tight_decks_are_routed_and_then_steadied():
    scenarios = [tight_deck(seed) for seed in (0, 2, 3, 4, 5, 7)]
    blind, ours = plans(scenarios, attitude_weight=0), plans(scenarios)
    gains = [b.peak_yaw_mrad / o.peak_yaw_mrad for b, o in zip(blind, ours, strict=True)]
    assert min(gains) > 1
    assert geometric_mean(gains) > 3.5


def test_a_tight_deck_is_steadied_in_three_axes_too():
    flat = generate(Recipe(fill=62 / 64, shapes=ONLY_1U, scramble=3000), 1)
    scenarios = [flat.replace(platform=flat.platform.replace(deck_offset_m=0.2))]
    (blind,), (ours,) = plans(scenarios, attitude_weight=0), plans(scenarios)
    assert ours.peak_pointing_mrad < blind.peak_pointing_mrad / 2


def test_wide_decks_are_routed_without_long_detours():
    scenarios = [wide_deck(seed) for seed in range(8)]
    for scenario, figures in zip(scenarios, plans(scenarios, attitude_weight=0), strict=True):
        assert figures.steps <= 1.5 * furthest_berth(scenario)


def test_a_deck_of_targets_takes_at_most_twice_the_furthest_way_and_two_steps():
    scenarios = [all_target_deck(seed) for seed in range(6)]
    for scenario, figures in zip(scenarios, plans(scenarios, effort="quick"), strict=True):
        assert figures.steps <= 2 * furthest_berth(scenario) + 2


def test_hops_get_through_a_full_deck_with_berths():
    scenario = generate(Recipe(fill=0.78, targets_per_release=2, berths=True), 50)
    assert plans([scenario], attitude_weight=0)[0].steps


def test_a_way_too_long_to_negotiate_is_searched():
    walls = [[x, y] for y in range(1, 10, 2) for x in range(16) if x != (15 if y % 4 == 1 else 0)]
    window = {"x": 0, "y": 0, "w": 1, "h": 1}
    maze = {
        "platform": {"width": 16, "height": 16, "windows": [window], "blocked": walls},
        "sats": [
            {"id": "T", "x": 15, "y": 10, "w": 1, "h": 1, "mass_kg": 1.3},
            {"id": "B", "x": 5, "y": 14, "w": 1, "h": 1, "mass_kg": 1.3},
        ],
        "releases": ["T"],
    }
    assert plans([parse_scenario(maze)], attitude_weight=0)[0].steps >= 85
