"""Reads the journals of versions 1 and 2. The next write replaces them with today's.

Neither version says whether a mission had paused, nor what the gyro last read. So a mission that
was under way ends, and the attitude counts as unknown until it is given again.
"""

import sys

from fsw.dictionary import codes
from fsw.executive import encoding
from fsw.executive.attitude.estimator import TURNED, UNWATCHED
from fsw.executive.mission import Mission
from fsw.executive.state.parameters import is_in_range
from fsw.executive.storage.journal import BODY, Journal
from fsw.link.fields import halfword, unpack
from fsw.model.capacity import words

if sys.implementation.name != "micropython":
    from fsw.compat import const

LAST_LEGACY_VERSION = 2

# Kinds of record in the settings' journal.
COUNTER_RECORD = 3  # the ceiling and the boots, then in these versions each parameter
_WORDS = const(4)  # Version 2 keeps the other settings as a list of 32-bit words.

# Kinds of record in the mission's journal.
_DECK = const(3)
_CUBESATS = const(4)
_PLANAR_ACTION = const(5)  # of version 1
_MANIFEST = const(6)
_ACTION = const(7)

_DOUBTED = const(64)  # added to a CubeSat's state


class LegacyReader:
    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self._values = words(8)

    def read_settings(self, kind: int, journal: Journal) -> None:
        settings = self.mission.settings
        if kind == COUNTER_RECORD:
            settings.ceiling = self._word(journal, 0)
            settings.boots = self._word(journal, 1)
            for number in range((journal.end - BODY) // 4 - 2):
                if is_in_range(number, self._word(journal, 2 + number)):
                    self.mission.parameters.set(number, self._values[0])
        elif kind == _WORDS:
            timekeeper = self.mission.timekeeper
            settings.key_fingerprint = self._word(journal, 3)
            settings.old_key_fingerprint = self._word(journal, 4)
            settings.old_ceiling = self._word(journal, 5)
            settings.are_lost = self._word(journal, 6) != 0
            self.mission.permission.restore_stops(self._word(journal, 7), self._word(journal, 8))
            self.mission.permission.withdraw()
            if self._word(journal, 12):
                # Armed so, with no carry_on, it ends at this boot and says why.
                self.mission.permission.arm(codes.MISSION, 0, codes.HOLD, 0)
            self.mission.permission.set_tags(self._word(journal, 13), self._word(journal, 14))
            timekeeper.utc_offset_s = self._word(journal, 15)
            timekeeper.utc_state = self._word(journal, 16)
            timekeeper.mark_s = self._word(journal, 17)
            timekeeper.mark_deck_ms = self._word(journal, 18)
            settings.log_file = self._word(journal, 19)
            settings.log_mission = self._word(journal, 20)
            for byte in range(7):
                self.mission.downlink.call_sign[byte] = self._word(journal, 21 + byte)
            for row in range(17):
                settings.masks[row] = self._word(journal, 28 + row)
            timekeeper.power_up = self._word(journal, 45)

    def read_mission(self, kind: int, journal: Journal) -> int:
        """Answers a cause if the record does not fit this build, or 0."""
        if kind == _DECK:
            return self._read_deck(journal)
        if kind == _CUBESATS:
            return self._read_cubesats(journal)
        if kind == _MANIFEST:
            values = self._values
            self._unpack(encoding.MANIFEST_ROW, journal, BODY)
            self.mission.manifest_high = values[0]
            self.mission.manifest_low = values[1]
            if values[2]:
                return self.mission.deck.set_three_axes(values[3], values[4], values[5], values[6])
        if kind == _ACTION or kind == _PLANAR_ACTION:
            self.mission.action.apply()  # An action that another follows was done in full.
            self._read_action(kind, journal)
        return 0

    def _read_deck(self, journal: Journal) -> int:
        deck = self.mission.deck
        record = journal.record
        values = self._values
        at = self._unpack(b">BBIIB", journal, BODY)
        cause = deck.reset(values[0], values[1], values[2], values[3])
        self.mission.request.free_order = values[4] == 1
        for y in range(16):
            deck.blocked[y] = halfword(record, at)
            at += 2
        while at < journal.end and not cause:
            cause = deck.add_window(record[at], record[at + 1], record[at + 2], record[at + 3])
            at += 4
        return cause

    def _read_cubesats(self, journal: Journal) -> int:
        deck = self.mission.deck
        row = self._values
        at = BODY
        while at < journal.end:
            at = self._unpack(codes.CUBESAT_ROW, journal, at)
            cubesat = deck.count
            cause = deck.add_cubesat(row[0] & 15, row[0] >> 4, row[1], row[2], row[5], row[3])
            if cause:
                return cause
            deck.state[cubesat] = row[4] % _DOUBTED
            speed_mm_s = self.mission.permission.separation_speed_mm_s
            self.mission.action.doubted[cubesat] = row[4] // _DOUBTED * speed_mm_s
            self.mission.request.release_of[cubesat] = row[6]
            self.mission.request.berth[cubesat] = row[7]
        return 0

    def _read_action(self, kind: int, journal: Journal) -> None:
        action = self.mission.action
        attitude = self.mission.attitude
        values = self._values
        at = self._unpack(b">BBIIii" if kind == _ACTION else b">BBII", journal, BODY)
        action.kind = values[0]
        action.layers_pushed = values[1]
        self.mission.actions = values[2]
        self.mission.steps = values[3]
        attitude.begin_deck()
        attitude.begin_action(action.kind)
        attitude.lose_track(UNWATCHED)
        if kind == _ACTION:
            action.deck.recoil_x = values[4]
            action.deck.recoil_y = values[5]
            at = self._unpack(b">Bii", journal, at)
            attitude.lost = UNWATCHED | (TURNED if values[0] else 0)
            attitude.hand_over = values[2]
        for number in range(attitude.first_axis, 3):
            axis = attitude.axes[number]
            at = self._unpack(b">iiIIiIIi", journal, at)
            axis.predicted_urad = values[0]
            axis.biased_urad = values[1]
            axis.variance = values[2]
            axis.exposure_ms = values[3]
            axis.rest_urad = values[4]
            axis.rest_ms = values[5]
        action.speed_mm_s = self.mission.permission.separation_speed_mm_s
        attitude.read(action.fired_attitude)
        action.count = 0
        while at < journal.end:
            action.add(halfword(journal.record, at) & 0xFFF, journal.record[at] >> 4)
            at += 2

    def _word(self, journal: Journal, index: int) -> int:
        self._unpack(b">I", journal, BODY + 4 * index)
        return self._values[0]

    def _unpack(self, layout: bytes, journal: Journal, at: int) -> int:
        return unpack(layout, journal.record, at, journal.end, self._values)
