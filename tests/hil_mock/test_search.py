"""The systematic search: its points, its forked flights, and its command."""

import json

import pytest
from click.testing import CliRunner

from fsw.ports.emulator import Emulator
from fsw.program import Program
from ground.cli import cli
from hil_mock.bench import Write
from hil_mock.campaign.search.cases import fly_branches, fly_case, survey
from hil_mock.campaign.search.memory import flips
from hil_mock.campaign.search.missions import MISSIONS
from hil_mock.campaign.search.probe import Probe
from hil_mock.campaign.search.tiers import Coverage

# Forking is safe here, as a forked flight touches nothing of pytest's.
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def campaign(*options):
    return CliRunner().invoke(cli, ["campaign", *map(str, options)])


@pytest.mark.slow
def test_a_seeded_sample_of_each_tier_is_clean():
    result = campaign("--systematic", "--sample", 12, "--jobs", 2, "--json")
    assert result.exit_code == 0, result.output
    summary = json.loads(result.stdout)
    assert all(12 == tier["flown"] < tier["cases"] for tier in summary["tiers"].values())
    assert not summary["sizes_are_exact"] and summary["missions"] == list(MISSIONS)


@pytest.mark.parametrize(
    "case",
    [
        "tagged+flip-_dispatcher.uplink._at.bit0@step1.middle",
        "masked+jam-A-for-good@firing1",
        "joint-a+dead-cell-4-0@step2",
        "skip+sensor-3-1-sticks@firing2.end",
        "legs+flash-fails-until-reset@UPLOAD1.done",
    ],
)
def test_the_operator_has_a_way_on_where_one_is_hard_to_find(case):
    result = survey(case)
    assert not (result.violations or result.is_disabled or result.is_undetectable)


def test_every_action_command_wait_and_write_is_a_point():
    points = []
    Probe(MISSIONS["legs"], points.append).flight.fly()
    names = [point.name for point in points]
    actions, moments = ("step1", "firing1", "firing2"), ("start", "middle", "end")
    assert {f"{action}.{moment}" for action in actions for moment in moments} < set(names)
    assert {"COMMIT_UPLOAD1.before", "START1.before", "START1.done", "wait1.1s"} < set(names)
    assert len(names) == len(set(names)) and sum(point.where == "write" for point in points) > 6


def test_a_write_is_cut_into_records_by_their_lengths():
    data = b"\x00\x04ab\x00\x03c"
    assert list(Write(0, data).records()) == [(0, 4), (4, 7)]
    assert list(Write(4, data).records()) == [(0, 7)] and not list(Write(0, b"").records())


def test_variables_are_found_wherever_the_program_keeps_them():
    probe = Probe(MISSIONS["legs"], lambda point: None)
    probe.program.added_later = [7, bytearray(1)]
    strikes = {strike.name: strike for strike in flips(probe)}
    strikes["flip-added_later.0.bit20"].apply()
    strikes["flip-added_later.1.0.bit0"].apply()
    assert probe.program.added_later == [7 + 2**20, b"\x01"] and len(strikes) > 500


def test_the_search_finds_a_planted_fault_and_its_name_replays_it(monkeypatch):
    def start_ejection(hardware, speed_mm_s, real=Emulator.start_ejection):
        real(hardware, 3000 if hardware.deck_restarts else speed_mm_s)

    monkeypatch.setattr(Emulator, "start_ejection", start_ejection)
    assert not survey("skip").violations
    results = fly_branches("skip", "faults", range(4))
    failed = [result for result in results if result.violations]
    assert [result.case for result in failed] == ["skip+deck-reboot@frame1"]
    assert fly_case(failed[0].case)[0].violations == failed[0].violations
    assert [survey(result.case) for result in results] == results
    (finding,) = Coverage(failed=failed * 2).to_json()["findings"]
    assert finding["kind"] == "broken_terms" and len(finding["cases"]) == 2
    replayed = campaign("--case", failed[0].case)
    assert replayed.exit_code == 1 and "STRIKE: deck-reboot" in replayed.stdout


def test_a_pass_that_never_ends_is_a_finding(monkeypatch):
    def tick(program):
        while True:
            pass

    monkeypatch.setattr(Program, "tick", tick)
    monkeypatch.setattr("hil_mock.campaign.search.cases._LONGEST_PASS_S", 0.05)
    assert "never ended" in survey("legs").violations[0].text


def test_only_sensors_that_show_a_whole_other_outcome_excuse_a_case():
    assert survey("jammed+sensor-2-0-lies@firing1.middle").is_undetectable
    assert not survey("skip+sensor-2-0-lies@firing1.middle").is_undetectable
    assert not survey("skip+sensor-2-0-sticks@firing1.middle").is_undetectable


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--case", "lgs"], "did you mean legs?"),
        (["--case", "legs+reset@nowhere"], 'no "reset@nowhere"'),
        (["--systematic", "--only", "fault"], "did you mean faults?"),
        (["--systematic", "--runs", 5], "'--runs' does not apply"),
        (["--sample", 5], "without --systematic"),
    ],
)
def test_a_wrong_option_is_named(options, words):
    result = campaign(*options)
    assert result.exit_code and words in result.stderr
