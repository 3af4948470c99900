import random
from collections import Counter

import pytest

from fsw.model import status
from fsw.model.capacity import Capacity
from fsw.model.plan import PUSH, RELEASE
from fsw.planning.planner import Planner
from fsw.ports.plan_job import load
from ground.errors import IllegalPlanError
from ground.plans.file import PlanFile
from ground.plans.verify import verify
from ground.scenario import parse_scenario, to_flight
from ground.scenario.generator import Recipe, generate


def check(scenario, steps, events, yaw_limit_urad=0):
    planner = Planner(Capacity(16, 16, steps=4))
    assert load(planner, to_flight(scenario)) == 0
    plan = planner.plan
    for event in events:
        plan.add_event(*event)
    plan.seat()
    plan.steps = len(steps)
    for step, moves in enumerate(steps):
        for slot in range(plan.slots):
            plan.set_move(
                step, slot, ".EWNS".index(moves.get(scenario.ids[plan.cubesat[slot]], "."))
            )
    planner.checker.start(0, yaw_limit_urad)
    while (verdict := planner.checker.work()) == status.BUSY:
        pass
    return verdict, planner.checker.cause


def test_the_sweeping_rule_is_the_verifiers():
    dice = random.Random(5)
    verdicts = Counter()
    for seed in range(150):
        width, height = dice.choice([(4, 4), (16, 2), (2, 16)])
        scenario = generate(Recipe(width, height, 0.3, window=(width, height), blocked=1), seed)
        ways = dice.sample("EWNS", 2)
        step = {name: dice.choice(ways) for name in scenario.ids if dice.random() < 0.4}
        try:
            verify(scenario, PlanFile(steps=(step,), release_after=(1,)))
            expected = status.DONE
        except IllegalPlanError:
            expected = status.BAD_INPUT
        assert check(scenario, [step], [(RELEASE, 0, 1)])[0] == expected, (seed, step)
        verdicts[expected] += 1
    assert min(verdicts[status.DONE], verdicts[status.BAD_INPUT]) > 20


STACK = parse_scenario(
    {
        "platform": {"width": 4, "height": 2, "windows": [{"x": 0, "y": 0, "w": 2, "h": 1}]},
        "sats": [
            {"id": "A", "x": 1, "y": 0, "w": 1, "h": 1, "mass_kg": 1},
            {"id": "B", "x": 1, "y": 0, "w": 1, "h": 1, "mass_kg": 1, "layer": 1},
            {"id": "C", "x": 3, "y": 1, "w": 1, "h": 1, "mass_kg": 1, "layer": 2},
        ],
        "releases": [[{"id": "A", "to": [0, 0]}], [{"id": "B"}]],
    }
)
WEST = [{"A": "W"}]


@pytest.mark.parametrize(
    ("steps", "events", "cause"),
    [
        (WEST, [(RELEASE, 0, 1), (PUSH, 1, 1), (RELEASE, 1, 1)], 0),
        (WEST, [(PUSH, 1, 1)], 0),
        ([], [(RELEASE, 0, 0)], status.NOT_AT_BERTH),
        ([], [(PUSH, 1, 0)], status.LANDING_CELLS_TAKEN),
        ([], [(PUSH, 2, 0)], status.BAD_EVENTS),
        ([], [], status.BAD_EVENTS),
        (WEST, [(RELEASE, 0, 1), (RELEASE, 0, 1)], status.BAD_EVENTS),
        (WEST, [(PUSH, 1, 1), (RELEASE, 1, 1)], status.BAD_EVENTS),
        (WEST, [(RELEASE, 0, 1), (RELEASE, 1, 1)], status.BAD_EVENTS),
        (WEST, [(RELEASE, 0, 1), (RELEASE, 1, 1), (PUSH, 1, 1)], status.NOT_ON_DECK),
        ([*WEST, {}], [(RELEASE, 0, 1)], status.BAD_EVENTS),
        ([{"A": "W", "B": "E"}], [(PUSH, 1, 1)], status.NOT_ON_DECK),
        ([*WEST, {"A": "N"}], [(RELEASE, 0, 1), (PUSH, 1, 2)], status.NOT_ON_DECK),
    ],
)
def test_events_must_follow_the_request_and_the_stack(steps, events, cause):
    assert check(STACK, steps, events) == (status.BAD_INPUT if cause else status.DONE, cause)


def test_a_legal_plan_over_the_yaw_limit_is_told_apart():
    assert check(STACK, WEST, [(RELEASE, 0, 1)], 1000) == (status.OVER_YAW_LIMIT, 0)
