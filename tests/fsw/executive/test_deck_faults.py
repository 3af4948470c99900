"""Each fault of the deck ends in a new plan or in a hold that names its cause."""

import pytest

from ground.link import rows
from hil_mock.faults import PERMANENT, Faults, Incident
from tests.fsw.flight_rig import Rig


def held(rig):
    status = rig.settle()
    assert status["mode"] == "SAFE"
    assert rig.all("EVENT_ERROR")[-1]["reason"] == status["reason"]
    return status["reason"], status["culprit"]


def test_a_stall_inside_a_train_is_retried_with_those_held_behind_it():
    rig = Rig(faults=Faults(stalls={1: 2})).start()
    assert rig.settle()["pending"] == 0
    first, retry = rig.all("ACTION")[:2]
    assert rows.unpack_moves(first["moves"]) == {2: "E"}
    assert rows.unpack_moves(retry["moves"]) == {0: "E", 1: "E"}
    assert rig.events("STALLED") == [1, 1]
    assert first["predicted_yaw_urad"] == pytest.approx(
        rig.plant.yaw_after_steps_rad[1] * 1e6, abs=5
    )
    rig.assert_knows_the_truth()


def test_a_follower_gets_retries_of_its_own():
    rig = Rig(faults=Faults(stalls={2: 2, 1: 4})).start()
    assert rig.settle()["pending"] == 0
    assert not rig.events("STUCK")


def test_a_stuck_cubesat_is_planned_round_and_the_new_plan_waits_for_review():
    rig = Rig(faults=Faults(stalls={0: PERMANENT})).start(effort=10)
    assert rig.settle()["mode"] == "READY"
    assert rig.events("STUCK") == [0]
    rig.reset()
    assert rig.cubesats()[0].state == "STUCK"
    assert rig.fly()["pending"] == 0
    assert rig.events("STALLED") == [0, 0]
    rig.assert_knows_the_truth()


def test_a_stuck_target_holds_until_the_operator_frees_it():
    rig = Rig(faults=Faults(stalls={1: 3})).start(effort=10)
    assert held(rig) == ("TARGET_STUCK", 1)
    assert [row.state for row in rig.cubesats()[:3]] == ["ON_DECK", "STUCK", "ON_DECK"]
    rig.do("RECOVER", free_stuck=1)
    assert rig.fly()["pending"] == 0
    rig.assert_knows_the_truth()


def test_a_dead_cell_is_blocked_for_good_and_blames_no_cubesat():
    rig = Rig(faults=Faults(dead_cells={(4, 2)})).start(effort=10)
    assert rig.settle()["mode"] == "READY"
    rig.reset()
    assert rig.fly()["pending"] == 0
    assert rig.events("CELL_DEAD", "STALLED", "STUCK") == [2 * 16 + 4]
    rig.assert_knows_the_truth()
    assert rows.unpack_blocked(rig.all("DECK")[-1]["layout"]) == [(4, 2)]


def test_a_failed_ejection_is_retried_for_those_left():
    rig = Rig(faults=Faults(failed_ejections={2: 1})).start()
    assert rig.settle()["pending"] == 0
    assert [sorted(each.commanded) for each in rig.plant.ejections] == [[1, 2], [2], [4]]
    assert rig.events("RELEASED") == [1, 2, 4]


def test_no_trim_comes_between_the_parts_of_one_release():
    rig = Rig(faults=Faults(failed_ejections={2: 1})).start(effort=3)
    rig.until_moving(steps_done=2)
    rig.do("PAUSE")
    rig.settle()
    rig.set(closed_loop=1)
    rig.do("RESUME")
    assert rig.settle()["pending"] == 0
    assert [each.after_steps for each in rig.plant.ejections[:2]] == [2, 2]


@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        (Faults(failed_ejections={2: PERMANENT}), ("EJECTION_FAILED", 2)),
        (Faults(pusher_jams=PERMANENT), ("PUSHER_JAMMED", 1)),
        (Faults(incidents=[Incident("flash_failure", 2, 0, 10**6)]), ("FLASH_FAILED", 0)),
    ],
)
def test_what_retries_cannot_mend_ends_in_a_hold(faults, cause):
    rig = Rig(faults=faults).start()
    assert held(rig) == cause
    rig.assert_knows_the_truth()
    rig.reset()
    rig.assert_knows_the_truth()


def test_a_lying_sensor_holds_and_loses_nothing():
    rig = Rig().start()
    rig.until_moving()
    hardware = rig.link.program.mission.hardware
    truth = hardware.is_occupied
    hardware.is_occupied = lambda x, y: truth(x, y) and (x, y) != (4, 2)
    assert held(rig)[0] == "SENSOR_MISMATCH"
    rig.do("RECOVER", free_stuck=0)
    assert held(rig)[0] == "SENSOR_MISMATCH"
    del hardware.is_occupied
    rig.do("RECOVER", free_stuck=0)
    assert rig.settle()["mode"] == "IDLE"
    assert len(rig.all("ACTION")) == 1
    rig.assert_knows_the_truth()


def test_a_step_that_ends_in_a_hold_is_not_taken_for_gyro_bias():
    rig = Rig().start()
    rig.until_moving(steps_done=2)
    rig.link.program.mission.hardware.is_occupied = lambda x, y: False
    assert held(rig)[0] == "SENSOR_MISMATCH"
    rig.listen(3)
    truth_nrad_s = rig.plant.gyro.bias_rad_s * 1e9
    assert rig.status()["gyro_bias_nrad_s"] == pytest.approx(truth_nrad_s, abs=35_000)


def test_a_release_during_a_silence_counts_for_the_interval():
    outage = Incident("deck_outage", 3, 100, 40_000)
    rig = Rig(faults=Faults(incidents=[outage])).start(release_interval_s=200, effort=3)
    rig.settle()
    assert rig.fly()["pending"] == 0
    first, second = rig.plant.ejections
    assert second.time_ms - first.time_ms >= 200_000


def test_nothing_moves_while_the_sensors_disagree():
    rig = Rig().load()
    rig.uplink()
    rig.link.program.mission.hardware.is_occupied = lambda x, y: False
    rig.execute()
    assert held(rig) == ("SENSOR_MISMATCH", 2 * 16)
    assert not rig.plant.steps


@pytest.mark.parametrize("delay_ms", [0, 1999, 2001])
def test_a_short_silence_of_the_deck_is_waited_out(delay_ms):
    rig = Rig(faults=Faults(incidents=[Incident("deck_outage", 1, delay_ms, 9000)])).start(
        retries=0
    )
    assert rig.settle()["pending"] == 0
    rig.assert_knows_the_truth()


def test_a_long_silence_disarms_and_is_reconciled_when_it_ends():
    rig = Rig(faults=Faults(incidents=[Incident("deck_outage", 1, 500, 100_000)])).start()
    rig.listen(60)
    assert (rig.status()["mode"], rig.events("HELD")) == ("RECOVERING", [0])
    status = rig.settle()
    assert (status["mode"], status["reason"], status["steps"]) == ("IDLE", "DECK_SILENT", 1)
    rig.assert_knows_the_truth()


def test_silence_at_a_boot_is_named():
    rig = Rig(faults=Faults(incidents=[Incident("deck_outage", 1, 500, 100_000)])).start()
    rig.until_moving()
    rig.listen(1)
    rig.link.reset()
    rig.listen(60)
    assert rig.all("HOUSEKEEPING")[-1]["reason"] == "DECK_SILENT"
    assert rig.settle()["steps"] == 1


def test_an_abort_is_not_followed_by_a_new_plan():
    rig = Rig(faults=Faults(dead_cells={(4, 2)})).start()
    rig.until_moving()
    rig.do("ABORT")
    assert rig.settle()["reason"] == "ABORTED"
    assert rig.events("CELL_DEAD")


def test_a_refusal_by_the_electronics_holds_without_a_retry():
    rig = Rig().start()
    rig.plant.start_step = lambda commanded: False
    assert held(rig) == ("DECK_REFUSED", 0)
    assert not rig.events("RETRYING", "STALLED")
