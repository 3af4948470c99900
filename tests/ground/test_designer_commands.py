"""stack and sweep on a list of CubeSats, and the tables that commands write."""

import csv
import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from openpyxl import load_workbook

from ground.cli import cli
from ground.plans.export import write_table
from ground.scenario import load_scenario

LIST = """Name,Size,Mass (lb),Customer,Order
@A,3U,8.8,=1+1,5
B,1U,2.9,Köln\x1b[2J,4
C,1.5U,4,[red],3
D,6UXL,20,,2
E,2U,5,Uni,1
"""


@pytest.fixture(autouse=True)
def in_folder_with_a_list(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cargo.csv").write_text(LIST, encoding="utf-8")


def run(line, exit_code=0):
    result = CliRunner().invoke(cli, line.split(), catch_exceptions=False)
    assert result.exit_code == exit_code, result.output
    return result


def rows_of(name):
    with Path(name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_list_becomes_a_mission_and_a_loading_sheet_whose_text_stays_text():
    shown = run("stack cargo.csv --tries 1 -o mission.toml -o sheet.csv -o sheet.xlsx").stdout
    for words in ("Köln\\x1b[2J", "[red]", "Duration", "Peak pointing", "Wheel torque", "recoil"):
        assert words in shown
    mission = load_scenario("mission.toml")
    assert mission.platform.three_axes
    rows = rows_of("sheet.csv")
    assert [row["id"] for row in rows] == ["E", "D", "C", "B", "'@A"]
    assert rows[-1]["Customer"] == "'=1+1"
    cell = load_workbook("sheet.xlsx").active["H6"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    for sheet in ("sheet.csv", "sheet.xlsx"):
        again = json.loads(run(f"stack {sheet} --tries 1 --json").stdout)
        assert again["releases"] == mission.to_json()["releases"]
        assert again["sats"][-1] == mission.to_json()["sats"][0]


@pytest.mark.parametrize("separator", ",;|\t")
def test_no_separator_finds_a_formula_in_what_is_written(separator):
    texts = ["a;=1", 'a;"=1"', "a| +1", "a\t=1", "a\n=1", "a,=1", " @a"]
    write_table([{"=id": "A", "note": text} for text in texts], "sheet.csv")
    with Path("sheet.csv").open(newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
    assert len(cells) > len(texts)
    assert not [cell for cell in cells if cell.lstrip().startswith(("=", "+", "@"))]


def test_stack_prints_its_reading_and_takes_corrections():
    assert '"Mass (lb)" (column C, in lb)' in run("stack cargo.csv --tries 1").stdout
    result = run("stack cargo.csv --tries 1 --column reverse_order=Order --all-rows --json")
    assert json.loads(result.stdout)["releases"][0] == [{"id": "@A"}]
    assert '"Order" (column E, highest number first)' in result.stderr


def test_options_change_the_deployer_of_a_list_or_of_a_scenario():
    run("stack cargo.csv --tries 1 --deck 9x6 --platform-mass 70 --no-recentre -o mission.json")
    platform = load_scenario("mission.json").platform
    assert (platform.width, platform.height, platform.mass_kg) == (9, 6, 70)
    assert dict(platform.windows[0]) == {"x": 2, "y": 1, "w": 5, "h": 4}
    assert not platform.recentre
    changed = json.loads(run("stack mission.json --planar --window 0,0,4x2 --json").stdout)
    assert "deck_offset_m" not in changed["platform"]
    assert changed["platform"]["windows"] == [{"x": 0, "y": 0, "w": 4, "h": 2}]


def test_a_sweep_gives_a_table_and_a_plot():
    run("sweep cargo.csv platform-mass 20 400 --tries 1 -o sweep.csv -o sweep.svg")
    light, heavy = rows_of("sweep.csv")
    assert float(light["blind_peak_pointing_mrad"]) > 5 * float(heavy["blind_peak_pointing_mrad"])
    assert float(light["peak_aim_mrad"]) > float(light["median_aim_mrad"]) > 0
    assert float(light["peak_tip_off_deg_s"]) > 5 * float(heavy["peak_tip_off_deg_s"])
    plot = Path("sweep.svg").read_text()
    assert "Platform mass, kg" in plot and "Tip-off, deg/s" in plot
    swept = json.loads(run("sweep cargo.csv fill 0.15 0.6 --planar --tries 1 --json").stdout)
    assert [row["layers"] for row in swept["rows"]] == [3, 1]


def test_plan_and_verify_write_a_row_for_each_action():
    run("stack cargo.csv --tries 1 -o mission.toml")
    planned = json.loads(run("plan mission.toml --json -o plan.json -o planned.csv").stdout)
    run("verify mission.toml plan.json -o verified.csv")
    rows = rows_of("planned.csv")
    assert rows == rows_of("verified.csv")
    assert len(rows) == len(planned["steps"]) + len(planned["push_after"]) + 5
    peak = max(float(row["pointing_mrad"]) for row in rows)
    assert peak == planned["figures"]["peak_pointing_mrad"]
    aims = [float(row["aim_mrad"]) for row in rows if row["aim_mrad"]]
    assert aims == [release["aim_mrad"] for release in planned["released"]]


@pytest.mark.parametrize(
    ("line", "exit_code", "message"),
    [
        ("stack cargo.csv -o loaded.pdf", 2, "should end in .toml, .json, .csv or .xlsx"),
        ("stack cargo.csv -o cargo.csv --force", 2, "would replace an input"),
        ("stack cargo.csv --window 2,2", 2, "as X,Y,WxH"),
        ("stack cargo.csv --window 0,0,3x3", 3, '"D" reach a window'),
        ("stack cargo.csv --planar --recentre", 2, "--planar has no"),
        ("stack cargo.csv --column order", 2, "should be ROLE=HEADING"),
        ("stack cargo.csv --platform-mass 9000 -o m.toml", 2, "range is 1 to 4,000 kg"),
        ("sweep cargo.csv fill 0.5 2", 2, "not in the range"),
        ("sweep cargo.csv deck-offset 20", 2, "should be at most 10"),
        ("sweep cargo.csv platform-mass 9000 -o sweep.csv", 1, "platform-mass 9000: the platform"),
        ("sweep cargo.csv fill 0.5 -o sweep.json", 2, "should end in .csv"),
        ("plan cargo.csv", 2, "counterpoise stack"),
        ("plan any.toml -o plan.toml", 2, "should end in .json, .csv or .xlsx"),
        ("experiment -o figure.csv", 2, "should end in .svg"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(line, exit_code, message):
    assert message in run(line, exit_code).stderr
    assert [path.name for path in Path().iterdir()] == ["cargo.csv"]


def test_the_predicted_duration_and_wheel_load_are_those_of_a_simulated_flight():
    run("new --three-axes mission.toml")
    predicted = json.loads(run("plan mission.toml --json -o plan.json").stdout)["figures"]
    flown = json.loads(run("simulate mission.toml --plan plan.json --json").stdout)
    assert flown["releases"][-1]["time_s"] == pytest.approx(predicted["duration_s"], rel=0.03)
    for key in ("peak_wheel_momentum_n_m_s", "peak_wheel_torque_n_m", "peak_recoil_n_m_s"):
        assert flown[key] == pytest.approx(predicted[key], rel=0.01)
