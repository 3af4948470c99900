"""Filling part of the workspace's pool, without the slice that would allocate."""

import sys

if sys.implementation.name != "micropython":
    from fsw.compat import micropython, ptr16


@micropython.viper
def fill_halfwords(buffer: object, start: int, count: int, value: int) -> int:
    written = ptr16(buffer)
    for i in range(start, start + count):
        written[i] = value
    return 0
