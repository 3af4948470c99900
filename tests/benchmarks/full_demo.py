"""`counterpoise demo --full` over several seeds, which change the gyro's noise and the masses.

python tests/benchmarks/full_demo.py [SEEDS]
"""

import json
import subprocess
import sys
import tempfile
from statistics import median

CASES = {"Exact masses": [], "2% mass error, resets": ["--mass-error", "0.02", "--resets"]}
FIGURES = {
    "Peak yaw, attitude ignored, mrad": lambda r: r["attitude_ignored"]["before_tail"][
        "peak_yaw_mrad"
    ],
    "Peak yaw, mrad": lambda r: r["flown"]["before_tail"]["peak_yaw_mrad"],
    "Gain in peak yaw": lambda r: r["peak_yaw_gain"],
    "Yaw at release, mrad": lambda r: r["flown"]["before_tail"]["release_yaw_mrad"],
    "Peak yaw in the tail, mrad": lambda r: r["flown"]["tail"]["peak_yaw_mrad"],
    "Steps": lambda r: len(r["steps"]),
    "Legs": lambda r: r["legs"],
    "Resets": lambda r: r["resets"],
}


def fly(options, seed):
    """Fails unless the deployer is emptied with no rule broken."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "ground.cli", "demo", "--full", "--json", "--out", folder]
        return json.loads(subprocess.check_output([*command, "--seed", str(seed), *options]))


def main(seeds):
    results = [[fly(options, seed) for seed in range(seeds)] for options in CASES.values()]
    print(f"| Median (least to most) | {' | '.join(CASES)} |\n|---|---|---|")
    for label, read in FIGURES.items():
        cases = ([read(result) for result in case] for case in results)
        cells = (f"{median(each):.3g} ({min(each):.3g} to {max(each):.3g})" for each in cases)
        print(f"| {label} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
