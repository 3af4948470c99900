"""What the plant writes down for the judge."""

import math
from dataclasses import dataclass
from typing import Literal

from hil_mock.hardware.dynamics import Vector
from hil_mock.hardware.motion import Cell

ViolationKind = Literal[
    "collision",
    "wrong_release",
    "lost_state",
    "hang",
    "broken_terms",
    "needless_hold",
    "stranded",
    "wrong_report",
]


@dataclass(frozen=True)
class Violation:
    kind: ViolationKind
    time_ms: int
    text: str


@dataclass(frozen=True)
class Ejection:
    """One firing of the ejector. `left` holds those of `commanded` that really went.

    The time is that of its end. The attitude is that of its start, the last moment to hold it.
    """

    time_ms: int
    after_steps: int
    commanded: dict[int, Cell]
    left: list[int]
    speed_m_s: float
    roll_impulse_n_m_s: float
    pitch_impulse_n_m_s: float
    attitude_rad: Vector
    manoeuvring: bool
    # None in the planar model, if nothing left, or if a state of version 1 kept the ejection.
    aim_rad: float | None = None
    tip_off_rad_s: float | None = None

    @property
    def yaw_rad(self) -> float:
        return self.attitude_rad[2]

    @property
    def pointing_rad(self) -> float:
        return math.hypot(*self.attitude_rad)


@dataclass(frozen=True)
class Shift:
    """A step or a push that moved something."""

    duration_ms: int
    after_ejections: int
    momentum_kg_m2: Vector  # of what moved, per unit of its progress
    turn_rad: float
    attitude_rad: Vector  # afterwards
