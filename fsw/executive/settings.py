"""What outlives both resets and decks: the parameters, and the words that `kept` lists."""

import sys
from struct import pack_into

from fsw.dictionary import codes
from fsw.executive import kept, parameters
from fsw.executive.journal import BODY, VERSION, Journal
from fsw.hardware import COUNTER_MASK, Hardware
from fsw.link.fields import unpack
from fsw.model.capacity import words
from fsw.planning.options import Options

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_FILE = const(2)
_PARAMETERS = const(3)  # a record: counter ceiling, boots, then each parameter
_KEPT = const(4)  # from version 2, it follows each of those
_COUNTERS_PER_WRITE = const(256)
_COUNTERS_SKIPPED = const(65536)  # when the ceiling may have been lost
_MOST_WORDS = const(48)  # leaves room to read the records of a release with more parameters


def is_in_range(number: int, value: int) -> bool:
    table = codes.PARAMETERS
    return number < len(table) and table[number][1] <= value <= table[number][2]


@micropython.viper
def _parity(values: object, count: int) -> int:
    """Of each bit over `count` words, folded to 16 bits."""
    data = ptr32(values)
    parity = 0
    for index in range(count):
        parity ^= data[index]
    return (parity ^ (parity >> 16)) & 0xFFFF


class Settings:
    """Each parameter of the dictionary is an attribute, here or in the planner's options.

    Those are copies, which `refresh` renews. `values` and `kept` are sealed against flipped bits.
    """

    def __init__(self, hardware: Hardware, options: Options, scratch: bytearray) -> None:
        self.values = words(len(codes.PARAMETERS))
        self.kept = words(kept.WORDS)
        self.journal = Journal(hardware, _FILE, 4 * _MOST_WORDS, scratch)
        self.unsaved = False
        self._options = options
        self._word = words(1)
        self._seal = 0
        self.load()
        self.keep(kept.BOOTS, (self.kept[kept.BOOTS] + 1) & 0xFFFF)
        self.refresh()

    def load(self) -> None:
        journal = self.journal
        state = self.kept
        for index in range(kept.WORDS):
            state[index] = 0
        for number in range(len(self.values)):
            self.values[number] = codes.PARAMETERS[number][3]
        kind = version = journal.open()
        while kind:
            kind = journal.read()
            if kind == _PARAMETERS or (kind == _KEPT and version == VERSION):
                self._read_words(kind)
        if journal.damaged:  # a stop, a limit or a spent counter may be missing
            state[kept.LOST] = 1
            ceiling = min(state[kept.CEILING], COUNTER_MASK - _COUNTERS_SKIPPED)
            state[kept.CEILING] = ceiling + _COUNTERS_SKIPPED
        self.unsaved = journal.damaged or journal.mended
        # Flash holds only a ceiling on the counter, so a reset skips what was left below it.
        state[kept.COUNTER] = state[kept.CEILING]
        self._seal = self._checksum()

    def refresh(self) -> None:
        values = self.values
        options = self._options
        self.boots = self.kept[kept.BOOTS]
        self.arm_timeout_s = values[parameters.ARM_TIMEOUT_S]
        self.housekeeping_s = values[parameters.HOUSEKEEPING_S]
        self.retries = values[parameters.RETRIES]
        self.separation_speed_mm_s = values[parameters.SEPARATION_SPEED_MM_S]
        self.release_interval_s = values[parameters.RELEASE_INTERVAL_S]
        self.pointing_limit_urad = values[parameters.POINTING_LIMIT_URAD]
        self.closed_loop = values[parameters.CLOSED_LOOP]
        self.drift_limit_urad = values[parameters.DRIFT_LIMIT_URAD]
        self.trim_limit_urad = values[parameters.TRIM_LIMIT_URAD]
        self.trim_attempts = values[parameters.TRIM_ATTEMPTS]
        self.calibration_s = values[parameters.CALIBRATION_S]
        self.mass_sigma_permille = values[parameters.MASS_SIGMA_PERMILLE]
        self.gyro_noise_urad = values[parameters.GYRO_NOISE_URAD]
        options.yaw_limit_urad = values[parameters.YAW_LIMIT_URAD]
        options.effort = values[parameters.EFFORT]
        options.attitude_weight = values[parameters.ATTITUDE_WEIGHT]
        options.move_weight = values[parameters.MOVE_WEIGHT]
        options.step_allowance = values[parameters.STEP_ALLOWANCE]
        options.k_h = values[parameters.K_H]
        options.k_omega = values[parameters.K_OMEGA]
        options.targets_only = values[parameters.TARGETS_ONLY] == 1
        self.max_frame_bytes = values[parameters.MAX_FRAME_BYTES]
        self.downlink_bit_s = values[parameters.DOWNLINK_BIT_S]
        self.handover_s = values[parameters.HANDOVER_S]
        self.residual_rate_urad_s = values[parameters.RESIDUAL_RATE_URAD_S]
        self.pointing_sigmas = values[parameters.POINTING_SIGMAS]

    def is_sound(self) -> bool:
        return self._seal == self._checksum()

    def note(self, index: int, value: int) -> None:
        """Change a word that need not reach flash until another does."""
        self._change(self.kept, index, value)

    def keep(self, index: int, value: int) -> None:
        """Change a word that the next `save` must write."""
        if self.kept[index] != value:
            self.unsaved = True
            self.note(index, value)

    def use_key(self, fingerprint: int) -> None:
        """A new key starts a new counter. The key before keeps its own, should it come back."""
        state = self.kept
        before = state[kept.KEY]
        if before and before != fingerprint:
            ceiling = state[kept.OLD_CEILING] if state[kept.OLD_KEY] == fingerprint else 0
            self.note(kept.OLD_KEY, before)
            self.note(kept.OLD_CEILING, state[kept.CEILING])
            self.note(kept.CEILING, ceiling)
            self.note(kept.COUNTER, ceiling)
        self.keep(kept.KEY, fingerprint)

    def advance_counter(self, counter: int) -> bool:
        """False if flash cannot vouch that this counter will be refused after a reset."""
        self.note(kept.COUNTER, counter)
        if counter > self.kept[kept.CEILING]:
            most = COUNTER_MASK - _COUNTERS_PER_WRITE
            self.keep(kept.CEILING, min(counter, most) + _COUNTERS_PER_WRITE)
        return self.save()

    def set(self, number: int, value: int) -> int:
        """The value must be in range. Answers a reason, or 0."""
        before = self.values[number]
        self.unsaved |= value != before
        self._assign(number, value)
        if self.save():
            return 0
        self._assign(number, before)
        return codes.FLASH_FAILED

    def save(self) -> bool:
        """Whether flash holds all that it must."""
        journal = self.journal
        if self.unsaved and not self.is_sound():
            return False
        if self.unsaved and not journal.needs_snapshot:
            self._add_records()
            self.unsaved = not journal.write()
        if self.unsaved:
            journal.begin_snapshot()
            self._add_records()
            journal.intact &= self.is_sound()  # an erase takes long enough for a bit to flip
            self.unsaved = not journal.seal()
        return not self.unsaved

    def _assign(self, number: int, value: int) -> None:
        self._change(self.values, number, value)
        self.refresh()

    def _change(self, values: "array[int]", index: int, value: int) -> None:
        """A seal that was broken stays so."""
        self._seal ^= self._checksum()
        values[index] = value
        self._seal ^= self._checksum()

    def _checksum(self) -> int:
        return _parity(self.values, len(self.values)) ^ _parity(self.kept, kept.WORDS)

    def _read_words(self, kind: int) -> None:
        journal = self.journal
        for index in range((journal.end - BODY) // 4):
            unpack(b">I", journal.record, BODY + 4 * index, journal.end, self._word)
            value = self._word[0]
            if index < (kept.WORDS if kind == _KEPT else 2):
                self.kept[index] = value
            elif kind == _PARAMETERS and is_in_range(index - 2, value):
                self.values[index - 2] = value

    def _add_records(self) -> None:
        journal = self.journal
        pack_into(">II", journal.record, BODY, self.kept[kept.CEILING], self.kept[kept.BOOTS])
        journal.add(_PARAMETERS, pack_words(self.values, journal.record, BODY + 8))
        journal.add(_KEPT, pack_words(self.kept, journal.record, BODY))


def pack_words(values: "array[int]", buffer: bytearray, at: int) -> int:
    for value in values:
        pack_into(">I", buffer, at, value)
        at += 4
    return at
