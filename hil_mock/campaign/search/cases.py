"""Flies one case of the search, and from it the cases that add one more strike.

Those are forked at their point, so the flight up to there is flown only once.
"""

import gc
import os
import pickle
import signal
import traceback
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from operator import itemgetter
from typing import Literal

from fsw.ports import plan_job  # noqa: F401 - imported once, rather than by each forked flight
from ground.errors import CounterpoiseError, InputError
from ground.link.packets import require_known
from ground.text import quoted
from ground.toolchain.jobs import planning_in_process
from hil_mock.campaign.search.commands import commands
from hil_mock.campaign.search.memory import flips
from hil_mock.campaign.search.missions import MISSIONS
from hil_mock.campaign.search.probe import Point, Probe
from hil_mock.campaign.search.strikes import Family, Strike, faults_at
from hil_mock.flight import Flown
from hil_mock.hardware.record import Violation

Tier = Literal[
    "faults", "flash writes", "commands", "flipped bits", "pairs with a reset", "other pairs"
]

_LONGEST_PASS_S = 1.0  # of processor time
_HARM = ("collision", "wrong_release", "broken_terms")  # which no flipped bit may cause


@dataclass(frozen=True)
class Result:
    """A case is named as its mission, then `+STRIKE@POINT` for each strike."""

    case: str
    violations: list[Violation]
    branches: Counter[Tier]  # how many cases add one strike to this one
    is_undetectable: bool = False  # The sensors showed another outcome, so it is not judged.
    is_disabled: bool = False  # A flipped bit did no harm on the deck, but spoilt the service.


class _AllForked(BaseException):
    """Ends a flight that has no more cases to fork. Nothing on its way out may catch it."""


def fly_case(case: str) -> tuple[Flown, list[str]]:
    """Fly one case from its start. Also gives what happened, line by line."""
    explorer = _Explorer(case)
    flown = explorer.fly()
    lines = [*explorer.probe.story, *explorer.probe.flight.witness.story()]
    lines += [(each.time_ms, f"WRONG: {each.text}") for each in flown.violations]
    return flown, [f"{ms / 1000:9.3f} s  {text}" for ms, text in sorted(lines, key=itemgetter(0))]


def survey(case: str) -> Result:
    return _Explorer(case).result()


def fly_branches(case: str, tier: Tier, numbers: Collection[int]) -> list[Result]:
    """Of the cases of a tier that add a strike to this one, those at these places in its flight."""
    explorer = _Explorer(case, tier, numbers)
    try:
        result = explorer.result()
    except _AllForked:
        return explorer.results
    except BaseException:
        explorer.leave_if_forked(None)
        raise
    explorer.leave_if_forked(result)
    raise CounterpoiseError(f"{case} did not fly the same way twice")


class _Explorer:
    def __init__(self, case: str, tier: Tier | None = None, numbers: Collection[int] = ()) -> None:
        mission, *strikes = case.split("+")
        require_known("mission", mission, MISSIONS)
        self.results: list[Result] = []
        self._case, self._tier, self._numbers = case, tier, set(numbers)
        self._to_come = strikes
        self._families: list[Family] = []  # of the strikes so far
        self._branches = Counter[Tier]()
        self._first_waits: dict[int, Point] = {}  # by the number of CubeSats released
        self._pipe: int | None = None  # to the parent, in a forked flight
        self.probe = Probe(MISSIONS[mission], self._visit)

    def fly(self) -> Flown:
        with self._watchdog(), planning_in_process():
            flown = self.probe.flight.fly()
        if self._to_come:
            raise InputError(f"this flight has no {quoted(self._to_come[0])}")
        return flown

    def result(self) -> Result:
        try:
            violations = self.fly().violations
        except Exception as error:  # The search goes on, and reports it.
            place = traceback.extract_tb(error.__traceback__)[-1]
            text = f"{error!r} in {place.name} ended the flight"
            violations = [Violation("hang", self.probe.plant.now_ms, text)]
        if self.probe.has_been_fooled:
            return Result(self._case, [], Counter(), is_undetectable=True)
        if "flip" in self._families and violations:
            harm = [violation for violation in violations if violation.kind in _HARM]
            return Result(self._case, harm, Counter(), is_disabled=not harm)
        return Result(self._case, violations, self._branches)

    def leave_if_forked(self, result: Result | None) -> None:
        if self._pipe is not None:
            try:
                with open(self._pipe, "wb") as pipe:
                    pickle.dump(result, pipe)
            finally:
                os._exit(0)

    def _visit(self, point: Point) -> None:
        if point.where == "wait":
            self._first_waits.setdefault(len(self.probe.plant.released), point)
        if self._to_come:
            name, _, point_name = self._to_come[0].partition("@")
            for strike in self._strikes(point) if point.name == point_name else ():
                if strike.name == name:
                    del self._to_come[0]
                    self._strike(strike)
                    return
        elif len(self._families) < 2 and "flip" not in self._families:
            for strike in self._strikes(point):
                tier = self._tier_of(strike, point)
                number = self._branches[tier]
                self._branches[tier] += 1
                if tier == self._tier and number in self._numbers:
                    self._numbers.remove(number)
                    if self._fork(f"{self._case}+{strike.name}@{point.name}"):
                        self._strike(strike)
                        return
                    if not self._numbers:
                        raise _AllForked

    def _strikes(self, point: Point) -> Iterator[Strike]:
        probe = self.probe
        yield from faults_at(probe, point)
        if point.where in ("action", "wait", "between", "request"):
            yield from commands(probe)
        if probe.mission.flips_memory and not self._families and self._is_flip_point(point):
            yield from flips(probe)

    def _is_flip_point(self, point: Point) -> bool:
        """The middle of the first step, and the first wait before each release."""
        return point.name == "step1.middle" or point in self._first_waits.values()

    def _tier_of(self, strike: Strike, point: Point) -> Tier:
        if self._families:
            is_reset = "reset" in (*self._families, strike.family)
            return "pairs with a reset" if is_reset else "other pairs"
        if strike.family in ("reset", "fault"):
            return "flash writes" if point.where == "write" else "faults"
        return "commands" if strike.family == "command" else "flipped bits"

    def _strike(self, strike: Strike) -> None:
        self._families.append(strike.family)
        self.probe.story.append((self.probe.plant.now_ms, f"STRIKE: {strike.name}"))
        self.probe.restart_waits()
        strike.apply()

    def _fork(self, case: str) -> bool:
        """True in the new flight. The old one waits for its result."""
        reading, writing = os.pipe()
        if not (child := os.fork()):
            gc.disable()  # This process is short-lived.
            os.close(reading)
            self._case, self._tier, self._pipe, self._branches = case, None, writing, Counter()
            signal.setitimer(signal.ITIMER_VIRTUAL, _LONGEST_PASS_S, _LONGEST_PASS_S)
            return True
        os.close(writing)
        with open(reading, "rb") as pipe:
            data = pipe.read()
        os.waitpid(child, 0)
        lost = Result(case, [Violation("hang", 0, "the flight's process died")], Counter())
        self.results.append((data and pickle.loads(data)) or lost)
        return False

    @contextmanager
    def _watchdog(self) -> Iterator[None]:
        """Break into a pass that loops for ever, which stops the plant's clock too."""
        seen_ms = -1

        def check(*_: object) -> None:
            nonlocal seen_ms
            if seen_ms == self.probe.plant.now_ms:
                raise TimeoutError("a pass of the main loop never ended")
            seen_ms = self.probe.plant.now_ms

        before = signal.signal(signal.SIGVTALRM, check)
        signal.setitimer(signal.ITIMER_VIRTUAL, _LONGEST_PASS_S, _LONGEST_PASS_S)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            signal.signal(signal.SIGVTALRM, before)
