"""The mission in flash: the deck, the request, the yaw and each action before it is taken.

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
_ACTION = const(5)

_DECK_LAYOUT = b">BBIIB"  # then the blocked cells and windows
_DECK_BYTES = const(11)
_ACTION_LAYOUT = b">BBIIiiIIiIIi"  # then the moves
_ACTION_BYTES = const(42)


class Recorder:
    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.journal = Journal(mission.hardware, _FILE, mission.largest_body)
        self.is_behind = False  # an action has ended since the last write
        self._values = words(12)

    def demand_snapshot(self) -> None:
        """Call when the state changes in a way that the last action written does not tell."""
        self.journal.needs_snapshot = self.is_behind = True

    def save(self) -> bool:
        """Write the state, with the action about to be taken if there is one."""
        journal = self.journal
        self.is_behind = False
        if not journal.needs_snapshot and self._append_action():
            return True
        deck = self.mission.deck
        request = self.mission.request
        record = journal.record
        journal.begin_snapshot()
        pack_into(
            _DECK_LAYOUT,
            record,
            BODY,
            deck.width,
            deck.height,
            deck.platform_mass_g,
            deck.platform_inertia_gc2,
            request.free_order,
        )
        journal.append(_DECK, rows.pack_layout(deck, record, BODY + _DECK_BYTES))
        for part in range(rows.last_part(deck)):
            journal.append(_CUBESATS, rows.pack_cubesats(request, part + 1, record, BODY))
        self._append_action()
        return journal.seal()

    def load(self) -> int:
        """Restore the state as last written. Answers a reason, or 0; no CubeSats if it had none."""
        mission = self.mission
        journal = self.journal
        mission.deck.count = mission.action.count = 0
        mission.action.kind = codes.NO_ACTION
        self.is_behind = False
        kind = version = journal.open()
        unreadable = version > VERSION
        while kind and not unreadable:
            kind = journal.read()
            if kind == _DECK:
                unreadable = self._read_deck() != 0
            elif kind == _CUBESATS:
                unreadable = self._read_cubesats() != 0
            elif kind == _ACTION:
                mission.action.apply()
                self._read_action()
        if unreadable:
            mission.deck.count = 0
            return codes.JOURNAL_UNREADABLE
        return 0

    def _append_action(self) -> bool:
        mission = self.mission
        action = mission.action
        estimator = mission.estimator
        record = self.journal.record
        pack_into(
            _ACTION_LAYOUT,
            record,
            BODY,
            action.kind,
            action.layers_pushed,
            mission.actions,
            mission.steps,
            estimator.predicted_urad,
            estimator.biased_urad,
            estimator.variance,
            estimator.exposure_ms,
            estimator.rest_urad,
            estimator.rest_ms,
            estimator.start_urad,
            estimator.start_ms,
        )
        end = BODY + _ACTION_BYTES
        return self.journal.append(_ACTION, action.pack(record, end) if action.kind else end)

    def _read_action(self) -> None:
        mission = self.mission
        action = mission.action
        estimator = mission.estimator
        record = self.journal.record
        values = self._values
        at = unpack(_ACTION_LAYOUT, record, BODY, self.journal.end, values)
        action.kind = values[0]
        action.layers_pushed = values[1]
        mission.actions = values[2]
        mission.steps = values[3]
        estimator.predicted_urad = values[4]
        estimator.biased_urad = values[5]
        estimator.variance = values[6]
        estimator.exposure_ms = values[7]
        estimator.rest_urad = values[8]
        estimator.rest_ms = values[9]
        estimator.start_urad = values[10]
        estimator.start_ms = values[11]
        action.count = 0
        while at < self.journal.end:
            action.add(halfword(record, at) & 0xFFF, record[at] >> 4)
            at += 2

    def _read_deck(self) -> int:
        deck = self.mission.deck
        record = self.journal.record
        values = self._values
        at = unpack(_DECK_LAYOUT, record, BODY, self.journal.end, values)
        cause = deck.reset(values[0], values[1], values[2], values[3])
        self.mission.request.free_order = values[4] == 1
        for y in range(16):
            deck.blocked[y] = halfword(record, at)
            at += 2
        while at < self.journal.end and not cause:
            cause = deck.add_window(record[at], record[at + 1], record[at + 2], record[at + 3])
            at += 4
        return cause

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
            deck.state[cubesat] = row[4]
            request.release_of[cubesat] = row[6]
            request.berth[cubesat] = row[7]
        return 0
