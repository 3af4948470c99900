"""Copying and filling arrays without the slices that would allocate."""

import sys

if sys.implementation.name != "micropython":
    from fsw.compat import micropython, ptr8, ptr16


@micropython.viper
def copy_bytes(to: object, to_start: int, source: object, source_start: int, count: int) -> int:
    written = ptr8(to)
    read = ptr8(source)
    for i in range(count):
        written[to_start + i] = read[source_start + i]
    return 0


@micropython.viper
def fill_bytes(buffer: object, start: int, count: int, value: int) -> int:
    written = ptr8(buffer)
    for i in range(start, start + count):
        written[i] = value
    return 0


@micropython.viper
def fill_halfwords(buffer: object, start: int, count: int, value: int) -> int:
    written = ptr16(buffer)
    for i in range(start, start + count):
        written[i] = value
    return 0
