"""Whole missions on the onboard planner: legs, pushes, unannounced requests and free order."""

import random

from ground.link import rows
from hil_mock.faults import Faults
from tests.fsw.flight_rig import Rig
from tests.hil_mock.decks import form

PLACES = [(0, 0), (3, 0), (3, 3), (0, 3), (1, 2)]
STACK = form(
    *([x, y, 1, 1, 1300, layer] for layer in range(4) for x, y in PLACES),
    side=4,
    windows=[(1, 0, 2, 1)],
)
FULL = form(
    *([x, y, 1, 1, 1300, layer] for layer in (0, 1) for x, y in [(0, 0), (0, 1), (1, 1)]),
    side=2,
    windows=[(0, 0, 2, 1)],
)


def test_a_stack_is_emptied_in_legs_with_a_reset_in_every_layer():
    rig = Rig(STACK, Faults(mass_error=0.02, reset_in_every_layer=True))
    rig.load([[index] for index in range(20)], effort=3, closed_loop=1, trim_attempts=1)
    assert rig.fly()["pending"] == 0
    assert rig.plant.released == list(range(20))
    assert rig.link.resets == 4
    actions = {each["action"]: each for each in rig.all("ACTION")}
    assert list(actions) == list(range(1, len(actions) + 1))
    assert [each["layer"] for each in actions.values() if each["layer"]] == [1, 2, 3]
    moves = [
        rows.unpack_moves(each["moves"]) for each in actions.values() if each["kind"] == "STEP"
    ]
    assert list(map(set, moves)) == list(map(set, rig.plant.steps))
    rig.assert_knows_the_truth()


def test_an_unannounced_request_is_served_from_the_present_state():
    rig = Rig(STACK).load([[0], [1]], effort=3)
    rig.fly()
    rig.request([[7]])
    assert rig.fly()["pending"] == 0
    assert rig.plant.released == [0, 1, 7]
    rig.assert_knows_the_truth()


def test_with_no_room_nothing_moves_and_those_in_the_way_are_named():
    rig = Rig(FULL).load([[3]], effort=3)
    status = rig.plan()
    assert (status["plan_status"], status["reason"]) == ("IMPOSSIBLE", "NO_ROOM_FOR_LAYER")
    assert not rig.plant.steps
    in_the_way = [index for index, row in enumerate(rig.cubesats()) if row.in_the_way]
    rig.request([[index] for index in [*in_the_way, 3]])
    assert rig.fly()["pending"] == 0
    assert set() < set(in_the_way) <= {0, 1, 2}


def test_a_free_order_outlives_a_reset():
    wanted = random.Random(1).sample(range(10), 6)
    rig = Rig(STACK).load(effort=3)
    rig.request([[index] for index in wanted], free_order=1)
    rig.reset()
    assert rig.fly()["pending"] == 0
    assert sorted(rig.plant.released) == sorted(wanted) != rig.plant.released != wanted
    rig.assert_knows_the_truth()
