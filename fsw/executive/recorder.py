"""The mission in flash: the deck, the request, the attitude and each action before it is taken.

An action that another follows was done in full. Whenever one was not, the next write is a
snapshot instead. So only the last action is ever in doubt, and the sensors settle that one.
"""

import sys
from struct import pack_into

from fsw.dictionary import codes
from fsw.executive import rows
from fsw.executive.journal import BODY, VERSION, Journal
from fsw.executive.mission import Mission
from fsw.link.fields import halfword, unpack
from fsw.model.capacity import words

if sys.implementation.name != "micropython":
    from fsw.compat import const

_FILE = const(0)

# Kinds of record.
_DECK = const(3)
_CUBESATS = const(4)
_FIRST_ACTION = const(5)  # of version 1
_MANIFEST = const(6)
_ACTION = const(7)

_DECK_LAYOUT = b">BBIIB"  # then the blocked cells and windows
_DECK_BYTES = const(11)
_FIRST_ACTION_LAYOUT = b">BBII"  # then the yaw and the moves
_ACTION_LAYOUT = b">BBIIii"  # then the attitude and the moves
_ACTION_BYTES = const(18)
_DOUBTED = const(64)  # added to a CubeSat's state


class Recorder:
    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.journal = Journal(mission.hardware, _FILE, mission.largest_body, mission.scratch)
        self.is_behind = False  # the state has changed since the last write
        self._values = words(8)

    def demand_snapshot(self) -> None:
        """Call when the state changes in a way that the last action written does not tell."""
        self.journal.needs_snapshot = self.is_behind = True

    def save(self, starts_action: bool = False) -> bool:
        """Write the state, with the action that is open or about to be taken.

        The log and the settings go first, so that neither is ever behind the journal.
        """
        mission = self.mission
        journal = self.journal
        self.is_behind = False
        mission.log.flush()
        if mission.action.kind and not starts_action:
            journal.needs_snapshot = True  # a second record of it would say that it was done
        if not (mission.settings.save() and mission.is_sound()):
            return False
        if not journal.needs_snapshot:
            self._add_action()
            if journal.write():
                return True
        journal.begin_snapshot()
        self._add_deck()
        self._add_action()
        journal.intact &= mission.is_sound()  # writes take long enough for a bit to flip
        return journal.seal()

    def load(self) -> int:
        """Restore the state as last written. Answers a reason, or 0; no CubeSats if it had none."""
        mission = self.mission
        journal = self.journal
        mission.deck.count = mission.action.count = mission.manifest_high = mission.manifest_low = 0
        mission.action.kind = codes.NO_ACTION
        kind = version = journal.open()
        unreadable = version > VERSION
        while kind and not unreadable:
            kind = journal.read()
            if kind == _DECK:
                unreadable = self._read_deck() != 0
            elif kind == _MANIFEST:
                unreadable = self._read_manifest() != 0
            elif kind == _CUBESATS:
                unreadable = self._read_cubesats() != 0
            elif kind == _ACTION or kind == _FIRST_ACTION:
                mission.action.apply()
                self._read_action(kind)
        self.is_behind = False
        # An older state may fit the sensors and still be wrong about who stands where.
        if unreadable or journal.damaged:
            mission.deck.count = mission.action.count = 0
            mission.action.kind = codes.NO_ACTION
            return codes.JOURNAL_UNREADABLE
        if journal.mended:
            mission.event(codes.REPAIRED, codes.IN_JOURNAL)
            self.demand_snapshot()
        return 0

    def _add_deck(self) -> None:
        mission = self.mission
        deck = mission.deck
        journal = self.journal
        record = journal.record
        pack_into(
            _DECK_LAYOUT,
            record,
            BODY,
            deck.width,
            deck.height,
            deck.platform_mass_g,
            deck.platform_inertia_gc2,
            mission.request.free_order,
        )
        journal.add(_DECK, rows.pack_layout(deck, record, BODY + _DECK_BYTES))
        end = rows.pack_manifest(deck, mission.manifest_high, mission.manifest_low, record, BODY)
        journal.add(_MANIFEST, end)
        for part in range(rows.last_part(deck)):
            end = rows.pack_cubesats(mission.request, part + 1, record, BODY)
            for row in range((end - BODY) // 11):
                if mission.action.doubted[part * codes.CUBESATS_PER_PART + row]:
                    record[BODY + 11 * row + 4] |= _DOUBTED
            journal.add(_CUBESATS, end)

    def _add_action(self) -> None:
        mission = self.mission
        action = mission.action
        record = self.journal.record
        pack_into(
            _ACTION_LAYOUT,
            record,
            BODY,
            action.kind,
            action.layers_pushed,
            mission.actions,
            mission.steps,
            mission.deck.recoil_x,
            mission.deck.recoil_y,
        )
        end = mission.attitude.pack(record, BODY + _ACTION_BYTES)
        self.journal.add(_ACTION, action.pack(record, end) if action.kind else end)

    def _read_action(self, kind: int) -> None:
        mission = self.mission
        action = mission.action
        record = self.journal.record
        values = self._values
        if kind == _ACTION:
            at = mission.attitude.unpack(record, self._unpack(_ACTION_LAYOUT))
            mission.deck.recoil_x = values[4]
            mission.deck.recoil_y = values[5]
        else:
            at = mission.attitude.unpack_axis(2, record, self._unpack(_FIRST_ACTION_LAYOUT))
        action.kind = values[0]
        action.layers_pushed = values[1]
        mission.actions = values[2]
        mission.steps = values[3]
        action.count = 0
        while at < self.journal.end:
            action.add(halfword(record, at) & 0xFFF, record[at] >> 4)
            at += 2

    def _read_deck(self) -> int:
        deck = self.mission.deck
        record = self.journal.record
        values = self._values
        at = self._unpack(_DECK_LAYOUT)
        cause = deck.reset(values[0], values[1], values[2], values[3])
        self.mission.request.free_order = values[4] == 1
        for y in range(16):
            deck.blocked[y] = halfword(record, at)
            at += 2
        while at < self.journal.end and not cause:
            cause = deck.add_window(record[at], record[at + 1], record[at + 2], record[at + 3])
            at += 4
        return cause

    def _read_manifest(self) -> int:
        mission = self.mission
        values = self._values
        self._unpack(rows.MANIFEST_ROW)
        mission.manifest_high = values[0]
        mission.manifest_low = values[1]
        return values[2] and mission.deck.set_three_axes(values[3], values[4], values[5], values[6])

    def _read_cubesats(self) -> int:
        deck = self.mission.deck
        request = self.mission.request
        row = self._values
        at = BODY
        while at < self.journal.end:
            at = unpack(codes.CUBESAT_ROW, self.journal.record, at, self.journal.end, row)
            cubesat = deck.count
            cause = deck.add_cubesat(row[0] & 15, row[0] >> 4, row[1], row[2], row[5], row[3])
            if cause:
                return cause
            deck.state[cubesat] = row[4] % _DOUBTED
            self.mission.action.doubted[cubesat] = row[4] // _DOUBTED
            request.release_of[cubesat] = row[6]
            request.berth[cubesat] = row[7]
        return 0

    def _unpack(self, layout: bytes) -> int:
        return unpack(layout, self.journal.record, BODY, self.journal.end, self._values)
