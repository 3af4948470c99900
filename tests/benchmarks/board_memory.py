"""The heap that each build leaves free once it has started on the emulated board.

python -m tests.benchmarks.board_memory
"""

import tempfile
from pathlib import Path

from fsw.model.capacity import Capacity
from ground.toolchain import firmware
from ground.toolchain.qemu.computer import free_heap

for name, capacity in {"default": Capacity(), "--cubesats 108": Capacity(aboard=108)}.items():
    with tempfile.TemporaryDirectory() as folder:
        built = firmware.build(Path(folder), "armv6m", capacity)
        files = {path.name: path.read_bytes() for path in Path(folder).iterdir()}
    free = free_heap(files, 400_000) - (400_000 - 233_600)
    print(f"{name:16} files {built.file_bytes['fsw.mpy']} arrays {built.array_bytes} free {free}")
