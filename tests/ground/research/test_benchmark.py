import json
import platform
import shutil
import subprocess

import pytest
from click.testing import CliRunner

from ground.cli import cli
from ground.research.benchmark import measure
from ground.toolchain.runtimes import find_micropython
from tests.support import SCENARIOS, missing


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
    assert "no suite here" in result.stderr
