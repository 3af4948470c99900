"""The mission in flash: the deck, the request, the attitude and each action before it is taken.

A snapshot holds the cargo, and each later record the progress. A record says whether the action of
the one before was done in full. Whenever one was done in part, the next write is a snapshot
instead. So only the last action is ever in doubt, and the sensors settle that one.
"""

import sys

from fsw.dictionary import codes
from fsw.executive.mission import Mission
from fsw.executive.storage.journal import BODY, VERSION, Journal
from fsw.executive.storage.legacy import LAST_LEGACY_VERSION, LegacyReader
from fsw.executive.storage.log import Log
from fsw.executive.storage.settings_store import SettingsStore

if sys.implementation.name != "micropython":
    from fsw.compat import const

_FIRST_FILE = const(0)

# Kinds of record.
_CARGO = const(8)
_CUBESATS = const(9)
_PROGRESS = const(10)
_PROGRESS_AFTER_ACTION = const(11)

_ROWS_PER_RECORD = const(16)
_LARGEST_FIXED_BYTES = const(360)  # of a record, besides 3 for each entry of its action

_IN_FLIGHT_S = const(15)  # In flight, wait before saving: the next action saves anyway.
# After a reset the gyro is compared with the last reading saved. The older that is, the wider
# sigma grows, which matters only under a pointing limit.
_UNDER_A_LIMIT_S = const(60)
_OTHERWISE_S = const(900)


class Recorder:
    """Owns all that is in flash."""

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self._legacy = LegacyReader(mission)
        self.settings_store = SettingsStore(mission, self._legacy)
        self.log = Log(mission, self.settings_store)
        mission.flush_log = self.log.flush
        largest_body = _LARGEST_FIXED_BYTES + 3 * mission.deck.capacity.slots
        self.journal = Journal(mission.hardware, mission.memory, largest_body, mission.scratch)
        self.is_behind = False  # The state has changed since the last write.
        self.action_is_done = False  # in full, and the last record still has it open
        self._saved_s = self._rows_read = 0

    def hurry(self) -> None:
        """Have the state saved as soon as the deck is at rest."""
        self.is_behind = True
        self._saved_s = -_IN_FLIGHT_S

    def demand_snapshot(self) -> None:
        """Call when the cargo changes in a way that the last action written does not tell."""
        self.journal.needs_snapshot = True
        self.hurry()

    def is_due(self) -> bool:
        mission = self.mission
        is_flying = mission.modes.mode == codes.EXECUTING
        if mission.is_draft or not mission.deck.count or (is_flying and mission.action.kind):
            return False
        age_s = mission.clock.seconds - self._saved_s
        if self.is_behind:
            return age_s >= _IN_FLIGHT_S or not is_flying
        has_limit = mission.permission.pointing_limit_urad and mission.pending()
        period_s = _UNDER_A_LIMIT_S if has_limit else _OTHERWISE_S
        return age_s >= min(period_s, mission.attitude.lasts_s(_OTHERWISE_S))

    def is_intact(self) -> bool:
        """Whether the last write to each journal succeeded."""
        return self.journal.intact and self.settings_store.journal.intact

    def save(self) -> bool:
        """Write the state, with the action that is open or about to be taken.

        The log and the settings go first, so that neither is ever behind the journal.
        """
        mission = self.mission
        journal = self.journal
        if mission.is_draft:
            return False
        self.is_behind = False
        self._saved_s = mission.clock.seconds
        self.log.flush()
        if not self.settings_store.save():
            journal.intact = False
            journal.needs_snapshot = True
            return False
        if not journal.needs_snapshot:
            self._add_progress(_PROGRESS_AFTER_ACTION if self.action_is_done else _PROGRESS)
            if journal.write():
                return True
        journal.begin_snapshot()
        self._add_cargo()
        self._add_progress(_PROGRESS)
        return journal.seal()

    def catch_up(self) -> bool:
        """Save whatever only memory holds. A journal that could not be read is left alone."""
        is_current = self.journal.intact and not self.is_behind
        return is_current or self.mission.is_draft or not self.mission.deck.count or self.save()

    def load(self, keeps_attitude: bool) -> int:
        """Restore the state as last written. Answers a reason, or 0; no CubeSats if it had none."""
        mission = self.mission
        journal = self.journal
        self._forget()
        kind = version = journal.open(_FIRST_FILE)
        is_unreadable = version > VERSION
        while kind and not is_unreadable:
            kind = journal.read()
            if version <= LAST_LEGACY_VERSION:
                is_unreadable = self._legacy.read_mission(kind, journal) != 0
            else:
                is_unreadable = not self._read(kind, keeps_attitude)
        # An older state may fit the sensors and still be wrong about who stands where.
        is_unreadable = is_unreadable or journal.damaged or not mission.deck.fits_this_build()
        if is_unreadable:
            self._forget()
        mission.attitude.begin_deck()
        mission.attitude.is_watching &= keeps_attitude
        mission.revise()
        if is_unreadable:
            return codes.JOURNAL_UNREADABLE
        if journal.mended:
            mission.event(codes.REPAIRED, codes.IN_JOURNAL)
        if journal.mended or 0 < version < VERSION:
            self.demand_snapshot()
        return 0

    def _forget(self) -> None:
        mission = self.mission
        mission.memory.cargo.clear()
        mission.action.count = 0
        mission.action.kind = codes.NO_ACTION
        mission.is_draft = self.is_behind = self.action_is_done = False

    def _add_cargo(self) -> None:
        journal = self.journal
        cargo = self.mission.memory.cargo
        count = self.mission.deck.count
        journal.add(_CARGO, cargo.pack(journal.record, BODY))
        for first in range(0, count, _ROWS_PER_RECORD):
            end = min(first + _ROWS_PER_RECORD, count)
            journal.add(_CUBESATS, cargo.pack_rows(first, end, journal.record, BODY))

    def _add_progress(self, kind: int) -> None:
        memory = self.mission.memory
        action = self.mission.action
        record = self.journal.record
        self.action_is_done = False
        at = memory.progress.pack(record, BODY)
        at = memory.progress.pack_rows(0, action.count, record, at)
        self.journal.add(kind, memory.attitude.pack(record, at))

    def _read(self, kind: int, keeps_attitude: bool) -> bool:
        """False if the record does not fit this build."""
        mission = self.mission
        memory = mission.memory
        record = self.journal.record
        if kind == _CARGO:
            memory.cargo.unpack(record, BODY)
            self._rows_read = 0
            return mission.deck.fits_this_build()
        if kind == _CUBESATS:
            first = self._rows_read
            self._rows_read = min(first + _ROWS_PER_RECORD, mission.deck.count)
            memory.cargo.unpack_rows(first, self._rows_read, record, BODY)
        elif kind == _PROGRESS or kind == _PROGRESS_AFTER_ACTION:
            if kind == _PROGRESS_AFTER_ACTION:
                mission.action.apply()
            at = memory.progress.unpack(record, BODY)
            at = memory.progress.unpack_rows(0, mission.action.count, record, at)
            if not keeps_attitude:
                memory.attitude.unpack(record, at)
        return True
