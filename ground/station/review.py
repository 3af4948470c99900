"""The ground's own check of a downlinked plan, which arming waits for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ground.errors import IllegalPlanError
from ground.link import rows
from ground.link.deck import DeckState, named_moves
from ground.link.packets import Packet
from ground.plans.file import PlanFile
from ground.plans.verify import Replay, verify

# How far the flight program's fixed-point yaw may be from the verifier's.
_YAW_TOLERANCE_MRAD = 0.02
_YAW_TOLERANCE_OF_TURNS = 0.001


@dataclass(frozen=True)
class Review:
    """A plan that was downlinked whole and found legal by the ground's verifier."""

    checksum: int
    plan: PlanFile
    replay: Replay
    """The verifier's result: `replay.figures`, `replay.releases` and `replay.scenario`."""
    predicted_yaw_mrad: list[float]
    """The spacecraft's own prediction, by steps done."""
    over_yaw_limit: bool

    def to_json(self) -> dict[str, Any]:
        """A plan file, with the figures and the checksum added."""
        return {
            **self.plan.to_json(),
            **self.replay.to_json(),
            "checksum": f"{self.checksum:04X}",
            "predicted_yaw_mrad": self.predicted_yaw_mrad,
            "over_yaw_limit": self.over_yaw_limit,
        }


def review_plan(parts: Sequence[Packet], deck: DeckState, separation_speed_m_s: float) -> Review:
    """Check a whole dump of a plan against the deck that it starts from."""
    summary, *steps = parts
    checksum = rows.plan_checksum(summary["events"], deck.rows, (step["moves"] for step in steps))
    predicted = [summary["yaw_urad"] / 1000, *(s["predicted_yaw_urad"] / 1000 for s in steps)]
    try:
        if checksum != summary["checksum"]:
            raise IllegalPlanError(f"its parts give the checksum {checksum:04X}")
        plan = _as_plan_file(summary, steps, deck)
        start = deck.scenario.replace(initial_yaw_mrad=predicted[0])
        replay = verify(start, plan, partial=True, separation_speed_m_s=separation_speed_m_s)
        _check_prediction(predicted, replay)
    except IllegalPlanError as error:
        raise IllegalPlanError(
            f"plan {summary['checksum']:04X} fails the ground's check: {error}"
        ) from None
    return Review(checksum, plan, replay, predicted, summary["plan_status"] == "OVER_YAW_LIMIT")


def _as_plan_file(summary: Packet, steps: Sequence[Packet], deck: DeckState) -> PlanFile:
    events = rows.unpack_events(summary["events"])
    releases = [event for event in events if not event.is_push]
    pushes = [event for event in events if event.is_push]
    if any(release.number not in deck.release_numbers for release in releases):
        raise IllegalPlanError("it makes a release that the request does not hold")
    if [push.number for push in pushes] != deck.scenario.stored_layers[: len(pushes)]:
        raise IllegalPlanError("it does not push the lowest stored layer first")
    order = tuple(deck.release_numbers.index(release.number) for release in releases)
    return PlanFile(
        steps=tuple(named_moves(step["moves"], deck.ids) for step in steps),
        release_after=tuple(release.after for release in releases),
        push_after=tuple(push.after for push in pushes),
        release_order=None if order == tuple(range(len(order))) else order,
    )


def _check_prediction(predicted_mrad: list[float], replay: Replay) -> None:
    tolerance_mrad = _YAW_TOLERANCE_MRAD
    for number, step in enumerate(replay.steps, start=1):
        tolerance_mrad += _YAW_TOLERANCE_OF_TURNS * abs(step.turn_mrad)
        if abs(predicted_mrad[number] - step.yaw_mrad) > tolerance_mrad:
            raise IllegalPlanError(
                f"after step {number} the spacecraft predicts a yaw of "
                f"{predicted_mrad[number]:+.3f} mrad, but the ground finds {step.yaw_mrad:+.3f}"
            )
