"""plan, verify, new, schema, stack, report and figure, as a user runs them."""

import json
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from rich.cells import cell_len

from ground.cli import _planning, cli
from ground.plans.planning import EFFORTS, PLANNERS
from ground.scenario import load_scenario, parse_scenario
from ground.scenario.examples import example_path
from ground.terminal.deck import draw_deck
from tests.support import ROOT, SCENARIOS

DEMO = example_path("demo")
ODD_ID = "[red]$\\x$:smile:星"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words, exit_code=0):
    result = CliRunner().invoke(cli, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == exit_code, result.output
    return result


def write_small(name="small.json"):
    platform = {"windows": [{"x": 0, "y": 0, "w": 1, "h": 1}]}
    sats = [{"id": ODD_ID, "letter": "A"}]
    content = {"platform": platform, "deck": ["B.A", "..."], "sats": sats, "releases": [ODD_ID]}
    Path(name).write_text(json.dumps(content))
    return name


def test_a_starter_can_be_planned_verified_and_reported():
    run("new")
    planned = json.loads(run("plan", "scenario.toml", "--json", "-o", "plan.json").stdout)
    assert json.loads(Path("plan.json").read_text()) == planned
    verdict = json.loads(run("verify", "scenario.toml", "plan.json", "--json").stdout)
    assert verdict["legal"]
    assert verdict["figures"] == planned["figures"]
    assert "The plan is legal." in run("verify", "scenario.toml", "plan.json", "--steps").stdout
    assert json.loads(run("report", "plan.json", "--json").stdout)["runs"] == ["plan"]
    assert load_scenario(DEMO).name in Path("report.html").read_text()


def test_new_keeps_an_existing_file_unless_forced():
    Path("mine.json").write_text("precious")
    assert "--force" in run("new", "mine.json", exit_code=2).stderr
    assert Path("mine.json").read_text() == "precious"
    run("new", "mine.json", "--force", "--full")
    assert load_scenario("mine.json") == load_scenario(example_path("full"))


def test_a_plan_never_replaces_its_scenario():
    name = write_small()
    assert "would replace an input" in run("plan", name, "-o", f"./{name}", exit_code=2).stderr
    assert load_scenario(name).ids == [ODD_ID, "B"]


def test_plan_draws_the_deck_and_prints_ids_as_they_are():
    output = run("plan", write_small()).stdout
    assert " 1 ( B )  .  [~星]" in output
    assert f"release {ODD_ID} at (0, 0)" in output


def test_the_deck_keeps_its_columns_whatever_the_ids():
    sats = [
        {"id": name, "letter": letter}
        for name, letter in (("衛星一号", "a"), ("e\u0301", "b"), ("Relay-17", "c"))
    ]
    platform = {"windows": [{"x": 0, "y": 0, "w": 1, "h": 1}]}
    scenario = parse_scenario({"platform": platform, "deck": ["abc", ".#."], "sats": sats})
    rows = draw_deck(scenario).plain.split("\n")
    assert [cell_len(row) for row in rows] == [18, 18, 18]
    assert rows[:2] == [" 1 (~号)( e\u0301 )(~17)", " 0 :::::#####  .  "]


@pytest.mark.parametrize(
    ("words", "exit_code", "message"),
    [
        (("plan", "absent\x1b[2J.json"), 2, "absent\\x1b[2J.json: cannot be read"),
        (("plan", SCENARIOS / "edge" / "no-way-past-wall.json"), 3, "impossible"),
        (
            (
                "plan",
                SCENARIOS / "edge" / "walled-in-by-neighbours.json",
                "--planner",
                "paper",
                "--targets-only",
            ),
            4,
            "budget",
        ),
        (("plan", DEMO, "--planner", "astar", "--yaw-limit", "0.5"), 5, "limit"),
        (("plan", DEMO, "--yaw-limit", "nan"), 2, "not a finite number"),
        (("plan", DEMO, "--release", "A,a"), 2, '--release: unknown id "a"; did you mean "A"?'),
        (("plan", DEMO, "-o", "no/folder.json"), 1, "no/folder.json: No such file"),
        (("verify", DEMO, DEMO), 2, "a scenario, not a plan"),
        (("report", "absent.sqlite"), 2, "absent.sqlite"),
        (("report", DEMO, "-o", "plan.json"), 2, "should end in .html"),
        (("figure", DEMO, "-o", "figure.bmp"), 2, "should end in .svg"),
        (("verfy",), 2, "Did you mean 'verify'?"),
    ],
)
def test_a_failure_has_its_exit_code_and_cause(words, exit_code, message):
    assert message in run(*words, exit_code=exit_code).stderr


def test_verify_names_the_broken_rule_and_applies_a_yaw_limit():
    name = write_small()
    Path("plan.json").write_text(json.dumps({"steps": [{ODD_ID: "W"}] * 2, "release_after": [2]}))
    verdict = json.loads(run("verify", name, "plan.json", "--json", exit_code=1).stdout)
    assert not verdict["legal"]
    assert re.match('step 2: .* collides with "B"', verdict["cause"])
    assert "does not carry its scenario" in run("report", "plan.json", exit_code=2).stderr
    Path("plan.json").write_text(json.dumps({"steps": [{ODD_ID: "W"}], "release_after": []}))
    run("verify", name, "plan.json", "--partial", "--yaw-limit", "100")
    run("verify", name, "plan.json", "--partial", "--yaw-limit", "1", exit_code=5)


def test_an_unannounced_request_replaces_the_releases():
    request = ("--release", "E,K", "--release", "G", "--free-order")
    planned = json.loads(run("plan", DEMO, *request, "--json", "-o", "plan.json").stdout)
    assert sorted(sorted(each["berths"]) for each in planned["released"]) == [["E", "K"], ["G"]]
    assert sorted(planned["release_order"]) == [0, 1]
    run("verify", DEMO, "plan.json", *request)
    run("verify", DEMO, "plan.json", exit_code=1)


def test_a_manifest_with_no_places_is_stacked_and_then_planned():
    ids = [f"S{number}" for number in range(12)]
    Path("cargo.csv").write_text("id;size\n" + "".join(f"{name};2U\n" for name in ids))
    platform = "platform = { width = 4, height = 4, windows = [{ x = 1, y = 0, w = 2, h = 2 }] }"
    Path("cargo.toml").write_text(f'{platform}\nmanifest = "cargo.csv"\nreleases = {ids}')
    assert "counterpoise stack" in run("plan", "cargo.toml", exit_code=2).stderr
    assert "Layer 2: " in run("stack", "cargo.toml", "--out", "loaded.toml").stdout
    planned = json.loads(run("plan", "loaded.toml", "--json").stdout)
    assert len(planned["push_after"]) == len(load_scenario("loaded.toml").stored_layers)
    assert planned["before_tail"]["steps"] + planned["tail"]["steps"] == len(planned["steps"])


def test_figures_keep_ids_as_text_and_repeat_exactly(caplog):
    words = ("figure", write_small(), "--planner", "astar", "--planner", "default")
    run(*words, "--chart", "yaw", "--chart", "alpha")
    run(*words, "--chart", "yaw", "--chart", "alpha", "-o", "again.svg")
    assert Path("figure.svg").read_bytes() == Path("again.svg").read_bytes()
    texts = {text.strip() for text in ElementTree.parse("figure.svg").getroot().itertext()}
    assert {ODD_ID, "astar", "default", "Paper's alpha"} <= texts
    run("figure", "small.json", "-o", "figure.png", "--dpi", "50")
    assert Path("figure.png").read_bytes().startswith(b"\x89PNG")
    assert "The font lacks some characters" in caplog.text


def test_the_options_offer_every_planner_and_effort():
    assert list(_planning.PLANNER.choices) == list(PLANNERS)
    assert list(_planning.EFFORT.choices) == list(EFFORTS)


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "ground.cli", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "verify" in result.stdout
    assert not re.findall(r"\| +(pydantic|rich|spacepackets|matplotlib)$", result.stderr, re.M)


def test_the_scenarios_in_the_manual_can_be_planned():
    page = (ROOT / "docs" / "scenarios.md").read_text(encoding="utf-8")
    examples = re.findall(r"```(json|toml)\n(.*?)```", page, re.S)
    assert len(examples) == 2
    for language, text in examples:
        Path(f"example.{language}").write_text(text, encoding="utf-8")
        assert "verified" in run("plan", f"example.{language}").stdout


@pytest.mark.slow
def test_the_ground_works_without_the_simulation(tmp_path):
    def run(*words):
        code = "import sys; sys.modules['hil_mock'] = None; from ground.cli import main; main()"
        command = [sys.executable, "-c", code, *words]
        return subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=True)

    assert "simulate" not in run("--help").stdout
    run("new", "mission.toml")
    assert json.loads(run("plan", "mission.toml", "--json").stdout)["steps"]
    assert "Built" in run("build", "--out", "board").stdout
    assert "fly" in run("station", "--help").stdout
