"""Compiles the flight program for a board, and weighs it."""

import array
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import mpy_cross  # type: ignore[import-untyped]

from fsw.model.capacity import Capacity
from fsw.ports.serial_hardware import SerialHardware
from fsw.program import Program
from ground.errors import CounterpoiseError, InputError
from ground.link.keys import Key, key_bytes
from ground.toolchain.linker import link
from ground.toolchain.sizing import capacity_source
from ground.toolchain.weighing import array_bytes

_BOARD = "fsw.ports.board"
_PAPER_PLANNERS = "fsw.planning.paper.planner"
_SIGNATURE = "# Written by `counterpoise build`."
_PORT_BUFFER_BYTES = 64 + 4 * 256  # the board's read buffer, and two for each UART

_WIRING = """\
# The serial lines, as wired on a Raspberry Pi Pico. Edit this file: a new build keeps it.
from machine import UART, Pin

radio = UART(0, 115200, tx=Pin(0), rx=Pin(1), timeout=0, txbuf=256, rxbuf=256)
deck = UART(1, 115200, tx=Pin(4), rx=Pin(5), timeout=0, txbuf=256, rxbuf=256)
"""
_MAIN = """\
{signature} The next build replaces it.
from fsw import Board, Capacity, Program{paper_import}
from wiring import deck, radio

capacity = {capacity}
board = Board(radio, deck, capacity.slots)


def make_program(key):
    program = Program(board, capacity, key)
{paper_install}    return program


board.run(make_program)
"""


@dataclass(frozen=True)
class Firmware:
    file_bytes: dict[str, int]
    array_bytes: int

    @property
    def total_bytes(self) -> int:
        return sum(self.file_bytes.values()) + self.array_bytes


def build(
    folder: Path,
    architecture: str,
    capacity: Capacity,
    key: Key | None = None,
    paper_planners: bool = False,
) -> Firmware:
    """Write fsw.mpy, main.py, wiring.py if it is absent and, given a key, key.bin."""
    _refuse_foreign_files(folder)
    source = link([_BOARD, _PAPER_PLANNERS] if paper_planners else [_BOARD])
    files = {"fsw.mpy": compile_module(source, architecture)}
    files["main.py"] = _MAIN.format(
        signature=_SIGNATURE,
        capacity=capacity_source(capacity),
        paper_import=", PaperPlanner" * paper_planners,
        paper_install="    program.planner.baseline = PaperPlanner(program.planner)\n"
        * paper_planners,
    ).encode()
    wiring = folder / "wiring.py"
    files[wiring.name] = wiring.read_bytes() if wiring.exists() else _WIRING.encode()
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    if key:
        (folder / "key.bin").unlink(missing_ok=True)
        with open(folder / "key.bin", "xb", opener=lambda at, how: os.open(at, how, 0o600)) as file:
            file.write(key_bytes(key))
    sizes = {name: len(content) for name, content in files.items()}
    return Firmware(sizes, _weigh_arrays(capacity, paper_planners))


def _refuse_foreign_files(folder: Path) -> None:
    main = folder / "main.py"
    if main.exists():
        foreign = not main.read_bytes().startswith(_SIGNATURE.encode())
    else:
        foreign = (folder / "key.bin").exists()
    if foreign or (folder / "fsw").exists():
        raise InputError(f"{folder} holds files that are not from a build: choose another folder")


def compile_module(source: str, architecture: str) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        written, compiled = Path(scratch, "in.py"), Path(scratch, "out.mpy")
        written.write_text(source, "utf-8")
        # -O3 drops line numbers, which would not be those of the repository anyway.
        options = [f"-march={architecture}", "-O3", "-s", "fsw.py", "-o", compiled, written]
        compiler = mpy_cross.run(*options, stderr=subprocess.PIPE)
        complaint = compiler.communicate()[1].decode(errors="replace")
        if compiler.returncode:
            raise CounterpoiseError(f"mpy-cross could not compile the flight code: {complaint}")
        return compiled.read_bytes()


class _Unconnected(SerialHardware):
    def feed_watchdog(self) -> None:
        pass


def _weigh_arrays(capacity: Capacity, paper_planners: bool) -> int:
    """Start the flight program here, and add up every array that it can reach."""
    with tempfile.TemporaryDirectory() as flash:
        program = Program(_Unconnected(flash + os.sep, capacity.slots), capacity, bytes(34))
    roots: list[object] = [program]
    if paper_planners:
        from fsw.planning.paper.planner import PaperPlanner

        roots.append(PaperPlanner(program.planner))
    for name, module in sys.modules.items():
        if name.startswith("fsw."):
            roots += [v for v in vars(module).values() if isinstance(v, bytearray | array.array)]
    return _PORT_BUFFER_BYTES + array_bytes(*roots)
