"""One thing to draw: a plan, or a flight as it was recorded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias

from ground.plans.verify import ReleaseRecord, Replay, verify

if TYPE_CHECKING:
    from ground.archive.flight import Flight

Source: TypeAlias = "Replay | Flight"
Sources: TypeAlias = "Source | Mapping[str, Source]"


@dataclass(frozen=True)
class Run:
    """`replay` is the ground's model of the moves. `flight` is the telemetry, if any."""

    name: str
    replay: Replay
    flight: "Flight | None" = None

    @property
    def model_yaw_mrad(self) -> list[float]:
        """The modelled yaw by the number of steps done."""
        steps = self.replay.steps
        return [self.replay.scenario.initial_yaw_mrad, *(step.yaw_mrad for step in steps)]

    @property
    def best_known(self) -> Replay:
        """The replay, with the onboard estimate of the yaw, if any, in place of the model's."""
        if not self.has_estimate:
            return self.replay
        assert self.flight is not None
        yaw = _estimate_or_model(self.flight.estimated_yaw_mrad, self.model_yaw_mrad)
        steps = (
            replace(step, yaw_mrad=yaw[done + 1], turn_mrad=yaw[done + 1] - yaw[done])
            for done, step in enumerate(self.replay.steps)
        )
        events = (
            replace(event, yaw_mrad=yaw[event.after]) if isinstance(event, ReleaseRecord) else event
            for event in self.replay.events
        )
        return replace(self.replay, steps=tuple(steps), events=tuple(events))

    @property
    def has_estimate(self) -> bool:
        """Whether telemetry gave an estimate of the yaw."""
        estimates = self.flight.estimated_yaw_mrad if self.flight else []
        return any(value is not None for value in estimates)

    @property
    def gaps(self) -> list[str]:
        """What is missing from the record."""
        return list(self.flight.gaps) if self.flight else []


def as_runs(sources: Sources) -> list[Run]:
    """The runs of one plan or flight, or of several by name."""
    if not isinstance(sources, Mapping):
        sources = {"Plan" if isinstance(sources, Replay) else "Flight": sources}
    return [_as_run(name, source) for name, source in sources.items()]


def _as_run(name: str, source: Source) -> Run:
    if isinstance(source, Replay):
        return Run(name, source)
    speed_m_s = source.separation_speed_m_s
    replay = verify(source.scenario, source.plan, partial=True, separation_speed_m_s=speed_m_s)
    return Run(name, replay, source)


def _estimate_or_model(estimates: Sequence[float | None], model: Sequence[float]) -> list[float]:
    """Carry the last estimate across any steps that have none, by the model's turns."""
    offset_mrad, yaw = 0.0, []
    for estimate, modelled in zip(estimates, model, strict=True):
        if estimate is not None:
            offset_mrad = estimate - modelled
        yaw.append(modelled + offset_mrad)
    return yaw
