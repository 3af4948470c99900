"""The measures by which plans are compared."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median

from ground.plans.verify.actions import Action, MotionRecord, ReleaseRecord, StepRecord
from ground.plans.verify.rotation import Vector

FLOOR_MRAD = 0.01
"""A gain takes smaller figures as this, so that one lucky zero cannot make it huge."""

DEPARTURE_LABELS = {
    "peak_aim_mrad": "Worst aim error, mrad",
    "median_aim_mrad": "Median aim error, mrad",
    "peak_tip_off_deg_s": "Worst tip-off, deg/s",
    "median_tip_off_deg_s": "Median tip-off, deg/s",
}
"""How the CubeSats leave, which only the three-axis model knows."""

_COUNTS = {"steps": "Steps", "moves": "Moves", "duration_s": "Duration, h:min:s"}
_YAW = {
    "peak_yaw_mrad": "Peak yaw, mrad",
    "release_yaw_mrad": "Yaw at release, mrad",
    "peak_step_mrad": "Largest turn in a step, mrad",
}
_POINTING = {
    "peak_pointing_mrad": "Peak pointing error, mrad",
    "release_pointing_mrad": "Pointing error at release, mrad",
    "peak_turn_mrad": "Largest turn in a step or push, mrad",
}
_WHEELS = {
    "peak_recoil_n_m_s": "Peak summed recoil, N m s",
    "peak_wheel_momentum_n_m_s": "Wheel momentum to hold level, N m s",
    "peak_wheel_torque_n_m": "Wheel torque to hold level, N m",
}
_PAPER = {
    "peak_omega_rad_s": "Paper's peak omega, mrad/s",
    "final_omega_rad_s": "Paper's final omega, mrad/s",
    "final_alpha_rad_s2": "Paper's final alpha, mrad/s^2",
}
FIGURE_LABELS = DEPARTURE_LABELS | _COUNTS | _YAW | _POINTING | _WHEELS | _PAPER


def figure_labels(three_axes: bool, *, paper: bool = False) -> dict[str, str]:
    """The figures worth showing for a model, by key. The paper's are for those who ask."""
    own = DEPARTURE_LABELS | _COUNTS | _POINTING if three_axes else _COUNTS | _YAW
    return own | _WHEELS | (_PAPER if paper else {})


@dataclass(frozen=True)
class Figures:
    """See docs/plans.md. In the planar model the pointing error is the size of the yaw."""

    steps: int
    moves: int
    peak_yaw_mrad: float
    release_yaw_mrad: float
    peak_step_mrad: float
    peak_alpha_rad_s2: float
    final_alpha_rad_s2: float
    peak_omega_rad_s: float
    final_omega_rad_s: float
    peak_pointing_mrad: float
    release_pointing_mrad: float
    peak_turn_mrad: float
    peak_recoil_n_m_s: float
    peak_wheel_momentum_n_m_s: float
    peak_wheel_torque_n_m: float
    duration_s: float
    peak_aim_mrad: float | None = None
    """None in the planar model and where nothing is released, like the next three."""
    median_aim_mrad: float | None = None
    peak_tip_off_deg_s: float | None = None
    median_tip_off_deg_s: float | None = None

    @classmethod
    def of(cls, actions: Sequence[Action], start_mrad: Vector, start_s: float = 0.0) -> "Figures":
        """Measure a run of actions, from an attitude and a time. All figures are magnitudes."""
        steps = [each for each in actions if isinstance(each, StepRecord)]
        motions = [each for each in actions if isinstance(each, MotionRecord)]
        releases = [each for each in actions if isinstance(each, ReleaseRecord)]
        attitudes = [start_mrad, *(motion.attitude_mrad for motion in motions)]
        aims = [each.aim_mrad for each in releases if each.aim_mrad is not None]
        tip_offs = [each.tip_off_deg_s for each in releases if each.tip_off_deg_s is not None]
        return cls(
            steps=len(steps),
            moves=sum(len(step.moves) for step in steps),
            peak_yaw_mrad=_peak(yaw for _, _, yaw in attitudes),
            release_yaw_mrad=_peak(release.yaw_mrad for release in releases),
            peak_step_mrad=_peak(step.turn_mrad for step in steps),
            peak_alpha_rad_s2=_peak(step.alpha_rad_s2 for step in steps),
            final_alpha_rad_s2=_peak(step.alpha_rad_s2 for step in steps[-1:]),
            peak_omega_rad_s=_peak(step.omega_rad_s for step in steps),
            final_omega_rad_s=_peak(step.omega_rad_s for step in steps[-1:]),
            peak_pointing_mrad=_peak(math.hypot(*attitude) for attitude in attitudes),
            release_pointing_mrad=_peak(release.pointing_mrad for release in releases),
            peak_turn_mrad=_peak(motion.turn_angle_mrad for motion in motions),
            peak_recoil_n_m_s=_peak(action.recoil_n_m_s for action in actions),
            peak_wheel_momentum_n_m_s=_peak(action.wheel_momentum_n_m_s for action in actions),
            peak_wheel_torque_n_m=_peak(motion.wheel_torque_n_m for motion in motions),
            duration_s=actions[-1].time_s - start_s if actions else 0.0,
            peak_aim_mrad=max(aims, default=None),
            median_aim_mrad=median(aims) if aims else None,
            peak_tip_off_deg_s=max(tip_offs, default=None),
            median_tip_off_deg_s=median(tip_offs) if tip_offs else None,
        )

    def formatted(self, key: str) -> str:
        """One of the figures, in the unit of its label."""
        value = getattr(self, key)
        if value is None:
            return "-"
        if key == "duration_s":
            minutes, seconds = divmod(round(value), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        if isinstance(value, int):
            return f"{value:,}"
        return f"{1000 * value:.4f}" if "_rad_" in key else f"{value:.3f}"


def _peak(values: Iterable[float]) -> float:
    return max(map(abs, values), default=0.0)
