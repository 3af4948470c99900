"""A scenario file as people write it, with its shorthands. The JSON Schema is made from this."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from ground.scenario.model import (
    DEFAULT_PITCH_M,
    DEFAULT_PLATFORM_MASS_KG,
    MAX_LAYER,
    MAX_SATS,
    MAX_SIDE,
    MAX_WINDOWS,
    SCENARIO_VERSION,
    Angle,
    Coordinate,
    Details,
    Inertia,
    Layer,
    NotTruthValue,
    Offset,
    Pitch,
    PlatformMass,
    Record,
    SatId,
    SatMass,
    Side,
    Target,
    Window,
)


def _as_rows(value: object) -> object:
    return value.split("\n") if isinstance(value, str) else value


def _as_target(value: object) -> object:
    return {"id": value} if isinstance(value, str | int) else value


def _as_group(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _as_keyword(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Drawing = Annotated[list[str], BeforeValidator(_as_rows, json_schema_input_type=str | list[str])]
_TargetOrId = Annotated[Target, BeforeValidator(_as_target, json_schema_input_type=Target | SatId)]
_Group = Annotated[
    list[_TargetOrId],
    Field(max_length=MAX_SIDE**2),
    BeforeValidator(_as_group, json_schema_input_type=list[_TargetOrId] | _TargetOrId),
]


class SatEntry(Record):
    """A CubeSat. One that is drawn takes its place, footprint and layer from the drawing."""

    id: SatId
    """Its name, in any script."""
    x: Coordinate | None = None
    """Column of its south-west cell, from 0 in the west."""
    y: Coordinate | None = None
    """Row of its south-west cell, from 0 in the south."""
    size: str | None = None
    """Such as "1U", "1.5U", "3U", "6UXL", or "1x3" for w by h."""
    along: Annotated[Literal["x", "y"], BeforeValidator(_as_keyword)] | None = None
    """The direction of the long side of a size in U. The default is x."""
    w: Side | None = None
    """Cells from west to east."""
    h: Side | None = None
    """Cells from south to north."""
    mass_kg: SatMass | None = None
    """The default is 1.3 for 1U, 2.6 for 2U, and otherwise 4/3 for each U."""
    layer: Layer | None = None
    """0 or absent: on the deck. From 1: stored, and pushed onto the deck lowest layer first."""
    letter: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    """The character that stands for it in a drawing, if that is not its id."""
    stuck: bool = False
    """It cannot move, so plans go round it."""
    details: Details = Field(default={})
    """Text by heading, such as the customer, which goes through to the loading sheet."""
    notes: str = ""
    """Free text, not used."""


class PlatformEntry(Record):
    """The spacecraft and its deck, without the CubeSats."""

    width: Side | None = None
    """Cells from west to east. A drawing can give it instead."""
    height: Side | None = None
    """Cells from south to north. A drawing can give it instead."""
    pitch_m: Pitch = DEFAULT_PITCH_M
    """The side of a cell."""
    mass_kg: PlatformMass = DEFAULT_PLATFORM_MASS_KG
    """Its mass, centred on the deck."""
    inertia_kg_m2: Inertia | None = None
    """Its yaw inertia. The default is that of a uniform plate the size of the deck."""
    windows: Annotated[list[Window], Field(max_length=MAX_WINDOWS)]
    """Where CubeSats can be released."""
    blocked: list[tuple[Coordinate, Coordinate]] = Field(default=[], max_length=MAX_SIDE**2)
    """Cells [x, y] that no CubeSat may enter."""
    deck_offset_m: Offset | None = None
    """How far its own centre of mass is behind the deck. Without it, only yaw is modelled."""
    roll_inertia_kg_m2: Inertia | None = None
    """About x. The default is that of a uniform box of the deck's size, twice the offset deep."""
    pitch_inertia_kg_m2: Inertia | None = None
    """About y, with the same default."""
    recentre: bool = False
    """The spacecraft's attitude control brings it back to level after each release."""


class ScenarioFile(Record):
    """A Counterpoise scenario: what is aboard a CubeSat deployer and what is to be released."""

    schema_address: Annotated[str, Field(alias="$schema")] = ""
    """Where an editor finds this schema."""
    version: Annotated[int, Field(ge=1, le=SCENARIO_VERSION), NotTruthValue] = 1
    """The version of the file format."""
    name: Annotated[str, Field(max_length=200)] = ""
    """A title for reports."""
    notes: str = ""
    """Free text, not used."""
    platform: PlatformEntry
    deck: Drawing | None = None
    """The deck as rows, north first: a letter for each CubeSat, "." free and "#" blocked."""
    stack: list[Drawing] = Field(default=[], max_length=MAX_LAYER)
    """The stored layers, from layer 1, each drawn like the deck."""
    sats: list[SatEntry] = Field(default=[], max_length=MAX_SATS)
    """The CubeSats aboard."""
    manifest: str | None = None
    """A table of more CubeSats, as .xlsx or CSV, relative to this file."""
    manifest_encoding: str | None = None
    """The manifest's code page, such as "cp1252", if it is not Unicode."""
    manifest_sheet: str | None = None
    """The sheet to read, if the manifest is a workbook."""
    manifest_columns: dict[str, str] = Field(default={})
    """The heading of the manifest's column for a role, such as "order", or "" if it has none."""
    manifest_all_rows: bool = False
    """Also read the manifest's hidden, filtered and struck-through rows."""
    releases: list[_Group] = Field(default=[], max_length=MAX_SATS)
    """The releases in order. Each is a target, or a list of targets that leave together."""
    order: Annotated[Literal["given", "free"], BeforeValidator(_as_keyword)] = "given"
    """With "free", the planner chooses the order of the releases."""
    initial_roll_mrad: Angle = 0.0
    """The attitude at the start, as a rotation vector from level: its x part."""
    initial_pitch_mrad: Angle = 0.0
    """Its y part."""
    initial_yaw_mrad: Angle = 0.0
    """Its z part."""


def json_schema() -> dict[str, Any]:
    """The JSON Schema of scenario files, which editors also apply to TOML."""
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **ScenarioFile.model_json_schema(),
        "title": "Counterpoise scenario",
    }
