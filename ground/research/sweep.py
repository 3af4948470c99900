"""Vary one setting of a deployer, loading and planning it afresh for each value."""

import math
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ground.errors import BudgetExhaustedError, CounterpoiseError
from ground.plans.export import Row
from ground.plans.loading import load_stack
from ground.plans.planning import PlanSettings, plan_scenario
from ground.plans.verify import verify
from ground.scenario import Platform, Scenario
from ground.scenario.reading.text import naming
from ground.scenario.reading.validation import validate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMNS = {  # with headings for a narrow table
    "layers": "Layers",
    "duration_s": "Time\ns",
    "peak_pointing_mrad": "Peak\nmrad",
    "release_pointing_mrad": "At\nrelease\nmrad",
    "blind_peak_pointing_mrad": "Blind\npeak\nmrad",
    "tail_peak_pointing_mrad": "Tail\npeak\nmrad",
    "peak_recoil_n_m_s": "Recoil\nN m s",
    "peak_wheel_momentum_n_m_s": "Wheels\nN m s",
    "peak_wheel_torque_n_m": "Torque\nN m",
}
DEPARTURE_COLUMNS = {
    "peak_aim_mrad": "Worst aim\nmrad",
    "median_aim_mrad": "Median aim\nmrad",
    "peak_tip_off_deg_s": "Worst tip-off\ndeg/s",
    "median_tip_off_deg_s": "Median tip-off\ndeg/s",
}

_PLATFORM_KEYS = {"platform_mass_kg": "mass_kg", "deck_offset_m": "deck_offset_m"}
_DEPARTURE_PANELS = {
    "Aim error, mrad": {"peak_aim_mrad": "Worst", "median_aim_mrad": "Median"},
    "Tip-off, deg/s": {"peak_tip_off_deg_s": "Worst", "median_tip_off_deg_s": "Median"},
}
_PANELS = {
    "Pointing error before the tail, mrad": {
        "peak_pointing_mrad": "Peak",
        "release_pointing_mrad": "At release",
        "blind_peak_pointing_mrad": "Peak, attitude ignored",
    },
    "Momentum, N m s": {"peak_wheel_momentum_n_m_s": "Wheels", "peak_recoil_n_m_s": "Recoil"},
    "Wheel torque, N m": {"peak_wheel_torque_n_m": ""},
    "Duration, s": {"duration_s": ""},
}


@dataclass(frozen=True)
class Case:
    """All that a sweep can vary."""

    cargo: Scenario
    fill: float | None
    tries: int | None
    settings: PlanSettings
    separation_speed_m_s: float | None = None

    def changed(self, key: str, value: float) -> "Case":
        """`key` is one of the platform's, one of this class's, or a weight of the planner."""
        if key in _PLATFORM_KEYS:
            platform = validate(Platform, {**dict(self.cargo.platform), _PLATFORM_KEYS[key]: value})
            return replace(self, cargo=self.cargo.replace(platform=platform))
        change: dict[str, Any] = {key: value}
        if hasattr(self, key):
            return replace(self, **change)
        return replace(self, settings=replace(self.settings, **change))


def sweep(base: Case, key: str, values: Sequence[float]) -> list[Row]:
    """A row for each value, with the cause under `failure` if it has no plan."""
    with naming(key):
        cases = [base.changed(key, value) for value in values]
    empty = dict.fromkeys([*COLUMNS, "failure", *DEPARTURE_COLUMNS])
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        rows = zip(values, pool.map(_measure, cases), strict=True)
        return [{key: value, **empty, **row} for value, row in rows]


def has_departures(rows: Sequence[Row]) -> bool:
    """Whether any row has an aim error, which a planar deployer has not."""
    return any(row["peak_aim_mrad"] is not None for row in rows)


def draw_sweep(rows: Sequence[Row], key: str, label: str) -> "Figure":
    from matplotlib.figure import Figure

    panels = _DEPARTURE_PANELS | _PANELS if has_departures(rows) else _PANELS
    lines = len(panels) // 2
    figure = Figure((7.2, 2.5 * lines), layout="constrained")
    ordered = sorted(rows, key=lambda row: float(row[key] or 0))

    def column(name: str) -> list[float]:
        return [math.nan if (cell := row[name]) is None else float(cell) for row in ordered]

    for number, (title, names) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(lines, 2, number, xlabel=label, ylabel=title)
        for name, style in zip(names, ("o-", "s--", "^:"), strict=False):
            axes.plot(column(key), column(name), style, label=names[name])
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
        axes.locator_params("x", nbins=5)
        axes.grid(alpha=0.3)
        if len(names) > 1:
            axes.legend()
    figure.suptitle("Predicted missions")
    return figure


def _measure(case: Case) -> Row:
    try:
        best = load_stack(case.cargo, fill=case.fill, tries=case.tries, settings=case.settings)
    except CounterpoiseError as error:
        return {"failure": str(error)}
    loaded = best.scenario
    replay = verify(loaded, best.plan, separation_speed_m_s=case.separation_speed_m_s)
    whole, main, tail = replay.figures, replay.before_tail, replay.tail
    row: Row = {name: getattr(whole, name, None) for name in COLUMNS | DEPARTURE_COLUMNS}
    row |= {
        "layers": 1 + len(loaded.stored_layers),
        "peak_pointing_mrad": main.peak_pointing_mrad,
        "release_pointing_mrad": main.release_pointing_mrad,
        "tail_peak_pointing_mrad": tail.peak_pointing_mrad if tail else None,
    }
    with suppress(BudgetExhaustedError):
        blind = plan_scenario(loaded, replace(case.settings, attitude_weight=0)).plan
        row["blind_peak_pointing_mrad"] = verify(loaded, blind).before_tail.peak_pointing_mrad
    return row
