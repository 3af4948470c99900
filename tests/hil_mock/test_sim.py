"""`counterpoise sim`, as a user runs it."""

import contextlib
import json
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

from ground.cli import cli
from ground.link.errors import NoAnswerError
from ground.link.keys import Key, create_key
from ground.link.transport import open_transport
from ground.scenario import parse_scenario
from ground.station.client import Station
from hil_mock.rigs.saved import SavedSpacecraft
from hil_mock.rigs.server import serve
from hil_mock.spacecraft import Spacecraft
from tests.hil_mock.decks import SMALL
from tests.hil_mock.test_simulate import written


@contextlib.contextmanager
def running(tmp_path, *options):
    """Gives the process and its link."""
    usual = ["--port", "0", "--speed", "1000", "--key", tmp_path / "key.json", "--json"]
    command = [sys.executable, "-m", "ground.cli", "sim", *usual, *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as sim:
        try:
            yield sim, json.loads(sim.stdout.readline())["link"]
        finally:
            sim.terminate()


def test_sim_goes_on_from_its_state_even_after_a_kill_and_tells_the_truth_at_the_end(tmp_path):
    key, state = create_key(tmp_path / "key.json"), tmp_path / "state.json"
    path = written(tmp_path, SMALL)
    with running(tmp_path, path, "--state", state, "--mass-error", "0.02") as (sim, link):
        assert link.startswith("tcp://127.0.0.1:")
        with Station(open_transport(link), key, tmp_path / "archive") as station:
            station.load(path)
        with Station(open_transport(link), key, tmp_path / "archive") as station:
            assert station.fly().released == ["A"]
        sim.kill()
    masses_kg = SavedSpacecraft.read(state).masses_kg
    with running(tmp_path, "--state", state) as (sim, link):
        with Station(open_transport(link), key, tmp_path / "archive") as station:
            station.wait()
            station.request(["B"])
            assert station.fly().released == ["A", "B"]
        sim.terminate()
        truth = json.loads(sim.stdout.readline())
        assert (truth["released"], truth["violations"], sim.wait()) == (["A", "B"], [], 0)
    assert SavedSpacecraft.read(state).masses_kg == masses_kg != [1.3, 1.3]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"version": 3}, "upgrade"),
        ({"positions": {"0": [9, 9], "1": [3, 2]}}, "does not fit"),
        ({"flash": ["?"]}, "flash"),
        ({"scenario": SMALL | {"sats": SMALL["sats"][:1]}}, "another deck"),
    ],
)
def test_a_state_that_cannot_be_used_is_named_and_left_alone(tmp_path, change, named):
    key, scenario = create_key(tmp_path / "key.json"), parse_scenario(SMALL)
    with Spacecraft(scenario, key) as craft:
        saved = SavedSpacecraft.of(scenario, 0, craft.plant, craft.flash_files())
    state, text = tmp_path / "state.json", json.dumps(saved.model_dump(mode="json") | change)
    state.write_text(text)
    options = [written(tmp_path, SMALL), "--state", state, "--key", tmp_path / "key.json"]
    result = CliRunner().invoke(cli, ["sim", *map(str, options)])
    assert (result.exit_code, state.read_text()) == (2, text) and named in result.stderr


def test_sim_is_heard_only_during_its_passes(tmp_path):
    key = create_key(tmp_path / "key.json")
    options = ("--passes", "0.1", "10000", "--bit-rate", "9600", "--delay", "0.01")
    with (
        running(tmp_path, *options, "--speed", "1") as (sim, link),
        Station(open_transport(link), key, retries=1, timeout_s=1) as station,
    ):
        assert station.status().mode == "EMPTY"
        assert any(line.startswith(b"Out of contact") for line in sim.stderr)
        with pytest.raises(NoAnswerError):
            station.command("PING")


def test_a_state_of_version_1_still_opens():
    saved = SavedSpacecraft.read(Path(__file__).with_name("state_v1.json"))
    scenario, key = parse_scenario(saved.scenario), Key(1, bytes(32))
    with Spacecraft(scenario, key, saved=saved) as craft:
        station = Station(craft, key)
        assert (station.wait().mode, station.status().steps) == ("IDLE", len(saved.steps))
        assert (craft.plant.released, list(craft.plant.positions)) == ([0], [1])


def test_an_idle_spacecraft_never_runs_ahead_of_the_wall_and_every_client_hears_it():
    key, started_s = Key.generate(), time.monotonic()
    with Spacecraft(parse_scenario(SMALL), key) as spacecraft, serve(spacecraft) as url:
        with Station(open_transport(url), key) as one, Station(open_transport(url), key) as other:
            one.status()
            other.status()
            one.command("PING")
            assert any(packet.name == "PONG" for packet in other.telemetry(30))
        assert spacecraft.now() < time.monotonic() - started_s + 1


def test_sim_names_a_port_that_is_taken(tmp_path):
    create_key(tmp_path / "key.json")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        result = CliRunner().invoke(cli, ["sim", "--port", port, "--key", f"{tmp_path}/key.json"])
    assert result.exit_code == 1 and f"cannot listen on 127.0.0.1:{port}" in result.stderr
