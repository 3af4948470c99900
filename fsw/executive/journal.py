"""Records in a pair of append-only flash files, safe against a power cut at any byte.

A record is its length (2 bytes), its kind, its body and a CRC. A file is a header record (version,
generation), a snapshot of all state, a seal record, and then changes. A new snapshot goes to the
other file, which takes over only once it is sealed. Every version keeps this framing, and keeps its
records short enough for this one to read, so that a newer file is recognised rather than missed.
"""

import sys
from struct import pack_into

from fsw.hardware import Hardware
from fsw.link.crc import CRC_START, append_crc, crc16
from fsw.link.fields import halfword

if sys.implementation.name != "micropython":
    from fsw.compat import const

VERSION = 1
BODY = 3  # where it starts in a record

_HEADER = const(1)
_SEAL = const(2)
_CHANGES_BYTES = const(4096)  # beyond the snapshot's own size, after which another is due


class Journal:
    """Write a body at `record[BODY]`, then `append` it; `read` leaves one there, up to `end`."""

    def __init__(self, hardware: Hardware, first_file: int, largest_body: int) -> None:
        self.hardware = hardware
        self.record = bytearray(BODY + largest_body + 2)
        self.end = 0
        self.needs_snapshot = True
        self._first_file = self._file = self._writing = first_file
        self._generation = self._offset = self._snapshot_bytes = 0
        self._intact = True

    def open(self) -> int:
        """Get ready to `read` the newest sealed file; its version, 0 if there is none."""
        newest = self._first_file
        version = 0
        for file in range(newest, newest + 2):
            self._file = file
            self._offset = 0
            if self.read() != _HEADER:
                continue
            its_version = self.record[BODY]
            generation = halfword(self.record, BODY + 1)
            kind = _HEADER
            while kind and kind != _SEAL:
                kind = self.read()
            if kind and (not version or (generation - self._generation) & 0xFFFF < 0x8000):
                newest = file
                version = its_version
                self._generation = generation
                self._snapshot_bytes = self._offset
        self._file = self._writing = newest
        self._offset = 0
        self.needs_snapshot = True  # until the file has been read to a clean end
        return version

    def read(self) -> int:
        """The next record's kind; 0 at the end of the file, or at a torn record."""
        record = self.record
        self.hardware.feed_watchdog()
        available = self.hardware.flash_read(self._file, self._offset, record)
        length = halfword(record, 0)
        if not BODY + 2 <= length <= available or crc16(record, 0, length, CRC_START):
            self.needs_snapshot = available > 0 or self._is_full()
            return 0
        self._offset += length
        self.end = length - 2
        return record[2]

    def append(self, kind: int, end: int) -> bool:
        """After a failure nothing more is written until the next snapshot."""
        if self._intact:
            pack_into(">HB", self.record, 0, end + 2, kind)
            self.hardware.feed_watchdog()
            length = append_crc(self.record, end)
            self._intact = self.hardware.flash_append(self._writing, self.record, length)
            self._offset += length
        if self._is_full() or not self._intact:
            self.needs_snapshot = True
        return self._intact

    def begin_snapshot(self) -> None:
        self._writing = self._file ^ 1
        self._intact = self.hardware.flash_erase(self._writing)
        self._offset = 0
        pack_into(">BH", self.record, BODY, VERSION, (self._generation + 1) & 0xFFFF)
        self.append(_HEADER, BODY + 3)

    def seal(self) -> bool:
        """False if any part of the snapshot failed; the file before then still stands."""
        self.needs_snapshot = not self.append(_SEAL, BODY)
        if self._intact:
            self._file = self._writing
            self._generation = (self._generation + 1) & 0xFFFF
            self._snapshot_bytes = self._offset
        return self._intact

    def _is_full(self) -> bool:
        return self._offset > 2 * self._snapshot_bytes + _CHANGES_BYTES
