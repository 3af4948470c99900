"""A sensor that lies is seen from the ground, masked, and flown past."""

import itertools
import random
import struct

import pytest

from fsw.dictionary import codes
from fsw.model.plan import EAST, STAY
from hil_mock.faults import Faults
from hil_mock.hardware.motion import Footprint
from tests.fsw.flight_rig import TRAIN, Rig
from tests.hil_mock.decks import form


def mask(rig, x, y, masked=1):
    assert rig.with_ticket("MASK_SENSOR", sensor=16 * y + x, masked=masked) is None
    return rig.settle()


def sensors(rig):
    rig.do("GET_SENSORS")
    packet = rig.all("SENSORS")[-1]
    return packet, list(struct.iter_unpack(">4H", packet["rows"][:64])), packet["rows"][64:]


def test_the_raw_readings_come_down_and_a_masked_sensor_is_ignored():
    rig = Rig().load(effort=1)
    rig.plant.faults.lying_sensors[0, 7] = True
    assert rig.fly()["reason"] == "SENSOR_MISMATCH"
    assert sensors(rig)[1][7] == (1, 0, 0, 0)
    assert mask(rig, 0, 7)["mode"] == "IDLE"
    rig.reset()
    assert sensors(rig)[1][7] == (1, 0, 1, 0)
    assert rig.fly()["pending"] == 0
    mask(rig, 0, 7, masked=0)
    assert rig.reset()["reason"] == "SENSOR_MISMATCH"


@pytest.mark.parametrize("stalls", [{}, {0: 1}, {1: 1}, {2: 1}])
@pytest.mark.parametrize("reads", [False, True])
@pytest.mark.parametrize("x", range(5))
def test_a_train_is_followed_through_any_one_masked_cell(x, reads, stalls):
    rig = Rig(faults=Faults(stalls=dict(stalls))).load()
    rig.plant.faults.lying_sensors[x, 2] = reads
    mask(rig, x, 2)
    rig.uplink([{0: "E", 1: "E", 2: "E"}], [], commit="COMMIT_PIECE")
    rig.execute()
    assert rig.settle()["mode"] == "IDLE"
    assert rig.plant.positions[0] == (1, 2)
    rig.assert_knows_the_truth()


@pytest.mark.parametrize("has_left", [0, 1])
def test_what_masks_hide_is_never_guessed_but_settled_by_command(has_left):
    rig = Rig(faults=Faults(failed_ejections={1: 1 - has_left})).load(effort=1)
    mask(rig, 3, 2)
    rig.uplink()
    rig.execute()
    assert rig.settle()["reason"] == rig.reset()["reason"] == "IN_DOUBT"
    packet, _, moves = sensors(rig)
    assert (packet["in_doubt"], moves) == (2, b"\0\1\0\2")
    assert rig.with_ticket("SETTLE", done=0, exceptions=b"") == "SENSOR_MISMATCH"
    assert rig.with_ticket("SETTLE", done=1, exceptions=b"\0\3") == "OUT_OF_RANGE"
    assert rig.with_ticket("SETTLE", done=1, exceptions=b"" if has_left else b"\0\1") is None
    assert rig.settle()["mode"] == "IDLE"
    rig.reset()
    rig.assert_knows_the_truth()


@pytest.mark.parametrize("heals", [False, True])
def test_an_ejection_that_only_seemed_to_fail_can_be_settled_later(heals):
    rig = Rig().start(retries=0)
    rig.until_moving(steps_done=2)
    rig.plant.faults.lying_sensors[3, 2] = True
    assert rig.settle()["reason"] == "EJECTION_FAILED"
    assert rig.reset()["pending"] == 2
    if heals:
        rig.plant.faults.lying_sensors.clear()
        rig.listen(2)
        rig.do("RECOVER", free_stuck=0)
    else:
        mask(rig, 3, 2)
        assert rig.with_ticket("SETTLE", done=1, exceptions=b"") is None
    assert (rig.settle()["mode"], rig.events("RELEASED")) == ("IDLE", [2, 1])
    assert rig.reset()["pending"] == 1
    rig.assert_knows_the_truth()


def test_with_the_pushers_sensor_masked_the_cells_tell_of_a_push():
    rig = Rig(faults=Faults(pusher_jams=1)).load()
    mask(rig, 0, 16)
    rig.tamper(lambda mission: setattr(mission.action, "layers_pushed", 7))  # never to be read
    rig.uplink()
    rig.execute()
    assert (rig.settle()["pending"], rig.events("RETRYING")) == (0, [1])
    rig.assert_knows_the_truth()


def test_the_sensor_of_a_blocked_cell_is_ignored():
    rig = Rig(TRAIN | {"blocked": [(0, 7)]}, Faults(lying_sensors={(0, 7): True}))
    assert rig.start().settle()["pending"] == 0


def outcomes_that_fit(places, moves, seen, hidden):
    """By trying every subset of the moves. A move of None is an ejection."""
    found = []
    for done in itertools.product([False, True], repeat=len(moves)):
        after = [
            (place if not is_done else place.moved(move)).cells()
            for place, move, is_done in zip(places, moves, done, strict=True)
            if move or not is_done
        ]
        cells = set().union(*after)
        if len(cells) == sum(map(len, after)) and cells - hidden == seen - hidden:
            found.append(done)
    return found


@pytest.mark.parametrize("kind", [codes.STEP, codes.RELEASE])
def test_a_doubt_is_settled_only_if_a_single_outcome_fits_however_many_sensors_are_masked(kind):
    places = [Footprint(0, 0, 1, 1), Footprint(1, 0, 2, 2), Footprint(3, 0, 1, 1)]
    places += [Footprint(3, 1, 1, 1), Footprint(4, 0, 1, 1), Footprint(0, 2, 1, 2)]
    moves = [(1, 0) if kind == codes.STEP else None] * len(places)
    program = Rig(form(*map(list, places))).load([]).link.program
    mission, sensors = program.mission, program._reconciler.sensors
    grid = [(x, y) for x in range(6) for y in range(4)]
    rng, verdicts = random.Random(kind), set()
    possible = outcomes_that_fit(places, moves, set(), set(grid))
    for _ in range(300):
        truth = rng.choice(possible)
        after = zip(places, moves, truth, strict=True)
        seen = set().union(*((p.moved(m) if d else p).cells() for p, m, d in after if m or not d))
        seen ^= set(rng.sample(grid, rng.choice([0, 0, 1])))
        hidden = set(rng.sample(grid, rng.randrange(20)))
        for y in range(4):
            mission.settings.masks[y] = sum(1 << x for x in range(6) if (x, y) in hidden)
        mission.hardware.is_occupied = lambda x, y, seen=seen: (x, y) in seen
        mission.action.kind, mission.action.count = kind, 0
        for index in range(len(places)):
            mission.action.add(index, EAST if kind == codes.STEP else STAY)
        sensors.read()
        verdict, fitting = sensors.judge(), outcomes_that_fit(places, moves, seen, hidden)
        verdicts.add(verdict)
        assert verdict == {0: codes.SENSOR_MISMATCH, 1: 0}.get(len(fitting), codes.IN_DOUBT)
        if not verdict:
            assert tuple(map(mission.action.is_done, range(len(places)))) == fitting[0]
    assert len(verdicts) == 3


@pytest.mark.parametrize("has_left", [False, True])
@pytest.mark.parametrize("mode", ["SAFE", "IDLE"])
def test_masking_the_sensor_that_denied_an_ejection_puts_it_in_doubt(mode, has_left):
    faults = Faults(lying_sensors={(2, 0): True}, failed_ejections={0: 3 * (not has_left)})
    rig = Rig(form([2, 0, 1, 1], [4, 0, 1, 1]), faults).load([[0], [1]], attitude_weight=0)
    assert rig.fly()["reason"] == "EJECTION_FAILED"
    if mode == "IDLE":
        rig.do("RECOVER", free_stuck=0)
    assert rig.with_ticket("MASK_SENSOR", sensor=2, masked=1) is None
    actions = len(rig.plant.action_starts_ms)
    assert rig.fly()["reason"] == rig.reset()["reason"] == "IN_DOUBT"
    assert len(rig.plant.action_starts_ms) == actions
    assert rig.with_ticket("SETTLE", done=int(has_left), exceptions=b"") is None
    status = rig.reset()
    assert (status["mode"], status["pending"]) == ("IDLE", 2 - has_left)
    assert not rig.events("REPAIRED")
