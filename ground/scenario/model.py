"""A scenario in its plain form: every CubeSat with its place, footprint and mass."""

import unicodedata
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from ground.text import printable

SCENARIO_VERSION = 3
MAX_SIDE = 16
MAX_WINDOWS = 8
MAX_SATS = 1024
MAX_LAYER = 255
MAX_ID_LENGTH = 64
MAX_DETAILS = 256
MIN_SAT_MASS_KG = 0.001
MAX_SAT_MASS_KG = 65.535
DEFAULT_PITCH_M = 0.1
DEFAULT_PLATFORM_MASS_KG = 40.0

Cell = tuple[int, int]


def id_key(name: str) -> str:
    """Equal for ids that look the same: accents composed or not, and spaces of any kind."""
    return unicodedata.normalize("NFC", " ".join(name.split()))


def _refuse_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _number_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _check_id(text: str) -> str:
    if not text.strip() or printable(text) != text:
        raise ValueError("should be visible text, without control characters")
    return text


NotTruthValue = BeforeValidator(_refuse_truth_value)
Coordinate = Annotated[int, NotTruthValue]
Side = Annotated[int, Field(ge=1, le=MAX_SIDE), NotTruthValue]
Layer = Annotated[int, Field(ge=0, le=MAX_LAYER), NotTruthValue]
SatMass = Annotated[float, Field(ge=MIN_SAT_MASS_KG, le=MAX_SAT_MASS_KG), NotTruthValue]
PlatformMass = Annotated[float, Field(ge=0.001, le=1e6), NotTruthValue]
Pitch = Annotated[float, Field(ge=0.001, le=10), NotTruthValue]
Inertia = Annotated[float, Field(gt=0, le=1e9), NotTruthValue]
Offset = Annotated[float, Field(ge=0, le=10), NotTruthValue]
Angle = Annotated[float, Field(ge=-1e5, le=1e5), NotTruthValue]
Details = Annotated[
    dict[str, Annotated[str, BeforeValidator(_number_as_text, json_schema_input_type=str | int)]],
    Field(max_length=MAX_DETAILS),
]
SatId = Annotated[
    str,
    Field(max_length=MAX_ID_LENGTH),
    BeforeValidator(_number_as_text, json_schema_input_type=str | int),
    AfterValidator(_check_id),
]


class Record(BaseModel):
    """An immutable part of a file, in which an unknown key is an error."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some fields changed and validated."""
        return type(self)(**{**dict(self), **changes})


class Rectangle(Record):
    """Cells of the deck, placed by the south-west one."""

    x: Coordinate
    y: Coordinate
    w: Side
    h: Side

    def cells(self, at: Cell | None = None) -> list[Cell]:
        """The cells covered here, or with the south-west cell `at` another place."""
        x, y = at or (self.x, self.y)
        return [(x + i, y + j) for j in range(self.h) for i in range(self.w)]


class Window(Rectangle):
    """An opening through which CubeSats are released, placed by its south-west cell."""

    def holds(self, shape: Rectangle, at: Cell) -> bool:
        """Whether the shape lies wholly inside when its south-west cell is `at`."""
        return 0 <= at[0] - self.x <= self.w - shape.w and 0 <= at[1] - self.y <= self.h - shape.h


class Sat(Rectangle):
    """A CubeSat. If it is stored (layer 1 and up), x and y are where it will land."""

    id: SatId
    mass_kg: SatMass
    layer: Layer = 0
    stuck: bool = False
    """It cannot move."""
    details: Details = {}
    """The manifest's other columns, by heading, such as the customer."""

    def __hash__(self) -> int:
        return hash((self.id, self.x, self.y, self.layer))  # the details cannot be hashed


class Target(Record):
    """A CubeSat to release."""

    id: SatId
    to: tuple[Coordinate, Coordinate] | None = None
    """Its berth [x, y]. Without one, any place in a window will do."""


class Platform(Record):
    """The spacecraft and its deck, without the CubeSats."""

    width: Side
    height: Side
    pitch_m: Pitch = DEFAULT_PITCH_M
    mass_kg: PlatformMass = DEFAULT_PLATFORM_MASS_KG
    inertia_kg_m2: Inertia | None = None
    windows: tuple[Window, ...]
    blocked: tuple[tuple[Coordinate, Coordinate], ...] = ()
    deck_offset_m: Offset | None = None
    """How far its own centre of mass is behind the deck. None selects the planar model."""
    roll_inertia_kg_m2: Inertia | None = None
    pitch_inertia_kg_m2: Inertia | None = None
    recentre: bool = False

    @property
    def three_axes(self) -> bool:
        """Whether roll and pitch are modelled as well as yaw."""
        return self.deck_offset_m is not None

    @property
    def offset_cells(self) -> float:
        """The deck's offset, which is 0 in the planar model."""
        return (self.deck_offset_m or 0.0) / self.pitch_m

    @property
    def inertias_kg_cell2(self) -> tuple[float, float, float]:
        """About x, y and z: as given, or else those of a uniform box twice the offset deep."""

        def about(given_kg_m2: float | None, side: int) -> float:
            if given_kg_m2 is None:
                return self.mass_kg * (side**2 + (2 * self.offset_cells) ** 2) / 12
            return given_kg_m2 / self.pitch_m**2

        roll = about(self.roll_inertia_kg_m2, self.height)
        return roll, about(self.pitch_inertia_kg_m2, self.width), self.inertia_kg_cell2

    @property
    def inertia_kg_cell2(self) -> float:
        """Yaw inertia about the deck's centre: as given, or else that of a uniform plate."""
        if self.inertia_kg_m2 is None:
            return self.mass_kg * (self.width**2 + self.height**2) / 12
        return self.inertia_kg_m2 / self.pitch_m**2

    @property
    def usable_cells(self) -> int:
        """How many cells are not blocked."""
        return self.width * self.height - len(set(self.blocked))

    def has_cell(self, cell: Cell) -> bool:
        """Whether the cell is on the deck, blocked or not."""
        return 0 <= cell[0] < self.width and 0 <= cell[1] < self.height


class Scenario(Record):
    """What is aboard and what is to be released. `check_scenario` says whether it makes sense."""

    name: str = ""
    platform: Platform
    sats: tuple[Sat, ...]
    releases: tuple[tuple[Target, ...], ...] = ()
    order: Literal["given", "free"] = "given"
    initial_roll_mrad: Angle = 0.0
    initial_pitch_mrad: Angle = 0.0
    initial_yaw_mrad: Angle = 0.0

    @property
    def initial_attitude_mrad(self) -> tuple[float, float, float]:
        """The rotation vector from level at the start."""
        return self.initial_roll_mrad, self.initial_pitch_mrad, self.initial_yaw_mrad

    @property
    def ids(self) -> list[str]:
        """The CubeSats' ids. On board a CubeSat is known by its index in this list."""
        return [sat.id for sat in self.sats]

    @property
    def stored_layers(self) -> list[int]:
        """The numbers of the layers in the stack, in the order that they are pushed."""
        return sorted({sat.layer for sat in self.sats} - {0})

    def with_releases(self, groups: Iterable[Iterable[str]]) -> Self:
        """The same deployer with another request: groups of ids, for any place in a window."""
        return self.replace(releases=[[{"id": name} for name in group] for group in groups])

    def to_json(self) -> dict[str, Any]:
        """The content of a scenario file that reads back as this scenario.

        It has the lowest version that can hold it, so that an older release reads all it can.
        """
        is_plain = not (self.platform.three_axes or any(s.stuck or s.details for s in self.sats))
        version = 1 if is_plain else 2  # what version 3 adds is only about reading a manifest
        content = self.model_dump(mode="json", exclude_defaults=True)
        content["platform"] |= {"pitch_m": self.platform.pitch_m, "mass_kg": self.platform.mass_kg}
        content["sats"] = [{"id": sat["id"], **sat} for sat in content["sats"]]
        return {"version": version, **content, "releases": content.get("releases", [])}
