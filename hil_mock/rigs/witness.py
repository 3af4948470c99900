"""Listens at the spacecraft's antenna, and notes for the judge what was asked and answered."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from fsw.dictionary import codes
from fsw.dictionary.commands import COMMANDS
from fsw.dictionary.enumerations import MODE
from ground.link import kiss, packets, signing
from ground.link.packets import SEQUENCE_COUNTS, Packet
from ground.link.rows import unpack_moves
from hil_mock.rigs.lockstep import Lockstep

_QUERIES = ("PING", "GET_", "REPLAY")
_QUERY_CODES = {getattr(codes, each.name) for each in COMMANDS if each.name.startswith(_QUERIES)}
_REPORT_CODES = (codes.COMPLETED, codes.REJECTED, codes.FAILED)
_CODE, _REPORTED_COUNT = slice(7, 9), slice(21, 23)  # the bytes of a packet that hold them
_MODES = {choice.value: choice.name for choice in MODE.choices}

# After these refusals the command may still have acted: through another copy of it, or in part.
_INCONCLUSIVE = ("BAD_LENGTH", "BAD_CRC", "BAD_SIGNATURE", "STALE_COUNTER", "FLASH_FAILED")


def is_query(signed: bytes) -> bool:
    return int.from_bytes(signing.packet_of(signed)[_CODE]) in _QUERY_CODES


@dataclass
class Command:
    """One that neither completed nor was refused may or may not have acted."""

    packet: Packet
    counter: int  # the spacecraft takes commands in the order of their counters
    sent_ms: int
    completed_ms: float = math.inf
    completed_onboard_s: float = 0.0
    refusal: str = ""  # the newest reason given

    @property
    def is_refused(self) -> bool:
        return bool(self.refusal) and self.refusal not in _INCONCLUSIVE


class Said(NamedTuple):
    time_ms: int
    packet: Packet


class Witness:
    """What the spacecraft sent counts as told, even if the radio then lost it."""

    def __init__(self, spacecraft: Lockstep) -> None:
        self.commands: list[Command] = []
        self.states: list[Said] = []
        self.records: list[Said] = []  # events and actions
        self.mode = "EMPTY"  # as last told
        self._plant = spacecraft.plant
        self._by_count: dict[int, Command] = {}
        self._recorded: set[bytes] = set()
        self._deframers = {True: kiss.Deframer(), False: kiss.Deframer()}
        spacecraft.radio_taps.append(self._hear)

    def sent(self, *names: str, by_ms: float = math.inf) -> list[Command]:
        """The commands with these names that may have acted by then, the oldest first."""
        return [
            command
            for command in self.commands
            if command.packet.name in names and command.sent_ms <= by_ms and not command.is_refused
        ]

    def story(self) -> Iterator[tuple[int, str]]:
        """The commands, the records and each new status in words, with their times."""
        for command in self.commands:
            fields = (value for value in command.packet.fields.values() if type(value) is not bytes)
            answer = command.refusal or ("done" if command.completed_ms < math.inf else "no answer")
            yield (
                command.sent_ms,
                f"> {' '.join(map(str, [command.packet.name, *fields]))}: {answer}",
            )
        for time_ms, record in self.records:
            if record.name == "ACTION":
                yield time_ms, f"< ACTION {record['kind']} {unpack_moves(record['moves'])}"
            elif record["event"] != "MODE_CHANGED":
                yield time_ms, f"< {record['event']} {record['reason']} {record['value']}"
        last = ""
        for time_ms, state in self.states:
            text = f"< STATE {state['mode']} {state['scope']} flash_ok={state['flash_ok']}"
            if text != last:
                yield time_ms, (last := text)

    def _hear(self, data: bytes, upwards: bool) -> None:
        for frame in self._deframers[upwards].feed(data):
            if self._matters(frame, upwards) and (packet := packets.decode_known(frame)):
                if upwards:
                    self._note_command(packet, signing.counter_of(frame))
                else:
                    self._note_telemetry(packet)

    def _matters(self, frame: bytes, upwards: bool) -> bool:
        """Decoding takes long, so queries and their answers are passed over by their headers."""
        packet = signing.packet_of(frame) if upwards else frame
        code = int.from_bytes(packet[_CODE])
        if upwards and is_query(frame):
            self._by_count.pop(packets.sequence_count_of(packet), None)
            return False
        if not upwards and code in _REPORT_CODES:
            return int.from_bytes(packet[_REPORTED_COUNT]) % SEQUENCE_COUNTS in self._by_count
        return upwards or code in (codes.STATE, codes.ACTION) or code >> 8 == codes.EVENT >> 8

    def _note_command(self, packet: Packet, counter: int) -> None:
        known = self._by_count.get(packet.sequence_count)
        if not (known and (known.counter, known.packet.raw) == (counter, packet.raw)):
            command = Command(packet, counter, self._plant.now_ms)
            self._by_count[packet.sequence_count] = command
            self.commands.append(command)

    def _note_telemetry(self, packet: Packet) -> None:
        said = Said(self._plant.now_ms, packet)
        if packet.name == "STATE":
            self.states.append(said)
            self.mode = packet["mode"]
        elif packet.name == "ACTION" or "event" in packet.fields:
            if packet.raw not in self._recorded:  # REPLAY sends records again.
                self._recorded.add(packet.raw)
                self.records.append(said)
                if packet.fields.get("event") == "MODE_CHANGED":
                    self.mode = _MODES.get(packet["value"], self.mode)
        elif packet.name in ("COMPLETED", "REJECTED", "FAILED"):
            command = self._by_count.get(packet["sequence_control"] % SEQUENCE_COUNTS)
            if not command or command.completed_ms < math.inf:
                return
            if packet.name == "COMPLETED":
                command.completed_ms, command.refusal = said.time_ms, ""
                command.completed_onboard_s = packet.time_s or 0.0
            elif not command.is_refused:
                command.refusal = packet["reason"]
