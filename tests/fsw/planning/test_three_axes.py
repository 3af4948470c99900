"""Planning in three axes: the prediction, the limit, the berths, and the integers."""

import math
from statistics import geometric_mean

import pytest

from fsw.model import status
from fsw.ports.plan_job import build_planner, load, plan_leg
from ground.errors import YawLimitError
from ground.plans.planning import PlanSettings, make_job, plan_many, plan_scenario
from ground.plans.verify import verify
from ground.scenario import load_scenario, parse_scenario
from ground.scenario.generator import Recipe, generate
from tests.interpreters import INTERPRETERS, run_script
from tests.random_decks import extreme_decks
from tests.support import SCENARIOS

BLIND = PlanSettings(attitude_weight=0)
QUICK = PlanSettings(effort="quick")
RUN = "from fsw.ports.plan_job import run\nresult = [run(job) for job in given]"


def off_plane(scenario, offset_m=0.2, **more):
    return scenario.replace(platform=scenario.platform.replace(deck_offset_m=offset_m, **more))


def extremes():
    light, heavy, _, lopsided, tiny = extreme_decks()
    flimsy = {"roll_inertia_kg_m2": 0.001, "pitch_inertia_kg_m2": 0.001}
    return [
        off_plane(light, 0.213, **flimsy),
        off_plane(light, 3.2),
        off_plane(heavy, 0.7),
        off_plane(lopsided, 1.0),
        off_plane(tiny, 0.013),
        off_plane(tiny, 0.0),
    ]


def mission(seed, **platform):
    return off_plane(generate(Recipe(fill=0.5, stored_layers=3, releases=99), seed), **platform)


def assert_predicted(scenario, result):
    replay = verify(scenario, result.plan)
    predicted = dict(zip(map(id, replay.steps), result.predicted_attitude_mrad[1:], strict=True))
    predicted |= zip(map(id, replay.pushes), result.predicted_push_attitude_mrad, strict=True)
    turned_mrad = 0
    for action in replay.actions:
        if id(action) in predicted:
            turned_mrad += action.turn_angle_mrad
            error_mrad = math.dist(predicted[id(action)], action.attitude_mrad)
            assert error_mrad <= 0.02 + 0.003 * turned_mrad
    return replay


@pytest.mark.parametrize("recentre", [False, True])
def test_the_prediction_follows_whole_missions_that_tip_far(recentre):
    scenarios = [mission(seed, recentre=recentre) for seed in range(3)]
    for scenario, result in zip(scenarios, plan_many([(s, BLIND) for s in scenarios]), strict=True):
        peak_mrad = assert_predicted(scenario, result).figures.peak_pointing_mrad
        assert peak_mrad > (50 if recentre else 500)


def test_the_prediction_holds_for_balanced_plans_and_extreme_decks():
    scenarios = [*extremes(), load_scenario(SCENARIOS / "3d-sequence/sequence-01.json")]
    for scenario, result in zip(scenarios, plan_many([(s, QUICK) for s in scenarios]), strict=True):
        assert_predicted(scenario, result)


def hasty_jobs(scenarios):
    jobs = [make_job(scenario, QUICK) for scenario in scenarios]
    for job in jobs:
        job["options"]["effort"] = 2
    return jobs


def test_plans_are_identical_on_every_interpreter_with_the_heap_locked():
    stack = generate(Recipe(4, 4, fill=0.3, window=(3, 2), stored_layers=1, releases=2), 1)
    stack = stack.replace(releases=[[{"id": stack.ids[0]}], [{"id": stack.ids[-1]}]])
    jobs = hasty_jobs([off_plane(stack, recentre=True), *extremes()[3:]])
    first, *others = (run_script(interpreter, RUN, jobs) for interpreter in INTERPRETERS)
    assert [answer["status"] for answer in first] == [status.DONE] * len(jobs)
    assert others == [first, first]


def test_decks_at_the_edges_of_the_stated_ranges_stay_within_30_bits():
    jobs = hasty_jobs(extremes()[:3])
    for job in jobs:  # a short way, so that the run is short
        job["scenario"]["windows"] = [[12, 11, 2, 2]]
    answers = run_script("wasm", RUN, jobs)
    assert [answer["status"] for answer in answers] == [status.DONE] * len(jobs)
    assert answers == run_script("unix", RUN, jobs)


def one_cubesat(window, **cubesat):
    platform = {"width": 8, "height": 8, "windows": [window], "deck_offset_m": 0.2}
    sats = [{"id": "A", "w": 2, "h": 2, "mass_kg": 6, **cubesat}]
    return parse_scenario({"platform": platform, "sats": sats, "releases": [[{"id": "A"}]]})


@pytest.mark.parametrize(
    "scenario",
    [
        one_cubesat({"x": 4, "y": 3, "w": 2, "h": 2}, x=3, y=3),
        one_cubesat({"x": 0, "y": 3, "w": 2, "h": 2}, x=0, y=3, layer=1),
    ],
    ids=["a step through the middle", "a push"],
)
def test_the_limit_applies_to_a_turn_with_no_yaw(scenario):
    result = plan_scenario(scenario, PlanSettings(attitude_weight=0, yaw_limit_mrad=5))
    assert max(map(abs, result.predicted_yaw_mrad)) < 0.01
    with pytest.raises(YawLimitError, match="pointing error"):
        result.check_yaw_limit()


def test_free_berths_keep_the_recoil_small_from_leg_to_leg():
    """The gain on one deck is anything from 1 to 7, so it takes many to tell."""
    scenarios = []
    for seed in range(2, 18):
        scenario = generate(Recipe(fill=0.45, releases=99), seed)
        central = scenario.platform.windows[0].replace(x=2, y=2, w=4, h=4)
        scenarios.append(off_plane(scenario, recentre=True, windows=(central,)))
    ours, blind = (plan_many([(each, how) for each in scenarios]) for how in (QUICK, BLIND))
    assert min(result.legs for result in ours) > 1
    recoils = [
        geometric_mean(
            verify(scenario, result.plan).figures.peak_recoil_n_m_s
            for scenario, result in zip(scenarios, results, strict=True)
        )
        for results in (ours, blind)
    ]
    assert 3 * recoils[0] < recoils[1]


def test_a_trim_takes_out_roll_and_pitch():
    job = make_job(load_scenario(SCENARIOS / "3d-paper/paper-07.json"), BLIND)
    planner = build_planner(job)
    load(planner, job["scenario"])
    assert plan_leg(planner, 0) == status.DONE
    plan = planner.plan
    for slot in range(plan.slots):
        planner.deck.cell[plan.cubesat[slot]] = plan.cell(plan.steps, slot)
    planner.options.attitude_weight = 100
    plan.set_start_tilt(8000, -6000)
    planner.rebalance(plan.steps, 0, 0, 4)
    while (verdict := planner.work()) == status.BUSY:
        pass
    assert verdict == status.DONE
    assert planner.checker.disturbance.pointing_urad(plan.event_point(0)) < 2000
