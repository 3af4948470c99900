import csv
import json
import tracemalloc

import pytest
from click.testing import CliRunner
from spacepackets.ecss.tm import PusTm

from ground.archive.capture import Captured
from ground.archive.decoder import FINDING_LABELS, Decoder
from ground.archive.store import Archive
from ground.cli import cli
from ground.link import kiss
from hil_mock.faults import Faults, Incident
from tests.ground.link_rig import flying, telemetry


def pong(count, time_s):
    return telemetry("PONG", count, time_s)


def event(count, time_s, boots=1, **fields):
    return telemetry("EVENT_INFO", count, time_s, boots=boots, **fields)


def action(number, count=None):
    count = number if count is None else count
    return telemetry("ACTION", count, count, boots=1, action=number)


def plan(checksum, parts, first_count=0):
    for count, part in enumerate(parts, start=first_count):
        name = "PLAN_STEP" if part else "PLAN_SUMMARY"
        yield telemetry(name, count, count, checksum=checksum, step=part, plan_steps=3)


def summarised(frames):
    decoder = Decoder()
    for _ in decoder.decode(map(Captured, frames)):
        pass
    return decoder.summary()


def trouble(frames):
    summary = summarised(frames)
    labels = [*FINDING_LABELS.values(), "missing_packets", "recovered_packets"]
    return {label: summary[label] for label in labels if summary[label]}


FOREIGN = bytes(PusTm(service=17, message_subtype=2, apid=1, timestamp=bytes(6)).pack())
CASES = {
    "a wrap": ([pong(16383, 1), pong(0, 2), pong(1, 2)], {}),
    "two APIDs": ([pong(5, 1), event(9, 1), pong(6, 2), event(10, 2)], {}),
    "a gap": ([pong(1, 1), pong(4, 2)], {"gaps": 1, "missing_packets": 2}),
    "a gap over the wrap": ([pong(16382, 1), pong(1, 2)], {"gaps": 1, "missing_packets": 2}),
    "a long gap": ([event(1, 1), event(12001, 9)], {"gaps": 1, "missing_packets": 11999}),
    "a duplicate": ([pong(1, 1), pong(2, 2), pong(1, 1), pong(3, 3)], {"duplicates": 1}),
    "a replay": (
        [event(1, 1), event(3, 3), event(2, 2), event(3, 3), event(4, 4)],
        {"gaps": 1, "duplicates": 1, "recovered_packets": 1},
    ),
    "a replay from before the file": ([event(7, 5), event(5, 4), event(6, 5), event(8, 6)], {}),
    "a reboot": ([pong(7, 50), event(3, 50), event(0, 0, 2), pong(0, 1)], {"reboots": 1}),
    "a reboot seen live first": (
        [event(3, 9), pong(7, 9), pong(0, 1), event(0, 0, 2)],
        {"reboots": 1},
    ),
    "a reboot just at the wrap": ([pong(16383, 50), pong(0, 1)], {"reboots": 1}),
    "a reboot with a later clock": (
        [pong(50, 5), pong(2, 30)],
        {"reboots": 1, "gaps": 1, "missing_packets": 2},
    ),
    "a fresh flash": ([event(0, 0), event(1, 5), event(0, 0.5)], {"reboots": 1}),
    "a lost tail": (
        [event(1, 1), telemetry("HOUSEKEEPING", 0, 2, boots=1, next_record=4)],
        {"gaps": 1, "missing_packets": 2},
    ),
    "damage": ([pong(1, 1), b"", pong(2, 2)[:-1], pong(2, 2)], {"damaged_frames": 2}),
    "another spacecraft": ([FOREIGN, pong(1, 1)], {"unknown_packets": 1}),
    "a whole plan": ([*plan(1, [0, 2, 3, 1])], {}),
    "a plan without a step": ([*plan(1, [0, 1, 3])], {"incomplete_paths": 1}),
    "two half plans": ([*plan(1, [0, 1]), *plan(2, [2, 3], 2)], {"incomplete_paths": 2}),
    "an action lost in a reset": ([action(1), action(3, count=2)], {"incomplete_paths": 1}),
    "an action repeated by a reset": ([action(1), action(1, count=2), action(2, count=3)], {}),
}


@pytest.mark.parametrize("case", CASES)
def test_findings(case):
    frames, expected = CASES[case]
    assert trouble(frames) == expected


def test_a_plan_counts_as_whole_only_with_every_part():
    assert summarised(plan(1, [0, 1, 2, 3]))["whole_plans"] == 1
    summary = summarised(plan(0xAB, [0, 1, 3]))
    assert summary["whole_plans"] == 0
    assert summary["findings"][0]["text"] == "plan 00AB lacks part 2"


def test_endless_damage_is_counted_but_not_kept():
    tracemalloc.start()
    summary = summarised(b"noise" for _ in range(20_000))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert summary["damaged_frames"] == 20_000 and peak_bytes < 200_000


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("flown") / "a.sqlite"
    with flying(archive=path, faults=Faults(incidents=[Incident("reset", 3)])) as (station, _):
        station.fly()
    return path


def decode(*arguments):
    return CliRunner().invoke(cli, ["decode", *map(str, arguments)])


def test_a_real_flight_has_its_one_reboot_and_nothing_else(archive):
    with Archive(archive) as stored:
        assert trouble(frame.data for frame in stored.frames()) == {"reboots": 1}
    assert "the computer restarted (boot 2)" in decode(archive).stdout


def test_the_exports_agree(archive, tmp_path):
    result = decode(
        archive, "--packet", "action", "--csv", tmp_path / "a.csv", "--jsonl", "-", "--json"
    )
    records = [json.loads(line) for line in result.stdout.splitlines()]
    with (tmp_path / "a.csv").open(newline="") as file:
        assert list(csv.DictReader(file)) == [{k: str(v) for k, v in r.items()} for r in records]
    assert len(records) == json.loads(result.stderr)["by_name"]["ACTION"]
    assert records[-1]["moves"] == "2:out 3:out"


def test_every_packet_fits_the_one_table(archive):
    result = decode(archive, "--csv", "-", "--json")
    assert len(result.stdout.splitlines()) == json.loads(result.stderr)["packets"] + 1


def test_mistakes_destroy_nothing(archive, tmp_path):
    (tmp_path / "pass.kiss").write_bytes(kiss.encode(pong(0, 0)))
    (tmp_path / "notes.txt").write_text("not telemetry")
    (tmp_path / "old.csv").write_text("kept")
    for arguments, message in (
        ((tmp_path / "absent",), "no such file"),
        ((tmp_path / "notes.txt", "--csv", tmp_path / "old.csv"), "no whole packet"),
        ((archive, "--csv", archive), "would replace an input"),
        ((tmp_path / "pass.kiss", "--jsonl", archive), "is an archive"),
        ((archive, "--packet", "ACTIONS"), "did you mean ACTION"),
    ):
        result = decode(*arguments)
        assert result.exit_code == 2 and message in result.stderr
    assert (tmp_path / "old.csv").read_text() == "kept" and decode(archive).exit_code == 0
