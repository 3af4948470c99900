import math
import random

import pytest

from fsw.model import status
from fsw.model.capacity import Capacity
from fsw.model.checker import disturbance_of
from fsw.model.deck import Deck
from fsw.model.plan import EAST, NORTH, PUSH, RELEASE, SOUTH, STAY, WEST, Plan
from fsw.model.request import Request
from fsw.model.rotation import Rotation

BOX_GC2 = 266667  # of 40 kg, 8 cells by 4


def three_cubesats(recentre=False):
    deck = Deck(Capacity())
    deck.reset(8, 8, 40000, 426667)
    assert deck.set_three_axes(2000, BOX_GC2, BOX_GC2, recentre) == 0
    for cubesat in ((0, 7, 3, 1, 4000, 0), (6, 2, 1, 2, 2600, 0), (1, 1, 2, 2, 6000, 1)):
        deck.add_cubesat(*cubesat)
    return deck


def predict(deck, events, steps):
    request = Request(deck)
    request.add_target(1, 0)
    plan = Plan(deck, request)
    for event in events:
        plan.add_event(*event)
    plan.seat()
    plan.yaw[0] = plan.attitude[0][0]
    model = disturbance_of(plan)
    model.weigh_bystanders()
    for step, moves in enumerate([*steps, None]):
        for event in range(plan.events):
            if plan.event_after[event] == step:
                model.predict_event(event)
        if moves:
            for slot in range(plan.slots):
                plan.set_move(step, slot, moves[slot])
            model.predict(step)
    return plan, model


def mrad(plan, point):
    return [plan.attitude_urad(point, axis) / 1000 for axis in range(3)]


def test_two_steps_and_a_push_give_the_check_values():
    steps = [(EAST, NORTH, STAY), (SOUTH, WEST, STAY)]
    plan, _ = predict(three_cubesats(), [(PUSH, 1, 2)], steps)
    assert mrad(plan, 1) == pytest.approx([11.526, -18.419, 11.424], abs=0.01)
    assert mrad(plan, 2) == pytest.approx([-6.383, -6.552, 2.511], abs=0.01)
    assert mrad(plan, plan.event_point(0)) == pytest.approx([26.552, -36.359, 1.520], abs=0.03)


@pytest.mark.parametrize("recentre", [False, True])
def test_a_stage_starts_level_only_with_recentre(recentre):
    plan, model = predict(three_cubesats(recentre), [(RELEASE, 0, 1)], [(EAST, STAY)] * 2)
    assert mrad(plan, plan.event_point(0)) == mrad(plan, 1)
    assert (mrad(plan, 2) == [urad / 1000 for urad in model.turn_urad]) == recentre


def product(p, q):
    (a, x, y, z), (b, u, v, w) = p, q
    return (
        a * b - x * u - y * v - z * w,
        a * u + b * x + y * w - z * v,
        a * v + b * y + z * u - x * w,
        a * w + b * z + x * v - y * u,
    )


def quaternion(urad):
    angle = math.hypot(*urad)
    return math.cos(angle / 2e6), *(math.sin(angle / 2e6) * part / angle for part in urad)


def test_turns_compose_as_quaternions_do_even_past_half_a_turn():
    dice = random.Random(0)
    rotation, exact, turned = Rotation(), (1, 0, 0, 0), 0
    for _ in range(200):
        turn = [dice.randint(-30000, 60000) for _ in range(3)]
        rotation.turn_by(*turn)
        exact = product(exact, quaternion(turn))
        turned += math.hypot(*turn)
        _, *error = product((-exact[0], *exact[1:]), quaternion(rotation.urad))
        assert 2e6 * math.hypot(*error) < 10 + 0.002 * turned
        assert rotation.angle_urad() <= 3141593


def test_a_deck_out_of_range_in_three_axes_is_refused_whichever_is_loaded_first():
    deck = Deck(Capacity())
    deck.reset(8, 8, 4000000, 426667)
    for refused in ((32001, 100, 100), (12000, 100, 100), (0, 99, 100), (0, 100, 200000001)):
        assert deck.set_three_axes(*refused, False) == status.PLATFORM_OUT_OF_RANGE
    assert deck.add_cubesat(0, 0, 4, 4, 65535, 255) == 0
    assert deck.set_three_axes(0, 100, 100, False) and not deck.three_axes
    deck.reset(8, 8, 4000000, 426667)
    assert deck.set_three_axes(11000, 100, 100, False) == 0
    assert deck.add_cubesat(0, 0, 4, 4, 65535, 255) == status.MASS_OUT_OF_RANGE
