"""The spacecraft as the station knows it: its state, its deck under proven ids, its parameters."""

import struct
from binascii import crc32
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import TypeVar

from fsw.dictionary.enumerations import PARAMETERS
from ground.errors import CounterpoiseError
from ground.link.deck import DeckState, OtherDeckError, manifest_in, read_deck
from ground.link.errors import CommandRejectedError, NoAnswerError, OutcomeUnknownError, notices
from ground.link.packets import Packet
from ground.station.conversation.session import Session
from ground.station.conversation.tolerant_archive import TolerantArchive
from ground.station.state import advice
from ground.station.state.downlinks import Downlinks
from ground.station.state.id_source import IdSource
from ground.station.state.snapshot import GUARDS, Snapshot, Snapshots
from ground.station.state.status import Status
from ground.station.state.waiting import BUSY, wait_for_rest

_Result = TypeVar("_Result")

_VERSION_1_PARAMETERS = 21


class Remote:
    def __init__(self, session: Session, archive: TolerantArchive) -> None:
        self.session = session
        self.archive = archive
        self.id_source = IdSource(archive)
        self.downlinks = Downlinks(session)
        self._snapshots = Snapshots(session)
        self._named_at = (0, 0.0)
        self._crash = (0, "")  # by boot
        self._has_enable: dict[int, bool] = {}  # by boot
        self._hold_parameters: tuple[int, dict[str, int]] = (-1, {})  # by ticket
        self._has_warned = False
        session.listeners.append(self._note_new_deck)

    def snapshot(self) -> Snapshot:
        snapshot = self._snapshots.take()
        self._named_at = snapshot["boots"], snapshot.time_s
        self.session.ids = ()
        with suppress(OtherDeckError):
            self.session.ids = (
                loaded.ids if (loaded := self.id_source.scenario_of(snapshot.manifest)) else ()
            )
        return snapshot

    def wait(self, timeout_s: float | None = None, busy: Collection[str] = BUSY) -> Snapshot:
        return wait_for_rest(self.session, self.snapshot, timeout_s, busy)

    def status(self, snapshot: Snapshot) -> Status:
        if snapshot.get("crashed") and self._crash[0] != snapshot["boots"]:
            text = self.session.ask(lambda packet: packet.name == "CRASH", "GET_CRASH")["text"]
            self._crash = snapshot["boots"], text.decode(errors="replace").strip()
        crash = self._crash[1] if snapshot.get("crashed") else ""
        lacks = self._lacking_guards(snapshot)
        return Status.of(
            snapshot, self.session.ids, crash, lacks, self._parameters_of_hold(snapshot)
        )

    def guards(self) -> Packet:
        return self.session.ask(lambda packet: packet.name == "GUARDS", "GET_GUARDS")

    def deck(self, snapshot: Snapshot) -> DeckState:
        """The deck as it is now, which in flight is later than the snapshot."""
        parts, manifest = self.downlinks.deck(with_manifest=snapshot.is_guarded)
        return read_deck(parts, self.id_source.scenario_of(manifest_in(manifest)), manifest)

    def deck_as_seen(self, snapshot: Snapshot) -> DeckState:
        """The deck of the snapshot, so that a command with its ticket is about these very ids."""
        deck = self.deck(snapshot)
        if deck.revision != snapshot["revision"] and snapshot["mode"] != "EXECUTING":
            raise OutcomeUnknownError("the deck changed while it was read: check the status")
        return deck

    def parameters(self, snapshot: Snapshot, names: Collection[str] = ()) -> dict[str, int]:
        """Those named, or else all."""
        if names and all(snapshot.get(name) is not None for name in names):
            return {name: snapshot[name] for name in names}
        if not snapshot.is_guarded:
            names = names or [each.name for each in PARAMETERS[:_VERSION_1_PARAMETERS]]
            return {name: self.parameter(name) for name in names}
        data = self.session.ask(lambda packet: packet.name == "SETTINGS", "GET_SETTINGS")["values"]
        values = struct.unpack_from(f">{len(data) // 4}I", data)
        known = {each.name: value for each, value in zip(PARAMETERS, values, strict=False)}
        return {name: known[name] for name in names or known}

    def parameter(self, name: str) -> int:
        answer = self.session.ask(
            lambda packet: packet.name == "PARAMETER" and packet["parameter"] == name,
            "GET_PARAMETER",
            parameter=name,
        )
        return int(answer["value"])

    def require_guards(self, snapshot: Snapshot, wanted: str) -> None:
        if not snapshot.is_guarded:
            raise CounterpoiseError(
                f"this flight program, of dictionary version 1, cannot {wanted}"
            )

    def warn_of_lacking_guards(self, snapshot: Snapshot) -> None:
        if not snapshot.is_guarded and not self._has_warned:
            lacks = "; ".join(GUARDS.values())
            notices.warning("this flight program, of dictionary version 1, lacks: %s", lacks)
            self._has_warned = True

    def retrying(self, operation: Callable[[Snapshot], _Result]) -> _Result:
        """Do something that moves nothing, from the start if a reset or another station cuts in."""
        attempts_left = self.session.retries
        while True:
            snapshot = self.wait(busy=("RECOVERING",))
            try:
                return operation(snapshot)
            except OutcomeUnknownError:
                if not attempts_left:
                    raise
            except (CommandRejectedError, NoAnswerError) as error:
                is_overtaken = getattr(error, "reason", "") in ("OVERTAKEN", "OTHER_UPLINK")
                if not (attempts_left and (is_overtaken or self._was_reset(snapshot))):
                    raise
            attempts_left -= 1
            self._give_way(self.session.retries - attempts_left)

    def _lacking_guards(self, snapshot: Snapshot) -> list[str]:
        if snapshot.version < 3:
            return ["permission", "enable"] if snapshot.is_guarded else list(GUARDS)
        if snapshot["deck_online"] and snapshot["boots"] not in self._has_enable:
            guards = self.guards()
            if guards["deck_online"]:
                self._has_enable[snapshot["boots"]] = bool(guards["ejector_enable"])
        return [] if self._has_enable.get(snapshot["boots"], True) else ["enable"]

    def _parameters_of_hold(self, snapshot: Snapshot) -> dict[str, int]:
        if not advice.needs_parameters(snapshot):
            return {}
        if (
            self._hold_parameters[0] != snapshot["ticket"]
        ):  # Setting a parameter changes the ticket.
            self._hold_parameters = snapshot["ticket"], self.parameters(snapshot)
        return self._hold_parameters[1]

    def _was_reset(self, before: Snapshot) -> bool:
        with suppress(NoAnswerError):
            return bool(self.snapshot()["boots"] != before["boots"])
        return False

    def _give_way(self, attempt: int) -> None:
        """For a time that another station, retrying too, is unlikely to share."""
        share = crc32(self.session.last_sent) % 256 / 256
        self.session.listen(lambda: False, attempt * (0.5 + share) * self.session.timeout_s)

    def _note_new_deck(self, packet: Packet) -> None:
        event = packet.fields.get("event")
        if event in ("DECK_LOADED", "DECK_NAMED") and self._snapshots.is_guarded:
            at = packet.onboard_order
            if at >= self._named_at:
                self._named_at = at
                is_named = event == "DECK_NAMED"
                self.session.ids = (
                    self.id_source.ids_by_low_bits(packet["value"]) if is_named else ()
                )
