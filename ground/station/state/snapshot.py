"""A snapshot of the spacecraft's state, whichever dictionary its flight program speaks."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from ground.link.deck import manifest_in
from ground.link.errors import CommandRejectedError, NoAnswerError
from ground.link.packets import Packet
from ground.station.conversation.session import Session

GUARDS = {
    "identity": "proof of the CubeSats' ids",
    "transactions": "uplinks that are whole and can be resumed",
    "stops": "stops that outlive a fault",
    "terms": "an arming that covers the speed, the limits, the cells and the times",
    "memory": "repair of flipped bits",
    "log": "a record that outlives a reset",
    "permission": "holds and counts of attempts that outlive a reset",
    "enable": "an enable of the ejector that is separate from its firing",
}
"""Version 1 of the dictionary lacks them all, and version 2 the last two. The enable also needs
deck electronics that ask for it, or a pin."""


@dataclass(frozen=True)
class Snapshot:
    """The fields of HOUSEKEEPING, and those of STATE and ATTITUDE where they are sent."""

    fields: dict[str, Any]
    time_s: float
    asked_at: float
    """On the transport's clock. The answer was made no earlier."""
    manifest: int = 0

    def __getitem__(self, field: str) -> Any:
        return self.fields[field]

    def get(self, field: str, default: Any = None) -> Any:
        return self.fields.get(field, default)

    @property
    def is_guarded(self) -> bool:
        return "ticket" in self.fields

    @property
    def version(self) -> int:
        """Of the dictionary."""
        return int(self.get("version", 1))


class Snapshots:
    def __init__(self, session: Session) -> None:
        self.is_guarded = False
        self._session = session
        self._unguarded_boot: int | None = None  # only a reset can bring another program

    def take(self) -> Snapshot:
        session = self._session
        asked_at = session.transport.now()
        if self._unguarded_boot is not None:
            housekeeping = session.status()
            if housekeeping["boots"] == self._unguarded_boot:
                return Snapshot(housekeeping.fields, housekeeping.time_s or 0.0, asked_at)
        try:
            snapshot = self._take_guarded(asked_at)
        except CommandRejectedError as error:
            if error.reason != "UNKNOWN_COMMAND":
                raise
            housekeeping = session.status()
            snapshot = Snapshot(housekeeping.fields, housekeeping.time_s or 0.0, asked_at)
        self.is_guarded = snapshot.is_guarded
        self._unguarded_boot = None if snapshot.is_guarded else snapshot["boots"]
        session.has_log = bool(snapshot.get("flash_ok"))
        return snapshot

    def _take_guarded(self, asked_at: float) -> Snapshot:
        """The packets may come from different attempts, as long as they tell of one state."""
        session = self._session
        heard: list[Packet] = []
        with session.hearing(heard):
            for _ in range(session.retries + 2):
                state = session.ask(lambda packet: packet.name == "STATE", "GET_STATE")
                if not _matching(state, heard):
                    session.listen(partial(_has_followed, state, heard), session.patience_s)
                if fields := _matching(state, heard):
                    return Snapshot(fields, state.time_s or 0.0, asked_at, manifest_in(state))
        raise NoAnswerError("GET_STATE completed, but its answers never arrived together")


def _has_followed(state: Packet, heard: list[Packet]) -> bool:
    return any(p.name == "HOUSEKEEPING" and p["counter"] >= state["counter"] for p in heard)


def _matching(state: Packet, heard: list[Packet]) -> dict[str, Any] | None:
    def newest(name: str, other: Packet, shared: tuple[str, ...]) -> Packet | None:
        alike = (p for p in heard if p.name == name and all(p[f] == other[f] for f in shared))
        return max(alike, key=lambda packet: packet.time_s or 0.0, default=None)

    housekeeping = newest("HOUSEKEEPING", state, ("boots", "mode", "revision", "plan_checksum"))
    first_asked = min(packet["counter"] for packet in heard if packet.name == "STATE")
    if not housekeeping or housekeeping["counter"] < first_asked:
        return None
    if not state["three_axes"]:
        return housekeeping.fields | state.fields
    attitude = newest("ATTITUDE", housekeeping, ("boots", "actions"))
    return attitude.fields | housekeeping.fields | state.fields if attitude else None
