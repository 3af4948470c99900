"""The deck electronics' end of the serial protocol in docs/board.md, on top of the plant."""

import binascii
import struct
from typing import NamedTuple

from ground.link import kiss
from hil_mock.hardware.motion import Cell, Footprint
from hil_mock.hardware.plant import Plant

STATUS_PERIOD_MS = 100

_STEP, _EJECT, _PUSH, _ENABLE, _STATUS, _ATTITUDE = 0x01, 0x02, 0x03, 0x04, 0x81, 0x82
_BUSY, _REFUSED, _GYRO_VALID, _NEEDS_ENABLE, _ENABLED = 1, 2, 4, 8, 16
_MANOEUVRING, _KNOWN = 1, 2
_WAYS = {1: (1, 0), 2: (-1, 0), 3: (0, 1), 4: (0, -1)}
_ACTION_HEAD = struct.Struct(">BBH")
_STATUS_HEAD = struct.Struct(">6BII")
_ATTITUDE_BODY = struct.Struct(">3B7I")
_COUNTER_PERIOD = 1 << 30


class _Enable(NamedTuple):
    number: int
    entries: bytes
    lapses_ms: int


class Electronics:
    """`clock_start_ms` and `angle_start_urad` are what its two counters read at power-up."""

    def __init__(self, plant: Plant, clock_start_ms: int = 0, angle_start_urad: int = 0) -> None:
        self._plant = plant
        self._clock_start_ms = clock_start_ms
        self._angle_starts_urad = [angle_start_urad] * 3
        self._power_ups = 0
        self._deframer = kiss.Deframer()
        self._action_number = 0
        self._refused = False
        self._enable: _Enable | None = None
        self._sensors: tuple[object, bytes] = (None, b"")
        self.actions = 0

    def reboot(self) -> None:
        """Forget everything. The drives finish their action, and the pusher keeps its place."""
        plant = self._plant
        self._power_ups += 1
        self._clock_start_ms = -plant.now_ms
        self._angle_starts_urad = [-round(gyro.angle_rad * 1e6) for gyro in plant.attitude.gyros]
        self._deframer = kiss.Deframer()
        self._action_number = 0
        self._refused = False
        self._enable = None
        self._sensors = (None, b"")
        plant.dead_cells_found = set()
        plant.attitude.known_rad = None

    def receive(self, data: bytes) -> None:
        """Take bytes from the flight computer. Damaged and repeated frames are ignored."""
        for frame in self._deframer.feed(data):
            entry_bytes = len(frame) - _ACTION_HEAD.size - 2
            if entry_bytes < 0 or entry_bytes % 3 or binascii.crc_hqx(frame, 0xFFFF):
                continue
            kind, number, argument = _ACTION_HEAD.unpack_from(frame)
            entries = frame[_ACTION_HEAD.size : -2]
            if kind == _ENABLE and number != self._action_number:
                self._enable = _Enable(number, entries, self._plant.now_ms + argument)
            elif kind in (_STEP, _EJECT, _PUSH) and number != self._action_number:
                self._action_number = number
                self.actions += 1
                self._refused = not self._start(kind, argument, entries)
                self._enable = None

    def status(self) -> bytes:
        """The frames that tell the present state."""
        plant = self._plant
        gyros = plant.attitude.gyros
        clock_ms = (self._clock_start_ms + plant.now_ms) % _COUNTER_PERIOD
        roll, pitch, yaw = (
            (start_urad + round(gyro.angle_rad * 1e6)) % _COUNTER_PERIOD
            for start_urad, gyro in zip(self._angle_starts_urad, gyros, strict=True)
        )
        body = _STATUS_HEAD.pack(
            _STATUS,
            self._action_number,
            _BUSY * (plant.busy_until_ms is not None)
            | _REFUSED * self._refused
            | _GYRO_VALID * all(gyro.valid for gyro in gyros)
            | _NEEDS_ENABLE * plant.faults.ejector_enable
            | _ENABLED * (plant.faults.ejector_enable and self._standing_enable() is not None),
            len(plant.push_after),
            plant.width,
            plant.height,
            clock_ms,
            yaw,
        )
        sensed = plant.sensed
        if self._sensors[0] is not sensed:  # the plant makes a new set after each action
            self._sensors = (sensed, self._rows(sensed) + self._rows(plant.dead_cells_found))
        status = _framed(body + self._sensors[1])
        if not plant.faults.attitude_messages:
            return status
        return self._attitude_frame(clock_ms, roll, pitch) + status

    def _standing_enable(self) -> tuple[int, bytes] | None:
        """The action number and the footprints that it names."""
        enable = self._enable
        return enable[:2] if enable and self._plant.now_ms < enable.lapses_ms else None

    def _attitude_frame(self, *readings: int) -> bytes:
        attitude = self._plant.attitude
        known_rad = (*attitude.known_rad, attitude.known_sigma_rad) if attitude.known_rad else None
        flags = _MANOEUVRING * attitude.manoeuvring | _KNOWN * bool(known_rad)
        known = [round(angle * 1e6) % _COUNTER_PERIOD for angle in known_rad or (0, 0, 0, 0)]
        power_ups = self._power_ups % 256
        return _framed(_ATTITUDE_BODY.pack(_ATTITUDE, power_ups, flags, *readings, *known))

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
            named = (self._action_number, entries)
            if self._plant.faults.ejector_enable and self._standing_enable() != named:
                self._plant.note("wrong_release", "an ejection that was not enabled")
                return False
            return self._plant.start_ejection([at for at, _ in selected], speed_mm_s / 1000)
        return self._plant.start_push()

    def _rows(self, cells: set[Cell]) -> bytes:
        rows = [0] * self._plant.height
        for x, y in cells:
            rows[y] |= 1 << x
        return struct.pack(f">{len(rows)}H", *rows)


def _framed(body: bytes) -> bytes:
    return kiss.encode(body + binascii.crc_hqx(body, 0xFFFF).to_bytes(2))
