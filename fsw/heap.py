"""Lift the heap lock for the few calls that must allocate: hashes and flash files."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING or sys.implementation.name != "micropython":
    from fsw.compat import micropython
else:
    import micropython


def unlock() -> bool:
    """Allow allocation; returns what to give `relock`."""
    micropython.heap_lock()  # unlocking is the only portable way to read the depth
    was_locked = micropython.heap_unlock() > 0
    if was_locked:
        micropython.heap_unlock()
    return was_locked


def relock(was_locked: bool) -> None:
    if was_locked:
        micropython.heap_lock()
