"""The flight program and the plant in one CPython process, for tests that look inside both."""

import io
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, Literal, NamedTuple, Protocol, TypeVar

from fsw.hardware import FLASH_FILES, LOG_FILES, Hardware
from fsw.ports.emulator import Emulator
from hil_mock.faults import Faults
from hil_mock.hardware.plant import Plant
from hil_mock.rigs.computer import FlightCrash, Inputs, Outputs
from hil_mock.rigs.lockstep import Lockstep


class Ticking(Protocol):
    @property
    def busy(self) -> bool: ...

    def tick(self) -> int: ...


ProgramT = TypeVar("ProgramT", bound=Ticking)


class Write(NamedTuple):
    """A flash call. An erase has no data."""

    file: int
    data: bytes

    @property
    def is_to_journal(self) -> bool:
        return self.file < FLASH_FILES

    def records(self) -> Iterator[tuple[int, int]]:
        """Where each starts and ends. A journal's begin with their length; other data is one."""
        start, size = 0, len(self.data)
        while start < size:
            length = int.from_bytes(self.data[start : start + 2]) if self.is_to_journal else 0
            end = min(start + length, size) if length else size
            yield start, end
            start = end


class Mishap(NamedTuple):
    """The write ends after `at` bytes, or has a wrong bit there."""

    kind: Literal["power_cut", "flash_failure", "flash_flip"]
    at: int


WriteWatcher = Callable[[Write], Mishap | None]


class _EmulatorWithMemoryFlash(Emulator):
    def __init__(
        self, output: io.BytesIO, file: Callable[[int], bytearray], slots: int, watch: WriteWatcher
    ) -> None:
        super().__init__(output, "", slots)
        self._file, self._watch = file, watch

    def store(self, file: int, mode: str, buffer: bytearray, count: int) -> bool:
        mishap = None if self._flash_fails else self._watch(Write(file, bytes(buffer[:count])))
        if not mishap:
            return super().store(file, mode, buffer, count)
        if mishap.kind == "flash_flip":
            spoilt = bytearray(buffer)
            spoilt[mishap.at] ^= 1
            return super().store(file, mode, spoilt, count)
        super().store(file, mode, buffer, mishap.at)
        if mishap.kind == "power_cut":
            self.end_pass(0, False, True)
            raise SystemExit
        return False

    def load(self, file: int, offset: int, buffer: bytearray) -> int:
        data = self._file(file)[offset : offset + len(buffer)]
        buffer[: len(data)] = data
        return len(data)

    def store_surely(self, file: int, mode: str, buffer: bytearray, count: int) -> bool:
        if mode == "wb":
            self._file(file).clear()
        self._file(file).extend(buffer[:count])
        return True


class _InProcessComputer(Generic[ProgramT]):
    def __init__(self, make_program: Callable[[Hardware], ProgramT], slots: int) -> None:
        self.flash = [bytearray() for _ in range(FLASH_FILES)]
        self.log = [bytearray() for _ in range(LOG_FILES)]
        self.program: ProgramT | None = None
        self.watcher: WriteWatcher = lambda write: None
        self._make_program = make_program
        self._slots = slots
        self._output = io.BytesIO()
        self.power_off()

    def run_pass(self, inputs: Inputs) -> Outputs:
        hardware, output = self.hardware, self._output
        output.seek(0)
        hardware.input[:] = inputs.pack()
        hardware.begin_pass()
        try:
            if self.program is None:
                self.program = self._make_program(hardware)
            hardware.flip_bit(self.program)
            hardware.end_pass(self.program.tick(), self.program.busy)
        except SystemExit:
            pass  # a power cut, which has written its own record
        except Exception as error:
            if hardware.flips:
                raise FlightCrash(f"the flight program stopped: {error!r}") from error
            raise
        output.seek(0)
        return Outputs.read(output.read)

    def read(self, file: int) -> bytes:
        return bytes(self._file(file))

    def write(self, file: int, data: bytes) -> None:
        self._file(file)[:] = data

    def power_off(self) -> None:
        self.program = None
        self.hardware = _EmulatorWithMemoryFlash(
            self._output, self._file, self._slots, lambda write: self.watcher(write)
        )

    def _file(self, file: int) -> bytearray:
        return (self.flash + self.log)[file]


class Bench(Lockstep, Generic[ProgramT]):
    """`make_program` is given the hardware at each boot. `form` is a scenario in integer form."""

    def __init__(
        self,
        form: Mapping[str, Any],
        make_program: Callable[[Hardware], ProgramT],
        faults: Faults | None = None,
        seed: int = 0,
    ) -> None:
        self._in_process = _InProcessComputer(make_program, form["width"] * form["height"])
        self.flash = self._in_process.flash
        self.log = self._in_process.log
        super().__init__(Plant(form, faults or Faults(), seed), self._in_process, seed)

    def watch_writes(self, watcher: WriteWatcher) -> None:
        """Show it each flash call first. It may answer with what goes wrong."""
        self._in_process.watcher = watcher

    def expect_corruption(self) -> None:
        """Memory has been tampered with, so an exception resets the computer, as on a board."""
        self._in_process.hardware.flips += 1
        self._ram_is_flipped = True

    @property
    def is_running(self) -> bool:
        return self._in_process.program is not None

    @property
    def program(self) -> ProgramT:
        """The running program. If the computer is off, time passes until it has booted."""
        while self._in_process.program is None:
            self.run(1)
        return self._in_process.program
