"""Suites of scenarios with reference figures, and the score of a planner on one."""

import json
import statistics
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ground.errors import CounterpoiseError, ImpossibleError, InputError
from ground.plans.planning import PlanResult, PlanSettings, plan_many
from ground.plans.verify import FLOOR_MRAD, verify
from ground.scenario import Scenario, load_scenario

Json = dict[str, Any]

_YAW_FIGURES = ("peak_yaw_mrad", "release_yaw_mrad", "peak_step_mrad")
_POINTING_FIGURES = ("peak_pointing_mrad", "release_pointing_mrad", "peak_turn_mrad")
_USUAL_ORDER = ("paper", "crowded", "dense", "sequence", "large", "tight", "wide", "edge", "deep")


@dataclass(frozen=True)
class Suite:
    name: str
    scenarios: list[Scenario]
    references: list[Json]

    def first(self, count: int | None) -> "Suite":
        return Suite(self.name, self.scenarios[:count], self.references[:count])

    @property
    def three_axes(self) -> bool:
        return any(scenario.platform.three_axes for scenario in self.scenarios)

    @cached_property
    def yardsticks(self) -> list[Json]:
        """The references. In an empty one, `blind` is our own plan at attitude weight 0."""
        bare = [at for at, reference in enumerate(self.references) if not reference]
        results = plan_many([(self.scenarios[at], PlanSettings(attitude_weight=0)) for at in bare])
        filled = list(self.references)
        for at, result in zip(bare, results, strict=True):
            if not isinstance(result, CounterpoiseError):
                filled[at] = {"blind": asdict(verify(self.scenarios[at], result.plan).figures)}
        return filled


def read_suite(folder: Path) -> Suite:
    path = folder / "reference.json"
    if not path.exists():
        scenarios = [load_scenario(each) for each in _scenario_files(folder)]
        return Suite(folder.resolve().name, scenarios, [{} for _ in scenarios])
    try:
        references = dict(json.loads(path.read_text(encoding="utf-8")))
    except (ValueError, TypeError) as error:
        raise InputError(f"{path}: not a table of reference figures ({error})") from None
    if not references or not all(isinstance(each, dict) for each in references.values()):
        raise InputError(f"{path}: not a table of reference figures")
    scenarios = [load_scenario(folder / f"{name}.json") for name in references]
    return Suite(folder.name, scenarios, list(references.values()))


def read_suites(folder: Path) -> list[Suite]:
    """The suite in `folder`, or those in its subfolders. Any with references take precedence."""
    subfolders = sorted(path for path in folder.glob("*") if path.is_dir())
    found = [path for path in [folder] if (path / "reference.json").exists()]
    found = found or [path for path in subfolders if (path / "reference.json").exists()]
    found = found or list(filter(_scenario_files, [folder, *subfolders]))
    if not found:
        raise InputError(f"{folder}: no scenarios here; a checkout has some in tests/scenarios")
    order = (*_USUAL_ORDER, *(path.name for path in found))
    return [read_suite(path) for path in sorted(found, key=lambda path: order.index(path.name))]


def _scenario_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*") if path.suffix.lower() in (".json", ".toml"))


def score(suite: Suite, results: Sequence[PlanResult | CounterpoiseError]) -> Json:
    """Replay each plan. `gain` is blind over ours, `behind` ours over the best known; all ratios
    are geometric means, and None where the suite has no such reference."""
    right = 0
    replayed = []
    for scenario, reference, result in zip(suite.scenarios, suite.yardsticks, results, strict=True):
        if isinstance(result, CounterpoiseError):
            right += isinstance(result, ImpossibleError) and reference.get("impossible", False)
            continue
        figures = verify(scenario, result.plan).figures
        right += figures.steps <= reference.get("most_steps", figures.steps)
        replayed.append((figures, reference))

    attitude = _POINTING_FIGURES if suite.three_axes else _YAW_FIGURES

    def ratios(figure: str, against: str, power: int = 1) -> list[float]:
        floor = FLOOR_MRAD if figure in attitude else 1
        return [
            (max(getattr(figures, figure), floor) / max(reference[against][figure], floor)) ** power
            for figures, reference in replayed
            if figure in reference.get(against, ())
        ]

    def mean(values: list[float]) -> float | None:
        return statistics.geometric_mean(values) if values else None

    return {
        "right": right,
        "of": len(results),
        "gain": [mean(ratios(figure, "blind", -1)) for figure in attitude],
        "least_gain": min(ratios(attitude[0], "blind", -1), default=None),
        "behind": mean(ratios(attitude[0], "best_known")),
        "steps_vs_blind": mean(ratios("steps", "blind")),
        "moves_vs_blind": mean(ratios("moves", "blind")),
    }
