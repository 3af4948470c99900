"""A rate-integrating yaw gyro with bias and angle random walk."""

import math
import random

from hil_mock.faults import Faults


class Gyro:
    def __init__(self, faults: Faults, rng: random.Random) -> None:
        self._rng = rng
        self._walk_rad_per_root_s = faults.gyro_walk_rad_per_root_s
        self.bias_rad_s = rng.choice((-1, 1)) * math.radians(faults.gyro_bias_deg_per_h) / 3600
        self.valid = True
        self.angle_rad = 0.0
        self._turning = True

    def advance(self, turn_rad: float, seconds: float) -> None:
        if self._turning:
            noise = self._rng.gauss(0.0, self._walk_rad_per_root_s * math.sqrt(seconds))
            self.angle_rad += turn_rad + self.bias_rad_s * seconds + noise

    def freeze(self) -> None:
        """Stop counting, but go on claiming to be valid."""
        self._turning = False

    def fail(self) -> None:
        self.freeze()
        self.valid = False
