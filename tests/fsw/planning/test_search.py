import pytest

from fsw.model import status
from fsw.ports.plan_job import build_planner, load, plan_leg
from ground.plans.planning import PlanSettings, make_job
from ground.scenario.generator import ONLY_1U, Recipe, generate
from tests.interpreters import INTERPRETERS, run_script


def full_deck(seed, kg=None, **platform):
    scenario = generate(Recipe(5, 5, fill=0.88, shapes=ONLY_1U, window=(1, 1), scramble=2000), seed)
    sats = [
        sat.replace(mass_kg=kg[i % len(kg)]) if kg else sat for i, sat in enumerate(scenario.sats)
    ]
    return scenario.replace(sats=sats, platform=scenario.platform.replace(**platform))


def finish(worker, advance):
    while (verdict := advance()) == status.BUSY:
        worker.workspace.end_slice()
    return verdict


@pytest.mark.parametrize("platform", [{}, {"deck_offset_m": 0.2}])
def test_a_route_found_under_a_ceiling_stays_under_it_by_the_exact_model(platform):
    job = make_job(full_deck(1, **platform), PlanSettings(attitude_weight=0))
    planner = build_planner(job)
    load(planner, job["scenario"])
    assert plan_leg(planner, 0) == status.DONE
    plan, checker, search = planner.plan, planner.checker, planner._builder.router.search
    ceiling_urad = checker.peak_yaw_urad * 2 // 3
    search.start(0, 0, 8)
    search.limit(checker.disturbance, ceiling_urad, 30)
    assert finish(search, search.advance) == status.DONE
    plan.event_after[0] = plan.steps
    checker.start(0, 0)
    assert finish(search, checker.work) == status.DONE
    assert plan.steps <= 30
    assert checker.peak_yaw_urad < 1.1 * ceiling_urad


def test_extreme_masses_are_steadied_alike_on_every_interpreter():
    scenarios = [
        full_deck(2, (65.535, 0.001), mass_kg=1, inertia_kg_m2=0.001),
        full_deck(3, (0.001, 0.002), mass_kg=1, inertia_kg_m2=0.001),
        full_deck(4, (45.0,), mass_kg=4000, deck_offset_m=0.3),
    ]
    jobs = [make_job(scenario, PlanSettings()) for scenario in scenarios]
    for job in jobs:
        job["options"]["effort"] = 5
    script = "from fsw.ports.plan_job import run\nresult = [run(job) for job in given]"
    first, *others = (run_script(interpreter, script, jobs) for interpreter in INTERPRETERS)
    assert [answer["status"] for answer in first] == [status.DONE] * 3
    assert others == [first, first]
