"""A list of variables, from which both a checksum and a journal record are made.

In a record each number takes as few bytes as it needs. The first byte holds the sign (64) and the
lowest six bits, and each further byte seven more. A byte's top bit says that another follows.
"""

import sys

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_SHORT_ARRAY = const(16)  # Longer ones must hold bytes or halfwords, for the kernel.


@micropython.viper
def _parity(values: object, count: int, are_bytes: int) -> int:
    """The exclusive or of `count` bytes or halfwords."""
    narrow = ptr8(values)
    wide = ptr16(values)
    parity = 0
    if are_bytes:
        for index in range(count):
            parity ^= narrow[index]
    else:
        for index in range(count):
            parity ^= wide[index]
    return parity


def _sum_arrays(arrays: "tuple[bytearray | array[int], ...]") -> int:
    total = 0
    for values in arrays:
        if sys.implementation.name == "micropython" and len(values) > _SHORT_ARRAY:
            total ^= _parity(values, len(values), isinstance(values, bytearray))
        else:
            total ^= sum(values)
    return total


def _pack_number(value: int, buffer: bytearray, at: int) -> int:
    rest = abs(value)
    buffer[at] = (64 if value < 0 else 0) | rest & 63
    rest >>= 6
    while rest:
        buffer[at] |= 128
        at += 1
        buffer[at] = rest & 127
        rest >>= 7
    return at + 1


class Table:
    """Holds references to the variables, which stay ordinary attributes of their owners.

    A record has the arrays, the number of attributes, and the attributes, each in the order
    declared. A later version may add attributes at the end. Columns are arrays with a row for each
    CubeSat, of which only the rows in use are written.
    """

    def __init__(self) -> None:
        self.seal = 0  # the checksum when the variables were last known to be right
        self.is_changed = True  # since the seal was made
        self.is_unsaved = False
        self.is_watched = True
        self.attributes: "tuple[tuple[object, tuple[str, ...]], ...]" = ()  # by their owners
        self.arrays: "tuple[bytearray | array[int], ...]" = ()
        self.columns: "tuple[bytearray | array[int], ...]" = ()
        self._at = 0

    def touch(self) -> None:
        """Call after a change that must also reach flash."""
        self.is_changed = self.is_unsaved = True

    def checksum(self) -> int:
        """Any one flipped bit changes it."""
        if not self.is_watched:
            return 0
        total = _sum_arrays(self.arrays) ^ _sum_arrays(self.columns)
        for owner, names in self.attributes:
            for name in names:
                total ^= getattr(owner, name)
        return total

    def is_sound(self) -> bool:
        return self.seal == self.checksum()

    def clear(self) -> None:
        for owner, names in self.attributes:
            for name in names:
                setattr(owner, name, 0)
        for values in self.arrays:
            for index in range(len(values)):
                values[index] = 0
        self.is_changed = True

    def pack(self, buffer: bytearray, at: int) -> int:
        """Write all but the columns at `buffer[at]`. Answers the offset of the end."""
        for values in self.arrays:
            for value in values:
                at = _pack_number(value, buffer, at)
        count = 0
        for _, names in self.attributes:
            count += len(names)
        at = _pack_number(count, buffer, at)
        for owner, names in self.attributes:
            for name in names:
                at = _pack_number(getattr(owner, name), buffer, at)
        return at

    def unpack(self, buffer: bytearray, at: int) -> int:
        """The reverse of `pack`."""
        self._at = at
        self.is_changed = True
        for values in self.arrays:
            for index in range(len(values)):
                values[index] = self._next_number(buffer)
        left = self._next_number(buffer)
        for owner, names in self.attributes:
            for name in names:
                setattr(owner, name, self._next_number(buffer) if left > 0 else 0)
                left -= 1
        for _ in range(left):
            self._next_number(buffer)
        return self._at

    def pack_rows(self, first: int, end: int, buffer: bytearray, at: int) -> int:
        for row in range(first, end):
            for column in self.columns:
                at = _pack_number(column[row], buffer, at)
        return at

    def unpack_rows(self, first: int, end: int, buffer: bytearray, at: int) -> int:
        self._at = at
        for row in range(first, end):
            for column in self.columns:
                column[row] = self._next_number(buffer)
        return self._at

    def _next_number(self, buffer: bytearray) -> int:
        at = self._at
        first = buffer[at]
        value = first & 63
        shift = 6
        while buffer[at] & 128:
            at += 1
            value |= (buffer[at] & 127) << shift
            shift += 7
        self._at = at + 1
        return -value if first & 64 else value
