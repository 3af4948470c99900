"""Draws the decks and the faults of a campaign."""

import random
from collections.abc import Sequence
from typing import Any

from ground.scenario import Scenario, parse_scenario
from ground.scenario.generator import take_place
from ground.scenario.sizes import default_mass_kg
from hil_mock.faults import PERMANENT, Faults, Incident, IncidentKind, LinkFaults
from hil_mock.hardware.motion import Cell, Footprint
from hil_mock.hardware.plant import STEP_MS

_SHAPES = [(1, 1)] * 5 + [(2, 1), (1, 2), (2, 1), (1, 2), (3, 1), (1, 3)]
_BEFORE_FLIGHT_MS = 3000  # about as long as loading, planning and arming take

# Kind: its weight in the draw, and the amounts that it may have.
_INCIDENTS: dict[IncidentKind, tuple[int, range | tuple[int, ...]]] = {
    "stall": (6, (1, 1, 2, PERMANENT)),
    "dead_cell": (3, (1,)),
    "failed_ejection": (3, (1, 1, 2, PERMANENT)),
    "pusher_jam": (2, (1, 2, PERMANENT)),
    "gyro_dead": (1, (1,)),
    "gyro_frozen": (1, (1,)),
    "reset": (6, (1,)),
    "watchdog_reset": (1, (1,)),
    "power_cut": (6, range(200)),
    "flash_failure": (1, range(100, 20_000)),
    "deck_outage": (2, range(100, 45_000)),
    "link_outage": (2, range(1000, 90_000)),
}


def draw(seed: int, scenarios: Sequence[Scenario] = ()) -> tuple[Scenario, Faults]:
    """The deck, from `scenarios` if any are given, and the faults of a run."""
    rng = random.Random(f"{seed} campaign")
    scenario = rng.choice(scenarios) if scenarios else draw_scenario(rng)
    return scenario, draw_faults(rng, scenario)


def draw_scenario(rng: random.Random) -> Scenario:
    """A cluster release from a sparse deck, a sequence from a crowded one, or a small stack."""
    kind = rng.choice(("cluster", "crowded", "stack"))
    side = 8 if kind == "cluster" else 6
    window = Footprint(side // 2 - 2, 0, 4, 3)
    if kind == "cluster":
        sats = _scatter(rng, side, cells=16)
        targets = rng.sample(sats, 3)
        releases = [_with_berths(rng, targets, window) if rng.random() < 0.5 else _named(targets)]
    elif kind == "crowded":
        sats = _scatter(rng, side, cells=rng.randint(18, 24))
        releases = [_named([sat]) for sat in rng.sample(sats, 2)]
    else:
        sats = [sat for layer in range(3) for sat in _scatter(rng, side, cells=6, layer=layer)]
        releases = [_named([sat]) for sat in sats if rng.random() < 0.4 or sat is sats[-1]]
    platform = {"width": side, "height": side, "mass_kg": 40.0, "windows": [window._asdict()]}
    order = rng.choice(("given", "given", "free"))
    document = {"platform": platform, "sats": sats, "releases": releases, "order": order}
    return parse_scenario({"name": f"campaign {kind}", **document})


def draw_faults(rng: random.Random, scenario: Scenario) -> Faults:
    """Mass error of 2%, often a bad link, and one to six incidents."""
    kinds = [kind for kind in _INCIDENTS if kind != "pusher_jam" or scenario.stored_layers]
    weights = [_INCIDENTS[kind][0] for kind in kinds]
    typical_actions = 5 + 3 * len(scenario.releases)
    incidents = []
    for kind in rng.choices(kinds, weights, k=rng.randint(1, 6)):
        action = rng.randrange(typical_actions)
        delay_ms = rng.randrange(STEP_MS + 100 if action else _BEFORE_FLIGHT_MS)
        incidents.append(Incident(kind, action, delay_ms, rng.choice(_INCIDENTS[kind][1])))
    worst = rng.choice((0.0, 0.03, 0.1))
    link = LinkFaults(*(rng.uniform(0, worst) for _ in range(4)))
    return Faults(mass_error=0.02, link=link, incidents=incidents)


def _scatter(rng: random.Random, side: int, cells: int, layer: int = 0) -> list[dict[str, Any]]:
    sats: list[dict[str, Any]] = []
    taken: set[Cell] = set()
    while len(taken) < cells:
        w, h = rng.choice(_SHAPES)
        at = Footprint(rng.randint(0, side - w), rng.randint(0, side - h), w, h)
        if not at.cells() & taken:
            taken |= at.cells()
            mass_kg = round(default_mass_kg(w, h) * rng.uniform(0.85, 1.15), 2)
            name = f"{'ABC'[layer]}{len(sats) + 1}"
            sats.append({"id": name, **at._asdict(), "mass_kg": mass_kg, "layer": layer})
    return sats


def _named(sats: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [{"id": sat["id"]} for sat in sats]


def _with_berths(
    rng: random.Random, sats: list[dict[str, Any]], window: Footprint
) -> list[dict[str, Any]]:
    """Berths for those that still find room; the others may take any place."""
    targets = _named(sats)
    free = window.cells()
    for target, sat in zip(targets, sats, strict=True):
        if at := take_place(free, sat["w"], sat["h"], rng):
            target["to"] = list(at)
    return targets
