"""Runs the designer's and the researcher's pages as they are written."""

import csv
import re
import runpy
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from ground.cli import cli
from tests.support import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture
def follow(tmp_path, monkeypatch):
    def follow(page, **names):
        """`names` gives, by language, the file that a block of the page is saved as."""
        text = (ROOT / "docs" / page).read_text(encoding="utf-8")
        for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.M | re.S):
            if language in names:
                Path(names[language]).write_text(block, encoding="utf-8")
                continue
            for program, *words in map(shlex.split, block.splitlines()):
                if program == "python":
                    runpy.run_path(*words)
                else:
                    result = CliRunner().invoke(cli, words, catch_exceptions=False)
                    assert result.exit_code == 0, result.output

    monkeypatch.chdir(tmp_path)
    return follow


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_the_designers_walkthrough(follow, caplog):
    follow("designer.md", csv="cargo.csv")
    assert not caplog.messages
    assert "Polar Survey" in Path("mission.html").read_text(encoding="utf-8")
    assert [row["deck_offset_m"] for row in rows_of("sweep.csv")] == ["0.1", "0.2", "0.3"]


def test_the_researchers_walkthrough(follow, capsys):
    follow("researcher.md", python="study.py")
    blind, balanced = map(float, capsys.readouterr().out.split())
    assert balanced < blind / 2
    assert max(float(row["pointing_mrad"]) for row in rows_of("steps.csv")) == balanced
    assert "Case 2: all moving" in Path("paper.svg").read_text(encoding="utf-8")
