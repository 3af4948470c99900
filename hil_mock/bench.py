"""The flight program and the plant in one CPython process, for tests that look inside both."""

import io
import struct
from collections.abc import Callable, Mapping
from typing import Any, Generic, Protocol, TypeVar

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


class _EmulatorWithMemoryFlash(Emulator):
    def __init__(self, output: io.BytesIO, file: Callable[[int], bytearray], slots: int) -> None:
        super().__init__(output, "", slots)
        self._file = file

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
        self._make_program = make_program
        self._slots = slots
        self._output = io.BytesIO()
        self.power_off()

    def run_pass(self, inputs: Inputs) -> Outputs:
        hardware, output = self._hardware, self._output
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
        except (IndexError, ValueError, ZeroDivisionError, struct.error) as error:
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
        self._hardware = _EmulatorWithMemoryFlash(self._output, self._file, self._slots)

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

    @property
    def program(self) -> ProgramT:
        """The running program. If the computer is off, time passes until it has booted."""
        while self._in_process.program is None:
            self.run(1)
        return self._in_process.program
