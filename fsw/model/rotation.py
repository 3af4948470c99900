"""Attitudes and turns as rotation vectors: microradians about x (roll), y (pitch) and z (yaw)."""

import sys

from fsw.model.capacity import words
from fsw.model.disturbance import scale

if sys.implementation.name != "micropython":
    from fsw.compat import micropython

_RADIAN = 1000000
_HALF_TURN = 3141592
_MOST_PIECES = 6


@micropython.viper
def length(x: int, y: int, z: int) -> int:
    """Of a vector, to one part in 8,000. Of an attitude, that is the pointing error."""
    root = (x if x > 0 else 0 - x) + (y if y > 0 else 0 - y) + (z if z > 0 else 0 - z)
    shift = 0
    while root >> shift > 32000:
        shift += 1
    x >>= shift
    y >>= shift
    z >>= shift
    square = x * x + y * y + z * z
    root = (root >> shift) + 3
    while root * root > square:
        root = (root + square // root) >> 1
    return root << shift


class Rotation:
    """`urad` holds the vector, by axis."""

    def __init__(self) -> None:
        self.urad = words(3)
        self._work = words(6)

    def set(self, roll: int, pitch: int, yaw: int) -> None:
        self.urad[0] = roll
        self.urad[1] = pitch
        self.urad[2] = yaw

    def angle_urad(self) -> int:
        return length(self.urad[0], self.urad[1], self.urad[2])

    def turn_by(self, roll: int, pitch: int, yaw: int) -> None:
        """Follow this rotation by another, in the platform's own axes. Up to half a turn each."""
        turn = length(roll, pitch, yaw)
        for pieces in range(min(_MOST_PIECES, 1 + (turn >> 15)) if turn else 0, 0, -1):
            self._compose(roll // pieces, pitch // pieces, yaw // pieces)
            roll -= roll // pieces
            pitch -= pitch // pieces
            yaw -= yaw // pieces
        angle = self.angle_urad()
        for axis in range(3 if angle > _HALF_TURN else 0):  # the other way round is shorter
            self.urad[axis] = scale(self.urad[axis], angle - 2 * _HALF_TURN, angle)

    def _compose(self, roll: int, pitch: int, yaw: int) -> None:
        """For a small turn t, v becomes v + t + (v x t) / 2 + (k v - t / 12) x (v x t), where
        k is the series of (1 - (a / 2) cot(a / 2)) / a^2 in the angle a of v."""
        urad = self.urad
        work = self._work
        work[0] = scale(urad[1], yaw, _RADIAN) - scale(urad[2], pitch, _RADIAN)
        work[1] = scale(urad[2], roll, _RADIAN) - scale(urad[0], yaw, _RADIAN)
        work[2] = scale(urad[0], pitch, _RADIAN) - scale(urad[1], roll, _RADIAN)
        square = self.angle_urad() // 10000
        square *= square
        k = 833 + square // 720 + (square // 100) * (square // 100) // 23000  # in 1/10,000
        work[3] = scale(urad[0], k, 10000) - roll // 12
        work[4] = scale(urad[1], k, 10000) - pitch // 12
        work[5] = scale(urad[2], k, 10000) - yaw // 12
        self.set(urad[0] + roll, urad[1] + pitch, urad[2] + yaw)
        for axis in range(3):
            after = (axis + 1) % 3
            last = (axis + 2) % 3
            urad[axis] += (
                scale(work[axis], 1, 2)
                + scale(work[3 + after], work[last], _RADIAN)
                - scale(work[3 + last], work[after], _RADIAN)
            )
