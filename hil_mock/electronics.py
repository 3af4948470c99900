"""The deck electronics' end of the serial protocol in docs/board.md, on top of the plant."""

import binascii
import struct

from ground.link import kiss
from hil_mock.hardware.motion import Cell, Footprint
from hil_mock.hardware.plant import Plant

STATUS_PERIOD_MS = 100

_STEP, _EJECT, _PUSH, _STATUS = 0x01, 0x02, 0x03, 0x81
_BUSY, _REFUSED, _GYRO_VALID = 1, 2, 4
_WAYS = {1: (1, 0), 2: (-1, 0), 3: (0, 1), 4: (0, -1)}
_ACTION_HEAD = struct.Struct(">BBH")
_STATUS_HEAD = struct.Struct(">6BII")
_COUNTER_PERIOD = 1 << 30


class Electronics:
    """`clock_start_ms` and `angle_start_urad` are what its two counters read at power-up."""

    def __init__(self, plant: Plant, clock_start_ms: int = 0, angle_start_urad: int = 0) -> None:
        self._plant = plant
        self._clock_start_ms = clock_start_ms
        self._angle_start_urad = angle_start_urad
        self._deframer = kiss.Deframer()
        self._action_number = 0
        self._refused = False
        self._sensors: tuple[object, bytes] = (None, b"")
        self.actions = 0

    def receive(self, data: bytes) -> None:
        """Take bytes from the flight computer. Damaged and repeated frames are ignored."""
        for frame in self._deframer.feed(data):
            entry_bytes = len(frame) - _ACTION_HEAD.size - 2
            if entry_bytes < 0 or entry_bytes % 3 or binascii.crc_hqx(frame, 0xFFFF):
                continue
            kind, number, speed_mm_s = _ACTION_HEAD.unpack_from(frame)
            if kind in (_STEP, _EJECT, _PUSH) and number != self._action_number:
                self._action_number = number
                self.actions += 1
                self._refused = not self._start(kind, speed_mm_s, frame[_ACTION_HEAD.size : -2])

    def status(self) -> bytes:
        """The frame that tells the present state."""
        plant = self._plant
        body = _STATUS_HEAD.pack(
            _STATUS,
            self._action_number,
            _BUSY * (plant.busy_until_ms is not None)
            | _REFUSED * self._refused
            | _GYRO_VALID * plant.gyro.valid,
            len(plant.push_after),
            plant.width,
            plant.height,
            (self._clock_start_ms + plant.now_ms) % _COUNTER_PERIOD,
            (self._angle_start_urad + round(plant.gyro.angle_rad * 1e6)) % _COUNTER_PERIOD,
        )
        if self._sensors[0] is not plant.occupied:  # the plant makes a new set after each action
            rows = self._rows(plant.occupied) + self._rows(plant.dead_cells_found)
            self._sensors = (plant.occupied, rows)
        body += self._sensors[1]
        return kiss.encode(body + binascii.crc_hqx(body, 0xFFFF).to_bytes(2))

    def _start(self, kind: int, speed_mm_s: int, entries: bytes) -> bool:
        selected = [
            (
                Footprint(cell & 15, cell >> 4, (size & 15) + 1, (size >> 4) + 1),
                _WAYS.get(way, (0, 0)),
            )
            for cell, size, way in struct.iter_unpack("3B", entries)
        ]
        if kind == _STEP:
            return self._plant.start_step(selected)
        if kind == _EJECT:
            return self._plant.start_ejection([at for at, _ in selected], speed_mm_s / 1000)
        return self._plant.start_push()

    def _rows(self, cells: set[Cell]) -> bytes:
        rows = [0] * self._plant.height
        for x, y in cells:
            rows[y] |= 1 << x
        return struct.pack(f">{len(rows)}H", *rows)
