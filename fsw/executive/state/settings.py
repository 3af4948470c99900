"""What outlives both resets and decks, apart from the permission and the time."""

import sys

from fsw.executive.state.table import Table
from fsw.hardware import COUNTER_MASK
from fsw.model.capacity import halfwords

if sys.implementation.name != "micropython":
    from fsw.compat import const

PUSHER_ROW = 16  # of the masks

_COUNTERS_PER_WRITE = const(256)
_COUNTERS_SKIPPED = const(65536)


class Settings:
    """Whoever changes an attribute from outside calls `table.touch`."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.boots = 0
        self.counter = 0  # of the last command taken
        self.ceiling = 0  # No command with a higher counter has been taken.
        self.key_fingerprint = self.old_key_fingerprint = self.old_ceiling = 0
        self.are_lost = False  # Newer settings were beyond repair, and RECOVER has yet to come.
        self.log_file = 0  # how many were filled before the one in use
        self.log_mission = 0  # the offset at which this mission begins
        self.masks = halfwords(PUSHER_ROW + 1)  # A set bit has that sensor ignored.
        # These are parameters, which the dictionary describes.
        self.arm_timeout_s = self.housekeeping_s = self.retries = self.handover_s = 0
        self.closed_loop = self.drift_limit_urad = self.trim_limit_urad = self.trim_attempts = 0
        self.calibration_s = self.mass_sigma_permille = self.gyro_noise_urad = 0
        self.max_frame_bytes = self.downlink_bit_s = 0

    def boot(self, fingerprint: int) -> None:
        """A new key starts a new counter. The key before keeps its own, should it come back."""
        self.boots = (self.boots + 1) & 0xFFFF
        if self.key_fingerprint and self.key_fingerprint != fingerprint:
            ceiling = self.old_ceiling if self.old_key_fingerprint == fingerprint else 0
            self.old_key_fingerprint = self.key_fingerprint
            self.old_ceiling = self.ceiling
            self.ceiling = self.counter = ceiling
        self.key_fingerprint = fingerprint
        self.table.touch()

    def advance_counter(self, counter: int) -> None:
        """Flash holds only a ceiling on the counter, so that few commands cost a write."""
        self.counter = counter
        self.table.is_changed = True
        if counter > self.ceiling:
            self.ceiling = min(counter, COUNTER_MASK - _COUNTERS_PER_WRITE) + _COUNTERS_PER_WRITE
            self.table.touch()

    def note_damage(self) -> None:
        """A stop, a limit or a spent counter may be missing from what was read."""
        self.are_lost = True
        self.ceiling = min(self.ceiling, COUNTER_MASK - _COUNTERS_SKIPPED) + _COUNTERS_SKIPPED
