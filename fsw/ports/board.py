"""The flight program on a microcontroller: two UARTs, the watchdog and files in flash."""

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

if sys.implementation.name != "micropython":
    from fsw.compat import const

_RADIO_CHUNK_BYTES = const(256)  # a UART's default transmit buffer
_LONGEST_SLEEP_MS = const(100)


class Board(SerialHardware):
    """Both UARTs must have `timeout=0`, and the radio's a transmit buffer of 256 bytes or more."""

    def __init__(self, radio: machine.UART, deck: machine.UART, slots: int) -> None:
        super().__init__("", slots)
        self._radio = radio
        self._deck = deck
        self._boot_ticks = time.ticks_ms()
        self._chunk = bytearray(64)
        self.watchdog_reset = machine.reset_cause() == machine.WDT_RESET
        self._read_inputs()

    def run(self, make_program: "Callable[[bytes], Program]") -> None:
        """Never returns. A fault resets the board; Ctrl-C leaves that to the watchdog."""
        key = self.read_key()  # without one no reset can help, so stay at the prompt
        self._watchdog = machine.WDT(timeout=WATCHDOG_MS)
        try:
            program = make_program(key)
            heap.relock(True)
            while True:
                self._read_inputs()
                self._sleep(min(program.tick(), _LONGEST_SLEEP_MS))
        except Exception as error:
            heap.unlock()
            sys.print_exception(error)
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


def _write(uart: machine.UART, buffer: bytearray, start: int, count: int) -> int:
    # Every MicroPython stream takes an offset and a length, though the stubs do not say so.
    return uart.write(buffer, start, count) or 0  # type: ignore[call-arg]


def _read(uart: machine.UART, buffer: bytearray) -> int:
    # Asking for more than has arrived would wait for the next character.
    count = min(uart.any(), len(buffer))
    return (uart.readinto(buffer, count) or 0) if count else 0
