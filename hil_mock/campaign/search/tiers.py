"""Works through the tiers of the search on several processes, for as long as it is allowed."""

import gc
import math
import multiprocessing
import os
import random
import re
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Any, get_args

from ground.errors import CounterpoiseError
from hil_mock.campaign.runs import start_worker
from hil_mock.campaign.search.cases import Result, Tier, fly_branches, survey

TIERS: tuple[Tier, ...] = get_args(Tier)
SINGLES, PAIRS = TIERS[:4], TIERS[4:]

_CASES_PER_JOB = 16  # which share one flight up to their points

_Job = tuple[str, Tier, Sequence[int]]


@dataclass
class Coverage:
    """The sizes of the tiers of pairs are estimates, unless every single case was flown."""

    sizes: Counter[Tier] = field(default_factory=Counter)
    flown: Counter[Tier] = field(default_factory=Counter)
    undetectable: int = 0
    disabled: list[str] = field(default_factory=list)
    failed: list[Result] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        """Failures whose words differ only in their numbers are one finding."""
        cases = defaultdict[str, list[tuple[str, str, str]]](list)
        for result in sorted(self.failed, key=lambda each: (each.case.count("+"), each.case)):
            first = min(result.violations, key=lambda violation: violation.time_ms)
            cases[re.sub(r"[\d.]+", "", first.text)].append((result.case, first.kind, first.text))
        return {
            "tiers": {t: {"cases": self.sizes[t], "flown": self.flown[t]} for t in TIERS},
            "sizes_are_exact": all(self.flown[tier] == self.sizes[tier] for tier in SINGLES),
            "undetectable": self.undetectable,
            "disabled_by_a_flip": sorted(self.disabled),
            "failed": len(self.failed),
            "findings": [
                {"kind": alike[0][1], "text": alike[0][2], "cases": [each[0] for each in alike]}
                for alike in cases.values()
            ],
        }


def search(
    missions: Collection[str],
    jobs: int,
    seconds: float,
    sample: int | None = None,
    seed: int = 0,
    tiers: Collection[Tier] = TIERS,
    show: Callable[[Coverage], object] = lambda _: None,
) -> Coverage:
    """The single cases, then each tier of pairs. The seed shuffles each, and draws the sample.

    No pair is made from a single case that fails.
    """
    if not hasattr(os, "fork"):
        raise CounterpoiseError("the search forks its flights, which this system cannot do")
    deadline, rng, coverage = time.monotonic() + seconds, random.Random(seed), Coverage()
    context = multiprocessing.get_context("spawn")  # The caller may have threads.
    pool = ProcessPoolExecutor(jobs, context, initializer=_start_worker)

    def fly(stems: list[Result], wanted: Iterable[Tier]) -> Iterator[tuple[Tier, Result]]:
        work = [job for tier in wanted if tier in tiers for job in _jobs(stems, tier, sample, rng)]
        rng.shuffle(work)
        for tier, result in _in_parallel(pool, work, 2 * jobs, deadline):
            coverage.flown[tier] += 1
            coverage.undetectable += result.is_undetectable
            coverage.disabled += [result.case] * result.is_disabled
            coverage.failed += [result] if result.violations else []
            show(coverage)
            yield tier, result

    try:
        plain = list(pool.map(survey, missions))
        coverage.failed += [result for result in plain if result.violations]
        if barren := [each.case for each in plain if not (each.violations or each.branches)]:
            raise CounterpoiseError(f"the mission {barren[0]} never came to its first point")
        plain = [result for result in plain if not result.violations]
        coverage.sizes = sum((result.branches for result in plain), Counter[Tier]())
        singles = sorted(fly(plain, SINGLES), key=lambda each: each[1].case)
        singles = [(tier, result) for tier, result in singles if not result.violations]
        for pairs in PAIRS:
            shares = (r.branches[pairs] * coverage.sizes[t] / coverage.flown[t] for t, r in singles)
            coverage.sizes[pairs] = round(math.fsum(shares))
        for pairs in PAIRS:
            if time.monotonic() < deadline:
                for _ in fly([result for _, result in singles], [pairs]):
                    pass
    finally:
        pool.shutdown(cancel_futures=True)
    return coverage


def _jobs(
    stems: list[Result], tier: Tier, sample: int | None, rng: random.Random
) -> Iterator[_Job]:
    """Each job's cases are spread over its flight, so any share of the jobs is a fair sample."""
    total, first = sum(stem.branches[tier] for stem in stems), 0
    drawn = set(rng.sample(range(total), sample)) if sample and sample < total else None
    for stem in stems:
        numbers: Sequence[int] = range(stem.branches[tier])
        if drawn is not None:
            numbers = [number for number in numbers if first + number in drawn]
        first += stem.branches[tier]
        count = math.ceil(len(numbers) / _CASES_PER_JOB)
        yield from ((stem.case, tier, numbers[start::count]) for start in range(count))


def _in_parallel(
    pool: ProcessPoolExecutor, work: list[_Job], at_once: int, deadline: float
) -> Iterator[tuple[Tier, Result]]:
    running: dict[Future[list[Result]], Tier] = {}
    while True:
        while work and len(running) < at_once and time.monotonic() < deadline:
            job = work.pop()
            running[pool.submit(fly_branches, *job)] = job[1]
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            tier = running.pop(future)
            yield from ((tier, result) for result in future.result())


def _start_worker() -> None:
    start_worker()
    gc.freeze()  # A collection in a forked flight would otherwise copy every page.
