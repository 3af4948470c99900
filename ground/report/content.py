"""Everything that the page shows, as plain data for its script."""

from typing import Any

from ground.plans.verify import TAIL_BELOW, PushRecord, ReleaseRecord, Replay
from ground.plans.verify.record import FIGURE_LABELS
from ground.report.run import Run
from ground.report.series import QUANTITIES, Values, curves
from ground.text import counted

Json = dict[str, Any]

_SIGNIFICANT_DIGITS = 5


def page_content(runs: list[Run]) -> Json:
    """The data of a page that shows these runs side by side."""
    return {
        "summary": _summary(runs),
        "quantities": {key: vars(quantity) for key, quantity in QUANTITIES.items()},
        "figure_labels": FIGURE_LABELS,
        "runs": [_run(run) for run in runs],
    }


def _summary(runs: list[Run]) -> str:
    scenario = runs[0].replay.scenario
    parts = [
        f"{scenario.platform.width} \u00d7 {scenario.platform.height} deck",
        counted(len(scenario.sats), "CubeSat"),
        counted(len(scenario.stored_layers), "stored layer") if scenario.stored_layers else "",
        "" if runs[0].gaps else counted(len(scenario.releases), "release"),
        "from telemetry" if any(run.flight for run in runs) else "as planned, not flown",
    ]
    return " \u00b7 ".join(filter(None, parts))


def _run(run: Run) -> Json:
    replay, best = run.replay, run.best_known
    return {
        "name": run.name,
        "estimated": run.has_estimate,
        "gaps": run.gaps,
        "steps": len(replay.steps),
        "tail_from": _tail_from(replay),
        "pending": len(replay.remaining.releases),
        "platform": replay.scenario.platform.model_dump(mode="json"),
        "separation_speed_m_s": replay.separation_speed_m_s,
        "sats": _sats(replay),
        "centres": _centres(replay),
        "curves": {key: _curves(run, key) for key in QUANTITIES},
        "figures": [
            {
                "part": f"{part}, on record" if run.gaps else part,
                **{key: figures.formatted(key) for key in FIGURE_LABELS},
            }
            for part, figures in best.parts().items()
        ],
        "releases": [_release(release) for release in best.releases],
        "events": _events(run),
    }


def _tail_from(replay: Replay) -> int | None:
    if replay.tail is None:
        return None
    return sum(step.aboard >= TAIL_BELOW for step in replay.steps)


def _sats(replay: Replay) -> list[Json]:
    """`landed` and `released` count steps; `moved` lists the steps, from 0, in which it moves."""
    landed = {0: 0} | {push.layer: push.after for push in replay.pushes}
    released = {name: release.after for release in replay.releases for name in release.berths}
    groups = [list(release.berths) for release in replay.releases]
    groups += [[target.id for target in group] for group in replay.remaining.releases]
    turn = {name: number for number, group in enumerate(groups) for name in group}
    moved: dict[str, list[int]] = {name: [] for name in replay.scenario.ids}
    for number, step in enumerate(replay.steps):
        for name in step.moves:
            moved[name].append(number)
    paths = replay.paths()
    return [
        {
            **sat.model_dump(include={"id", "w", "h", "mass_kg", "layer"}),
            "landed": landed.get(sat.layer),
            "released": released.get(sat.id),
            "turn": turn.get(sat.id),
            "moved": moved[sat.id],
            "path": paths[sat.id],
        }
        for sat in replay.scenario.sats
    ]


def _centres(replay: Replay) -> list[Values]:
    centres = [replay.start_centre, *(step.centre for step in replay.steps)]
    for release in replay.releases:
        centres[release.after] = release.centre
    return [_rounded(centre) for centre in centres]


def _curves(run: Run, quantity: str) -> list[Json]:
    return [
        {**vars(curve), "values": _rounded(curve.values), "sigma": _rounded(curve.sigma or ())}
        for curve in curves(run, quantity)
    ]


def _release(release: ReleaseRecord) -> Json:
    yaw, roll, pitch = _rounded(
        (release.yaw_mrad, release.roll_impulse_n_m_s, release.pitch_impulse_n_m_s)
    )
    ids = list(release.berths)
    return {"step": release.after, "ids": ids, "yaw": yaw, "roll": roll, "pitch": pitch}


def _events(run: Run) -> list[Json]:
    if run.flight:
        return [
            {"step": e.step, "time_s": e.time_s, "severity": e.severity.lower(), "text": e.text}
            for e in run.flight.events
        ]
    return [
        {"step": event.after, "time_s": None, "severity": "info", "text": _describe(event)}
        for event in run.replay.events
    ]


def _describe(event: ReleaseRecord | PushRecord) -> str:
    if isinstance(event, PushRecord):
        return f"Push layer {event.layer}: {counted(len(event.ids), 'CubeSat')}"
    return "Release " + ", ".join(f"{name} at {berth}" for name, berth in event.berths.items())


def _rounded(values: Values) -> Values:
    return [None if v is None else float(f"{v:.{_SIGNIFICANT_DIGITS}g}") for v in values]
