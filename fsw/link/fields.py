"""Reads big-endian fields and copies bytes without allocating, which `struct` and slices cannot."""

import sys

from fsw.planning.memory.buffers import copy_bytes

if sys.implementation.name != "micropython":
    from fsw.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

TOO_SHORT = -1
TOO_LARGE = -2

_BYTES = const(42)  # "*"
_SIGNED = const(32)  # the bit that makes a letter lower case
_BYTE = const(98)  # "b"
_HALFWORD = const(104)  # "h"


def unpack(layout: bytes, buffer: bytearray, at: int, end: int, values: "array[int]") -> int:
    """Fill `values` from `buffer[at:end]`; the offset after the last field.

    TOO_SHORT if the fields do not fit, and TOO_LARGE for a value that needs more than 31 bits.
    """
    for field in range(len(layout) - 1):
        kind = layout[field + 1]
        if kind == _BYTES:
            return at + values[field - 1]
        size = 1 if kind | _SIGNED == _BYTE else 2 if kind | _SIGNED == _HALFWORD else 4
        if at + size > end:
            return TOO_SHORT
        value = buffer[at]
        if kind & _SIGNED and value > 127:
            value -= 256
        if size == 4 and not -64 < value < 64:
            return TOO_LARGE
        for byte in range(at + 1, at + size):
            value = value * 256 + buffer[byte]
        values[field] = value
        at += size
    return at


def halfword(buffer: bytearray, at: int) -> int:
    return buffer[at] << 8 | buffer[at + 1]


def copy(target: object, to: int, source: object, start: int, count: int) -> int:
    """Bytes, from the first to the last; the offset of their end in `target`."""
    copy_bytes(target, to, source, start, count)
    return to + count
