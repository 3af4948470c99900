"""Flying a request to its end: plan, review, arm and execute, leg after leg."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ground.errors import CounterpoiseError
from ground.link.deck import MODES_WITHOUT_DECK
from ground.link.errors import CommandRejectedError, LinkError, NoAnswerError, OutcomeUnknownError
from ground.link.packets import Packet
from ground.link.wording import cubesat_id
from ground.station.operations.arming import Arming
from ground.station.operations.next_leg import NextLeg
from ground.station.operations.review import Review
from ground.station.operations.reviewing import review_leg
from ground.station.state.remote import Remote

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


class LegByLegFlight:
    """A loop on the spacecraft's mode, so it takes up a mission wherever it stands."""

    def __init__(
        self,
        remote: Remote,
        next_leg: NextLeg,
        arming: Arming,
        planner: str,
        approve: Callable[[Review], bool] | None,
    ) -> None:
        self._remote, self._next_leg, self._arming = remote, next_leg, arming
        self._planner = planner
        self._approve = approve
        self._flown = 0
        self._first = self._last = remote.snapshot()
        self._targets: list[list[int]] | None = None
        self._seen_leaving: list[str] = []

    def fly(self) -> Outcome:
        remote = self._remote
        remote.session.listeners.append(self._note_release)
        try:
            error = self._fly_legs()
        finally:
            remote.session.listeners.remove(self._note_release)
        has_deck = self._last["mode"] not in MODES_WITHOUT_DECK
        released = remote.retrying(remote.deck).released if has_deck else self._seen_leaving
        resets = self._last["boots"] - self._first["boots"]
        return Outcome(not error, str(error or ""), released, self._flown, resets, error)

    def _note_release(self, packet: Packet) -> None:
        if packet.fields.get("event") == "RELEASED":
            self._seen_leaving.append(cubesat_id(packet["value"], self._remote.session.ids))

    def _fly_legs(self) -> CounterpoiseError | None:
        rounds, actions, has_begun = 0, -1, False
        while True:
            snapshot = self._last = self._remote.wait()
            status = self._remote.status(snapshot)
            state = status.summary
            if status.mode == "IDLE" and not status.pending:
                return None
            if status.mode not in ("IDLE", "READY", "ARMED"):
                return CounterpoiseError(state)
            if has_begun and status.reason == "ABORTED" and not snapshot.is_guarded:
                return CounterpoiseError(state)
            if self._was_stopped(snapshot.get("stops", 0)):
                return CounterpoiseError(f"a PAUSE or an ABORT stopped this flight: {state}")
            if status.armed == "MISSION":
                return CounterpoiseError("a whole mission is armed: `execute` starts it")
            rounds = rounds + 1 if status.actions == actions else 0
            if rounds == _MOST_ROUNDS_WITHOUT_PROGRESS:
                return CounterpoiseError(f"{rounds} attempts moved nothing: {state}")
            actions, has_begun = status.actions, True
            try:
                if status.mode == "IDLE":
                    self._next_leg.prepare_next(self._planner)
                else:
                    self._fly_plan()
            except CommandRejectedError as error:
                if error.reason not in ("WRONG_MODE", "WRONG_CHECKSUM", "OVERTAKEN"):
                    return error
            except (NoAnswerError, OutcomeUnknownError):
                pass  # the mode will tell what happened
            except LinkError:
                raise
            except CounterpoiseError as error:  # there is no plan, or none fit to fly
                return error

    def _was_stopped(self, stops: int) -> bool:
        return bool(stops != self._first.get("stops", 0))

    def _fly_plan(self) -> None:
        review = review_leg(self._remote)
        terms = review.terms
        if self._was_stopped(terms.stops):
            return
        if self._approve is None:
            self._require_same_mission(review)
        elif not self._approve(review):
            raise CounterpoiseError("the plan was not approved, so it is not armed")
        self._arming.arm(review)
        self._arming.execute(0, 0)
        self._flown += 1

    def _require_same_mission(self, review: Review) -> None:
        """With nobody to ask, only what this station sent, or found when it began, may fly."""
        terms = review.terms
        self._targets = terms.targets if self._targets is None else self._targets
        aboard = set(review.replay.scenario.ids)
        is_same = terms.manifest == self._first.manifest and terms.targets == [
            target for target in self._targets if terms.ids[target[0]] in aboard
        ]
        if not (terms.is_own_request and is_same):
            raise CounterpoiseError(
                "the request differs from ours, so another station may have changed it. Nothing is "
                "armed unseen: `request` replaces it, and `fly` without --yes shows each plan"
            )
