"""The one interface between the flight program and the spacecraft.

Apart from the flash, nothing here blocks or allocates, and every integer is below 2^30.

The deck electronics run one *action* at a time (a step, a push or an ejection) and finish it
even if the computer resets. They know cells, not CubeSats. Only the sensors tell what an action
did: wait until `deck_busy` is false, then read them.
"""

import sys

if sys.implementation.name != "micropython":
    from fsw.compat import const

COUNTER_MASK = const(0x3FFFFFFF)  # clocks and the gyro's angle wrap at 2^30
FLASH_FILES = const(4)
LOG_FILES = const(2)
WATCHDOG_MS = const(8000)


def counter_diff(later: int, earlier: int) -> int:
    """`later - earlier` for two readings of a wrapping counter less than 2^29 apart."""
    difference = (later - earlier) & COUNTER_MASK
    return difference if difference < 0x20000000 else difference - COUNTER_MASK - 1


class Hardware:
    """Readings are attributes. They change between passes of the main loop, never within one,
    except that starting an action sets `deck_busy` and clears `attitude_known` at once."""

    now_ms = 0  # wraps; starts anywhere
    watchdog_reset = False  # the watchdog caused this boot
    crashed = False  # an exception did
    crash_text = b""  # about the last such exception, however long ago

    # False until the electronics first report, and whenever they have been silent for a second.
    # The readings below are then stale, and an action that they have not yet taken is dropped.
    deck_online = False
    deck_width = 0
    deck_height = 0
    deck_busy = False
    deck_refused = False  # the last action would have broken a rule, so nothing moved
    layers_pushed = 0  # the pusher's position: how many layers it has lowered
    # How often the electronics have been seen to start afresh. Their clock and angles then jump,
    # they forget the dead cells, and only the sensors tell whether they took the last action.
    deck_restarts = 0
    deck_power_up = 0  # 0 to 255; differs after a restart, also one in our reset, if gyro_axes is 3

    gyro_valid = False
    gyro_urad = 0  # integrated yaw rate, bias and noise included; wraps; starts anywhere
    gyro_ms = 0  # when it was read, on the electronics' clock. Both run on through our resets.
    gyro_axes = 1  # 3 if the electronics report the rest of this paragraph and the next
    gyro_roll_urad = 0  # like `gyro_urad`, and read at the same time
    gyro_pitch_urad = 0

    manoeuvring = False  # the spacecraft's own attitude control is turning it
    # True from that control's hand-over until the next action or manoeuvre starts. The electronics
    # keep it through our resets. The angles are the one turn from level; the sigma is for each.
    attitude_known = False
    known_roll_urad = 0
    known_pitch_urad = 0
    known_yaw_urad = 0
    known_sigma_urad = 0

    # True if the ejector fires only after `enable_ejector`. If not, that is never called.
    has_ejector_enable = False
    ejector_enabled = False  # The last enable has been confirmed, and is still in force.

    def is_occupied(self, x: int, y: int) -> bool:
        """The position sensor of a cell. During an action it shows the state before it."""
        raise NotImplementedError

    def is_dead(self, x: int, y: int) -> bool:
        """True for good once a CubeSat could not enter this cell, which is then empty."""
        raise NotImplementedError

    def select(self, x: int, y: int, width: int, height: int, dx: int = 0, dy: int = 0) -> None:
        """Add the CubeSat with this footprint to the next action; (dx, dy) is its move."""
        raise NotImplementedError

    def start_step(self) -> None:
        """Move the selected CubeSats one cell.

        One that stalls or meets a dead cell stays where it was, and the electronics hold all
        those behind it in its train. The rest arrive, so each ends at a cell boundary.
        """
        raise NotImplementedError

    def enable_ejector(self, lapse_ms: int) -> None:
        """Let one ejection of just the selected CubeSats start within this time.

        This uses up the selection, and clears `ejector_enabled` until the enable is confirmed.
        """
        raise NotImplementedError

    def start_ejection(self, speed_mm_s: int) -> None:
        """Eject the selected CubeSats together. Any of them may fail to leave."""
        raise NotImplementedError

    def start_push(self) -> None:
        """Lower the lowest stored layer whole. If the pusher jams, nothing lands."""
        raise NotImplementedError

    def link_read(self, buffer: bytearray) -> int:
        """Fill the start of `buffer` with bytes from the radio; how many, 0 if none."""
        raise NotImplementedError

    def link_write(self, buffer: bytearray, start: int, count: int) -> int:
        """Offer `buffer[start:start + count]` to the radio; how many bytes it took."""
        raise NotImplementedError

    def feed_watchdog(self) -> None:
        """The computer resets after WATCHDOG_MS without this."""
        raise NotImplementedError

    # Flash files are numbered from 0. These calls allocate, and lift the heap lock themselves.

    def flash_read(self, file: int, offset: int, buffer: bytearray) -> int:
        """Fill `buffer` from `offset`; how many bytes there were, 0 if none can be read."""
        raise NotImplementedError

    def flash_append(self, file: int, buffer: bytearray, count: int) -> bool:
        """Store the first `count` bytes; False on failure. That or a power cut leaves a prefix."""
        raise NotImplementedError

    def flash_erase(self, file: int) -> bool:
        """Empty the file; False on failure."""
        raise NotImplementedError

    # The mission's log has files of its own, numbered from 0, which behave in the same way.

    def log_read(self, file: int, offset: int, buffer: bytearray) -> int:
        raise NotImplementedError

    def log_append(self, file: int, buffer: bytearray, count: int) -> bool:
        raise NotImplementedError

    def log_erase(self, file: int) -> bool:
        raise NotImplementedError
