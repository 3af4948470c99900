"""The rules that a scenario must keep, beyond the ranges of single values."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from ground.errors import InputError
from ground.scenario.model import (
    MAX_SATS,
    MAX_WINDOWS,
    Cell,
    Platform,
    Sat,
    Scenario,
    Target,
    id_key,
)
from ground.text import quoted


class SatError(InputError):
    """A fault in one CubeSat, whose entry the reader of the file can then point to."""

    def __init__(self, index: int, message: str) -> None:
        super().__init__(message)
        self.index = index


def check_scenario(scenario: Scenario, *, placed: bool = True) -> None:
    """Raise InputError at the first broken rule. Whether a plan exists is the planner's to say.

    The CubeSats' places are not looked at unless they are `placed`.
    """
    _check_platform(scenario.platform)
    _check_planar(scenario)
    _check_ids(scenario)
    if placed:
        _check_places(scenario)
    _check_releases(scenario)


def check_sat_count(count: int) -> None:
    """Refuse more CubeSats than the flight program can hold."""
    if count > MAX_SATS:
        raise InputError(f"more than {MAX_SATS:,} CubeSats, which is the limit; split the mission")


def unknown_id(name: str, ids: Iterable[str]) -> str:
    """The message for an id that no CubeSat has, with the likeliest one meant."""
    by_folded = {known.casefold(): known for known in ids}
    near = get_close_matches(name.casefold(), by_folded, n=1)
    mend = f"did you mean {quoted(by_folded[near[0]])}?" if near else "use the id of one aboard"
    return f"unknown id {quoted(name)}; {mend}"


def known_id(name: str, ids: Sequence[str]) -> str:
    """The id among `ids` that `name` spells, or an InputError that suggests one."""
    key = id_key(name)
    for known in ids:
        if id_key(known) == key:
            return known
    raise InputError(unknown_id(name, ids))


def _deck_bounds(platform: Platform) -> str:
    return f"keep it within x 0..{platform.width - 1}, y 0..{platform.height - 1}"


def _check_platform(platform: Platform) -> None:
    if not 1 <= len(platform.windows) <= MAX_WINDOWS:
        raise InputError(
            f"platform.windows: {len(platform.windows)} windows; give 1 to {MAX_WINDOWS}"
        )
    for index, window in enumerate(platform.windows):
        if not all(map(platform.has_cell, window.cells())):
            raise InputError(
                f"platform.windows[{index}]: the {window.w}x{window.h} window at "
                f"{window.x, window.y} is off the deck; {_deck_bounds(platform)}"
            )
    for index, cell in enumerate(platform.blocked):
        if not platform.has_cell(cell):
            raise InputError(
                f"platform.blocked[{index}]: cell {cell} is off the deck; {_deck_bounds(platform)}"
            )


def _check_planar(scenario: Scenario) -> None:
    platform = scenario.platform
    for key, value in (
        ("platform.roll_inertia_kg_m2", platform.roll_inertia_kg_m2),
        ("platform.pitch_inertia_kg_m2", platform.pitch_inertia_kg_m2),
        ("platform.recentre", platform.recentre),
        ("initial_roll_mrad", scenario.initial_roll_mrad),
        ("initial_pitch_mrad", scenario.initial_pitch_mrad),
    ):
        if value and not platform.three_axes:
            raise InputError(
                f'{key}: only the three-axis model has this; add "deck_offset_m" to the platform, '
                "or remove it"
            )


def _check_ids(scenario: Scenario) -> None:
    check_sat_count(len(scenario.sats))
    ids: set[str] = set()
    for index, sat in enumerate(scenario.sats):
        if id_key(sat.id) in ids:
            raise SatError(index, f"duplicate id {quoted(sat.id)}; give each CubeSat its own")
        ids.add(id_key(sat.id))


def _check_places(scenario: Scenario) -> None:
    platform, blocked = scenario.platform, set(scenario.platform.blocked)
    owners: dict[tuple[int, Cell], Sat] = {}
    for index, sat in enumerate(scenario.sats):
        if sat.stuck and sat.layer:
            raise SatError(
                index, f'CubeSat {quoted(sat.id)} is stored, so it cannot be stuck; remove "stuck"'
            )
        for cell in sat.cells():
            owner = owners.setdefault((sat.layer, cell), sat)
            if not platform.has_cell(cell):
                fault = f"is off the deck at cell {cell}; {_deck_bounds(platform)}"
            elif cell in blocked:
                fault = f"covers the blocked cell {cell}; move it"
            elif owner is not sat:
                fault = f"overlaps {quoted(owner.id)} at cell {cell}; move one of them"
            else:
                continue
            layer = f", layer {sat.layer}" if sat.layer else ""
            place = f"{sat.w}x{sat.h} at {sat.x, sat.y}{layer}"
            raise SatError(index, f"CubeSat {quoted(sat.id)} ({place}) {fault}")


def _check_releases(scenario: Scenario) -> None:
    sats = {sat.id: sat for sat in scenario.sats}
    listed_at: dict[str, str] = {}
    for number, group in enumerate(scenario.releases):
        if not group:
            raise InputError(f"releases[{number}]: a release with no target; add one or remove it")
        berths: dict[Cell, str] = {}
        for index, target in enumerate(group):
            place = f"releases[{number}][{index}]"
            if target.id not in sats:
                raise InputError(f"{place}: {unknown_id(target.id, sats)}")
            if listed_at.setdefault(target.id, place) != place:
                raise InputError(
                    f"{place}: {quoted(target.id)} is released twice, here and at "
                    f"{listed_at[target.id]}; remove one"
                )
            if fault := _claim_berth(scenario.platform, sats[target.id], target, berths):
                raise InputError(f"{place}: {fault}")


def _claim_berth(platform: Platform, sat: Sat, target: Target, berths: dict[Cell, str]) -> str:
    """Enter the target's berth among those of its release, or say why it cannot be."""
    if target.to is None:
        return ""
    if not any(window.holds(sat, target.to) for window in platform.windows):
        windows = ", ".join(f"{w.w}x{w.h} at {w.x, w.y}" for w in platform.windows)
        return (
            f"the berth {target.to} of {quoted(sat.id)} ({sat.w}x{sat.h}) is outside every window "
            f'({windows}); put it wholly inside one, or leave out "to"'
        )
    for cell in sat.cells(target.to):
        if berths.setdefault(cell, sat.id) != sat.id:
            return (
                f"two targets on one berth: {quoted(berths[cell])} and {quoted(sat.id)} both need "
                f"cell {cell}; move one berth, or release them in turn"
            )
    return ""
