"""What the verifier found when it replayed a plan."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ground.plans.file import DISPLACEMENTS, Step
from ground.scenario.model import Cell, Scenario

TAIL_BELOW = 4
"""With fewer CubeSats aboard than this there are too few counterweights to hold the yaw."""

FLOOR_MRAD = 0.01
"""A gain takes smaller figures as this, so that one lucky zero cannot make it huge."""

FIGURE_LABELS = {
    "steps": "Steps",
    "moves": "Moves",
    "peak_yaw_mrad": "Peak yaw, mrad",
    "release_yaw_mrad": "Yaw at release, mrad",
    "peak_step_mrad": "Largest turn in a step, mrad",
    "peak_omega_rad_s": "Paper's peak omega, mrad/s",
    "final_omega_rad_s": "Paper's final omega, mrad/s",
    "final_alpha_rad_s2": "Paper's final alpha, mrad/s^2",
}


@dataclass(frozen=True)
class StepRecord:
    """One step and the attitude that it leaves."""

    moves: Step
    turn_mrad: float
    yaw_mrad: float
    alpha_rad_s2: float
    omega_rad_s: float
    aboard: int
    centre: tuple[float, float]
    """The centre of mass after the step, in cells from the deck's south-west corner."""


@dataclass(frozen=True)
class ReleaseRecord:
    """One release. `index` is its place in the scenario, and `aboard` counts its targets too."""

    after: int
    index: int
    berths: dict[str, Cell]
    yaw_mrad: float
    roll_impulse_n_m_s: float
    pitch_impulse_n_m_s: float
    aboard: int
    centre: tuple[float, float]


@dataclass(frozen=True)
class PushRecord:
    """One layer lowered onto the deck."""

    after: int
    layer: int
    ids: tuple[str, ...]


@dataclass(frozen=True)
class Figures:
    """The measures by which plans are compared."""

    steps: int
    moves: int
    peak_yaw_mrad: float
    release_yaw_mrad: float
    peak_step_mrad: float
    peak_alpha_rad_s2: float
    final_alpha_rad_s2: float
    peak_omega_rad_s: float
    final_omega_rad_s: float

    @classmethod
    def of(
        cls, steps: Sequence[StepRecord], releases: Sequence[ReleaseRecord], start_yaw_mrad: float
    ) -> "Figures":
        """Measure a run of steps and releases. All figures are magnitudes."""
        return cls(
            steps=len(steps),
            moves=sum(len(step.moves) for step in steps),
            peak_yaw_mrad=max([abs(start_yaw_mrad), *(abs(step.yaw_mrad) for step in steps)]),
            release_yaw_mrad=max((abs(release.yaw_mrad) for release in releases), default=0.0),
            peak_step_mrad=max((abs(step.turn_mrad) for step in steps), default=0.0),
            peak_alpha_rad_s2=max((abs(step.alpha_rad_s2) for step in steps), default=0.0),
            final_alpha_rad_s2=abs(steps[-1].alpha_rad_s2) if steps else 0.0,
            peak_omega_rad_s=max((abs(step.omega_rad_s) for step in steps), default=0.0),
            final_omega_rad_s=abs(steps[-1].omega_rad_s) if steps else 0.0,
        )

    def formatted(self, key: str) -> str:
        """One of the figures, in the unit of its label."""
        value = getattr(self, key)
        if isinstance(value, int):
            return f"{value:,}"
        return f"{value:.3f}" if key.endswith("_mrad") else f"{1000 * value:.4f}"


@dataclass(frozen=True)
class Replay:
    """A legal plan, replayed."""

    scenario: Scenario
    start_centre: tuple[float, float]
    steps: tuple[StepRecord, ...]
    events: tuple[ReleaseRecord | PushRecord, ...]
    separation_speed_m_s: float
    remaining: Scenario
    """The state at the end, with the releases not yet made: the start of the next leg."""

    @property
    def releases(self) -> list[ReleaseRecord]:
        """The releases in the order flown."""
        return [event for event in self.events if isinstance(event, ReleaseRecord)]

    @property
    def pushes(self) -> list[PushRecord]:
        """The pushes in the order flown."""
        return [event for event in self.events if isinstance(event, PushRecord)]

    def paths(self, steps_done: int | None = None) -> dict[str, list[Cell]]:
        """For each CubeSat, its first south-west cell and the one after each of its moves."""
        paths = {sat.id: [(sat.x, sat.y)] for sat in self.scenario.sats}
        for step in self.steps[:steps_done]:
            for name, direction in step.moves.items():
                (x, y), (dx, dy) = paths[name][-1], DISPLACEMENTS[direction]
                paths[name].append((x + dx, y + dy))
        return paths

    @property
    def figures(self) -> Figures:
        """The figures of the whole plan."""
        return Figures.of(self.steps, self.releases, self.scenario.initial_yaw_mrad)

    @property
    def before_tail(self) -> Figures:
        """The figures up to the point where fewer than four CubeSats remain aboard."""
        steps = [step for step in self.steps if step.aboard >= TAIL_BELOW]
        releases = [release for release in self.releases if release.aboard >= TAIL_BELOW]
        return Figures.of(steps, releases, self.scenario.initial_yaw_mrad)

    @property
    def tail(self) -> Figures | None:
        """The figures from that point on, or None if the plan does not go past such a point."""
        steps = [step for step in self.steps if step.aboard < TAIL_BELOW]
        releases = [release for release in self.releases if release.aboard < TAIL_BELOW]
        if len(self.scenario.sats) < TAIL_BELOW or not (steps or releases):
            return None
        start = len(self.steps) - len(steps)
        yaw_mrad = self.steps[start - 1].yaw_mrad if start else self.scenario.initial_yaw_mrad
        return Figures.of(steps, releases, yaw_mrad)

    def parts(self) -> dict[str, Figures]:
        """The figures to show, by heading. A tail is set apart, as it would hide the rest."""
        if tail := self.tail:
            return {f"{TAIL_BELOW} or more aboard": self.before_tail, "Tail": tail}
        return {"Overall": self.figures}

    def to_json(self) -> dict[str, Any]:
        """The figures and the releases, as `plan` and `verify` print them."""
        content: dict[str, Any] = {"figures": asdict(self.figures)}
        if tail := self.tail:
            content |= {"before_tail": asdict(self.before_tail), "tail": asdict(tail)}
        content["separation_speed_m_s"] = self.separation_speed_m_s
        content["released"] = [
            {
                "after": release.after,
                "berths": {name: list(berth) for name, berth in release.berths.items()},
                "yaw_mrad": release.yaw_mrad,
                "roll_impulse_n_m_s": release.roll_impulse_n_m_s,
                "pitch_impulse_n_m_s": release.pitch_impulse_n_m_s,
            }
            for release in self.releases
        ]
        return content
