"""The size of each board build, and the heap that it leaves free on the emulated Pico.

python -m tests.benchmarks.board_memory [--all]
"""

import sys
import tempfile
from pathlib import Path

from fsw.model.capacity import Capacity
from ground.toolchain import firmware
from ground.toolchain.qemu.computer import free_heap
from ground.toolchain.weighing import PICO, PICO_2

BUILDS = {
    "default": (Capacity(), {}),
    "--planar": (Capacity(), {"three_axes": False}),
    "--cubesats 108": (Capacity(aboard=108), {}),
    "--width 12 --height 12": (Capacity(12, 12), {}),
    "--width 16 --height 16": (Capacity(16, 16), {}),
    "--paper-planners": (Capacity(), {"paper_planners": True}),
}


def main():
    print(
        f"{'bytes':24}{'fsw.mpy':>9}{'arrays':>9}{'estimate':>9}{'in use':>9}{'free on a Pico':>16}"
    )
    for name, (capacity, options) in list(BUILDS.items())[: None if "--all" in sys.argv else 2]:
        with tempfile.TemporaryDirectory() as folder:
            built = firmware.build(Path(folder), "armv6m", capacity, **options)
            files = {file: Path(folder, file).read_bytes() for file in built.file_bytes}
        free = free_heap(files, PICO.heap_bytes)
        in_use = (
            PICO.heap_bytes - free
            if free
            else PICO_2.heap_bytes - free_heap(files, PICO_2.heap_bytes)
        )
        sizes = (len(files["fsw.mpy"]), built.weight.array_bytes, built.weight.heap_bytes, in_use)
        left = f"{free:,}" if free else "does not start"
        print(f"{name:24}{''.join(f'{size:9,}' for size in sizes)}{left:>16}")


if __name__ == "__main__":
    main()
