"""Makes a flight's incidents happen, each at its time."""

import math
import random
from typing import Protocol

from hil_mock.electronics import Electronics
from hil_mock.faults import PERMANENT, Incident
from hil_mock.hardware.dynamics import scaled
from hil_mock.hardware.motion import Cell
from hil_mock.hardware.plant import STEP_MS, Plant


class Victim(Protocol):
    """What can be done to the flight computer."""

    def reset(self, by_watchdog: bool = False) -> None: ...

    def cut_power_after(self, flash_bytes: int) -> None: ...

    def flip_ram_bit(self, draw: int) -> None: ...

    def flip_flash_bit(self, draw: int) -> None: ...


class Incidents:
    def __init__(self, plant: Plant, electronics: Electronics, rng: random.Random) -> None:
        self._plant = plant
        self._electronics = electronics
        self._rng = rng
        self._coming = list(plant.faults.incidents)
        self._due: list[tuple[int, Incident]] = []
        self._outage_ends_ms: dict[str, float] = {}
        self._lie_ends_ms: dict[Cell, float] = {}
        self._layers_with_a_reset = len(plant.push_after)
        self.schedule()

    @property
    def next_ms(self) -> int | None:
        return self._due[0][0] if self._due else None

    def is_out(self, outage: str) -> bool:
        return self._plant.now_ms < self._outage_ends_ms.get(outage, 0)

    def end(self, outage: str) -> None:
        self._outage_ends_ms.pop(outage, None)

    def schedule(self) -> None:
        """Call when an action may have started."""
        plant, actions = self._plant, self._electronics.actions
        if plant.faults.reset_in_every_layer and len(plant.push_after) == self._layers_with_a_reset:
            self._layers_with_a_reset += 1
            action = actions + self._rng.randrange(max(1, len(plant.on_deck)))
            self._coming.append(Incident("reset", max(1, action), self._rng.randrange(STEP_MS)))
        for incident in [i for i in self._coming if i.action <= actions]:
            self._coming.remove(incident)
            self._due.append((plant.now_ms + incident.delay_ms, incident))
        self._due.sort(key=lambda due: due[0])

    def strike(self, computer: Victim) -> None:
        """Let all happen that is due by now."""
        plant = self._plant
        while self._due and self._due[0][0] <= plant.now_ms:
            self.strike_now(self._due.pop(0)[1], computer)
        for cell in [cell for cell, end_ms in self._lie_ends_ms.items() if end_ms <= plant.now_ms]:
            del self._lie_ends_ms[cell]
            plant.faults.lying_sensors.pop(cell, None)

    def strike_now(self, incident: Incident, computer: Victim) -> None:
        plant, rng = self._plant, self._rng
        attitude = plant.attitude
        end_ms = math.inf if incident.amount == PERMANENT else plant.now_ms + incident.amount
        match incident.kind:
            case "stall" | "dead_cell" | "failed_ejection" | "pusher_jam":
                plant.doom(incident.kind, incident.amount)
                return  # counted if and when it takes effect
            case "power_cut":
                computer.cut_power_after(incident.amount)
                return
            case "gyro_dead":
                plant.gyro.fail()
            case "gyro_frozen":
                for gyro in attitude.gyros:
                    gyro.freeze()
            case "slew" | "unannounced_slew":
                size_rad, axis = incident.amount / 1e6, incident.axis
                turn_rad = scaled(axis, size_rad) if axis else attitude.about_any_axis(size_rad)
                attitude.slew(turn_rad, announced=incident.kind == "slew")
            case "lying_sensor":
                cell = incident.cell or (rng.randrange(plant.width), rng.randrange(plant.height))
                plant.faults.lying_sensors[cell] = cell not in plant.occupied
                self._lie_ends_ms[cell] = end_ms
            case "reset" | "watchdog_reset":
                computer.reset(by_watchdog=incident.kind == "watchdog_reset")
            case "ram_flip":
                computer.flip_ram_bit(incident.amount)
            case "flash_flip":
                computer.flip_flash_bit(incident.amount)
            case "deck_reboot":
                self._electronics.reboot()
                self._begin_outage("deck_outage", end_ms)
            case "flash_failure" | "deck_outage" | "link_outage":
                self._begin_outage(incident.kind, end_ms)
        plant.struck[incident.kind] += 1

    def _begin_outage(self, outage: str, end_ms: float) -> None:
        self._outage_ends_ms[outage] = max(end_ms, self._outage_ends_ms.get(outage, 0))
