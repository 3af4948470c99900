"""The ground with a flight program of dictionary version 1, and the other way round."""

import json
import sqlite3
from contextlib import closing
from itertools import count

import pytest

from fsw.dictionary.codes import EXTRA_APID
from ground import CounterpoiseError, OutcomeUnknownError, Station, read_flight
from ground.archive.store import Archive, LoadedScenario
from ground.link import kiss, packets, signing
from ground.link.deck import OtherDeckError
from ground.plans.planning import plan_scenario
from ground.station.operations import uplinks
from hil_mock.spacecraft import Spacecraft
from tests.ground.link_rig import DEMO, KEY, TamperedLink, flying, gone, small_stack, unit
from tests.support import ROOT

VERSION_1_COMMANDS = """
    PING GET_STATUS GET_DECK GET_PLAN GET_PARAMETER SET_PARAMETER REPLAY SET_YAW LOAD_DECK
    ADD_WINDOW ADD_BLOCKED ADD_CUBESAT COMMIT_DECK LOAD_REQUEST ADD_TARGET COMMIT_REQUEST PLAN
    LOAD_PLAN ADD_STEP COMMIT_PLAN ARM EXECUTE PAUSE RESUME ABORT RECOVER
""".split()  # noqa: SIM905


class Version1(TamperedLink):
    """Takes the newer commands and packets out of the flight program."""

    def __init__(self, spacecraft):
        super().__init__(spacecraft)
        self.downlink = lambda packet: None if packet.apid == EXTRA_APID else packet.raw

    def send(self, data):
        (frame,) = kiss.Deframer().feed(data)
        command = packets.decode(frame)
        if command.name not in VERSION_1_COMMANDS:
            unknown = packets.PusTc(
                service=200, message_subtype=1, apid=command.apid, seq_count=command.sequence_count
            )
            frame = signing.sign(bytes(unknown.pack()), KEY, signing.counter_of(frame))
        self.sent.append(command.name)
        self.spacecraft.send(kiss.encode(frame))


@pytest.fixture
def older():
    link = Version1(Spacecraft(DEMO, KEY))
    with Station(link, KEY) as station:
        station.set_parameter("calibration_s", 5)
        yield station, link


def test_an_older_flight_program_is_flown_and_its_missing_guards_are_named(older, caplog):
    station, link = older
    station.load(DEMO)
    assert caplog.text.count("lacks: proof of the CubeSats' ids") == 1
    station.request(["E", "A"])
    station.uplink(plan_scenario(station.deck().scenario).plan)
    assert station.fly().released == ["A", "E"] and gone(link.plant) == ["E", "A"]
    assert {"identity", "stops"} < set(station.status().lacks)
    assert set(link.sent) - set(VERSION_1_COMMANDS) == {"GET_STATE"}
    assert len(station.get_parameters()) == 21


def test_what_an_older_flight_program_cannot_do_is_refused_in_words(older):
    station, _ = older
    station.load(DEMO)
    with pytest.raises(CounterpoiseError, match="`abort` stops"):
        station.pause()
    tilted = DEMO.replace(platform=DEMO.platform.replace(deck_offset_m=0.2))
    for operation in (
        station.review_mission,
        station.sensors,
        station.fetch,
        lambda: station.drop("A"),
        lambda: station.load(tilted),
    ):
        with pytest.raises(CounterpoiseError, match="version 1, cannot"):
            operation()


def test_an_uplink_to_an_older_program_starts_again_if_another_station_cuts_in(older):
    station, link = older
    station.load(DEMO)
    send = link.send

    def cut_in(data):
        if link.sent[-1] == "ADD_TARGET":
            link.send = send
            Station(link.spacecraft, KEY).command("LOAD_REQUEST", free_order=0)
        send(data)

    link.send = cut_in
    station.session.retries = 0
    with pytest.raises(OutcomeUnknownError):
        station.request(["E", "K"])
    station.session.retries = 8
    station.request(["E", "K"])
    assert station.deck().scenario.releases == DEMO.with_releases(["E", "K"]).releases


def as_version_1(station):
    """Gives a function that commands as that ground does: source 0, and counts in turn."""
    counts = count(100)

    def command(name, **arguments):
        assert name in VERSION_1_COMMANDS
        raw = packets.encode_command(name, arguments, next(counts))
        station.session.deliver(packets.decode(raw))

    return command


def load_as_version_1(command, scenario):
    for name, arguments in (
        *uplinks.deck_commands(scenario),
        *uplinks.request_commands(scenario, scenario.ids),
    ):
        command(name, **arguments)


def test_an_older_ground_s_commands_fly_a_mission_and_its_archive_names_the_deck(tmp_path):
    with flying(load=False) as (station, link):
        command = as_version_1(station)
        load_as_version_1(command, DEMO)
        command("PLAN", algorithm="DEFAULT")
        command("ARM", checksum=station.wait().plan_checksum)
        command("EXECUTE", start_s=0, release_s=0)
        assert station.wait().pending == 0 and gone(link.plant) == list("ABCD")
        with Archive(tmp_path / "a.sqlite", writable=True) as archive:
            archive.add_scenario(LoadedScenario(0, json.dumps(DEMO.to_json())))
        upgraded = Station(link, KEY, tmp_path / "a.sqlite")
        upgraded.request("E")
        assert upgraded.fly().released == list("ABCDE")


def test_a_deck_that_an_older_ground_loaded_over_ours_does_not_get_our_ids():
    twins = small_stack(unit("a", 0, 1), unit("b", 1, 1))
    with flying(twins) as (station, _):
        load_as_version_1(as_version_1(station), twins)
        with pytest.raises(OtherDeckError):
            station.request("a")


def frozen(name, path):
    with closing(sqlite3.connect(path)) as database:
        database.executescript((ROOT / "tests/ground/frozen" / name).read_text("utf-8"))
    return path


def test_a_station_goes_on_in_a_version_1_archive_and_loses_none_of_it(tmp_path):
    with Archive(frozen("archive-v1.sql", tmp_path / "a.sqlite")) as archive:
        frames, scenarios = list(archive.frames()), archive.scenarios()
    with flying(archive=tmp_path / "a.sqlite") as (station, _):
        assert station.fly().completed
    with Archive(tmp_path / "a.sqlite") as archive:
        assert list(archive.frames())[: len(frames)] == frames
        assert archive.scenarios()[:-1] == scenarios
    assert not read_flight(tmp_path / "a.sqlite").gaps


def test_stored_notes_still_name_the_deck_and_know_the_request(tmp_path):
    scenario = small_stack(unit("a", 0, 1), unit("Ёж", 1, 1)).with_releases([["Ёж"]])
    with flying(scenario) as (loader, link):
        station = Station(link, KEY, frozen("archive-v1-notes.sql", tmp_path / "a.sqlite"))
        station.plan()
        assert station.review().terms.is_own_request
        loader.request("a")
        assert "another station" in station.fly().cause
        station.close()
