"""Holds a finished flight against the plant's truth. It trusts nothing that the flight side says.

The plant has already noted what is wrong whatever was asked. This adds what depends on the request
and its terms, on what the spacecraft said, and on what it and the station believe at the end.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from hil_mock.hardware.motion import Cell
from hil_mock.hardware.plant import EJECTION_MS, Plant
from hil_mock.hardware.record import Ejection, Violation
from hil_mock.rigs.promises import broken_promises
from hil_mock.rigs.witness import Witness

_ANY_BERTH = (-1, -1)


@dataclass
class Terms:
    """What the operators ordered besides the request. Times are on the plant's clock."""

    start_ms: int = 0  # nothing moves before
    release_ms: int = 0  # nothing leaves before
    pointing_limit_rad: float = 0.0  # as first set
    held_at_rad: list[float] = field(default_factory=list)  # the pointing error at each hold
    stops_ms: list[list[float]] = field(default_factory=list)  # when completed, and when lifted
    reviews: list[tuple[int, dict[int, Cell]]] = field(default_factory=list)  # who leaves where
    dropped_ms: dict[int, float] = field(default_factory=dict)  # from when it must stay aboard
    unwanted: set[int] = field(default_factory=set)  # dropped by choice, not as broken


@dataclass(frozen=True)
class Belief:
    """What the flight program reports at the end, by index."""

    on_deck: dict[int, Cell]
    released: set[int]
    pending: set[int]
    completed: bool
    stuck: frozenset[int] = frozenset()
    in_doubt: frozenset[int] = frozenset()  # it says that the last action may have moved these


def judge(
    form: Mapping[str, Any],
    plant: Plant,
    belief: Belief | None,
    terms: Terms | None = None,
    witness: Witness | None = None,
) -> list[Violation]:
    """Everything done that was wrong. `form` is the scenario in integer form."""
    terms = terms or Terms()
    found = [*plant.violations, *_wrong_releases(form, plant, terms), *_broken_terms(plant, terms)]
    if witness:
        found += broken_promises(plant, witness)
    if belief:
        errors = _errors(form, plant, belief, terms)
        found += [Violation("lost_state", plant.now_ms, why) for why in errors]
    return found


def judge_report(ids: list[str], plant: Plant, reported: list[str], whole: bool) -> list[Violation]:
    """The CubeSats that a station says have left must have; if it says so, all that have."""
    truth = {ids[index] for index in plant.released}
    if set(reported) == truth or (not whole and set(reported) < truth):
        return []
    text = f"the station reports that {sorted(reported)} left, but it was {sorted(truth)}"
    return [Violation("wrong_report", plant.now_ms, text)]


def _wrong_releases(form: Mapping[str, Any], plant: Plant, terms: Terms) -> Iterator[Violation]:
    """An ejection must name all that is left of the release that is due, at its berths.

    A target that is dropped at some time may be missing from it.
    """
    waiting = [{index: (x, y) for index, x, y in release} for release in form["releases"]]
    dropped = terms.dropped_ms.keys()
    for ejection in plant.ejections:
        named = ejection.commanded.keys()
        berths: dict[int, Cell] | None = None if named else {}
        for release in waiting:
            if release.keys() - dropped <= named <= release.keys():
                berths = release
                break
            if release.keys() - dropped and not form["free_order"]:
                break
        if berths is None:
            text = f"CubeSats {sorted(named)} are not the release that is due"
            yield Violation("wrong_release", ejection.time_ms, text)
        for index, cell in ejection.commanded.items():
            if (berth := (berths or {}).get(index, cell)) not in (_ANY_BERTH, cell):
                text = f"CubeSat {index} was at {cell}, not at {berth}"
                yield Violation("wrong_release", ejection.time_ms, text)
            if ejection.time_ms - EJECTION_MS > terms.dropped_ms.get(index, math.inf):
                yield Violation("wrong_release", ejection.time_ms, f"CubeSat {index} was dropped")
        for release in waiting:
            for index in ejection.left:
                release.pop(index, None)
        waiting = [release for release in waiting if release]


def _broken_terms(plant: Plant, terms: Terms) -> Iterator[Violation]:
    for start_ms in plant.action_starts_ms:
        if start_ms < terms.start_ms:
            yield Violation("broken_terms", start_ms, "the deck moved before its time tag")
        if any(completed < start_ms < lifted for completed, lifted in terms.stops_ms):
            yield Violation("broken_terms", start_ms, "the deck moved after a stop")
    for ejection in plant.ejections:
        for text in _broken_by(ejection, terms):
            yield Violation("broken_terms", ejection.time_ms, text)


def _broken_by(ejection: Ejection, terms: Terms) -> Iterator[str]:
    start_ms = ejection.time_ms - EJECTION_MS
    if start_ms < terms.release_ms:
        yield f"an ejection came {(terms.release_ms - start_ms) / 1000} s before its time tag"
    if ejection.manoeuvring:
        yield "an ejection came during a manoeuvre"
    if earlier := [cells for time_ms, cells in terms.reviews if time_ms <= start_ms]:
        for index, cell in ejection.commanded.items():
            if (reviewed := earlier[-1].get(index)) != cell:
                yield f"CubeSat {index} was ejected at {cell}, but reviewed at {reviewed}"


def _errors(form: Mapping[str, Any], plant: Plant, belief: Belief, terms: Terms) -> Iterator[str]:
    positions, released = plant.positions, set(plant.released)
    for index in belief.in_doubt:  # The deck is given as it was before the action in doubt.
        if index not in plant.positions_before_action:
            positions.pop(index, None)
        elif belief.on_deck.get(index) == plant.positions_before_action[index]:
            positions[index] = plant.positions_before_action[index]
            released.discard(index)
    pending = {index for release in form["releases"] for index, _, _ in release}
    pending -= released | terms.dropped_ms.keys()
    for index in sorted(positions.keys() | belief.on_deck.keys()):
        if positions.get(index) != belief.on_deck.get(index):
            yield f"CubeSat {index} is at {positions.get(index)}, not {belief.on_deck.get(index)}"
    if released != belief.released:
        yield f"{sorted(released)} were released, not {sorted(belief.released)}"
    unconfirmed = {index for index, time_ms in terms.dropped_ms.items() if time_ms == math.inf}
    if pending != belief.pending - unconfirmed:  # A DROP that did not complete may be undone.
        yield f"{sorted(pending)} are still to be released, not {sorted(belief.pending)}"
    if belief.completed and pending:
        yield f"the flight is said to be complete, but {sorted(pending)} are aboard"
