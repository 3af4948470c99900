"""Every record, end to end in two flash files that take turns. An offset never changes meaning."""

import sys

from fsw.executive.mission import Mission
from fsw.executive.storage.settings_store import SettingsStore
from fsw.link.fields import copy

if sys.implementation.name != "micropython":
    from fsw.compat import const

FILE_BYTES = 196608
_FILE_NUMBERS = const(4096)  # which keeps offsets below 2^30


class Log:
    def __init__(self, mission: Mission, settings_store: SettingsStore) -> None:
        self.hardware = mission.hardware
        self._settings_store = settings_store
        self._settings = mission.settings
        self._store = mission.downlink.store
        self._scratch = mission.scratch
        self.size = 0  # of the file in use

    def open(self) -> None:
        self.size = self._measure()

    def start(self) -> int:
        return max(self._settings.log_file - 1, 0) * FILE_BYTES

    def end(self) -> int:
        return self._settings.log_file * FILE_BYTES + self.size

    def flush(self) -> None:
        """Write what the store has gained. After a failure the rest waits there."""
        hardware = self.hardware
        store = self._store
        settings = self._settings
        memory = self._settings_store.memory
        while store.unlogged and memory.seal():
            hardware.feed_watchdog()
            if self.size == FILE_BYTES:
                is_erased = hardware.log_erase(settings.log_file & 1 ^ 1)
                if not (memory.check() and is_erased):
                    return
                settings.log_file = (settings.log_file + 1) % _FILE_NUMBERS
                settings.table.touch()
                self.size = 0
            # Flash must name the file in use first, or a reset would look for the end in the other.
            if not self.size and not (self._settings_store.save() and memory.seal()):
                return
            count = min(store.unlogged, len(self._scratch), FILE_BYTES - self.size)
            store.copy_unlogged(self._scratch, count)
            is_stored = hardware.log_append(settings.log_file & 1, self._scratch, count)
            memory.check()
            if not is_stored:
                count = max(0, min(self._measure() - self.size, count))
            self.size += count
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

    def _measure(self) -> int:
        """The size of the file in use, by bisection."""
        least = 0
        most = FILE_BYTES
        while least < most:
            middle = (least + most) // 2
            if self.hardware.log_read(self._settings.log_file & 1, middle, self._scratch):
                least = middle + 1
            else:
                most = middle
        return least
