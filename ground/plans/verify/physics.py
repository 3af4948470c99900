"""How moves and releases turn the platform, in floating point and apart from the flight code.

Lengths are in cells from the deck's centre. The pitch cancels out of every angle.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ground.scenario.model import Cell, Platform, Sat

Move = tuple[Sat, Cell, Cell]  # a CubeSat, its south-west cell and its displacement


@dataclass(frozen=True)
class Disturbance:
    """What one step does to the attitude."""

    turn_rad: float
    alpha_rad_s2: float
    """The paper's angular acceleration, for a drive of one cell per second squared."""


class MassDistribution:
    """The moments of mass of the platform and everything aboard, kept up to date as they move."""

    def __init__(self, platform: Platform, sats: Iterable[Sat]) -> None:
        self._platform = platform
        self._mass = platform.mass_kg
        self._first_moment = 0j
        self._second_moment = platform.inertia_kg_cell2
        for sat in sats:
            self._add(sat, (sat.x, sat.y), sat.mass_kg)

    @property
    def centre(self) -> tuple[float, float]:
        """The centre of mass, in cells from the deck's south-west corner."""
        centre = self._first_moment / self._mass
        return centre.real + self._platform.width / 2, centre.imag + self._platform.height / 2

    def step(self, moves: list[Move]) -> Disturbance:
        """Carry out one rest-to-rest step.

        At fraction s of the step the inertia is J + b s + c s^2 and tau is constant, so the turn,
        -tau times the integral of ds / J(s), has a closed form.
        """
        if not moves:
            return Disturbance(0.0, 0.0)
        inertia = self._second_moment - abs(self._first_moment) ** 2 / self._mass
        # conj(r) d is the dot product of r and d, plus i times their cross product.
        products = sum(
            sat.mass_kg * self._arm(sat, at).conjugate() * complex(*d) for sat, at, d in moves
        )
        shift = sum(sat.mass_kg * complex(*d) for sat, _, d in moves)
        tau, b = products.imag, 2 * products.real
        c = sum(sat.mass_kg for sat, _, _ in moves) - abs(shift) ** 2 / self._mass
        root = math.sqrt(max(4 * inertia * c - b * b, 1e-30))
        integral = 2 * math.atan2(root, 2 * inertia + b) / root
        for sat, (x, y), (dx, dy) in moves:
            self._add(sat, (x, y), -sat.mass_kg)
            self._add(sat, (x + dx, y + dy), sat.mass_kg)
        return Disturbance(-tau * integral, tau / inertia)

    def release(self, targets: list[tuple[Sat, Cell]], speed_m_s: float) -> tuple[float, float]:
        """Eject the targets along +z. Return the recoil's impulse about x and y, in N m s."""
        moment = sum(sat.mass_kg * self._arm(sat, at) for sat, at in targets)
        moment *= self._platform.pitch_m * speed_m_s
        for sat, at in targets:
            self._add(sat, at, -sat.mass_kg)
        return -moment.imag, moment.real

    def _position(self, sat: Sat, at: Cell) -> complex:
        return complex(
            at[0] + (sat.w - self._platform.width) / 2, at[1] + (sat.h - self._platform.height) / 2
        )

    def _arm(self, sat: Sat, at: Cell) -> complex:
        return self._position(sat, at) - self._first_moment / self._mass

    def _add(self, sat: Sat, at: Cell, mass_kg: float) -> None:
        position = self._position(sat, at)
        self._mass += mass_kg
        self._first_moment += mass_kg * position
        self._second_moment += mass_kg * (abs(position) ** 2 + (sat.w**2 + sat.h**2) / 12)
