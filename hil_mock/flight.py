"""One unattended flight: a ground station flies a scenario, and the plant's truth judges it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ground.errors import CounterpoiseError
from ground.link.deck import OtherDeckError
from ground.link.errors import CommandRejectedError, NoAnswerError, OutcomeUnknownError
from ground.link.keys import Key
from ground.plans.file import DISPLACEMENTS, PlanFile
from ground.scenario import Scenario, to_flight
from ground.station.client import Station
from ground.station.mission import Outcome
from ground.toolchain.runtimes import Runtime
from hil_mock.faults import Faults
from hil_mock.hardware.plant import Plant
from hil_mock.hardware.record import Violation
from hil_mock.rigs.computer import FlightCrash
from hil_mock.rigs.figures import true_figures
from hil_mock.rigs.judge import Belief, judge
from hil_mock.spacecraft import Spacecraft

_Result = TypeVar("_Result")

_ATTEMPTS = 4
_PAUSE_MS = 60_000  # between attempts, and to see that a flight that has ended stays still
_LONGEST_STANDSTILL_MS = 3_600_000
_LETTERS = {way: letter for letter, way in DISPLACEMENTS.items()}


class _Standstill(Exception):
    """Not a CounterpoiseError, which the station might take for a reason to hold."""


_BREAKDOWNS = (FlightCrash, NoAnswerError, OtherDeckError, OutcomeUnknownError, _Standstill)


@dataclass(frozen=True)
class Flown:
    """`error` says why the flight is not complete, and `reason` names that in one word."""

    scenario: Scenario
    plant: Plant
    error: CounterpoiseError | None
    reason: str
    violations: list[Violation]
    recoveries: list[str]  # the reason of each hold that the operator tried to leave
    resets: int
    flash_bytes: int

    @property
    def verdict(self) -> str:
        return "failed" if self.violations else "held" if self.error else "completed"

    def plan(self) -> PlanFile:
        """What the plant did. A release counts as done when the last of its targets left."""
        ids, plant = self.scenario.ids, self.plant
        left_at = {ids[i]: n for n, each in enumerate(plant.ejections) for i in each.left}
        done = sorted(
            (max(left_at[target.id] for target in release), number)
            for number, release in enumerate(self.scenario.releases)
            if all(target.id in left_at for target in release)
        )
        return PlanFile(
            steps=tuple({ids[i]: _LETTERS[way] for i, way in step.items()} for step in plant.steps),
            release_after=tuple(plant.ejections[at].after_steps for at, _ in done),
            push_after=tuple(plant.push_after),
            release_order=tuple(n for _, n in done) if self.scenario.order == "free" else None,
        )

    def to_json(self) -> dict[str, Any]:
        ids, plant = self.scenario.ids, self.plant
        releases: list[dict[str, Any]] = [
            {
                "ids": [ids[index] for index in ejection.left],
                "time_s": ejection.time_ms / 1000,
                "yaw_mrad": ejection.yaw_rad * 1000,
                "pointing_mrad": ejection.pointing_rad * 1000,
                "separation_speed_m_s": ejection.speed_m_s,
                "roll_impulse_n_m_s": ejection.roll_impulse_n_m_s,
                "pitch_impulse_n_m_s": ejection.pitch_impulse_n_m_s,
            }
            for ejection in plant.ejections
            if ejection.left
        ]
        return {
            **self.plan().to_json(),
            "true_mass_kg": dict(zip(ids, plant.masses_kg, strict=True)),
            "figures_are": "true",
            "verdict": self.verdict,
            "cause": str(self.error or ""),
            "violations": [vars(violation) for violation in self.violations],
            **true_figures(plant),
            "releases": releases,
            "recoveries": self.recoveries,
            "resets": self.resets,
            "flash_bytes": self.flash_bytes,
        }


def fly(
    scenario: Scenario,
    faults: Faults,
    seed: int,
    runtime: Runtime | None = None,
    parameters: Mapping[str, int] | None = None,
    planner: str = "default",
    archive: Path | None = None,
) -> Flown:
    """The station acts as a patient operator: it waits out silence and tries to leave a hold."""
    key = Key(1, seed.to_bytes(32))  # it guards only a private pipe, and keeps the bytes repeatable
    paper_planners = planner != "default"
    with (
        Spacecraft(scenario, key, runtime, faults, seed, None, paper_planners) as spacecraft,
        Station(spacecraft, key, archive) as station,
    ):
        operator = _Operator(spacecraft, station)
        error: CounterpoiseError | None
        try:
            operator.prepare(scenario, parameters or {})
            error = operator.fly(planner).error
            belief, reason = operator.debrief(error is None)
            reason = error.reason if isinstance(error, CommandRejectedError) else reason
        except _BREAKDOWNS as failure:
            is_lost = isinstance(failure, OtherDeckError)
            spacecraft.plant.note("lost_state" if is_lost else "hang", str(failure))
            belief, reason, error = None, "", CounterpoiseError(str(failure))
    plant = spacecraft.plant
    violations = judge(to_flight(scenario), plant, belief)
    counts = (spacecraft.resets, spacecraft.flash_bytes)
    return Flown(scenario, plant, error, reason, violations, operator.recoveries, *counts)


class _Operator:
    def __init__(self, spacecraft: Spacecraft, station: Station) -> None:
        self._spacecraft = spacecraft
        self._station = station
        self.recoveries: list[str] = []
        self._released = self._released_ms = 0
        self._patience_ms = _LONGEST_STANDSTILL_MS
        station.listeners.append(lambda _: self._expect_progress())

    def prepare(self, scenario: Scenario, parameters: Mapping[str, int]) -> None:
        self._patience_ms += 1000 * parameters.get("release_interval_s", 0)

        def attempt() -> None:
            if self._station.status().mode.startswith("LOADING"):
                self._station.abort()  # what the attempt before left unfinished
            for name, value in parameters.items():
                self._station.set_parameter(name, value)
            self._station.load(scenario)

        self._insist(attempt)

    def fly(self, planner: str) -> Outcome:
        def attempt() -> Outcome:
            if (status := self._station.status()).mode == "SAFE":
                self.recoveries.append(status.reason)
                self._station.recover()
            return self._station.fly(planner)

        outcome = self._insist(attempt)
        is_refused = isinstance(outcome.error, CommandRejectedError)
        if is_refused or self._insist(self._station.status).mode == "SAFE":
            self._spacecraft.run(_PAUSE_MS)
            outcome = self._insist(attempt)
        return outcome

    def debrief(self, completed: bool) -> tuple[Belief, str]:
        """What the flight program believes, and the reason for its mode."""
        plant = self._spacecraft.plant
        status = self._insist(self._station.status)
        actions = (len(plant.steps), len(plant.ejections), len(plant.push_after))
        self._spacecraft.run(_PAUSE_MS)
        if actions != (len(plant.steps), len(plant.ejections), len(plant.push_after)):
            plant.note("lost_state", "the deck moved after the flight was said to have stopped")
        has_deck = status.mode != "EMPTY" and status.reason != "JOURNAL_UNREADABLE"
        rows = dict(enumerate(self._insist(self._station.deck).rows)) if has_deck else {}
        released = {index for index, row in rows.items() if row.state == "RELEASED"}
        on_deck = {i: row.cell for i, row in rows.items() if row.state in ("ON_DECK", "STUCK")}
        pending = {index for index, row in rows.items() if row.release is not None} - released
        return Belief(on_deck, released, pending, completed), status.reason

    def _insist(self, operation: Callable[[], _Result]) -> _Result:
        for _ in range(_ATTEMPTS - 1):
            try:
                return operation()
            except (NoAnswerError, OutcomeUnknownError):
                pass
            except CommandRejectedError as error:
                if error.reason not in ("FLASH_FAILED", "DECK_SILENT", "WRONG_MODE"):
                    raise
            self._spacecraft.run(_PAUSE_MS)
        return operation()

    def _expect_progress(self) -> None:
        """Steps do not count as progress, or a flight that trims for ever would never end."""
        plant = self._spacecraft.plant
        if len(plant.ejections) != self._released:
            self._released, self._released_ms = len(plant.ejections), plant.now_ms
        elif plant.now_ms - self._released_ms > self._patience_ms:
            raise _Standstill("the flight neither released anything nor stopped for an hour")
