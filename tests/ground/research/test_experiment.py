import json
import shutil

import pytest
from click.testing import CliRunner

from ground.cli import cli
from ground.research.experiment.display import print_study
from ground.research.experiment.layouts import paper_suite, read_folder
from ground.terminal.summary import make_console
from tests.support import SCENARIOS


def experiment(*arguments):
    return CliRunner().invoke(cli, ["experiment", *map(str, arguments)])


def test_the_packaged_layouts_are_the_paper_suite():
    suite = read_folder(SCENARIOS / "paper")
    packaged = {f"{name}.json": each.replace(name="") for name, each in paper_suite().items()}
    assert packaged == {name: each.replace(name="") for name, each in suite.items()}


def test_the_experiment_reaches_the_papers_gain_and_shows_what_each_part_is_worth(capsys):
    study = json.loads(experiment("--json").stdout)

    cases = study["cases"]
    assert cases["case_2"]["solved"] == 30
    assert cases["compared"] == cases["case_1"]["solved"] > 0
    assert cases["ratio"]["peak_omega_rad_s"] >= 7
    blind, *weighted = study["sweep"]
    assert all(row["peak_omega_rad_s"] < blind["peak_omega_rad_s"] / 7 for row in weighted)
    coordination = study["path_coordination"]
    assert coordination["with"]["walled_in"]["solved"]
    assert not coordination["without"]["walled_in"]["solved"]
    assert study["open_list_filter"]["ratio"]["combinations"] > 1

    print_study(make_console(), study)
    shown = capsys.readouterr().out
    assert all(f" {ratio}x" in shown for ratio in (7, 77, 80))
    assert f"{cases['ratio']['peak_omega_rad_s']:,.1f}x" in shown


def test_a_folder_on_which_case_1_has_no_plan_gives_no_ratio(tmp_path):
    shutil.copy(SCENARIOS / "edge" / "berth-taken.json", tmp_path)
    assert "on the 0 layouts both solve" in experiment(tmp_path).stdout
    assert set(json.loads(experiment(tmp_path, "--json").stdout)["cases"]["ratio"].values()) == {
        None
    }


PLATFORM = "[platform]\nmass_kg = 40.0\npitch_m = 0.1\nwindows = [{x = 0, y = 0, w = 1, h = 1}]"
STORED = 'sats = [{id = "S", size = "1U", x = 0, y = 0, layer = 1}]\nreleases = [["S"]]\n'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "no .json or .toml scenario"),
        ("deck = ", "one.toml"),
        (f'deck = ". A"\n{PLATFORM}', "one.toml: nothing to release"),
        (f'deck = ". A"\n{STORED}{PLATFORM}', "one.toml: the paper's planner takes one deck"),
    ],
)
def test_a_folder_that_cannot_be_used_is_refused_with_the_cause(content, message, tmp_path):
    if content:
        (tmp_path / "one.toml").write_text(content)
    result = experiment(tmp_path)
    assert result.exit_code == 2
    assert message in result.stderr
