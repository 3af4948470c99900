from collections import Counter

import pytest

from ground.errors import BudgetExhaustedError, ImpossibleError
from ground.plans.planning import PlanSettings, plan_many, plan_scenario
from ground.plans.verify import verify
from ground.scenario.generator import generate
from tests.exhaustive import is_solvable
from tests.random_decks import FAMILIES, THREE_HOLES, small_deck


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


def test_a_deck_with_three_holes_is_routed_though_little_can_balance_it():
    scenario = generate(FAMILIES[THREE_HOLES], 2)
    assert len(verify(scenario, plan_scenario(scenario).plan).releases) == 1


@pytest.mark.parametrize("family", [family for family in FAMILIES if family != THREE_HOLES])
def test_generated_decks_get_legal_plans_that_beat_the_blind_ones(family):
    scenario = generate(FAMILIES[family], 2)
    settings = PlanSettings(), PlanSettings(attitude_weight=0)
    ours, blind = (verify(scenario, r.plan) for r in plan_many([(scenario, s) for s in settings]))
    assert ours.figures.peak_yaw_mrad < blind.figures.peak_yaw_mrad / 2
