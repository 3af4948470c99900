"""Flies a campaign's runs side by side, and counts what went wrong."""

import multiprocessing
import signal
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

from ground.errors import CounterpoiseError
from ground.scenario import Scenario
from ground.toolchain.runtimes import Runtime
from hil_mock.campaign.draws import draw
from hil_mock.flight import fly
from hil_mock.hardware.record import Violation

_COUNTED = {
    "collisions": "collision",
    "wrong_releases": "wrong_release",
    "lost_state": "lost_state",
    "hangs": "hang",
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


def run_campaign(
    seeds: Sequence[int], runtime: Runtime, jobs: int, scenarios: Sequence[Scenario] = ()
) -> Iterator[Run]:
    """Fly every seed on `jobs` processes, and yield the runs in order."""
    pool = ProcessPoolExecutor(
        min(jobs, len(seeds)),
        multiprocessing.get_context("spawn"),  # the caller's progress bar has a thread
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )
    try:
        yield from pool.map(partial(_run, runtime=runtime, scenarios=scenarios), seeds)
    finally:
        pool.shutdown(cancel_futures=True)


def summarise(runs: Iterable[Run]) -> dict[str, Any]:
    """The four counts of failure are counts of runs."""
    runs = list(runs)
    verdicts = Counter(run.verdict for run in runs)
    return {
        "runs": len(runs),
        "completed": verdicts["completed"],
        "held_safely": verdicts["held"],
        **{
            name: sum(any(each.kind == kind for each in run.violations) for run in runs)
            for name, kind in _COUNTED.items()
        },
        "hold_reasons": dict(Counter(r.reason for r in runs if r.verdict == "held").most_common()),
        "completed_after_a_hold": dict(
            Counter(r.recoveries[0] for r in runs if r.recoveries and r.verdict == "completed")
        ),
        "incidents": dict(sum((run.struck for run in runs), Counter[str]()).most_common()),
        "resets": sum(run.resets for run in runs),
        "steps": sum(run.steps for run in runs),
        "released": sum(run.released for run in runs),
        "held_seeds": [run.seed for run in runs if run.verdict == "held"],
        "failures": [{"seed": run.seed, **vars(each)} for run in runs for each in run.violations],
    }


def _run(seed: int, runtime: Runtime, scenarios: Sequence[Scenario]) -> Run:
    try:
        flown = fly(*draw(seed, scenarios), seed, runtime)
    except CounterpoiseError as error:
        raise CounterpoiseError(f"run {seed} could not be flown: {error}") from None
    plant = flown.plant
    counts = (flown.resets, len(plant.steps), len(plant.released))
    return Run(
        seed, flown.verdict, flown.reason, flown.violations, flown.recoveries, plant.struck, *counts
    )
