"""Rigid-body motion of the spacecraft in floating point: metres, kilograms, radians.

Vectors are (x, y, z) in the platform's axes, and so (roll, pitch, yaw) when they are turns.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]
ZERO: Vector = (0.0, 0.0, 0.0)
_LEVEL: Quaternion = (1.0, 0.0, 0.0, 0.0)

# Three-point Gauss-Legendre rule on [0, 1].
_SPREAD = math.sqrt(0.15)
_NODES = (0.5 - _SPREAD, 0.5, 0.5 + _SPREAD)


def plus(a: Vector, b: Vector, times: float = 1.0) -> Vector:
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


def scaled(a: Vector, factor: float) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def turned(attitude: Quaternion, turn_rad: Vector) -> Quaternion:
    """`attitude` after a turn about the platform's own axes."""
    angle = math.hypot(*turn_rad)
    if not angle:
        return attitude
    return _product(attitude, (math.cos(angle / 2), *scaled(turn_rad, math.sin(angle / 2) / angle)))


def _in_level_axes(attitude: Quaternion, vector: Vector) -> Vector:
    inverse = (attitude[0], *scaled(attitude[1:], -1))
    return _product(_product(attitude, (0.0, *vector)), inverse)[1:]


def _product(first: Quaternion, second: Quaternion) -> Quaternion:
    (a, b, c, d), (w, x, y, z) = first, second
    return (
        a * w - b * x - c * y - d * z,
        a * x + b * w + c * z - d * y,
        a * y - b * z + c * w + d * x,
        a * z + b * y - c * x + d * w,
    )


def rotation_vector(attitude: Quaternion) -> Vector:
    """The shortest single turn from level to `attitude`."""
    w, axis = attitude[0], attitude[1:]
    sine = math.hypot(*axis)
    return scaled(axis, math.copysign(2 * math.atan2(sine, abs(w)) / sine, w)) if sine else ZERO


class Body(NamedTuple):
    """A part of the spacecraft, and its shift in the coming action."""

    mass_kg: float
    own_inertia_kg_m2: Vector
    centre_m: Vector
    shift_m: Vector = ZERO


def _mean(bodies: Sequence[Body], vectors: Sequence[Vector]) -> Vector:
    total = ZERO
    for body, vector in zip(bodies, vectors, strict=True):
        total = plus(total, vector, body.mass_kg)
    return scaled(total, 1 / sum(body.mass_kg for body in bodies))


def centre_of_mass(bodies: Sequence[Body]) -> Vector:
    return _mean(bodies, [body.centre_m for body in bodies])


def progress(fraction_of_time: float) -> float:
    """The share of its way that a body has covered: a rest-to-rest, minimum-jerk profile."""
    t = fraction_of_time
    return t**3 * (10 - 15 * t + 6 * t * t)


def _inertia_terms(a: Vector, b: Vector) -> tuple[float, ...]:
    """xx, yy, zz, xy, xz and yz of the symmetric form whose value at (r, r) is r's inertia."""
    xx, yy, zz = a[0] * b[0], a[1] * b[1], a[2] * b[2]
    xy, xz, yz = a[0] * b[1] + a[1] * b[0], a[0] * b[2] + a[2] * b[0], a[1] * b[2] + a[2] * b[1]
    return yy + zz, xx + zz, xx + yy, -xy / 2, -xz / 2, -yz / 2


class Turn:
    """How the platform turns during an action, so that the angular momentum stays zero."""

    def __init__(self, bodies: Sequence[Body]) -> None:
        centre = centre_of_mass(bodies)
        drift = _mean(bodies, [body.shift_m for body in bodies])
        # About the moving centre of mass each body is at arm + s * slide, s from 0 to 1. So the
        # inertia is a quadratic in s, and the bodies' momentum per unit of s is constant.
        self.momentum_kg_m2 = ZERO
        self._inertia = [[0.0, 0.0, 0.0] for _ in range(6)]
        for body in bodies:
            arm, slide = plus(body.centre_m, centre, -1), plus(body.shift_m, drift, -1)
            self.momentum_kg_m2 = plus(self.momentum_kg_m2, _cross(arm, slide), body.mass_kg)
            for power, (a, b) in enumerate(((arm, arm), (arm, scaled(slide, 2)), (slide, slide))):
                for entry, term in zip(self._inertia, _inertia_terms(a, b), strict=True):
                    entry[power] += body.mass_kg * term
            for entry, own in zip(self._inertia, body.own_inertia_kg_m2, strict=False):
                entry[0] += own

    def between(self, start: float, end: float) -> Vector:
        """The turn while the bodies go from one share of their way to another."""
        span = end - start
        first, middle, last = (self.rate(start + node * span) for node in _NODES)
        turn = plus(scaled(plus(first, last), span * 5 / 18), middle, span * 8 / 18)
        # Turns about an axis that itself swings do not simply add: the second Magnus term.
        return plus(turn, _cross(first, last), span * span / (24 * _SPREAD))

    def rate(self, s: float) -> Vector:
        """The turn per unit of progress, where the bodies have gone the share `s` of their way."""
        xx, yy, zz, xy, xz, yz = (c0 + s * (c1 + s * c2) for c0, c1, c2 in self._inertia)
        hx, hy, hz = self.momentum_kg_m2
        # Gaussian elimination, which needs no pivoting on a positive definite matrix.
        yy, yz, hy = yy - xy * xy / xx, yz - xy * xz / xx, hy - xy * hx / xx
        zz, hz = zz - xz * xz / xx - yz * yz / yy, hz - xz * hx / xx - yz * hy / yy
        z = hz / zz
        y = (hy - yz * z) / yy
        return -(hx - xy * y - xz * z) / xx, -y, -z


def recoil_n_m_s(
    bodies: Sequence[Body], leaving: Sequence[Body], speed_m_s: float
) -> tuple[float, float]:
    """Roll (about x) and pitch (about y) impulse when `leaving`, some of `bodies`, go along +z.

    Arms are taken from the centre of mass before the release. That makes `speed_m_s` the speed
    of separation, not the speed relative to the former orbit.
    """
    centre, moment = centre_of_mass(bodies), ZERO
    for body in leaving:
        moment = plus(moment, plus(body.centre_m, centre, -1), speed_m_s * body.mass_kg)
    return -moment[1], moment[0]


def aim_and_tip_off(
    bodies: Sequence[Body], speed_m_s: float, attitude_rad: Vector, drift_rad_s: Vector
) -> tuple[float, float]:
    """The worst aim error in rad, and the tip-off in rad/s, of an ejection's stroke.

    The bodies that have a shift make it at constant acceleration, and part from the deck at
    `speed_m_s`. The platform starts at `attitude_rad`, and is already turning at `drift_rad_s`.
    """
    leaving = [body for body in bodies if body.shift_m != ZERO]
    strokes_per_s = speed_m_s / math.hypot(*leaving[0].shift_m)
    stroke_s = 2 / strokes_per_s
    turn = Turn(bodies)
    spin_rad_s = plus(drift_rad_s, turn.rate(1), strokes_per_s)
    attitude = turned(turned(_LEVEL, attitude_rad), plus(turn.between(0, 1), drift_rad_s, stroke_s))
    centre, centre_shift = centre_of_mass(bodies), _mean(bodies, [body.shift_m for body in bodies])
    aims_rad = []
    for body in leaving:
        slide = plus(body.shift_m, centre_shift, -1)
        arm = plus(plus(body.centre_m, centre, -1), slide)
        x, y, z = _in_level_axes(attitude, plus(_cross(spin_rad_s, arm), slide, strokes_per_s))
        aims_rad.append(math.atan2(math.hypot(x, y), z))
    return max(aims_rad), math.hypot(*spin_rad_s)
