"""The true masses of the platform and its CubeSats, and where their centres are."""

import random
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from hil_mock.faults import Faults
from hil_mock.hardware.dynamics import Body, Vector, plus, scaled
from hil_mock.hardware.motion import Footprint, Moves

PLATFORM = -1


class Masses:
    """A planar spacecraft is flat: the platform, the deck and the stack are all at z = 0."""

    def __init__(self, form: Mapping[str, Any], faults: Faults, seed: int, pitch_m: float) -> None:
        self._pitch_m = pitch_m
        space = form.get("three_axes")
        self._depth = 1 if space else 0
        yaw_gc2 = form["platform_inertia_gc2"]
        inertia_gc2 = (yaw_gc2, yaw_gc2, yaw_gc2)
        below_deck = 0.0
        if space:
            inertia_gc2 = (space["roll_inertia_gc2"], space["pitch_inertia_gc2"], yaw_gc2)
            below_deck = space["offset_mc"] / 1000
        self._platform = Body(
            form["platform_mass_g"] / 1000,
            scaled(inertia_gc2, pitch_m**2 / 1000),
            scaled((form["width"] / 2, form["height"] / 2, -below_deck), pitch_m),
        )
        rng = random.Random(f"{seed} masses")
        self.masses_kg: list[float] = [
            sat[4] / 1000 * max(0.1, rng.gauss(1.0, faults.mass_error)) for sat in form["sats"]
        ]
        most_m = faults.centre_error_m
        self.off_middle_m: list[Vector] = [
            scaled(
                (rng.uniform(-1, 1), rng.uniform(-1, 1), self._depth * rng.uniform(-1, 1)), most_m
            )
            for _ in form["sats"]
        ]

    def bodies(
        self,
        layers: Sequence[Mapping[int, Footprint]],
        moves: Moves,
        pushing: bool = False,
        ejecting: Collection[int] = (),
    ) -> dict[int, Body]:
        """Everything aboard by index. `layers` are the deck and then the stack."""
        pitch = self._pitch_m
        bodies = {PLATFORM: self._platform}
        for number, layer in enumerate(layers):
            for index, (x, y, w, h) in layer.items():
                rise = self._depth if (pushing and number) or index in ejecting else 0
                mass = self.masses_kg[index]
                middle = (x + w / 2, y + h / 2, -number * self._depth)
                bodies[index] = Body(
                    mass,
                    scaled((h * h + 1, w * w + 1, w * w + h * h), mass * pitch * pitch / 12),
                    plus(self.off_middle_m[index], middle, pitch),
                    scaled((*moves.get(index, (0, 0)), rise), pitch),
                )
        return bodies
