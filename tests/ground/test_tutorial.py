"""Runs the tutorial as it is written. Only the emulator's port and the home folder differ."""

import csv
import json
import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack

import pytest
from click.testing import CliRunner

from ground import read_flight
from ground.cli import cli
from ground.link.keys import create_key
from ground.station import client
from hil_mock.rigs.server import Modem
from tests.ground.link_rig import TamperedLink
from tests.support import ROOT

pytestmark = pytest.mark.slow

PROGRAMS = {"counterpoise": [sys.executable, "-m", "ground.cli"], "python": [sys.executable]}
BLOCK = r"^```(\w*)\n(.*?)^```"
AT_ONE_DESK, IN_PASSES = (ROOT / "docs/tutorial.md").read_text().split("## A whole mission")


def test_the_tutorial(tmp_path):
    blocks = re.findall(BLOCK, AT_ONE_DESK, re.M | re.S)
    (script,) = (text for language, text in blocks if language == "python")
    (tmp_path / "release.py").write_text(script)
    lines = [
        line for language, text in blocks if language != "python" for line in text.splitlines()
    ]
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("COUNTERPOISE_", "XDG_"))}
    place = {"cwd": tmp_path, "env": inherited | {"HOME": str(tmp_path)}, "text": True}
    printed = {}
    with ExitStack() as stack:
        for line in lines:
            program, *arguments = shlex.split(line)
            command = PROGRAMS[program] + arguments
            if arguments[0] == "sim":
                command += ["--port", "0", "--json"]
                sim = stack.enter_context(
                    subprocess.Popen(command, stdout=subprocess.PIPE, **place)
                )
                stack.callback(sim.terminate)
                place["env"]["COUNTERPOISE_LINK"] = json.loads(sim.stdout.readline())["link"]
                continue
            done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, **place)
            assert done.returncode == 0, f"{line}\n{done.stdout}\n{done.stderr}"
            printed[line] = done.stdout
        sim.terminate()
        truth = json.loads(sim.stdout.readline())

    assert sorted(truth["released"]) == list("ABCDHL") and not truth["violations"]
    assert "verified by the ground" in printed["counterpoise station arm --yes"]
    assert 'released "A"' in printed["counterpoise station execute"]
    assert printed["python release.py"].count("RELEASE") == 3
    with (tmp_path / "actions.csv").open(newline="") as file:
        assert sum(row["kind"] == "STEP" for row in csv.DictReader(file)) == truth["steps"]
    assert (tmp_path / "mission.html").read_text().startswith("<!")


def test_the_mission_in_short_passes(tmp_path, monkeypatch):
    """The station's commands run inside `sim`, on its clock, as real passes would take hours."""
    new, sim, *lines = (
        shlex.split(line)[1:]
        for _, text in re.findall(BLOCK, IN_PASSES, re.M | re.S)
        for line in text.splitlines()
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COUNTERPOISE_KEY", "key.json")
    monkeypatch.delenv("COUNTERPOISE_ARCHIVE", raising=False)
    monkeypatch.setattr("ground.cli.station.flight._has_terminal", lambda: True)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    create_key()
    printed, ended_s = {}, {}

    def run(arguments, typed=None):
        done = CliRunner().invoke(cli, arguments, typed, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done

    def operate(modem, *_):
        link = TamperedLink(modem._spacecraft)
        link.close = lambda: None
        monkeypatch.setattr(client, "open_transport", lambda *_: link)
        for arguments in lines:
            printed[arguments[1]] = run(arguments, typed="y\n").output
            ended_s[arguments[1]] = link.now()

    monkeypatch.setattr(Modem, "run", operate)
    run(new)
    truth = json.loads(run([*sim, "--port", "0", "--json"]).stdout.splitlines()[-1])

    assert ended_s["mission"] < 600 and ended_s["fetch"] < 3 * 5700 + 600  # simulated seconds
    assert printed["mission"].count("[y/N]") == 1 and len(printed["mission"].splitlines()) <= 24
    assert len(truth["released"]) == 107 and "J10" not in truth["released"]
    assert not truth["violations"]
    flight = read_flight("counterpoise.sqlite")
    assert not flight.gaps and len(flight.plan.steps) == truth["steps"]
    assert {"BOOTED", "STUCK", "DROPPED"} <= {event.name for event in flight.events}
