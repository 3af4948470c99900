"""Getting the next leg's plan aboard: made there, or cut from a ground plan of any length."""

from collections.abc import Callable, Iterator, Sequence

from fsw.model.capacity import MAX_EVENTS, MAX_STEPS
from ground import errors
from ground.link.deck import DeckState
from ground.link.errors import OutcomeUnknownError, notices
from ground.link.wording import describe_mode
from ground.plans.file import DISPLACEMENTS, PlanFile, parse_plan
from ground.plans.verify import Action, PushRecord, Replay, StepRecord, verify
from ground.scenario import parse_scenario
from ground.scenario.model import Cell
from ground.station.operations import transactions, uplinks
from ground.station.state.remote import Remote
from ground.station.state.snapshot import Snapshot
from ground.text import quoted

OVER_YAW_LIMIT = (
    "the plan's peak error exceeds yaw_limit_urad, so it cannot be armed; "
    "`review` shows it, and names a limit that would allow it"
)

_PLAN_ERRORS = {
    "BAD_INPUT": errors.InputError,
    "IMPOSSIBLE": errors.ImpossibleError,
    "EXHAUSTED": errors.BudgetExhaustedError,
}


class NextLeg:
    """A ground plan that outlasts one leg is noted, and the deck shows how far it has come."""

    def __init__(self, remote: Remote) -> None:
        self._remote = remote

    def plan(self, planner: str, timeout_s: float | None) -> None:
        self.forget()
        self._make(lambda _: self._plan_on_board(planner), timeout_s)

    def uplink(self, plan: PlanFile, timeout_s: float | None) -> None:
        def send(snapshot: Snapshot) -> None:
            deck = self._remote.deck_as_seen(snapshot)
            noted = self._remote.archive.last_note("plan")
            if not (noted and noted["plan"] == plan.to_json() and self._go_on(snapshot, deck)):
                self.forget()
                if not self._send(
                    snapshot, deck, verify(deck.scenario, plan, partial=True).actions
                ):
                    start = {"start": deck.scenario.to_json(), "actions": deck.actions}
                    self._remote.archive.add_note("plan", start | {"plan": plan.to_json()})

        self._make(send, timeout_s)

    def prepare_next(self, planner: str) -> None:
        """The next piece of the ground's plan while there is one, and else a plan made on board."""

        def send(snapshot: Snapshot) -> None:
            is_noted = self._remote.archive.last_note("plan")
            if not (is_noted and self._go_on(snapshot, self._remote.deck_as_seen(snapshot))):
                self.forget()
                self._plan_on_board(planner)

        self._make(send, None)

    def forget(self) -> None:
        if self._remote.archive.last_note("plan"):
            self._remote.archive.add_note("plan", None)

    def _plan_on_board(self, planner: str) -> None:
        self._remote.session.command("PLAN", algorithm=planner.upper())

    def _go_on(self, snapshot: Snapshot, deck: DeckState) -> bool:
        noted = self._remote.archive.last_note("plan")
        replay = verify(parse_scenario(noted["start"]), parse_plan(noted["plan"]), partial=True)
        done = _progress(replay, deck, deck.actions - noted["actions"])
        if done is None:
            notices.warning("the deck has left the course of the ground's plan")
        elif rest := replay.actions[done:]:
            self._send(snapshot, deck, rest)
            return True
        return False

    def _send(self, snapshot: Snapshot, deck: DeckState, actions: Sequence[Action]) -> bool:
        """Uplink as many as make a leg. Whether that is all of them."""
        count = _fitting(actions, deck, snapshot.get("max_steps", MAX_STEPS))
        if count < len(actions):
            self._remote.require_guards(
                snapshot, "fly a plan in pieces: plan fewer releases at a time"
            )
        while True:
            # Only a leg that no other follows may be rebalanced, which moves the bystanders.
            is_last = count == len(actions) and not (count and isinstance(actions[-1], StepRecord))
            commit = "COMMIT_PLAN" if is_last or not snapshot.is_guarded else "COMMIT_PIECE"
            commands = list(uplinks.plan_commands(actions[:count], deck, commit))
            size = len(transactions.pack(commands))
            if (
                not snapshot.is_guarded
                or count <= 1
                or size <= transactions.room(self._remote, snapshot)
            ):
                transactions.transact(self._remote, snapshot, commands)
                return count == len(actions)
            count = count * 3 // 4

    def _make(self, begin: Callable[[Snapshot], None], timeout_s: float | None) -> None:
        remote = self._remote

        def attempt(before: Snapshot) -> Snapshot:
            remote.downlinks.forget_plan()
            begin(before)
            after = remote.wait(timeout_s)
            if after["boots"] != before["boots"]:
                raise OutcomeUnknownError("the spacecraft reset while it planned")
            return after

        snapshot = remote.retrying(attempt)
        status = remote.status(snapshot)
        if status.plan_status == "OVER_YAW_LIMIT":
            raise errors.YawLimitError(OVER_YAW_LIMIT)
        if status.mode == "READY":
            return
        cause = "; ".join(filter(None, (status.cause, status.figures)))
        if status.reason.startswith("NO_ROOM") and (names := remote.deck(snapshot).in_the_way):
            cause += f"; releasing {', '.join(map(quoted, names))} would make room"
        cause = " ".join((f"{cause}.", *status.ways_on)) if cause else describe_mode(status.mode)
        raise _PLAN_ERRORS.get(status.plan_status, errors.CounterpoiseError)(f"no plan: {cause}")


def _fitting(actions: Sequence[Action], deck: DeckState, most_steps: int) -> int:
    """How many of the actions the arrays of one leg hold."""
    platform = deck.scenario.platform
    slots = sum(not sat.layer for sat in deck.scenario.sats)
    steps = 0
    for count, action in enumerate(actions):
        steps += isinstance(action, StepRecord)
        slots += len(action.ids) if isinstance(action, PushRecord) else 0
        is_crowded = slots > platform.width * platform.height
        if steps > most_steps or count + 1 - steps > MAX_EVENTS or is_crowded:
            return count
    return len(actions)


def _progress(replay: Replay, deck: DeckState, flown: int) -> int | None:
    """How many of the plan's actions are done, after so many on board. None if it is off course.

    A plan may pass through one arrangement twice, and a retry counts as a further action.
    """
    wanted = {target.id for group in deck.scenario.releases for target in group}
    here = {sat.id: (sat.x, sat.y) for sat in deck.scenario.sats if not sat.layer}
    found, moved = None, 0
    actions = replay.actions
    for done, places in enumerate(_arrangements(replay)):
        if places == here and moved <= flown:
            found = done
        if done < len(actions):
            moved += bool(getattr(actions[done], "moves", True))
    if found is None:
        return None
    leaving = {name for action in actions[found:] for name in getattr(action, "berths", ())}
    moving = {name for action in actions[found:] for name in getattr(action, "moves", ())}
    return found if leaving <= wanted and moving.isdisjoint(deck.stuck) else None


def _arrangements(replay: Replay) -> Iterator[dict[str, Cell]]:
    """The places of those on the deck, at the start and after each action."""
    homes = {sat.id: (sat.x, sat.y) for sat in replay.scenario.sats}
    places = {sat.id: homes[sat.id] for sat in replay.scenario.sats if not sat.layer}
    yield places
    for action in replay.actions:
        if isinstance(action, StepRecord):
            for name, way in action.moves.items():
                (x, y), (dx, dy) = places[name], DISPLACEMENTS[way]
                places[name] = x + dx, y + dy
        elif isinstance(action, PushRecord):
            places |= {name: homes[name] for name in action.ids}
        else:
            places = {name: cell for name, cell in places.items() if name not in action.berths}
        yield places
