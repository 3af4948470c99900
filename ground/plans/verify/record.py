"""What the verifier found when it replayed a plan."""

from dataclasses import asdict, dataclass
from itertools import accumulate
from typing import Any

from ground.plans.export import Row
from ground.plans.file import DISPLACEMENTS, PlanFile
from ground.plans.verify.actions import Action, PushRecord, ReleaseRecord, StepRecord
from ground.plans.verify.figures import Figures
from ground.plans.verify.rotation import ZERO
from ground.plans.verify.timing import Timing
from ground.scenario.model import Cell, Scenario

TAIL_BELOW = 4
"""With fewer CubeSats aboard than this there are too few counterweights to hold the attitude."""


@dataclass(frozen=True)
class Replay:
    """A legal plan, replayed."""

    scenario: Scenario
    start_centre: tuple[float, float]
    steps: tuple[StepRecord, ...]
    events: tuple[ReleaseRecord | PushRecord, ...]
    separation_speed_m_s: float
    """That of the last release, if they differ. Each release has its own."""
    remaining: Scenario
    """The state at the end, with the releases not yet made: the start of the next leg."""
    timing: Timing

    @property
    def actions(self) -> list[Action]:
        """The steps, pushes and releases in the order flown."""
        actions: list[Action] = list(self.steps)
        for event in reversed(self.events):
            actions.insert(event.after, event)
        return actions

    @property
    def releases(self) -> list[ReleaseRecord]:
        """The releases in the order flown."""
        return [event for event in self.events if isinstance(event, ReleaseRecord)]

    @property
    def pushes(self) -> list[PushRecord]:
        """The pushes in the order flown."""
        return [event for event in self.events if isinstance(event, PushRecord)]

    @property
    def plan(self) -> PlanFile:
        """The plan that was replayed."""
        releases = self.releases
        is_free = self.scenario.order == "free"
        return PlanFile(
            steps=tuple(step.moves for step in self.steps),
            release_after=tuple(release.after for release in releases),
            push_after=tuple(push.after for push in self.pushes),
            release_order=tuple(release.index for release in releases) if is_free else None,
        )

    def rows(self) -> list[Row]:
        """A flat row for each step, push and release, as `pandas.DataFrame` takes them."""
        actions = self.actions
        done = accumulate(int(isinstance(action, StepRecord)) for action in actions)
        return [{"step": step, **action.row()} for step, action in zip(done, actions, strict=True)]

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
        return Figures.of(self.actions, self.scenario.initial_attitude_mrad)

    @property
    def before_tail(self) -> Figures:
        """The figures up to the point where fewer than four CubeSats remain aboard."""
        actions = [action for action in self.actions if action.aboard >= TAIL_BELOW]
        return Figures.of(actions, self.scenario.initial_attitude_mrad)

    @property
    def tail(self) -> Figures | None:
        """The figures from that point on, or None if the plan does not go past such a point."""
        actions = self.actions
        start = sum(action.aboard >= TAIL_BELOW for action in actions)
        if start in (0, len(actions)):
            return None
        last = actions[start - 1]  # a release
        attitude_mrad = ZERO if self.scenario.platform.recentre else last.attitude_mrad
        return Figures.of(actions[start:], attitude_mrad, last.time_s)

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
        content["timing"] = asdict(self.timing)
        content["released"] = [
            {
                "after": release.after,
                "berths": {name: list(berth) for name, berth in release.berths.items()},
                "aim_mrad": release.aim_mrad,
                "tip_off_deg_s": release.tip_off_deg_s,
                "yaw_mrad": release.yaw_mrad,
                "pointing_mrad": release.pointing_mrad,
                "time_s": release.time_s,
                "roll_impulse_n_m_s": release.roll_impulse_n_m_s,
                "pitch_impulse_n_m_s": release.pitch_impulse_n_m_s,
            }
            for release in self.releases
        ]
        return content
