"""The flight computer as a process, and the records that keep it in step with the plant.

fsw/ports/emulator.py holds the other end, and describes the records.
"""

import os
import select
import struct
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from typing import IO, NamedTuple, Protocol

from fsw.ports.emulator import INPUT_BYTES, INPUT_HEAD, OUTPUT_HEAD
from ground.errors import CounterpoiseError

_INPUT = struct.Struct(INPUT_HEAD)
_OUTPUT = struct.Struct(OUTPUT_HEAD.replace("B", "?"))
_PATIENCE_S = 60.0  # of wall time, for one pass

INPUT_ROOM = INPUT_BYTES - _INPUT.size


class FlightCrash(CounterpoiseError):
    """The flight program ended, or never finished a pass."""


class Inputs(NamedTuple):
    now_ms: int
    watchdog_reset: bool
    flash_fails: bool
    bytes_until_power_cut: int | None
    deck: bytes
    radio: bytes

    def pack(self) -> bytes:
        cut = 0 if self.bytes_until_power_cut is None else self.bytes_until_power_cut + 1
        head = _INPUT.pack(*self[:3], cut, len(self.deck), len(self.radio))
        return (head + self.deck + self.radio).ljust(INPUT_BYTES, b"\0")


class Outputs(NamedTuple):
    sleep_ms: int
    busy: bool
    fed_watchdog: bool
    power_cut: bool
    flash_bytes: int
    radio_unread: int
    radio: bytes
    deck: bytes

    @classmethod
    def read(cls, read: Callable[[int], bytes]) -> "Outputs":
        *head, radio_bytes, deck_bytes = _OUTPUT.unpack(read(_OUTPUT.size))
        return cls._make([*head, read(radio_bytes), read(deck_bytes)])


class Computer(Protocol):
    def run_pass(self, inputs: Inputs) -> Outputs:
        """Run one pass of the main loop, after booting if the power was off."""

    def power_off(self) -> None:
        """Lose everything but the flash."""


class ProcessComputer:
    """Each boot is a new process, and each reset kills it."""

    def __init__(self, command: Sequence[str]) -> None:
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
