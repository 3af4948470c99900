"""How much memory a build takes, worked out without a board, and which boards have that much."""

import array
import builtins
import gc
import os
import tempfile
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any

from fsw import compat
from fsw.model.capacity import Capacity
from ground.toolchain.sizing import capacity_arguments

SPARE_BYTES = 8192  # for the open files and hashes of a flight, and the gaps between them

_PORT_BUFFER_BYTES = 64 + 3 * 256 + 512  # the board's read buffer, and two for each UART
# What MicroPython adds on a 32-bit board. A test holds these to the emulated board's figures.
_FIRMWARE_BYTES = 8500  # main.py included
_FUNCTION_BYTES = 30
_OBJECT_BYTES = 40
_ATTRIBUTE_BYTES = 9
_SEQUENCE_BYTES, _ITEM_BYTES = 16, 4


@dataclass(frozen=True)
class Board:
    name: str
    heap_bytes: int
    architectures: tuple[str, ...]  # that it runs, its own first


# Each heap is the least of the supported versions of MicroPython, which is that of 1.23.0.
PICO = Board("Pico", 233_024, ("armv6m",))
PICO_W = Board("Pico W", 191_424, ("armv6m",))
PICO_2 = Board("Pico 2", 480_000, ("armv7emsp", "armv7em", "armv7m", "armv6m"))  # an estimate
BOARDS = (PICO, PICO_W, PICO_2)


@dataclass(frozen=True)
class Weight:
    array_bytes: int
    heap_bytes: int  # in use once the program has started; an estimate that errs high

    def fits(self, board: Board) -> bool:
        return self.heap_bytes + SPARE_BYTES <= board.heap_bytes


def weigh(linked_source: str, compiled_bytes: int, capacity: Capacity) -> Weight:
    """Start the linked program here, and count what it holds."""
    fsw = _load(linked_source)
    with tempfile.TemporaryDirectory() as flash:
        hardware = fsw["SerialHardware"](flash + os.sep, capacity.slots)
        hardware.feed_watchdog = lambda: None
        program = fsw["Program"](
            hardware, fsw["Capacity"](**capacity_arguments(capacity)), bytes(34)
        )
    if "PaperPlanner" in fsw:
        program.planner.baseline = fsw["PaperPlanner"](program.planner)
    return _count(program, fsw, linked_source, compiled_bytes, _PORT_BUFFER_BYTES)


def weigh_planner(linked_source: str, compiled_bytes: int, capacity: Capacity) -> Weight:
    """Likewise, for the planner on its own."""
    fsw = _load(linked_source, "Planner")
    planner = fsw["Planner"](capacity.width, capacity.height, capacity.aboard)
    return _count(planner, fsw, linked_source, compiled_bytes, 0)


def _count(
    root: object, fsw: dict[str, Any], linked_source: str, compiled_bytes: int, buffer_bytes: int
) -> Weight:
    del fsw["__builtins__"]
    things = _reachable(root, *fsw.values())
    instances = [vars(thing) for thing in things if type(thing).__module__ == fsw["__name__"]]
    arrays = [thing for thing in things if isinstance(thing, bytearray | array.array)]
    sequences = [thing for thing in things if isinstance(thing, tuple | list)]
    in_arrays = buffer_bytes + array_bytes(*arrays)
    overhead = (
        _FIRMWARE_BYTES
        + _FUNCTION_BYTES * linked_source.count("def ")
        + _OBJECT_BYTES * (len(instances) + len(arrays))
        + _ATTRIBUTE_BYTES * sum(map(len, instances))
        + sum(_SEQUENCE_BYTES + _ITEM_BYTES * len(each) for each in sequences)
    )
    return Weight(in_arrays, compiled_bytes + in_arrays + overhead)


def array_bytes(*roots: object) -> int:
    """Add up every array that can be reached from `roots`. They weigh the same everywhere."""
    arrays = (thing for thing in _reachable(*roots) if isinstance(thing, bytearray | array.array))
    return sum(memoryview(each).nbytes for each in arrays)


def _load(linked_source: str, export: str = "Program") -> dict[str, Any]:
    def find(name: str, *arguments: Any) -> object:
        on_boards_only = name in ("machine", "micropython")
        return compat.micropython if on_boards_only else __import__(name, *arguments)

    supplied = vars(compat) | vars(builtins) | {"__import__": find}
    names: dict[str, Any] = {"__builtins__": supplied, "__name__": "linked"}
    exec(linked_source, names)
    names["__getattr__"](export)  # as an import does, which defines everything
    return names


def _reachable(*roots: object) -> list[object]:
    waiting = list(roots)
    seen: dict[int, object] = {}
    while waiting:
        thing = waiting.pop()
        if id(thing) not in seen and not isinstance(thing, type | ModuleType | FunctionType):
            seen[id(thing)] = thing
            waiting += gc.get_referents(thing)
    return list(seen.values())
