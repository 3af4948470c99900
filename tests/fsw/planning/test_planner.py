import pytest

from fsw.model import status
from fsw.model.capacity import Capacity
from fsw.model.deck import RELEASED, STORED, STUCK
from fsw.planning.planner import Planner
from fsw.ports.plan_job import build_planner, load, plan_leg
from ground.errors import BudgetExhaustedError, ImpossibleError, YawLimitError
from ground.plans.planning import PlanSettings, make_job, plan_scenario
from ground.plans.verify import verify
from ground.scenario import load_scenario, parse_scenario
from ground.scenario.generator import Recipe, generate
from ground.toolchain.weighing import array_bytes
from tests.interpreters import INTERPRETERS, run_script
from tests.support import SCENARIOS


def scenario(name):
    return load_scenario(SCENARIOS / f"{name}.json")


def loaded(name, effort=100):
    job = make_job(scenario(name), PlanSettings())
    planner = build_planner(job)
    planner.options.effort = effort
    assert load(planner, job["scenario"]) == 0
    return planner


def finish(planner):
    while (verdict := planner.work()) == status.BUSY:
        pass
    return verdict


def test_plans_are_identical_on_every_interpreter_with_the_heap_locked():
    names = ["paper/paper-01", "edge/one-hole-3-6", "edge/no-odd-swap", "edge/give-way"]
    scenarios = [*map(scenario, names), scenario("dense/dense-03"), scenario("large/large-01")]
    stack = generate(Recipe(5, 5, fill=0.4, stored_layers=1, releases=99), 1)
    crammed = generate(Recipe(5, 5, fill=0.7, stored_layers=1, releases=99), 1)
    scenarios += [stack.replace(order="free"), crammed.replace(releases=crammed.releases[-1:])]
    jobs = [make_job(each, PlanSettings()) for each in scenarios]
    for job, effort in zip(jobs, (50, 4, 4, 20, 6, 5, 10, 1), strict=True):
        job["options"]["effort"] = effort
    script = "from fsw.ports.plan_job import run\nresult = [run(job) for job in given]"
    first, *others = (run_script(interpreter, script, jobs) for interpreter in INTERPRETERS)
    assert sum(answer["status"] == status.DONE for answer in first) >= 5
    assert others == [first, first]


def test_the_arrays_for_8x8_and_64_cubesats_fit_in_64_kib():
    assert 16 * 1024 < array_bytes(Planner(Capacity())) <= 64 * 1024


def test_a_planner_that_is_used_again_gives_the_plan_of_a_fresh_one():
    used, fresh = loaded("crowded/crowded-01", 10), loaded("paper/paper-04", 10)
    plan_leg(used, 5000)
    load(used, make_job(scenario("paper/paper-04"), PlanSettings())["scenario"])
    assert plan_leg(used, 0) == plan_leg(fresh, 0) == status.DONE
    steps = range(fresh.plan.steps + 1)
    assert [used.plan.yaw_urad(s) for s in steps] == [fresh.plan.yaw_urad(s) for s in steps]


def test_once_routed_the_plan_is_legal_after_every_slice():
    planner = loaded("paper/paper-04")
    observer = loaded("paper/paper-04")
    plan_leg(observer, 0)
    planner.start(0)
    seen = set()
    while planner.work() == status.BUSY:
        plan = planner.plan
        if plan.steps == plan.event_after[0] > 0 and bytes(plan.cells) not in seen:
            seen.add(bytes(plan.cells))
            observer.plan.cells[:] = plan.cells
            observer.plan.steps = observer.plan.event_after[0] = plan.steps
            observer.checker.start(0, 0)
            assert finish(observer.checker) == status.DONE
    assert len(seen) > 3


@pytest.mark.parametrize("name", ["paper/paper-03", "crowded/crowded-01"])
def test_a_start_from_nonzero_yaw_is_undone_by_the_release(name):
    tilted = scenario(name).replace(initial_yaw_mrad=-15.0)
    assert verify(tilted, plan_scenario(tilted).plan).figures.release_yaw_mrad < 0.3


def test_a_plan_over_the_yaw_limit_is_reported():
    within = plan_scenario(scenario("paper/paper-01"), PlanSettings(yaw_limit_mrad=5))
    over = plan_scenario(scenario("edge/away-first"), PlanSettings(yaw_limit_mrad=5))
    assert not within.over_yaw_limit
    with pytest.raises(YawLimitError, match="over the limit"):
        over.check_yaw_limit()


def test_a_budget_that_runs_out_is_never_called_impossible():
    with pytest.raises(BudgetExhaustedError, match="budget exhausted"):
        plan_scenario(scenario("deep/klotski"))


@pytest.mark.parametrize(
    ("name", "words"),
    [("no-way-past-wall", '"T" has no way to its berth'), ("no-odd-swap", "no arrangement")],
)
def test_impossible_comes_with_its_cause(name, words):
    with pytest.raises(ImpossibleError, match=words):
        plan_scenario(scenario(f"edge/{name}"))


def test_a_release_too_large_for_the_windows_is_impossible_at_once():
    content = scenario("crowded/crowded-01").to_json()
    content["releases"] = [[{"id": f"S{n}"} for n in range(1, 11)]]
    with pytest.raises(ImpossibleError, match="windows cannot hold"):
        plan_scenario(parse_scenario(content))


def test_a_stuck_cubesat_is_a_wall_and_a_stuck_target_cannot_be_released():
    planner = loaded("edge/walled-in-by-neighbours", 10)
    ids = scenario("edge/walled-in-by-neighbours").ids
    for name in "ABC":
        planner.deck.state[ids.index(name)] = STUCK
    assert plan_leg(planner, 0) == status.DONE
    assert {ids[planner.plan.cubesat[slot]] for slot in range(planner.plan.slots)} == {"D", "T"}
    planner.deck.state[ids.index("T")] = STUCK
    assert (plan_leg(planner, 0), planner.cause) == (status.IMPOSSIBLE, status.TARGET_STUCK)


def test_a_trim_on_an_empty_deck_changes_nothing_before_the_push():
    planner = loaded("paper/paper-01", 10)
    for cubesat in range(planner.deck.count):
        planner.deck.state[cubesat] = STORED
        planner.deck.layer[cubesat] = 1
    assert plan_leg(planner, 0) == status.DONE
    planner.rebalance(0, 0, 3000, 20)
    assert finish(planner) == status.DONE
    assert planner.plan.yaw_urad(20) == 3000


def test_rebalancing_midway_takes_out_a_drift():
    planner = loaded("sequence/sequence-01", 10)
    plan, deck = planner.plan, planner.deck
    assert plan_leg(planner, 0) == status.DONE
    done, steps = plan.event_after[2], plan.steps
    for slot in range(plan.slots):
        deck.cell[plan.cubesat[slot]] = plan.cell(done, slot)
        if plan.leaves[slot] <= 2:
            deck.state[plan.cubesat[slot]] = RELEASED
    planner.options.effort = 50
    planner.rebalance(done, 3, 4000, 2)
    assert finish(planner) == status.DONE
    assert (plan.events, plan.steps, plan.yaw_urad(0)) == (3, steps - done + 2, 4000)
    assert max(abs(plan.yaw_urad(plan.event_after[event])) for event in range(3)) < 400
