"""`counterpoise station`, where the tutorial does not go."""

import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from ground.cli import cli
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
