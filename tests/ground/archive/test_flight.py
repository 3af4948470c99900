import math

import pytest

from ground import InputError, Station, read_flight
from ground.archive.capture import read_capture
from ground.archive.decoder import Decoder
from ground.archive.store import Archive
from ground.plans.verify import verify
from ground.report.run import as_run
from hil_mock.faults import PERMANENT, Faults, Incident
from tests.ground.link_rig import DEMO, KEY, flying, small_stack, unit

WAYS = {(1, 0): "E", (-1, 0): "W", (0, 1): "N", (0, -1): "S"}


def test_the_archive_gives_what_the_plant_did(tmp_path):
    faults = Faults(mass_error=0.02, stalls={0: 1}, incidents=[Incident("reset", 5, 700)])
    with flying(archive=tmp_path / "a.sqlite", faults=faults) as (station, link):
        station.fly()
    flight, plant = read_flight(tmp_path / "a.sqlite"), link.plant
    true_steps = [{DEMO.ids[i]: WAYS[way] for i, way in step.items()} for step in plant.steps]
    assert list(flight.plan.steps) == [step for step in true_steps if step]
    assert len(verify(flight.scenario, flight.plan).releases) == 2 and not flight.gaps
    assert flight.estimated_yaw_mrad[-1] == pytest.approx(1000 * plant.yaw_rad, abs=1)
    texts = [(event.severity, event.text) for event in flight.events]
    assert ("warning", '"A" stalled') in texts and ("info", "the computer started") in texts


@pytest.mark.parametrize("from_action", [4, 10**6], ids=["middle", "end"])
def test_a_path_with_a_hole_stops_there_and_says_so(tmp_path, from_action):
    def is_lost(packet):
        is_last = packet.fields.get("kind") == "RELEASE" and len(link.plant.released) == 4
        is_action = packet.name == "ACTION" and (packet["action"] == from_action or is_last)
        return is_action or packet.name == "LOG"

    with flying(archive=tmp_path / "a.sqlite") as (station, link):
        link.lose(is_lost, times=10**6)
        assert station.fly().completed
    flight = read_flight(tmp_path / "a.sqlite")
    assert f"only up to step {len(flight.plan.steps)}" in flight.gaps[0]
    assert len(flight.plan.release_after) < len(flight.scenario.releases) == 2
    assert len(flight.plan.steps) <= from_action - 1


def test_the_last_mission_of_an_archive_is_read(tmp_path):
    for name in ("first", "second"):
        scenario = small_stack(unit(name, 1, 0)).with_releases([[name]])
        with flying(scenario, archive=tmp_path / "a.sqlite") as (station, _):
            station.fly()
    assert read_flight(tmp_path / "a.sqlite").scenario.ids == ["second"]


def test_a_station_that_only_listened_names_cubesats_by_index(tmp_path):
    with flying() as (_, link), Station(link, KEY, tmp_path / "a.sqlite") as listener:
        listener.fly()
    assert [target.id for target in read_flight(tmp_path / "a.sqlite").scenario.releases[0]] == [
        "#0",
        "#1",
    ]


def test_an_archive_without_a_mission(tmp_path):
    Archive(tmp_path / "a.sqlite", writable=True).close()
    with pytest.raises(InputError, match="does not hold the start of a mission"):
        read_flight(tmp_path / "a.sqlite")


def test_every_mission_is_reached_under_its_own_ids(tmp_path):
    """The decks differ only in their ids. The third is flown by a spacecraft with fresh flash."""
    path, names = tmp_path / "a.sqlite", ["first", "second", "third"]
    scenarios = [small_stack(unit(name, 1, 0)).with_releases([[name]]) for name in names]
    with flying(scenarios[0], archive=path) as (station, _):
        station.load(scenarios[1])
        station.fly()
    with flying(scenarios[2], archive=path) as (station, _):
        station.fly()
    flights = [read_flight(path, number) for number in (1, 2, 3)]
    assert [flight.scenario.ids for flight in flights] == [[name] for name in names]
    assert [len(flight.plan.release_after) for flight in flights] == [0, 1, 1]
    assert read_flight(path, -2) == flights[1] and flights[1].missions == 3
    with pytest.raises(InputError, match="holds 3 missions"):
        read_flight(path, 4)


def test_a_deck_that_another_station_loaded_never_takes_our_ids(tmp_path):
    ours, theirs = (small_stack(unit(n, 1, 0)).with_releases([[n]]) for n in ("ours", "theirs"))
    with flying(ours, archive=tmp_path / "a.sqlite") as (_, link):
        heard = []
        other = Station(link, KEY)
        other.listeners.append(heard.append)
        other.load(theirs)
        other.deck()
        other.fly()
    with Archive(tmp_path / "a.sqlite", writable=True) as archive:
        archive.add_frames("down", [packet.raw for packet in heard])
    first, second = (read_flight(tmp_path / "a.sqlite", number) for number in (1, 2))
    assert (first.scenario.ids, first.plan.release_after) == (["ours"], ())
    assert second.scenario.ids == ["#0"] and second.plan.release_after and not second.has_ids


def test_who_stuck_and_who_was_dropped_by_a_new_request(tmp_path):
    with flying(archive=tmp_path / "a.sqlite", faults=Faults(stalls={0: PERMANENT})) as (
        station,
        _,
    ):
        assert not station.fly().completed
        station.recover()
        station.request([["C"]])
        assert station.fly().completed
    flight = read_flight(tmp_path / "a.sqlite")
    assert list(flight.stuck) == ["A"] and flight.dropped == ["A", "B", "D"]
    assert [[target.id for target in group] for group in flight.scenario.releases] == [["C"]]


def test_a_three_axis_mission_flown_unheard_is_read_from_the_log(tmp_path):
    """Through a reset and a stuck target."""
    path = tmp_path / "a.sqlite"
    scenario = DEMO.replace(platform=DEMO.platform.replace(deck_offset_m=0.2))
    faults = Faults(stalls={1: PERMANENT}, incidents=[Incident("reset", 5)])
    with flying(scenario, archive=path, faults=faults) as (station, link):
        station.arm(station.review_mission(carry_on=True, on_broken="skip_target"))
        station.execute()
        link.lose(lambda _: True, times=10**9)
        for _ in station.telemetry(400):
            pass
        link.lose(lambda _: False)
        assert station.status().pending == 0 and station.fetch() > 20
    flight, plant = read_flight(path), link.plant
    assert not flight.gaps and len(flight.plan.steps) == len(plant.steps)
    assert (list(flight.stuck), flight.dropped, flight.missions) == (["B"], ["B"], 1)
    true_mrad = [1000 * angle for angle in plant.attitude.error_rad]
    assert flight.actions[-1].estimated_mrad == pytest.approx(true_mrad, abs=3)
    (reset,) = (event for event in flight.events if event.name == "BOOTED")
    assert reset.actions > 0 and flight.duration_s > 2 * len(plant.steps)
    decoder = Decoder()
    names = {each.packet.name for each in decoder.decode(read_capture(path))}
    summary = decoder.summary()
    assert {"LOG", "STATE", "ACTION_ATTITUDE"} <= names
    assert [summary[key] for key in ("reboots", "duplicates", "incomplete_paths")] == [1, 0, 0]


def test_one_that_was_freed_and_left_is_not_stuck(tmp_path):
    scenario = small_stack(unit("A", 1, 0)).with_releases([["A"]])
    with flying(scenario, tmp_path / "a.sqlite", Faults(stalls={0: PERMANENT})) as (station, link):
        assert not station.fly().completed and station.deck().stuck == ["A"]
        assert read_flight(tmp_path / "a.sqlite").stuck == {"A": 0}
        link.plant.faults.stalls.clear()
        station.recover(free_stuck=True)
        assert station.fly().completed
    flight = read_flight(tmp_path / "a.sqlite")
    assert not flight.stuck and verify(flight.scenario, flight.plan).releases


def test_each_release_of_a_flight_has_its_own_speed(tmp_path):
    scenario = small_stack(unit("A", 0, 0), unit("B", 1, 1)).with_releases([["A"]])
    scenario = scenario.replace(platform=scenario.platform.replace(deck_offset_m=0.2))
    with flying(scenario, tmp_path / "a.sqlite") as (station, link):
        assert station.fly().completed
        station.set_parameter("separation_speed_mm_s", 100)
        station.request([["B"]])
        assert station.fly().completed
    releases = as_run("Flight", read_flight(tmp_path / "a.sqlite")).replay.releases
    assert [release.separation_speed_m_s for release in releases] == [1.0, 0.1]
    for release, true in zip(releases, link.plant.ejections, strict=True):
        assert release.roll_impulse_n_m_s == pytest.approx(true.roll_impulse_n_m_s)
        assert release.tip_off_deg_s == pytest.approx(math.degrees(true.tip_off_rad_s), rel=1e-4)
