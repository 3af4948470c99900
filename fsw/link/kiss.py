"""KISS framing, with no knowledge of what the frames hold. Only constructors allocate."""

import sys

if sys.implementation.name != "micropython":
    from fsw.compat import const

_END = const(0xC0)
_ESCAPE = const(0xDB)
_ESCAPED_END = const(0xDC)
_ESCAPED_ESCAPE = const(0xDD)
_DATA = const(0x00)  # the type byte of a data frame on port 0

# What the deframer expects next.
_TYPE = const(0)
_BYTE = const(1)
_ESCAPED = const(2)
_NEXT_FRAME = const(3)


def encode(payload: bytearray, count: int, out: bytearray, at: int) -> int:
    """Frame `payload[:count]` at `out[at]`, in at most 2 * count + 3 bytes; the end."""
    out[at] = _END
    out[at + 1] = _DATA
    at += 2
    for index in range(count):
        byte = payload[index]
        if byte == _END or byte == _ESCAPE:
            out[at] = _ESCAPE
            at += 1
            byte = _ESCAPED_END if byte == _END else _ESCAPED_ESCAPE
        out[at] = byte
        at += 1
    out[at] = _END
    return at + 1


class Deframer:
    """Drops frames that are too long, badly escaped or not data, and finds the next good one."""

    def __init__(self, size: int) -> None:
        self.frame = bytearray(size)
        self._count = 0
        self._expects = _NEXT_FRAME

    def feed(self, byte: int) -> int:
        """The length of the frame that this byte completes, else 0. Use `frame` before the next."""
        expects = self._expects
        count = self._count
        if byte == _END:
            self._expects = _TYPE
            self._count = 0
            return count if expects == _BYTE else 0
        self._expects = _NEXT_FRAME
        if expects == _TYPE:
            if byte == _DATA:
                self._expects = _BYTE
        elif expects == _BYTE and byte == _ESCAPE:
            self._expects = _ESCAPED
        elif expects != _NEXT_FRAME and count < len(self.frame):
            if expects == _ESCAPED:
                if byte != _ESCAPED_END and byte != _ESCAPED_ESCAPE:
                    return 0
                byte = _END if byte == _ESCAPED_END else _ESCAPE
            self.frame[count] = byte
            self._count = count + 1
            self._expects = _BYTE
        return 0
