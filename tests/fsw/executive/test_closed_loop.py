"""The estimator and what is done with it, judged by the plant's true yaw."""

import math
import statistics

import pytest

from fsw.executive.attitude.axis import square_root
from hil_mock.faults import Faults, Incident
from tests.fsw.flight_rig import Rig
from tests.hil_mock.decks import form

# Twins run east along opposite edges, so their torques cancel only if their masses are as stated.
TWINS = form(
    [0, 0, 2, 1, 2600],
    [0, 7, 2, 1, 2600],
    *([x, y, 1, 1] for x in (1, 6) for y in (3, 4)),
    windows=[(6, 0, 2, 1)],
)
CLOSED = {"closed_loop": 1, "calibration_s": 120, "effort": 30}


def error_urad(rig, field="yaw_urad"):
    return rig.status()[field] - rig.plant.yaw_rad * 1e6


def test_square_root_is_exact():
    for value in [*range(300), 2**29 - 1, 32767**2 - 1, 32767**2]:
        assert square_root(value) == math.isqrt(value)


@pytest.mark.parametrize("rest_s", [600, 9000])
def test_the_bias_is_learnt_at_rest_and_the_yaw_does_not_drift(rest_s):
    rig = Rig().load()
    rig.listen(rest_s)
    status = rig.status()
    sigma_nrad_s = 44_000 / math.sqrt(min(rest_s, 2000))
    truth_nrad_s = rig.plant.gyro.bias_rad_s * 1e9
    assert status["gyro_bias_nrad_s"] == pytest.approx(truth_nrad_s, abs=3 * sigma_nrad_s)
    assert (status["yaw_urad"], status["yaw_sigma_urad"], status["gyro_ok"]) == (0, 0, 1)


def test_the_first_step_waits_for_the_calibration():
    rig = Rig().start(calibration_s=50)
    rig.settle()
    assert 52 <= rig.all("ACTION")[0].time_s < 56


def test_the_rate_is_seen_during_a_step():
    rig = Rig().start()
    rig.until_moving()
    rig.listen(1.3)
    assert -15_000 < rig.status()["rate_urad_s"] < -2000


def test_the_estimate_beats_the_model_and_its_sigma_is_honest():
    errors, model_errors, scores = [], [], []
    for seed in range(40):
        rig = Rig(faults=Faults(mass_error=0.05), seed=seed)
        rig.start(calibration_s=30, mass_sigma_permille=50).settle()
        errors.append(error_urad(rig))
        model_errors.append(error_urad(rig, "predicted_yaw_urad"))
        scores.append(errors[-1] / rig.status()["yaw_sigma_urad"])
    assert statistics.pstdev(errors, 0) < statistics.pstdev(model_errors, 0) / 4
    assert 0.7 < statistics.pstdev(scores, 0) < 1.4


def test_a_yaw_set_from_the_ground_voids_the_plan_and_outlives_a_reset():
    rig = Rig().load()
    rig.uplink()
    assert rig.attempt("SET_YAW", yaw_urad=4_000_000) == "YAW_OUT_OF_RANGE"
    rig.do("SET_YAW", yaw_urad=-700)
    assert rig.status()["mode"] == "IDLE"
    assert rig.reset()["yaw_urad"] == -700
    rig.do("PING")
    rig.link.program.mission.hardware.flash_append = lambda *_: False
    assert rig.attempt("SET_YAW", yaw_urad=5) == "FLASH_FAILED"
    assert rig.status()["yaw_urad"] == -700


def test_exact_masses_keep_the_gyros_noise_out():
    rig = Rig().start(mass_sigma_permille=0)
    rig.settle()
    assert abs(error_urad(rig)) < 5


@pytest.mark.parametrize("kind", ["gyro_dead", "gyro_frozen"])
@pytest.mark.parametrize("action", [0, 1])
def test_a_failed_gyro_falls_back_on_the_model_and_says_so(kind, action):
    rig = Rig(faults=Faults(incidents=[Incident(kind, action, 100)])).start()
    status = rig.settle()
    assert (status["pending"], status["gyro_ok"], rig.events("GYRO_FAILED")) == (0, 0, [0])
    assert status["yaw_urad"] == status["predicted_yaw_urad"]
    assert status["yaw_sigma_urad"] > 200


def test_a_gyro_that_jumps_is_set_aside_and_then_restored():
    rig = Rig().start()
    rig.until_moving()
    rig.plant.gyro.angle_rad += 0.1
    rig.settle()
    rig.listen(5)
    assert len(rig.events("GYRO_FAILED")) == len(rig.events("GYRO_RESTORED")) == 1
    assert abs(error_urad(rig)) < 500


def test_a_perfect_gyro_is_not_taken_for_a_frozen_one():
    rig = Rig(faults=Faults(gyro_walk_deg_per_root_h=0, gyro_bias_deg_per_h=0)).start()
    rig.settle()
    rig.listen(60)
    assert not rig.events("GYRO_FAILED")


def test_closing_the_loop_cuts_the_release_yaw():
    yaws, corrections = {0: [], 1: []}, {0: set(), 1: set()}
    for closed in (0, 1):
        for seed in range(5):
            rig = Rig(TWINS, Faults(mass_error=0.05), seed)
            rig.load([[0]], **CLOSED | {"closed_loop": closed, "mass_sigma_permille": 50})
            rig.uplink([{0: "E", 1: "E"}] * 6, [(False, 0, 6)])
            rig.fly()
            rig.assert_knows_the_truth()
            yaws[closed].append(abs(rig.plant.ejections[0].yaw_rad))
            corrections[closed] |= {
                name for name in ("REBALANCING", "TRIMMING") if rig.events(name)
            }
    assert corrections == {0: set(), 1: {"REBALANCING", "TRIMMING"}}
    assert statistics.mean(yaws[1]) < statistics.mean(yaws[0]) / 5


def test_a_drift_that_rebalancing_cannot_keep_within_the_yaw_limit_holds():
    rig = Rig(TWINS).load([[0]], **CLOSED, yaw_limit_urad=500, attitude_weight=0)
    rig.uplink([{0: "E", 1: "E"}] * 6, [(False, 0, 6)])
    rig.plant.masses_kg[1] *= 1.1
    status = rig.fly()
    assert (status["mode"], status["reason"], status["steps"]) == ("SAFE", "YAW_LIMIT", 1)


def test_trimming_brings_a_release_within_the_pointing_limit():
    rig = Rig().start(**CLOSED, pointing_limit_urad=2000, drift_limit_urad=10**6, trim_attempts=8)
    rig.settle()
    assert rig.events("TRIMMING")[0] == pytest.approx(-27_929, abs=500)
    assert abs(rig.plant.ejections[0].yaw_rad) < 0.0025
    rig.assert_knows_the_truth()


def test_with_no_counterweight_the_trims_end_and_the_release_waits():
    corridor = form([2, 0, 1, 1], blocked=[(1, 0), (3, 0), (2, 1)]) | {"yaw_urad": 9000}
    rig = Rig(corridor).load([[0]], **CLOSED, pointing_limit_urad=2000)
    assert rig.fly()["reason"] == "POINTING_LIMIT"
    assert (rig.plant.ejections, rig.events("TRIMMING")) == ([], [9000])
