"""The settings, the time and the permission in flash: one record for each, in one journal."""

import sys
from struct import pack_into

from fsw.executive.mission import Mission
from fsw.executive.state.table import Table
from fsw.executive.storage.journal import BODY, Journal
from fsw.executive.storage.legacy import COUNTER_RECORD, LAST_LEGACY_VERSION, LegacyReader

if sys.implementation.name != "micropython":
    from fsw.compat import const

_LARGEST_BODY = const(192)  # Earlier versions read no more, and must still find the counter.
_FIRST_FILE = const(2)

# Kinds of record.
_SETTINGS = const(5)
_TIME = const(6)
_PERMISSION = const(7)


class SettingsStore:
    def __init__(self, mission: Mission, legacy: LegacyReader) -> None:
        self.journal = Journal(mission.hardware, mission.memory, _LARGEST_BODY, mission.scratch)
        self.memory = mission.memory
        self.settings = mission.settings
        self._permission = mission.permission
        self._parameters = mission.parameters
        self._legacy = legacy
        # Flash may hold a permission that carries on after a reset, whatever memory holds.
        self.may_carry_on = False

    def load(self) -> None:
        journal = self.journal
        memory = self.memory
        memory.settings.clear()
        memory.time.clear()
        memory.permission.clear()
        self._parameters.set_defaults()
        kind = version = journal.open(_FIRST_FILE)
        while kind:
            kind = journal.read()
            if version <= LAST_LEGACY_VERSION:
                self._legacy.read_settings(kind, journal)
            elif kind == _SETTINGS:
                memory.settings.unpack(journal.record, BODY)
            elif kind == _TIME:
                memory.time.unpack(journal.record, BODY)
            elif kind == _PERMISSION:
                memory.permission.unpack(journal.record, BODY)
        if journal.damaged:
            self.settings.note_damage()
        self.settings.counter = self.settings.ceiling
        self.may_carry_on = self._permission.carries_on()
        self._set_unsaved(journal.damaged or journal.mended)

    def is_unsaved(self) -> bool:
        memory = self.memory
        return memory.settings.is_unsaved or memory.time.is_unsaved or memory.permission.is_unsaved

    def save(self) -> bool:
        """Whether flash holds all that it must."""
        journal = self.journal
        if not self.is_unsaved():
            return True
        # A write that reports failure may have been stored all the same.
        self.may_carry_on |= self._permission.carries_on()
        is_saved = False
        if not journal.needs_snapshot:
            self._add_records(False)
            is_saved = journal.write()
        if not is_saved:
            journal.begin_snapshot()
            self._add_records(True)
            is_saved = journal.seal()
        if is_saved:
            self.may_carry_on = self._permission.carries_on()
            self._set_unsaved(False)
        return is_saved

    def _add_records(self, is_snapshot: bool) -> None:
        journal = self.journal
        memory = self.memory
        if is_snapshot or memory.settings.is_unsaved:
            # An earlier flight program, if it is put back, reads this and still refuses replays.
            pack_into(">II", journal.record, BODY, self.settings.ceiling, self.settings.boots)
            journal.add(COUNTER_RECORD, BODY + 8)
            self._add(_SETTINGS, memory.settings)
        # The time goes first, so that flash never holds a tag without a mark as recent.
        self._add(_TIME, memory.time)
        if is_snapshot or memory.permission.is_unsaved:
            self._add(_PERMISSION, memory.permission)

    def _add(self, kind: int, table: Table) -> None:
        self.journal.add(kind, table.pack(self.journal.record, BODY))

    def _set_unsaved(self, is_unsaved: bool) -> None:
        memory = self.memory
        memory.settings.is_unsaved = memory.time.is_unsaved = is_unsaved
        memory.permission.is_unsaved = is_unsaved
