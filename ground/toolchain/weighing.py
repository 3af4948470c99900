"""How much memory the flight code's arrays take. Arrays weigh the same on every interpreter."""

import array
import gc
from types import FunctionType, ModuleType


def array_bytes(*roots: object) -> int:
    """Add up every array that can be reached from `roots`."""
    waiting = list(roots)
    seen: dict[int, object] = {}
    while waiting:
        thing = waiting.pop()
        if id(thing) not in seen and not isinstance(thing, type | ModuleType | FunctionType):
            seen[id(thing)] = thing
            waiting += gc.get_referents(thing)
    arrays = (thing for thing in seen.values() if isinstance(thing, bytearray | array.array))
    return sum(memoryview(each).nbytes for each in arrays)
