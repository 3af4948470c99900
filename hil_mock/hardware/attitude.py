"""Which way the spacecraft points, and what its own attitude control does about it."""

import math
import random
from dataclasses import dataclass

from hil_mock.faults import Faults
from hil_mock.hardware.dynamics import Vector, plus, rotation_vector, scaled, turned
from hil_mock.hardware.gyro import Gyro

SLEW_RAD_S = math.radians(0.1)
_RECENTRE_RAD_S = math.radians(1.0)
_SETTLE_MS = 3000  # of a return to level, on top of its turn


@dataclass
class _Slew:
    left_ms: int
    rad_per_ms: Vector
    announced: bool
    moves_level: bool


class Attitude:
    """`known_rad` is what the control last handed over, or None once that is out of date."""

    def __init__(self, faults: Faults, seed: int, three_axes: bool, start_rad: Vector) -> None:
        self._three_axes = three_axes
        self._rng = random.Random(f"{seed} attitude")
        self.gyros = tuple(
            Gyro(faults, random.Random(f"{seed} {name}")) for name in ("roll", "pitch", "gyro")
        )
        self.place(start_rad)
        self.residual_rad_s = self.about_any_axis(math.radians(faults.residual_rate_deg_per_s))
        self.known_rad: Vector | None = None
        self.known_sigma_rad = faults.handover_sigma_urad / 1e6
        self.has_missed_a_hand_over = False  # because a manoeuvre ended during an action
        self._slews: list[_Slew] = []

    @property
    def error_rad(self) -> Vector:
        """Roll, pitch and yaw of the one turn from level. Its length is the pointing error."""
        return rotation_vector(self._quaternion)

    @property
    def rate_rad_s(self) -> Vector:
        """How fast it turns against level, apart from what the deck does."""
        rate = self.residual_rad_s
        for slew in self._slews:
            if not slew.moves_level:
                rate = plus(rate, slew.rad_per_ms, 1000)
        return rate

    @property
    def manoeuvring(self) -> bool:
        """What the control announces, which is not every slew."""
        return any(slew.announced for slew in self._slews)

    def place(self, error_rad: Vector) -> None:
        """Set the attitude, unseen by the gyros."""
        self._quaternion = turned((1.0, 0.0, 0.0, 0.0), error_rad)

    def about_any_axis(self, size: float) -> Vector:
        """A turn about a drawn axis; a planar spacecraft has only the one."""
        axis = self._scatter(1.0)
        return scaled(axis, size / math.hypot(*axis))

    def slew(
        self,
        turn_rad: Vector,
        rate_rad_s: float = SLEW_RAD_S,
        announced: bool = True,
        moves_level: bool = False,
    ) -> None:
        """Begin a turn at a steady rate. One that is announced ends with a hand-over.

        With `moves_level` the wanted attitude turns along, so the pointing error stays as it is.
        """
        duration_ms = max(1, round(1000 * math.hypot(*turn_rad) / rate_rad_s))
        rate = scaled(turn_rad, 1 / duration_ms)
        self._slews.append(_Slew(duration_ms, rate, announced, moves_level))
        if announced:
            self.known_rad = None

    def recentre(self) -> None:
        """Begin to return to level, as well as the control can measure it."""
        way = plus(self._scatter(self.known_sigma_rad), self.error_rad, -1)
        duration_ms = _SETTLE_MS + round(1000 * math.hypot(*way) / _RECENTRE_RAD_S)
        self._slews = [_Slew(duration_ms, scaled(way, 1 / duration_ms), True, False)]
        self.known_rad = None

    def hand_over(self) -> None:
        self.known_rad = plus(self.error_rad, self._scatter(self.known_sigma_rad))

    def advance(self, turn_rad: Vector, milliseconds: int, deck_rests: bool) -> None:
        """Let time pass, in which the deck turns the platform by `turn_rad`."""
        sensed = turn = plus(turn_rad, self.residual_rad_s, milliseconds / 1000)
        was_manoeuvring = self.manoeuvring
        for slew in self._slews:
            spent_ms = min(milliseconds, slew.left_ms)
            slew.left_ms -= spent_ms
            sensed = plus(sensed, slew.rad_per_ms, spent_ms)
            if not slew.moves_level:
                turn = plus(turn, slew.rad_per_ms, spent_ms)
        self._slews = [slew for slew in self._slews if slew.left_ms]
        self._quaternion = turned(self._quaternion, turn)
        for gyro, angle_rad in zip(self.gyros, sensed, strict=True):
            gyro.advance(angle_rad, milliseconds / 1000)
        if was_manoeuvring and not self.manoeuvring:
            if deck_rests:
                self.hand_over()
            else:
                self.has_missed_a_hand_over = True

    def _scatter(self, sigma: float) -> Vector:
        roll, pitch, yaw = (self._rng.gauss(0.0, sigma) for _ in range(3))
        return (roll, pitch, yaw) if self._three_axes else (0.0, 0.0, yaw)
