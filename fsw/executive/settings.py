"""What outlives both resets and decks: the command counter, the boot count and the parameters."""

import sys
from struct import pack_into

from fsw.dictionary import codes
from fsw.executive.journal import BODY, Journal
from fsw.hardware import COUNTER_MASK, Hardware
from fsw.link.fields import unpack
from fsw.model.capacity import words
from fsw.planning.options import Options

if sys.implementation.name != "micropython":
    from fsw.compat import const

_FILE = const(2)
_SETTINGS = const(3)  # the one kind of record: counter ceiling, boots, then each parameter
_COUNTERS_PER_WRITE = const(256)
_MOST_WORDS = const(48)  # leaves room to read the records of a release with more parameters


def _is_in_range(number: int, value: int) -> bool:
    table = codes.PARAMETERS
    return number < len(table) and table[number][1] <= value <= table[number][2]


class Settings:
    """Each parameter of the dictionary is an attribute, here or in the planner's options."""

    arm_timeout_s: int
    housekeeping_s: int
    retries: int
    separation_speed_mm_s: int
    release_interval_s: int
    pointing_limit_urad: int
    closed_loop: int
    drift_limit_urad: int
    trim_limit_urad: int
    trim_attempts: int
    calibration_s: int
    mass_sigma_permille: int
    gyro_noise_urad: int
    max_frame_bytes: int
    downlink_bit_s: int
    handover_s: int
    residual_rate_urad_s: int

    def __init__(self, hardware: Hardware, options: Options) -> None:
        self._options = options
        self._journal = journal = Journal(hardware, _FILE, 4 * _MOST_WORDS)
        stored = words(_MOST_WORDS)
        count = 0
        kind = journal.open()
        while kind:
            kind = journal.read()
            if kind == _SETTINGS:
                count = (journal.end - BODY) // 4
                unpack(b">" + b"I" * count, journal.record, BODY, journal.end, stored)
        # Flash holds only a ceiling on the counter, so a reset skips what was left below it.
        self.counter = self._ceiling = stored[0]
        self.boots = (stored[1] + 1) & 0xFFFF
        self.values = words(len(codes.PARAMETERS))
        for number in range(len(self.values)):
            value = stored[number + 2]
            is_stored = number + 2 < count and _is_in_range(number, value)
            self._assign(number, value if is_stored else codes.PARAMETERS[number][3])
        self._save()

    def advance_counter(self, counter: int) -> bool:
        """False if flash cannot vouch that this counter will be refused after a reset."""
        self.counter = counter
        ceiling = self._ceiling
        if counter > ceiling:
            self._ceiling = min(counter, COUNTER_MASK - _COUNTERS_PER_WRITE) + _COUNTERS_PER_WRITE
            if not self._save():
                self._ceiling = ceiling
        return counter <= self._ceiling

    def set(self, number: int, value: int) -> int:
        """Answers a reason, or 0."""
        if not _is_in_range(number, value):
            return codes.OUT_OF_RANGE
        before = self.values[number]
        self._assign(number, value)
        if value == before or self._save():
            return 0
        self._assign(number, before)
        return codes.FLASH_FAILED

    def _assign(self, number: int, value: int) -> None:
        self.values[number] = value
        name = codes.PARAMETERS[number][0]
        setattr(self._options if hasattr(self._options, name) else self, name, value)

    def _save(self) -> bool:
        journal = self._journal
        if not journal.needs_snapshot and self._append():
            return True
        journal.begin_snapshot()
        self._append()
        return journal.seal()

    def _append(self) -> bool:
        record = self._journal.record
        pack_into(">II", record, BODY, self._ceiling, self.boots)
        end = BODY + 8
        for value in self.values:
            pack_into(">I", record, end, value)
            end += 4
        return self._journal.append(_SETTINGS, end)
