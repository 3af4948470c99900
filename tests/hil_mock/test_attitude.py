"""The plant in three axes, its gyros, and the spacecraft's own attitude control."""

import math
import statistics

import pytest

from ground.plans.file import DISPLACEMENTS
from ground.plans.planning import PlanSettings, plan_scenario
from ground.plans.verify import ReleaseRecord, StepRecord, verify
from ground.scenario.generator import Recipe, generate
from hil_mock.faults import Faults
from hil_mock.hardware.plant import EJECTION_MS, Plant
from hil_mock.rigs.figures import true_figures
from hil_mock.spacecraft import make_plant
from tests.hil_mock.decks import form, in_three_axes
from tests.hil_mock.test_plant import E, N, S, W, eject, push, step

PERFECT_GYRO = {"gyro_walk_deg_per_root_h": 0, "gyro_bias_deg_per_h": 0}
THREE = form([0, 7, 3, 1, 4000], [6, 2, 1, 2, 2600], [1, 1, 2, 2, 6000, 1])


def error_mrad(plant):
    return pytest.approx([1000 * angle for angle in plant.attitude.error_rad], abs=4e-3)


def test_the_check_values_hold_for_steps_and_a_push():
    plant = Plant(in_three_axes(form([0, 7, 3, 1, 4000])), Faults())
    step(plant, {0: E})
    assert error_mrad(plant) == [0.626, -22.238, 24.831]
    plant = Plant(in_three_axes(THREE), Faults())
    step(plant, {0: E, 1: N})
    assert error_mrad(plant) == [11.526, -18.419, 11.424]
    step(plant, {0: S, 1: W})
    assert error_mrad(plant) == [-6.383, -6.552, 2.511]
    push(plant)
    assert error_mrad(plant) == [26.552, -36.359, 1.520]


def test_a_jammed_push_turns_nothing_and_a_planar_spacecraft_only_yaws():
    plant = Plant(in_three_axes(THREE), Faults(pusher_jams=1))
    push(plant)
    assert plant.pointing_rad == 0
    plant = Plant(THREE, Faults(centre_error_m=0.02))
    step(plant, {0: E, 1: N})
    push(plant)
    assert plant.pointing_rad == abs(plant.yaw_rad) == abs(plant.yaw_after_steps_rad[1]) > 0


def test_centres_of_mass_fill_the_allowed_range():
    deck = in_three_axes(form(*([0, 0, 1, 1, 1000, layer] for layer in range(300))))
    for axis in zip(*Plant(deck, Faults(centre_error_m=0.02)).masses.off_middle_m, strict=True):
        assert -0.02 <= min(axis) < -0.019 and 0.019 < max(axis) <= 0.02


def test_each_gyro_reads_its_own_axis_with_its_scale_error():
    plant = Plant(in_three_axes(THREE), Faults(gyro_scale_error=0.01, **PERFECT_GYRO))
    step(plant, {0: E, 1: N})
    for gyro, angle_rad in zip(plant.attitude.gyros, plant.attitude.error_rad, strict=True):
        assert abs(gyro.angle_rad / angle_rad - 1) == pytest.approx(0.01)


def test_the_bias_wanders_as_far_as_asked():
    biases_deg_h = []
    for seed in range(100):
        plant = Plant(THREE, Faults(gyro_drift_deg_per_h=3, **PERFECT_GYRO), seed)
        for _ in range(4):
            plant.advance(900_000)
        biases_deg_h += [3600 * math.degrees(gyro.bias_rad_s) for gyro in plant.attitude.gyros]
    assert statistics.stdev(biases_deg_h) == pytest.approx(3, rel=0.15)


def test_a_residual_rate_turns_the_spacecraft_and_its_gyro():
    plant = Plant(THREE, Faults(residual_rate_deg_per_s=0.001, **PERFECT_GYRO))
    plant.advance(100_000)
    assert plant.pointing_rad == pytest.approx(math.radians(0.1))
    assert plant.gyro.angle_rad == pytest.approx(plant.yaw_rad)


@pytest.mark.parametrize("announced", [True, False])
@pytest.mark.parametrize("moves_level", [True, False])
def test_a_slew_is_seen_by_the_gyro_and_only_an_announced_one_hands_over(announced, moves_level):
    plant = Plant(THREE, Faults(**PERFECT_GYRO))
    plant.attitude.slew((0, 0, 0.02), 0.001, announced, moves_level)
    plant.advance(19_999)
    assert (plant.attitude.manoeuvring, plant.attitude.known_rad) == (announced, None)
    plant.advance(5000)
    assert plant.gyro.angle_rad == pytest.approx(0.02)
    assert plant.yaw_rad == pytest.approx(0 if moves_level else 0.02)
    known = pytest.approx((0, 0, plant.yaw_rad), abs=1e-4) if announced else None
    assert (plant.attitude.manoeuvring, plant.attitude.known_rad) == (False, known)


def test_recentring_follows_a_release_and_its_hand_over_lasts_until_the_next_action():
    deck = in_three_axes(form([2, 3, 1, 1], [7, 7, 1, 1]), recentre=True)
    plant = Plant(deck, Faults(failed_ejections={0: 1}))
    step(plant, {0: S})
    eject(plant, (2, 2, 1, 1))
    assert plant.pointing_rad > 0.005 and plant.attitude.known_rad is None
    plant.start_ejection([plant.on_deck[0]], 1.0)
    plant.advance(EJECTION_MS)
    assert plant.attitude.manoeuvring and plant.ejections[1].pointing_rad > 0.005
    plant.advance(10_000)
    assert 0 < plant.pointing_rad < 1e-4
    assert plant.attitude.known_rad == pytest.approx(plant.attitude.error_rad, abs=1e-4)
    step(plant, {1: S})
    assert plant.attitude.known_rad is None


@pytest.mark.parametrize("recentre", [False, True])
def test_the_true_figures_of_a_plan_are_those_that_the_verifier_predicts(recentre):
    scenario = generate(Recipe(6, 6, fill=0.3, releases=9, stored_layers=1), 1)
    platform = scenario.platform.replace(deck_offset_m=0.2, recentre=recentre)
    scenario = scenario.replace(platform=platform)
    replay = verify(scenario, plan_scenario(scenario, PlanSettings(attitude_weight=0)).plan)
    plant = make_plant(scenario, Faults(handover_sigma_urad=0))
    for action in replay.actions:
        if isinstance(action, StepRecord):
            step(plant, {scenario.ids.index(n): DISPLACEMENTS[w] for n, w in action.moves.items()})
        elif isinstance(action, ReleaseRecord):
            eject(plant, *(plant.on_deck[scenario.ids.index(name)] for name in action.berths))
            plant.advance(20_000)  # levelling takes a second a degree
        else:
            push(plant)
    assert replay.pushes and not plant.violations
    figures = true_figures(plant)
    assert figures == pytest.approx({key: getattr(replay.figures, key) for key in figures}, 1e-4)
