"""Every record, end to end in two flash files that take turns. An offset never changes meaning."""

import sys

from fsw.executive import kept
from fsw.executive.settings import Settings
from fsw.hardware import Hardware
from fsw.link.fields import copy
from fsw.link.store import Store

if sys.implementation.name != "micropython":
    from fsw.compat import const

FILE_BYTES = 196608
_FILE_NUMBERS = const(4096)  # which keeps offsets below 2^30


class Log:
    def __init__(
        self, hardware: Hardware, settings: Settings, store: Store, scratch: bytearray
    ) -> None:
        self.hardware = hardware
        self.settings = settings
        self._store = store
        self._scratch = scratch
        self._size = self._measure()

    def start(self) -> int:
        return max(self._number() - 1, 0) * FILE_BYTES

    def end(self) -> int:
        return self._number() * FILE_BYTES + self._size

    def flush(self) -> None:
        """Write what the store has gained. After a failure the rest waits there."""
        hardware = self.hardware
        store = self._store
        while store.unlogged:
            hardware.feed_watchdog()
            if self._size == FILE_BYTES:
                if not hardware.log_erase(self._number() & 1 ^ 1):
                    return
                self.settings.keep(kept.LOG_FILE, (self._number() + 1) % _FILE_NUMBERS)
                self._size = 0
            if not self._size and not self.settings.save():
                return  # a reset would look for the end in the other file
            count = min(store.unlogged, len(self._scratch), FILE_BYTES - self._size)
            store.copy_unlogged(self._scratch, count)
            is_stored = hardware.log_append(self._number() & 1, self._scratch, count)
            if not is_stored:
                count = max(0, min(self._measure() - self._size, count))
            self._size += count
            store.unlogged -= count
            if not is_stored:
                return

    def read(self, offset: int, count: int, buffer: bytearray, at: int) -> int:
        """Copy up to `count` bytes to `buffer[at]`; the offset of their end there."""
        while count and self.start() <= offset < self.end():
            file = offset // FILE_BYTES & 1
            size = min(count, self.hardware.log_read(file, offset % FILE_BYTES, self._scratch))
            at = copy(buffer, at, self._scratch, 0, size)
            offset += size
            count = count - size if size else 0
        return at

    def _number(self) -> int:
        return self.settings.kept[kept.LOG_FILE]

    def _measure(self) -> int:
        """The size of the file in use, by bisection."""
        least = 0
        most = FILE_BYTES
        while least < most:
            middle = (least + most) // 2
            if self.hardware.log_read(self._number() & 1, middle, self._scratch):
                least = middle + 1
            else:
                most = middle
        return least
