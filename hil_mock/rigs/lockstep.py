"""Runs a flight computer and the plant in turns, on the plant's clock.

Nothing here reads the wall clock, so a seed and the commands sent fix the whole flight.
"""

import math
import random
from collections.abc import Callable
from types import TracebackType
from typing import Self

from fsw.hardware import COUNTER_MASK, FLASH_FILES, LOG_FILES, WATCHDOG_MS
from hil_mock.electronics import STATUS_PERIOD_MS, Electronics
from hil_mock.hardware.channel import Channel
from hil_mock.hardware.plant import Plant
from hil_mock.hardware.radio import Radio
from hil_mock.rigs.computer import INPUT_ROOM, Computer, FlightCrash, Inputs, Outputs
from hil_mock.rigs.incidents import Incidents

PASS_MS = 2
BOOT_MS = 500
FIFO_BYTES = 32  # all that a UART keeps while interrupts are off


class Lockstep:
    """The ground's end of the radio is a `Transport`: time passes while the ground listens."""

    def __init__(self, plant: Plant, computer: Computer, seed: int = 0) -> None:
        self.plant = plant
        self.radio = Radio(plant.faults, seed)
        self.resets = 0
        self.flash_bytes = 0
        self.busy = False  # the flight program is working, not waiting for an operator
        self.radio_taps: list[Callable[[bytes, bool], None]] = []  # given bytes, and if upwards
        self._computer = computer
        self._rng = random.Random(f"{seed} lockstep")
        self._electronics = Electronics(plant, self._about_to_wrap(), self._about_to_wrap())
        self._wake_ms = self._powered_ms = self._fed_ms = plant.now_ms
        self._clock_offset_ms = self._about_to_wrap() - plant.now_ms
        self._watchdog_reset = False
        self._bytes_until_power_cut: int | None = None
        self._ram_flip: int | None = None
        self._ram_is_flipped = False
        # While the computer writes flash: the pass that does, and what its UARTs have kept.
        self._writing: Outputs | None = None
        self._erases_left = self._radio_room = 0
        self._deck_backlog = b""
        self._last_news: object = None
        self._incidents = Incidents(plant, self._electronics, self._rng)

    def send(self, data: bytes) -> None:
        self._transmit(data, upwards=True)

    def receive(self, timeout_s: float) -> bytes:
        return self.listen(self.radio.downlinks[0], timeout_s)

    def now(self) -> float:
        return self.plant.now_ms / 1000

    def close(self) -> None:
        self._computer.power_off()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        self.close()

    def another_station(self) -> "Antenna":
        """A transport for one more station, which hears all telemetry from now on."""
        return Antenna(self, self.radio.add_station())

    def listen(self, downlink: Channel, timeout_s: float) -> bytes:
        deadline_ms = self.plant.now_ms + math.ceil(timeout_s * 1000)
        while not downlink.pending and self.plant.now_ms < deadline_ms:
            self._advance(deadline_ms)
        return downlink.take(1 << 16)

    @property
    def sleep_left_s(self) -> float:
        """The longest that the flight program will now go without a pass."""
        return (self._wake_ms - self.plant.now_ms) / 1000

    def run(self, milliseconds: int) -> None:
        """Let time pass. Telemetry waits for `receive`."""
        deadline_ms = self.plant.now_ms + milliseconds
        while self.plant.now_ms < deadline_ms:
            self._advance(deadline_ms)

    def reset(self, by_watchdog: bool = False) -> None:
        """Reset the flight computer. The deck electronics and the gyro run on."""
        self._computer.power_off()
        self.resets += 1
        self.busy = self._ram_is_flipped = False
        self._writing, self._deck_backlog = None, b""
        self._watchdog_reset = by_watchdog
        self._wake_ms = self._powered_ms = self._fed_ms = self.plant.now_ms + BOOT_MS
        self._clock_offset_ms = self._about_to_wrap() - self._powered_ms

    def cut_power_after(self, flash_bytes: int) -> None:
        """Reset in the middle of the write that would put more than this into the flash."""
        self._bytes_until_power_cut = flash_bytes

    @property
    def flash_is_dead(self) -> bool:
        return self._incidents.is_out("flash_failure")

    def flash_files(self) -> list[bytes]:
        """The journal's files, then the log's."""
        return [self._computer.read(file) for file in range(FLASH_FILES + LOG_FILES)]

    def flip_ram_bit(self, draw: int) -> None:
        """Flip a bit of the mission's state before the next pass. `draw`, below 2^30, picks it."""
        self._ram_flip = draw

    def flip_flash_bit(self, draw: int) -> None:
        """Flip a bit of a flash file. `draw` picks it."""
        if files := [(file, data) for file, data in enumerate(self.flash_files()) if data]:
            draw, which = divmod(draw, len(files))
            file, data = files[which]
            spoilt = bytearray(data)
            spoilt[draw // 8 % len(data)] ^= 1 << draw % 8
            self._computer.write(file, bytes(spoilt))

    def _transmit(self, data: bytes, upwards: bool) -> None:
        for tap in self.radio_taps if data else ():
            tap(data, upwards)
        if data and not self._incidents.is_out("link_outage"):
            kept = self.radio.uplink.size
            self.radio.transmit(data, upwards, self.plant.now_ms)
            self._deliver(kept)

    def _deliver(self, kept: int) -> None:
        """Let frames arrive. The computer's UART already has the first `kept` bytes."""
        uplink = self.radio.uplink
        self.radio.deliver(self.plant.now_ms)
        if self._writing:
            uplink.truncate(kept + self._radio_room)
            self._radio_room -= uplink.size - kept

    def _advance(self, deadline_ms: int) -> None:
        plant, uplink = self.plant, self.radio.uplink
        pass_ms = self._wake_ms
        if not self._writing:
            if uplink.pending:
                pass_ms = min(pass_ms, plant.now_ms + PASS_MS)
            if plant.busy_until_ms is not None:
                pass_ms = min(pass_ms, plant.busy_until_ms)
        coming = (pass_ms, deadline_ms, self._incidents.next_ms, self.radio.next_arrival_ms)
        plant.advance(min(each for each in coming if each is not None) - plant.now_ms)
        self._deliver(uplink.size)
        self._incidents.strike(self)
        if plant.now_ms < self._powered_ms:
            uplink.truncate(0)
        elif plant.now_ms == pass_ms and self._writing:
            self._end_erase(self._writing)
        elif plant.now_ms == pass_ms:
            self._run_pass()

    def _run_pass(self) -> None:
        fresh = b"" if self._deck_backlog else self._status_if_due()
        status, self._deck_backlog = self._deck_backlog or fresh, b""
        radio = self.radio.uplink.take(INPUT_ROOM - len(status))
        clock_ms = (self.plant.now_ms + self._clock_offset_ms) & COUNTER_MASK
        flash = (self._incidents.is_out("flash_failure"), self._bytes_until_power_cut)
        flip, self._ram_flip = self._ram_flip, None
        self._ram_is_flipped |= flip is not None
        try:
            outputs = self._computer.run_pass(
                Inputs(clock_ms, self._watchdog_reset, *flash, status, radio, flip)
            )
        except FlightCrash:
            if not self._ram_is_flipped:
                raise
            self.reset(by_watchdog=True)  # as a board does, and no fault of the program's
            return
        if outputs.radio_unread:
            self.radio.uplink.put_back(radio[-outputs.radio_unread :])
        self.flash_bytes += outputs.flash_bytes
        if self._bytes_until_power_cut is not None:
            self._bytes_until_power_cut -= outputs.flash_bytes
        self.busy = outputs.busy or not outputs.sleep_ms
        if outputs.flash_writes and self.plant.faults.flash_erase_ms:
            self._writing, self._erases_left = outputs, outputs.flash_writes
            self._begin_erase()
        elif fresh or self._incidents.is_out("deck_outage"):
            self._end_pass(outputs, outputs.sleep_ms)
        else:
            self._end_pass(outputs, min(outputs.sleep_ms, STATUS_PERIOD_MS))

    def _begin_erase(self) -> None:
        self._wake_ms = self.plant.now_ms + self.plant.faults.flash_erase_ms
        self._fed_ms = self.plant.now_ms  # a board feeds it before each write
        self._radio_room = FIFO_BYTES
        self._erases_left -= 1

    def _end_erase(self, outputs: Outputs) -> None:
        if self.plant.now_ms % STATUS_PERIOD_MS < self.plant.faults.flash_erase_ms:
            self._deck_backlog = (self._deck_backlog + self._status()[:FIFO_BYTES])[:256]
        if self._erases_left:
            self._begin_erase()
        else:
            self._writing = None
            self._end_pass(outputs, 0)

    def _end_pass(self, outputs: Outputs, sleep_ms: int) -> None:
        now_ms = self.plant.now_ms
        self._wake_ms = now_ms + max(PASS_MS, sleep_ms)
        self._transmit(outputs.radio, upwards=False)
        if outputs.deck and not self._incidents.is_out("deck_outage"):
            self._electronics.receive(outputs.deck)
            self._incidents.schedule()
        if outputs.power_cut:
            self._bytes_until_power_cut = None
            self.plant.struck["power_cut"] += 1
            self.reset()
        elif now_ms - self._fed_ms > WATCHDOG_MS:
            self.plant.note("hang", "the watchdog was not fed")
            self.reset(by_watchdog=True)
        elif outputs.fed_watchdog:
            self._fed_ms = now_ms

    def _status_if_due(self) -> bytes:
        """The electronics report every 100 ms. Waking for each would only slow the simulation,
        so a pass gets a fresh status, unless it follows hard on one that had the same news."""
        plant = self.plant
        news = (plant.now_ms // STATUS_PERIOD_MS, plant.busy_until_ms, self.flash_bytes)
        if news == self._last_news and self.busy and not self.radio.uplink.pending:
            return b""
        self._last_news = news
        return self._status()

    def _status(self) -> bytes:
        return b"" if self._incidents.is_out("deck_outage") else self._electronics.status()

    def _about_to_wrap(self) -> int:
        """A start for a counter, chosen so that most flights see it wrap."""
        return COUNTER_MASK - self._rng.randrange(100_000)


class Antenna:
    """Another station's `Transport`. What it hears waits while it does not listen."""

    def __init__(self, spacecraft: Lockstep, downlink: Channel) -> None:
        self._spacecraft = spacecraft
        self._downlink = downlink

    def send(self, data: bytes) -> None:
        self._spacecraft.send(data)

    def receive(self, timeout_s: float) -> bytes:
        return self._spacecraft.listen(self._downlink, timeout_s)

    def now(self) -> float:
        return self._spacecraft.now()

    def close(self) -> None:
        """The spacecraft runs on."""
