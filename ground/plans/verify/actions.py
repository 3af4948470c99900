"""What the verifier notes of each step, push and release."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ground.plans.export import Row
from ground.plans.file import Step
from ground.plans.verify.physics import Stroke
from ground.plans.verify.rotation import Vector
from ground.scenario.model import Cell

_SERIES = (
    *("time_s", "roll_mrad", "pitch_mrad", "yaw_mrad", "pointing_mrad", "turn_angle_mrad"),
    *("recoil_n_m_s", "wheel_momentum_n_m_s", "wheel_torque_n_m", "alpha_rad_s2", "omega_rad_s"),
    "aboard",
)
_OF_A_RELEASE = ("aim_mrad", "tip_off_deg_s")


@dataclass(frozen=True, kw_only=True)
class ActionRecord:
    """The state that an action leaves. In the planar model roll and pitch are 0."""

    time_s: float
    """When it ends."""
    roll_mrad: float
    pitch_mrad: float
    yaw_mrad: float
    aboard: int
    centre: tuple[float, float]
    """The centre of mass, in cells from the deck's south-west corner."""
    recoil_n_m_s: float
    """The length of the running sum of the ejections' impulses."""
    wheel_momentum_n_m_s: float
    """The most that wheels would hold during it to keep the attitude, that recoil included."""

    @property
    def attitude_mrad(self) -> Vector:
        """The rotation vector from level."""
        return self.roll_mrad, self.pitch_mrad, self.yaw_mrad

    @property
    def pointing_mrad(self) -> float:
        """The pointing error: the angle of the one rotation from level."""
        return math.hypot(*self.attitude_mrad)

    def _row(self, action: str, cubesats: Iterable[str]) -> Row:
        series = {key: getattr(self, key, None) for key in _SERIES}
        departure = {key: getattr(self, key, None) for key in _OF_A_RELEASE}
        return {"action": action, **series, "cubesats": " ".join(cubesats), **departure}


@dataclass(frozen=True, kw_only=True)
class MotionRecord(ActionRecord):
    """A step or a push, with its turn as a rotation vector in the platform's axes."""

    turn_roll_mrad: float
    turn_pitch_mrad: float
    turn_mrad: float
    """The part in yaw."""
    wheel_torque_n_m: float
    """The most that wheels would give during it to keep the attitude."""

    @property
    def turn_angle_mrad(self) -> float:
        """The angle of the whole turn."""
        return math.hypot(self.turn_roll_mrad, self.turn_pitch_mrad, self.turn_mrad)


@dataclass(frozen=True, kw_only=True)
class StepRecord(MotionRecord):
    """One step."""

    moves: Step
    alpha_rad_s2: float
    omega_rad_s: float

    def row(self) -> Row:
        return self._row("step", (f"{name}:{way}" for name, way in self.moves.items()))


@dataclass(frozen=True, kw_only=True)
class PushRecord(MotionRecord):
    """One layer lowered onto the deck."""

    after: int
    layer: int
    ids: tuple[str, ...]

    def row(self) -> Row:
        return self._row("push", self.ids)


@dataclass(frozen=True, kw_only=True)
class ReleaseRecord(ActionRecord):
    """One release, with the attitude before any recentring. `aboard` counts its targets too."""

    after: int
    index: int
    """Its place among the scenario's releases."""
    berths: dict[str, Cell]
    roll_impulse_n_m_s: float
    pitch_impulse_n_m_s: float
    separation_speed_m_s: float
    stroke: Stroke | None
    """None in the planar model, like the next two."""
    aim_mrad: float | None
    """The widest angle between level's +z and the way that a target flies."""
    tip_off_deg_s: float | None
    """The rate at which the targets spin as they leave."""

    def row(self) -> Row:
        return self._row("release", self.berths)


Action = StepRecord | PushRecord | ReleaseRecord
