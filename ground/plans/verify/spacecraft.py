"""The attitude, the wheels and the clock during a replay."""

import math
from collections.abc import Sequence
from typing import Any

from ground.plans.file import DISPLACEMENTS, Step
from ground.plans.verify.actions import PushRecord, ReleaseRecord, StepRecord
from ground.plans.verify.physics import Disturbance, MassDistribution, Move, Place
from ground.plans.verify.rotation import ZERO, plus, scaled, turned
from ground.plans.verify.timing import PEAK_ACCELERATION, PEAK_SPEED, Timing
from ground.scenario.model import Cell, Sat, Scenario


class Spacecraft:
    """Turns actions that are known to be legal into their records."""

    def __init__(self, scenario: Scenario, timing: Timing) -> None:
        self._platform = scenario.platform
        self._timing = timing
        self._stack = scenario.stored_layers
        self._stored = [sat for sat in scenario.sats if sat.layer]
        self._aboard = len(scenario.sats)
        self.masses = MassDistribution(self._platform, self._placed(scenario.sats))
        self.attitude_mrad = scenario.initial_attitude_mrad
        self._recoil_n_m_s = ZERO
        self._omega_rad_s = 0.0
        self._time_s = timing.calibration_s
        self._released_s = -math.inf

    def step(self, step: Step, moving: Sequence[tuple[Sat, Cell]]) -> StepRecord:
        moves: list[Move] = [
            (sat, (*at, 0), (*DISPLACEMENTS[step[sat.id]], 0)) for sat, at in moving
        ]
        disturbance = self.masses.slide(moves)
        self._omega_rad_s += disturbance.alpha_rad_s2  # the drive acts for one second
        return StepRecord(
            moves=step,
            alpha_rad_s2=disturbance.alpha_rad_s2,
            omega_rad_s=self._omega_rad_s,
            **self._moved(disturbance, self._timing.step_s),
        )

    def push(self, after: int) -> PushRecord:
        stack = self._placed(self._stored) if self._platform.three_axes else []
        disturbance = self.masses.slide([(sat, place, (0, 0, 1)) for sat, place in stack])
        layer = self._stack.pop(0)
        ids = tuple(sat.id for sat in self._stored if sat.layer == layer)
        self._stored = [sat for sat in self._stored if sat.layer != layer]
        moved = self._moved(disturbance, self._timing.push_s)
        return PushRecord(after=after, layer=layer, ids=ids, **moved)

    def release(
        self, after: int, index: int, leaving: Sequence[tuple[Sat, Cell]], speed_m_s: float
    ) -> ReleaseRecord:
        """The attitude control takes up the recoil, so the stroke leaves the attitude as it was."""
        targets = [(sat, (*at, 0)) for sat, at in leaving]
        stroke = self.masses.stroke(targets, speed_m_s) if self._platform.three_axes else None
        impulse = self.masses.release(targets, speed_m_s)
        self._recoil_n_m_s = plus(self._recoil_n_m_s, impulse)
        start_s = max(self._time_s, self._released_s + self._timing.release_interval_s)
        self._time_s = self._released_s = start_s + self._timing.ejection_s
        record = ReleaseRecord(
            after=after,
            index=index,
            berths={sat.id: at for sat, at in leaving},
            roll_impulse_n_m_s=impulse[0],
            pitch_impulse_n_m_s=impulse[1],
            separation_speed_m_s=speed_m_s,
            stroke=stroke,
            aim_mrad=stroke.aim_mrad(self.attitude_mrad) if stroke else None,
            tip_off_deg_s=stroke.tip_off_deg_s if stroke else None,
            wheel_momentum_n_m_s=math.hypot(*self._recoil_n_m_s),
            **self._state(),
        )
        self._aboard -= len(leaving)
        if self._platform.recentre:
            self.attitude_mrad = ZERO
            degrees = math.degrees(record.pointing_mrad / 1000)
            self._time_s += self._timing.recentre_s + self._timing.recentre_s_per_degree * degrees
        return record

    def _placed(self, sats: Sequence[Sat]) -> list[tuple[Sat, Place]]:
        depths = {layer: k + 1 for k, layer in enumerate(self._stack) if self._platform.three_axes}
        return [(sat, (sat.x, sat.y, -depths.get(sat.layer, 0))) for sat in sats]

    def _moved(self, disturbance: Disturbance, seconds: float) -> dict[str, Any]:
        """Wheels that held the attitude would carry the opposite of the momentum of what slides."""
        self._time_s += seconds
        attitude_rad = turned(scaled(self.attitude_mrad, 1e-3), disturbance.turn_rad)
        self.attitude_mrad = scaled(attitude_rad, 1000)
        roll, pitch, yaw = scaled(disturbance.turn_rad, 1000)
        momentum, held = disturbance.momentum_kg_m2, self._recoil_n_m_s
        midway = plus(held, momentum, -PEAK_SPEED / seconds)
        return {
            "turn_roll_mrad": roll,
            "turn_pitch_mrad": pitch,
            "turn_mrad": yaw,
            "wheel_momentum_n_m_s": max(math.hypot(*held), math.hypot(*midway)),
            "wheel_torque_n_m": math.hypot(*momentum) * PEAK_ACCELERATION / seconds**2,
            **self._state(),
        }

    def _state(self) -> dict[str, Any]:
        roll, pitch, yaw = self.attitude_mrad
        return {
            "time_s": self._time_s,
            "roll_mrad": roll,
            "pitch_mrad": pitch,
            "yaw_mrad": yaw,
            "aboard": self._aboard,
            "centre": self.masses.centre,
            "recoil_n_m_s": math.hypot(*self._recoil_n_m_s),
        }
