import json
import platform
import shutil
import subprocess

import pytest
from click.testing import CliRunner

from ground.cli import cli
from ground.plans.planning import PlanSettings, plan_many
from ground.research.benchmark import measure
from ground.research.benchmark.suites import read_suite, read_suites, score
from ground.toolchain.qemu.computer import Computer
from ground.toolchain.runtimes import find_micropython
from ground.toolchain.weighing import PICO_W
from tests.hil_mock.emulated_board import files_in, need_emulator
from tests.support import ROOT, SCENARIOS, missing

pytestmark = pytest.mark.slow


@pytest.fixture
def suite(tmp_path):
    if find_micropython() is None:
        missing("MicroPython", "put the unix port on PATH as `micropython`")
    folder = tmp_path / "paper"
    folder.mkdir()
    shutil.copy(SCENARIOS / "paper" / "paper-01.json", folder)
    reference = json.loads((SCENARIOS / "paper" / "reference.json").read_text())["paper-01"]
    (folder / "reference.json").write_text(json.dumps({"paper-01": reference}))
    return folder


def benchmark(*arguments):
    return CliRunner().invoke(cli, ["benchmark", *map(str, arguments)], env={"COLUMNS": "120"})


def test_every_table_is_printed_and_nothing_is_allocated(suite, monkeypatch):
    monkeypatch.setattr(measure, "_SIDES", (8,))
    monkeypatch.setattr(measure, "_DECKS_PER_SIDE", 1)
    monkeypatch.setattr(measure, "_STORED_LAYERS", (1,))
    result = benchmark(suite)
    assert result.exit_code == 0, result.output
    assert result.stdout.count("1/1") == 5
    assert "Bytecode" in result.stdout
    assert "heap locked: 0 bytes" in result.stdout


def test_a_folder_needs_no_file_of_references(tmp_path):
    (tmp_path / "mine.json").write_text((SCENARIOS / "paper" / "paper-01.json").read_text())
    (suite,) = read_suites(tmp_path)
    assert len(suite.scenarios) == 1 and suite.yardsticks[0]["blind"]["peak_yaw_mrad"] > 1


def test_the_files_for_a_board_run_on_micropython_and_are_scored(suite, tmp_path):
    if platform.machine() not in ("x86_64", "AMD64"):
        missing("An x86-64 processor", "compiled kernels run on no other host")
    board, answers = tmp_path / "board", tmp_path / "answers.jsonl"
    assert "mpremote mount" in benchmark(suite, "--for-board", board, "--arch", "x64").stdout
    command = [*find_micropython().program, "-c", "import benchmark"]
    answers.write_bytes(subprocess.run(command, cwd=board, capture_output=True, check=True).stdout)
    (row,) = json.loads(benchmark(suite, "--from-board", answers, "--json").stdout)["suites"]
    assert (row["right"], row["allocated_bytes"]) == (1, 0)
    assert row["gain"][0] > 10

    answers.write_text("")
    assert "holds 0 answers" in benchmark(suite, "--from-board", answers).stderr


def test_a_folder_without_a_suite_is_bad_input(tmp_path):
    result = benchmark(tmp_path)
    assert result.exit_code == 2
    assert "no scenarios here" in result.stderr


def test_the_files_for_a_board_run_in_a_pico_ws_heap(tmp_path):
    need_emulator()
    benchmark(SCENARIOS / "paper", "--first", 3, "--for-board", tmp_path)
    with Computer(
        files_in(tmp_path) | {"main.py": b"import benchmark"}, PICO_W.heap_bytes
    ) as board:
        assert len(board.finish().splitlines()) == 3


def test_instructions_are_counted_exactly_so_one_checkout_ties_with_itself(suite):
    need_emulator()
    result = benchmark(suite, "--emulated", "--against", ROOT, "--json")
    ours, other = json.loads(result.stdout)["suites"]
    assert ours == other | {"planner": "default"}
    assert 1000 < ours["ms_per_mi"] < 1100  # by counted instructions, so the same on any host
    assert 10_000 < ours["most_instructions_per_slice"] < ours["most_instructions_per_plan"]


def test_the_other_checkouts_planner_is_the_one_that_is_timed(suite, tmp_path):
    shutil.copytree(ROOT / "fsw", tmp_path / "other" / "fsw")
    assert "Times faster" in benchmark(suite, "--against", tmp_path / "other").stdout
    (tmp_path / "other" / "fsw" / "ports" / "plan_job.py").write_text("raise ValueError('theirs')")
    assert "theirs" in benchmark(suite, "--against", tmp_path / "other").stderr
    assert "not a checkout" in benchmark(suite, "--against", tmp_path).stderr


def test_a_suite_without_figures_is_scored_against_attitude_weight_0(suite):
    (suite / "reference.json").write_text('{"paper-01": {}}')
    bare = read_suite(suite)
    for weight, least, most in ((0, 1, 1), (100, 10, 10_000)):
        result = score(bare, plan_many([(bare.scenarios[0], PlanSettings(attitude_weight=weight))]))
        assert least <= result["least_gain"] == pytest.approx(result["gain"][0])
        assert result["least_gain"] <= most
