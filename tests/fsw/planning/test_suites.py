"""Plans are deterministic, so their quality is tested here; their speed is the benchmark's."""

import pytest

from ground.plans.planning import PlanSettings, plan_many
from ground.research.benchmark.suites import read_suite, score
from tests.support import SCENARIOS

# Least gain in peak, release and step; most steps and moves, against the blind plans.
TARGETS = {
    "paper": ((100, 500, 25), 1.35, 3),
    "crowded": ((125, 150, 8), 1.5, 3.5),
    "dense": ((28, 30, 3.5), 1.6, 4),
    "sequence": ((245, 250, 12), 1.5, 6),
    "large": ((830, 800, 50), 1.4, 3),
    "3d-paper": ((10, 20, 2), 2, 4),
    "3d-crowded": ((10, 30, 3), 2, 4),
    "3d-dense": ((4, 10, 2), 2, 4),
    "3d-sequence": ((12, 35, 3), 2, 11),
}


def scored(name, **settings):
    suite = read_suite(SCENARIOS / name)
    return score(suite, plan_many([(each, PlanSettings(**settings)) for each in suite.scenarios]))


@pytest.mark.parametrize("name", TARGETS)
def test_the_default_planner_meets_its_targets(name):
    least_gains, most_steps, most_moves = TARGETS[name]
    result = scored(name)
    assert result["right"] == result["of"]
    for gain, least in zip(result["gain"], least_gains, strict=True):
        assert gain >= least
    assert result["steps_vs_blind"] <= most_steps
    assert result["moves_vs_blind"] <= most_moves


def test_every_tight_deck_gets_a_plan_far_steadier_than_blind():
    result = scored("hard/tight")
    assert result["right"] == 24
    assert result["gain"][0] >= 3.5
    assert result["least_gain"] >= 1


def test_every_wide_deck_gets_a_plan():
    assert scored("hard/wide")["right"] == 12


def test_every_edge_case_gets_the_right_answer():
    assert scored("edge")["right"] == 15


def test_deep_effort_solves_sliding_block_puzzles_without_long_detours():
    assert scored("deep", effort="deep")["right"] == 2


def test_blind_plans_on_dense_decks_are_nearly_the_shortest_and_move_no_more():
    blind = scored("dense", attitude_weight=0)
    assert blind["steps_vs_blind"] <= 1.2
    assert blind["moves_vs_blind"] <= 1


def test_the_default_holds_attitude_better_than_the_papers_planner():
    for ours, theirs in zip(
        scored("paper")["gain"], scored("paper", planner="paper")["gain"], strict=True
    ):
        assert ours > theirs


def test_the_operator_can_trade_moves_and_steps_against_attitude():
    usual = scored("paper")
    few_moves = scored("paper", move_weight=1000, attitude_weight=10)
    few_steps = scored("paper", step_allowance=0)
    blind = scored("paper", attitude_weight=0)
    assert blind["moves_vs_blind"] < few_moves["moves_vs_blind"] < 0.9 * usual["moves_vs_blind"]
    assert few_steps["steps_vs_blind"] < 0.9 * usual["steps_vs_blind"]
    assert blind["gain"][0] < 2 < max(few_moves["gain"][0], few_steps["gain"][0]) < usual["gain"][0]
