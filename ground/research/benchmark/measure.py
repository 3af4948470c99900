"""Take the benchmark's measurements on MicroPython."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from fsw.model.capacity import Capacity
from fsw.planning.planner import Planner
from ground.errors import CounterpoiseError
from ground.plans.planning import PLANNERS, PlanSettings, make_job, read_answer
from ground.research.benchmark.suites import Json, Suite, score
from ground.scenario import Scenario
from ground.scenario.generator import Recipe, generate
from ground.toolchain.jobs import run_jobs
from ground.toolchain.runtimes import Runtime
from ground.toolchain.variants import without_viper
from ground.toolchain.weighing import array_bytes

STOPWATCH = "fsw.ports.stopwatch"
OTHER = "other"  # the planner of another checkout

_REPEATS = 3
_JOBS_PER_TURN = 5
_SIDES = (8, 10, 12, 14, 16)
_DECKS_PER_SIDE = 5
_STORED_LAYERS = (4, 15, 52)
_BYTECODE_SCENARIOS = 10


def timed_jobs(scenarios: Sequence[Scenario], settings: PlanSettings, repeats: int) -> list[Json]:
    return [make_job(scenario, settings) | {"repeats": repeats} for scenario in scenarios]


def speed(scenarios: Sequence[Scenario], answers: Sequence[Json]) -> Json:
    per_release = [a["mi"] / len(s.releases) for s, a in zip(scenarios, answers, strict=True)]
    return {
        "median_mi_per_release": statistics.median(per_release),
        "mean_mi_per_release": statistics.mean(per_release),
        "most_mi_per_release": max(per_release),
        "most_mi_per_leg": max(answer["leg_mi"] for answer in answers),
        "most_mi_per_slice": max(answer["slice_mi"] for answer in answers),
        "most_seconds": max(answer["mi"] * answer["mi_us"] for answer in answers) / 1e6,
        "ms_per_mi": statistics.median(answer["mi_us"] for answer in answers) / 1e3,
        "allocated_bytes": sum(answer["allocated_bytes"] for answer in answers),
    }


def suite_row(suite: Suite, planner: str, answers: Sequence[Json]) -> Json:
    results = [
        read_answer(scenario, answer, "micropython")
        for scenario, answer in zip(suite.scenarios, answers, strict=True)
    ]
    row = {"suite": suite.name, "planner": planner}
    return row | score(suite, results) | speed(suite.scenarios, answers)


def measure(
    suites: Sequence[Suite], runtime: Runtime, deep: bool, announce: Callable[[str], object]
) -> Json:
    rows = []
    for suite in suites:
        has_rivals = all(suite.references) and not suite.three_axes
        planners = PLANNERS if has_rivals else ["default"]
        settings = {name: PlanSettings(planner=name) for name in planners}
        if suite.name == "deep":
            settings.clear()
        if deep:
            settings["deep"] = PlanSettings(effort="deep")
        for name, chosen in settings.items():
            announce(f"{name} on {suite.name}")
            jobs = timed_jobs(suite.scenarios, chosen, 1 if name == "deep" else _REPEATS)
            rows.append(suite_row(suite, name, run_jobs(jobs, runtime, STOPWATCH)))
    announce("viper against bytecode")
    viper = _viper_against_bytecode(suites[0], runtime)
    announce("larger decks")
    decks = [_deck_growth(side, runtime) for side in _SIDES]
    announce("taller stacks")
    stacks = [_stack_growth(layers, runtime) for layers in _STORED_LAYERS]
    return {"suites": rows, "viper": viper, "decks": decks, "stacks": stacks}


def measure_against(suites: Sequence[Suite], runtime: Runtime, checkout: Path) -> Json:
    """The two default planners take turns, so that both meet the same load on this machine."""
    runtimes = {"default": runtime, OTHER: replace(runtime, home=checkout.resolve())}
    rows = []
    for suite in (suite for suite in suites if suite.name != "deep"):
        jobs = timed_jobs(suite.scenarios, PlanSettings(), _REPEATS)
        answers: dict[str, list[Json]] = {name: [] for name in runtimes}
        for at in range(0, len(jobs), _JOBS_PER_TURN):
            for name, chosen in runtimes.items():
                answers[name] += run_jobs(jobs[at : at + _JOBS_PER_TURN], chosen, STOPWATCH)
        rows += [suite_row(suite, name, answers[name]) for name in runtimes]
    return {"suites": rows}


def _viper_against_bytecode(suite: Suite, runtime: Runtime) -> list[Json]:
    scenarios = suite.scenarios[:_BYTECODE_SCENARIOS]
    rows = []
    with without_viper(keep=STOPWATCH) as home:
        for planner in PLANNERS:
            jobs = timed_jobs(scenarios, PlanSettings(planner=planner), 2)
            native = run_jobs(jobs, runtime, STOPWATCH)
            bytecode = run_jobs(jobs, replace(runtime, home=home), STOPWATCH)
            if [a["steps"] for a in native] != [a["steps"] for a in bytecode]:
                raise CounterpoiseError(f"{planner} plans differently without viper")
            rows.append(
                {
                    "suite": suite.name,
                    "planner": planner,
                    "viper_mi": speed(scenarios, native)["median_mi_per_release"],
                    "bytecode_mi": speed(scenarios, bytecode)["median_mi_per_release"],
                }
            )
    return rows


def _growth_row(scenarios: Sequence[Scenario], runtime: Runtime, repeats: int) -> Json:
    jobs = timed_jobs(scenarios, PlanSettings(), repeats)
    answers = run_jobs(jobs, runtime, STOPWATCH)
    return speed(scenarios, answers) | {
        "cubesats": round(statistics.mean(len(scenario.sats) for scenario in scenarios)),
        "planned": sum(not answer["cause"] for answer in answers),
        "of": len(answers),
        "array_bytes": array_bytes(Planner(Capacity(**jobs[0]["capacity"]))),
    }


def _deck_growth(side: int, runtime: Runtime) -> Json:
    recipe = Recipe(side, side, fill=0.35, window=(4, 3), targets_per_release=4, berths=True)
    scenarios = [generate(recipe, seed) for seed in range(_DECKS_PER_SIDE)]
    return {"side": side} | _growth_row(scenarios, runtime, _REPEATS)


def _stack_growth(layers: int, runtime: Runtime) -> Json:
    """Every CubeSat is released, one at a time."""
    scenario = generate(Recipe(fill=0.5, stored_layers=layers, releases=1024), 0)
    return {"layers": layers} | _growth_row([scenario], runtime, 3)
