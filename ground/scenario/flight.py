"""The integer form of a scenario, which is all that the flight program is told."""

from typing import Any

from ground.scenario.model import Scenario
from ground.scenario.rules import check_scenario

ANY_BERTH = (-1, -1)


def to_flight(scenario: Scenario) -> dict[str, Any]:
    """Convert to grams, cells and microradians, with CubeSats known by their index.

    The keys that a planar scenario with nothing stuck has no use for are left out.
    """
    check_scenario(scenario)
    platform = scenario.platform
    index_of = {name: index for index, name in enumerate(scenario.ids)}
    form: dict[str, Any] = {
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
    if platform.three_axes:
        roll, pitch, _ = platform.inertias_kg_cell2
        form["three_axes"] = {
            "offset_mc": round(1000 * platform.offset_cells),
            "roll_inertia_gc2": round(1000 * roll),
            "pitch_inertia_gc2": round(1000 * pitch),
            "recentre": platform.recentre,
        }
    optional = {
        "roll_urad": round(1000 * scenario.initial_roll_mrad),
        "pitch_urad": round(1000 * scenario.initial_pitch_mrad),
        "stuck": [index for index, sat in enumerate(scenario.sats) if sat.stuck],
    }
    return form | {key: value for key, value in optional.items() if value}
