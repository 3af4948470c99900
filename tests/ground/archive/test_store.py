import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from ground import InputError, read_flight
from ground.archive.capture import read_capture
from ground.archive.decoder import Decoder
from ground.archive.store import Archive
from ground.link import kiss, packets
from tests.ground.link_rig import flying
from tests.support import ROOT

KILLED_WRITER = """
import os, signal, sys
from ground.archive.store import Archive
archive = Archive(sys.argv[1], writable=True)
for number in range(50):
    archive.add_frames("down", [bytes([number])])
os.kill(os.getpid(), signal.SIGKILL)
"""


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def test_every_frame_survives_a_kill(tmp_path):
    writer = subprocess.run([sys.executable, "-c", KILLED_WRITER, tmp_path / "a.sqlite"])
    assert writer.returncode == -signal.SIGKILL
    with Archive(tmp_path / "a.sqlite") as archive:
        assert [frame.data[0] for frame in archive.frames()] == list(range(50))
    assert [path.name for path in tmp_path.iterdir()] == ["a.sqlite"]


def test_frames_are_stored_both_ways_before_they_are_decoded(tmp_path):
    def crash(packet):
        raise ZeroDivisionError

    with flying(archive=tmp_path / "a.sqlite", load=False) as (station, link):
        station.status()
        arrivals = [kiss.encode(b"damaged")]
        link.receive = lambda timeout_s: b"".join(arrivals) + link.spacecraft.receive(10)
        station.listeners.append(crash)
        with pytest.raises(ZeroDivisionError):
            station.session.receive(1)
    with Archive(tmp_path / "a.sqlite") as archive:
        frames = list(archive.frames())
    assert (frames[0].direction, packets.decode(frames[0].data).name) == ("up", "GET_STATE")
    assert frames[-2].data == b"damaged" and packets.decode(frames[-1].data).name == "HOUSEKEEPING"


def test_a_frame_of_the_wrong_type_counts_as_damage(tmp_path):
    Archive(tmp_path / "a.sqlite", writable=True).close()
    run_sql(tmp_path / "a.sqlite", "INSERT INTO frames VALUES (1, 0, 'down', 12)")
    decoder = Decoder()
    assert not list(decoder.decode(read_capture(tmp_path / "a.sqlite")))
    assert decoder.summary()["damaged_frames"] == 1


def test_a_version_1_archive_opens(tmp_path):
    run_sql(tmp_path / "a.sqlite", (ROOT / "tests/ground/frozen/archive-v1.sql").read_text())
    flight = read_flight(tmp_path / "a.sqlite")
    assert flight.plan.steps == ({"Ёж": "W"},) and flight.plan.release_after == (1,)
    assert not flight.gaps
    decoder = Decoder()
    names = {decoded.packet.name for decoded in decoder.decode(read_capture(tmp_path / "a.sqlite"))}
    assert {"HOUSEKEEPING", "ACTION", "PLAN_STEP", "ARM"} <= names and not decoder.findings


@pytest.mark.parametrize("writable", [False, True])
def test_other_files_are_refused_and_left_alone(tmp_path, writable):
    Archive(tmp_path / "newer", writable=True).close()
    run_sql(tmp_path / "newer", "PRAGMA user_version = 2")
    run_sql(tmp_path / "foreign", "CREATE TABLE notes (text)")
    (tmp_path / "text").write_text("Dear diary. " * 20)
    for name, message in (
        ("newer", "format 2 needs a newer"),
        ("foreign", "not a Counterpoise archive"),
        ("text", "not a database"),
    ):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(InputError, match=message):
            Archive(tmp_path / name, writable=writable)
        assert (tmp_path / name).read_bytes() == before
