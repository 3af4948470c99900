"""The size of each board build, and an estimate of the heap that it takes once started.

    python -m tests.benchmarks.board_memory

The estimate is the heap in use on the unix port, with the program loaded as bytecode and started,
plus what ARM machine code adds to the .mpy file. It errs high: pointers there are twice a board's.
"""

import tempfile
from pathlib import Path

from fsw.model.capacity import Capacity
from ground.toolchain import firmware
from ground.toolchain.linker import link
from ground.toolchain.sizing import capacity_source
from tests.interpreters import run_script

BUILDS = {
    "8x8, 64 CubeSats": (Capacity(), False),
    "8x8, 108 CubeSats": (Capacity(aboard=108), False),
    "16x16, 64 CubeSats": (Capacity(16, 16), False),
    "8x8, 64, paper's planners": (Capacity(), True),
}
HEAP_IN_USE = """
import builtins, gc
builtins.ptr8 = builtins.ptr16 = builtins.ptr32 = lambda buffer: buffer
sys.path.append(given)
def in_use():
    gc.collect()
    return gc.mem_alloc()
before = in_use()
import linked
result = in_use() - before
"""
START = """
SerialHardware.feed_watchdog = lambda self: None
capacity = {capacity}
program = Program(SerialHardware("", capacity.slots), capacity, bytes(34))
"""


def main():
    print(f"{'KiB':28}{'files':>8}{'arrays':>8}{'total':>8}{'heap':>8}")
    for name, (capacity, paper) in BUILDS.items():
        with tempfile.TemporaryDirectory() as folder:
            built = firmware.build(Path(folder), "armv6m", capacity, None, paper)
        modules = ["fsw.program", "fsw.ports.serial_hardware"]
        source = link(modules + ["fsw.planning.paper.planner"] * paper)
        bytecode = source.replace("@micropython.viper", "")
        machine_code = len(firmware.compile_module(source, "armv6m"))
        machine_code -= len(firmware.compile_module(bytecode, "armv6m"))
        start = START.format(capacity=capacity_source(capacity))
        start += "baseline = PaperPlanner(program.planner)\n" * paper
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "linked.mpy").write_bytes(firmware.compile_module(bytecode + start, "x64"))
            heap = run_script("unix", HEAP_IN_USE, folder) + machine_code
        sizes = (sum(built.file_bytes.values()), built.array_bytes, built.total_bytes, heap)
        print(f"{name:28}" + "".join(f"{size / 1024:8.1f}" for size in sizes))


if __name__ == "__main__":
    main()
