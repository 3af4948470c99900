"""The rows inside the byte strings that end some packets, and the plan's checksum."""

import struct
from binascii import crc_hqx
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

from fsw.dictionary import codes
from fsw.dictionary.enumerations import CUBESAT_STATE

Direction = Literal["E", "W", "N", "S"]
Cell = tuple[int, int]

_DIRECTIONS: dict[int, Direction] = {1: "E", 2: "W", 3: "N", 4: "S"}
_DIRECTION_CODES = {direction: code for code, direction in _DIRECTIONS.items()}
_STATES = {choice.value: choice.name for choice in CUBESAT_STATE.choices}
_IN_THE_WAY = 0x80
_NONE = 0xFFFF
_BLOCKED_ROWS_BYTES = 32


class CubeSatRow(NamedTuple):
    """One CubeSat as the spacecraft knows it."""

    cell: Cell
    w: int
    h: int
    layer: int
    state: str
    in_the_way: bool
    mass_g: int
    release: int | None
    berth: Cell | None


class PlanEvent(NamedTuple):
    """A release or a push. `number` is that of the release or the layer."""

    is_push: bool
    number: int
    after: int


def cell_at(packed: int) -> Cell:
    return packed & 15, packed >> 4


def _rows(layout: bytes, data: bytes) -> Iterable[tuple[int, ...]]:
    return struct.iter_unpack(layout, data[: len(data) - len(data) % struct.calcsize(layout)])


def unpack_cubesats(data: bytes) -> list[CubeSatRow]:
    return [
        CubeSatRow(
            cell_at(cell),
            w,
            h,
            layer,
            _STATES.get(state & ~_IN_THE_WAY, "UNKNOWN"),
            bool(state & _IN_THE_WAY),
            mass_g,
            None if release == _NONE else release,
            None if berth == _NONE else cell_at(berth),
        )
        for cell, w, h, layer, state, mass_g, release, berth in _rows(codes.CUBESAT_ROW, data)
    ]


def unpack_blocked(layout: bytes) -> list[Cell]:
    rows = _rows(b">H", layout[:_BLOCKED_ROWS_BYTES])
    return [(x, y) for y, (bits,) in enumerate(rows) for x in range(16) if bits >> x & 1]


def unpack_windows(layout: bytes) -> list[dict[str, int]]:
    rows = _rows(b">BBBB", layout[_BLOCKED_ROWS_BYTES:])
    return [dict(zip("xywh", row, strict=True)) for row in rows]


def unpack_moves(data: bytes) -> dict[int, Direction | None]:
    """Directions by CubeSat index. Those listed by a release have none."""
    return {word & 0xFFF: _DIRECTIONS.get(word >> 12) for (word,) in _rows(b">H", data)}


def pack_moves(moves: Mapping[int, Direction]) -> bytes:
    words = [_DIRECTION_CODES[moves[index]] << 12 | index for index in sorted(moves)]
    return struct.pack(f">{len(words)}H", *words)


def unpack_events(data: bytes) -> list[PlanEvent]:
    return [PlanEvent(bool(kind), *rest) for kind, *rest in _rows(codes.EVENT_ROW, data)]


def pack_events(events: Iterable[PlanEvent]) -> bytes:
    return b"".join(struct.pack(codes.EVENT_ROW, *event) for event in events)


def plan_checksum(events: bytes, cubesats: Iterable[CubeSatRow], steps: Iterable[bytes]) -> int:
    """The checksum that arming names. It covers who leaves, as well as every move."""
    releases = {event.number for event in unpack_events(events) if not event.is_push}
    targets = b"".join(
        struct.pack(">HH", index, row.release)
        for index, row in enumerate(cubesats)
        if row.release in releases and row.state != "RELEASED"
    )
    return crc_hqx(events + targets + b"".join(moves + b"\0\0" for moves in steps), 0xFFFF)
