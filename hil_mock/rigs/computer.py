"""The flight computer as a process, and the records that keep it in step with the plant.

fsw/ports/emulator.py holds the other end, and describes the records.
"""

import os
import select
import struct
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, NamedTuple, Protocol

from fsw.ports.emulator import FLIP_FLAG, INPUT_BYTES, INPUT_HEAD, OUTPUT_HEAD
from fsw.ports.serial_hardware import file_name
from ground.errors import CounterpoiseError

_INPUT = struct.Struct(INPUT_HEAD)
_OUTPUT = struct.Struct(OUTPUT_HEAD)
_PATIENCE_S = 60.0  # of wall time, for one pass

INPUT_ROOM = INPUT_BYTES - _INPUT.size - 4


class FlightCrash(CounterpoiseError):
    """The flight program ended, or never finished a pass."""


class Inputs(NamedTuple):
    now_ms: int
    watchdog_reset: bool
    flash_fails: bool
    bytes_until_power_cut: int | None
    deck: bytes
    radio: bytes
    ram_flip: int | None = None

    def pack(self) -> bytes:
        cut = 0 if self.bytes_until_power_cut is None else self.bytes_until_power_cut + 1
        head = _INPUT.pack(*self[:3], cut, len(self.deck), len(self.radio))
        record = (head + self.deck + self.radio).ljust(INPUT_BYTES, b"\0")
        if self.ram_flip is None:
            return record
        return bytes([record[0] | FLIP_FLAG]) + record[1:-4] + self.ram_flip.to_bytes(4)


class Outputs(NamedTuple):
    sleep_ms: int
    busy: bool
    fed_watchdog: bool
    power_cut: bool
    flash_writes: int
    flash_bytes: int
    radio_unread: int
    radio: bytes
    deck: bytes

    @classmethod
    def read(cls, read: Callable[[int], bytes]) -> "Outputs":
        sleep_ms, busy, fed, cut, *counts, radio, deck = _OUTPUT.unpack(read(_OUTPUT.size))
        flags = (bool(busy), bool(fed & 1), bool(cut))
        return cls._make([sleep_ms, *flags, fed >> 1, *counts, read(radio), read(deck)])


class Computer(Protocol):
    def run_pass(self, inputs: Inputs) -> Outputs:
        """Run one pass of the main loop, after booting if the power was off."""

    def power_off(self) -> None:
        """Lose everything but the flash."""

    def read(self, file: int) -> bytes:
        """All of a flash file."""

    def write(self, file: int, data: bytes) -> None:
        """Replace a flash file."""


class ProcessComputer:
    """Each boot is a new process, and each reset kills it. `folder` holds the flash files."""

    def __init__(self, command: Sequence[str], folder: Path) -> None:
        self._folder = folder
        self._command = command
        self._running: tuple[subprocess.Popen[bytes], IO[bytes]] | None = None
        self._unread = b""

    def run_pass(self, inputs: Inputs) -> Outputs:
        if self._running is None:
            errors: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115 - see power_off
            process = subprocess.Popen(
                self._command,
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                start_new_session=True,  # Ctrl-C is for us; it ends when its input does
            )
            self._running = (process, errors)
            self._unread = b""
        process, errors = self._running
        assert process.stdin and process.stdout
        output = process.stdout.fileno()
        try:
            process.stdin.write(inputs.pack())
            return Outputs.read(lambda count: self._read(output, count))
        except (BrokenPipeError, EOFError, TimeoutError) as error:
            self._kill(process)
            errors.seek(0)
            said = errors.read().decode(errors="replace").strip()
            self.power_off()
            what = "hung" if isinstance(error, TimeoutError) else "stopped"
            raise FlightCrash(
                f"the flight program {what}: {said or 'it left no message'}"
            ) from None

    def power_off(self) -> None:
        if self._running:
            process, errors = self._running
            self._running = None
            with process, errors:
                self._kill(process)

    def read(self, file: int) -> bytes:
        return self._path(file).read_bytes() if self._path(file).exists() else b""

    def write(self, file: int, data: bytes) -> None:
        self._path(file).write_bytes(data)

    def _path(self, file: int) -> Path:
        return self._folder / file_name(file)

    @staticmethod
    def _kill(process: "subprocess.Popen[bytes]") -> None:
        process.kill()
        process.wait()

    def _read(self, descriptor: int, count: int) -> bytes:
        while len(self._unread) < count:
            if os.name == "posix" and not select.select([descriptor], [], [], _PATIENCE_S)[0]:
                raise TimeoutError
            data = os.read(descriptor, 65536)
            if not data:
                raise EOFError
            self._unread += data
        data, self._unread = self._unread[:count], self._unread[count:]
        return data
