"""Rigid-body motion of the spacecraft in floating point: metres, kilograms, radians."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

# Three-point Gauss-Legendre rule on [0, 1].
_NODES = ((0.5 - math.sqrt(0.15), 5 / 18), (0.5, 8 / 18), (0.5 + math.sqrt(0.15), 5 / 18))


@dataclass(frozen=True, slots=True)
class Body:
    """A part of the spacecraft, in the platform's frame, and its shift in the coming step."""

    mass_kg: float
    own_inertia_kg_m2: float
    centre_m: complex
    shift_m: complex = 0j


def centre_of_mass(bodies: Sequence[Body]) -> complex:
    return sum(body.mass_kg * body.centre_m for body in bodies) / sum(b.mass_kg for b in bodies)


def progress(fraction_of_time: float) -> float:
    """The share of its cell that a CubeSat has covered: a rest-to-rest, minimum-jerk profile."""
    t = fraction_of_time
    return t**3 * (10 - 15 * t + 6 * t * t)


class Turn:
    """How the platform turns during one step, so that the angular momentum stays zero."""

    def __init__(self, bodies: Sequence[Body]) -> None:
        centre = centre_of_mass(bodies)
        drift = sum(b.mass_kg * b.shift_m for b in bodies) / sum(b.mass_kg for b in bodies)
        # About the moving centre of mass each body is at arm + s * slide, s from 0 to 1.
        self._inertia = self._stretch = 0.0
        self._arm_by_slide = 0j
        for body in bodies:
            arm, slide = body.centre_m - centre, body.shift_m - drift
            self._inertia += body.own_inertia_kg_m2 + body.mass_kg * abs(arm) ** 2
            self._arm_by_slide += body.mass_kg * arm.conjugate() * slide
            self._stretch += body.mass_kg * abs(slide) ** 2

    def angle_rad(self, covered: float = 1.0) -> float:
        """The turn once the CubeSats have covered that share of their cell."""
        dot, cross = self._arm_by_slide.real, self._arm_by_slide.imag
        mean = 0.0
        for node, weight in _NODES:
            s = node * covered
            mean += weight / (self._inertia + 2 * dot * s + self._stretch * s * s)
        return -cross * covered * mean


def recoil_n_m_s(
    bodies: Sequence[Body], leaving: Sequence[Body], speed_m_s: float
) -> tuple[float, float]:
    """Roll (about x) and pitch (about y) impulse when `leaving`, some of `bodies`, go along +z.

    Arms are taken from the centre of mass before the release. That makes `speed_m_s` the speed
    of separation, not the speed relative to the former orbit.
    """
    centre = centre_of_mass(bodies)
    moment = speed_m_s * sum(body.mass_kg * (body.centre_m - centre) for body in leaving)
    return -moment.imag, moment.real
