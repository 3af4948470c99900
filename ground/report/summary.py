"""What the page says in words and figures. Each figure carries its basis."""

from collections import Counter
from dataclasses import replace
from typing import Any

from ground.plans.advice import peak_warning
from ground.plans.verify import DEPARTURE_LABELS, TAIL_BELOW, Figures, figure_labels
from ground.report.run import BLIND_NAME, Basis, Run
from ground.text import counted, quoted

Json = dict[str, Any]
Cell = tuple[str, Basis] | None

_MOST_NAMED = 12
_BASES = {
    "true": "what happened. Only a simulation knows the true attitude",
    "estimated": "what the spacecraft believed, from its gyro and its clock",
    "predicted": "by the model, with the masses as declared",
}
_DEPARTURE_NOTE = (
    "The aim error is how far a CubeSat flies from its intended direction, and the tip-off is how "
    "fast it spins. Both include the ejection's kick, which the pointing error leaves out."
)
_ESTIMATED_AIM_NOTE = " An estimated aim error adds the predicted kick to the estimated attitude."


def headline(runs: list[Run]) -> str:
    scenario, flight = runs[0].replay.scenario, runs[0].flight
    platform = scenario.platform
    model = f"three axes, deck offset {platform.deck_offset_m or 0:g} m"
    parts = [
        f"{platform.width} \u00d7 {platform.height} deck",
        counted(len(scenario.stored_layers), "stored layer") if scenario.stored_layers else "",
        f"{platform.mass_kg:g} kg platform",
        model if platform.three_axes else "yaw alone: roll and pitch are not modelled",
        "levelled after each release" if platform.recentre else "",
        "from telemetry" if flight else "as planned, not flown",
        f"mission {flight.mission} of {flight.missions}" if flight and flight.missions > 1 else "",
    ]
    return " \u00b7 ".join(filter(None, parts))


def figure_of(run: Run, key: str, part: str = "figures", basis: Basis | None = None) -> Cell:
    """One figure of the whole run, or of its `before_tail` or `tail`, from the best source."""
    if key.endswith("_mrad"):
        basis = basis or run.basis
        replay = run.readings.get(basis)
    elif key.endswith("_tip_off_deg_s"):
        replay, basis = run.best_known, run.tip_off_basis
    else:
        is_counted = run.flight and key in ("steps", "moves")
        replay, basis = run.replay, "true" if is_counted else "predicted"
    figures: Figures | None = getattr(replay, part, None)
    if figures is None or getattr(figures, key) is None:
        return None
    if key.startswith("release_") and not run.replay.releases:
        return None
    if key == "duration_s" and run.flight:
        return replace(figures, duration_s=run.flight.duration_s or 0).formatted(key), "estimated"
    return figures.formatted(key), basis


def tiles(runs: list[Run]) -> list[Json]:
    """Of the whole mission, its tail included. Each has a value for every run."""
    first = runs[0]
    scope = ", on record" if first.gaps else ""

    def tile(label: str, key: str, unit: str, note: str = "") -> Json:
        values = _across(runs, key)
        if key.endswith("_mrad") and first.replay.tail:
            before = figure_of(first, key, "before_tail")
            note = (
                f"{before[0]} with {TAIL_BELOW} or more aboard"
                if before and before != values[0]
                else ""
            )
        if key.endswith("_mrad") and first.basis == "estimated":
            sigma_mrad = max(action.sigma_mrad or 0 for action in first.flown)
            note = ", ".join(filter(None, [note, f"1 sigma up to {sigma_mrad:.3f}"]))
        return {"label": label + scope, "unit": unit, "values": values, "note": note}

    def departure(label: str, name: str, unit: str) -> Json:
        def worst_and_median(run: Run) -> tuple[str, ...] | None:
            worst, median = (figure_of(run, f"{kind}_{name}") for kind in ("peak", "median"))
            return (*worst, median[0]) if worst and median else None

        values = list(map(worst_and_median, runs))
        return {"label": label + scope, "unit": unit, "values": values, "note": ""}

    three_axes = any(run.replay.scenario.platform.three_axes for run in runs)
    departures = [
        departure("Worst aim error", "aim_mrad", "mrad"),
        departure("Worst tip-off", "tip_off_deg_s", "deg/s"),
    ]
    at_release = tile("Worst at a release", "release_pointing_mrad", "mrad")
    torque = first.replay.figures.formatted("peak_wheel_torque_n_m")
    calibration = f"with {first.replay.timing.calibration_s:g} s of gyro calibration"
    return [
        *(departures if three_axes else []),
        {
            "label": ("Released" if first.flight else "To be released") + scope,
            "unit": "CubeSats",
            "values": [None if run.name == BLIND_NAME else _released(run) for run in runs],
            "note": still_aboard(first),
        },
        tile("Peak pointing error", "peak_pointing_mrad", "mrad"),
        *([] if three_axes else [at_release]),
        tile(
            "Duration", "duration_s", "h:min:s", "waits included" if first.flight else calibration
        ),
        tile(
            "Wheel load", "peak_wheel_momentum_n_m_s", "N m s", f"and {torque} N m, to hold level"
        ),
        tile(
            "Summed recoil",
            "peak_recoil_n_m_s",
            "N m s",
            f"at its peak, ejecting at {_speeds(runs)}",
        ),
    ]


def figure_table(runs: list[Run], paper: bool) -> list[Json]:
    """Groups of rows, each row with a cell for every run."""
    labels = figure_labels(
        any(run.replay.scenario.platform.three_axes for run in runs), paper=paper
    )
    attitude = {key: label for key, label in labels.items() if key.endswith("_mrad")}

    def group(title: str, keys: dict[str, str], *source: Any) -> Json:
        rows = [[label, *_across(runs, key, *source)] for key, label in keys.items()]
        return {"title": title, "rows": rows}

    groups = [group("The whole mission", labels)]
    if any(run.replay.tail for run in runs):
        parts = {
            key: label
            for key, label in labels.items()
            if key in ("steps", "moves", *attitude, *DEPARTURE_LABELS)
        }
        groups += [
            group(f"With {TAIL_BELOW} or more aboard", parts, "before_tail"),
            group("The tail: the last few, short of counterweights", parts, "tail"),
        ]
    if any(run.truth and "estimated" in run.readings for run in runs):
        groups.append(
            group("The whole mission, as telemetry gives it", attitude, "figures", "estimated")
        )
    return groups


def notes(runs: list[Run]) -> list[str]:
    """What the labels mean, and what the figures assume."""
    used = {"predicted", *(basis for run in runs for basis in run.readings)}
    used |= {"true", "estimated"} if any(run.flight for run in runs) else set()
    texts = [f"{basis.capitalize()}: {text}." for basis, text in _BASES.items() if basis in used]
    if any(run.name == BLIND_NAME for run in runs):
        texts.append(f"{BLIND_NAME}: the same releases, planned blind and meeting no fault.")
    if any(run.replay.scenario.platform.three_axes for run in runs):
        texts.append(_DEPARTURE_NOTE + (_ESTIMATED_AIM_NOTE if "estimated" in used else ""))
    return [
        *texts,
        f"Predictions assume {runs[0].replay.timing}. The wheel figures are what holding the "
        "spacecraft level would take; the pointing error is what it does if nothing holds it.",
    ]


def notices(run: Run) -> list[Json]:
    """All that a reader must know before trusting the figures."""
    found, flight = [], run.flight

    def add(lead: str, text: str) -> None:
        found.append({"lead": lead, "text": text})

    if run.gaps:
        add("The record is incomplete.", " ".join(run.gaps) + " The flight may have gone on.")
    if run.stuck:
        add("Stuck, and unable to move:", _named(list(run.stuck)))
    if flight and flight.dropped:
        add("Dropped from the request, and not released:", _named(flight.dropped))
    pending = [target.id for group in run.replay.remaining.releases for target in group]
    if pending and not run.gaps:
        add("The request is unfinished.", f"Not released: {_named(pending)}")
    if lacking := sum(action.estimated_mrad is None for action in run.flown):
        add("Attitude is missing", f"for {counted(lacking, 'action')}, where the model fills in.")
    if flight and not flight.has_ids:
        add("CubeSats go by number:", "the archive holds no scenario that is provably this deck's.")
    if not flight and run.name != BLIND_NAME and (warning := peak_warning(run.replay)):
        add("An unusual peak.", warning)
    return found


def _across(runs: list[Run], key: str, *source: Any) -> list[Cell]:
    """A flight's duration has its own waits and calibration, so the blind plan's is no match."""
    is_unlike = key == "duration_s" and runs[0].flight is not None
    return [
        None if is_unlike and run.name == BLIND_NAME else figure_of(run, key, *source)
        for run in runs
    ]


def _released(run: Run) -> Cell:
    released = list(run.outcomes.values()).count("released")
    return f"{released} of {len(run.outcomes)}", "true" if run.flight else "predicted"


def still_aboard(run: Run) -> str:
    left = Counter(outcome for outcome in run.outcomes.values() if outcome != "released")
    if run.gaps:
        return "more may have left"
    causes = ", ".join(
        f"{count} {outcome}" for outcome, count in sorted(left.items(), reverse=True)
    )
    if len(left) == 1:
        return f"{left.total()} still aboard ({next(iter(left))})"
    return f"{left.total()} still aboard: {causes}" if left else "none left aboard"


def _speeds(runs: list[Run]) -> str:
    speeds = [each.separation_speed_m_s for run in runs for each in run.replay.releases]
    speeds = speeds or [runs[0].replay.separation_speed_m_s]
    return " to ".join(f"{speed:g}" for speed in sorted({min(speeds), max(speeds)})) + " m/s"


def _named(ids: list[str]) -> str:
    more = f" and {len(ids) - _MOST_NAMED} more" if len(ids) > _MOST_NAMED else ""
    return ", ".join(map(quoted, ids[:_MOST_NAMED])) + more + "."
