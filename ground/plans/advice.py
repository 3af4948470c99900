"""Say where a plan's pointing is far worse than its usual level, and what to try."""

import math
from collections.abc import Sequence
from statistics import median

from ground.plans.verify import TAIL_BELOW, Action, PushRecord, ReleaseRecord, Replay, StepRecord
from ground.scenario.model import Platform, Sat
from ground.text import counted, quoted

_HARMLESS_YAW_MRAD = 3.0
_HARMLESS_POINTING_MRAD = 10.0
_FAR_ABOVE = 5
_USUAL_PLANAR_MRAD = 2.0  # a deck with room to balance does better, so more is never usual
_CROWDED_SHARE = 0.5


def peak_warning(replay: Replay, in_orbit: bool = False) -> str | None:
    """A few sentences for the user, or None if the peak before the tail is nothing unusual.

    In orbit it is too late to load the stack differently, so the remedies are station commands.
    """
    platform, actions = replay.scenario.platform, replay.actions
    errors = {
        index: action.pointing_mrad
        for index, action in enumerate(actions)
        if action.aboard >= TAIL_BELOW and not isinstance(action, ReleaseRecord)
    }
    if not errors:
        return None
    worst = max(errors, key=errors.__getitem__)
    # An error that is never undone would raise the median of the whole plan.
    usual = min(median(errors.values()), median(e for i, e in errors.items() if i <= worst))
    level = usual if platform.three_axes else min(usual, _USUAL_PLANAR_MRAD)
    inherited = math.hypot(*replay.scenario.initial_attitude_mrad)
    harmless = _HARMLESS_POINTING_MRAD if platform.three_axes else _HARMLESS_YAW_MRAD
    if errors[worst] <= inherited + max(harmless, _FAR_ABOVE * level):
        return None
    on_deck = _on_deck(replay, actions[:worst])
    share = sum(sat.w * sat.h for sat in on_deck) / platform.usable_cells
    compared = (
        f"against a median of {usual:.2f}"
        if level == usual
        else f"where a deck with room to balance stays under {_USUAL_PLANAR_MRAD:g}"
    )
    remedies = (
        _remedies_in_orbit(replay)
        if in_orbit
        else _remedies(replay, actions[worst], len(on_deck), share)
    )
    return (
        f"The {'pointing error' if platform.three_axes else 'yaw'} peaks at {errors[worst]:.1f} "
        f"mrad, {compared}. It does so {_place(actions, worst)}, with "
        f"{counted(len(on_deck), 'CubeSat')} covering {share:.0%} of the deck. "
        f"Try: {'; '.join(remedies)}."
    )


def _on_deck(replay: Replay, done: Sequence[Action]) -> list[Sat]:
    landed = {0} | {action.layer for action in done if isinstance(action, PushRecord)}
    gone = {name for each in done if isinstance(each, ReleaseRecord) for name in each.berths}
    return [sat for sat in replay.scenario.sats if sat.layer in landed and sat.id not in gone]


def _place(actions: Sequence[Action], index: int) -> str:
    steps = sum(isinstance(action, StepRecord) for action in actions[: index + 1])
    event = next((each for each in actions[index:] if not isinstance(each, StepRecord)), None)
    if event is None:
        return f"after step {steps}"
    if isinstance(event, ReleaseRecord):
        return f"after step {steps}, before the release of {', '.join(map(quoted, event.berths))}"
    when = "in" if event is actions[index] else "before"
    return f"after step {steps}, {when} the push of layer {event.layer}"


def _remedies(replay: Replay, worst: Action, on_deck: int, share: float) -> list[str]:
    scenario, remedies = replay.scenario, []
    platform = scenario.platform
    if platform.three_axes and isinstance(worst, PushRecord):
        remedies.append("loading with `counterpoise stack`, which balances the stored layers")
    elif share > _CROWDED_SHARE:
        remedies.append("a lower `counterpoise stack --fill`, for room to move counterweights")
    elif on_deck < TAIL_BELOW:
        remedies.append("releasing the heavy CubeSats first, while there are counterweights")
    if platform.three_axes and not _has_central_window(platform):
        remedies.append("a window in the middle of the deck")
    if platform.three_axes and not platform.recentre and len(scenario.releases) > 1:
        remedies.append("`recentre`, if the spacecraft can level itself after each release")
    if scenario.order == "given" and len(scenario.releases) > 1:
        remedies.append("`--free-order`")
    return [*remedies, "`--effort deep` or a larger `--step-allowance`"]


def _remedies_in_orbit(replay: Replay) -> list[str]:
    can_reorder = replay.scenario.order == "given" and len(replay.scenario.releases) > 1
    reordering = ["`request --free-order`"] if can_reorder else []
    return [*reordering, "raising `effort` or `step_allowance` with `set`"]


def _has_central_window(platform: Platform) -> bool:
    return any(
        window.x < platform.width / 2 < window.x + window.w
        and window.y < platform.height / 2 < window.y + window.h
        for window in platform.windows
    )
