"""PUS-C packets to and from named values: headers by `spacepackets`, fields by the dictionary."""

import struct
from binascii import crc_hqx
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from spacepackets.ecss.tc import PusTc
from spacepackets.ecss.tm import PusTm

from fsw.dictionary.commands import COMMANDS
from fsw.dictionary.schema import Field, Message
from fsw.dictionary.telemetry import TELEMETRY
from ground.errors import InputError
from ground.link import signing
from ground.text import quoted

SEQUENCE_COUNTS = 1 << 14
PRIMARY_HEADER_BYTES = 6
MAX_PACKET_BYTES = 1024
_SMALLEST_PACKET_BYTES = 13
_TIME_BYTES = 6  # CUC: 4 bytes of seconds and 2 of fraction
_COMMAND_BIT = 0x10

Value = int | str | bytes


@dataclass(slots=True)
class Packet:
    """A decoded packet. `packet["mode"]` reads a field; enumerations are given by name."""

    name: str
    apid: int
    sequence_count: int
    time_s: float | None
    """Onboard seconds since the boot. A command has none."""
    fields: dict[str, Any]
    raw: bytes

    def __getitem__(self, field: str) -> Any:
        return self.fields[field]

    @property
    def is_command(self) -> bool:
        return self.time_s is None

    @property
    def onboard_order(self) -> tuple[int, float]:
        """The boot and the time, of a packet that tells its boot."""
        return self.fields["boots"], self.time_s or 0.0


class DamagedPacketError(ValueError):
    """The bytes are not a whole packet."""


class UnknownPacketError(ValueError):
    """The packet is whole, but not one of the dictionary's."""


class _Layout:
    """The fields of one message, prepared for speed."""

    def __init__(self, message: Message) -> None:
        self.message = message
        self.names = [field.name for field in message.fields]
        kinds = "".join(field.kind for field in message.fields)
        self.ends_in_bytes = kinds.endswith("*")
        self.fixed = struct.Struct(">" + kinds.rstrip("*"))
        self.labels = [
            (field.name, {choice.value: choice.name for choice in field.enumeration.choices})
            for field in message.fields
            if field.enumeration
        ]

    def unpack(self, data: bytes) -> dict[str, Any]:
        spare = len(data) - self.fixed.size
        values = self.fixed.unpack_from(data) if spare >= 0 else ()
        if spare < 0 or spare != (values[-1] if self.ends_in_bytes else 0):
            raise UnknownPacketError(f"{len(data)} bytes do not fit {self.message.name}")
        everything = (*values, data[self.fixed.size :])
        fields: dict[str, Any] = dict(zip(self.names, everything, strict=False))
        for name, labels in self.labels:
            fields[name] = labels.get(fields[name], fields[name])
        return fields

    def pack(self, given: Mapping[str, Value]) -> bytes:
        fields = self.message.fields
        # The length of the final bytes is not asked for.
        wanted = self.names[:-2] + self.names[-1:] if self.ends_in_bytes else self.names
        if set(given) != set(wanted):
            raise InputError(f"{self.message.name} takes {', '.join(wanted) or 'no arguments'}")
        if not self.ends_in_bytes:
            return self.fixed.pack(*(_number(field, given[field.name]) for field in fields))
        tail = given[wanted[-1]]
        if not isinstance(tail, bytes) or len(tail) > MAX_PACKET_BYTES:
            raise InputError(f"{wanted[-1]} must be bytes, at most {MAX_PACKET_BYTES}")
        numbers = (_number(field, given[field.name]) for field in fields[:-2])
        return self.fixed.pack(*numbers, len(tail)) + tail


_COMMANDS_BY_NAME = {message.name: _Layout(message) for message in COMMANDS}
_COMMANDS = {(m.apid, m.service, m.subtype): _COMMANDS_BY_NAME[m.name] for m in COMMANDS}
_TELEMETRY = {(m.apid, m.service, m.subtype): _Layout(m) for m in TELEMETRY}


def require_known(what: str, name: str, known: Collection[str]) -> None:
    """Refuse a name that the dictionary lacks, suggesting the nearest."""
    if name not in known:
        folded = {each.lower(): each for each in known}
        near = get_close_matches(name.lower(), folded, n=1)
        mend = f"did you mean {folded[near[0]]}?" if near else f"use one of {', '.join(known)}"
        raise InputError(f"there is no {what} {quoted(name)}; {mend}")


def command_definition(name: str) -> Message:
    require_known("command", name, _COMMANDS_BY_NAME)
    return _COMMANDS_BY_NAME[name].message


def integer_range(field: Field) -> range:
    """The values that fit the field."""
    span = 256 ** struct.calcsize(">" + field.kind)
    return range(span) if field.kind.isupper() else range(-span // 2, span // 2)


def _number(field: Field, value: Value) -> int:
    if field.enumeration and isinstance(value, str):
        values = {choice.name: choice.value for choice in field.enumeration.choices}
        require_known(field.name, value, values)
        return values[value]
    allowed = integer_range(field)
    if not isinstance(value, int) or value not in allowed:
        raise InputError(f"{field.name} must be a whole number from {allowed[0]} to {allowed[-1]}")
    return value


def pack_arguments(name: str, arguments: Mapping[str, Value]) -> bytes:
    return _COMMANDS_BY_NAME[command_definition(name).name].pack(arguments)


def encode_command(
    name: str, arguments: Mapping[str, Value], sequence_count: int, source: int = 0
) -> bytes:
    """The unsigned packet of a command."""
    message = command_definition(name)
    packet = PusTc(
        service=message.service,
        message_subtype=message.subtype,
        apid=message.apid,
        seq_count=sequence_count,
        source_id=source,
        app_data=pack_arguments(name, arguments),
    )
    return bytes(packet.pack())


def packet_length(data: bytes, start: int = 0) -> int:
    """The length that the primary header at `start` gives its packet."""
    return (data[start + 4] << 8 | data[start + 5]) + PRIMARY_HEADER_BYTES + 1


def sequence_count_of(packet: bytes) -> int:
    return int.from_bytes(packet[2:4]) % SEQUENCE_COUNTS


def damage(data: bytes) -> str:
    """Why `data` is not exactly one packet, or "" if it is."""
    if len(data) < _SMALLEST_PACKET_BYTES:
        return "too short for a packet"
    if packet_length(data) != len(data):
        return "not as long as its header says"
    return "wrong CRC" if crc_hqx(data, 0xFFFF) else ""


def decode(frame: bytes) -> Packet:
    """Decode telemetry, or a command with or without its envelope."""
    if cause := damage(frame):
        frame = signing.packet_of(frame)
        if damage(frame) or not frame[0] & _COMMAND_BIT:
            raise DamagedPacketError(cause)
    packet: PusTc | PusTm
    time_s = None
    try:
        if frame[0] & _COMMAND_BIT:
            packet = PusTc.unpack(data=frame)
            layouts, data = _COMMANDS, packet.app_data
        else:
            packet = PusTm.unpack(data=frame, timestamp_len=_TIME_BYTES)
            layouts, data = _TELEMETRY, packet.source_data
            time_s = int.from_bytes(packet.timestamp) / 65536
    except ValueError as error:
        raise UnknownPacketError(f"not PUS-C: {error}") from None
    code = (packet.apid, packet.service, packet.message_subtype)
    if code not in layouts:
        raise UnknownPacketError("APID {:#x}, service {}, subtype {}".format(*code))
    layout = layouts[code]
    fields = layout.unpack(bytes(data))
    return Packet(layout.message.name, code[0], packet.seq_count, time_s, fields, frame)


def decode_known(frame: bytes) -> Packet | None:
    """Decode a frame, or return None: a radio also hears noise and other spacecraft."""
    try:
        return decode(frame)
    except (DamagedPacketError, UnknownPacketError):
        return None
