"""No turn is missed because nobody was looking, and nothing vouches for more than it says."""

import pytest

from hil_mock.faults import Faults, Incident
from tests.fsw.executive.test_arming import outcome
from tests.fsw.executive.test_permission import PAIR
from tests.fsw.flight_rig import Rig
from tests.hil_mock.decks import in_three_axes

LIMIT = {"pointing_limit_urad": 5000, "effort": 1, "attitude_weight": 0}


def calibrated(deck=PAIR, *incidents):
    rig = Rig(deck, Faults(incidents=list(incidents))).load([[0]], **LIMIT)
    rig.listen(200 - rig.link.now())
    return rig


def turn(rig, turn_rad=(0, 0, 0.02)):
    """So quickly that it fits in a reset."""
    rig.plant.attitude.slew(turn_rad, 0.1, announced=False)


def begin_a_deck(rig):
    rig.do(
        "LOAD_DECK", width=8, height=8, platform_mass_g=1000, platform_inertia_gc2=100, yaw_urad=0
    )


GAPS = {
    "reset": ([Incident("reset", 0, 200_000)], None),
    "silence": ([Incident("deck_outage", 0, 200_000, 90_000)], None),
    "uplink": ([], begin_a_deck),
}


@pytest.mark.parametrize("has_turned", [False, True])
@pytest.mark.parametrize("gap", GAPS)
def test_a_turn_in_a_gap_loses_the_attitude_and_a_gap_alone_does_not(gap, has_turned):
    incidents, begin = GAPS[gap]
    rig = calibrated(in_three_axes(PAIR), *incidents)
    if begin:
        begin(rig)
    turn(rig, (0.02 * has_turned, 0, 0))
    rig.listen(100)
    rig.counter += 1000
    rig.do("ABORT")
    rig.reset()
    rig.fly()
    assert rig.plant.released == ([] if has_turned else [0])


@pytest.mark.parametrize("fault", ["deck_reboot", "gyro_dead", "gyro_frozen"])
def test_a_gyro_that_cannot_be_followed_leaves_the_attitude_unknown_through_a_reset(fault):
    rig = calibrated(PAIR, Incident(fault, 0, 150_000, 500))
    assert rig.events("ATTITUDE_UNKNOWN") == [1]
    rig.reset()
    assert (rig.fly()["reason"], rig.plant.released) == ("ATTITUDE_LOST", [])
    rig.set(pointing_limit_urad=0)
    assert rig.fly()["pending"] == 0


def test_a_release_waits_until_a_gyro_that_may_have_frozen_is_cleared_or_not():
    rig = calibrated(PAIR, Incident("gyro_frozen", 0, 207_800))
    assert outcome(rig.start_mission(release_s=210)) == ("PAUSED", "ATTITUDE_LOST")


def test_a_turn_while_a_step_stays_open_is_seen():
    rig = Rig().start(pointing_limit_urad=10**6, calibration_s=30)
    rig.until_moving()
    rig.plant.faults.lying_sensors[7, 7] = True
    assert outcome(rig) == ("SAFE", "SENSOR_MISMATCH")
    turn(rig)
    rig.listen(100)
    rig.plant.faults.lying_sensors.clear()
    rig.do("RECOVER", free_stuck=0)
    rig.set(effort=1)
    assert (rig.fly()["reason"], rig.plant.released) == ("ATTITUDE_LOST", [])


def test_a_step_that_stays_open_for_long_is_still_measured_by_the_gyro():
    rig = Rig(faults=Faults(mass_error=0.2)).start(calibration_s=60, mass_sigma_permille=200)
    rig.until_moving()
    rig.plant.faults.lying_sensors[7, 7] = True
    outcome(rig)
    rig.listen(100)
    rig.plant.faults.lying_sensors.clear()
    status = rig.reset()
    truth_urad = rig.plant.yaw_rad * 1e6
    assert (
        abs(status["yaw_urad"] - truth_urad) < 300 < abs(status["predicted_yaw_urad"] - truth_urad)
    )


def test_a_turn_during_a_step_that_moves_nothing_is_seen():
    faults = Faults(stalls={2: 1}, incidents=[Incident("unannounced_slew", 1, 100, 3000)])
    rig = Rig(faults=faults).start(pointing_limit_urad=10**6, calibration_s=30)
    assert outcome(rig) == ("PAUSED", "ATTITUDE_LOST")


def test_giving_the_yaw_vouches_for_neither_roll_nor_pitch():
    rig = calibrated(in_three_axes(PAIR))
    turn(rig, (0.05, 0, 0))
    rig.listen(10)
    rig.do("SET_YAW", yaw_urad=0)
    assert (rig.fly()["reason"], rig.plant.released) == ("ATTITUDE_LOST", [])


def test_a_second_hand_over_of_the_same_numbers_is_taken():
    rig = Rig(PAIR, Faults(handover_sigma_urad=0)).load([[0]], **LIMIT)
    for _ in range(2):
        rig.plant.attitude.recentre()
        rig.listen(10)
    assert (rig.events("ATTITUDE_GIVEN"), rig.fly()["pending"]) == ([0, 0], 0)


def test_a_hand_over_made_during_a_silence_is_not_taken_as_fresh():
    rig = calibrated(PAIR, Incident("deck_outage", 0, 200_000, 20_000))
    rig.plant.attitude.recentre()
    rig.listen(10)
    turn(rig)
    rig.listen(20)
    assert (rig.fly()["reason"], rig.plant.released) == ("ATTITUDE_LOST", [])
