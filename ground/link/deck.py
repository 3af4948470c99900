"""The deck as the spacecraft reports it, with the ids that only the ground knows."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import ValidationError

from ground.errors import CounterpoiseError
from ground.link import rows
from ground.link.packets import Packet
from ground.link.rows import Direction
from ground.link.wording import cubesat_id
from ground.scenario import Platform, Sat, Scenario, Target, to_flight
from ground.scenario.model import DEFAULT_PITCH_M

MODES_WITHOUT_DECK = ("RECOVERING", "EMPTY", "LOADING_DECK")

_PLATFORM = ("width", "height", "platform_mass_g", "platform_inertia_gc2")


class OtherDeckError(CounterpoiseError):
    """The deck on board is not the scenario that the ground remembers loading."""

    def __str__(self) -> str:
        return (
            "the deck on board is not the one last loaded through this archive, so its ids cannot "
            "be trusted: use the archive that loaded it, give `identify` its scenario, or load the "
            "deck again"
        )


@dataclass(frozen=True)
class DeckState:
    """What is aboard now."""

    scenario: Scenario
    """The present state and the pending releases, which is where the next plan starts."""
    released: list[str]
    stuck: list[str]
    in_the_way: list[str]
    """After a plan failed for want of room: those to release, lowest layer first, to make it."""
    actions: int
    ids: list[str]
    """By index on board, those released included."""
    rows: list[rows.CubeSatRow]
    release_numbers: list[int]
    """The number on board of each of the scenario's releases."""
    revision: int = 0


def manifest_of(scenario: Scenario) -> int:
    """60 bits, never 0, that stand for a deployer as it is loaded: who is where, and how heavy.

    Spacecraft keep this number, so the recipe must never change.
    """
    form = to_flight(scenario)
    facts = [scenario.ids, scenario.platform.pitch_m, form["sats"], form["windows"]]
    facts += [form[field] for field in _PLATFORM]
    return int.from_bytes(hashlib.sha256(json.dumps(facts).encode()).digest()[:8]) >> 4 or 1


def manifest_in(packet: Packet | None) -> int:
    """That of a STATE or a MANIFEST. 0 if the deck was not named, or there is no such packet."""
    return packet["manifest_high"] << 30 | packet["manifest_low"] if packet else 0


def read_deck(
    parts: Sequence[Packet], loaded: Scenario | None, manifest: Packet | None = None
) -> DeckState:
    """Build the state from a whole dump, and its MANIFEST if the spacecraft sends one.

    `loaded` gives it ids and the size of a cell. OtherDeckError says that it is another deck's.
    """
    head = parts[0]
    cubesats = [row for part in parts[1:] for row in rows.unpack_cubesats(part["rows"])]
    if loaded and (
        manifest_in(manifest) not in (0, manifest_of(loaded))
        or not _is_same_deployer(head, cubesats, loaded)
    ):
        raise OtherDeckError()
    known = loaded.ids if loaded else []
    ids = [cubesat_id(index, known) for index in range(len(cubesats))]
    named = list(zip(ids, cubesats, strict=True))
    aboard = [(name, row) for name, row in named if row.state != "RELEASED"]
    releases: dict[int, list[Target]] = {}
    try:
        for name, row in aboard:
            if row.release is not None:
                releases.setdefault(row.release, []).append(Target(id=name, to=row.berth))
        sats = tuple(_sat(name, row) for name, row in aboard)
        pitch_m = loaded.platform.pitch_m if loaded else DEFAULT_PITCH_M
        scenario = Scenario(
            name=loaded.name if loaded else "",
            platform=_platform(head, manifest, pitch_m, sats),
            sats=sats,
            releases=tuple(tuple(releases[number]) for number in sorted(releases)),
            order="free" if head["free_order"] else "given",
            initial_roll_mrad=manifest["roll_urad"] / 1000 if manifest else 0.0,
            initial_pitch_mrad=manifest["pitch_urad"] / 1000 if manifest else 0.0,
            initial_yaw_mrad=head["yaw_urad"] / 1000,
        )
    except ValidationError as error:
        raise CounterpoiseError(f"the downlinked deck makes no sense: {error}") from None
    by_layer = sorted(named, key=lambda each: each[1].layer * (each[1].state == "STORED"))
    return DeckState(
        scenario=scenario,
        released=[name for name, row in named if row.state == "RELEASED"],
        stuck=[name for name, row in named if row.state == "STUCK"],
        in_the_way=[name for name, row in by_layer if row.in_the_way],
        actions=head["actions"],
        ids=ids,
        rows=cubesats,
        release_numbers=sorted(releases),
        revision=head["revision"],
    )


def _is_same_deployer(head: Packet, cubesats: list[rows.CubeSatRow], loaded: Scenario) -> bool:
    """Compares what no flight changes, and the places of those that cannot have moved."""
    form = to_flight(loaded)
    windows = [list(window.values()) for window in rows.unpack_windows(head["layout"])]
    return (
        all(head[field] == form[field] for field in _PLATFORM)
        and windows == form["windows"]
        and [[row.w, row.h, row.mass_g] for row in cubesats] == [sat[2:5] for sat in form["sats"]]
        and all(
            (*row.cell, row.layer) == (sat.x, sat.y, sat.layer)
            for row, sat in zip(cubesats, loaded.sats, strict=True)
            if row.state == "STORED" or not head["actions"]
        )
    )


def _platform(
    head: Packet, manifest: Packet | None, pitch_m: float, sats: Sequence[Sat]
) -> Platform:
    # A stuck CubeSat may stand on a dead cell, which it bars anyway. A scenario cannot say both.
    taken = {cell for sat in sats if sat.stuck for cell in sat.cells()}
    keys = {
        "width": head["width"],
        "height": head["height"],
        "pitch_m": pitch_m,
        "mass_kg": head["platform_mass_g"] / 1000,
        "inertia_kg_m2": head["platform_inertia_gc2"] / 1000 * pitch_m**2,
        "windows": rows.unpack_windows(head["layout"]),
        "blocked": [cell for cell in rows.unpack_blocked(head["layout"]) if cell not in taken],
    }
    if manifest and manifest["three_axes"]:
        keys |= {
            "deck_offset_m": round(manifest["offset_mc"] / 1000 * pitch_m, 9),
            "roll_inertia_kg_m2": manifest["roll_inertia_gc2"] / 1000 * pitch_m**2,
            "pitch_inertia_kg_m2": manifest["pitch_inertia_gc2"] / 1000 * pitch_m**2,
            "recentre": bool(manifest["recentre"]),
        }
    return Platform.model_validate(keys)


def _sat(name: str, row: rows.CubeSatRow) -> Sat:
    x, y = row.cell
    layer = row.layer if row.state == "STORED" else 0
    mass_kg, is_stuck = row.mass_g / 1000, row.state == "STUCK"
    return Sat(id=name, x=x, y=y, w=row.w, h=row.h, mass_kg=mass_kg, layer=layer, stuck=is_stuck)


def named_moves(moves: bytes, ids: Sequence[str]) -> dict[str, Direction]:
    """The moves of a PLAN_STEP or an ACTION, by id."""
    ways = rows.unpack_moves(moves)
    return {cubesat_id(index, ids): way for index, way in ways.items() if way}
