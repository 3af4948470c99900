"""The curves of a run, shared by the page and the figures."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from ground.plans.verify import Replay, StepRecord
from ground.report.run import Basis, Run

Values = Sequence[float | None]  # by the number of actions done; None where it is not known


@dataclass(frozen=True)
class Quantity:
    """What one chart shows."""

    title: str
    unit: str
    read: Callable[[Replay], list[float]]
    kind: Literal["attitude", "turn", "held", "summed"]
    """Runs differ on the first two by basis. A turn or a held value lasts through its action."""


@dataclass(frozen=True)
class Curve:
    basis: Basis
    values: Values
    sigma: Values = ()


def _axis(number: int) -> Callable[[Replay], list[float]]:
    return lambda replay: [each[number] for each in attitudes_mrad(replay)]


def _field(name: str, scale: float = 1) -> Callable[[Replay], list[float]]:
    return lambda replay: [0.0, *(scale * getattr(each, name, 0) for each in replay.actions)]


def _omega(replay: Replay) -> list[float]:
    values = [0.0]
    for each in replay.actions:
        values.append(1000 * each.omega_rad_s if isinstance(each, StepRecord) else values[-1])
    return values


def _pointing(replay: Replay) -> list[float]:
    return [math.hypot(*each) for each in attitudes_mrad(replay)]


QUANTITIES = {
    "pointing": Quantity("Pointing error", "mrad", _pointing, "attitude"),
    "roll": Quantity("Roll", "mrad", _axis(0), "attitude"),
    "pitch": Quantity("Pitch", "mrad", _axis(1), "attitude"),
    "yaw": Quantity("Yaw", "mrad", _axis(2), "attitude"),
    "rate": Quantity("Yaw rate", "mrad per step", _field("turn_mrad"), "turn"),
    "wheels": Quantity("Wheel momentum", "N m s", _field("wheel_momentum_n_m_s"), "held"),
    "recoil": Quantity("Summed recoil", "N m s", _field("recoil_n_m_s"), "summed"),
    "omega": Quantity("Paper's omega", "mrad/s", _omega, "summed"),
    "alpha": Quantity("Paper's alpha", "mrad/s²", _field("alpha_rad_s2", 1000), "held"),
}


def attitudes_mrad(replay: Replay) -> list[tuple[float, float, float]]:
    return [replay.scenario.initial_attitude_mrad, *(each.attitude_mrad for each in replay.actions)]


def curves(run: Run, key: str) -> list[Curve]:
    """The lines that the run adds to the chart of a quantity, the best known first."""
    quantity = QUANTITIES[key]
    if quantity.kind not in ("attitude", "turn"):
        return [Curve("predicted", quantity.read(run.replay))]
    sigma = [None, *(each.sigma_mrad for each in run.flown)] if quantity.kind == "attitude" else []
    return [
        Curve(basis, quantity.read(replay), sigma if basis == "estimated" else ())
        for basis, replay in run.readings.items()
    ]
