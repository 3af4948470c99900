"""The curves of a run, shared by the page and the figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ground.report.run import Run

Values = Sequence[float | None]  # by the number of steps done; None where it is not known


@dataclass(frozen=True)
class Quantity:
    """What one chart shows. A `per_step` value holds throughout the step that ends at its index."""

    title: str
    unit: str
    per_step: bool = False


@dataclass(frozen=True)
class Curve:
    """One line. A `predicted` one is what the flight program expected, beside its estimate."""

    label: str
    values: Values
    predicted: bool = False
    sigma: Values | None = None


QUANTITIES = {
    "yaw": Quantity("Yaw", "mrad"),
    "rate": Quantity("Yaw rate", "mrad per step", per_step=True),
    "omega": Quantity("Paper's omega", "mrad/s"),
    "alpha": Quantity("Paper's alpha", "mrad/s²", per_step=True),
}


def curves(run: Run, quantity: str) -> list[Curve]:
    """The lines that the run adds to the chart of a quantity. A plain one has an empty label."""
    steps = run.replay.steps
    if quantity == "omega":
        return [Curve("", [0.0, *(1000 * step.omega_rad_s for step in steps)])]
    if quantity == "alpha":
        return [Curve("", [0.0, *(1000 * step.alpha_rad_s2 for step in steps)])]
    yaw = [Curve("", run.model_yaw_mrad)]
    if run.flight and run.has_estimate:
        yaw = [
            Curve("predicted", run.flight.predicted_yaw_mrad, predicted=True),
            Curve("estimated", run.flight.estimated_yaw_mrad, sigma=run.flight.sigma_mrad),
        ]
    if quantity == "yaw":
        return yaw
    return [Curve(curve.label, _changes(curve.values), curve.predicted) for curve in yaw]


def _changes(values: Values) -> Values:
    return [0.0, *(None if a is None or b is None else b - a for a, b in pairwise(values))]
