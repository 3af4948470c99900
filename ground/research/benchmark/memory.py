"""The heap that builds of the flight program leave free on the emulated Pico."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

from fsw.model.capacity import Capacity
from ground.research.benchmark.suites import Json
from ground.toolchain import firmware
from ground.toolchain.qemu.computer import free_heap
from ground.toolchain.weighing import PICO

_AMPLE_HEAP_BYTES = 800_000
BUILDS: dict[str, Json] = {  # by the options of `counterpoise build`
    "": {"capacity": Capacity()},
    "--planar": {"capacity": Capacity(), "three_axes": False},
    "--cubesats 108": {"capacity": Capacity(aboard=108)},
    "--width 12 --height 12": {"capacity": Capacity(12, 12)},
    "--width 16 --height 16": {"capacity": Capacity(16, 16)},
    "--paper-planners": {"capacity": Capacity(), "paper_planners": True},
}


def measure_builds(chosen: Iterable[str] = BUILDS) -> list[Json]:
    rows = []
    for options in chosen:
        with tempfile.TemporaryDirectory(prefix="counterpoise-") as folder:
            built = firmware.build(Path(folder), "armv6m", **BUILDS[options])
            files = {name: Path(folder, name).read_bytes() for name in built.file_bytes}
        rows.append(
            {
                "options": options,
                "code_bytes": built.file_bytes["fsw.mpy"],
                "array_bytes": built.weight.array_bytes,
                "estimated_bytes": built.weight.heap_bytes,
                "used_bytes": _AMPLE_HEAP_BYTES - (free_heap(files, _AMPLE_HEAP_BYTES) or 0),
                "free_bytes": free_heap(files, PICO.heap_bytes),
            }
        )
    return rows
