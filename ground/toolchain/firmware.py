"""Compiles the flight program for a board, and weighs it."""

import os
import subprocess
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import mpy_cross  # type: ignore[import-untyped]

from fsw.model.capacity import Capacity
from ground.errors import CounterpoiseError, InputError
from ground.link.keys import Key, key_bytes
from ground.toolchain.linker import link
from ground.toolchain.linker.writing import Linked
from ground.toolchain.sizing import capacity_source
from ground.toolchain.thumb import tighten
from ground.toolchain.weighing import Weight, weigh

# Collecting often while loading keeps the free heap in one piece.
LOAD_WITHOUT_FRAGMENTS = "import gc\n\ngc.threshold(4096)"

_EXPORTS = (
    "fsw.hardware.Hardware",
    "fsw.model.capacity.Capacity",
    "fsw.ports.board.Board",
    "fsw.ports.serial_hardware.SerialHardware",
    "fsw.program.Program",
)
_PAPER_PLANNER = "fsw.planning.paper.planner.PaperPlanner"
_SIGNATURE = "# Written by `counterpoise build`."

_WIRING = """\
# The serial lines, as wired on a Raspberry Pi Pico. Edit this file: a new build keeps it.
from machine import UART, Pin

radio = UART(0, 115200, tx=Pin(0), rx=Pin(1), timeout=0, txbuf=256, rxbuf=512)
deck = UART(1, 115200, tx=Pin(4), rx=Pin(5), timeout=0, txbuf=256, rxbuf=256)
"""
_MAIN = """\
{signature} The next build replaces it.
{prelude}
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
    file_bytes: dict[str, int]  # of those that go on the board
    weight: Weight

    @property
    def total_bytes(self) -> int:
        return sum(self.file_bytes.values()) + self.weight.array_bytes


def build(
    folder: Path,
    architecture: str,
    capacity: Capacity,
    key: Key | None = None,
    paper_planners: bool = False,
    three_axes: bool = True,
) -> Firmware:
    """Write fsw.mpy, fsw.map, main.py, wiring.py if it is absent and, given a key, key.bin."""
    _refuse_foreign_files(folder)
    linked = _link_program(paper_planners, three_axes)
    files = {"fsw.mpy": tighten(compile_module(linked.source, architecture))}
    files["main.py"] = _MAIN.format(
        signature=_SIGNATURE,
        prelude=LOAD_WITHOUT_FRAGMENTS,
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
    lines = (f"line {line}: {place}\n" for line, place in linked.places.items())
    (folder / "fsw.map").write_text("".join(lines), "utf-8")
    if key:
        (folder / "key.bin").unlink(missing_ok=True)
        with open(folder / "key.bin", "xb", opener=lambda at, how: os.open(at, how, 0o600)) as file:
            file.write(key_bytes(key))
    sizes = {name: len(content) for name, content in files.items()}
    return Firmware(sizes, weigh(linked.source, sizes["fsw.mpy"], capacity))


@cache
def _link_program(paper_planners: bool, three_axes: bool) -> Linked:
    return link(
        [*_EXPORTS, *[_PAPER_PLANNER] * paper_planners],
        kept=["baseline"],
        constants={"fsw.model.capacity.THREE_AXES": int(three_axes)},
    )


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
        options = [f"-march={architecture}", "-O2", "-s", "fsw.py", "-o", compiled, written]
        compiler = mpy_cross.run(*options, stderr=subprocess.PIPE)
        complaint = compiler.communicate()[1].decode(errors="replace")
        if compiler.returncode:
            raise CounterpoiseError(f"mpy-cross could not compile the flight code: {complaint}")
        return compiled.read_bytes()
