"""The experiment's findings as tables for the terminal."""

from collections.abc import Sequence

from rich.console import Console

from ground.research.experiment.study import PAPER_RATIOS, PLAN_FIGURES, SEARCH_FIGURES, Json
from ground.terminal.summary import make_table
from ground.text import counted

_LABELS = {
    "steps": "Steps",
    "moves": "Moves",
    "peak_omega_rad_s": "Peak omega, mrad/s",
    "final_omega_rad_s": "Final omega, mrad/s",
    "final_alpha_rad_s2": "Final alpha, mrad/s^2",
    "open_list_peak": "Longest open list",
    "expansions": "Expansions",
    "combinations": "Combinations weighed",
}


def print_study(console: Console, study: Json) -> None:
    weights = f"k_h = {study['k_h']}, k_omega = {study['k_omega']}"
    console.print(f"{counted(study['layouts'], 'layout')}; {weights}; geometric means.\n")
    _print_cases(console, study["cases"])
    _print_sweep(console, study["sweep"])
    _print_coordination(console, study["path_coordination"])
    _print_filter(console, study["open_list_filter"])


def _print_cases(console: Console, cases: Json) -> None:
    first, second = cases["case_1"], cases["case_2"]
    rows = [["Layouts with a plan", str(first["solved"]), str(second["solved"])]]
    for key, reported in PAPER_RATIOS.items():
        each = [ratios[key] for ratios in cases["ratio_by_layout"].values()]
        spread = f"{min(each):,.1f} to {max(each):,.0f}" if each else "-"
        figures = (_figure(first, key), _figure(second, key), _times(cases["ratio"][key]))
        rows.append([_LABELS[key], *figures, spread, f"{reported}x"])
    shared = counted(cases["compared"], "layout")
    title = f"Targets only (Case 1) against all moving (Case 2), on the {shared} both solve"
    _print_table(console, title, ("", "Case 1", "Case 2", "Ratio", "By layout", "Paper"), rows)


def _print_sweep(console: Console, sweep: list[Json]) -> None:
    rows = [
        [f"{row['k_omega'] / row['k_h']:g}", str(row["solved"])]
        + [_figure(row, key) for key in PLAN_FIGURES]
        for row in sweep
    ]
    headings = ("k_omega / k_h", "Solved", *(_LABELS[k].replace(", ", "\n") for k in PLAN_FIGURES))
    _print_table(console, "The weights of the cost function", headings, rows)


def _print_coordination(console: Console, coordination: Json) -> None:
    both = (coordination["without"], coordination["with"])
    walled_in = [
        counted(run["walled_in"]["steps"], "step") if run["walled_in"]["solved"] else "no plan"
        for run in both
    ]
    rows = [
        ["A walled-in target", *walled_in],
        ["Layouts with a plan", *(str(run["solved"]) for run in both)],
    ]
    _print_table(console, "Path coordination", ("", "Without", "With"), rows)


def _print_filter(console: Console, effect: Json) -> None:
    both = (effect["without"], effect["with"])
    rows = [["Layouts solved within the budget", *(str(run["solved"]) for run in both)]]
    rows += [
        [_LABELS[key], *(_figure(run, key) for run in both), _times(effect["ratio"][key])]
        for key in SEARCH_FIGURES + PLAN_FIGURES
    ]
    title = f"The open-list filter, on the {counted(effect['compared'], 'layout')} solved both ways"
    _print_table(console, title, ("", "Without", "With", "Ratio"), rows)


def _figure(means: Json, key: str) -> str:
    if means[key] is None:
        return "-"
    if key in PAPER_RATIOS:
        return f"{1000 * means[key]:.3f}"
    return f"{means[key]:,.0f}" if key in SEARCH_FIGURES else f"{means[key]:.1f}"


def _times(ratio: float | None) -> str:
    return "-" if ratio is None else f"{ratio:,.1f}x"


def _print_table(
    console: Console, title: str, headings: Sequence[str], rows: list[list[str]]
) -> None:
    table = make_table(headings, text_columns=[0], compact=True)
    for row in rows:
        table.add_row(*row)
    console.print(title, style="bold")
    console.print(table)
