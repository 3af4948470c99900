"""What `sim --state` keeps: the plant's truth and the flash, in one file that is replaced whole."""

import base64
import os
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Base64Bytes, Field

from fsw.hardware import FLASH_FILES, LOG_FILES
from ground.errors import CounterpoiseError, InputError
from ground.scenario import Scenario
from ground.scenario.model import Record
from ground.scenario.reading.document import check_version, read_document
from ground.scenario.reading.text import MEBIBYTE, naming
from ground.scenario.reading.validation import validate
from hil_mock.hardware.dynamics import Vector
from hil_mock.hardware.motion import Cell, Footprint, Moves, cells_of
from hil_mock.hardware.plant import Plant
from hil_mock.hardware.record import Ejection, Violation

VERSION = 2  # The ejections of version 1 have no aim and no tip-off.
_MOST_BYTES = 64 * MEBIBYTE
_FILES = FLASH_FILES + LOG_FILES


class SavedSpacecraft(Record):
    """A spacecraft whose deck is at rest. CubeSats are known by their index in the scenario."""

    version: Literal[1, 2]
    scenario: dict[str, Any]
    seed: int = Field(ge=0)
    time_ms: int = Field(ge=0)
    masses_kg: list[float]
    off_middle_m: list[Vector]
    positions: dict[int, Cell]
    dead_cells_found: list[Cell]
    attitude_rad: Vector
    known_attitude_rad: Vector | None
    gyro_angles_rad: Vector
    gyro_biases_rad_s: Vector
    steps: list[Moves]
    push_after: list[int]
    ejections: list[Ejection]
    violations: list[Violation]
    flash: list[Base64Bytes] = Field(min_length=_FILES, max_length=_FILES)

    @classmethod
    def of(cls, scenario: Scenario, seed: int, plant: Plant, flash: list[bytes]) -> Self:
        roll, pitch, yaw = plant.attitude.gyros
        return cls(
            version=2,
            scenario=scenario.to_json(),
            seed=seed,
            time_ms=plant.now_ms,
            masses_kg=plant.masses_kg,
            off_middle_m=plant.masses.off_middle_m,
            positions=plant.positions,
            dead_cells_found=sorted(plant.dead_cells_found),
            attitude_rad=plant.attitude.error_rad,
            known_attitude_rad=plant.attitude.known_rad,
            gyro_angles_rad=(roll.angle_rad, pitch.angle_rad, yaw.angle_rad),
            gyro_biases_rad_s=(roll.bias_rad_s, pitch.bias_rad_s, yaw.bias_rad_s),
            steps=plant.steps,
            push_after=plant.push_after,
            ejections=plant.ejections,
            violations=plant.violations,
            flash=[base64.b64encode(data) for data in flash],
        )

    @classmethod
    def read(cls, path: Path) -> Self:
        with naming(path):
            document = read_document(path, _MOST_BYTES)
            if "flash" not in document:
                raise InputError("not a state that `counterpoise sim --state` has saved")
            check_version(document, VERSION)
            return validate(cls, document)

    def write(self, path: Path) -> None:
        unfinished = path.with_name(path.name + ".new")
        try:
            unfinished.write_text(self.model_dump_json(), encoding="utf-8")
            os.replace(unfinished, path)
        except OSError as error:
            raise CounterpoiseError(f"cannot save the state in {path}: {error.strerror}") from None

    def restore(self, plant: Plant) -> None:
        """Bring a new plant of the same scenario to this state."""
        landed = dict(plant.on_deck)
        for layer in plant.stack[: len(self.push_after)]:
            landed |= layer
        gone = {index for ejection in self.ejections for index in ejection.left}
        deck = {
            index: Footprint(*self.positions[index], at.w, at.h)
            for index, at in landed.items()
            if index in self.positions
        }
        if not (
            len(self.masses_kg) == len(self.off_middle_m) == len(plant.masses_kg)
            and min(self.masses_kg, default=1) > 0
            and len(self.push_after) <= len(plant.stack)
            and sorted([*self.positions, *gone]) == sorted(landed)
            and cells_of(deck.values()) <= plant.floor
            and set(self.dead_cells_found) <= plant.floor
        ):
            raise InputError("the saved state does not fit its scenario")
        del plant.stack[: len(self.push_after)]
        plant.on_deck = deck
        plant.occupied = cells_of(deck.values())
        plant.now_ms = self.time_ms
        plant.masses_kg[:], plant.masses.off_middle_m = self.masses_kg, self.off_middle_m
        plant.dead_cells_found = set(self.dead_cells_found)
        plant.faults.dead_cells |= plant.dead_cells_found
        plant.steps, plant.push_after = self.steps, self.push_after
        plant.ejections, plant.violations = self.ejections, self.violations
        plant.attitude.place(self.attitude_rad)
        plant.attitude.known_rad = self.known_attitude_rad
        for axis, gyro in enumerate(plant.attitude.gyros):
            gyro.angle_rad = self.gyro_angles_rad[axis]
            gyro.bias_rad_s = self.gyro_biases_rad_s[axis]
