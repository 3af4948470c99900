"""From a scenario file to a checked Scenario: shorthands, drawings and the manifest resolved."""

import os
from collections.abc import Callable
from pathlib import Path

from ground.errors import InputError
from ground.scenario.drawing import DrawnLayer, read_drawing
from ground.scenario.file_form import PlatformEntry, SatEntry, ScenarioFile
from ground.scenario.manifest import read_manifest
from ground.scenario.manifest.table import Choices
from ground.scenario.model import SCENARIO_VERSION, Platform, Sat, Scenario, Target, id_key
from ground.scenario.reading.document import Document, check_version, read_document
from ground.scenario.reading.text import MEBIBYTE, PlacedError, naming
from ground.scenario.reading.validation import validate
from ground.scenario.rules import SatError, check_sat_count, check_scenario
from ground.scenario.sizes import default_mass_kg, footprint_of, units_of
from ground.text import quoted

MAX_SCENARIO_BYTES = 2 * MEBIBYTE

PlacedEntry = tuple[str, SatEntry]  # the file and the place in it, then what is written there


def load_scenario(path: str | os.PathLike[str], *, placed: bool = True) -> Scenario:
    """Read a JSON or TOML scenario. InputError names the file, the place and the fix.

    If it is not `placed`, its CubeSats are yet to be loaded: all are put at (0, 0), and with no
    releases given all are released.
    """
    file = Path(path)
    with naming(file):
        document = read_document(file, MAX_SCENARIO_BYTES)
    return parse_scenario(document, str(file), file.parent, placed=placed)


def parse_scenario(
    document: Document,
    source: str = "scenario",
    folder: Path | None = None,
    *,
    placed: bool = True,
    sheet: str | None = None,
    show_reading: Callable[[str], None] | None = None,
) -> Scenario:
    """Build a scenario from plain data with the keys of a file.

    A manifest is in `folder`, and `show_reading` is given a few lines on how it was understood.
    """
    with naming(source):
        check_version(document, SCENARIO_VERSION)
        written = validate(ScenarioFile, document)
        drawings = _drawings(written)
        platform = _platform(written.platform, drawings)
        entries, order = _entries(written, source, folder, placed, sheet, show_reading)
        entries = _with_drawn(entries, drawings, source)
        releases = written.releases
        if not placed:
            unloaded = {"x": 0, "y": 0, "layer": 0, "stuck": False}
            entries = [(place, entry.replace(**unloaded)) for place, entry in entries]
            ids = dict.fromkeys([*order, *(entry.id for _, entry in entries)])
            releases = releases or [[Target(id=name)] for name in ids]
        sats = [_sat(place, entry) for place, entry in entries]
        spelling = {id_key(sat.id): sat.id for sat in sats}
        scenario = Scenario(
            name=written.name,
            platform=platform,
            sats=tuple(sats),
            releases=tuple(
                tuple(t.replace(id=spelling.get(id_key(t.id), t.id)) for t in group)
                for group in releases
            ),
            order=written.order,
            initial_roll_mrad=written.initial_roll_mrad,
            initial_pitch_mrad=written.initial_pitch_mrad,
            initial_yaw_mrad=written.initial_yaw_mrad,
        )
        try:
            check_scenario(scenario, placed=placed)
        except SatError as error:
            raise PlacedError(f"{entries[error.index][0]}: {error}") from None
    return scenario


def _drawings(written: ScenarioFile) -> list[DrawnLayer]:
    deck = [] if written.deck is None else [read_drawing(written.deck, "deck", 0)]
    return deck + [
        read_drawing(rows, f"stack[{index}]", index + 1) for index, rows in enumerate(written.stack)
    ]


def _platform(entry: PlatformEntry, drawings: list[DrawnLayer]) -> Platform:
    width, height, blocked = entry.width, entry.height, list(entry.blocked)
    for drawing in drawings:
        width, height = width or drawing.width, height or drawing.height
        if (drawing.width, drawing.height) != (width, height):
            raise InputError(
                f"{drawing.place}: drawn {drawing.width} wide and {drawing.height} high, but the "
                f"deck is {width} by {height}; make them agree"
            )
        blocked += [cell for cell in drawing.blocked if cell not in blocked]
    if width is None or height is None:
        missing = "width" if width is None else "height"
        raise InputError(f'platform: "{missing}" is missing; add it, or draw the deck')
    return Platform(**{**dict(entry), "width": width, "height": height, "blocked": blocked})


def _entries(
    written: ScenarioFile,
    source: str,
    folder: Path | None,
    placed: bool,
    sheet: str | None,
    show_reading: Callable[[str], None] | None,
) -> tuple[list[PlacedEntry], list[str]]:
    """The CubeSats, and the ids in the manifest's order of release if it has one."""
    entries = [(f"{source}: sats[{index}]", entry) for index, entry in enumerate(written.sats)]
    if written.manifest is None:
        return entries, []
    if folder is None:
        raise InputError("manifest: only a scenario file can name one; list the CubeSats in sats")
    path = folder / written.manifest.strip().replace("\\", "/")
    choices = Choices(
        is_request=not (placed or written.releases),
        encoding=written.manifest_encoding,
        sheet=written.manifest_sheet if sheet is None else sheet,
        columns=written.manifest_columns,
        all_rows=written.manifest_all_rows,
        ids_in_use=[target.id for group in written.releases for target in group],
    )
    table = read_manifest(path, choices, show_reading)
    entries += [(f"{path}: line {line}", entry) for line, entry in table.entries.items()]
    return entries, table.order or []


def _with_drawn(
    entries: list[PlacedEntry], drawings: list[DrawnLayer], source: str
) -> list[PlacedEntry]:
    """Give entries their places from the drawings. A letter with no entry is its own CubeSat."""
    unclaimed = {(d.layer, letter): d for d in drawings for letter in d.shapes}
    check_sat_count(len(unclaimed))
    completed = []
    for place, entry in entries:
        letter = id_key(entry.letter or entry.id)
        homes = [
            d for d in drawings if (d.layer, letter) in unclaimed and entry.layer in (None, d.layer)
        ]
        with naming(f"{place} (id {quoted(entry.id)})"):
            if len(homes) > 1:
                raise InputError(f'{quoted(letter)} is drawn in several layers; add its "layer"')
            if homes:
                entry = _as_drawn(entry, unclaimed.pop((homes[0].layer, letter)), letter)
            elif entry.letter:
                raise InputError(
                    f"its letter {quoted(letter)} is not drawn, or belongs to another CubeSat; "
                    "draw it, or give x and y instead"
                )
        completed.append((place, entry))
    return completed + [
        (f"{source}: {drawing.place}", _as_drawn(SatEntry(id=letter), drawing, letter))
        for (_, letter), drawing in unclaimed.items()
    ]


def _as_drawn(entry: SatEntry, drawing: DrawnLayer, letter: str) -> SatEntry:
    drawn = dict(drawing.shapes[letter])
    for key, value in drawn.items():
        if getattr(entry, key) not in (None, value):
            raise InputError(
                f'{key} is {getattr(entry, key)} here but {value} as drawn; remove "{key}"'
            )
    return entry.replace(**drawn, layer=drawing.layer)


def _sat(place: str, entry: SatEntry) -> Sat:
    with naming(f"{place} (id {quoted(entry.id)})"):
        if entry.x is None or entry.y is None:
            raise InputError(
                "its place is missing; give both x and y, draw it, or let `counterpoise stack` "
                "place it"
            )
        w, h = footprint_of(entry)
        return validate(
            Sat,
            {
                "id": entry.id,
                "x": entry.x,
                "y": entry.y,
                "w": w,
                "h": h,
                "mass_kg": entry.mass_kg or default_mass_kg(w, h, units_of(entry)),
                "layer": entry.layer or 0,
                "stuck": entry.stuck,
                "details": entry.details,
            },
        )
