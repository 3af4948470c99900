"""Runs a board's files on QEMU. port/main.c and port/machine.c hold the other end of the pipes.

The board's clock counts instructions, so a run does not depend on the host and repeats exactly.
"""

import os
import select
import struct
import subprocess
import tempfile
from collections.abc import Mapping
from typing import NamedTuple, Self

from ground.errors import CounterpoiseError, InputError
from ground.toolchain.qemu.image import HOW_TO_GET_IT, QEMU, find_image

INSTRUCTIONS_PER_US = 80  # 125 MHz, at an estimated 1.56 cycles an instruction
STACK_BYTES = 8192 - 256  # where MicroPython raises an error on a Pico
USUAL_ERASE_MS = 45

# What stock rp2 firmware holds on its heap beyond ours: for one build, the free heap here less that
# under MicroPython 1.23 on an emulated RP2040. Under 1.28 it was 1,312.
_FIRMWARE_BYTES = 1376
_FIFO_BYTES = 32
_MOST_ARRIVING_BYTES = 2048
_PATIENCE_S = 120  # of wall time, for one exchange
_OPTIONS = (
    "-machine microbit -global nrf51-soc.flash-size=1048576 -global nrf51-soc.sram-size=4194304 "
    "-nodefaults -display none -semihosting"
)
_COUNTING = ("-icount", "shift=10,sleep=off")


class BoardStopped(CounterpoiseError):
    """main.py ended, or the processor did."""


class Report(NamedTuple):
    now_ms: int
    boots: int
    free_bytes: int  # of heap once the program has started; 0 until then
    stack_bytes: int  # the deepest so far
    stalled: int  # interrupts have been off since the last report
    radio: bytes
    deck: bytes


class Computer:
    """Once main.py has opened both UARTs, it waits for a `reply` to each `report`.

    Unless `timed`, it runs faster, and its clock means nothing.
    """

    def __init__(
        self,
        files: Mapping[str, bytes],
        heap_bytes: int,
        erase_ms: int = USUAL_ERASE_MS,
        timed: bool = True,
    ) -> None:
        image = find_image()
        if image is None:
            raise InputError(f"this needs the emulated board: {HOW_TO_GET_IT}")
        self._console = tempfile.TemporaryFile()  # noqa: SIM115 - see __exit__
        self._process = subprocess.Popen(
            [QEMU, *_OPTIONS.split(), *_COUNTING * timed, "-kernel", image],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._console,
            bufsize=0,
        )
        self._unread = b""
        self._stalled = 0
        self._write(struct.pack("<3I", heap_bytes - _FIRMWARE_BYTES, INSTRUCTIONS_PER_US, erase_ms))
        for name, content in [*files.items(), ("", b"")]:
            self._write(struct.pack("<60sI", name.encode(), len(content)) + content)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._process, self._console:
            self._process.kill()

    @property
    def console(self) -> str:
        """All that has been printed."""
        file = self._console.fileno()  # whose position QEMU shares, so it must not move
        return os.pread(file, os.fstat(file).st_size, 0).decode(errors="replace").replace("\r", "")

    def finish(self) -> str:
        """Wait for a main.py that opens no UART to end, and answer what it printed."""
        if self._process.wait():
            raise self._stopped()
        return self.console

    def report(self) -> Report:
        head = struct.unpack("<5I", self._read(20))
        lines = [self._read(int.from_bytes(self._read(4), "little")) for _ in range(2)]
        report = Report._make([*head, *lines])
        self._stalled = report.stalled
        return report

    def reply(self, radio: bytes = b"", deck: bytes = b"") -> None:
        """What has arrived since the report before. A stall loses all but a FIFO's worth."""
        room = _FIFO_BYTES if self._stalled else _MOST_ARRIVING_BYTES
        kept = (radio[:room], deck[:room])
        self._write(b"".join(len(data).to_bytes(4, "little") + data for data in kept))

    def _write(self, data: bytes) -> None:
        assert self._process.stdin
        try:
            while data:
                data = data[self._process.stdin.write(data) :]
        except BrokenPipeError:
            raise self._stopped() from None

    def _read(self, count: int) -> bytes:
        output = self._process.stdout
        assert output
        while len(self._unread) < count:
            data = select.select([output], [], [], _PATIENCE_S)[0] and output.read(65536)
            if not data:
                raise self._stopped()
            self._unread += data
        data, self._unread = self._unread[:count], self._unread[count:]
        return data

    def _stopped(self) -> BoardStopped:
        return BoardStopped(f"the emulated board stopped: {self.console.strip()[-600:]}")


def free_heap(files: Mapping[str, bytes], heap_bytes: int) -> int | None:
    """The heap left once a build has started with an empty journal; None if it runs out first."""
    with Computer({"key.bin": bytes(34), **files}, heap_bytes) as computer:
        try:
            while (report := computer.report()).boots == 1:
                if report.free_bytes:
                    return report.free_bytes
                computer.reply()
        except BoardStopped:
            pass
        if "MemoryError" not in computer.console:
            raise BoardStopped(f"the program did not start: {computer.console.strip()[-600:]}")
    return None
