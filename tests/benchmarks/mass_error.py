"""Release yaw on a suite with 2% mass error, closed loop against open loop.

    python -m tests.benchmarks.mass_error [--suite paper] [--seeds 10] [OPTIONS OF simulate]

Each flight's executed plan is replayed by the ground's verifier with the true masses.
"""

import argparse
import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from click.testing import CliRunner

from ground.cli import cli
from ground.scenario import load_scenario
from tests.hil_mock.flights import replay_with_true_masses
from tests.support import SCENARIOS


def fly(flight, options):
    path, seed = flight
    command = ["simulate", str(path), "--mass-error", "0.02", "--seed", str(seed), "--json"]
    result = CliRunner().invoke(cli, [*command, *options])
    if result.exit_code:
        raise SystemExit(f"{path.name}, seed {seed}: {result.stderr}")
    return replay_with_true_masses(load_scenario(path), result.stdout).figures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suite", default="paper")
    parser.add_argument("--seeds", type=int, default=10, help="flights per scenario")
    arguments, more = parser.parse_known_args()
    paths = sorted((SCENARIOS / arguments.suite).glob(f"{arguments.suite}-*.json"))
    flights = [(path, seed) for seed, path in enumerate(paths * arguments.seeds)]
    print(f"{len(flights)} flights each; yaw in mrad")
    print("loop    release: median    95th   worst   peak: median   steps: mean")
    with ProcessPoolExecutor() as pool:
        for loop, options in (("closed", []), ("open", ["--open-loop"])):
            figures = list(pool.map(partial(fly, options=options + more), flights))
            release = [each.release_yaw_mrad for each in figures]
            print(
                f"{loop:6} {statistics.median(release):16.3f}"
                f"{statistics.quantiles(release, n=20)[-1]:8.3f}{max(release):8.3f}"
                f"{statistics.median(each.peak_yaw_mrad for each in figures):15.3f}"
                f"{statistics.mean(each.steps for each in figures):14.1f}"
            )


if __name__ == "__main__":
    main()
