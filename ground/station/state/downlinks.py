"""Getting the deck and the plan down whole, whatever the link loses."""

from ground.link.errors import NoAnswerError
from ground.link.packets import Packet
from ground.link.parts import Parts
from ground.station.conversation.session import Session
from ground.station.state.snapshot import Snapshot

_LAST_DECK_PART = 0xFFFF
_LAST_PLAN_PART = 0xFF


class Downlinks:
    """Keeps the parts that come unasked, and asks only for the rest."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._deck = Parts.of_deck()
        self._plan = Parts.of_plan()
        self._plan_revision: int | None = None
        session.listeners.append(self._note)

    def deck(self, with_manifest: bool) -> tuple[list[Packet], Packet | None]:
        """The deck as it is now, and its MANIFEST."""
        self._session.receive(0)
        self._deck.clear()
        self._deck.accompanied = range(with_manifest)
        return self._complete(self._deck, "GET_DECK", _LAST_DECK_PART), self._deck.companions.get(0)

    def plan(self, snapshot: Snapshot) -> tuple[list[Packet], dict[int, Packet]]:
        """The plan of this snapshot, and in three axes its PLAN_ATTITUDEs."""
        self._plan.accompanied = range(_LAST_PLAN_PART + 1 if snapshot.get("three_axes") else 0)
        is_stale = self._plan_revision not in (None, snapshot["revision"])
        if is_stale or self._plan.identity != snapshot["plan_checksum"]:
            self._plan.clear()
        return self._complete(self._plan, "GET_PLAN", _LAST_PLAN_PART), self._plan.companions

    def forget_plan(self) -> None:
        """A new plan may have the old one's moves, and so its checksum, but another yaw."""
        self._plan.clear()
        self._plan_revision = None

    def _note(self, packet: Packet) -> None:
        self._deck.add(packet)
        self._plan.add(packet)
        if packet.name == "PLAN_SUMMARY":
            self._plan_revision = packet["revision"]

    def _complete(self, parts: Parts, command: str, most: int) -> list[Packet]:
        session = self._session
        fruitless = 0
        while (whole := parts.whole()) is None:
            if fruitless > session.retries:
                raise NoAnswerError(f"{command}: parts {parts.missing()} never arrived")
            held = len(parts)
            first, last = parts.wanted(most)
            session.command(command, first=first, last=last)
            self._listen_while_arriving(parts)
            fruitless += len(parts) <= held
        return whole

    def _listen_while_arriving(self, parts: Parts) -> None:
        """A long dump on a slow radio outlasts any one timeout."""
        held = -1
        while parts.missing() and len(parts) > held:
            held = len(parts)
            self._session.listen(parts.whole, self._session.patience_s)
