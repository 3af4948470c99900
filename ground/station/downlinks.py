"""Getting the deck and the plan down whole, whatever the link loses."""

from ground.link.errors import NoAnswerError
from ground.link.packets import Packet
from ground.link.parts import Parts
from ground.station.session import Session

_LAST_DECK_PART = 0xFFFF
_LAST_PLAN_PART = 0xFF


class Downlinks:
    """Keeps the parts that come unasked, and asks only for the rest."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._deck = Parts.of_deck()
        self._plan = Parts.of_plan()
        session.listeners.append(self._note)

    def deck(self) -> list[Packet]:
        """The deck as it is now."""
        self._session.receive(0)
        self._deck.clear()
        return self._complete(self._deck, "GET_DECK", _LAST_DECK_PART)

    def plan(self, checksum: int, revision: int) -> list[Packet]:
        """The plan with this checksum, which starts from this revision of the deck."""
        held = self._plan.whole()
        if self._plan.identity != checksum or (held and held[0]["revision"] != revision):
            self._plan.clear()
        return self._complete(self._plan, "GET_PLAN", _LAST_PLAN_PART)

    def forget_plan(self) -> None:
        """A new plan may have the old one's moves, and so its checksum, but another yaw."""
        self._plan.clear()

    def _note(self, packet: Packet) -> None:
        self._deck.add(packet)
        self._plan.add(packet)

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
