"""What every port shares: the serial protocol to the deck electronics, and the flash files.

docs/board.md specifies the protocol.
"""

import sys

from fsw import heap
from fsw.hardware import COUNTER_MASK, FLASH_FILES, Hardware, counter_diff
from fsw.link import kiss
from fsw.link.crc import CRC_START, append_crc, crc16

if sys.implementation.name != "micropython":
    from fsw.compat import const

_STEP = const(0x01)
_EJECT = const(0x02)
_PUSH = const(0x03)
_ENABLE = const(0x04)
_STATUS = const(0x81)
_ATTITUDE = const(0x82)
_ATTITUDE_BYTES = const(33)
_ACTION_HEAD_BYTES = const(4)
_STATUS_HEAD_BYTES = const(14)
_MOST_ROW_BYTES = const(64)
_SILENCE_MS = const(1000)
_STATUS_PERIOD_MS = const(100)
_CLOCK_LEAP_MS = const(30000)  # more than any backlog of statuses explains


def file_name(file: int) -> str:
    """The log's files follow the journal's. Allocates."""
    if file < FLASH_FILES:
        return "journal" + str(file) + ".bin"
    return "log" + str(file - FLASH_FILES) + ".bin"


def read_counter(data: bytearray, at: int) -> int:
    return (data[at] & 0x3F) << 24 | data[at + 1] << 16 | data[at + 2] << 8 | data[at + 3]


class SerialHardware(Hardware):
    """A port adds the clock, the radio, the watchdog and `deck_write`.

    `folder` is the prefix of the flash files; `slots` is the most CubeSats in one action.
    """

    def __init__(self, folder: str, slots: int) -> None:
        self._folder = folder
        self._action = bytearray(_ACTION_HEAD_BYTES + 3 * slots + 2)
        self.action_frame = bytearray(2 * len(self._action) + 3)
        self._deframer = kiss.Deframer(_STATUS_HEAD_BYTES + _MOST_ROW_BYTES + 2)
        self._rows = bytearray(_MOST_ROW_BYTES)
        self._attitude = bytearray(_ATTITUDE_BYTES)  # waits for the status of the same time
        self._selected_end = _ACTION_HEAD_BYTES
        self._untaken_bytes = 0  # of the action that the electronics have yet to confirm
        self._number_sent = self._number_taken = -1
        self._heard_ms = self._sent_ms = self._listened_ms = self.deck_power_up = 0
        self._wrote_flash = self._backlog = False
        # Made here, because a first assignment under the heap lock would allocate.
        self.now_ms = self.gyro_ms = self.gyro_urad = 0
        self.deck_width = self.deck_height = self.layers_pushed = 0
        self.deck_online = self.deck_busy = self.deck_refused = False
        self.gyro_valid = self.watchdog_reset = self.manoeuvring = self.attitude_known = False
        self.gyro_axes = 1
        self.gyro_roll_urad = self.gyro_pitch_urad = self.deck_restarts = 0
        self.known_roll_urad = self.known_pitch_urad = self.known_yaw_urad = 0
        self.known_sigma_urad = 0
        self.has_ejector_enable = self.ejector_enabled = False
        self._needs_enable_message = self._has_enable_pin = False
        self._enabled_ms = self._lapse_ms = 0

    def deck_write(self, count: int) -> None:
        """Send the first `count` bytes of `action_frame`."""
        raise NotImplementedError

    def drive_enable_pin(self, is_enabled: bool) -> bool:
        """A port that has a pin for the ejector's enable drives it here, and answers True."""
        return False

    def take_deck_bytes(self, data: bytearray, start: int, end: int) -> None:
        """Call this between passes, after setting `now_ms`, even if nothing has arrived."""
        self._excuse_flash()
        deframer = self._deframer
        frame = deframer.frame
        for at in range(start, end):
            length = deframer.feed(data[at])
            if not length or crc16(frame, 0, length, CRC_START):
                continue
            if frame[0] == _STATUS and length == _STATUS_HEAD_BYTES + 4 * frame[5] + 2:
                self._take_status(frame)
            elif frame[0] == _ATTITUDE and length == _ATTITUDE_BYTES:
                for index in range(length):
                    self._attitude[index] = frame[index]
        if counter_diff(self.now_ms, self._heard_ms) >= _SILENCE_MS:
            self._go_offline()
        if not 0 <= counter_diff(self.now_ms, self._enabled_ms) < self._lapse_ms:
            self._lapse_ms = 0
        self._has_enable_pin = self.drive_enable_pin(self._lapse_ms != 0)
        self.has_ejector_enable = self._needs_enable_message or self._has_enable_pin

    def _excuse_flash(self) -> None:
        """A flash write stops the computer, and both lines with it, so its time does not count.

        The statuses that have piled up meanwhile may be older than the action just sent.
        """
        gap_ms = counter_diff(self.now_ms, self._listened_ms)
        if gap_ms:
            self._listened_ms = self.now_ms
            self._backlog = self._wrote_flash and gap_ms >= _STATUS_PERIOD_MS
            self._wrote_flash = False
            if self._backlog:
                gap_ms = gap_ms - COUNTER_MASK - 1  # the same on a counter, and no sum overflows
                self._heard_ms = (self._heard_ms + gap_ms) & COUNTER_MASK
                self._sent_ms = (self._sent_ms + gap_ms) & COUNTER_MASK

    def _go_offline(self) -> None:
        self.deck_online = self.gyro_valid = False
        self._untaken_bytes = 0

    def _take_status(self, frame: bytearray) -> None:
        attitude = self._attitude
        clock_ms = read_counter(frame, 6)
        if attitude[0] and read_counter(attitude, 3) != clock_ms:
            return  # its other half was lost
        number = frame[1]
        restarted = self._number_taken >= 0 and (
            attitude[1] != self.deck_power_up
            or (number != self._number_taken and number != self._number_sent)
            or counter_diff(clock_ms, self.gyro_ms) < 0
            or counter_diff(clock_ms, self.gyro_ms) - _CLOCK_LEAP_MS
            > counter_diff(self.now_ms, self._heard_ms)
        )
        self._heard_ms = self.now_ms
        self.deck_power_up = attitude[1]
        self._number_taken = number
        self.gyro_ms = clock_ms
        self._take_readings(frame)
        if restarted:
            # They may have acted and forgotten it, so a repeat could act twice.
            self.deck_restarts += 1
            self._number_sent = -1
            self._go_offline()
            return
        taken = self._number_sent < 0 or self._number_sent == number
        if not taken and self._backlog:
            return
        # Giving up keeps an ejection from firing long after it was wanted.
        if taken or counter_diff(self.now_ms, self._sent_ms) >= _SILENCE_MS:
            self._untaken_bytes = 0
        if self._untaken_bytes and self.manoeuvring and self._action[0] == _EJECT:
            self._go_offline()  # to the caller it is an action lost on the line
        elif self._untaken_bytes:
            self.deck_write(self._untaken_bytes)
        else:
            self.deck_busy = frame[2] & 1 != 0
            self.deck_refused = frame[2] & 2 != 0 or not taken
            self.attitude_known = attitude[2] & 2 != 0
            # With only the pin, a status that is newer than the enable stands for a confirmation.
            is_confirmed = frame[2] & 16 if self._needs_enable_message else not self._backlog
            self.ejector_enabled = self._lapse_ms != 0 and bool(is_confirmed)

    def _take_readings(self, frame: bytearray) -> None:
        self.deck_online = True
        self.gyro_valid = frame[2] & 4 != 0
        self._needs_enable_message = frame[2] & 8 != 0
        self.layers_pushed = frame[3]
        self.deck_width = frame[4]
        self.deck_height = frame[5]
        self.gyro_urad = read_counter(frame, 10)
        rows = self._rows
        for at in range(4 * frame[5]):
            rows[at] = frame[_STATUS_HEAD_BYTES + at]
        attitude = self._attitude
        if attitude[0]:
            self.gyro_axes = 3
            self.manoeuvring = attitude[2] & 1 != 0
            self.gyro_roll_urad = read_counter(attitude, 7)
            self.gyro_pitch_urad = read_counter(attitude, 11)
            self.known_roll_urad = counter_diff(read_counter(attitude, 15), 0)
            self.known_pitch_urad = counter_diff(read_counter(attitude, 19), 0)
            self.known_yaw_urad = counter_diff(read_counter(attitude, 23), 0)
            self.known_sigma_urad = read_counter(attitude, 27)

    def is_occupied(self, x: int, y: int) -> bool:
        return self._rows[2 * y + 1 - (x >> 3)] >> (x & 7) & 1 != 0

    def is_dead(self, x: int, y: int) -> bool:
        return self.is_occupied(x, self.deck_height + y)

    def select(self, x: int, y: int, width: int, height: int, dx: int = 0, dy: int = 0) -> None:
        at = self._selected_end
        self._action[at] = y << 4 | x
        self._action[at + 1] = (height - 1) << 4 | (width - 1)
        self._action[at + 2] = (1 if dx > 0 else 2) if dx else (3 if dy > 0 else 4) if dy else 0
        self._selected_end = at + 3

    def start_step(self) -> None:
        self._start(_STEP, 0)

    def enable_ejector(self, lapse_ms: int) -> None:
        self.ejector_enabled = False
        self._enabled_ms = self.now_ms
        self._lapse_ms = lapse_ms
        self.drive_enable_pin(True)
        self.deck_write(self._frame_message(_ENABLE, lapse_ms))

    def start_ejection(self, speed_mm_s: int) -> None:
        self._start(_EJECT, speed_mm_s)

    def start_push(self) -> None:
        self._start(_PUSH, 0)

    def _start(self, kind: int, speed_mm_s: int) -> None:
        count = self._frame_message(kind, speed_mm_s)
        self._number_sent = self._action[1]
        self._sent_ms = self.now_ms
        self.deck_busy = True
        self.attitude_known = self.ejector_enabled = False
        if self.deck_online:
            self._untaken_bytes = count
            # After a flash write the readings are old, so an ejection waits for the next status.
            if kind != _EJECT or not self._wrote_flash:
                self.deck_write(count)

    def _frame_message(self, kind: int, argument: int) -> int:
        """Put the selected CubeSats into `action_frame`, for the next action; the length."""
        action = self._action
        action[0] = kind
        action[1] = (self._number_taken + 1) & 255
        action[2] = argument >> 8
        action[3] = argument & 255
        count = append_crc(action, self._selected_end)
        self._selected_end = _ACTION_HEAD_BYTES
        return kiss.encode(action, count, self.action_frame, 0)

    def flash_read(self, file: int, offset: int, buffer: bytearray) -> int:
        return self.load(file, offset, buffer)

    def flash_append(self, file: int, buffer: bytearray, count: int) -> bool:
        self._wrote_flash = True
        return self.write_file(file, "ab", buffer, count)

    def flash_erase(self, file: int) -> bool:
        self._wrote_flash = True
        return self.write_file(file, "wb", self._rows, 0)

    def write_file(self, file: int, mode: str, buffer: bytearray, count: int) -> bool:
        """A port that keeps the journal elsewhere replaces this and `flash_read`."""
        return self.store(file, mode, buffer, count)

    def log_read(self, file: int, offset: int, buffer: bytearray) -> int:
        return self.load(FLASH_FILES + file, offset, buffer)

    def log_append(self, file: int, buffer: bytearray, count: int) -> bool:
        self._wrote_flash = True
        return self.store(FLASH_FILES + file, "ab", buffer, count)

    def log_erase(self, file: int) -> bool:
        self._wrote_flash = True
        return self.store(FLASH_FILES + file, "wb", self._rows, 0)

    def load(self, file: int, offset: int, buffer: bytearray) -> int:
        was_locked = heap.unlock()
        try:
            with open(self._folder + file_name(file), "rb") as stream:
                stream.seek(offset)
                count = stream.readinto(buffer) or 0
        except OSError:
            count = 0
        heap.relock(was_locked)
        return count

    def store(self, file: int, mode: str, buffer: bytearray, count: int) -> bool:
        was_locked = heap.unlock()
        try:
            with open(self._folder + file_name(file), mode) as stream:
                stored = stream.write(memoryview(buffer)[:count]) == count
        except OSError:
            stored = False
        heap.relock(was_locked)
        return bool(stored)

    def read_key(self) -> bytes:
        """The key id and the secret. Allocates; raises OSError if there is no key."""
        with open(self._folder + "key.bin", "rb") as stream:
            return bytes(stream.read())
