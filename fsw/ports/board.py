"""The flight program on a microcontroller: two UARTs, the watchdog and files in flash."""

import gc
import os
import sys
import time

import machine

from fsw import heap
from fsw.hardware import COUNTER_MASK, WATCHDOG_MS
from fsw.ports.serial_hardware import SerialHardware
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
_CONSOLE_DRAIN_MS = const(200)
_NEW_CRASH = "crash.new"
_LAST_CRASH = "crash.txt"


class Board(SerialHardware):
    """Both UARTs must have `timeout=0`, and the radio's a transmit buffer of 256 bytes or more."""

    def __init__(self, radio: machine.UART, deck: machine.UART, slots: int) -> None:
        super().__init__("", slots)
        self._radio = radio
        self._deck = deck
        self._boot_ticks = time.ticks_ms()
        self._chunk = bytearray(64)
        self.crashed = _take_new_crash()
        self.crash_text = _last_crash()
        self.watchdog_reset = not self.crashed and _watchdog_ran_out()
        self._read_inputs()

    def run(self, make_program: "Callable[[bytes], Program]") -> None:
        """Never returns. A fault resets the board; Ctrl-C leaves that to the watchdog."""
        key = self.read_key()  # without one no reset can help, so stay at the prompt
        self._watchdog = machine.WDT(timeout=WATCHDOG_MS)
        if hasattr(micropython, "alloc_emergency_exception_buf"):  # else the port has its own
            micropython.alloc_emergency_exception_buf(128)  # for a traceback under the heap lock
        try:
            program = make_program(key)
            gc.threshold(-1)  # main.py sets one, so that starting does not fragment the heap
            heap.relock(True)
            while True:
                self._read_inputs()
                self._sleep(min(program.tick(), _LONGEST_SLEEP_MS))
        except Exception as error:
            heap.unlock()
            try:
                sys.print_exception(error)
                _save_crash(error)
                time.sleep_ms(_CONSOLE_DRAIN_MS)
            finally:
                machine.reset()
        finally:
            heap.unlock()

    def _read_inputs(self) -> None:
        self.now_ms = time.ticks_diff(time.ticks_ms(), self._boot_ticks) & COUNTER_MASK
        for _ in range(8):  # bounded, in case the line babbles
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
        _write(self._deck, self.action_frame, 0, count)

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


def _watchdog_ran_out() -> bool:
    if machine.reset_cause() != machine.WDT_RESET:
        return False
    if sys.platform != "rp2":
        return True
    # These chips make every reset through the watchdog. The Pico SDK leaves a mark in its fifth
    # scratch register when it starts the timer, and clears it for a reset that was asked for.
    watchdog = 0x40058000 if "RP2040" in sys.implementation._machine else 0x400D8000
    return machine.mem32[watchdog + 0x1C] == 0x6AB73121


def _save_crash(error: Exception) -> None:
    with open(_NEW_CRASH, "w") as stream:
        sys.print_exception(error, stream)


def _take_new_crash() -> bool:
    try:
        os.rename(_NEW_CRASH, _LAST_CRASH)
    except OSError:
        return False
    return True


def _last_crash() -> bytes:
    """The exception, then the lines of fsw.map that led to it, from the innermost outwards."""
    try:
        with open(_LAST_CRASH, "rb") as stream:
            lines = stream.read(1024).strip().split(b"\n")[1:]
    except OSError:
        return b""
    said = [line for line in lines if not line.startswith(b"  File ")]
    for line in reversed(lines):
        if line.startswith(b'  File "fsw.py", '):
            said.append(line.split(b", ")[1])
    return b"; ".join(said)[:160]


def _write(uart: machine.UART, buffer: bytearray, start: int, count: int) -> int:
    # Every MicroPython stream takes an offset and a length, though the stubs do not say so.
    return uart.write(buffer, start, count) or 0  # type: ignore[call-arg]


def _read(uart: machine.UART, buffer: bytearray) -> int:
    # Asking for more than has arrived would wait for the next character.
    count = min(uart.any(), len(buffer))
    return (uart.readinto(buffer, count) or 0) if count else 0
