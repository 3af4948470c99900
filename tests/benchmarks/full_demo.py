"""`counterpoise demo --full` over several seeds, which change the gyro's noise and the masses.

python tests/benchmarks/full_demo.py [SEEDS] [--planar]

The error is the pointing error, which in the planar model is the yaw. The aim error and the
tip-off are true figures of the whole mission, and only three axes have them.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from statistics import median

from ground.plans.verify import DEPARTURE_LABELS

CASES = {"Exact masses": [], "2% mass error, resets": ["--mass-error", "0.02", "--resets"]}
DEPARTURES = {
    label + suffix: lambda r, run=run, key=key: r[run]["figures"][key]
    for run, suffix in (("flown", ""), ("attitude_ignored", ", attitude ignored"))
    for key, label in DEPARTURE_LABELS.items()
}
FIGURES = {
    "Peak error, attitude ignored, mrad": lambda r: r["attitude_ignored"]["before_tail"][
        "peak_pointing_mrad"
    ],
    "Peak error, mrad": lambda r: r["flown"]["before_tail"]["peak_pointing_mrad"],
    "Gain in peak error": lambda r: r.get("peak_pointing_gain") or r["peak_yaw_gain"],
    "Error at release, mrad": lambda r: r["flown"]["before_tail"]["release_pointing_mrad"],
    "Peak error in the tail, mrad": lambda r: r["flown"]["tail"]["peak_pointing_mrad"],
    "Steps": lambda r: len(r["steps"]),
    "Legs": lambda r: r["legs"],
    "Resets": lambda r: r["resets"],
}


def fly(options, seed):
    """Fails unless the deployer is emptied with no rule broken."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "ground.cli", "demo", "--full", "--json", "--out", folder]
        return json.loads(subprocess.check_output([*command, "--seed", str(seed), *options]))


def main(seeds, model):
    results = [[fly(options + model, seed) for seed in range(seeds)] for options in CASES.values()]
    print(f"| Median (least to most) | {' | '.join(CASES)} |\n|---|---|---|")
    for label, read in (FIGURES if model else DEPARTURES | FIGURES).items():
        cases = ([read(result) for result in case] for case in results)
        cells = (f"{median(each):.3g} ({min(each):.3g} to {max(each):.3g})" for each in cases)
        print(f"| {label} | {' | '.join(cells)} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="?", type=int, default=10)
    parser.add_argument("--planar", action="store_true")
    arguments = parser.parse_args()
    main(arguments.seeds, ["--planar"] if arguments.planar else [])
