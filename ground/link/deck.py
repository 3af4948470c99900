"""The deck as the spacecraft reports it, with the ids that only the ground knows."""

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


class OtherDeckError(CounterpoiseError):
    """The deck on board is not the scenario that the ground remembers loading."""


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


def read_deck(parts: Sequence[Packet], loaded: Scenario | None) -> DeckState:
    """Build the state from a whole dump. `loaded` gives it ids and the size of a cell."""
    head = parts[0]
    cubesats = [row for part in parts[1:] for row in rows.unpack_cubesats(part["rows"])]
    if loaded and not _is_same_deployer(head, cubesats, loaded):
        raise OtherDeckError(
            "the deck on board is not the one last loaded through this archive, so its ids cannot "
            "be trusted: use the archive that loaded it, or load the deck again"
        )
    known = loaded.ids if loaded else []
    ids = [cubesat_id(index, known) for index in range(len(cubesats))]
    named = list(zip(ids, cubesats, strict=True))
    aboard = [(name, row) for name, row in named if row.state != "RELEASED"]
    releases: dict[int, list[Target]] = {}
    try:
        for name, row in aboard:
            if row.release is not None:
                releases.setdefault(row.release, []).append(Target(id=name, to=row.berth))
        scenario = Scenario(
            name=loaded.name if loaded else "",
            platform=_platform(head, loaded.platform.pitch_m if loaded else DEFAULT_PITCH_M),
            sats=tuple(_sat(name, row) for name, row in aboard),
            releases=tuple(tuple(releases[number]) for number in sorted(releases)),
            order="free" if head["free_order"] else "given",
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
    )


def _is_same_deployer(head: Packet, cubesats: list[rows.CubeSatRow], loaded: Scenario) -> bool:
    """Compares what no flight changes."""
    form = to_flight(loaded)
    platform = ("width", "height", "platform_mass_g", "platform_inertia_gc2")
    windows = [list(window.values()) for window in rows.unpack_windows(head["layout"])]
    return (
        all(head[field] == form[field] for field in platform)
        and windows == form["windows"]
        and [[row.w, row.h, row.mass_g] for row in cubesats] == [sat[2:5] for sat in form["sats"]]
    )


def _platform(head: Packet, pitch_m: float) -> Platform:
    return Platform.model_validate(
        {
            "width": head["width"],
            "height": head["height"],
            "pitch_m": pitch_m,
            "mass_kg": head["platform_mass_g"] / 1000,
            "inertia_kg_m2": head["platform_inertia_gc2"] / 1000 * pitch_m**2,
            "windows": rows.unpack_windows(head["layout"]),
            "blocked": rows.unpack_blocked(head["layout"]),
        }
    )


def _sat(name: str, row: rows.CubeSatRow) -> Sat:
    x, y = row.cell
    layer = row.layer if row.state == "STORED" else 0
    return Sat(id=name, x=x, y=y, w=row.w, h=row.h, mass_kg=row.mass_g / 1000, layer=layer)


def named_moves(moves: bytes, ids: Sequence[str]) -> dict[str, Direction]:
    """The moves of a PLAN_STEP or an ACTION, by id."""
    ways = rows.unpack_moves(moves)
    return {cubesat_id(index, ids): way for index, way in ways.items() if way}
