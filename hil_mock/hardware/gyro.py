"""One axis of a rate-integrating gyro: bias, its drift, scale error and angle random walk."""

import math
import random

from hil_mock.faults import Faults

_RAD_S_PER_DEG_H = math.radians(1) / 3600


class Gyro:
    def __init__(self, faults: Faults, rng: random.Random) -> None:
        self._rng = rng
        self._walk_rad_per_root_s = faults.gyro_walk_rad_per_root_s
        self._drift_rad_s_per_root_s = faults.gyro_drift_deg_per_h * _RAD_S_PER_DEG_H / 60
        self.bias_rad_s = rng.choice((-1, 1)) * faults.gyro_bias_deg_per_h * _RAD_S_PER_DEG_H
        self.scale = 1.0
        if faults.gyro_scale_error:
            self.scale += rng.choice((-1, 1)) * faults.gyro_scale_error
        self.valid = True
        self.angle_rad = 0.0
        self.frozen = False

    def advance(self, turn_rad: float, seconds: float) -> None:
        if self.frozen:
            return
        root_s = math.sqrt(seconds)
        noise = self._rng.gauss(0.0, self._walk_rad_per_root_s * root_s)
        self.angle_rad += self.scale * turn_rad + self.bias_rad_s * seconds + noise
        if self._drift_rad_s_per_root_s:
            self.bias_rad_s += self._rng.gauss(0.0, self._drift_rad_s_per_root_s * root_s)

    def freeze(self) -> None:
        """Stop counting, but go on claiming to be valid."""
        self.frozen = True

    def fail(self) -> None:
        self.freeze()
        self.valid = False
