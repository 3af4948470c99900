"""The ground's own check of a downlinked plan, which arming waits for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ground.errors import IllegalPlanError
from ground.link import rows
from ground.link.deck import DeckState, named_moves
from ground.link.packets import Packet
from ground.plans.file import PlanFile
from ground.plans.verify import PushRecord, Replay, StepRecord, Timing, verify
from ground.station.state.advice import limit_above_urad
from ground.text import counted, quoted

# How far the flight program's fixed-point attitude may be from the verifier's: in mrad, and as a
# share of the summed turns.
_PLANAR_TOLERANCE = (0.02, 0.001)
_THREE_AXIS_TOLERANCE = (0.05, 0.01)


@dataclass(frozen=True)
class Terms:
    """What an arming covers beside the moves."""

    scope: str = "LEG"
    carry_on: bool = False
    on_broken: str = "hold"
    parameters: dict[str, int] = field(default_factory=dict)
    start_s: int = 0
    release_s: int = 0
    """The time tags that stand already."""
    is_own_request: bool = True
    """False if another station has replaced the request that this one sent."""
    fixes_order: bool = False
    """Arming a mission replaces a free order by the one reviewed."""
    # The state that was reviewed.
    ids: list[str] = field(default_factory=list, repr=False)
    targets: list[list[int]] = field(default_factory=list, repr=False)
    manifest: int = 0
    revision: int = 0
    stops: int = 0

    def to_json(self) -> dict[str, Any]:
        shown = ("scope", "carry_on", "on_broken", "start_s", "release_s", "is_own_request")
        return {name: getattr(self, name) for name in shown} | self.parameters


@dataclass(frozen=True)
class Review:
    """A plan that the ground's verifier found legal: a leg as downlinked, or a whole mission."""

    checksum: int
    plan: PlanFile
    replay: Replay
    """The verifier's result: `replay.figures`, `replay.releases` and `replay.scenario`."""
    predicted_yaw_mrad: list[float]
    """The flight planner's own prediction, by steps done."""
    over_yaw_limit: bool
    terms: Terms = field(default_factory=Terms)

    @property
    def predicted_holds(self) -> list[str]:
        """A warning for each limit that the plan is expected to break, with a way round it."""
        warnings, limits = [], self.terms.parameters
        if self.over_yaw_limit:
            peak_mrad = max(action.pointing_mrad for action in self.replay.actions)
            effect = "it will hold" if self.terms.scope == "MISSION" else "it cannot be armed"
            warnings.append(
                f"The error peaks at {peak_mrad:.3f} mrad and exceeds the yaw limit, so {effect}. "
                f"To allow it: `set yaw_limit_urad {limit_above_urad(1000 * peak_mrad)}`, then "
                "`mission` or `fly`."
            )
        limit_mrad = limits.get("pointing_limit_urad", 0) / 1000 or math.inf
        if beyond := [each for each in self.replay.releases if each.pointing_mrad > limit_mrad]:
            worst_mrad = max(each.pointing_mrad for each in beyond)
            names = ", ".join(map(quoted, beyond[0].berths))
            warnings.append(
                f"It is expected to hold before the release of {names}: the error at "
                f"{counted(len(beyond), 'release')} exceeds the limit, at up to {worst_mrad:.3f} "
                "mrad. The estimate's sigma will count too, so a limit may need to be wider still. "
                f"To allow it: `set pointing_limit_urad {limit_above_urad(1000 * worst_mrad)}`, "
                "then `mission` or `fly`."
            )
        return warnings

    def to_json(self) -> dict[str, Any]:
        """A plan file, with the figures, the checksum and the terms added."""
        return {
            **self.plan.to_json(),
            **self.replay.to_json(),
            "checksum": f"{self.checksum:04X}",
            "predicted_yaw_mrad": self.predicted_yaw_mrad,
            "over_yaw_limit": self.over_yaw_limit,
            "predicted_holds": self.predicted_holds,
            "terms": self.terms.to_json(),
        }


def review_plan(
    parts: Sequence[Packet],
    deck: DeckState,
    separation_speed_m_s: float,
    attitudes: Mapping[int, Packet] | None = None,
    timing: Timing | None = None,
) -> Review:
    """Check a whole dump of a plan, and its PLAN_ATTITUDEs, against the deck it starts from."""
    summary, *steps = parts
    checksum = rows.plan_checksum(summary["events"], deck.rows, (step["moves"] for step in steps))
    yaws = [summary["yaw_urad"] / 1000, *(step["predicted_yaw_urad"] / 1000 for step in steps)]
    predicted = [(*_tilt_mrad((attitudes or {}).get(n)), yaw) for n, yaw in enumerate(yaws)]
    try:
        if checksum != summary["checksum"]:
            raise IllegalPlanError(f"its parts give the checksum {checksum:04X}")
        plan, added = _as_plan_file(summary, steps, deck)
        roll, pitch, yaw = predicted[0]
        start = deck.scenario.replace(
            initial_roll_mrad=roll, initial_pitch_mrad=pitch, initial_yaw_mrad=yaw
        )
        replay = verify(
            start, plan, partial=True, separation_speed_m_s=separation_speed_m_s, timing=timing
        )
        for number in added:
            predicted.insert(number, replay.steps[number - 1].attitude_mrad)
        _check_prediction(predicted, replay)
    except IllegalPlanError as error:
        raise IllegalPlanError(
            f"plan {summary['checksum']:04X} fails the ground's check: {error}"
        ) from None
    is_over = summary["plan_status"] == "OVER_YAW_LIMIT"
    return Review(checksum, plan, replay, [yaw for _, _, yaw in predicted], is_over)


def _tilt_mrad(attitude: Packet | None) -> tuple[float, float]:
    if attitude is None:
        return 0.0, 0.0
    return attitude["predicted_roll_urad"] / 1000, attitude["predicted_pitch_urad"] / 1000


def _as_plan_file(
    summary: Packet, steps: Sequence[Packet], deck: DeckState
) -> tuple[PlanFile, list[int]]:
    """Also the numbers of the empty steps added. In three axes one keeps a push before a release
    that follows it at once, which a plan file would otherwise take first."""
    moves = [named_moves(step["moves"], deck.ids) for step in steps]
    events: list[rows.PlanEvent] = []
    added: list[int] = []
    for event in rows.unpack_events(summary["events"]):
        after = event.after + len(added)
        follows_push = events and events[-1].is_push and events[-1].after == after
        if follows_push and not event.is_push and deck.scenario.platform.three_axes:
            moves.insert(after, {})
            added.append(after := after + 1)
        events.append(event._replace(after=after))
    releases = [event for event in events if not event.is_push]
    pushes = [event for event in events if event.is_push]
    if any(release.number not in deck.release_numbers for release in releases):
        raise IllegalPlanError("it makes a release that the request does not hold")
    if [push.number for push in pushes] != deck.scenario.stored_layers[: len(pushes)]:
        raise IllegalPlanError("it does not push the lowest stored layer first")
    order = tuple(deck.release_numbers.index(release.number) for release in releases)
    plan = PlanFile(
        steps=tuple(moves),
        release_after=tuple(release.after for release in releases),
        push_after=tuple(push.after for push in pushes),
        release_order=None if order == tuple(range(len(order))) else order,
    )
    return plan, added


def _check_prediction(predicted: Sequence[Sequence[float]], replay: Replay) -> None:
    three_axes = replay.scenario.platform.three_axes
    tolerance_mrad, share = _THREE_AXIS_TOLERANCE if three_axes else _PLANAR_TOLERANCE
    number = 0
    for action in replay.actions:
        if isinstance(action, StepRecord | PushRecord):
            tolerance_mrad += share * action.turn_angle_mrad
        if isinstance(action, StepRecord):
            number += 1
            if math.dist(predicted[number], action.attitude_mrad) > tolerance_mrad:
                theirs, ours = (
                    ", ".join(f"{part:+.3f}" for part in attitude[0 if three_axes else 2 :])
                    for attitude in (predicted[number], action.attitude_mrad)
                )
                raise IllegalPlanError(
                    f"after step {number} the spacecraft predicts "
                    f"{'an attitude' if three_axes else 'a yaw'} of {theirs} mrad, "
                    f"but the ground finds {ours}"
                )
