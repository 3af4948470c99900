"""One thing to draw: a plan, or a flight as it was recorded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from ground.plans.verify import Action, ReleaseRecord, Replay, StepRecord, verify
from ground.plans.verify.rotation import ZERO, Vector, plus

if TYPE_CHECKING:
    from ground.archive.flight import Flight, FlownAction

BLIND_NAME = "Attitude ignored"

Basis = Literal["true", "estimated", "predicted"]
Source: TypeAlias = "Replay | Flight | Run"
Sources: TypeAlias = "Source | Mapping[str, Source]"


@dataclass(frozen=True)
class Run:
    """`replay` is the ground's model of the moves. `flight` is the telemetry, if any."""

    name: str
    replay: Replay
    flight: "Flight | None" = None
    truth: Replay | None = None
    """The same moves with the attitude that they really gave, which only a simulation knows."""

    @cached_property
    def readings(self) -> dict[Basis, Replay]:
        """The replay with each account of its attitude, the best first."""
        readings: dict[Basis, Replay] = {"true": self.truth} if self.truth else {}
        if not any(action.estimated_mrad for action in self.flown):
            return readings | {"predicted": self.replay}
        return readings | {
            "estimated": with_attitudes(self.replay, [each.estimated_mrad for each in self.flown]),
            "predicted": with_attitudes(self.replay, [each.predicted_mrad for each in self.flown]),
        }

    @property
    def basis(self) -> Basis:
        return next(iter(self.readings))

    @property
    def tip_off_basis(self) -> Basis:
        """The spacecraft does not estimate the tip-off, and it does not depend on the attitude."""
        return "true" if self.truth else "predicted"

    @property
    def best_known(self) -> Replay:
        return self.readings[self.basis]

    @cached_property
    def flown(self) -> "list[FlownAction]":
        """In the replay's order, which may swap a release and a push after the same step."""
        if not self.flight:
            return []
        kinds = {kind_of(action) for action in self.replay.actions}
        queues = {kind: iter([a for a in self.flight.actions if a.kind == kind]) for kind in kinds}
        return [next(queues[kind_of(action)]) for action in self.replay.actions]

    @property
    def gaps(self) -> list[str]:
        """What is missing from the record."""
        return list(self.flight.gaps) if self.flight else []

    @cached_property
    def stuck(self) -> dict[str, int]:
        """The actions done when each CubeSat stuck."""
        from_start = {sat.id: 0 for sat in self.replay.scenario.sats if sat.stuck}
        return (self.flight.stuck if self.flight else {}) | from_start

    @cached_property
    def outcomes(self) -> dict[str, str]:
        """For each CubeSat: "released", "stuck", "dropped", "pending" or "not requested"."""
        replay = self.replay
        outcomes = dict.fromkeys(replay.scenario.ids, "not requested")
        outcomes |= {t.id: "pending" for group in replay.remaining.releases for t in group}
        outcomes |= dict.fromkeys(self.flight.dropped if self.flight else (), "dropped")
        outcomes |= {name: "stuck" for name in self.stuck if name in outcomes}
        return outcomes | {name: "released" for each in replay.releases for name in each.berths}


def as_runs(sources: Sources) -> list[Run]:
    """The runs of one plan or flight, or of several by name."""
    if not isinstance(sources, Mapping):
        sources = {"Plan" if isinstance(sources, Replay) else "Flight": sources}
    return [as_run(name, source) for name, source in sources.items()]


def as_run(name: str, source: Source) -> Run:
    if isinstance(source, Run):
        return replace(source, name=name)
    if isinstance(source, Replay):
        return Run(name, source)
    own = [each.separation_speed_m_s for each in source.actions if each.separation_speed_m_s]
    speeds = own if len(own) == len(source.plan.release_after) else None
    replay = verify(
        source.scenario,
        source.plan,
        partial=True,
        separation_speed_m_s=speeds or source.separation_speed_m_s,
    )
    return Run(name, replay, source)


def kind_of(action: Action) -> str:
    """As telemetry names it."""
    if isinstance(action, StepRecord):
        return "STEP"
    return "RELEASE" if isinstance(action, ReleaseRecord) else "PUSH"


def with_attitudes(replay: Replay, attitudes_mrad: Sequence[Vector | None]) -> Replay:
    """The replay with another attitude after each action. The model's turns bridge any None.

    Each release is aimed afresh: the model's stroke starts from the attitude given.
    """
    before, offset, actions = replay.scenario.initial_attitude_mrad, ZERO, []
    for action, given in zip(replay.actions, attitudes_mrad, strict=True):
        after = given or plus(action.attitude_mrad, offset)
        offset = plus(after, action.attitude_mrad, -1)
        changes: dict[str, Any] = dict(
            zip(("roll_mrad", "pitch_mrad", "yaw_mrad"), after, strict=True)
        )
        if not isinstance(action, ReleaseRecord):
            names = ("turn_roll_mrad", "turn_pitch_mrad", "turn_mrad")
            changes |= zip(names, plus(after, before, -1), strict=True)
        else:
            changes["aim_mrad"] = action.stroke.aim_mrad(after) if action.stroke else None
            if replay.scenario.platform.recentre:
                after = offset = ZERO
        actions.append(replace(action, **changes))
        before = after
    steps = tuple(action for action in actions if isinstance(action, StepRecord))
    events = tuple(action for action in actions if not isinstance(action, StepRecord))
    return replace(replay, steps=steps, events=events)
