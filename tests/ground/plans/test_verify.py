"""The ground's verifier, and the plan files that it reads."""

import math
import random

import pytest

from ground.errors import IllegalPlanError, InputError
from ground.plans.file import DISPLACEMENTS, PlanFile, load_plan, parse_plan
from ground.plans.verify import verify
from ground.scenario import load_scenario, parse_scenario
from tests.support import ROOT, SCENARIOS

FROZEN = ROOT / "tests" / "ground" / "frozen"


def deployer(deck, releases=(), windows=((0, 0, 1, 1),), **keys):
    platform = {"windows": [dict(zip("xywh", window, strict=True)) for window in windows]}
    return parse_scenario({"platform": platform, "deck": deck, "releases": releases, **keys})


def plan(steps, release_after=(), **keys):
    """Steps are written as "AE BN": A moves east and B north."""
    steps = [{move[0]: move[1] for move in step.split()} for step in steps]
    return PlanFile(steps=steps, release_after=release_after, **keys)


def turn_by_momentum_mrad(scenario, step, slices=200):
    """Integrate zero total angular momentum body by body, in metres."""
    platform, turn = scenario.platform, 0.0
    pitch = platform.pitch_m
    for number in range(slices):
        share = (number + 0.5) / slices
        bodies = [
            (
                platform.mass_kg,
                platform.width / 2,
                platform.height / 2,
                0,
                0,
                platform.width,
                platform.height,
            )
        ]
        for sat in scenario.sats:
            dx, dy = DISPLACEMENTS[step[sat.id]] if sat.id in step else (0, 0)
            x, y = sat.x + sat.w / 2 + share * dx, sat.y + sat.h / 2 + share * dy
            bodies.append((sat.mass_kg, x, y, dx, dy, sat.w, sat.h))
        mass = sum(body[0] for body in bodies)
        cx, cy = (sum(body[0] * body[axis] for body in bodies) / mass for axis in (1, 2))
        momentum = inertia = 0.0
        for m, x, y, dx, dy, w, h in bodies:
            momentum += m * ((x - cx) * dy - (y - cy) * dx) * pitch**2
            inertia += m * ((x - cx) ** 2 + (y - cy) ** 2 + (w * w + h * h) / 12) * pitch**2
        turn -= momentum / inertia / slices
    return 1000 * turn


def test_the_check_value_and_the_papers_alpha():
    scenario = deployer(["AAA....."] + ["........"] * 7)
    (step,) = verify(scenario, plan(["AE"])).steps
    assert step.yaw_mrad == pytest.approx(26.008, abs=5e-4)
    reduced_kg = 4 * 40 / 44
    inertia = 40 * 128 / 12 + 4 * 10 / 12 + reduced_kg * (2.5**2 + 3.5**2)
    assert step.alpha_rad_s2 == step.omega_rad_s == pytest.approx(-reduced_kg * 3.5 / inertia)


def test_a_random_walk_conserves_angular_momentum_with_cubesats_in_store():
    rng = random.Random(1)
    start = load_scenario(SCENARIOS / "paper" / "paper-01.json")
    start = start.replace(sats=[start.sats[0].replace(layer=1), *start.sats[1:]])
    now, steps, turns = start, [], []
    while len(steps) < 25:
        step = {name: rng.choice("EWNS") for name in rng.sample(start.ids[1:], 3)}
        try:
            after = verify(now, PlanFile(steps=[step], release_after=[]), partial=True).remaining
        except IllegalPlanError:
            continue
        steps.append(step)
        turns.append(turn_by_momentum_mrad(now, step))
        now = after
    whole = verify(start, PlanFile(steps=steps, release_after=[]), partial=True)
    assert [step.turn_mrad for step in whole.steps] == pytest.approx(turns, abs=1e-5)
    assert whole.remaining.sats == now.sats
    assert whole.remaining.initial_yaw_mrad == pytest.approx(now.initial_yaw_mrad)


def test_recoil_is_the_moment_of_the_momentum_carried_away():
    scenario = deployer(["...", "...", "..A"], ["A"], [(2, 0, 1, 1)])
    (release,) = verify(scenario, plan([], [0]), separation_speed_m_s=1.5).releases
    impulse_n_s = 1.3 * 40 / 41.3 * 1.5  # along -z, 0.1 m east and 0.1 m south of what is left
    assert release.roll_impulse_n_m_s == pytest.approx(0.1 * impulse_n_s)
    assert release.pitch_impulse_n_m_s == pytest.approx(0.1 * impulse_n_s)


def in_three_axes(scenario, **keys):
    return scenario.replace(platform=scenario.platform.replace(deck_offset_m=0.2, **keys))


EMPTY_ROW = "........"
CHECK_DECK = in_three_axes(
    deployer(
        ["AAA.....", *[EMPTY_ROW] * 3, "......B.", "......B.", EMPTY_ROW, EMPTY_ROW],
        sats=[{"id": "C", "size": "2x2", "x": 1, "y": 1, "mass_kg": 6, "layer": 1}],
    )
)


def test_the_check_values_in_three_axes():
    (step,) = verify(CHECK_DECK.replace(sats=CHECK_DECK.sats[1:2]), plan(["AE"])).steps
    assert step.attitude_mrad == pytest.approx((0.626, -22.238, 24.831), abs=1e-3)
    replay = verify(CHECK_DECK, plan(["AE BN", "AS BW"], push_after=[2]))
    expected = [(11.526, -18.419, 11.424), (-6.383, -6.552, 2.511), (26.552, -36.359, 1.520)]
    for action, attitude in zip(replay.actions, expected, strict=True):
        assert action.attitude_mrad == pytest.approx(attitude, abs=4e-3)
    assert replay.figures.peak_pointing_mrad == pytest.approx(math.hypot(*expected[2]), abs=4e-3)
    assert replay.figures.peak_turn_mrad == replay.pushes[0].turn_angle_mrad > 44
    first_leg = verify(CHECK_DECK, plan(["AE BN"]))
    second_leg = verify(first_leg.remaining, plan(["AS BW"], push_after=[1]))
    assert second_leg.actions[-1].attitude_mrad == pytest.approx(expected[2], abs=4e-3)


def test_recentring_levels_the_platform_after_a_release_and_leaves_the_recoil():
    scenario = in_three_axes(deployer([".AB"], ["A", "B"]), recentre=True)
    replay = verify(scenario, plan(["AW", "BW", "BW"], [1, 3]))
    first, second = replay.releases
    assert first.pointing_mrad == replay.steps[0].pointing_mrad > 1
    assert replay.steps[1].pointing_mrad == pytest.approx(replay.steps[1].turn_angle_mrad)
    assert replay.remaining.initial_attitude_mrad == (0, 0, 0)
    summed = first.pitch_impulse_n_m_s + second.pitch_impulse_n_m_s
    assert replay.figures.peak_recoil_n_m_s == pytest.approx(abs(summed))


def test_the_wheels_carry_the_momentum_of_what_slides():
    figures = verify(deployer(["AAA....."] + [EMPTY_ROW] * 7), plan(["AE"])).figures
    per_speed_kg_m = 4 * 40 / 44 * 0.35
    times = [number / 1000 for number in range(1001)]  # shares of the 2 s of a step of 0.1 m
    speed_m_s = max(30 * t**2 * (1 - t) ** 2 for t in times) * 0.1 / 2
    acceleration_m_s2 = max(60 * t * (1 - t) * (1 - 2 * t) for t in times) * 0.1 / 4
    assert figures.peak_wheel_momentum_n_m_s == pytest.approx(per_speed_kg_m * speed_m_s)
    assert figures.peak_wheel_torque_n_m == pytest.approx(per_speed_kg_m * acceleration_m_s2, 1e-4)


def test_a_release_waits_for_the_interval():
    replay = verify(deployer([".AB"], ["A", "B"]), plan(["AW BW", "BW"], [1, 2]))
    assert [action.time_s for action in replay.actions] == [122, 122.5, 124.5, 128]
    assert replay.figures.formatted("duration_s") == "0:02:08"


def test_a_stuck_cubesat_may_not_move():
    scenario = deployer([".A"], sats=[{"id": "A", "stuck": True}])
    with pytest.raises(IllegalPlanError, match='step 1: "A" is stuck'):
        verify(scenario, plan(["AW"]))


def test_a_train_is_legal():
    replay = verify(deployer([".AB"], ["A"]), plan(["AW BW"], [1]))
    assert replay.paths() == {"A": [(1, 0), (0, 0)], "B": [(2, 0), (1, 0)]}


@pytest.mark.parametrize(
    ("deck", "steps", "message"),
    [
        (["..", "AB"], ["AE BN"], 'step 1: "A", moving E from (0, 0), collides with "B", moving N'),
        (["AB"], ["AE BW"], 'collides with "B", moving W'),
        (["A.B"], ["AE BW"], '"B", moving W from (2, 0), collides with "A", moving E, at (1, 0)'),
        (
            ["A..", "A.B"],
            ["AE", "AE"],
            'step 2: "A", moving E from (1, 0), collides with "B", standing',
        ),
        (["A#"], ["AE"], "enters a blocked cell at (1, 0)"),
        (["A."], ["AN"], "leaves the deck at (0, 1)"),
        (["A."], ["ZE"], '"Z" is not in the scenario'),
    ],
)
def test_an_illegal_step_is_named(deck, steps, message):
    with pytest.raises(IllegalPlanError) as caught:
        verify(deployer(deck), plan(steps))
    assert message in str(caught.value)


TWO = deployer(["AB."], ["A", "B"])
STACKED = deployer(["A.."], ["A", "B"], stack=[["B.."], ["..C"]])


@pytest.mark.parametrize(
    ("scenario", "wrong", "message"),
    [
        (TWO, plan([], [0, 0]), '"B" is at (1, 0), not wholly inside one window'),
        (deployer(["AA"], ["A"], [(0, 0, 1, 1), (1, 0, 1, 1)]), plan([], [0]), "inside one window"),
        (deployer(["A."], [{"id": "A", "to": [1, 0]}], [(0, 0, 2, 1)]), plan([], [0]), "its berth"),
        (TWO, plan([], [0]), "release_after has 1 entry, but the scenario has 2 releases"),
        (TWO, plan(["BW"], [1, 0]), "release_after needs step counts from 0 to 1, in order"),
        (TWO, plan(["BW", ""], [0, 1]), "must end with its last release"),
        (TWO, plan(["AE"], [0, 1]), '"A" has been released'),
        (TWO, plan(["BW"], [0, 1], release_order=[1, 0]), 'the scenario\'s is not "free"'),
        (TWO.replace(order="free"), plan([], [0, 0], release_order=[0, 0]), "none twice"),
        (STACKED, plan([], [0, 0]), '"B" is still stored in layer 1'),
        (STACKED, plan(["BE"], [0, 1], push_after=[1]), 'step 1: "B" is still stored'),
        (STACKED, plan([""], [1, 1], push_after=[0]), '"B" would land on "A" at cell (0, 0)'),
        (STACKED, plan([], [0, 0], push_after=[0, 0, 0]), "but the stack has 2 layers"),
    ],
)
def test_an_illegal_release_or_push_is_named(scenario, wrong, message):
    with pytest.raises(IllegalPlanError) as caught:
        verify(scenario, wrong)
    assert message in str(caught.value)


def test_at_one_count_a_release_that_is_ready_goes_before_a_push():
    replay = verify(STACKED, plan([], [0, 0], push_after=[0, 0]))
    kinds = [type(event).__name__ for event in replay.events]
    assert kinds == ["ReleaseRecord", "PushRecord", "ReleaseRecord", "PushRecord"]


def test_a_leg_leaves_the_start_of_the_next():
    remaining = verify(STACKED, plan([], [0], push_after=[0]), partial=True).remaining
    assert [(sat.id, sat.layer) for sat in remaining.sats] == [("B", 0), ("C", 2)]
    assert verify(remaining, plan([], [0])).releases[0].berths == {"B": (0, 0)}


def test_the_tail_is_reported_apart():
    scenario = deployer(["CD.", ".AB"], ["A", "B"], initial_yaw_mrad=-1)
    replay = verify(scenario, plan(["AW", "BW", "BW"], [1, 3]))
    yaw = [abs(step.yaw_mrad) for step in replay.steps]
    assert (replay.before_tail.steps, replay.tail.steps) == (1, 2)
    assert replay.before_tail.peak_yaw_mrad == replay.before_tail.release_yaw_mrad == yaw[0]
    assert replay.tail.peak_yaw_mrad == replay.figures.peak_yaw_mrad == yaw[2] > yaw[0]
    assert verify(scenario, plan(["AW"], [1]), partial=True).tail is None


def test_a_version_1_plan_keeps_its_meaning():
    stored = load_plan(FROZEN / "plan-v1.json")
    replay = verify(load_scenario(FROZEN / "scenario-v1.toml"), stored)
    assert [release.berths for release in replay.releases] == [{"A": (0, 0)}, {"Relay": (0, 0)}]
    assert [(push.after, push.layer) for push in replay.pushes] == [(2, 1)]
    assert parse_plan({**stored.to_json(), "made_by": "someone else"}) == stored


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 2}, "version 2, and this release reads up to version 1"),
        ({"push_afer": [0]}, 'unknown key "push_afer"; did you mean "push_after"?'),
        ({"steps": [{"A": "up"}]}, 'steps[0].A: "up" should be'),
        ({"release_after": 3}, "release_after: 3 should be a list"),
        ({"steps": [{}] * 100_001}, "at most 100,000 items"),
    ],
)
def test_a_bad_plan_file_is_named(changes, message):
    with pytest.raises(InputError) as caught:
        parse_plan({"steps": [], "release_after": [], **changes})
    assert message in str(caught.value)
