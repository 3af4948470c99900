import itertools
import math
import random
import statistics

import pytest

from ground.errors import IllegalPlanError
from ground.plans.file import DISPLACEMENTS, PlanFile
from ground.plans.verify import verify
from hil_mock.campaign.draws import draw_scenario
from hil_mock.faults import PERMANENT, Faults
from hil_mock.hardware.gyro import Gyro
from hil_mock.hardware.motion import Footprint
from hil_mock.hardware.plant import Plant
from hil_mock.spacecraft import make_plant
from tests.hil_mock.decks import form

E, W, N, S = (1, 0), (-1, 0), (0, 1), (0, -1)


def step(plant, moves):
    accepted = plant.start_step([(plant.on_deck[index], way) for index, way in moves.items()])
    plant.advance(10_000)
    return accepted


def eject(plant, *footprints, speed_m_s=1.0):
    accepted = plant.start_ejection([Footprint(*at) for at in footprints], speed_m_s)
    plant.advance(10_000)
    return accepted


def push(plant):
    accepted = plant.start_push()
    plant.advance(10_000)
    return accepted


def kinds(plant):
    return [violation.kind for violation in plant.violations]


def test_the_check_value_holds_at_any_pitch():
    for pitch_m in (0.1, 0.37):
        plant = Plant(form([0, 7, 3, 1, 4000]), Faults(), pitch_m=pitch_m)
        step(plant, {0: E})
        assert plant.yaw_rad == pytest.approx(26.008e-3, abs=1e-6)


def test_a_step_starts_and_ends_at_rest():
    plant = Plant(form([0, 7, 3, 1, 4000]), Faults())
    plant.start_step([(plant.on_deck[0], E)])
    yaws = [0.0]
    while plant.busy_until_ms:
        plant.advance(10)
        yaws.append(plant.yaw_rad)
    turns = [after - before for before, after in itertools.pairwise(yaws)]
    assert min(turns) > 0
    assert max(turns[0], turns[-1]) < max(turns) / 1000


@pytest.mark.parametrize(
    "moves",
    [
        pytest.param({0: W}, id="off the deck"),
        pytest.param({0: E}, id="into one that stands"),
        pytest.param({0: E, 1: W}, id="swap"),
        pytest.param({0: E, 1: N}, id="clipping a corner"),
        pytest.param({1: E, 2: W}, id="two into one cell"),
        pytest.param({0: N}, id="into a blocked cell"),
        pytest.param({0: (0, 0)}, id="no direction"),
    ],
)
def test_a_colliding_step_is_refused_and_noted(moves):
    plant = Plant(form([0, 0, 1, 1], [1, 0, 1, 1], [3, 0, 1, 1], blocked=[(0, 1)]), Faults())
    before = plant.positions
    assert not step(plant, moves)
    assert (kinds(plant), plant.positions, plant.yaw_rad) == (["collision"], before, 0)


def test_the_plant_and_the_verifier_agree_on_random_steps():
    rng, legal = random.Random(0), 0
    for _ in range(300):
        scenario = draw_scenario(rng).with_releases([])
        plant = make_plant(scenario)
        letters = {index: rng.choice("EEEWNS") for index in rng.sample(list(plant.on_deck), 2)}
        accepted = step(plant, {index: DISPLACEMENTS[way] for index, way in letters.items()})
        named = {scenario.ids[index]: way for index, way in letters.items()}
        plan = PlanFile(steps=[named], release_after=[])
        try:
            yaw_mrad = verify(scenario, plan, partial=True).steps[0].yaw_mrad
        except IllegalPlanError:
            assert not accepted
        else:
            legal += 1
            assert accepted and plant.yaw_rad * 1000 == pytest.approx(yaw_mrad, abs=1e-3)
    assert 50 < legal < 250


def test_an_action_during_another_is_refused():
    plant = Plant(form([0, 0, 1, 1], [5, 5, 1, 1]), Faults())
    assert plant.start_step([(plant.on_deck[0], E)])
    assert not step(plant, {1: E})
    assert (kinds(plant), plant.steps) == (["collision"], [{0: E}])


def test_driving_a_footprint_that_holds_no_cubesat_is_lost_state():
    plant = Plant(form([0, 0, 2, 1]), Faults())
    assert not plant.start_step([(Footprint(0, 0, 1, 1), N)])
    assert kinds(plant) == ["lost_state"]


def test_a_stall_holds_the_train_behind_it_and_lets_the_rest_go():
    # 0 and 1 follow the tall 2, which follows 3, which follows 4; 5 is on its own.
    sats = [0, 0, 1, 1], [0, 1, 1, 1], [1, 0, 1, 2], [2, 1, 1, 1], [3, 1, 1, 1], [0, 2, 1, 1]
    plant = Plant(form(*sats), Faults(stalls={3: 1}))
    step(plant, dict.fromkeys(range(6), E))
    step(plant, dict.fromkeys(range(4), E))
    assert plant.steps == [{4: E, 5: E}, dict.fromkeys(range(4), E)]
    assert plant.violations == []


def test_a_dead_cell_is_reported_only_when_it_is_met_and_empty():
    faults = Faults(dead_cells={(1, 0), (7, 7)}, stalls={1: 1})
    plant = Plant(form([0, 0, 1, 1], [1, 0, 1, 1]), faults)
    step(plant, {0: E, 1: E})
    assert plant.dead_cells_found == set()
    step(plant, {0: E, 1: E})
    assert (plant.dead_cells_found, plant.steps) == ({(1, 0)}, [{1: E}])


def test_layers_land_lowest_first_and_only_on_free_cells():
    sats = [0, 0, 1, 1], [4, 4, 1, 1, 1300, 9], [0, 0, 2, 1, 2600, 3]
    plant = Plant(form(*sats), Faults(pusher_jams=1))
    assert not push(plant)
    step(plant, {0: N})
    assert push(plant) and list(plant.positions) == [0]
    assert push(plant) and list(plant.positions) == [0, 2]
    assert push(plant) and plant.push_after == [1, 1]
    assert not push(plant)
    assert kinds(plant) == ["collision", "lost_state"]


def test_a_stored_cubesat_weighs_as_if_it_had_landed():
    plants = [Plant(form([0, 7, 1, 1], [6, 1, 2, 1, 9000, layer]), Faults()) for layer in (0, 2)]
    plants.append(Plant(form([0, 7, 1, 1]), Faults()))
    for plant in plants:
        step(plant, {0: E})
    assert plants[0].yaw_rad == pytest.approx(plants[1].yaw_rad)
    assert plants[1].yaw_rad != pytest.approx(plants[2].yaw_rad, rel=0.01)


def test_an_ejection_needs_one_whole_window_and_a_cubesat():
    windows = [(0, 0, 2, 1), (2, 0, 2, 1)]
    plant = Plant(form([1, 0, 2, 1], [0, 0, 1, 1], windows=windows), Faults())
    assert not eject(plant, (1, 0, 2, 1))
    assert eject(plant, (0, 0, 1, 1))
    assert not eject(plant, (0, 0, 1, 1))
    assert (kinds(plant), plant.released) == (["wrong_release"] * 2, [1])


def test_part_of_a_cluster_may_fail_to_leave():
    faults = Faults(failed_ejections={1: 1, 2: PERMANENT})
    plant = Plant(form([2, 0, 1, 1], [3, 0, 1, 1], [4, 0, 1, 1]), faults)
    for _ in range(3):
        eject(plant, *plant.on_deck.values())
    assert [ejection.left for ejection in plant.ejections] == [[0], [1], []]


def test_a_passing_fault_does_not_heal_a_lasting_one():
    faults = Faults(stalls={0: PERMANENT}, failed_ejections={0: PERMANENT}, pusher_jams=PERMANENT)
    plant = Plant(form([2, 0, 1, 1], [7, 7, 1, 1, 1300, 1]), faults)
    for kind in ("stall", "failed_ejection", "pusher_jam"):
        plant.doom(kind, 1)
    for _ in range(2):
        assert step(plant, {0: E}) and eject(plant, (2, 0, 1, 1)) and push(plant)
    assert plant.positions == {0: (2, 0)}


def test_recoil_is_that_of_two_bodies_pushed_apart():
    plant = Plant(form([5, 0, 1, 1, 2000]), Faults())
    eject(plant, (5, 0, 1, 1), speed_m_s=1.5)
    impulse_n_s = 1.5 * 2 * 40 / 42  # on the platform, along -z, 0.15 m east and 0.35 m south
    assert plant.ejections[0].roll_impulse_n_m_s == pytest.approx(0.35 * impulse_n_s)
    assert plant.ejections[0].pitch_impulse_n_m_s == pytest.approx(0.15 * impulse_n_s)


def test_mass_error_has_the_stated_spread_and_follows_the_seed():
    sats = form(*([0, 0, 1, 1, 1000, layer] for layer in range(1000)))
    masses = [Plant(sats, Faults(mass_error=0.02), seed).masses_kg for seed in (1, 1, 2)]
    assert masses[0] == masses[1] != masses[2]
    assert statistics.mean(masses[0]) == pytest.approx(1, abs=0.002)
    assert statistics.stdev(masses[0]) == pytest.approx(0.02, rel=0.1)


@pytest.mark.parametrize("samples", [1, 30])
def test_the_default_gyro_drifts_as_specified_however_often_it_is_read(samples):
    drifts_deg = []
    for seed in range(500):
        gyro = Gyro(Faults(), random.Random(seed))
        for _ in range(samples):
            gyro.advance(0.0, 3600 / samples)
        drifts_deg.append(abs(math.degrees(gyro.angle_rad)))
    assert statistics.mean(drifts_deg) == pytest.approx(10, abs=0.03)
    assert statistics.stdev(drifts_deg) == pytest.approx(0.15, rel=0.1)
