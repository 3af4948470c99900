"""What the proposed loading gains: python -m tests.benchmarks.loading

The full example is planned as `counterpoise stack` loads it, and again with CubeSats of one shape
swapped at random within each layer, as if the order of release had not been known.
"""

import random
from collections import defaultdict
from statistics import median

from ground.plans.loading import propose_loading
from ground.plans.planning import plan_scenario
from ground.plans.verify import verify
from ground.scenario import load_scenario
from ground.scenario.examples import example_path

SHUFFLES = 9


def shuffled(scenario, rng):
    places = defaultdict(list)
    for sat in rng.sample(scenario.sats, len(scenario.sats)):
        places[sat.layer, sat.w, sat.h].append({"x": sat.x, "y": sat.y})
    sats = [sat.replace(**places[sat.layer, sat.w, sat.h].pop()) for sat in scenario.sats]
    return scenario.replace(sats=sats)


def measure(scenario):
    replay = verify(scenario, plan_scenario(scenario).plan)
    return replay.figures.steps, replay.figures.moves, replay.before_tail.peak_yaw_mrad


def main():
    proposed = propose_loading(load_scenario(example_path("full")))
    others = [measure(shuffled(proposed, random.Random(seed))) for seed in range(SHUFFLES)]
    rows = {"proposed": measure(proposed)}
    for pick in (min, median, max):
        rows[f"shuffled, {pick.__name__}"] = map(pick, zip(*others, strict=True))
    print(f"{'loading':18}{'steps':>6}{'moves':>7}  peak yaw before the tail, mrad")
    for name, (steps, moves, peak_mrad) in rows.items():
        print(f"{name:18}{steps:6}{moves:7}  {peak_mrad:.2f}")


if __name__ == "__main__":
    main()
