"""Compiles the flight program for a board, and weighs it."""

import os
import subprocess
import tempfile
import textwrap
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import mpy_cross  # type: ignore[import-untyped]

from fsw.hardware import WATCHDOG_MS
from fsw.model.capacity import Capacity
from ground.errors import CounterpoiseError, InputError
from ground.link.keys import Key, key_bytes
from ground.toolchain.crashes import SourceMap
from ground.toolchain.linker import OWN_ROOT, link
from ground.toolchain.linker.writing import Linked
from ground.toolchain.parts import THREE_AXES, Part
from ground.toolchain.sizing import capacity_source
from ground.toolchain.thumb import can_tighten, kernels_of, tighten
from ground.toolchain.weighing import Weight, weigh, weigh_planner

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
_EMBEDDED_PLANNER = "fsw.planning.embedded.Planner"
_SIGNATURE = "# Written by `counterpoise build`."
# The header of an .mpy file, as MicroPython's py/persistentcode.h defines it.
_VERSION, _SUB_VERSION, _SMALL_INTEGER_BITS = 6, 3, 31
_ARCHITECTURES = {"x64": 2, "armv6m": 4, "armv7m": 5, "armv7em": 6, "armv7emsp": 7, "armv7emdp": 8}

_WIRING = """\
# The serial lines, as wired on a Raspberry Pi Pico. Edit this file: a new build keeps it.
from machine import UART, Pin

radio = UART(0, 115200, tx=Pin(0), rx=Pin(1), timeout=0, txbuf=256, rxbuf=512)
deck = UART(1, 115200, tx=Pin(4), rx=Pin(5), timeout=0, txbuf=256, rxbuf=256)
ejector_enable = None  # or a pin that is high while the ejector may fire: Pin(6, Pin.OUT, value=0)
"""
_MAIN = """\
{signature} The next build replaces it.
{start_up}

def make_program(key):
    program = Program(board, capacity, key)
{paper_install}    return program


# A reset leaves the address of the last exception on the stack. The collector would take it for a
# reference to whatever lies there now, which can be 29 KB of start-up code. This overwrites it.
try:
    raise OSError
except OSError:
    pass

try:
    was_hung = watchdog_ran_out()
    wait_for_developer()
    machine.WDT(timeout={watchdog_ms})
{prelude}
    import wiring

    machine.WDT(timeout={watchdog_ms})
    from fsw import Board, Capacity, Program{paper_import}

    capacity = {capacity}
    enable_pin = getattr(wiring, "ejector_enable", None)
    board = Board(wiring.radio, wiring.deck, capacity.slots, enable_pin)
    board.watchdog_reset = was_hung and not board.crashed
    board.run(make_program)
except (Exception, SystemExit) as error:
    sys.modules.clear()  # This frees the heap, in case it was the heap that ran out.
    reset_after(error)
"""


@dataclass(frozen=True)
class Firmware:
    file_bytes: dict[str, int]  # of those that go on the board
    weight: Weight
    build_id: str | None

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
    left_out: Collection[Part] = (),
) -> Firmware:
    """Write fsw.mpy, fsw.map, main.py, wiring.py if it is absent and, given a key, key.bin.

    `three_axes=False` is short for leaving that part out.
    """
    _refuse_foreign_files(folder)
    parts = frozenset(left_out if three_axes else {*left_out, THREE_AXES})
    linked = _link_program(paper_planners, parts)
    source_map = SourceMap.of(linked)
    # Every traceback gives this name, and so the build that it is from.
    files = {"fsw.mpy": compile_linked(linked, architecture, f"fsw-{source_map.build_id}.py")}
    files["main.py"] = _MAIN.format(
        signature=_SIGNATURE,
        start_up=(OWN_ROOT / "fsw" / "ports" / "start_up.py").read_text("utf-8"),
        watchdog_ms=WATCHDOG_MS,
        prelude=textwrap.indent(LOAD_WITHOUT_FRAGMENTS, "    "),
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
    (folder / "fsw.map").write_text(source_map.text(), "utf-8")
    if key:
        (folder / "key.bin").unlink(missing_ok=True)
        with open(folder / "key.bin", "xb", opener=lambda at, how: os.open(at, how, 0o600)) as file:
            file.write(key_bytes(key))
    sizes = {name: len(content) for name, content in files.items()}
    return Firmware(sizes, weigh(linked.source, sizes["fsw.mpy"], capacity), source_map.build_id)


def build_planner(
    folder: Path, architecture: str, capacity: Capacity, left_out: Collection[Part] = ()
) -> Firmware:
    """Write fsw.mpy, which offers only the embedded `Planner`, and its fsw.map."""
    if (folder / "main.py").exists() and _is_from_a_build(folder / "main.py"):
        raise InputError(f"{folder} holds a build of the whole program: choose another folder")
    if (folder / "fsw").exists():
        raise InputError(f"{folder} holds an fsw, which would hide fsw.mpy: choose another folder")
    linked = link([_EMBEDDED_PLANNER], constants={part.constant: 0 for part in left_out})
    source_map = SourceMap.of(linked)
    module = compile_linked(linked, architecture, f"fsw-{source_map.build_id}.py")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "fsw.mpy").write_bytes(module)
    (folder / "fsw.map").write_text(source_map.text(), "utf-8")
    weight = weigh_planner(linked.source, len(module), capacity)
    return Firmware({"fsw.mpy": len(module)}, weight, source_map.build_id)


@cache
def _link_program(paper_planners: bool, left_out: frozenset[Part]) -> Linked:
    return link(
        [*_EXPORTS, *[_PAPER_PLANNER] * paper_planners],
        kept=["baseline"],
        constants={part.constant: 0 for part in left_out},
    )


def _is_from_a_build(main: Path) -> bool:
    return main.read_bytes().startswith(_SIGNATURE.encode())


def _refuse_foreign_files(folder: Path) -> None:
    main = folder / "main.py"
    foreign = not _is_from_a_build(main) if main.exists() else (folder / "key.bin").exists()
    if foreign or (folder / "fsw").exists():
        raise InputError(f"{folder} holds files that are not from a build: choose another folder")


def compile_linked(linked: Linked, architecture: str, name: str = "fsw.py") -> bytes:
    """The .mpy file for a board, with its viper functions tightened if that is a Cortex-M0."""
    module = compile_module(linked.source, architecture, name)
    if architecture != "armv6m":
        return module
    kernels = kernels_of(module)
    if len(kernels) != len(linked.kernels):
        raise CounterpoiseError("mpy-cross wrote machine code in a layout that is not known here")
    for kernel, place in zip(kernels, linked.kernels, strict=True):
        if not can_tighten(kernel, trusting=True):
            raise CounterpoiseError(
                f"{place}: this viper function compiles to instructions that the Thumb rewriter "
                "does not know; simplify it, or make it plain Python"
            )
    return tighten(module, trusting=True)


def compile_module(source: str, architecture: str, name: str = "fsw.py") -> bytes:
    """`name` is the file's in a traceback."""
    with tempfile.TemporaryDirectory() as scratch:
        written, compiled = Path(scratch, "in.py"), Path(scratch, "out.mpy")
        written.write_text(source, "utf-8")
        options = [f"-march={architecture}", "-O2", "-s", name, "-o", compiled, written]
        compiler = mpy_cross.run(*options, stderr=subprocess.PIPE)
        complaint = compiler.communicate()[1].decode(errors="replace")
        if compiler.returncode:
            raise CounterpoiseError(f"mpy-cross could not compile the flight code: {complaint}")
        module = compiled.read_bytes()
    _check_header(module[:4], architecture)
    return module


def _check_header(header: bytes, architecture: str) -> None:
    with_machine_code = _ARCHITECTURES[architecture] << 2 | _SUB_VERSION
    known = [
        bytes([ord("M"), _VERSION, kind, _SMALL_INTEGER_BITS]) for kind in (with_machine_code, 0)
    ]
    if header not in known:
        raise CounterpoiseError(
            f"mpy-cross wrote the header {header.hex(' ')}, where .mpy version {_VERSION}."
            f"{_SUB_VERSION} for {architecture} has {known[0].hex(' ')}. The supported firmware "
            "loads no other: install mpy-cross 1.29"
        )
