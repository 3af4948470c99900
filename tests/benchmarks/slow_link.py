"""Simulated seconds to load the full example at 1200 bit/s under AX.25, at default settings.

Run: python tests/benchmarks/slow_link.py [SEEDS]
"""

import sys
from statistics import median

from ground import Key, LinkError, Station, load_scenario
from ground.scenario.examples import example_path
from hil_mock.faults import Faults, LinkFaults, RadioModel
from hil_mock.spacecraft import Spacecraft

KEY = Key(1, bytes(32))
FULL = load_scenario(example_path("full"))
LINKS = {
    "no loss": (0, {}),
    "10% loss": (0.1, {}),
    "30% loss": (0.3, {}),
    "30% loss, half duplex": (0.3, {"half_duplex": True}),
    "30% loss, 1 s each way": (0.3, {"delay_s": 1}),
}


def load_s(loss, radio, seed):
    """Infinite if the load fails."""
    model = RadioModel(**{"bit_rate": 1200, "delay_s": 0.02, "ax25": True} | radio)
    faults = Faults(link=LinkFaults(drop=loss), radio=model)
    spacecraft = Spacecraft(FULL, KEY, faults=faults, seed=seed)
    with Station(spacecraft, KEY, call_signs=("N0CALL", "CPSE")) as station:
        try:
            station.load(FULL)
        except LinkError as error:
            print(f"  seed {seed}: {error}")
            return float("inf")
        return spacecraft.now()


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 100)
    for name, (loss, radio) in LINKS.items():
        times_s = [load_s(loss, radio, seed) for seed in (seeds if loss else [0])]
        late = sum(time_s >= 180 for time_s in times_s)
        print(
            f"{name}: median {median(times_s):.0f} s, worst {max(times_s):.0f} s, "
            f"{late} of {len(times_s)} over 180 s"
        )
