"""What came of an unattended flight."""

from dataclasses import dataclass
from typing import Any

from ground.errors import CounterpoiseError
from ground.plans.file import DISPLACEMENTS, PlanFile
from ground.scenario import Scenario
from hil_mock.hardware.plant import Plant
from hil_mock.hardware.record import Violation
from hil_mock.rigs.figures import departure_of, true_figures

_LETTERS = {way: letter for letter, way in DISPLACEMENTS.items()}


@dataclass(frozen=True)
class Flown:
    """`error` says why the flight is not complete, and `reason` names that in one word."""

    scenario: Scenario
    plant: Plant
    error: CounterpoiseError | None
    reason: str
    violations: list[Violation]
    recoveries: list[str]  # the reason of each hold that the operator tried to leave
    resets: int
    flash_bytes: int
    left_aboard: list[str]  # targets that are healthy

    @property
    def verdict(self) -> str:
        return "failed" if self.violations else "held" if self.error else "completed"

    def plan(self) -> PlanFile:
        """What the plant did. A release counts as done when the last of its targets left."""
        ids, plant = self.scenario.ids, self.plant
        left_at = {ids[i]: n for n, each in enumerate(plant.ejections) for i in each.left}
        done = sorted(
            (max(left_at[target.id] for target in release), number)
            for number, release in enumerate(self.scenario.releases)
            if all(target.id in left_at for target in release)
        )
        return PlanFile(
            steps=tuple({ids[i]: _LETTERS[way] for i, way in step.items()} for step in plant.steps),
            release_after=tuple(plant.ejections[at].after_steps for at, _ in done),
            push_after=tuple(plant.push_after),
            release_order=tuple(n for _, n in done) if self.scenario.order == "free" else None,
        )

    def to_json(self) -> dict[str, Any]:
        ids, plant = self.scenario.ids, self.plant
        releases: list[dict[str, Any]] = [
            {
                "ids": [ids[index] for index in ejection.left],
                "time_s": ejection.time_ms / 1000,
                **departure_of(ejection),
                "yaw_mrad": ejection.yaw_rad * 1000,
                "pointing_mrad": ejection.pointing_rad * 1000,
                "separation_speed_m_s": ejection.speed_m_s,
                "roll_impulse_n_m_s": ejection.roll_impulse_n_m_s,
                "pitch_impulse_n_m_s": ejection.pitch_impulse_n_m_s,
            }
            for ejection in plant.ejections
            if ejection.left
        ]
        return {
            **self.plan().to_json(),
            "true_mass_kg": dict(zip(ids, plant.masses_kg, strict=True)),
            "figures_are": "true",
            "verdict": self.verdict,
            "cause": str(self.error or ""),
            "violations": [vars(violation) for violation in self.violations],
            **true_figures(plant),
            "releases": releases,
            "healthy_left_aboard": self.left_aboard,
            "recoveries": self.recoveries,
            "resets": self.resets,
            "flash_bytes": self.flash_bytes,
        }
