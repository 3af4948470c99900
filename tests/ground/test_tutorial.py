"""Runs the tutorial as it is written. Only the emulator's port and the home folder differ."""

import csv
import json
import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack

from tests.support import ROOT

PROGRAMS = {"counterpoise": [sys.executable, "-m", "ground.cli"], "python": [sys.executable]}


def test_the_tutorial(tmp_path):
    blocks = re.findall(
        r"^```(\w*)\n(.*?)^```", (ROOT / "docs/tutorial.md").read_text(), re.M | re.S
    )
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
