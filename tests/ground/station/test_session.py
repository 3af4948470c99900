import pytest
from spacepackets.ecss import PusTc, PusTm, PusVerificator
from spacepackets.ecss.pus_1_verification import ManagedParamsVerification, Service1Tm

from ground import CommandRejectedError, Key, LinkError, NoAnswerError, OutcomeUnknownError, Station
from ground.archive.store import Archive
from ground.link import packets
from ground.link.records import Records
from tests.ground.link_rig import KEY, flying, telemetry


def test_a_command_whose_reports_are_lost_acts_once():
    with flying() as (station, link):
        before = station.session.status()["accepted"]
        link.lose(lambda packet: packet.name in ("ACCEPTED", "COMPLETED"), times=4)
        station.command("PING")
        assert link.sent.count("PING") == 3
        assert station.session.status()["accepted"] == before + 2  # with this GET_STATUS


def test_a_refusal_carries_its_reason():
    with flying() as (station, _), pytest.raises(CommandRejectedError, match="mode IDLE") as caught:
        station.execute()
    assert caught.value.reason == "WRONG_MODE"


def test_a_second_station_learns_the_counter():
    with flying() as (first, link):
        assert Station(link, KEY, retries=0).status().pending == 4
        assert first.status().pending == 4


def test_the_archive_carries_the_counter_and_the_records_from_run_to_run(tmp_path):
    with flying(archive=tmp_path / "a.sqlite") as (_, link):
        link.sent.clear()
        with Station(link, KEY, tmp_path / "a.sqlite") as later:
            later.wait()
        assert link.sent in (["GET_STATE", "GET_GUARDS"], ["GET_STATE", "GET_STATUS", "GET_GUARDS"])


def test_the_wrong_key_is_named():
    with flying(load=False) as (_, link), pytest.raises(LinkError, match="signature of key 7"):
        Station(link, Key(7, bytes(32))).status()


def test_silence_ends_in_a_timeout():
    with flying(load=False, timeout_s=1, retries=2) as (station, link):
        link.downlink = lambda packet: None
        with pytest.raises(NoAnswerError, match="GET_STATE in 4 attempts"):
            station.wait()
        assert link.now() == pytest.approx(4, abs=0.1)


def test_a_command_is_not_signed_anew_when_a_reset_hides_its_outcome():
    with flying() as (station, link):

        def reset_instead_of_reporting(packet):
            if packet.name != "COMPLETED":
                return packet.raw
            link.downlink = lambda packet: packet.raw
            return link.spacecraft.reset()

        link.downlink = reset_instead_of_reporting
        with pytest.raises(OutcomeUnknownError, match="PLAN may or may not have acted"):
            station.command("PLAN", algorithm="DEFAULT")
        assert station.wait().mode == "IDLE"


def test_lost_actions_are_replayed_and_reach_listeners_once():
    with flying() as (station, link):
        heard = []
        station.listeners.append(heard.append)
        lost = link.lose(lambda packet: packet.name == "ACTION" and packet["action"] % 3 == 0, 5)
        assert station.fly().completed and len(lost) == 5
        actions = sorted(packet["action"] for packet in heard if packet.name == "ACTION")
        assert actions == list(range(1, station.status().actions + 1))


def record(count, boots=1):
    return packets.decode(telemetry("EVENT_INFO", count, count, boots=boots))


def test_the_record_count_wraps_without_a_gap():
    records = Records()
    records.note(record(16000))
    records.give_up()
    for count in range(16001, 16384 + 20):
        assert records.note(record(count)) and records.first_missing() is None
    assert not records.note(record(16384 + 10))
    records.note(record(16384 + 22))
    assert records.first_missing() == 20


def test_a_record_that_never_comes_is_given_up():
    records = Records()
    for count in (0, 3, 5):
        records.note(record(count))
    for _ in range(12):
        assert records.first_missing() == 1
        records.asked_in_vain(1)
    assert records.first_missing() == 4
    records.note(record(0, boots=2))
    assert records.first_missing() is None


def test_spacepackets_retires_every_command_of_a_flight(tmp_path):
    with flying(archive=tmp_path / "a.sqlite") as (station, _):
        station.fly()
        with pytest.raises(CommandRejectedError):
            station.resume()
    verificator, count = PusVerificator(), 0
    with Archive(tmp_path / "a.sqlite") as archive:
        for packet in (packets.decode(frame.data) for frame in archive.frames()):
            if packet.is_command:
                count += verificator.add_tc(PusTc.unpack(packet.raw))
            elif "sequence_control" in packet.fields:
                report = PusTm.unpack(packet.raw, timestamp_len=6)
                verificator.add_tm(Service1Tm.from_tm(report, ManagedParamsVerification()))
    verificator.remove_completed_entries()
    assert count > 10 and not verificator.verif_dict
