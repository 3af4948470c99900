"""Runs a flight computer and the plant in turns, on the plant's clock.

Nothing here reads the wall clock, so a seed and the commands sent fix the whole flight.
"""

import math
import random
from types import TracebackType
from typing import Self

from fsw.hardware import COUNTER_MASK, WATCHDOG_MS
from hil_mock.electronics import Electronics
from hil_mock.faults import Incident
from hil_mock.hardware.plant import STEP_MS, Plant
from hil_mock.hardware.radio import Channel
from hil_mock.rigs.computer import INPUT_ROOM, Computer, Inputs

PASS_MS = 2
BOOT_MS = 500


class Lockstep:
    """The ground's end of the radio is a `Transport`: time passes while the ground listens."""

    def __init__(self, plant: Plant, computer: Computer, seed: int = 0) -> None:
        self.plant = plant
        self.resets = 0
        self.flash_bytes = 0
        self.busy = False  # the flight program is working, not waiting for an operator
        self._computer = computer
        self._rng = random.Random(f"{seed} lockstep")
        self._electronics = Electronics(plant, self._about_to_wrap(), self._about_to_wrap())
        self._uplink = Channel(plant.faults.link, random.Random(f"{seed} uplink"))
        self._downlink = Channel(plant.faults.link, random.Random(f"{seed} downlink"))
        self._clock_offset_ms = self._about_to_wrap()
        self._wake_ms = self._powered_ms = self._fed_ms = 0
        self._watchdog_reset = False
        self._bytes_until_power_cut: int | None = None
        self._outage_ends_ms = {"deck_outage": 0, "link_outage": 0, "flash_failure": 0}
        self._coming = list(plant.faults.incidents)
        self._due: list[tuple[int, Incident]] = []
        self._layers_with_a_reset = 0
        self._schedule_incidents()

    def send(self, data: bytes) -> None:
        if not self._is_out("link_outage"):
            self._uplink.put(data)

    def receive(self, timeout_s: float) -> bytes:
        deadline_ms = self.plant.now_ms + math.ceil(timeout_s * 1000)
        while not self._downlink.pending and self.plant.now_ms < deadline_ms:
            self._advance(deadline_ms)
        return self._downlink.take(1 << 16)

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
        self.busy = False
        self._watchdog_reset = by_watchdog
        self._wake_ms = self._powered_ms = self._fed_ms = self.plant.now_ms + BOOT_MS
        self._clock_offset_ms = self._about_to_wrap() - self._powered_ms

    def cut_power_after(self, flash_bytes: int) -> None:
        """Reset in the middle of the write that would put more than this into the flash."""
        self._bytes_until_power_cut = flash_bytes

    def _advance(self, deadline_ms: int) -> None:
        plant = self.plant
        pass_ms = self._wake_ms
        if self._uplink.pending:
            pass_ms = min(pass_ms, plant.now_ms + PASS_MS)
        if plant.busy_until_ms is not None:
            pass_ms = min(pass_ms, plant.busy_until_ms)
        until_ms = min(pass_ms, deadline_ms, self._due[0][0] if self._due else deadline_ms)
        plant.advance(until_ms - plant.now_ms)
        while self._due and self._due[0][0] <= plant.now_ms:
            self._strike(self._due.pop(0)[1])
        if plant.now_ms < self._powered_ms:
            self._uplink.take(1 << 16)
        elif plant.now_ms == pass_ms:
            self._run_pass()

    def _run_pass(self) -> None:
        now_ms = self.plant.now_ms
        deck_is_out = self._is_out("deck_outage")
        status = b"" if deck_is_out else self._electronics.status()
        radio = self._uplink.take(INPUT_ROOM - len(status))
        outputs = self._computer.run_pass(
            Inputs(
                (now_ms + self._clock_offset_ms) & COUNTER_MASK,
                self._watchdog_reset,
                self._is_out("flash_failure"),
                self._bytes_until_power_cut,
                status,
                radio,
            )
        )
        if outputs.radio_unread:
            self._uplink.put_back(radio[-outputs.radio_unread :])
        self.busy = outputs.busy or not outputs.sleep_ms
        self._wake_ms = now_ms + max(PASS_MS, outputs.sleep_ms)
        self.flash_bytes += outputs.flash_bytes
        if outputs.radio and not self._is_out("link_outage"):
            self._downlink.put(outputs.radio)
        if outputs.deck and not deck_is_out:
            self._electronics.receive(outputs.deck)
            self._schedule_incidents()
        if outputs.fed_watchdog:
            self._fed_ms = now_ms
        if outputs.power_cut:
            self._bytes_until_power_cut = None
            self.plant.struck["power_cut"] += 1
            self.reset()
        elif self._bytes_until_power_cut is not None:
            self._bytes_until_power_cut -= outputs.flash_bytes
        if now_ms - self._fed_ms > WATCHDOG_MS:
            self.plant.note("hang", "the watchdog was not fed")
            self.reset(by_watchdog=True)

    def _schedule_incidents(self) -> None:
        plant, actions = self.plant, self._electronics.actions
        if plant.faults.reset_in_every_layer and len(plant.push_after) == self._layers_with_a_reset:
            self._layers_with_a_reset += 1
            action = actions + self._rng.randrange(max(1, len(plant.on_deck)))
            self._coming.append(Incident("reset", max(1, action), self._rng.randrange(STEP_MS)))
        for incident in [i for i in self._coming if i.action <= actions]:
            self._coming.remove(incident)
            self._due.append((plant.now_ms + incident.delay_ms, incident))
        self._due.sort(key=lambda due: due[0])

    def _strike(self, incident: Incident) -> None:
        attitude = self.plant.attitude
        match incident.kind:
            case "stall" | "dead_cell" | "failed_ejection" | "pusher_jam":
                self.plant.doom(incident.kind, incident.amount)
                return  # counted if and when it takes effect
            case "power_cut":
                self.cut_power_after(incident.amount)
                return
            case "gyro_dead":
                self.plant.gyro.fail()
            case "gyro_frozen":
                for gyro in attitude.gyros:
                    gyro.freeze()
            case "slew" | "unannounced_slew":
                turn_rad = attitude.about_any_axis(incident.amount / 1e6)
                attitude.slew(turn_rad, announced=incident.kind == "slew")
            case "deck_reboot":
                self._electronics.reboot()
                self._outage_ends_ms["deck_outage"] = self.plant.now_ms + incident.amount
            case "reset" | "watchdog_reset":
                self.reset(by_watchdog=incident.kind == "watchdog_reset")
            case "flash_failure" | "deck_outage" | "link_outage":
                self._outage_ends_ms[incident.kind] = self.plant.now_ms + incident.amount
        self.plant.struck[incident.kind] += 1

    def _is_out(self, outage: str) -> bool:
        return self.plant.now_ms < self._outage_ends_ms[outage]

    def _about_to_wrap(self) -> int:
        """A start for a counter, chosen so that most flights see it wrap."""
        return COUNTER_MASK - self._rng.randrange(100_000)
