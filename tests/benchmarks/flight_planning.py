"""Instructions from PLAN to READY in the whole flight program, on the emulated Pico.

python -m tests.benchmarks.flight_planning [--checkout FOLDER] [--first N] [SUITE...]

The count runs from the sending of PLAN to the hearing of PLAN_READY, by the board's clock.
Erasing flash is given no time, since it runs no instructions.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from ground.link.keys import create_key
from ground.research.benchmark.suites import read_suite
from ground.station.client import Station
from ground.toolchain.qemu.computer import INSTRUCTIONS_PER_US
from tests.hil_mock.emulated_board import EmulatedBoard, files_in
from tests.support import ROOT, SCENARIOS

SUITES = ("3d-paper", "3d-crowded", "3d-dense", "3d-sequence")
PATIENCE_S = 120
# Added to wiring.py, so that each pass of the main loop prints its length.
TIME_EACH_PASS = b"""
from time import ticks_diff, ticks_us
from fsw import Program

def timed_tick(program, tick=Program.tick):
    started = ticks_us()
    sleep_ms = tick(program)
    print(ticks_diff(ticks_us(), started))
    return sleep_ms

Program.tick = timed_tick
"""


def build(checkout, folder):
    """Each checkout is built by its own toolchain. Returns the files and the key."""
    key = create_key(folder / "key.json")
    command = [sys.executable, "-m", "ground.cli", "build", "--key", folder / "key.json"]
    subprocess.run(
        [*command, "--out", folder / "build"],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdout=subprocess.DEVNULL,
        check=True,
    )
    files = files_in(folder / "build")
    return files | {"wiring.py": files["wiring.py"] + TIME_EACH_PASS}, key


def plan_first_leg(files, key, scenario):
    """The microseconds that it took, and those of each pass meanwhile."""
    with EmulatedBoard(files, scenario, erase_ms=0) as board:
        station = Station(board, key)
        station.load(scenario)
        ready_s = []

        def note(packet):
            if packet.fields.get("event") == "PLAN_READY":
                ready_s.append(board.now())

        station.listeners.append(note)
        printed = board.computer.console.count("\n")
        started_s = board.now()
        station.command("PLAN", algorithm="DEFAULT")
        if not station.session.listen(lambda: ready_s, PATIENCE_S):
            raise SystemExit(f"no plan: {station.status()}")
        passes_us = [int(line) for line in board.computer.console.split("\n")[printed:-1]]
    return 1e6 * (ready_s[0] - started_s), passes_us


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=SUITES)
    parser.add_argument("--checkout", type=Path, default=ROOT, help="measure another version")
    parser.add_argument("--first", type=int, help="only so many scenarios of each suite")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        files, key = build(given.checkout.resolve(), Path(folder))
    print("| Suite | Plans | Median, millions | Mean | Most | Median pass, ms | Longest |")
    for name in given.suites:
        scenarios = read_suite(SCENARIOS / name).first(given.first).scenarios
        runs = [plan_first_leg(files, key, scenario) for scenario in scenarios]
        millions = [total_us * INSTRUCTIONS_PER_US / 1e6 for total_us, _ in runs]
        passes_ms = [each / 1e3 for _, passes_us in runs for each in passes_us]
        figures = (statistics.median(millions), statistics.mean(millions), max(millions))
        figures += (statistics.median(passes_ms), max(passes_ms))
        print("", name, len(runs), *(f"{each:.1f}" for each in figures), "", sep=" | ", flush=True)


if __name__ == "__main__":
    main()
