"""CubeSats that are yet to be loaded, and the deployer that a bare list of them is given."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ground.errors import InputError
from ground.scenario.load import MAX_SCENARIO_BYTES, parse_scenario
from ground.scenario.manifest.roles import ORDER_ROLES
from ground.scenario.model import Scenario
from ground.scenario.reading.document import Document, read_document
from ground.scenario.reading.text import naming, read_limited

_DEFAULT_DEPLOYER: Document = {"width": 8, "height": 8, "deck_offset_m": 0.2, "recentre": True}
_PLANAR = {"recentre": False, "roll_inertia_kg_m2": None, "pitch_inertia_kg_m2": None}
_WINDOW_CELLS = 4  # holds the largest standard size, 6UXL, either way round
_LIST_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xltx"),
    # The reader of manifests refuses these by the name of their format.
    *(".xls", ".xlsb", ".ods", ".fods", ".numbers", ".xml", ".htm", ".html", ".pdf", ".docx"),
)


def load_cargo(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    all_rows: bool = False,
    show_reading: Callable[[str], None] | None = None,
    **platform: Any,
) -> Scenario:
    """Read a table of CubeSats, or a scenario, as input for `load_stack`.

    `columns` and `all_rows` are as the scenario's `manifest_columns` and `manifest_all_rows`.
    Other keywords replace keys of the platform. A table's is 8 by 8 cells with a central window,
    0.2 m from the centre of mass, and recentres; `deck_offset_m=None` makes it planar.
    """
    file = Path(path)
    if _is_list(file):
        size = _DEFAULT_DEPLOYER | platform
        deployer = {**_DEFAULT_DEPLOYER, "windows": [_central(size["width"], size["height"])]}
        document: Document = {"name": file.stem[:200], "manifest": file.name, "platform": deployer}
    else:
        with naming(file):
            document = read_document(file, MAX_SCENARIO_BYTES)
    if encoding:
        document["manifest_encoding"] = encoding
    if all_rows:
        document["manifest_all_rows"] = True
    if columns and isinstance(written := document.get("manifest_columns", {}), dict):
        if not document.get("manifest"):
            raise InputError(f"{file}: columns are chosen, but it has no manifest")
        replaced = ORDER_ROLES if ORDER_ROLES & columns.keys() else frozenset()
        kept = {role: heading for role, heading in written.items() if role not in replaced}
        document["manifest_columns"] = kept | dict(columns)
    if isinstance(document.get("platform"), dict):
        is_made_planar = platform.get("deck_offset_m", 0) is None
        document["platform"] |= (_PLANAR if is_made_planar else {}) | platform
    return parse_scenario(
        document, str(file), file.parent, placed=False, sheet=sheet, show_reading=show_reading
    )


def _is_list(file: Path) -> bool:
    """A .txt file may be either: a scenario has a key called windows."""
    if file.suffix.lower() != ".txt":
        return file.suffix.lower() in _LIST_SUFFIXES
    with naming(file):
        return b"windows" not in read_limited(file, MAX_SCENARIO_BYTES).replace(b"\0", b"")


def _central(width: int, height: int) -> dict[str, int]:
    w, h = (min(side, _WINDOW_CELLS + side % 2) for side in (width, height))
    return {"x": (width - w) // 2, "y": (height - h) // 2, "w": w, "h": h}
