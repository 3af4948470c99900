"""The flight program on a microcontroller: two UARTs, the watchdog and files in flash."""

import gc
import os
import sys
import time

import machine

from fsw import heap
from fsw.hardware import COUNTER_MASK, WATCHDOG_MS
from fsw.ports.serial_hardware import SerialHardware
from fsw.ports.start_up import NEW_CRASH, reset_after, watchdog_ran_out
from fsw.program import Program

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
if TYPE_CHECKING or sys.implementation.name != "micropython":
    from fsw.compat import const, micropython
else:
    import micropython

_RADIO_CHUNK_BYTES = const(256)  # a UART's default transmit buffer
_LONGEST_SLEEP_MS = const(100)
_MOST_READS = const(8)  # at a time, in case the line babbles
_DECK_PATIENCE_MS = const(20)  # beyond the time that a frame takes on the line
_MOST_CRASH_BYTES = const(160)  # what one packet holds
_MOST_ERROR_BYTES = const(100)  # which leaves room for the build id and some lines
_LAST_CRASH = "crash.txt"


class Board(SerialHardware):
    """Both UARTs must have `timeout=0`, and the radio's a transmit buffer of 256 bytes or more."""

    def __init__(
        self,
        radio: machine.UART,
        deck: machine.UART,
        slots: int,
        enable_pin: "machine.Pin | None" = None,
    ) -> None:
        super().__init__("", slots)
        self._radio = radio
        self._deck = deck
        self._enable_pin = enable_pin
        self._chunk = bytearray(64)
        self.crashed = _take_new_crash()
        self.crash_text = _last_crash()
        self.watchdog_reset = not self.crashed and watchdog_ran_out()
        self._lacks_frame_end = False
        for _ in range(_MOST_READS):  # Drop the statuses that have grown old during the import.
            _read(deck, self._chunk)
        self._read_inputs()

    def run(self, make_program: "Callable[[bytes], Program]") -> None:
        """Never returns. A fault resets the board; Ctrl-C leaves that to the watchdog."""
        self._watchdog = machine.WDT(timeout=WATCHDOG_MS)
        if hasattr(micropython, "alloc_emergency_exception_buf"):  # else the port has its own
            micropython.alloc_emergency_exception_buf(128)  # for a traceback under the heap lock
        try:
            program = make_program(self.read_key())
            gc.threshold(-1)  # main.py sets one, so that starting does not fragment the heap
            heap.relock(True)
            while True:
                self._read_inputs()
                self._sleep(min(program.tick(), _LONGEST_SLEEP_MS))
        except Exception as error:
            heap.unlock()
            self.drive_enable_pin(False)
            reset_after(error)
        finally:
            heap.unlock()
            self.drive_enable_pin(False)

    def _read_inputs(self) -> None:
        self.now_ms = time.ticks_diff(time.ticks_ms(), 0) & COUNTER_MASK
        for _ in range(_MOST_READS):
            count = _read(self._deck, self._chunk)
            self.take_deck_bytes(self._chunk, 0, count)
            if not count:
                break

    def _sleep(self, duration_ms: int) -> None:
        for _ in range(duration_ms):
            if self._radio.any() or self._deck.any():
                break
            time.sleep_ms(1)

    def deck_write(self, count: int) -> None:
        """If the line takes too long, the rest of the frame is dropped and never sent later."""
        # The next frame's first byte would complete one that lacks only its last. A byte in
        # between spoils that frame's CRC.
        if self._lacks_frame_end and not self._send_to_deck(b"\xff", 1):
            return
        self._lacks_frame_end = self._send_to_deck(self.action_frame, count) == count - 1

    def _send_to_deck(self, data: "bytes | bytearray", count: int) -> int:
        """How many bytes went. A UART takes only as many as its transmit buffer has room for."""
        sent = 0
        waits_left = _DECK_PATIENCE_MS + count // 4
        while sent < count and waits_left:
            taken = _write(self._deck, data, sent, count - sent)
            sent += taken
            if not taken:
                waits_left -= 1
                time.sleep_ms(1)
        return sent

    def drive_enable_pin(self, is_enabled: bool) -> bool:
        if self._enable_pin is None:
            return False
        self._enable_pin.value(is_enabled)
        return True

    def link_read(self, buffer: bytearray) -> int:
        return _read(self._radio, buffer)

    def link_write(self, buffer: bytearray, start: int, count: int) -> int:
        # A write that overflows the transmit buffer would wait for the line.
        if not self._radio.txdone():
            return 0
        return _write(self._radio, buffer, start, min(count, _RADIO_CHUNK_BYTES))

    def feed_watchdog(self) -> None:
        self._watchdog.feed()

    def store(self, file: int, mode: str, buffer: bytearray, count: int) -> bool:
        self.feed_watchdog()  # one pass may write many times, and an erase may take 400 ms
        return SerialHardware.store(self, file, mode, buffer, count)  # super() would allocate


def _take_new_crash() -> bool:
    try:
        os.rename(NEW_CRASH, _LAST_CRASH)
    except OSError:
        return False
    return True


def _last_crash() -> bytes:
    """The exception, then where it was raised, from the innermost call outwards.

    `build` names the linked program fsw-ID.py, so a saved traceback tells which build wrote it.
    """
    try:
        with open(_LAST_CRASH, "rb") as stream:
            lines = stream.read(2048).strip().split(b"\n")[1:]
    except OSError:
        return b""
    said = b"; ".join([line for line in lines if not line.startswith(b"  File ")])
    text = said[:_MOST_ERROR_BYTES]
    is_in_fsw = False
    for line in reversed(lines):
        words = line.replace(b'"', b"").replace(b",", b"").split()  # File NAME line NUMBER ...
        if not line.startswith(b"  File ") or len(words) < 4:
            continue
        place = b"line " + words[3]
        if words[1].startswith(b"fsw"):
            if words[1].startswith(b"fsw-") and not is_in_fsw:
                place = b"build " + words[1][4:-3] + b"; " + place
            is_in_fsw = True
        elif is_in_fsw:
            continue
        else:
            place = words[1] + b" " + place
        if len(text) + 2 + len(place) > _MOST_CRASH_BYTES:
            break
        text += b"; " + place
    return text


def _write(uart: machine.UART, buffer: "bytes | bytearray", start: int, count: int) -> int:
    # Every MicroPython stream takes an offset and a length, though the stubs do not say so.
    return uart.write(buffer, start, count) or 0  # type: ignore[call-arg]


def _read(uart: machine.UART, buffer: bytearray) -> int:
    # Asking for more than has arrived would wait for the next character.
    count = min(uart.any(), len(buffer))
    return (uart.readinto(buffer, count) or 0) if count else 0
