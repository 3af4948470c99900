"""Finds the flight program's variables by walking its objects, and flips their bits."""

from array import array
from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import Any

from fsw.hardware import Hardware
from fsw.ports.serial_hardware import SerialHardware
from hil_mock.campaign.search.probe import Probe
from hil_mock.campaign.search.strikes import Strike

_BITS = (0, 20)  # of a number, so that it is a little out or far out
_ENTRIES = 2  # of each array, from its start
_OF_THE_DRIVER = vars(SerialHardware("", 1)).keys()  # The emulator adds what no board has.


def flips(probe: Probe) -> Iterator[Strike]:
    if not probe.is_running:
        return
    for path, holder, key, bits in _variables(probe.program):
        for bit in bits:
            yield Strike(f"flip-{path}.bit{bit}", "flip", partial(_flip, probe, holder, key, bit))


def _flip(probe: Probe, holder: Any, key: str | int, bit: int) -> None:
    probe.plant.struck["ram_flip"] += 1
    probe.expect_corruption()
    value = holder[key]
    holder[key] = not value if isinstance(value, bool) else value ^ 1 << bit


def _variables(program: object) -> Iterator[tuple[str, Any, str | int, tuple[int, ...]]]:
    """Each by its shortest path, with what holds it, its key there, and the bits to flip."""
    queue, seen = deque([("", program)]), {id(program)}
    while queue:
        prefix, owner = queue.popleft()
        holder: Any = owner if isinstance(owner, list) else vars(owner)
        for key, value in enumerate(owner) if isinstance(owner, list) else vars(owner).items():
            if isinstance(owner, Hardware) and key not in _OF_THE_DRIVER:
                continue
            path = f"{prefix}{key}"
            if isinstance(value, int):
                yield path, holder, key, _BITS[:1] if isinstance(value, bool) else _BITS
            elif id(value) in seen:
                continue
            elif isinstance(value, array | bytearray):
                seen.add(id(value))
                bits = _BITS if memoryview(value).itemsize == 4 else _BITS[:1]
                for at in range(min(len(value), _ENTRIES)):
                    yield f"{path}.{at}", value, at, bits
            elif isinstance(value, list) or type(value).__module__.startswith("fsw."):
                seen.add(id(value))
                queue.append((f"{path}.", value))
