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
from ground.station import advice
from ground.station.downlinks import Downlinks
from ground.station.logbook import Logbook
from ground.station.looks import GUARDS, Look, Looks
from ground.station.names import Names
from ground.station.session import Session
from ground.station.status import Status
from ground.station.waiting import BUSY, wait_for_rest

_Result = TypeVar("_Result")

_VERSION_1_PARAMETERS = 21


class Remote:
    def __init__(self, session: Session, logbook: Logbook) -> None:
        self.session = session
        self.logbook = logbook
        self.names = Names(logbook)
        self.downlinks = Downlinks(session)
        self._looks = Looks(session)
        self._named_at = (0, 0.0)
        self._crash = (0, "")  # by boot
        self._has_enable: dict[int, bool] = {}  # by boot
        self._hold_parameters: tuple[int, dict[str, int]] = (-1, {})  # by ticket
        self._has_warned = False
        session.listeners.append(self._note_new_deck)

    def look(self) -> Look:
        look = self._looks.take()
        self._named_at = look["boots"], look.time_s
        self.session.ids = ()
        with suppress(OtherDeckError):
            self.session.ids = (
                loaded.ids if (loaded := self.names.scenario_of(look.manifest)) else ()
            )
        return look

    def wait(self, timeout_s: float | None = None, busy: Collection[str] = BUSY) -> Look:
        return wait_for_rest(self.session, self.look, timeout_s, busy)

    def status(self, look: Look) -> Status:
        if look.get("crashed") and self._crash[0] != look["boots"]:
            text = self.session.ask(lambda packet: packet.name == "CRASH", "GET_CRASH")["text"]
            self._crash = look["boots"], text.decode(errors="replace").strip()
        crash = self._crash[1] if look.get("crashed") else ""
        lacks = self._lacking_guards(look)
        return Status.of(look, self.session.ids, crash, lacks, self._parameters_of_hold(look))

    def guards(self) -> Packet:
        return self.session.ask(lambda packet: packet.name == "GUARDS", "GET_GUARDS")

    def deck(self, look: Look) -> DeckState:
        """The deck as it is now, which in flight is later than the look."""
        parts, manifest = self.downlinks.deck(with_manifest=look.is_guarded)
        return read_deck(parts, self.names.scenario_of(manifest_in(manifest)), manifest)

    def deck_as_seen(self, look: Look) -> DeckState:
        """The deck of the look, so that a command with its ticket is about these very ids."""
        deck = self.deck(look)
        if deck.revision != look["revision"] and look["mode"] != "EXECUTING":
            raise OutcomeUnknownError("the deck changed while it was read: check the status")
        return deck

    def parameters(self, look: Look, names: Collection[str] = ()) -> dict[str, int]:
        """Those named, or else all."""
        if names and all(look.get(name) is not None for name in names):
            return {name: look[name] for name in names}
        if not look.is_guarded:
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

    def require_guards(self, look: Look, wanted: str) -> None:
        if not look.is_guarded:
            raise CounterpoiseError(
                f"this flight program, of dictionary version 1, cannot {wanted}"
            )

    def warn_of_lacking_guards(self, look: Look) -> None:
        if not look.is_guarded and not self._has_warned:
            lacks = "; ".join(GUARDS.values())
            notices.warning("this flight program, of dictionary version 1, lacks: %s", lacks)
            self._has_warned = True

    def retrying(self, operation: Callable[[Look], _Result]) -> _Result:
        """Do something that moves nothing, from the start if a reset or another station cuts in."""
        attempts_left = self.session.retries
        while True:
            look = self.wait(busy=("RECOVERING",))
            try:
                return operation(look)
            except OutcomeUnknownError:
                if not attempts_left:
                    raise
            except (CommandRejectedError, NoAnswerError) as error:
                is_overtaken = getattr(error, "reason", "") in ("OVERTAKEN", "OTHER_UPLINK")
                if not (attempts_left and (is_overtaken or self._was_reset(look))):
                    raise
            attempts_left -= 1
            self._give_way(self.session.retries - attempts_left)

    def _lacking_guards(self, look: Look) -> list[str]:
        if look.version < 3:
            return ["permission", "enable"] if look.is_guarded else list(GUARDS)
        if look["deck_online"] and look["boots"] not in self._has_enable:
            guards = self.guards()
            if guards["deck_online"]:
                self._has_enable[look["boots"]] = bool(guards["ejector_enable"])
        return [] if self._has_enable.get(look["boots"], True) else ["enable"]

    def _parameters_of_hold(self, look: Look) -> dict[str, int]:
        if not advice.needs_parameters(look):
            return {}
        if self._hold_parameters[0] != look["ticket"]:  # Setting a parameter changes the ticket.
            self._hold_parameters = look["ticket"], self.parameters(look)
        return self._hold_parameters[1]

    def _was_reset(self, before: Look) -> bool:
        with suppress(NoAnswerError):
            return bool(self.look()["boots"] != before["boots"])
        return False

    def _give_way(self, attempt: int) -> None:
        """For a time that another station, retrying too, is unlikely to share."""
        share = crc32(self.session.last_sent) % 256 / 256
        self.session.listen(lambda: False, attempt * (0.5 + share) * self.session.timeout_s)

    def _note_new_deck(self, packet: Packet) -> None:
        event = packet.fields.get("event")
        if event in ("DECK_LOADED", "DECK_NAMED") and self._looks.is_guarded:
            at = packet.onboard_order
            if at >= self._named_at:
                self._named_at = at
                is_named = event == "DECK_NAMED"
                self.session.ids = self.names.ids_by_low_bits(packet["value"]) if is_named else ()
