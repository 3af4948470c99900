"""The deck's raw readings, beside what the spacecraft expects of them."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

from fsw.dictionary.enumerations import ACTION_KIND
from ground.link import rows
from ground.link.packets import Packet
from ground.link.rows import Cell
from ground.link.wording import cubesat_id

_KINDS = {choice.value: choice.name for choice in ACTION_KIND.choices}


@dataclass(frozen=True)
class Sensors:
    """The readings are stale unless the deck electronics are `online`."""

    online: bool
    width: int
    height: int
    occupied: list[Cell]
    expected: list[Cell]
    """As before the action in doubt, if there is one."""
    masked: list[Cell]
    dead: list[Cell]
    layers_pushed: int
    layers_expected: int
    pusher_masked: bool
    in_doubt: str
    """STEP, RELEASE or PUSH, if an action waits to be settled."""
    in_doubt_ids: list[str]

    @classmethod
    def of(cls, packet: Packet, ids: Sequence[str]) -> "Sensors":
        height, data = packet["height"], packet["rows"]
        grid = list(struct.iter_unpack(">4H", data[: 8 * min(height, len(data) // 8)]))
        occupied, expected, masked, dead = (
            [(x, y) for y, row in enumerate(grid) for x in range(16) if row[kind] >> x & 1]
            for kind in range(4)
        )
        return cls(
            online=bool(packet["deck_online"]),
            width=packet["width"],
            height=height,
            occupied=occupied,
            expected=expected,
            masked=masked,
            dead=dead,
            layers_pushed=packet["layers_pushed"],
            layers_expected=packet["layers_expected"],
            pusher_masked=bool(packet["pusher_masked"]),
            in_doubt=_KINDS.get(packet["in_doubt"], ""),
            in_doubt_ids=[cubesat_id(i, ids) for i in rows.unpack_moves(data[8 * height :])],
        )
