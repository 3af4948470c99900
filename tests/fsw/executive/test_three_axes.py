"""The executive on a three-axis deck, and beside the spacecraft's own attitude control."""

import pytest

from hil_mock.faults import Faults, Incident
from tests.fsw.executive.test_arming import outcome
from tests.fsw.flight_rig import TRAIN, Rig
from tests.hil_mock.decks import in_three_axes

TILTING = in_three_axes(TRAIN)
RECENTRED = in_three_axes(TRAIN, recentre=True)


def test_steps_and_pushes_are_predicted_estimated_and_journaled_in_three_axes():
    rig = Rig(TILTING, Faults(incidents=[Incident("reset", 4, 500)])).start(calibration_s=60)
    outcome(rig)
    assert [part["step"] for part in rig.all("PLAN_ATTITUDE")] == [0, 1, 2, 3]
    assert rig.all("PLAN_ATTITUDE")[2]["predicted_roll_urad"] == pytest.approx(
        rig.all("ACTION_ATTITUDE")[1]["predicted_roll_urad"], abs=5
    )
    assert rig.all("ACTION")[-1]["kind"] == "PUSH"
    roll, pitch, _ = (1e6 * angle for angle in rig.plant.attitude.error_rad)
    for packet in rig.all("ACTION_ATTITUDE")[-1], rig.all("ATTITUDE")[-1]:
        assert (packet["roll_urad"], packet["pitch_urad"]) == pytest.approx((roll, pitch), abs=500)
    assert abs(pitch - rig.all("ACTION_ATTITUDE")[-2]["pitch_urad"]) > 1000
    rig.cubesats()
    assert rig.all("MANIFEST")[-1].fields.items() >= TILTING["three_axes"].items()


def test_the_limits_apply_to_the_pointing_error():
    free = Rig(TILTING).start()
    free.settle()
    pointing_urad = round(free.plant.ejections[0].pointing_rad * 1e6)
    limit_urad = pointing_urad - 1000
    assert abs(free.plant.ejections[0].yaw_rad) * 1e6 < limit_urad
    assert outcome(Rig(TILTING).start(pointing_limit_urad=limit_urad))[1] == "POINTING_LIMIT"
    assert Rig(TILTING).load(yaw_limit_urad=limit_urad).uplink()["reason"] == "YAW_LIMIT"


def test_no_action_starts_during_a_manoeuvre():
    rig = Rig(faults=Faults(incidents=[Incident("slew", 1, 1000, 100_000)])).start()
    rig.listen(30)
    assert (rig.state()["waiting"], len(rig.plant.steps)) == ("MANOEUVRING", 1)
    assert rig.settle()["pending"] == 0


def test_with_recentre_each_release_is_followed_by_the_hand_over():
    rig = Rig(RECENTRED).start(calibration_s=60)
    assert rig.settle()["pending"] == 0
    order = [p.fields.get("kind") or p.fields.get("event") for p in rig.heard]
    assert order.index("RELEASE") < order.index("ATTITUDE_GIVEN") < order.index("PUSH")
    assert not rig.events("ATTITUDE_UNKNOWN")
    step, release = rig.all("ACTION_ATTITUDE")[1:3]
    for name in ("predicted_pitch_urad", "pitch_urad", "pointing_sigma_urad"):
        assert release[name] == pytest.approx(step[name], abs=100)


@pytest.mark.parametrize("gives_attitude", [False, True])
def test_a_hand_over_that_never_comes_is_named_and_can_be_done_without(gives_attitude):
    rig = Rig(RECENTRED, Faults(attitude_messages=False)).start(handover_s=60)
    rig.listen(40)
    assert rig.state()["waiting"] == "NO_HANDOVER"
    assert (outcome(rig), len(rig.all("ACTION"))) == (("PAUSED", "NO_HANDOVER"), 3)
    if gives_attitude:
        rig.do("SET_ATTITUDE", roll_urad=100, pitch_urad=-200, yaw_urad=0)
        rig.status()
        assert rig.all("ATTITUDE")[-1]["pitch_urad"] == -200
    rig.do("RESUME")
    assert rig.settle()["pending"] == 0


def test_after_a_slew_a_release_under_a_limit_waits_for_the_attitude():
    rig = Rig().load(pointing_limit_urad=10**6, calibration_s=60)
    rig.uplink()
    rig.execute(release_s=200)
    rig.listen(100)
    rig.plant.attitude.slew((0, 0, 0.02), 0.002, announced=False)
    assert (outcome(rig), rig.plant.released) == (("PAUSED", "ATTITUDE_LOST"), [])
    rig.do("SET_ATTITUDE", roll_urad=0, pitch_urad=0, yaw_urad=round(rig.plant.yaw_rad * 1e6))
    rig.do("RESUME")
    assert rig.settle()["pending"] == 0


def test_the_bias_can_be_learnt_anew():
    rig = Rig().load(calibration_s=100)
    rig.listen(200)
    rig.do("RELEARN_BIAS")
    rig.reset()
    rig.uplink()
    rig.execute()
    rig.listen(80)
    assert (rig.state()["waiting"], rig.plant.steps) == ("CALIBRATING", [])
    assert rig.settle()["pending"] == 0
