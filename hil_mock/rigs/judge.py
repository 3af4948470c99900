"""Holds a finished flight against the plant's truth. It trusts nothing that the flight side says.

The plant has already noted what is wrong whatever was asked. This adds what depends on the request,
and on what the flight program believes.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from hil_mock.hardware.motion import Cell
from hil_mock.hardware.plant import Plant
from hil_mock.hardware.record import Violation

_ANY_BERTH = (-1, -1)


@dataclass(frozen=True)
class Belief:
    """What the flight program reports at the end, by index."""

    on_deck: dict[int, Cell]
    released: set[int]
    pending: set[int]
    completed: bool


def judge(form: Mapping[str, Any], plant: Plant, belief: Belief | None) -> list[Violation]:
    """Everything that went wrong. `form` is the scenario in integer form."""
    found = [*plant.violations, *_wrong_releases(form, plant)]
    if belief:
        found += [
            Violation("lost_state", plant.now_ms, why) for why in _errors(form, plant, belief)
        ]
    return found


def _wrong_releases(form: Mapping[str, Any], plant: Plant) -> Iterator[Violation]:
    """An ejection must name exactly what is left of the release that is due, at its berths."""
    waiting = [{index: (x, y) for index, x, y in release} for release in form["releases"]]
    for ejection in plant.ejections:
        due = waiting if form["free_order"] else waiting[:1]
        berths = next((each for each in due if each.keys() == ejection.commanded.keys()), None)
        if berths is None:
            text = f"CubeSats {sorted(ejection.commanded)} are not the release that is due"
            yield Violation("wrong_release", ejection.time_ms, text)
        for index, berth in (berths or {}).items():
            if berth not in (_ANY_BERTH, ejection.commanded[index]):
                text = f"CubeSat {index} was at {ejection.commanded[index]}, not at {berth}"
                yield Violation("wrong_release", ejection.time_ms, text)
        for release in waiting:
            for index in ejection.left:
                release.pop(index, None)
        waiting = [release for release in waiting if release]


def _errors(form: Mapping[str, Any], plant: Plant, belief: Belief) -> Iterator[str]:
    positions, released = plant.positions, set(plant.released)
    pending = {index for release in form["releases"] for index, _, _ in release} - released
    for index in sorted(positions.keys() | belief.on_deck.keys()):
        if positions.get(index) != belief.on_deck.get(index):
            yield f"CubeSat {index} is at {positions.get(index)}, not {belief.on_deck.get(index)}"
    if released != belief.released:
        yield f"{sorted(released)} were released, not {sorted(belief.released)}"
    if pending != belief.pending:
        yield f"{sorted(pending)} are still to be released, not {sorted(belief.pending)}"
    if belief.completed and pending:
        yield f"the flight is said to be complete, but {sorted(pending)} are aboard"
