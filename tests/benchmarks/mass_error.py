"""True pointing error at release with wrong masses, closed loop against open loop and exact masses.

    python -m tests.benchmarks.mass_error [--suite paper] [--seeds 10] [OPTIONS OF simulate]

Masses are off by 2%, 1 sigma. On a three-axis deck centres of mass are also up to 2 cm off.
"""

import argparse
import json
import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from click.testing import CliRunner

from ground.cli import cli
from ground.scenario import load_scenario
from tests.support import SCENARIOS


def fly(flight, options):
    path, seed = flight
    command = ["simulate", str(path), "--seed", str(seed), "--json"]
    result = CliRunner().invoke(cli, [*command, *options])
    if result.exit_code:
        raise SystemExit(f"{path.name}, seed {seed}: {result.stderr}")
    return json.loads(result.stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suite", default="paper")
    parser.add_argument("--seeds", type=int, default=10, help="flights per scenario")
    arguments, more = parser.parse_known_args()
    paths = sorted((SCENARIOS / arguments.suite).glob("*[0-9].json"))
    flights = [(path, seed) for seed, path in enumerate(paths * arguments.seeds)]
    errors = ["--mass-error", "0.02"]
    if load_scenario(paths[0]).platform.three_axes:
        errors += ["--centre-error", "0.02"]
    print(f"{len(flights)} flights each; pointing error in mrad")
    print("        release: median    95th   worst   peak: median   steps: mean")
    with ProcessPoolExecutor() as pool:
        for name, options in {
            "exact": [],
            "closed": errors,
            "open": [*errors, "--open-loop"],
        }.items():
            flown = list(pool.map(partial(fly, options=options + more), flights))
            release = [each["release_pointing_mrad"] for each in flown]
            print(
                f"{name:6} {statistics.median(release):16.3f}"
                f"{statistics.quantiles(release, n=20, method='inclusive')[-1]:8.3f}"
                f"{max(release):8.3f}"
                f"{statistics.median(each['peak_pointing_mrad'] for each in flown):15.3f}"
                f"{statistics.mean(len(each['steps']) for each in flown):14.1f}"
            )


if __name__ == "__main__":
    main()
