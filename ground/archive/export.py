"""Decoded packets as CSV and JSON Lines. No cell can be taken for a formula."""

import json
from collections.abc import Collection
from typing import Any, TextIO

from fsw.dictionary.commands import COMMANDS
from fsw.dictionary.telemetry import TELEMETRY
from ground.archive.decoder import Decoded
from ground.link.packets import Packet
from ground.link.rows import unpack_moves
from ground.plans.export import CsvWriter
from ground.text import printable

MESSAGES = {message.name: message for message in (*TELEMETRY, *COMMANDS)}

_HEADINGS = ("frame", "unix_time_s", "packet", "apid", "packet_count", "time_s")


def packet_to_json(packet: Packet) -> dict[str, Any]:
    """A flat record. Moves read like "0:E 7:N", by CubeSat index; all but text is in hex."""
    record = {
        "packet": packet.name,
        "apid": packet.apid,
        "packet_count": packet.sequence_count,
        "time_s": None if packet.time_s is None else round(packet.time_s, 5),
        **packet.fields,
    }
    if "size" in record:
        name, data = next(reversed(record.items()))
        if name == "text" and data[:1].isalpha():
            record[name] = printable(data.decode(errors="replace"))
        else:
            record[name] = _moves_text(data) if name == "moves" else f"0x{data.hex()}"
    return record


def _moves_text(data: bytes) -> str:
    return " ".join(f"{index}:{way or 'out'}" for index, way in unpack_moves(data).items())


def _record(decoded: Decoded) -> dict[str, Any]:
    place = {"frame": decoded.frame, "unix_time_s": decoded.unix_time_s}
    return place | packet_to_json(decoded.packet)


class JsonLinesExport:
    def __init__(self, file: TextIO) -> None:
        self._file = file

    def write(self, decoded: Decoded) -> None:
        self._file.write(json.dumps(_record(decoded)) + "\n")


class CsvExport:
    """One table, with a column for each field of the packets named."""

    def __init__(self, file: TextIO, names: Collection[str]) -> None:
        fields = (field.name for name in names for field in MESSAGES[name].fields)
        self._writer = CsvWriter(file, list(dict.fromkeys([*_HEADINGS, *fields])))

    def write(self, decoded: Decoded) -> None:
        self._writer.write(_record(decoded))
