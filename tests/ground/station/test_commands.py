"""`counterpoise station`, where the tutorial does not go."""

import json
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest
from click.testing import CliRunner

from ground import load_scenario
from ground.cli import cli
from ground.plans.planning import plan_scenario
from ground.scenario.examples import example_path
from ground.station import client
from hil_mock.faults import PERMANENT
from hil_mock.spacecraft import Spacecraft
from tests.ground.link_rig import DEMO, KEY, TamperedLink


class Operator:
    """Runs each subcommand as a run of its own, on one spacecraft."""

    def __init__(self, spacecraft, archive):
        self.link = TamperedLink(spacecraft)
        self.link.close = lambda: None
        self._runner = CliRunner(env={"COUNTERPOISE_ARCHIVE": str(archive)})

    def run(self, *arguments, exit_code=0, typed=None):
        result = self._runner.invoke(cli, ["station", *arguments], typed, catch_exceptions=False)
        assert result.exit_code == exit_code, result.output
        return result

    def json(self, *arguments, exit_code=0):
        return json.loads(self.run(*arguments, "--json", exit_code=exit_code).stdout)


@pytest.fixture
def operator(tmp_path, monkeypatch):
    with Spacecraft(DEMO, KEY) as spacecraft:
        operator = Operator(spacecraft, tmp_path / "a.sqlite")
        monkeypatch.setattr(client, "open_transport", lambda link, baud: operator.link)
        monkeypatch.setattr(client, "load_key", lambda path: KEY)
        operator.run("load", str(example_path("demo")))
        assert operator.json("set", "calibration_s", "5") == {"calibration_s": 5}
        yield operator


def test_arming_needs_consent_or_the_reviewed_checksum(operator):
    assert "no plan waits" in operator.run("arm", "--yes", exit_code=1).stderr
    checksum = operator.json("plan")["plan_checksum"]
    assert operator.json("review")["checksum"] == checksum
    assert "no terminal" in operator.run("arm", exit_code=2, typed="y\n").stderr
    assert "no terminal" in operator.run("fly", exit_code=2, typed="y\n").stderr
    assert (
        "review it again" in operator.run("arm", f"{int(checksum, 16) ^ 1:X}", exit_code=2).stderr
    )
    assert "ARM" not in operator.link.sent
    assert operator.json("arm", checksum.lower())["armed_for_s"] == 120


@pytest.mark.parametrize(("typed", "exit_code", "mode"), [("y", 0, "ARMED"), ("", 1, "READY")])
def test_on_a_terminal_the_plan_is_shown_before_the_question(
    operator, monkeypatch, typed, exit_code, mode
):
    monkeypatch.setattr("ground.cli.station.flight._has_terminal", lambda: True)
    operator.run("plan")
    output = operator.run("arm", exit_code=exit_code, typed=typed + "\n").output
    assert output.index("verified by the ground") < output.index("cannot be undone")
    assert operator.json("status")["mode"] == mode


def test_pause_watch_resume_and_abort(operator):
    operator.run("plan")
    operator.run("arm", "--yes")
    assert operator.json("execute", "--release-at", "900", "--no-wait")["mode"] == "EXECUTING"
    lines = operator.run("watch", "--seconds", "30", "--json").stdout.splitlines()
    assert any(json.loads(line)["packet"] == "ACTION" for line in lines)
    assert operator.json("pause")["mode"] == "PAUSED"
    assert operator.json("resume", "--no-wait")["mode"] == "EXECUTING"
    assert operator.json("abort")["reason"] == "ABORTED"
    assert not operator.link.plant.released
    assert operator.json("fly", "--yes")["released"] == list("ABCD")


def test_what_happened_between_two_runs_is_fetched_by_the_next(operator):
    operator.run("plan")
    operator.run("arm", "--yes")
    operator.run("execute", "--no-wait")
    operator.link.downlink = lambda packet: None
    while not operator.link.plant.released:
        operator.link.receive(1)
    operator.link.downlink = lambda packet: packet.raw
    assert 'released "A"' in operator.run("watch", "--seconds", "6").stdout


def test_a_hold_is_an_error_with_its_cause(operator):
    operator.link.plant.faults.stalls[0] = PERMANENT
    operator.run("plan")
    operator.run("arm", "--yes")
    assert 'the target "A" is stuck' in operator.run("execute", exit_code=1).stderr
    assert operator.json("recover")["mode"] == "IDLE"
    assert operator.json("deck")["stuck"] == ["A"]
    assert "stuck" in operator.run("plan", exit_code=3).stderr


def test_a_request_with_a_berth(operator):
    deck = operator.json("request", "E,K", "L", "--berth", "K", "2", "0", "--free-order")
    assert deck["scenario"]["releases"] == [[{"id": "E"}, {"id": "K", "to": [2, 0]}], [{"id": "L"}]]
    assert deck["scenario"]["order"] == "free"
    for mistake in (["Z"], ["E", "--berth", "K", "2", "0"], ["E", "--berth", "E", "7", "7"]):
        operator.run("request", *mistake, exit_code=2)
    assert operator.json("status")["pending"] == 3


def test_any_command_can_be_sent(operator):
    assert "PONG" in operator.run("send", "ping").stdout
    assert "value=5" in operator.run("send", "GET_PARAMETER", "parameter=calibration_s").stdout
    for mistake in (["ARM"], ["ARM", "checksum"], ["ARM", "checksum=x"], ["LOAD_PLAN", "events=z"]):
        operator.run("send", *mistake, exit_code=2)
    assert operator.json("get")["calibration_s"] == 5


def test_help_imports_nothing_heavy():
    code = (
        "import sys\nfrom ground.cli import cli\n"
        "for name in 'station demo decode key bridge dictionary'.split():\n"
        "    cli([name, '--help'], standalone_mode=False)\n"
        "heavy = {'pydantic', 'rich', 'spacepackets', 'serial', 'yamcs', 'sqlite3'}\n"
        "sys.exit(' '.join(heavy & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_stuck_target_is_dropped_and_the_saved_deck_keeps_it_stuck(operator, tmp_path):
    operator.link.plant.faults.stalls[0] = PERMANENT
    refusal = operator.run("fly", "--yes", exit_code=1).stderr
    assert "`drop A`" in refusal and "`drop A`" in operator.run("status").stdout
    assert "not a pending target" in operator.run("drop", "E", exit_code=2).stderr
    assert operator.json("drop", "A")["pending"] == 3
    assert "!      A      !" in operator.run("deck", "-o", str(tmp_path / "now.json")).stdout
    saved = load_scenario(tmp_path / "now.json")
    assert not any("A" in step for step in plan_scenario(saved).plan.steps)
    operator.run("load", str(tmp_path / "now.json"))
    assert operator.json("deck")["stuck"] == ["A"]
    assert operator.json("fly", "--yes")["released"] == list("BCD")


def test_a_lying_sensor_is_shown_and_masked(operator):
    operator.link.plant.faults.lying_sensors[3, 3] = True
    assert "`mask 3 3`" in operator.run("fly", "--yes", exit_code=1).stderr
    assert "Not as expected  (3, 3)" in operator.run("sensors").stdout
    for mistake in (["mask"], ["mask", "8", "0"], ["settle", "done"]):
        operator.run(*mistake, exit_code=2)
    assert operator.json("mask", "3", "3")["mode"] == "IDLE"
    assert operator.json("sensors")["masked"] == [[3, 3]]
    assert operator.json("fly", "--yes")["completed"]


def test_a_checksum_does_not_arm_a_plan_whose_speed_changed_after_its_review(operator):
    operator.run("plan")
    checksum = operator.json("review")["checksum"]
    operator.run("set", "separation_speed_mm_s", "3000")
    assert "separation_speed_mm_s" in operator.run("arm", checksum, exit_code=2).stderr


def test_the_paper_s_figures_are_shown_only_on_request(operator):
    operator.run("plan")
    assert "omega" not in operator.run("review").stdout
    assert "omega" in operator.run("review", "--paper-figures").stdout


def test_a_mission_is_shown_on_one_screen_and_asked_about_once(operator, monkeypatch):
    assert "no terminal" in operator.run("mission", exit_code=2).stderr
    assert operator.json("mission", "--review-only")["terms"]["scope"] == "MISSION"
    operator.run("mission", "--yes", "--at", "tomorrow", exit_code=2)
    monkeypatch.setattr("ground.cli.station.flight._has_terminal", lambda: True)
    operator.run("mission", exit_code=1, typed="n\n")
    operator.run("watch", "--seconds", "9", "--json")
    assert "TIME_PASSED" in operator.run("mission", "--yes", "--at", "1", exit_code=1).stderr
    assert not operator.json("status")["armed"]
    soon = f"{datetime.now(UTC) + timedelta(hours=1):%Y-%m-%dT%H:%M:%S}Z"
    shown = operator.run("mission", "--carry-on", "--release-at", soon, typed="y\n").output
    assert shown.count("cannot be undone") == 1 and len(shown.splitlines()) <= 24
    assert soon in shown and "carry on" in shown
    status = operator.json("status")
    assert status["armed"] == "MISSION" and status["release_s"] > 3500


def test_a_stop_goes_out_even_if_the_archive_is_no_archive(operator, tmp_path):
    operator.run("plan")
    (tmp_path / "broken").write_text("Dear diary. " * 20)
    operator.run("status", "--archive", str(tmp_path / "broken"), exit_code=2)
    assert operator.json("abort", "--archive", str(tmp_path / "broken"))["reason"] == "ABORTED"
