"""Records in a pair of append-only flash files, safe against a power cut and a flipped bit.

A record is its length (2 bytes), its kind, its body, from version 2 the sum of those bytes (2),
and a CRC. A file is a header record (version, generation), a snapshot of all state, a seal record,
and then changes. A new snapshot goes to the other file, which takes over only once it is sealed.
Every version keeps this framing, so that a newer file is recognised rather than missed.
"""

import sys
from struct import pack_into

from fsw.executive.state.memory import Memory
from fsw.hardware import Hardware
from fsw.link.crc import CRC_START, append_crc, crc16, flip_back
from fsw.link.fields import copy, halfword

if sys.implementation.name != "micropython":
    from fsw.compat import const

VERSION = 3
BODY = 3  # where it starts in a record

_HEADER = const(1)
_SEAL = const(2)
_FIRST_HEADER_BYTES = const(8)  # in version 1
_CHANGES_BYTES = const(4096)  # beyond the snapshot's own size, after which another is due


class Journal:
    """Write a body at `record[BODY]` and `add` it; `write` or `seal` then stores all those added.

    `read` leaves a body there, up to `end`. Each write to flash may cost an erase, so records are
    gathered in `scratch`, which is free for others from `write` or `seal` until the next `add`.
    """

    def __init__(
        self, hardware: Hardware, memory: Memory, largest_body: int, scratch: bytearray
    ) -> None:
        self.hardware = hardware
        self._memory = memory
        self.record = bytearray(BODY + largest_body + 4)
        self.end = 0
        self.needs_snapshot = True
        self.intact = True  # no write has failed since the last snapshot began
        self.mended = False  # a bit has been flipped back since `open`
        self.damaged = False  # something newer than what was read is beyond repair
        self._scratch = scratch
        self.file = self.writing = 0  # the newest sealed file, and the one that is being written
        self.generation = self.offset = self.gathered = 0
        self._snapshot_bytes = 0
        self._sum_bytes = self._version = 0

    def open(self, first_file: int) -> int:
        """Get ready to `read` the newest sealed file of a pair; its version, 0 if there is none."""
        newest = first_file
        version = self.gathered = 0
        lost = -1  # the generation of a snapshot beyond repair
        is_unknown = False
        for file in range(newest, newest + 2):
            self.file = file
            self.offset = 0
            self.damaged = False
            if self.read() != _HEADER:
                is_unknown |= self.damaged
                continue
            its_version = self.record[BODY]
            generation = halfword(self.record, BODY + 1)
            kind = _HEADER
            while kind and kind != _SEAL:
                kind = self.read()
            if self.damaged:
                lost = generation
            elif kind and (not version or self._is_newer(generation)):
                newest = file
                version = its_version
                self.generation = generation
                self._snapshot_bytes = self.offset
        self.damaged = is_unknown or (lost >= 0 and (not version or self._is_newer(lost)))
        self.mended = False
        self.file = self.writing = newest
        self.offset = 0
        self._version = version
        self.needs_snapshot = True  # until the file has been read to a clean end
        return version

    def read(self) -> int:
        """The next record's kind; 0 at the end of the file, or at a torn or damaged record."""
        record = self.record
        available = self._fetch()
        length = halfword(record, 0)
        if not BODY + 2 <= length <= available or crc16(record, 0, length, CRC_START):
            if available < BODY + 2 or not self._mend(length):
                is_torn = available < BODY + 2 or available < length <= len(record)
                self.damaged |= not is_torn
                is_stale = self.mended or self.damaged or self._version != VERSION
                self.needs_snapshot = available > 0 or is_stale or self._is_full()
                return 0
            self.mended = True
            length = halfword(record, 0)
        if not self.offset:
            self._sum_bytes = 2 if length > _FIRST_HEADER_BYTES else 0
        self.offset += length
        self.end = length - 2 - self._sum_bytes
        return record[2]

    def add(self, kind: int, end: int) -> None:
        record = self.record
        pack_into(">HB", record, 0, end + 4, kind)
        pack_into(">H", record, end, self._sum(end))
        length = append_crc(record, end + 2)
        if self.gathered + length > len(self._scratch):
            self.write()
        self.gathered = copy(self._scratch, self.gathered, record, 0, length)

    def write(self) -> bool:
        """After a failure nothing more is written until the next snapshot.

        Nothing is written once a bit of the state has flipped, which a write leaves time for.
        """
        self.intact = self.intact and self._memory.seal()
        if self.intact:
            self.hardware.feed_watchdog()
            is_stored = self.hardware.flash_append(self.writing, self._scratch, self.gathered)
            self._memory.check()
            self.intact = is_stored
            self.offset += self.gathered
        self.gathered = 0
        if self._is_full() or not self.intact:
            self.needs_snapshot = True
        return self.intact

    def begin_snapshot(self) -> None:
        self.writing = self.file ^ 1
        self.intact = self._erase(self.writing)
        self.offset = 0
        pack_into(">BH", self.record, BODY, VERSION, (self.generation + 1) & 0xFFFF)
        self.add(_HEADER, BODY + 3)

    def seal(self) -> bool:
        """False if any part of the snapshot failed; the file before then still stands."""
        self.add(_SEAL, BODY)
        self.needs_snapshot = not self.write()
        if self.intact:
            if self.damaged:  # else it would be taken for newer at every boot
                self.damaged = not self._erase(self.file)
            self.file = self.writing
            self.generation = (self.generation + 1) & 0xFFFF
            self._snapshot_bytes = self.offset
        return self.intact

    def _erase(self, file: int) -> bool:
        is_erased = self._memory.seal() and self.hardware.flash_erase(file)
        self._memory.check()
        return is_erased

    def _fetch(self) -> int:
        self.hardware.feed_watchdog()
        return self.hardware.flash_read(self.file, self.offset, self.record)

    def _mend(self, stated: int) -> bool:
        """Flip back one bit of the length, or else of the rest. The sum must confirm it."""
        record = self.record
        for bit in range(17):
            length = stated ^ (1 << bit & 0xFFFF)
            if BODY + 2 <= length <= self._fetch() and flip_back(record, length):
                has_sum = self._sum_bytes if self.offset else length > _FIRST_HEADER_BYTES
                end = length - 4
                if halfword(record, 0) == length and (
                    not has_sum or halfword(record, end) == self._sum(end)
                ):
                    return True
        return False

    def _sum(self, end: int) -> int:
        total = 0
        for at in range(end):
            total += self.record[at]
        return total & 0xFFFF

    def _is_newer(self, generation: int) -> bool:
        return (generation - self.generation) & 0xFFFF < 0x8000

    def _is_full(self) -> bool:
        return self.offset > 2 * self._snapshot_bytes + _CHANGES_BYTES
