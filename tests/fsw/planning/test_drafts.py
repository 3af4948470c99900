"""Balancing never loses a route, nor raises its peak, in either model."""

import random

import pytest

from fsw import Planner
from fsw.model import status
from fsw.planning.improve.improver import Improver
from fsw.planning.leg.builder import LegBuilder
from fsw.planning.route.router import Router
from fsw.planning.stage.goals import NO_STATION
from fsw.ports.plan_job import build_planner, load, plan_leg
from ground.plans.planning import PlanSettings, make_job
from ground.scenario import load_scenario
from ground.scenario.generator import Recipe, generate
from tests.interpreters import run_script
from tests.support import SCENARIOS

FIRST_LEGS = """
from fsw.ports.plan_job import build_planner, load, plan_leg
result = []
for job in given:
    planner = build_planner(job)
    outcomes = []
    for weight in (0, job["options"]["attitude_weight"]):
        load(planner, job["scenario"])
        planner.options.attitude_weight = weight
        verdict = plan_leg(planner, job["scenario"]["yaw_urad"])
        outcomes.append([verdict, planner.checker.peak_yaw_urad])
    result.append(outcomes)
"""


def awkward_job(seed, three_axes):
    """From nearly empty to nearly full, often tilted, and with too little effort to do well."""
    dice = random.Random(seed)
    layers = dice.choice((0, 0, 1))
    recipe = Recipe(
        width=dice.randint(4, 6),
        height=dice.randint(4, 6),
        fill=dice.uniform(0.1, 0.45) if layers else dice.uniform(0.1, 0.92),
        blocked=dice.choice((0, 0, 2)),
        releases=dice.choice((1, 1, 3, 99)),
        targets_per_release=dice.choice((1, 1, 2)),
        berths=dice.random() < 0.3,
        stored_layers=layers,
    )
    scenario = generate(recipe, seed).replace(
        order=dice.choice(("given", "free")), initial_yaw_mrad=dice.choice((0.0, 0.3, -20.0))
    )
    if three_axes:
        platform = scenario.platform.replace(deck_offset_m=0.2, recentre=dice.random() < 0.5)
        scenario = scenario.replace(platform=platform, initial_roll_mrad=dice.choice((0.0, 8.0)))
    job = make_job(scenario, PlanSettings(attitude_weight=dice.choice((1, 100, 1000))))
    job["options"] |= {"effort": dice.choice((2, 10)), "step_allowance": dice.choice((0, 100, 400))}
    return job


@pytest.mark.parametrize("three_axes", [False, True])
def test_a_leg_that_routes_blind_gets_a_plan_with_no_higher_peak(three_axes):
    jobs = [awkward_job(seed, three_axes) for seed in range(120)]
    routed = lowered = 0
    for seed, (blind, ours) in enumerate(run_script("unix", FIRST_LEGS, jobs)):
        if blind[0] == status.DONE:
            assert ours[0] == status.DONE, seed
            assert ours[1] <= blind[1], seed
            routed += 1
            lowered += ours[1] < blind[1]
    assert routed > 90
    assert lowered > routed // 2


def three_releases(attitude_weight):
    scenario = load_scenario(SCENARIOS / "sequence/sequence-01.json")
    job = make_job(scenario.replace(releases=scenario.releases[:3]), PlanSettings())
    job["options"] |= {"effort": 5, "attitude_weight": attitude_weight}
    planner = build_planner(job)
    assert load(planner, job["scenario"]) == 0
    assert plan_leg(planner, 0) == status.DONE
    return planner


def paths(plan):
    return [[plan.cell(done, slot) for slot in range(plan.slots)] for done in range(plan.steps + 1)]


def test_if_balancing_loses_the_route_the_blind_one_is_balanced_as_it_is(monkeypatch):
    blind = three_releases(0)
    start_stage = Router.start_stage
    stages = []

    def starve_the_balanced_draft(router, most_ki):
        stages.append(router.event)
        start_stage(router, 0 if stages.count(0) == 2 else most_ki)

    monkeypatch.setattr(Router, "start_stage", starve_the_balanced_draft)
    ours = three_releases(100)
    assert stages.count(0) == 3
    assert ours.plan.event_after == blind.plan.event_after
    assert ours.checker.peak_yaw_urad < blind.checker.peak_yaw_urad


def test_if_every_balanced_draft_is_worse_the_blind_leg_is_made_again_exactly(monkeypatch):
    blind = three_releases(0)
    start_leg = Improver.start_leg
    drafts = []

    def start_badly(improver):
        drafts.append(paths(improver.plan))
        start_leg(improver)
        improver.yaw_urad = 2_000_000  # which the checker then starts from

    def make_blind(builder, *arguments):
        builder.improver.yaw_urad = 0
        start_blind(builder, *arguments)

    start_blind = LegBuilder.start_blind
    monkeypatch.setattr(Improver, "start_leg", start_badly)
    monkeypatch.setattr(LegBuilder, "start_blind", make_blind)
    ours = three_releases(100)
    assert drafts[0] != drafts[1] == paths(ours.plan) == paths(blind.plan)
    assert ours.checker.peak_yaw_urad == blind.checker.peak_yaw_urad


def three_releases_past_a_dead_cell():
    planner = Planner(8, 8, 16)
    planner.set_deck(6, 6, 40000, 240000)
    planner.set_three_axes(3000, 240000, 240000, False)
    planner.add_window(0, 3, 4, 3)
    planner.add_blocked(0, 3)
    for sat in (0, 2, 1, 1), (1, 3, 2, 1), (4, 0, 1, 2), (1, 1, 1, 1), (0, 0, 3, 1), (2, 4, 1, 1):
        planner.add_cubesat(*sat, 1300 * sat[2] * sat[3])
    for release, cubesat in enumerate((5, 3, 4)):
        planner.add_target(cubesat, release)
    planner.set_options(effort=25)
    planner.start()
    while planner.work() == Planner.BUSY:
        pass
    return planner


def test_no_stage_is_routed_towards_the_cells_chosen_for_the_one_before(monkeypatch):
    """A target that already stood on such a cell would count as being at its berth."""
    start_stage, stations = Router.start_stage, set()

    def noting(router, most_ki):
        stations.update(router.survey.goals.stations[: router.plan.slots])
        start_stage(router, most_ki)

    monkeypatch.setattr(Router, "start_stage", noting)
    assert three_releases_past_a_dead_cell().events == 3
    assert stations == {NO_STATION}


def test_a_balanced_draft_that_the_checker_refuses_gives_way_to_the_blind_one(monkeypatch):
    finish = Improver._finish

    def leaving_everyone_in_a_corner(improver):
        verdict, plan = finish(improver), improver.plan
        if improver._whole_leg:
            plan.cells[plan.stride : plan.stride + plan.slots] = bytes(plan.slots)
        return verdict

    monkeypatch.setattr(Improver, "_finish", leaving_everyone_in_a_corner)
    assert three_releases_past_a_dead_cell().work() == Planner.DONE
