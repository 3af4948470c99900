"""A mission of an archive, rebuilt from its telemetry as it was flown."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import accumulate, count, takewhile
from pathlib import Path

from fsw.dictionary import codes
from ground.archive.missions import ArchivedMission, actions_done, order_of, read_missions
from ground.archive.store import Archive
from ground.errors import InputError
from ground.link import rows
from ground.link.deck import (
    DeckState,
    OtherDeckError,
    manifest_in,
    manifest_of,
    named_moves,
    read_deck,
)
from ground.link.packets import Packet
from ground.link.wording import cubesat_id, describe_event, severity, spans
from ground.plans.file import PlanFile
from ground.plans.verify.rotation import Vector
from ground.scenario import Scenario, parse_scenario
from ground.scenario.model import Cell
from ground.text import counted

_MANIFEST_LOW = (1 << 30) - 1


@dataclass(frozen=True)
class Event:
    """An onboard event. `time_s` counts from the boot; `step` and `actions` are those done."""

    time_s: float
    step: int
    name: str
    severity: str
    text: str
    actions: int = 0


@dataclass(frozen=True)
class FlownAction:
    """A STEP, RELEASE or PUSH, and roll, pitch and yaw after it. None if they did not come down."""

    kind: str
    predicted_mrad: Vector | None
    estimated_mrad: Vector | None
    sigma_mrad: float | None
    separation_speed_m_s: float | None = None
    """Of a release."""


@dataclass(frozen=True)
class Flight:
    """What was flown. If `gaps` says that telemetry is missing, `plan` stops at the first hole."""

    scenario: Scenario
    """The start, with the releases as flown and then those still pending."""
    plan: PlanFile
    predicted_yaw_mrad: list[float | None]
    """By steps done, like the next two. None where telemetry has no value."""
    estimated_yaw_mrad: list[float | None]
    sigma_mrad: list[float | None]
    events: list[Event]
    gaps: list[str]
    separation_speed_m_s: float | None
    """That of the last release. Each release among `actions` has its own."""
    actions: list[FlownAction] = field(default_factory=list)
    stuck: dict[str, int] = field(default_factory=dict)
    """The actions done when each stuck, like the next when each cell died."""
    dead_cells: dict[Cell, int] = field(default_factory=dict)
    dropped: list[str] = field(default_factory=list)
    """Those that were once requested, and are neither released nor pending."""
    duration_s: float | None = None
    """From the start of flying to the last action, less the time for which resets hid the clock."""
    has_ids: bool = True
    """False if no stored scenario is provably the mission's, so that CubeSats go by index."""
    mission: int = 1
    missions: int = 1
    """How many the archive holds."""


def read_flight(path: str | Path, mission: int = -1) -> Flight:
    """Read a mission of an archive: 1 is its first, and -1 its last."""
    with Archive(path) as archive:
        missions, stored = read_missions(archive), [row.json for row in archive.scenarios()]
    number = mission if mission > 0 else len(missions) + 1 + mission
    if missions and not 1 <= number <= len(missions):
        held = counted(len(missions), "mission")
        raise InputError(f"{path} holds {held}, counted from 1, so there is no mission {mission}")
    chosen = missions[number - 1] if missions else ArchivedMission((0, 0.0))
    loaded, decks = _identify(chosen, stored, str(path))
    at_start = [deck.scenario for deck in decks if not deck.actions]
    if not (at_start or loaded):
        which = f"mission {number} of {len(missions)}" if len(missions) > 1 else "a mission"
        raise InputError(
            f"{path} does not hold the start of {which}, so there is no deck to draw; "
            "`counterpoise decode` shows what it does hold"
        )
    start = _with_details(at_start[-1], loaded) if at_start else loaded
    assert start is not None
    return _assemble(chosen, start, loaded, decks, (number, len(missions)))


def _identify(
    mission: ArchivedMission, stored: Sequence[str], path: str
) -> tuple[Scenario | None, list[DeckState]]:
    """The mission's own scenario, if the archive holds it, and each dump of the deck.

    A spacecraft that names its deck proves which that is. For one that does not, it is the one sent
    as the mission began, unless a dump differs from it.
    """
    names = {packet["value"] for packet in _events(mission, "DECK_NAMED")}
    names |= {manifest_in(dump.manifest) & _MANIFEST_LOW for dump in mission.dumps}
    names.discard(0)
    for text in filter(None, [mission.loaded_json, *(reversed(stored) if names else ())]):
        loaded = parse_scenario(json.loads(text), path)
        if names <= {manifest_of(loaded) & _MANIFEST_LOW}:
            with suppress(OtherDeckError):
                return loaded, [read_deck(d.parts, loaded, d.manifest) for d in mission.dumps]
    return None, [read_deck(dump.parts, None, dump.manifest) for dump in mission.dumps]


def _with_details(start: Scenario, loaded: Scenario | None) -> Scenario:
    details = {sat.id: sat.details for sat in loaded.sats} if loaded else {}
    return start.replace(sats=[sat.replace(details=details.get(sat.id, {})) for sat in start.sats])


def _events(mission: ArchivedMission, name: str) -> list[Packet]:
    return [packet for packet in mission.records if packet.fields.get("event") == name]


def _by_action(mission: ArchivedMission, name: str) -> dict[int, Packet]:
    """The first of each: a reset may repeat one."""
    return {packet["action"]: packet for packet in mission.records[::-1] if packet.name == name}


def _assemble(
    mission: ArchivedMission,
    start: Scenario,
    loaded: Scenario | None,
    decks: list[DeckState],
    place: tuple[int, int],
) -> Flight:
    ids, heard = start.ids, _by_action(mission, "ACTION")
    actions = [heard[number] for number in takewhile(heard.__contains__, count(1))]
    steps, releases, pushes = (
        [action for action in actions if action["kind"] == kind]
        for kind in ("STEP", "RELEASE", "PUSH")
    )
    flown = [_acted_on(release, ids) for release in releases]
    pending, dropped = _requests(mission, loaded or start, decks, len(actions))
    gone = {name for group in flown for name in group}
    rest = ([name for name in group if name not in gone] for group in pending)
    steps_after = [0, *(action["steps"] for action in actions)]

    # The first events of a boot come before the journal is read, and count no actions.
    counts = accumulate((actions_done(packet) or 0 for packet in mission.records), max)
    done_by = {packet.raw: done for packet, done in zip(mission.records, counts, strict=True)}

    def when(packet: Packet) -> int:
        return min(done_by[packet.raw], len(actions))

    events = [
        Event(
            p.time_s or 0.0,
            steps_after[when(p)],
            str(p["event"]),
            level,
            describe_event(p, ids),
            when(p),
        )
        for p in mission.records
        if (level := severity(p))
    ]
    stuck = _stuck(mission, start, decks, actions, when)
    start = start.replace(
        sats=[sat.replace(stuck=sat.stuck and stuck.get(sat.id) == 0) for sat in start.sats]
    )
    missing = [number for number in range(1, mission.actions_done + 1) if number not in heard]
    tilts = _by_action(mission, "ACTION_ATTITUDE") if start.platform.three_axes else None
    return Flight(
        scenario=start.with_releases([*flown, *filter(None, rest)]).replace(order="given"),
        plan=PlanFile(
            steps=tuple(named_moves(step["moves"], ids) for step in steps),
            release_after=tuple(release["steps"] for release in releases),
            push_after=tuple(push["steps"] for push in pushes),
        ),
        predicted_yaw_mrad=_series(start.initial_yaw_mrad, steps, "predicted_yaw_urad"),
        estimated_yaw_mrad=_series(start.initial_yaw_mrad, steps, "yaw_urad"),
        sigma_mrad=_series(None, steps, "yaw_sigma_urad"),
        events=events,
        gaps=[_describe_gap(missing, mission.actions_done, len(steps))] if missing else [],
        separation_speed_m_s=releases[-1]["separation_speed_mm_s"] / 1000 if releases else None,
        actions=[_flown(action, tilts) for action in actions],
        stuck=stuck,
        dead_cells={rows.cell_at(p["value"]): when(p) for p in _events(mission, "CELL_DEAD")},
        dropped=[name for name in ids if name in dropped],
        duration_s=_duration_s(mission, actions[-1]) if actions else None,
        has_ids=loaded is not None,
        mission=place[0],
        missions=place[1],
    )


def _acted_on(action: Packet, ids: Sequence[str]) -> list[str]:
    return [cubesat_id(index, ids) for index in rows.unpack_moves(action["moves"])]


def _stuck(
    mission: ArchivedMission,
    start: Scenario,
    decks: list[DeckState],
    actions: list[Packet],
    when: Callable[[Packet], int],
) -> dict[str, int]:
    """Less those that the operator freed, and that then moved or left."""
    said = [(0, sat.id) for sat in start.sats if sat.stuck]
    said += [(min(deck.actions, len(actions)), name) for deck in decks for name in deck.stuck]
    said += [(when(p), cubesat_id(p["value"], start.ids)) for p in _events(mission, "STUCK")]
    last_moved = {
        name: n for n, action in enumerate(actions, 1) for name in _acted_on(action, start.ids)
    }
    return {
        name: done for done, name in sorted(said, reverse=True) if done >= last_moved.get(name, 0)
    }


def _requests(
    mission: ArchivedMission, first: Scenario, decks: list[DeckState], known: int
) -> tuple[list[list[str]], set[str]]:
    """The last request within the `known` actions, and who was dropped from any."""
    ids = first.ids
    requests = [(mission.began, 0, first)]
    requests += [
        (d.order, deck.actions, deck.scenario) for d, deck in zip(mission.dumps, decks, strict=True)
    ]
    drops = [(order_of(p), cubesat_id(p["value"], ids)) for p in _events(mission, "DROPPED")]

    def groups(most_actions: int) -> list[list[str]]:
        since, _, scenario = [each for each in requests if each[1] <= most_actions][-1]
        out = {name for order, name in drops if order > since}
        return [[t.id for t in group if t.id not in out] for group in scenario.releases]

    asked = {t.id for *_, scenario in requests for group in scenario.releases for t in group}
    asked |= {name for _, name in drops}
    kept = [*groups(max(each[1] for each in requests)), *(deck.released for deck in decks)]
    kept += [_acted_on(p, ids) for p in mission.records if p.fields.get("kind") == "RELEASE"]
    return groups(known), asked.difference(*kept)


def _flown(action: Packet, tilts: dict[int, Packet] | None) -> FlownAction:
    tilt = tilts.get(action["action"]) if tilts is not None else None
    speed_m_s = action["separation_speed_mm_s"] / 1000 or None
    if tilts is not None and tilt is None:
        return FlownAction(action["kind"], None, None, None, speed_m_s)

    def vector(prefix: str) -> Vector:
        roll, pitch = (tilt[f"{prefix}{axis}_urad"] if tilt else 0 for axis in ("roll", "pitch"))
        return roll / 1000, pitch / 1000, action[f"{prefix}yaw_urad"] / 1000

    sigma_urad = tilt["pointing_sigma_urad"] if tilt else action["yaw_sigma_urad"]
    return FlownAction(
        action["kind"], vector("predicted_"), vector(""), sigma_urad / 1000, speed_m_s
    )


def _duration_s(mission: ArchivedMission, last: Packet) -> float:
    def starts_flying(packet: Packet) -> bool:
        is_executing = (
            packet.fields.get("event") == "MODE_CHANGED" and packet["value"] == codes.EXECUTING
        )
        return is_executing or packet.name == "ACTION"

    boots, began_s = order_of(next(filter(starts_flying, mission.records)))
    ends_s = dict(order for order in map(order_of, mission.records) if order <= order_of(last))
    return sum(end_s for number, end_s in ends_s.items() if number >= boots) - began_s


def _series(first_mrad: float | None, steps: list[Packet], field: str) -> list[float | None]:
    return [first_mrad, *(step[field] / 1000 for step in steps)]


def _describe_gap(missing: list[int], done: int, steps_known: int) -> str:
    return (
        f"Of the {done} actions flown, telemetry lacks {spans(missing)}: "
        f"the path is known only up to step {steps_known}."
    )
