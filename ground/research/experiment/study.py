"""Plan the layouts under each of the paper's conditions, and compare what the verifier measures."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from statistics import geometric_mean
from typing import Any

from ground.errors import CounterpoiseError, InputError
from ground.plans.planning import PlanSettings, plan_many
from ground.plans.verify import verify
from ground.research.experiment.layouts import walled_in
from ground.scenario import Scenario

Json = dict[str, Any]
Runs = dict[str, Json]  # by layout, for those that have a plan: its figures and search counters

PAPER_RATIOS = {"peak_omega_rad_s": 7, "final_omega_rad_s": 77, "final_alpha_rad_s2": 80}
PLAN_FIGURES = ("steps", "moves", *PAPER_RATIOS)
SEARCH_FIGURES = ("open_list_peak", "expansions", "combinations")
SWEEP = ((1, 0), (100, 1), (10, 1), (1, 1), (1, 10), (1, 100))  # k_h, k_omega

# A figure counts as at least this, so that one lucky zero cannot carry a geometric mean.
_ATTITUDE_FLOOR = 1e-5
_COUNT_FLOOR = 1


def run_study(
    layouts: dict[str, Scenario],
    case_2: PlanSettings,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Json:
    """`case_2` is the whole improved A*. Every other condition changes one thing about it."""
    case_1 = replace(case_2, targets_only=True)
    unfiltered = replace(case_2, open_list_filter=False)
    uncoordinated = replace(case_2, path_coordination=False)
    sweep = [replace(case_2, k_h=k_h, k_omega=k_omega) for k_h, k_omega in SWEEP]
    conditions = list(dict.fromkeys([unfiltered, case_2, case_1, uncoordinated, *sweep]))
    runs: dict[PlanSettings, Runs] = {}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = pool.map(lambda settings: _plan_all(layouts, settings), conditions)
        for settings, result in zip(conditions, results, strict=True):
            runs[settings] = result
            on_progress(len(runs), len(conditions))
    return {
        "layouts": len(layouts),
        "k_h": case_2.k_h,
        "k_omega": case_2.k_omega,
        "cases": _compare(runs[case_1], runs[case_2], PAPER_RATIOS, "case_1", "case_2")
        | {"paper_ratio": PAPER_RATIOS},
        "sweep": [
            {"k_h": settings.k_h, "k_omega": settings.k_omega, "solved": len(runs[settings])}
            | _means(runs[settings].values(), PLAN_FIGURES)
            for settings in sweep
        ],
        "path_coordination": {
            "with": {"solved": len(runs[case_2]), "walled_in": _try_walled_in(case_2)},
            "without": {
                "solved": len(runs[uncoordinated]),
                "walled_in": _try_walled_in(uncoordinated),
            },
        },
        "open_list_filter": _compare(
            runs[unfiltered], runs[case_2], SEARCH_FIGURES + PLAN_FIGURES, "without", "with"
        ),
    }


def _plan_all(layouts: dict[str, Scenario], settings: PlanSettings) -> Runs:
    runs = {}
    results = plan_many([(scenario, settings) for scenario in layouts.values()])
    for (name, scenario), result in zip(layouts.items(), results, strict=True):
        if isinstance(result, InputError):
            raise InputError(f"{name}: {result}")
        if not isinstance(result, CounterpoiseError):
            runs[name] = asdict(verify(scenario, result.plan).figures) | (result.search or {})
    return runs


def _try_walled_in(settings: PlanSettings) -> Json:
    run = _plan_all({"walled in": walled_in()}, settings).get("walled in")
    return {"solved": run is not None, "steps": run["steps"] if run else None}


def _means(runs: Iterable[Json], figures: Iterable[str]) -> dict[str, float | None]:
    """Geometric means, or None of no runs."""
    listed = list(runs)
    return {
        figure: geometric_mean(_floored(run, figure) for run in listed) if listed else None
        for figure in figures
    }


def _floored(run: Json, figure: str) -> float:
    return float(max(run[figure], _ATTITUDE_FLOOR if figure in PAPER_RATIOS else _COUNT_FLOOR))


def _compare(
    first: Runs, second: Runs, figures: Iterable[str], first_name: str, second_name: str
) -> Json:
    """Means and ratios, first over second, on the layouts that both conditions solved."""
    shared = [name for name in first if name in second]
    ratios = {
        name: {key: _floored(first[name], key) / _floored(second[name], key) for key in figures}
        for name in shared
    }
    return {
        "compared": len(shared),
        first_name: {"solved": len(first)} | _means((first[n] for n in shared), figures),
        second_name: {"solved": len(second)} | _means((second[n] for n in shared), figures),
        "ratio": {
            key: geometric_mean(ratios[name][key] for name in shared) if shared else None
            for key in figures
        },
        "ratio_by_layout": ratios,
    }
