"""The default planner away from its suites: python -m tests.benchmarks.generalisation"""

import statistics
from collections import Counter

from ground.errors import CounterpoiseError
from ground.plans.planning import PlanSettings, plan_many
from ground.plans.verify import verify
from ground.research.benchmark.suites import read_suite, score
from ground.scenario.generator import Recipe, generate
from tests.exhaustive import is_solvable
from tests.random_decks import FAMILIES, small_deck
from tests.support import SCENARIOS

SEEDS = range(100, 110)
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


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def main():
    row("Family", "Planned", "Impossible", "Peak, blind", "Peak", "Worst peak", "At release")
    for name, recipe in FAMILIES.items():
        scenarios = [generate(recipe, seed) for seed in SEEDS]
        ours, blind = replays(scenarios), replays(scenarios, attitude_weight=0)
        kinds = Counter(type(each).__name__ for each in ours)
        worst = max(getattr(each, "peak_yaw_mrad", 0) for each in ours)
        peaks = median(blind, "peak_yaw_mrad"), median(ours, "peak_yaw_mrad"), f"{worst:.3g}"
        at_release = median(ours, "release_yaw_mrad")
        row(name, kinds["Figures"], kinds["ImpossibleError"], *peaks, at_release)

    row("Stored layers", "Answer", "Solvable", "Decks")
    scenarios = [small_deck(seed) for seed in SMALL_DECKS]
    tally = Counter()
    for scenario, outcome in zip(scenarios, replays(scenarios), strict=True):
        solvable = not isinstance(outcome, CounterpoiseError) or is_solvable(scenario)
        tally[bool(scenario.stored_layers), type(outcome).__name__, solvable] += 1
    for kind, count in sorted(tally.items()):
        row(*kind, count)

    row("Settings", "Gain", "Steps", "Moves")
    suite = read_suite(SCENARIOS / "paper")
    for settings in TRADES:
        result = score(suite, plan_many([(s, PlanSettings(**settings)) for s in suite.scenarios]))
        gains = " / ".join(f"{gain:.0f}" for gain in result["gain"])
        row(settings, gains, f"{result['steps_vs_blind']:.2f}", f"{result['moves_vs_blind']:.2f}")

    row("Order", "Steps", "Moves", "Peak", "At release")
    emptied = [generate(Recipe(fill=0.6, releases=99), seed) for seed in SEEDS]
    for order in ("given", "free"):
        outcomes = replays([scenario.replace(order=order) for scenario in emptied])
        figures = ("steps", "moves", "peak_yaw_mrad", "release_yaw_mrad")
        row(order, *(median(outcomes, figure) for figure in figures))


if __name__ == "__main__":
    main()
