"""A reception time is right or absent."""

import json

import pytest
from click.testing import CliRunner

from ground.archive.capture import Reading
from ground.archive.capture.zones import parse_zone
from ground.cli import cli
from ground.link import kiss
from tests.ground.archive.capture_rig import NOON, PACKETS, decoded


def times(tmp_path, lines, reading=None, frame=bytes):
    """Seconds after noon. Each @ in the lines stands for the next packet in hex."""
    text = "\n".join(lines)
    count = text.count("@")
    for packet in PACKETS[:count]:
        text = text.replace("@", frame(packet).hex(), 1)
    packets, found, trouble = decoded(tmp_path, text, reading)
    assert (packets, trouble) == (PACKETS[:count], {})
    return [time_s and time_s - NOON for time_s in found]


CERTAIN = {
    1: [
        *("2026-05-16 14:00:01+02:00", "2026-05-16 06:30:01 -0530", "2026-05-16 15:00:01 +03"),
        *("2026/05/16,12:00:01 UTC", "2026-05-16T12-00-01", "2026-136T12:00:01", "1778932801"),
        *("20260516T120001Z", "20260516T140001+0200", "16.05.2026 12:00:01"),
        *("5/16/2026 12:00:01 PM", "16 May 2026 12:00:01 +0000", "Sat May 16 12:00:01 UTC 2026"),
        *("May 16, 2026 12:00:01.000000000 UTC", "Sat May 16 02:00:01 PM +02 2026"),
        *(
            "2026-05-16 09:00:01 UTC-3",
            "2026-05-16 17:45:01 GMT+5:45",
            "2026-05-16 02:00:01 -10:00",
        ),
        *("2026-05-16 14:00:01 (UTC+02:00)", "2026-05-16 07:00:01\u221205:00"),
        *("2026-05-16 21:00:01 Asia/Tokyo", "2026-05-16T08:00:01[America/New_York]"),
        *("2026-05-16 1:00:01 p.m. +01:00", "May 16, 2026, 1:00:01\u202fpm GMT+1"),
        *("2026-05-17 12:00:01am UTC+12", "2026-05-16,14:00:01,+02:00"),
        *("2026-05-16 12:00:01 Coordinated Universal Time", "2026-05-16 14:00:01 +0200 CEST"),
        "Sat May 16 2026 14:00:01 GMT+0200 (Central European Summer Time)",
        *("2026-05-16 12:00:01 -12 dB", "2026-05-16 12:00:01 -97", "2026-05-16 12:00:01 -1187"),
        *("2026-05-16 12:00:01 +0300 Hz", "2026-05-16 12:00:01 INFO", "2026-05-16 12:00:01 -7.25"),
    ],
    1.25: [
        *("2026-05-16T12:00:01.25Z", "2026-05-16 12:00:01,250", "1778932801.25", "1778932801250"),
        *("2026-05-16T13:00:01,250000000+01:00", "2026-05-16 13:00:01:250 +0100"),
    ],
    60: ["2026-05-16T07:01-05:00"],
}
DOUBTFUL = [
    *("05/06/2026 12:00:01", "2026-02-30 12:00:01", "2026-400T12:00:01", "2026-05-16 15:00:01 AM"),
    *("2026-05-16 12:00:01 CST", "2026-05-16 12:00:01 (cest)", "2026-05-16 12:00:01,MESZ"),
    *("Sat May 16 12:00:01 WIB 2026", "2026-05-16 12:00:01 GMT Daylight Time"),
    *("2026-05-16 12:00:01 Mitteleuropäische Sommerzeit", "2026-05-16 02:00:01 午後"),
    *(
        "2026-05-16 12:00:01 local",
        "2026-05-16 12:00:01 Europe/Atlantis",
        "JST 2026-05-16 12:00:01",
    ),
    *("2026-05-16 12:00:01 -12", "2026-05-16 12:00:01 +2", "2026-05-16 12:00:01 UTC+5.5"),
    *("2026-05-16,02:00:01,PM", "2026-10-25 02:30:00 Europe/Berlin", "2026-05-16 12:00:01 tz=2"),
    *("freq=1698000000", "id 1778932801", "2100000000", "tle_epoch=2026-05-16T12:00:01Z"),
]
LAYOUTS = ["{}|@", "[{}] @", '"{}","@"', "{},@", "{}\t@", "{} @"]


@pytest.mark.parametrize(("text", "seconds"), [(t, s) for s in CERTAIN for t in CERTAIN[s]])
def test_a_certain_time_is_read(tmp_path, text, seconds):
    assert times(tmp_path, [layout.format(text) for layout in LAYOUTS]) == [seconds] * 6


@pytest.mark.parametrize("text", DOUBTFUL)
def test_a_doubtful_time_is_left_out_aloud(tmp_path, text, caplog):
    assert times(tmp_path, [layout.format(text) for layout in LAYOUTS]) == [None] * 6
    assert "Reception times are left out" in caplog.text


FILES = {
    "a zone in the heading": (["time (EDT),frame", "2026-05-16 08:00:01,@"], [None]),
    "local time in a remark": (["# all in local time", "2026-05-16 08:00:01 @"], [None]),
    "a zone under a key": (['{"time": "2026-05-16 08:00:01", "tz": "-4", "hex": "@"}'], [None]),
    "UTC beside local time": (
        ["local_time;time_utc;frame", "2026-05-16 14:00:01;2026-05-16 12:00:01;@"],
        [1],
    ),
    "a column after the seconds": (["time,length,frame", "2026-05-16 12:00:01,125,@"], [1]),
    "a Doppler shift": (["2026-05-16 12:00:01 -1200 @", "2026-05-16 12:00:02 -1187 @"], [1, 2]),
    "signal levels": ([f"2026-05-16 12:00:01 -1{n} @" for n in range(3)], [1, 1, 1]),
    "words that are no zones": (
        [f"2026-05-16 12:00:01 {word} @" for word in ("EVENT", "a frame", "München", "Rx/Tx")],
        [1, 1, 1, 1],
    ),
    "a zone named once": (
        ['{"tz": "Asia/Tokyo", "frames": [', *['{"time": "2026-05-16 21:00", "hex": "@"},'] * 2],
        [None, None],
    ),
    "summer time": (["2026-05-16 13:00:01 +0100 @", "2026-05-16 14:00:02 +0200 @"], [1, 2]),
    "a frequency column": (["downlink,time,frame", "1707000000,1778932801,@"], [1]),
    "a steady frequency": (["1707000000 @"] * 3, [None] * 3),
    "a frequency in Hz": (["1707000000 Hz 1778932801 @"], [1]),
    "an id before the time": (['{"id": 1600000123, "rxTime": 1778932801, "hex": "@"}'], [1]),
    "an id alone": (['{"observation": 1600000123, "hex": "@"}'], [None]),
    "the start of the pass": (
        ["start,received,frame", "2026-05-16 11:50,2026-05-16 12:01,@"],
        [60],
    ),
    "two bare numbers": (["7 1600000123 1778932801 @"], [None]),
    "a time below its frame": (
        ["@", "time: 2026-05-16 12:00:01", "@", "time: 2026-05-16 12:00:02"],
        [None, None],
    ),
    "a time above its frame": (
        ["time: 2026-05-16 12:00:01", "@", "time: 2026-05-16 12:00:02", "@"],
        [1, 2],
    ),
    "a time after a nested object": (
        ['{"hex": "@", "radio": {}, "time": 1778932801}'] * 2,
        [None, None],
    ),
    "a doubt after a certainty": (["05/16/2026 12:00:01 @", "06/01/2026 12:00:01 @"], [1, None]),
    "a clock without a date": (["2026-05-16 12:00:01 @", "12:00:02.25 @"], [1, None]),
}


@pytest.mark.parametrize("frame", [bytes, kiss.encode], ids=["bare", "KISS"])
@pytest.mark.parametrize("kind", FILES)
def test_the_rest_of_the_file_is_heeded(tmp_path, kind, frame):
    lines, expected = FILES[kind]
    assert times(tmp_path, lines, frame=frame) == expected


@pytest.mark.parametrize(
    ("line", "reading"),
    [
        ("2026-05-16 14:00:01 @", {"zone": parse_zone("Europe/Berlin")}),
        ("2026-05-16 07:00:01 CDT @", {"zone": parse_zone("-05:00")}),
        ("2026-05-16 12:00:01Z @", {"zone": parse_zone("UTC+9")}),
        ("2026-05-16 12:00:01 -12 @", {"zone": parse_zone("utc")}),
        ("a=1600000123 b=1778932801 @", {"time_field": "B"}),
    ],
)
def test_the_user_settles_a_doubt(tmp_path, line, reading):
    assert times(tmp_path, [line], Reading(**reading)) == [1]


def test_the_command_says_what_it_assumed_and_takes_corrections(tmp_path):
    def decode(*options):
        return CliRunner().invoke(cli, ["decode", str(tmp_path / "pass.log"), *options])

    (tmp_path / "pass.log").write_text(f"05/06/2026 14:00:00 {PACKETS[0].hex()}")
    assert "give --dates" in json.loads(decode("--json").stdout)["doubts"][0]
    said = decode("--dates", "day-first").stdout
    assert "taken as UTC; --zone" in said and "is 2026-06-05 14:00:00 UTC" in said
    exported = decode("--dates", "month-first", "--zone", "+02:00", "--jsonl", "-").stdout
    assert json.loads(exported)["unix_time_s"] == NOON - 10 * 86_400
    refused = decode("--zone", "../Berlin")
    assert refused.exit_code == 2 and "not a known zone" in refused.stderr
