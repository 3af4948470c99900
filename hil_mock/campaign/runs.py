"""Flies a campaign's runs side by side, and counts what went wrong."""

import logging
import multiprocessing
import signal
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ground.errors import CounterpoiseError
from ground.link.errors import notices
from ground.scenario import Scenario
from ground.toolchain.runtimes import Runtime
from hil_mock.campaign.draws import draw, draw_orders
from hil_mock.flight import Flown, fly
from hil_mock.hardware.record import Violation

COUNTS = {
    "collisions": "collision",
    "wrong_releases": "wrong_release",
    "lost_state": "lost_state",
    "hangs": "hang",
    "broken_terms": "broken_terms",
    "needless_holds": "needless_hold",
    "stranded": "stranded",
    "wrong_reports": "wrong_report",
}


@dataclass(frozen=True)
class Run:
    """What a worker hands back."""

    seed: int
    verdict: str
    reason: str
    violations: list[Violation]
    recoveries: list[str]
    struck: Counter[str]
    resets: int
    steps: int
    released: int
    left_aboard: int = 0


def run_campaign(
    seeds: Sequence[int], runtime: Runtime, jobs: int, scenarios: Sequence[Scenario] = ()
) -> Iterator[Run]:
    """Fly every seed on `jobs` processes, and yield the runs in order."""
    pool = ProcessPoolExecutor(
        min(jobs, len(seeds)),
        multiprocessing.get_context("spawn"),  # the caller's progress bar has a thread
        initializer=start_worker,
    )
    try:
        yield from pool.map(partial(_run, runtime=runtime, scenarios=scenarios), seeds)
    finally:
        pool.shutdown(cancel_futures=True)


def summarise(runs: Iterable[Run]) -> dict[str, Any]:
    """The counts of failure are counts of runs."""
    runs = list(runs)
    verdicts = Counter(run.verdict for run in runs)
    return {
        "runs": len(runs),
        "completed": verdicts["completed"],
        "held_safely": verdicts["held"],
        **{
            name: sum(any(each.kind == kind for each in run.violations) for run in runs)
            for name, kind in COUNTS.items()
        },
        "hold_reasons": dict(Counter(r.reason for r in runs if r.verdict == "held").most_common()),
        "completed_after_a_hold": dict(
            Counter(r.recoveries[0] for r in runs if r.recoveries and r.verdict == "completed")
        ),
        "incidents": dict(sum((run.struck for run in runs), Counter[str]()).most_common()),
        "resets": sum(run.resets for run in runs),
        "steps": sum(run.steps for run in runs),
        "released": sum(run.released for run in runs),
        "healthy_left_aboard": sum(run.left_aboard for run in runs),
        "held_seeds": [run.seed for run in runs if run.verdict == "held"],
        "failures": [{"seed": run.seed, **vars(each)} for run in runs for each in run.violations],
    }


def fly_run(
    seed: int, runtime: Runtime, scenarios: Sequence[Scenario] = (), archive: Path | None = None
) -> Flown:
    scenario, faults = draw(seed, scenarios)
    parameters, orders = draw_orders(seed, scenario, faults)
    return fly(scenario, faults, seed, runtime, parameters, archive=archive, orders=orders)


def start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    notices.setLevel(logging.ERROR)  # what a station tells its operator


def _run(seed: int, runtime: Runtime, scenarios: Sequence[Scenario]) -> Run:
    try:
        flown = fly_run(seed, runtime, scenarios)
    except CounterpoiseError as error:
        raise CounterpoiseError(f"run {seed} could not be flown: {error}") from None
    plant = flown.plant
    counts = (flown.resets, len(plant.steps), len(plant.released), len(flown.left_aboard))
    return Run(
        seed, flown.verdict, flown.reason, flown.violations, flown.recoveries, plant.struck, *counts
    )
