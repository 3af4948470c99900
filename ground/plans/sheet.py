"""The loading sheet: where each CubeSat goes."""

from ground.plans.export import Row
from ground.scenario.model import Scenario


def loading_rows(scenario: Scenario) -> list[Row]:
    """A row for each CubeSat, by layer and then by release. All rows have the same keys."""
    numbers = {
        target.id: number
        for number, group in enumerate(scenario.releases, start=1)
        for target in group
    }
    headings = dict.fromkeys(heading for sat in scenario.sats for heading in sat.details)
    last = len(scenario.releases) + 1
    rows = []
    for sat in sorted(scenario.sats, key=lambda sat: (sat.layer, numbers.get(sat.id, last))):
        row: Row = {
            "layer": sat.layer,
            "x": sat.x,
            "y": sat.y,
            "id": sat.id,
            "size": f"{sat.w}x{sat.h}",
            "mass_kg": sat.mass_kg,
            "release": numbers.get(sat.id),
        }
        for heading in headings:
            row[f"# {heading}" if heading in row else heading] = sat.details.get(heading)
        rows.append(row)
    return rows
