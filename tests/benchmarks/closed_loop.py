"""Release yaw on the `paper` suite with wrong masses, flown open loop and closed.

    python -m tests.benchmarks.closed_loop [--seeds N] [--mass-error X] [NAME=VALUE ...]

Each flight is `counterpoise simulate`; the yaw is the plant's. NAME=VALUE sets a flight parameter.
"""

import argparse
import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from ground.scenario import load_scenario
from hil_mock.faults import Faults
from hil_mock.flight import fly
from tests.support import SCENARIOS


def flight(mass_error, parameters, job):
    path, seed = job
    faults = Faults(mass_error=mass_error)
    flown = fly(load_scenario(path), faults, seed, None, faults.as_flight_parameters() | parameters)
    assert flown.verdict == "completed", (job, flown.error, flown.violations)
    return flown.to_json()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="flights of each scenario")
    parser.add_argument("--mass-error", type=float, default=0.02)
    parser.add_argument("parameters", nargs="*", metavar="NAME=VALUE")
    options = parser.parse_args()
    given = {name: int(value) for name, value in (each.split("=") for each in options.parameters)}
    paths = [p for p in sorted((SCENARIOS / "paper").glob("*.json")) if p.stem != "reference"]
    jobs = [(path, seed) for seed, path in enumerate(paths * options.seeds)]
    print(f"{len(jobs)} flights; mrad\nloop    release: median  95th  worst  peak: median  steps")
    for closed in [given["closed_loop"]] if "closed_loop" in given else [0, 1]:
        task = partial(flight, options.mass_error, given | {"closed_loop": closed})
        with ProcessPoolExecutor() as pool:
            flights = list(pool.map(task, jobs))
        yaws = [each["release_yaw_mrad"] for each in flights]
        print(
            f"{'closed' if closed else 'open':6}{statistics.median(yaws):17.2f}"
            f"{statistics.quantiles(yaws, n=20)[-1]:6.2f}{max(yaws):7.2f}"
            f"{statistics.median(each['peak_yaw_mrad'] for each in flights):14.2f}"
            f"{statistics.mean(len(each['steps']) for each in flights):7.1f}"
        )


if __name__ == "__main__":
    main()
