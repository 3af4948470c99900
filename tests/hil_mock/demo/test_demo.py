import json
import re

import pytest
from click.testing import CliRunner

from ground import load_scenario
from ground.cli import cli
from ground.plans.verify import DEPARTURE_LABELS
from ground.scenario.examples import example_path
from ground.toolchain.runtimes import find_micropython
from tests.support import missing

pytestmark = pytest.mark.slow


@pytest.fixture
def demo(tmp_path):
    if not find_micropython():
        missing("MicroPython", "see docs/development.md")

    def run(*options, exit_code=0):
        arguments = ["demo", "--out", str(tmp_path), *options]
        result = CliRunner().invoke(cli, arguments, catch_exceptions=False)
        assert result.exit_code == exit_code, result.output
        return json.loads(result.stdout) if "--json" in options else result.output

    return run


def test_the_demo_shows_the_flight_and_writes_a_report_each_time(demo, tmp_path):
    first = demo()
    assert "MicroPython" in first and 'released "D"' in first and "Decoded from telemetry" in first
    assert "4 of 11 CubeSats released" in first and demo() == first
    data = re.search('type="application/json">(.*?)</script>', (tmp_path / "demo.html").read_text())
    rows = {label: cells for label, *cells in json.loads(data[1])["figures"][0]["rows"]}
    for label in ("Peak pointing error, mrad", "Pointing error at release, mrad"):
        blind, flown = re.search(label + r" +(\S+) +(\S+)", first).groups()
        assert rows[label] == [[flown, "true"], [blind, "true"]] and 5 * float(flown) < float(blind)
    for label in DEPARTURE_LABELS.values():
        blind, flown = re.search(label + r" +(\S+) +(\S+)", first).groups()
        assert rows[label] == [[flown, "true"], [blind, "true"]]


def test_a_bad_link_changes_nothing_but_the_time(demo):
    result = demo("--json", "--planar", "--link-faults", "0.15")
    assert result["released"] == list("ABCD") and not result["gaps"]
    assert result["peak_yaw_gain"] > 20


def test_a_hold_fails_the_demo_but_is_still_reported(demo, tmp_path):
    output = demo("--stall", "A", exit_code=1)
    assert 'the target "A" is stuck' in output and "Gain" not in output
    assert (tmp_path / "demo.html").exists()


def test_the_full_deployer_is_emptied_with_a_twentieth_of_the_yaw(demo):
    scenario = load_scenario(example_path("full"))
    assert len(scenario.sats) >= 100 and len(scenario.stored_layers) >= 4
    result = demo("--full", "--planar", "--json")
    assert result["runtime"] == "micropython" and result["released"] == scenario.ids
    assert result["peak_yaw_gain"] >= 20 and result["flown"]["tail"]
    assert result["legs"] > 1 and not result["violations"] and not result["gaps"]


def test_it_is_also_emptied_in_three_axes_with_mass_error_and_a_reset_in_every_layer(demo):
    scenario = load_scenario(example_path("full-3d"))
    result = demo("--full", "--json", "--mass-error", "0.02", "--resets")
    assert sorted(result["released"]) == sorted(scenario.ids) and result["peak_pointing_gain"] > 4
    flown = result["flown"]
    worst_mrad = max(flown[part]["peak_aim_mrad"] for part in ("before_tail", "tail"))
    assert not result["violations"] and flown["figures"]["peak_aim_mrad"] == worst_mrad
    assert result["resets"] == len(scenario.stored_layers) + 1
