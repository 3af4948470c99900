"""A whole mission through short passes of a slow radio."""

from contextlib import suppress

import pytest

from ground import InputError, NoAnswerError, Station, load_scenario, read_flight
from ground.scenario.examples import example_path
from hil_mock.faults import Faults, Incident, LinkFaults, RadioModel
from hil_mock.spacecraft import Spacecraft
from tests.ground.link_rig import DEMO, KEY, flying, gone

FULL = load_scenario(example_path("full"))
CALL_SIGNS = ("N0CALL", "CPSE")


def in_orbit(loss, seed=0, pass_s=600, **faults):
    radio = RadioModel(bit_rate=1200, delay_s=0.02, pass_s=pass_s, orbit_s=5700, ax25=True)
    spacecraft = Spacecraft(
        FULL, KEY, faults=Faults(radio=radio, link=LinkFaults(drop=loss), **faults), seed=seed
    )
    return spacecraft, lambda: spacecraft.run(int(1000 * radio.until_next_pass_s(spacecraft.now())))


@pytest.mark.parametrize("seed", range(3))
def test_the_full_example_loads_in_three_minutes_with_a_third_of_the_frames_lost(seed):
    spacecraft, _ = in_orbit(0.3, seed)
    with Station(spacecraft, KEY, call_signs=CALL_SIGNS) as station:
        station.load(FULL)
        assert spacecraft.now() < 180  # simulated seconds
        assert station.status().pending == 108 and spacecraft.radio.longest_frame_bytes <= 255


def test_a_load_goes_on_in_the_next_pass():
    spacecraft, sleep = in_orbit(0, pass_s=25)
    with spacecraft:
        with pytest.raises(NoAnswerError):
            Station(spacecraft, KEY, call_signs=CALL_SIGNS).load(FULL)
        for _ in range(2):
            sleep()
            with suppress(NoAnswerError):
                Station(spacecraft, KEY, call_signs=CALL_SIGNS).load(FULL)
                return
        pytest.fail("three passes of 25 s carry the whole of it")


def test_what_a_reset_out_of_contact_took_from_memory_comes_from_the_log_once(tmp_path):
    incidents = [Incident("link_outage", 1, amount=100_000), Incident("reset", 5, 500)]
    with flying(archive=tmp_path / "a.sqlite", faults=Faults(incidents=incidents)) as (
        station,
        link,
    ):
        heard = []
        station.listeners.append(lambda packet: packet.apid == 0x43 and heard.append(packet.raw))
        assert station.fly().completed and "GET_LOG" in link.sent
        assert station.fetch() == 0 and len(heard) == len(set(heard))
        link.sent.clear()
        assert Station(link, KEY, tmp_path / "a.sqlite").fetch() == 0
        assert "GET_LOG" not in link.sent
    assert not read_flight(tmp_path / "a.sqlite").gaps


def test_a_mission_holds_after_a_reset_unless_it_is_to_carry_on():
    with flying(faults=Faults(incidents=[Incident("reset", 2, 500)])) as (station, link):
        station.arm(station.review_mission())
        station.execute()
        assert station.wait().reason == "WAS_RESET" and not link.plant.released


def test_a_free_order_is_flown_as_the_mission_s_review_showed_it():
    with flying() as (station, link):
        station.request(["A", "B", "H", "L"], free_order=True)
        review = station.review_mission()
        station.arm(review)
        assert "whole mission is armed" in station.fly().cause
        station.execute()
        assert station.wait().pending == 0
    shown = [name for release in review.replay.releases for name in release.berths]
    assert gone(link.plant) == shown != list("ABHL")


def test_a_mission_s_review_refuses_what_cannot_be_flown():
    with flying(DEMO.replace(releases=[])) as (station, _):
        with pytest.raises(InputError, match="nothing is pending"):
            station.review_mission()
        with pytest.raises(InputError, match="skip_target"):
            station.review_mission(on_broken="skip")


def test_no_frame_either_way_exceeds_a_small_size():
    radio = RadioModel(max_frame_bytes=128, ax25=True)
    spacecraft = Spacecraft(DEMO, KEY, faults=Faults(radio=radio))
    with Station(spacecraft, KEY, call_signs=CALL_SIGNS, max_frame_bytes=128) as station:
        station.set_parameter("max_frame_bytes", 128)
        station.load(DEMO)
        assert station.fly().completed
        station.fetch()
    assert spacecraft.radio.longest_frame_bytes <= 128
