"""Slews, slow turns and three axes in the estimator, judged by the plant's true attitude."""

import math
import statistics

import pytest

from hil_mock.faults import Faults, Incident
from tests.fsw.flight_rig import TRAIN, Rig
from tests.hil_mock.decks import form, in_three_axes

AT_THE_WINDOW = form([3, 1, 1, 1], [0, 7, 1, 1])


def slew(rig, degrees, deg_s, announced=False, axis=2):
    turn_rad = tuple(math.radians(degrees) * (each == axis) for each in range(3))
    rig.plant.attitude.slew(turn_rad, math.radians(deg_s), announced)
    rig.listen(abs(degrees) / deg_s + 5)


def assert_bias_is_right(rig):
    truth_nrad_s = rig.plant.gyro.bias_rad_s * 1e9
    assert rig.status()["gyro_bias_nrad_s"] == pytest.approx(truth_nrad_s, abs=15_000)


@pytest.mark.parametrize(
    ("rest_s", "degrees", "deg_s"),
    [(300, 5, 0.1), (300, -0.1, 0.1), (300, 0.5, 0.005), (300, 20, 1), (300, 3, 0.01), (0, 2, 0.1)],
)
def test_a_slew_is_not_learnt_as_bias_and_holds_the_release(rest_s, degrees, deg_s):
    rig = Rig(AT_THE_WINDOW).load([[0]], pointing_limit_urad=1000)
    rig.listen(rest_s)
    slew(rig, degrees, deg_s)
    rig.listen(200)
    assert_bias_is_right(rig)
    status = rig.fly()
    assert (status["mode"], status["reason"], rig.plant.released) == ("PAUSED", "ATTITUDE_LOST", [])
    assert status["yaw_sigma_urad"] > 60_000
    assert rig.reset()["yaw_sigma_urad"] > 60_000
    rig.plant.attitude.place((0, 0, 0))
    rig.do("SET_YAW", yaw_urad=0)
    assert rig.fly()["pending"] == 0


def test_a_slew_about_any_axis_is_seen():
    rig = Rig(in_three_axes(AT_THE_WINDOW)).load([[0]], pointing_limit_urad=1000)
    rig.listen(60)
    slew(rig, 0.5, 0.1, axis=0)
    assert rig.fly()["reason"] == "ATTITUDE_LOST"


def test_an_announced_slew_keeps_the_bias_and_ends_in_the_attitude_handed_over():
    rig = Rig(AT_THE_WINDOW).load([[0]])
    rig.listen(200)
    slew(rig, 1, 0.1, announced=True)
    assert_bias_is_right(rig)
    assert rig.status()["yaw_urad"] == pytest.approx(17_453, abs=100)
    assert rig.status()["yaw_sigma_urad"] == 20


def test_a_hand_over_is_not_taken_again_after_a_slew_and_a_reset():
    rig = Rig(AT_THE_WINDOW).load([[0]], pointing_limit_urad=5000)
    rig.listen(60)
    slew(rig, 0.01, 0.1, announced=True)
    slew(rig, 2, 0.1)
    rig.reset()
    assert rig.fly()["reason"] == "ATTITUDE_LOST"


def test_a_slew_within_a_step_is_taken_as_a_true_turn():
    faults = Faults(incidents=[Incident("unannounced_slew", 1, 200, 2500)])
    rig = Rig(faults=faults).start(calibration_s=60, mass_sigma_permille=1)
    status = rig.settle()
    assert abs(status["predicted_yaw_urad"] - rig.plant.yaw_rad * 1e6) > 2000
    assert status["yaw_urad"] == pytest.approx(rig.plant.yaw_rad * 1e6, abs=300)


@pytest.mark.parametrize(
    "faults", [Faults(gyro_drift_deg_per_h=1), Faults(gyro_walk_deg_per_root_h=0.6)]
)
def test_noise_and_drift_are_not_taken_for_slews(faults):
    rig = Rig(in_three_axes(AT_THE_WINDOW), faults).load([[0]], pointing_limit_urad=1000)
    rig.listen(5000)
    assert not rig.events("ATTITUDE_UNKNOWN")
    assert rig.fly()["pending"] == 0


def test_a_gyro_far_noisier_than_stated_still_finishes_its_calibration():
    rig = Rig(faults=Faults(gyro_walk_deg_per_root_h=3)).start(calibration_s=120)
    assert rig.settle(limit_s=400)["pending"] == 0


def test_a_stated_residual_rate_widens_sigma_and_counts_against_the_limit():
    rig = Rig(AT_THE_WINDOW, Faults(residual_rate_deg_per_s=0.001))
    rig.load([[0]], pointing_limit_urad=1000, residual_rate_urad_s=18)
    rig.listen(150)
    status = rig.reset()
    # The reset adds the few hundred urad that the gyro's noise could hide.
    assert 2600 < abs(rig.plant.yaw_rad) * 1e6 < status["yaw_sigma_urad"] < 3500
    assert (rig.fly()["reason"], rig.plant.released) == ("POINTING_LIMIT", [])
    rig.plant.attitude.place((0, 0, 0))
    rig.do("SET_ATTITUDE", roll_urad=0, pitch_urad=0, yaw_urad=0)
    rig.do("RESUME")
    assert rig.settle()["pending"] == 0


def test_in_three_axes_the_estimate_beats_the_model_and_its_sigma_is_honest():
    def miss_urad(rig, kind):
        status, tilt = rig.status(), rig.all("ATTITUDE")[-1]
        angles = [tilt[f"{kind}roll_urad"], tilt[f"{kind}pitch_urad"], status[f"{kind}yaw_urad"]]
        return math.dist(angles, [1e6 * each for each in rig.plant.attitude.error_rad])

    misses, model_misses, scores = [], [], []
    tipped = in_three_axes(TRAIN) | {"yaw_urad": 400_000}  # so that the order of turns matters
    for seed in range(12):
        rig = Rig(tipped, Faults(mass_error=0.02, centre_error_m=0.02), seed)
        rig.start(calibration_s=20).settle()
        misses.append(miss_urad(rig, ""))
        model_misses.append(miss_urad(rig, "predicted_"))
        scores.append(misses[-1] / rig.all("ATTITUDE")[-1]["pointing_sigma_urad"])
    assert statistics.pstdev(misses, 0) < statistics.pstdev(model_misses, 0) / 5
    assert 0.7 < statistics.pstdev(scores, 0) < 1.4


def test_with_older_electronics_the_models_doubt_of_roll_and_pitch_counts_against_the_limit():
    deck, faults = in_three_axes(TRAIN), Faults(attitude_messages=False)
    free = Rig(deck, faults).start()
    free.settle()
    limit_urad = round(free.plant.ejections[0].pointing_rad * 1e6) + 500
    rig = Rig(deck, faults).start(pointing_limit_urad=limit_urad)
    assert (rig.settle()["reason"], rig.plant.released) == ("POINTING_LIMIT", [])


@pytest.mark.parametrize("delay_ms", range(500, 1700, 200))
def test_sigma_covers_a_gyro_that_froze_within_a_step(delay_ms):
    rig = Rig(faults=Faults(incidents=[Incident("gyro_frozen", 1, delay_ms)])).start()
    status = rig.settle()
    assert abs(status["yaw_urad"] - rig.plant.yaw_rad * 1e6) < 2 * status["yaw_sigma_urad"]
