"""The integer form of a scenario, which is all that the flight program is told."""

from typing import Any

from ground.scenario.model import Scenario
from ground.scenario.rules import check_scenario

ANY_BERTH = (-1, -1)


def to_flight(scenario: Scenario) -> dict[str, Any]:
    """Convert to grams, cells and microradians, with CubeSats known by their index."""
    check_scenario(scenario)
    platform = scenario.platform
    index_of = {name: index for index, name in enumerate(scenario.ids)}
    return {
        "width": platform.width,
        "height": platform.height,
        "platform_mass_g": round(1000 * platform.mass_kg),
        "platform_inertia_gc2": round(1000 * platform.inertia_kg_cell2),
        "windows": [[window.x, window.y, window.w, window.h] for window in platform.windows],
        "blocked": [list(cell) for cell in dict.fromkeys(platform.blocked)],
        "sats": [
            [sat.x, sat.y, sat.w, sat.h, round(1000 * sat.mass_kg), sat.layer]
            for sat in scenario.sats
        ],
        "releases": [
            [[index_of[target.id], *(target.to or ANY_BERTH)] for target in group]
            for group in scenario.releases
        ],
        "free_order": scenario.order == "free",
        "yaw_urad": round(1000 * scenario.initial_yaw_mrad),
    }
