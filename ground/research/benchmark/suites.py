"""Suites of scenarios with reference figures, and the score of a planner on one."""

import json
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ground.errors import CounterpoiseError, ImpossibleError, InputError
from ground.plans.planning import PlanResult
from ground.plans.verify import verify
from ground.plans.verify.record import FLOOR_MRAD
from ground.scenario import Scenario, load_scenario

Json = dict[str, Any]

ATTITUDE_FIGURES = ("peak_yaw_mrad", "release_yaw_mrad", "peak_step_mrad")
_USUAL_ORDER = ("paper", "crowded", "dense", "sequence", "large", "edge", "deep")


@dataclass(frozen=True)
class Suite:
    name: str
    scenarios: list[Scenario]
    references: list[Json]

    def first(self, count: int | None) -> "Suite":
        return Suite(self.name, self.scenarios[:count], self.references[:count])


def read_suite(folder: Path) -> Suite:
    path = folder / "reference.json"
    try:
        references = dict(json.loads(path.read_text(encoding="utf-8")))
    except (ValueError, TypeError) as error:
        raise InputError(f"{path}: not a table of reference figures ({error})") from None
    scenarios = [load_scenario(folder / f"{name}.json") for name in references]
    return Suite(folder.name, scenarios, list(references.values()))


def read_suites(folder: Path) -> list[Suite]:
    """The suite in `folder`, or those in its subfolders."""
    found = [path.parent for path in folder.glob("reference.json")]
    found = found or sorted(path.parent for path in folder.glob("*/reference.json"))
    if not found:
        raise InputError(f"{folder}: no suite here; a checkout has them in tests/scenarios")
    order = (*_USUAL_ORDER, *(path.name for path in found))
    return [read_suite(path) for path in sorted(found, key=lambda path: order.index(path.name))]


def score(suite: Suite, results: Sequence[PlanResult | CounterpoiseError]) -> Json:
    """Replay each plan. `gain` is blind over ours, `behind` ours over the best known; all ratios
    are geometric means, and None where the suite has no such reference."""
    right = 0
    replayed = []
    for scenario, reference, result in zip(suite.scenarios, suite.references, results, strict=True):
        if isinstance(result, CounterpoiseError):
            right += isinstance(result, ImpossibleError) and reference.get("impossible", False)
            continue
        figures = verify(scenario, result.plan).figures
        right += figures.steps <= reference.get("most_steps", figures.steps)
        replayed.append((figures, reference))

    def ratio(figure: str, against: str, power: int = 1) -> float | None:
        floor = FLOOR_MRAD if figure in ATTITUDE_FIGURES else 1
        ratios = [
            (max(getattr(figures, figure), floor) / max(reference[against][figure], floor)) ** power
            for figures, reference in replayed
            if against in reference
        ]
        return statistics.geometric_mean(ratios) if ratios else None

    return {
        "right": right,
        "of": len(results),
        "gain": [ratio(figure, "blind", -1) for figure in ATTITUDE_FIGURES],
        "behind": ratio("peak_yaw_mrad", "best_known"),
        "steps_vs_blind": ratio("steps", "blind"),
        "moves_vs_blind": ratio("moves", "blind"),
    }
