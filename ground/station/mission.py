"""Flying a request to its end: plan, review, arm and execute, leg after leg."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from ground.errors import CounterpoiseError
from ground.link.deck import MODES_WITHOUT_DECK, DeckState
from ground.link.errors import CommandRejectedError, LinkError, NoAnswerError, OutcomeUnknownError
from ground.link.packets import Packet
from ground.link.wording import cubesat_id, describe_mode
from ground.station.review import Review
from ground.station.session import Session
from ground.station.status import Status

_MOST_ROUNDS_WITHOUT_PROGRESS = 20


@dataclass(frozen=True)
class Outcome:
    """How a flight ended. If it is not `completed`, `cause` says what holds it."""

    completed: bool
    cause: str
    released: list[str]
    """All that have left; if the spacecraft cannot give its deck, those heard of in this flight."""
    legs: int
    resets: int
    error: CounterpoiseError | None = field(default=None, repr=False, compare=False)
    """The cause as an exception, for a script to raise."""


class Controls(Protocol):
    """What flying needs of a station."""

    session: Session
    listeners: list[Callable[[Packet], None]]

    def status(self) -> Status: ...
    def deck(self) -> DeckState: ...
    def wait(self) -> Status: ...
    def plan(self, planner: str) -> None: ...
    def review(self) -> Review: ...
    def arm(self, review: Review) -> None: ...
    def execute(self) -> None: ...


class Mission:
    """A loop on the spacecraft's mode, so it takes up a mission wherever it stands."""

    def __init__(self, station: Controls, planner: str, approve: Callable[[Review], bool]) -> None:
        self._station = station
        self._planner = planner
        self._approve = approve
        self._legs = 0
        self._status = station.status()
        self._seen_leaving: list[str] = []

    def fly(self) -> Outcome:
        station, first_boot = self._station, self._status.boots
        station.listeners.append(self._note_release)
        try:
            error = self._fly_legs()
        finally:
            station.listeners.remove(self._note_release)
        has_deck = self._status.mode not in MODES_WITHOUT_DECK
        released = station.deck().released if has_deck else self._seen_leaving
        resets = self._status.boots - first_boot
        return Outcome(not error, str(error or ""), released, self._legs, resets, error)

    def _note_release(self, packet: Packet) -> None:
        if packet.fields.get("event") == "RELEASED":
            self._seen_leaving.append(cubesat_id(packet["value"], self._station.session.ids))

    def _fly_legs(self) -> CounterpoiseError | None:
        rounds, actions, has_begun = 0, -1, False
        while True:
            status = self._status = self._station.wait()
            state = describe_mode(status.mode, status.cause)
            if status.mode == "IDLE" and not status.pending:
                return None
            if status.mode not in ("IDLE", "READY", "ARMED"):
                return CounterpoiseError(state)
            if has_begun and status.reason == "ABORTED":  # by another station: do not overrule it
                return CounterpoiseError(state)
            rounds = rounds + 1 if status.actions == actions else 0
            if rounds == _MOST_ROUNDS_WITHOUT_PROGRESS:
                return CounterpoiseError(f"{rounds} attempts moved nothing: {state}")
            actions, has_begun = status.actions, True
            try:
                if status.mode == "IDLE":
                    self._station.plan(self._planner)
                elif not self._fly_plan():
                    return CounterpoiseError("the plan was not approved, so it is not armed")
            except CommandRejectedError as error:
                if error.reason not in ("WRONG_MODE", "WRONG_CHECKSUM"):
                    return error
            except (NoAnswerError, OutcomeUnknownError):
                pass  # the mode will tell what happened
            except LinkError:
                raise
            except CounterpoiseError as error:  # there is no plan, or none fit to fly
                return error

    def _fly_plan(self) -> bool:
        review = self._station.review()
        if not self._approve(review):
            return False
        self._station.arm(review)
        self._station.execute()
        self._legs += 1
        return True
