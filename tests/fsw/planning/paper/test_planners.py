"""The paper's two planners, through the ground's planning call and judged by its verifier."""

import json
from dataclasses import replace
from statistics import geometric_mean

import pytest

from fsw.model import status
from ground.errors import BudgetExhaustedError, ImpossibleError
from ground.plans.planning import (
    PlanResult,
    PlanSettings,
    make_job,
    plan_many,
    plan_scenario,
    read_answer,
)
from ground.plans.verify import verify
from ground.research.experiment.layouts import paper_suite, read_folder, walled_in
from ground.scenario import load_scenario, parse_scenario
from ground.scenario.generator import ONLY_1U, Recipe, generate
from tests.interpreters import INTERPRETERS, run_script
from tests.support import SCENARIOS

PAPER = PlanSettings(planner="paper")
ASTAR = PlanSettings(planner="astar")
both = pytest.mark.parametrize("settings", [ASTAR, PAPER], ids=["astar", "paper"])

RUN_JOBS = "from fsw.ports.plan_job import run\nresult = [run(job) for job in given]"


def scenario(path):
    return load_scenario(SCENARIOS / f"{path}.json")


def drawn(deck, releases, window, **more):
    platform = {
        "pitch_m": 0.1,
        "mass_kg": 40.0,
        "windows": [dict(zip("xywh", window, strict=True))],
    }
    return parse_scenario({"deck": deck, "releases": releases, "platform": platform, **more})


def plan_each(scenarios, settings):
    return list(zip(scenarios, plan_many([(each, settings) for each in scenarios]), strict=True))


def replay(layout, settings):
    return verify(layout, plan_scenario(layout, settings).plan)


def movers(plan):
    return {name for step in plan.steps for name in step}


@both
def test_every_layout_of_the_paper_suite_is_solved(settings):
    planned = plan_each(list(paper_suite().values()), settings)
    assert [result for _, result in planned if not isinstance(result, PlanResult)] == []
    assert len([verify(layout, result.plan) for layout, result in planned]) == 30


@both
def test_edge_cases_get_the_right_answer(settings):
    references = json.loads((SCENARIOS / "edge" / "reference.json").read_text())
    planned = plan_each([scenario(f"edge/{name}") for name in references], settings)
    for (name, reference), (layout, result) in zip(references.items(), planned, strict=True):
        if reference.get("impossible"):
            assert isinstance(result, ImpossibleError), name
        else:
            steps = verify(layout, result.plan).figures.steps
            assert steps <= reference.get("most_steps", steps), name


@both
def test_sequences_and_full_decks_are_solved(settings):
    layouts = list(read_folder(SCENARIOS / "sequence").values())[:2]
    layouts += [scenario("crowded/crowded-01"), scenario("dense/dense-02")]
    for layout, result in plan_each(layouts, settings):
        assert len(verify(layout, result.plan).releases) == len(layout.releases)


@both
def test_targets_with_no_berth_move_up_until_the_window_is_full(settings):
    layout = generate(Recipe(8, 8, 0.5, ONLY_1U, (8, 4), targets_per_release=32), seed=0)
    assert len(replay(layout, settings).releases[0].berths) == 32


@both
def test_a_puzzle_too_hard_is_not_called_impossible(settings):
    with pytest.raises(BudgetExhaustedError):
        plan_scenario(scenario("deep/klotski"), settings)


@both
def test_small_random_decks_get_the_same_verdict_as_from_the_default_planner(settings):
    recipes = [
        Recipe(4, 3, 0.7, window=(2, 2), blocked=1, releases=2, targets_per_release=2),
        Recipe(3, 2, 0.83, ONLY_1U, (3, 1), targets_per_release=3, berths=True),
        Recipe(5, 3, 0.5, window=(3, 1), windows=2, blocked=2, targets_per_release=3, berths=True),
    ]
    layouts = [generate(recipe, seed) for recipe in recipes for seed in range(15)]
    verdicts = set()
    for (layout, ours), (_, default) in zip(
        plan_each(layouts, settings), plan_each(layouts, PlanSettings(effort="quick")), strict=True
    ):
        verdicts.add(type(ours))
        assert {type(ours), type(default)} != {PlanResult, ImpossibleError}
        if isinstance(ours, PlanResult):
            verify(layout, ours.plan)
    assert {PlanResult, ImpossibleError} <= verdicts


def test_astar_takes_a_shortest_path_round_a_cubesat_and_moves_nothing_else():
    layout = drawn(". . . . .\n. . B . .\nT . B . .", [["T"]], (4, 0, 1, 1))
    plan = plan_scenario(layout, ASTAR).plan
    assert (len(plan.steps), movers(plan)) == (8, {"T"})


def test_astar_is_blind_to_mass():
    layout = scenario("paper/paper-03")
    heavier = tuple(sat.replace(mass_kg=1.0 + n) for n, sat in enumerate(layout.sats))
    plans = [plan_scenario(each, ASTAR).plan for each in (layout, layout.replace(sats=heavier))]
    assert plans[0] == plans[1]


def test_astar_runs_paths_side_by_side():
    layout = drawn("A . . .\nB . . .", [["A", "B"]], (3, 0, 1, 2))
    assert plan_scenario(layout, ASTAR).plan.steps == ({"A": "E", "B": "E"},) * 3


def test_a_counterweight_cancels_the_targets_torque():
    layout = drawn("T . . .\n. . . .\n. . . .\nC . . .", [["T"]], (3, 3, 1, 1))
    assert plan_scenario(layout, PAPER).plan.steps == ({"T": "E", "C": "E"},) * 3


def test_yaw_at_the_start_is_undone():
    layout = scenario("paper/paper-02").replace(initial_yaw_mrad=40.0)
    assert replay(layout, PAPER).figures.release_yaw_mrad < 40.0 / 20


def test_more_weight_on_omega_lowers_it():
    layouts = list(paper_suite().values())[:10]
    peaks = [
        geometric_mean(
            verify(layout, result.plan).figures.peak_omega_rad_s
            for layout, result in plan_each(layouts, replace(PAPER, k_h=k_h, k_omega=k_omega))
        )
        for k_h, k_omega in ((1, 0), (1000, 1), (1, 10))
    ]
    assert peaks[0] > 5 * peaks[1] > 5 * peaks[2]


def test_targets_only_moves_no_other_cubesat():
    layout = scenario("paper/paper-01")
    plan = plan_scenario(layout, replace(PAPER, targets_only=True)).plan
    assert movers(plan) == {target.id for target in layout.releases[0]}


def test_targets_only_does_not_call_a_taken_berth_impossible():
    with pytest.raises(BudgetExhaustedError, match='bar the way of "T"'):
        plan_scenario(scenario("edge/berth-taken"), replace(PAPER, targets_only=True))


@both
def test_a_walled_in_target_needs_path_coordination(settings):
    assert plan_scenario(walled_in(), settings).search["process_1"] > 0
    with pytest.raises(BudgetExhaustedError):
        plan_scenario(walled_in(), replace(settings, path_coordination=False))


def test_without_coordination_a_target_still_goes_round_an_obstacle():
    layout = drawn(". . . . .\nT . B . .\n. . . . .", [["T"]], (4, 1, 1, 1))
    blind = replace(PAPER, k_omega=0, path_coordination=False)
    assert movers(plan_scenario(layout, blind).plan) == {"T"}


@both
def test_process_4_lets_a_target_in_before_the_one_that_shuts_it_out(settings):
    berths = [{"id": "A", "to": [1, 0]}, {"id": "B", "to": [0, 0]}]
    layout = drawn("# # . . .\n. . A . B", [berths], (0, 0, 2, 1))
    result = plan_scenario(layout, settings)
    verify(layout, result.plan)
    assert result.search["process_4"] == 1


def test_the_filter_keeps_one_node_open():
    filtered, plain = (
        plan_scenario(scenario("edge/two-windows"), replace(PAPER, open_list_filter=on)).search
        for on in (True, False)
    )
    assert filtered["open_list_peak"] == 1 < plain["open_list_peak"]
    assert filtered["combinations"] < plain["combinations"]


def test_enumeration_is_bounded_among_many_cubesats():
    layout = generate(Recipe(16, 16, 0.25, ONLY_1U, (6, 6), targets_per_release=10), seed=1)
    search = plan_scenario(layout, replace(PAPER, k_h=0)).search
    assert 0 < search["combinations"] <= search["expansions"] * 729 * 3126


@both
def test_a_leg_ends_with_the_last_release_that_fits(settings):
    layout = drawn("A . . . . . . .\nB . . . . . . .", [["A"], ["B"]], (7, 0, 1, 2))
    jobs = [make_job(layout, replace(settings, targets_only=True)) for _ in range(2)]
    for job, steps in zip(jobs, (8, 6), strict=True):
        job["capacity"]["steps"] = steps
    split, too_short = run_script("cpython", RUN_JOBS, jobs)
    assert split["legs"] == 2
    assert verify(layout, read_answer(layout, split, "cpython").plan).figures.steps == 14
    assert too_short["cause"] == status.PLAN_TOO_LONG


def test_every_interpreter_gives_the_same_plan_with_the_heap_locked():
    """CPython checks every index, and WebAssembly that every integer fits a board."""
    heavy = drawn(
        "A . . . B" + " ." * 11 + "\n" + (". " * 16 + "\n") * 14 + "C" + " ." * 14 + " D",
        [["A"], ["D"]],
        (12, 12, 4, 4),
        sats=[{"id": name, "mass_kg": 65.5} for name in "ABCD"],
        initial_yaw_mrad=-3000.0,
    )
    heavy = heavy.replace(platform=heavy.platform.replace(mass_kg=1.0))
    layouts = [scenario(path) for path in ("paper/paper-08", "dense/dense-02", "edge/no-odd-swap")]
    jobs = [make_job(each, settings) for each in [*layouts, heavy] for settings in (ASTAR, PAPER)]
    jobs += [
        make_job(heavy, replace(PAPER, k_h=1000, k_omega=1)),
        make_job(walled_in(), replace(PAPER, k_h=0, k_omega=1000)),
        make_job(walled_in(), replace(PAPER, open_list_filter=False)),
    ]
    reference, *others = (run_script(interpreter, RUN_JOBS, jobs) for interpreter in INTERPRETERS)
    assert sum(answer["status"] == status.DONE for answer in reference) == len(jobs) - 2
    assert others == [reference, reference]


STICK_SECOND_CUBESAT = """
from fsw.model.deck import STUCK
from fsw.ports import plan_job

def drive(planner, yaw_urad):
    planner.deck.state[1] = STUCK
    return plan_job.plan_leg(planner, yaw_urad)

result = plan_job.run(given, None, drive)
"""


@both
def test_a_stuck_cubesat_is_a_wall(settings):
    layout = drawn("C . . . .\n. . . . .\nA . B . .", [["A"]], (4, 0, 1, 1))
    layout = layout.replace(sats=tuple(sorted(layout.sats, key=lambda sat: sat.id)))
    answer = run_script("cpython", STICK_SECOND_CUBESAT, make_job(layout, settings))
    plan = read_answer(layout, answer, "cpython").plan
    assert verify(layout, plan).figures.steps == 6
    assert "B" not in movers(plan)
