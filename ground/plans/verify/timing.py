"""How long actions take, for the duration and the load on the wheels."""

import math
from dataclasses import dataclass

# Of the minimum-jerk profile, over a distance of 1 in a time of 1.
PEAK_SPEED = 15 / 8
PEAK_ACCELERATION = 10 / math.sqrt(3)


@dataclass(frozen=True)
class Timing:
    """The defaults are those of the simulated hardware and of the flight parameters."""

    step_s: float = 2.0
    push_s: float = 3.0
    ejection_s: float = 0.5
    release_interval_s: float = 5.0
    """The least time from the end of one ejection to the start of the next."""
    calibration_s: float = 120.0
    """At rest before the first action, to learn the gyro's bias."""
    recentre_s: float = 3.0
    """To level the platform after a release, and more for each degree that it is out."""
    recentre_s_per_degree: float = 1.0

    def __str__(self) -> str:
        levelling = (
            f"{self.recentre_s:g} s plus {self.recentre_s_per_degree:g} s a degree to level, "
        )
        return (
            f"{self.calibration_s:g} s of gyro calibration, {self.step_s:g} s a step, "
            f"{self.push_s:g} s a push, {self.ejection_s:g} s an ejection, "
            f"{levelling if self.recentre_s else ''}and at least "
            f"{self.release_interval_s:g} s between releases"
        )
