"""How moves and releases turn the platform, in floating point and apart from the flight code.

Lengths are in cells from the deck's centre. The pitch cancels out of every angle. In the planar
model everything is at z = 0.
"""

import copy
import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ground.plans.verify.rotation import ZERO, Vector, carried, cross, dot, plus, scaled, turned
from ground.scenario.model import Platform, Sat

Place = tuple[int, int, int]  # the south-west cell, and z: 0 on the deck, -k for the k-th layer
Move = tuple[Sat, Place, Vector]  # the last is the displacement
_Tensor = Sequence[float]  # xx, yy, zz, xy, xz, yz

_OUTWARD: Vector = (0.0, 0.0, 1.0)
_PARTS = 3  # of a step, each integrated to fourth order
_GAUSS_OFFSET = math.sqrt(3) / 6


@dataclass(frozen=True)
class Disturbance:
    """What one step or push does to the attitude."""

    turn_rad: Vector
    momentum_kg_m2: Vector
    """The angular momentum of what slides, at a speed of one cell per second."""
    alpha_rad_s2: float
    """The paper's angular acceleration, for a drive of one cell per second squared."""


@dataclass(frozen=True)
class Stroke:
    """How the targets of a release leave, once the ejector has driven them one cell along +z."""

    tip_off_deg_s: float
    velocities: tuple[Vector, ...]
    """Of each target against the common centre of mass, as a share of the separation speed. The
    axes are those that the platform had before the stroke."""

    def aim_mrad(self, attitude_mrad: Vector) -> float:
        """The widest angle between a velocity and level's +z, if it starts at this attitude."""
        flying = (carried(each, scaled(attitude_mrad, 1e-3)) for each in self.velocities)
        return 1000 * max(math.atan2(math.hypot(x, y), z) for x, y, z in flying)


class MassDistribution:
    """The moments of mass of the platform and everything aboard, kept up to date as they move."""

    def __init__(self, platform: Platform, aboard: Iterable[tuple[Sat, Place]]) -> None:
        self._platform = platform
        self._mass = 0.0
        self._first_moment = ZERO
        self._about_origin: _Tensor = (*platform.inertias_kg_cell2, 0.0, 0.0, 0.0)
        self._add_point(platform.mass_kg, (0.0, 0.0, -platform.offset_cells))
        for sat, place in aboard:
            self._add_box(sat, place, sat.mass_kg)

    @property
    def centre(self) -> tuple[float, float]:
        """The centre of mass, in cells from the deck's south-west corner."""
        x, y, _ = scaled(self._first_moment, 1 / self._mass)
        return x + self._platform.width / 2, y + self._platform.height / 2

    def slide(self, moves: Sequence[Move]) -> Disturbance:
        """Carry out one step or push, from rest to rest.

        The momentum of what slides is the same all the way, and the inertia is quadratic in the
        share of the way gone, so its values at the start, the middle and the end give all of it.
        """
        momentum = ZERO
        for sat, place, way in moves:
            momentum = plus(momentum, cross(self._arm(sat, place), way), sat.mass_kg)
        inertias = [self._inertia()]
        for gone in (0.0, 0.5):
            for sat, place, way in moves:
                start = plus(self._position(sat, place), way, gone)
                self._add_point(-sat.mass_kg, start)
                self._add_point(sat.mass_kg, plus(start, way, 0.5))
            inertias.append(self._inertia())
        curves = [
            (start, 4 * middle - 3 * start - end, 2 * (start + end) - 4 * middle)
            for start, middle, end in zip(*inertias, strict=True)
        ]
        if self._platform.three_axes:
            turn = _turn(momentum, curves)
        else:
            turn = (0.0, 0.0, 0.0 - momentum[2] * _reciprocal_integral(*curves[2]))
        momentum_kg_m2 = scaled(momentum, self._platform.pitch_m**2)
        return Disturbance(turn, momentum_kg_m2, momentum[2] / inertias[0][2])

    def stroke(self, targets: Sequence[tuple[Sat, Place]], speed_m_s: float) -> Stroke:
        """Foresee an ejection in three axes: a slide along +z that ends at speed, not at rest."""
        driven = copy.copy(self)
        slide = driven.slide([(sat, place, _OUTWARD) for sat, place in targets])
        pitch_m = self._platform.pitch_m
        rate = _rate(scaled(slide.momentum_kg_m2, pitch_m**-2), driven._inertia())  # rad per cell
        # The rest of the spacecraft backs away, which takes its share of the separation speed.
        ahead = scaled(_OUTWARD, 1 - sum(sat.mass_kg for sat, _ in targets) / self._mass)
        arms = (driven._arm(sat, (x, y, z + 1)) for sat, (x, y, z) in targets)
        return Stroke(
            math.degrees(math.hypot(*rate) * speed_m_s / pitch_m),
            tuple(carried(plus(ahead, cross(rate, arm)), slide.turn_rad) for arm in arms),
        )

    def release(self, targets: Sequence[tuple[Sat, Place]], speed_m_s: float) -> Vector:
        """Eject the targets along +z. Return the recoil's angular impulse, in N m s."""
        impulse = ZERO
        for sat, place in targets:
            impulse = plus(impulse, cross(self._arm(sat, place), (0, 0, -speed_m_s)), sat.mass_kg)
        for sat, place in targets:
            self._add_box(sat, place, -sat.mass_kg)
        return scaled(impulse, self._platform.pitch_m)

    def _position(self, sat: Sat, place: Place) -> Vector:
        platform, (x, y, z) = self._platform, place
        return x + (sat.w - platform.width) / 2, y + (sat.h - platform.height) / 2, z

    def _arm(self, sat: Sat, place: Place) -> Vector:
        return plus(self._position(sat, place), self._first_moment, -1 / self._mass)

    def _inertia(self) -> _Tensor:
        """About the centre of mass."""
        of_centre = _of_point(1 / self._mass, self._first_moment)
        return [whole - part for whole, part in zip(self._about_origin, of_centre, strict=True)]

    def _add_box(self, sat: Sat, place: Place, mass_kg: float) -> None:
        self._add_point(mass_kg, self._position(sat, place))
        squares = (sat.h**2 + 1, sat.w**2 + 1, sat.w**2 + sat.h**2, 0, 0, 0)
        self._add_inertia([mass_kg * each / 12 for each in squares])

    def _add_point(self, mass_kg: float, position: Vector) -> None:
        self._mass += mass_kg
        self._first_moment = plus(self._first_moment, position, mass_kg)
        self._add_inertia(_of_point(mass_kg, position))

    def _add_inertia(self, more: _Tensor) -> None:
        """Nothing is changed in place, so that a shallow copy can move by itself."""
        self._about_origin = tuple(map(operator.add, self._about_origin, more))


def _of_point(mass: float, position: Vector) -> _Tensor:
    x, y, z = position
    xx, yy, zz = mass * x * x, mass * y * y, mass * z * z
    return yy + zz, xx + zz, xx + yy, -mass * x * y, -mass * x * z, -mass * y * z


def _reciprocal_integral(a: float, b: float, c: float) -> float:
    """The integral of ds / (a + b s + c s^2) from 0 to 1, where that is always positive."""
    root = math.sqrt(max(4 * a * c - b * b, 1e-30))
    return 2 * math.atan2(root, 2 * a + b) / root


def _rate(momentum: Vector, inertia: _Tensor) -> Vector:
    """The platform's rate that cancels the momentum, by Cramer's rule."""
    xx, yy, zz, xy, xz, yz = inertia
    x, y, z = (xx, xy, xz), (xy, yy, yz), (xz, yz, zz)
    solved = dot(momentum, cross(y, z)), dot(momentum, cross(z, x)), dot(momentum, cross(x, y))
    return scaled(solved, -1 / dot(x, cross(y, z)))


def _turn(momentum: Vector, curves: Sequence[Vector]) -> Vector:
    """Integrate the rate that cancels the momentum, by Magnus's method with two Gauss points."""

    def rate(share: float) -> Vector:
        inertia = [a + share * (b + share * c) for a, b, c in curves]
        return scaled(_rate(momentum, inertia), 1 / _PARTS)

    turn = ZERO
    for part in range(_PARTS):
        early, late = (rate((part + 0.5 + side * _GAUSS_OFFSET) / _PARTS) for side in (-1, 1))
        mean = scaled(plus(early, late), 0.5)
        turn = turned(turn, plus(mean, cross(early, late), _GAUSS_OFFSET / 2))
    return turn
