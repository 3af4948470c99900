import pytest

from ground import InputError, NoAnswerError, Station, read_flight
from hil_mock.faults import PERMANENT, Faults, Incident, LinkFaults
from hil_mock.spacecraft import Spacecraft
from tests.ground.link_rig import DEMO, KEY, flying, small_stack, unit


@pytest.mark.parametrize("seed", range(4))
def test_a_bad_link_and_resets_do_not_stop_the_mission(seed):
    resets = [Incident("reset", action, 300 * seed) for action in (2 + seed, 9)]
    faults = Faults(link=LinkFaults(0.1, 0.1, 0.3, 0.1), incidents=resets)
    spacecraft = Spacecraft(DEMO, KEY, faults=faults, seed=seed)
    with Station(spacecraft, KEY, retries=20) as station:
        station.load(DEMO)
        outcome = station.fly()
    assert (outcome.completed, outcome.resets, outcome.released) == (True, 2, list("ABCD"))
    assert sorted(spacecraft.plant.released) == [0, 1, 2, 3] and not spacecraft.plant.violations


def test_a_loss_of_signal_is_sat_out_and_the_telemetry_replayed(tmp_path):
    faults = Faults(incidents=[Incident("link_outage", 2, amount=90_000)])
    with flying(archive=tmp_path / "a.sqlite", faults=faults) as (station, link):
        assert station.fly().completed
    flight = read_flight(tmp_path / "a.sqlite")
    assert not flight.gaps and len(flight.plan.steps) == len(link.plant.steps)


def test_a_spacecraft_that_stays_silent_is_an_error():
    faults = Faults(incidents=[Incident("link_outage", 2, amount=10**8)])
    with flying(faults=faults) as (station, _), pytest.raises(NoAnswerError):
        station.fly()


def test_a_hold_is_an_outcome_that_names_the_cubesat_and_can_be_left():
    with flying(faults=Faults(stalls={0: PERMANENT})) as (station, link):
        outcome = station.fly()
        assert not outcome.completed and 'SAFE: the target "A" is stuck' in outcome.cause
        assert station.deck().stuck == ["A"]
        link.plant.faults.stalls.clear()
        assert station.recover(free_stuck=True).mode == "IDLE"
        assert station.fly().completed


def test_silent_deck_electronics_end_the_wait_and_what_left_is_still_told():
    scenario = small_stack(unit("a", 0, 0), unit("b", 1, 1)).with_releases(["a", "b"])
    faults = Faults(incidents=[Incident("deck_outage", 2, amount=10**8), Incident("reset", 2, 100)])
    with flying(scenario, faults=faults) as (station, _):
        station.set_parameter("attitude_weight", 0)
        outcome = station.fly()
    assert "deck electronics" in outcome.cause and outcome.released == ["a"]


def test_nothing_is_armed_without_approval():
    with flying() as (station, link):
        assert "not approved" in station.fly(approve=lambda review: False).cause
    assert "ARM" not in link.sent


def test_an_abort_from_another_station_is_not_overruled():
    with flying() as (station, link):

        def abort_at_the_second_step(packet):
            if packet.name == "ACTION" and packet["action"] == 2:
                Station(link, KEY).command("ABORT")

        station.listeners.append(abort_at_the_second_step)
        outcome = station.fly()
    assert "ABORTED" in outcome.cause and not link.plant.released


def test_without_a_deck_the_outcome_says_what_to_do():
    with flying(load=False) as (station, _):
        assert "Load a deck first" in station.fly().cause


def test_an_ejection_that_a_sensor_denies_is_settled_by_the_operator():
    scenario = small_stack(unit("a", 0, 0), unit("b", 1, 1)).with_releases(["a", "b"])
    with flying(scenario) as (station, link):
        link.plant.faults.lying_sensors[0, 0] = True
        assert "`sensors`" in station.fly().cause
        readings = station.sensors()
        assert (readings.in_doubt, readings.in_doubt_ids) == ("RELEASE", ["a"])
        with pytest.raises(InputError, match="no part"):
            station.settle(True, except_for=["b"])
        station.mask((0, 0))
        assert station.settle(True).mode == "IDLE"
        assert station.deck().released == ["a"] and link.plant.released == [0]
