"""The station on links that repeat, delay, echo, forge and break, and with a failing archive."""

import socket
import sqlite3
from collections import Counter, deque
from contextlib import closing

import pytest

from ground import InputError, Key, NoAnswerError, OutcomeUnknownError, Station
from ground.archive.store import Archive
from ground.link import ax25, kiss, packets, signing
from ground.link.transport import Reconnecting, open_transport
from ground.station.conversation import tolerant_archive
from tests.ground.link_rig import DEMO, KEY, altered, flying


class Relay:
    """Stands between a station and a link. `up` and `down` turn a frame into (delay, frame)s."""

    def __init__(self, link, up=lambda frame: [(0, frame)], down=lambda frame: [(0, frame)]):
        self.link, self.up, self.down, self.now = link, up, down, link.now
        self.sent, self.rising, self.falling = [], [], []

    def close(self):
        pass

    def send(self, data):
        (frame,) = kiss.Deframer().feed(data)
        self.sent.append(frame)
        self.rising += [(self.now() + delay, each) for delay, each in self.up(frame)]

    def receive(self, timeout_s):
        end = self.now() + timeout_s
        while True:
            for frame in self._due(self.rising):
                self.link.send(kiss.encode(frame))
            if (frames := self._due(self.falling)) or self.now() >= end:
                return b"".join(map(kiss.encode, frames))
            until = min([end, *(at for at, _ in self.rising + self.falling)])
            for frame in kiss.Deframer().feed(self.link.receive(max(until - self.now(), 0.001))):
                self.falling += [(self.now() + delay, each) for delay, each in self.down(frame)]

    def _due(self, queue):
        due = [frame for at, frame in queue if at <= self.now()]
        queue[:] = [each for each in queue if each[0] > self.now()]
        return due


@pytest.mark.parametrize("late_s", [0.3, 2, 40])
def test_every_packet_is_delivered_once_however_late_its_repeat_even_across_a_reset(late_s):
    with flying() as (_, link):
        station = Station(Relay(link, down=lambda frame: [(0, frame), (late_s, frame)]), KEY)
        heard = Counter()
        station.listeners.append(lambda packet: heard.update([packet.raw]))
        station.status()
        link.spacecraft.reset()
        assert station.fly().completed
        deque(station.telemetry(60))
    assert len(heard) > 50 and set(heard.values()) == {1}


def test_the_station_neither_answers_nor_archives_its_own_echo(tmp_path):
    with flying() as (_, link):
        relay = Relay(link)
        relay.up = lambda frame: relay.falling.append((0, frame)) or [(0, frame)]
        with Station(relay, KEY, tmp_path / "a.sqlite") as station:
            assert station.fly().completed and not station.session.receiver.undecoded
    with Archive(tmp_path / "a.sqlite") as archive:
        assert not {f.data for f in archive.frames() if f.direction == "down"} & {*relay.sent}


def test_a_repeated_resume_does_not_overrule_a_pause_that_came_between():
    with flying() as (station, link):
        station.plan()
        station.arm(station.review())
        station.execute()
        station.pause()
        send = link.send

        def repeat_after_a_pause(data):
            send(data)
            if link.sent[-1] == "RESUME":
                link.send = send
                Station(link.spacecraft, KEY).pause()
                send(data)

        link.send = repeat_after_a_pause
        with pytest.raises(OutcomeUnknownError):
            station.resume()
        assert station.wait().mode == "PAUSED"


def test_the_wait_for_an_answer_grows_with_the_link():
    with flying() as (_, link):
        relay = Relay(link, down=lambda frame: [(7, frame)])
        station = Station(relay, KEY)
        for _ in range(5):
            station.command("PING")
        before = len(relay.sent)
        for _ in range(5):
            station.command("PING")
        assert len(relay.sent) == before + 5


@pytest.mark.parametrize("forged", [2**30 - 2, 2**29, 2**32 - 1])
def test_forged_counters_do_not_spend_the_counter(forged):
    with flying() as (station, link):

        def forge(packet):
            if packet.name == "COMPLETED":
                packet.name = "REJECTED"
                return altered(packet, reason="STALE_COUNTER", counter=forged)
            return altered(packet, counter=forged) if "counter" in packet.fields else packet.raw

        link.downlink = forge
        deque(station.telemetry(20))
        with pytest.raises(NoAnswerError, match="forged"):
            station.command("PING")
        link.downlink = lambda packet: packet.raw
        assert station.session.status()["counter"] < 5000


def test_a_forged_boot_count_does_not_deafen_the_station():
    with flying() as (station, link):
        link.downlink = lambda p: altered(p, boots=900) if p.name == "HOUSEKEEPING" else p.raw
        station.session.status()
        link.downlink = lambda packet: packet.raw
        assert station.fly().completed
        assert station.session.receiver.housekeeping["boots"] == 1


def test_an_archive_gives_no_counter_to_another_key(tmp_path):
    ping = packets.encode_command("PING", {}, 0)
    with Archive(tmp_path / "a.sqlite", writable=True) as archive:
        archive.add_frames("up", [signing.sign(ping, Key(7, bytes(32)), signing.MAX_COUNTER)])
    with flying(archive=tmp_path / "a.sqlite", load=False) as (station, _):
        assert station.session.status()["counter"] == 1


def test_call_signs_wrap_every_frame_and_keep_other_spacecraft_out(caplog):
    def up(frame):
        addressed = ax25.unwrap(frame)
        assert (addressed.source, addressed.destination) == ("N0CALL-7", "CPSE")
        return [(0, addressed.payload)]

    with flying(load=False) as (_, link):
        relay = Relay(link, up, lambda frame: [(0, ax25.wrap(frame, "CPSE", "CQ"))])
        station = Station(relay, KEY, call_signs=("n0call-7", "cpse"), max_frame_bytes=100)
        station.load(DEMO)
        assert station.fly().completed and max(map(len, relay.sent)) <= 100
        relay.down = lambda frame: [(0, ax25.wrap(frame, "OTHER", "CQ"))]
        with pytest.raises(NoAnswerError, match="from OTHER, not CPSE"):
            station.status()
        relay.up = lambda frame: []
        with pytest.raises(NoAnswerError, match=r"could not be decoded.*--ax25"):
            Station(relay, KEY).status()
    assert "could not be decoded" in caplog.text


def test_a_mission_is_flown_and_archived_through_a_modem_that_pads_its_frames(tmp_path):
    with flying(load=False) as (_, link):
        relay = Relay(link, down=lambda frame: [(0, b"\x7e" + frame + b"\x12\x34" + bytes(8))])
        with Station(relay, KEY, tmp_path / "a.sqlite") as station:
            station.load(DEMO)
            assert station.fly().completed and not station.session.receiver.undecoded
    with Archive(tmp_path / "a.sqlite") as archive:
        assert all(packets.decode_known(frame.data) for frame in archive.frames())


def test_a_broken_connection_is_opened_again(monkeypatch, caplog):
    monkeypatch.setattr("ground.link.transport._REOPEN_S", 0.01)
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        with closing(Reconnecting(lambda: open_transport(address))) as transport:
            server.accept()[0].close()
            while "reconnected" not in caplog.text:
                transport.receive(0.01)
            with server.accept()[0] as modem:
                transport.send(b"up")
                modem.sendall(b"down")
                assert (modem.recv(9), transport.receive(30)) == (b"up", b"down")


@pytest.mark.parametrize("locking", ["NORMAL", "EXCLUSIVE"])
def test_a_locked_archive_stops_commands_but_not_a_stop(tmp_path, monkeypatch, caplog, locking):
    monkeypatch.setattr(tolerant_archive, "_PATIENCE_S", 0.05)
    path = tmp_path / "a.sqlite"
    with flying() as (first, link):
        Archive(path, writable=True).close()
        first.plan()
        first.arm(first.review())
        first.execute(release_s=9000)
        with closing(sqlite3.connect(path)) as other:
            other.executescript(f"PRAGMA locking_mode = {locking}; BEGIN EXCLUSIVE")
            station = Station(link, KEY, path)
            assert station.pause().mode == "PAUSED"
            with pytest.raises(InputError, match="locked"):
                station.resume()
            assert station.abort().reason == "ABORTED" and "wait in memory" in caplog.text
        station.close()
    with Archive(path) as archive:
        names = {packets.decode(frame.data).name for frame in archive.frames()}
    assert {"PAUSE", "ABORT"} <= names and "RESUME" not in names


def test_a_full_archive_does_not_stop_a_stop(tmp_path):
    with flying(archive=tmp_path / "a.sqlite") as (station, _):
        station.plan()
        station._remote.archive._archive._database.execute("PRAGMA max_page_count = 1")
        deque(station.telemetry(1000))
        assert station._remote.archive._frames
        assert station.abort().reason == "ABORTED"
