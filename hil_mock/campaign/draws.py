"""Draws the decks, the faults and the operators of a campaign."""

import random
from collections.abc import Sequence
from typing import get_args

from ground.scenario import Scenario
from ground.scenario.generator import Recipe, generate
from hil_mock.faults import PERMANENT, Faults, Incident, IncidentKind, LinkFaults, RadioModel
from hil_mock.flight.orders import Interference, Intrusion, Orders
from hil_mock.hardware.plant import STEP_MS

_BEFORE_FLIGHT_MS = 3000  # about as long as loading, planning and arming take
_ANY_BIT = range(1 << 30)

# Kind: its weight in the draw, and the amounts that it may have.
_INCIDENTS: dict[IncidentKind, tuple[int, Sequence[int]]] = {
    "stall": (6, (1, 1, 2, PERMANENT)),
    "dead_cell": (3, (1,)),
    "failed_ejection": (3, (1, 1, 2, PERMANENT)),
    "pusher_jam": (2, (1, 2, PERMANENT)),
    "gyro_dead": (1, (1,)),
    "gyro_frozen": (1, (1,)),
    "reset": (6, (1,)),
    "watchdog_reset": (1, (1,)),
    "power_cut": (6, range(200)),
    "flash_failure": (2, (*range(100, 20_000, 4000), PERMANENT)),
    "deck_outage": (2, range(100, 45_000)),
    "link_outage": (2, range(1000, 90_000)),
    "deck_reboot": (3, range(50, 3000)),
    "lying_sensor": (3, (3000, 100_000, PERMANENT, PERMANENT)),
    "ram_flip": (4, _ANY_BIT),
    "flash_flip": (4, _ANY_BIT),
    "slew": (1, range(1000, 90_000)),
    "unannounced_slew": (1, range(1000, 90_000)),
}


def draw(seed: int, scenarios: Sequence[Scenario] = ()) -> tuple[Scenario, Faults]:
    """The deck, from `scenarios` if any are given, and the faults of a run."""
    rng = random.Random(f"{seed} campaign")
    scenario = rng.choice(scenarios) if scenarios else draw_scenario(rng)
    return scenario, draw_faults(rng, scenario)


def draw_scenario(rng: random.Random) -> Scenario:
    """A cluster release from a sparse deck, a sequence from a crowded one, or a small stack."""
    window = (4, 3)
    kind, recipe = rng.choice(
        [
            ("cluster", Recipe(8, 8, 0.25, window=window, targets_per_release=3)),
            ("cluster", Recipe(8, 8, 0.25, window=window, targets_per_release=3, berths=True)),
            *[("crowded", Recipe(6, 6, rng.uniform(0.5, 0.67), window=window, releases=2))] * 2,
            *[("stack", Recipe(6, 6, 0.17, window=window, releases=99, stored_layers=2))] * 2,
        ]
    )
    scenario = generate(recipe, rng.getrandbits(32))
    platform, (*releases, last) = scenario.platform, scenario.releases
    if kind == "stack":
        releases = [release for release in releases if rng.random() < 0.4]
    if rng.random() < 1 / 3:
        offset_m = rng.choice((0.1, 0.2, 0.3))
        platform = platform.replace(deck_offset_m=offset_m, recentre=rng.random() < 0.5)
    order = rng.choice(("given", "given", "free"))
    changes = {"platform": platform, "releases": [*releases, last], "order": order}
    return scenario.replace(name=f"campaign {kind}", **changes)


def draw_faults(rng: random.Random, scenario: Scenario) -> Faults:
    """Mass error of 2%, often a bad link, gyro or flash, and one to six incidents."""
    kinds = [kind for kind in _INCIDENTS if kind != "pusher_jam" or scenario.stored_layers]
    weights = [_INCIDENTS[kind][0] for kind in kinds]
    incidents: list[Incident] = []
    for kind in rng.choices(kinds, weights, k=rng.randint(1, 6)):
        incident = Incident(kind, *_draw_moment(rng, scenario), rng.choice(_INCIDENTS[kind][1]))
        if incident.kind == "flash_flip":  # which only a reset brings to light
            if any(other.kind == "flash_flip" for other in incidents):
                continue  # the journal is built to outlive one
            incidents.append(Incident("reset", incident.action, incident.delay_ms + 100))
        if incident.kind == "flash_failure" and incident.amount == PERMANENT:
            incident = Incident(kind, max(1, incident.action), incident.delay_ms, PERMANENT)
        incidents.append(incident)
    if any(each.kind in ("gyro_dead", "gyro_frozen") for each in incidents):
        # Nothing on board could then tell that it had happened.
        incidents = [each for each in incidents if each.kind != "unannounced_slew"]
    worst = rng.choice((0.0, 0.03, 0.1))
    radio = RadioModel(
        bit_rate=rng.choice((0, 0, 9600, 1200)),
        delay_s=rng.choice((0.0, 0.0, 0.05, rng.uniform(0.1, 1.2))),
        echo=rng.random() < 0.1,
    )
    return Faults(
        mass_error=0.02,
        link=LinkFaults(*(rng.uniform(0, worst) for _ in range(4))),
        incidents=incidents,
        centre_error_m=0.02 * scenario.platform.three_axes,
        gyro_drift_deg_per_h=rng.choice((0.0, 3.0)),
        gyro_scale_error=rng.choice((0.0, 0.005)),
        residual_rate_deg_per_s=rng.choice((0.0, 0.0, 0.0, 0.001)),
        flash_erase_ms=rng.choice((0, 0, 45, rng.randint(100, 400))),
        radio=radio,
        ejector_enable=rng.random() < 0.85,
    )


def draw_orders(seed: int, scenario: Scenario, faults: Faults) -> tuple[dict[str, int], Orders]:
    """The parameters that the operator of a run sets, and how the operators behave."""
    rng = random.Random(f"{seed} orders")
    limit_urad = (
        rng.randint(5000, 60_000) if scenario.platform.three_axes else rng.randint(1000, 5000)
    )
    parameters = faults.as_flight_parameters() | {
        "effort": 25,
        "calibration_s": 30,
        "release_interval_s": rng.choice((5, 5, 40)),
        "separation_speed_mm_s": rng.choice((1000, 500)),
        "pointing_limit_urad": rng.choice((0, limit_urad)),
        "pointing_sigmas": 4,  # the sigma on board leaves out the gyro's drift and scale error
    }
    interference = tuple(
        Interference(
            kind, *((0, rng.randrange(8000)) if kind == "load" else _draw_moment(rng, scenario))
        )
        for kind in rng.choices(get_args(Intrusion), k=rng.choice((0, 0, 1, 2)))
    )
    whole_mission = rng.random() < 0.4
    # What is skipped out of contact cannot be told from what another request has left out.
    may_skip = whole_mission and all(each.kind != "request" for each in interference)
    return parameters, Orders(
        whole_mission=whole_mission,
        carry_on=whole_mission and rng.random() < 0.5,
        on_broken=rng.choice(("hold", "skip_target")) if may_skip else "hold",
        start_s=rng.choice((0, 0, 0, rng.randint(60, 200))),
        release_s=rng.choice((0, 0, rng.randint(100, 400))),
        resourceful=True,
        interference=interference,
    )


def _draw_moment(rng: random.Random, scenario: Scenario) -> tuple[int, int]:
    """An action, and a delay after its start."""
    action = rng.randrange(5 + 3 * len(scenario.releases))
    return action, rng.randrange(STEP_MS + 100 if action else _BEFORE_FLIGHT_MS)
