"""The planner away from its suites: python -m tests.benchmarks.generalisation [TABLE...]

A table is the name of a function in `TABLES`; without one, all are printed.
"""

import statistics
import sys
from collections import Counter

from ground.errors import CounterpoiseError
from ground.plans.planning import PlanSettings, plan_many
from ground.plans.verify import FLOOR_MRAD, verify
from ground.research.benchmark.suites import read_suite, score
from ground.scenario.generator import Recipe, generate
from tests.exhaustive import is_solvable
from tests.random_decks import (
    FAMILIES,
    all_target_deck,
    furthest_berth,
    small_deck,
    tight_deck,
    wide_deck,
)
from tests.support import SCENARIOS

SEEDS = range(100, 110)
HARD_DECKS = range(200)
SMALL_DECKS = range(2000)
TRADES = (
    {},
    {"effort": "quick"},
    {"step_allowance": 0},
    {"step_allowance": 200},
    {"move_weight": 1000, "attitude_weight": 10},
    {"attitude_weight": 0},
)


def replays(scenarios, **settings):
    """The verified figures of each plan, or the error in its place."""
    results = plan_many([(scenario, PlanSettings(**settings)) for scenario in scenarios])
    return [
        result if isinstance(result, CounterpoiseError) else verify(scenario, result.plan).figures
        for scenario, result in zip(scenarios, results, strict=True)
    ]


def median(outcomes, figure):
    plans = [each for each in outcomes if not isinstance(each, CounterpoiseError)]
    return f"{statistics.median(getattr(each, figure) for each in plans):.3g}"


def gain(blind_mrad, ours_mrad):
    return max(blind_mrad, FLOOR_MRAD) / max(ours_mrad, FLOOR_MRAD)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def hard_decks():
    row(
        "Decks", "Planned", "Of", "Gain", "Least gain", "Steps, blind", "Steps", "Over 2d + 2 steps"
    )
    for draw in (tight_deck, wide_deck, all_target_deck):
        scenarios = [draw(seed) for seed in HARD_DECKS]
        outcomes = zip(
            scenarios, replays(scenarios, attitude_weight=0), replays(scenarios), strict=True
        )
        planned = [each for each in outcomes if not isinstance(each[2], CounterpoiseError)]
        gains = [gain(blind.peak_yaw_mrad, ours.peak_yaw_mrad) for _, blind, ours in planned]
        steps = [median([each[i] for each in planned], "steps") for i in (1, 2)]
        over = ""
        if draw is all_target_deck:
            over = sum(ours.steps > 2 * furthest_berth(s) + 2 for s, _, ours in planned)
        figures = f"{statistics.geometric_mean(gains):.3g}", f"{min(gains):.3g}", *steps, over
        row(draw.__name__, len(planned), len(scenarios), *figures)


def families():
    row("Family", "Planned", "Impossible", "Peak, blind", "Peak", "Worst peak", "At release")
    for name, recipe in FAMILIES.items():
        scenarios = [generate(recipe, seed) for seed in SEEDS]
        ours, blind = replays(scenarios), replays(scenarios, attitude_weight=0)
        kinds = Counter(type(each).__name__ for each in ours)
        worst = max(getattr(each, "peak_yaw_mrad", 0) for each in ours)
        peaks = median(blind, "peak_yaw_mrad"), median(ours, "peak_yaw_mrad"), f"{worst:.3g}"
        at_release = median(ours, "release_yaw_mrad")
        row(name, kinds["Figures"], kinds["ImpossibleError"], *peaks, at_release)


def small_decks():
    row("Stored layers", "Answer", "Solvable", "Decks")
    scenarios = [small_deck(seed) for seed in SMALL_DECKS]
    tally = Counter()
    for scenario, outcome in zip(scenarios, replays(scenarios), strict=True):
        solvable = not isinstance(outcome, CounterpoiseError) or is_solvable(scenario)
        tally[bool(scenario.stored_layers), type(outcome).__name__, solvable] += 1
    for kind, count in sorted(tally.items()):
        row(*kind, count)


def trades():
    row("Settings", "Gain", "Steps", "Moves")
    suite = read_suite(SCENARIOS / "paper")
    for settings in TRADES:
        result = score(suite, plan_many([(s, PlanSettings(**settings)) for s in suite.scenarios]))
        gains = " / ".join(f"{gain:.0f}" for gain in result["gain"])
        row(settings, gains, f"{result['steps_vs_blind']:.2f}", f"{result['moves_vs_blind']:.2f}")


def orders():
    row("Order", "Steps", "Moves", "Peak", "At release")
    emptied = [generate(Recipe(fill=0.6, releases=99), seed) for seed in SEEDS]
    for order in ("given", "free"):
        outcomes = replays([scenario.replace(order=order) for scenario in emptied])
        figures = ("steps", "moves", "peak_yaw_mrad", "release_yaw_mrad")
        row(order, *(median(outcomes, figure) for figure in figures))


TABLES = {table.__name__: table for table in (hard_decks, families, small_decks, trades, orders)}

if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        TABLES[name]()
