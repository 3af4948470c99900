"""Everything that the page shows, as plain data for its script.

A place in a run is the number of actions done: steps, releases and pushes alike.
"""

from collections.abc import Iterable
from itertools import accumulate

from ground.plans.sheet import loading_rows
from ground.plans.verify import TAIL_BELOW, PushRecord, ReleaseRecord, Replay, StepRecord
from ground.report import summary
from ground.report.run import BLIND_NAME, Run, kind_of
from ground.report.series import QUANTITIES, Values, attitudes_mrad, curves
from ground.report.summary import Json

_SIGNIFICANT_DIGITS = 7
_SHEET_OWN_COLUMNS = 7  # of `loading_rows`, before the carried ones


def page_content(runs: list[Run], paper: bool) -> Json:
    """The data of a page that shows these runs side by side."""
    three_axes = any(run.replay.scenario.platform.three_axes for run in runs)
    left_out = [*(() if three_axes else ("roll", "pitch")), *(() if paper else ("omega", "alpha"))]
    keys = [key for key in QUANTITIES if key not in left_out]
    return {
        "summary": summary.headline(runs),
        "tiles": summary.tiles(runs),
        "figures": summary.figure_table(runs, paper),
        "notes": summary.notes(runs),
        "quantities": {
            key: {name: getattr(QUANTITIES[key], name) for name in ("title", "unit", "kind")}
            for key in keys
        },
        "runs": [_run(run, keys) for run in runs],
        "sheet": _sheet(runs[0]),
    }


def _run(run: Run, quantities: list[str]) -> Json:
    replay, actions = run.replay, run.replay.actions
    timing = replay.timing
    seconds = {"STEP": timing.step_s, "PUSH": timing.push_s, "RELEASE": timing.ejection_s}
    ends = [round(action.time_s - timing.calibration_s, 3) for action in actions]
    dead = run.flight.dead_cells if run.flight else {}
    return {
        "name": run.name,
        "basis": run.basis,
        "tip_off_basis": run.tip_off_basis if replay.scenario.platform.three_axes else None,
        "blind": run.name == BLIND_NAME,
        "flown": run.flight is not None,
        "broken": bool(run.gaps),
        "notices": summary.notices(run),
        "platform": replay.scenario.platform.model_dump(mode="json", exclude_none=True),
        "kinds": "".join(kind_of(action)[0] for action in actions),
        "starts": [
            round(end - seconds[kind_of(a)], 3) for a, end in zip(actions, ends, strict=True)
        ],
        "ends": ends,
        "steps": list(accumulate((isinstance(a, StepRecord) for a in actions), initial=0)),
        "tail_from": sum(a.aboard >= TAIL_BELOW for a in actions) if replay.tail else None,
        "sats": _sats(run),
        "dead_cells": list(dead.items()),
        "centres": list(map(_rounded, [replay.start_centre, *(a.centre for a in actions)])),
        "attitudes": list(map(_rounded, attitudes_mrad(run.best_known))),
        "curves": {key: _curves(run, key) for key in quantities},
        "landmarks": _landmarks(run.best_known),
        "events": _events(run),
    }


def _sats(run: Run) -> list[Json]:
    """`moved` lists the actions, from 0, in which a CubeSat moves. `turn` is its release."""
    replay = run.replay
    landed, released = {0: 0}, dict[str, int]()
    moved: dict[str, list[int]] = {name: [] for name in replay.scenario.ids}
    for number, action in enumerate(replay.actions):
        if isinstance(action, PushRecord):
            landed[action.layer] = number + 1
        elif isinstance(action, ReleaseRecord):
            released |= dict.fromkeys(action.berths, number + 1)
        else:
            for name in action.moves:
                moved[name].append(number)
    groups = [list(release.berths) for release in replay.releases]
    groups += [[target.id for target in group] for group in replay.remaining.releases]
    turn = {name: number for number, group in enumerate(groups) for name in group}
    paths = replay.paths()
    return [
        {
            **sat.model_dump(include={"id", "w", "h", "mass_kg", "layer"}),
            "landed": landed.get(sat.layer),
            "released": released.get(sat.id),
            "stuck": run.stuck.get(sat.id),
            "dropped": run.outcomes[sat.id] == "dropped",
            "turn": turn.get(sat.id),
            "moved": moved[sat.id],
            "path": paths[sat.id],
        }
        for sat in replay.scenario.sats
    ]


def _curves(run: Run, quantity: str) -> list[Json]:
    return [
        {"basis": curve.basis, "values": _rounded(curve.values), "sigma": _rounded(curve.sigma)}
        for curve in curves(run, quantity)
    ]


def _landmarks(replay: Replay) -> list[Json]:
    """The releases and pushes."""
    landmarks = []
    for done, action in enumerate(replay.actions, start=1):
        landmark: Json = {"at": done, "pointing": _rounded([action.pointing_mrad])[0]}
        if isinstance(action, ReleaseRecord):
            recoil = _rounded((action.roll_impulse_n_m_s, action.pitch_impulse_n_m_s))
            aim, tip_off = _rounded((action.aim_mrad, action.tip_off_deg_s))
            landmark |= {"aim": aim, "tip_off": tip_off, "speed": action.separation_speed_m_s}
            landmarks.append(landmark | {"ids": list(action.berths), "recoil": recoil})
        elif isinstance(action, PushRecord):
            landmarks.append(landmark | {"layer": action.layer})
    return landmarks


def _events(run: Run) -> list[Json]:
    events = []
    for event in run.flight.events if run.flight else ():
        is_fault = event.severity == "info" and event.name in ("BOOTED", "DROPPED")
        severity = "warning" if is_fault else event.severity.lower()
        events.append(
            {"at": event.actions, "time_s": event.time_s, "severity": severity, "text": event.text}
        )
    return events


def _sheet(run: Run) -> Json:
    rows = loading_rows(run.replay.scenario)
    turns = {name: n for n, each in enumerate(run.replay.releases, start=1) for name in each.berths}
    for row in rows:  # a free order is the plan's
        row["release"] = turns.get(str(row["id"]), row["release"])
    rows.sort(key=lambda row: (row["layer"], row["release"] or len(rows) + 1))
    return {
        "carried": list(rows[0])[_SHEET_OWN_COLUMNS:] if rows else [],
        "rows": [
            {
                **dict(list(row.items())[:_SHEET_OWN_COLUMNS]),
                "carried": list(row.values())[_SHEET_OWN_COLUMNS:],
                "outcome": run.outcomes[str(row["id"])],
            }
            for row in rows
        ],
    }


def _rounded(values: Iterable[float | None]) -> Values:
    return [None if v is None else float(f"{v:.{_SIGNIFICANT_DIGITS}g}") for v in values]
