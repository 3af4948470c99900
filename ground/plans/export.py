"""Write tables and charts in the format that the file's extension names."""

import csv
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from ground.errors import CounterpoiseError, InputError
from ground.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, str | int | float | None]

TABLE_FORMATS = (".csv", ".xlsx")
CHART_FORMATS = (".svg", ".png", ".pdf")

_FORMULA_STARTS = ("=", "+", "-", "@")
_WIDEST_COLUMN = 40


def format_of(path: Path, formats: Sequence[str]) -> str:
    """The path's extension, which must be one of the formats and one that can be written here."""
    suffix = path.suffix.lower()
    if suffix not in formats:
        *others, last = filter(None, formats)
        choices = f"{', '.join(others)} or {last}" if others else last
        raise InputError(f"{path}: the name should end in {choices}")
    if suffix in CHART_FORMATS and find_spec("matplotlib") is None:
        raise CounterpoiseError(
            "figures need matplotlib; install it beside Counterpoise, or install the `figures` "
            'extra from a checkout: pip install ".[figures]"'
        )
    return suffix


def write_table(rows: Iterable[Mapping[str, object]], path: str | os.PathLike[str]) -> None:
    """Write rows as .csv or .xlsx. A spreadsheet takes none of their text for a formula."""
    suffix, records = format_of(Path(path), TABLE_FORMATS), list(rows)
    headings = list(dict.fromkeys(key for record in records for key in record))
    cells: list[Sequence[object]] = [headings, *(list(map(each.get, headings)) for each in records)]
    lines = [
        [printable(" ".join(cell.splitlines())) if isinstance(cell, str) else cell for cell in line]
        for line in cells
    ]
    (_write_csv if suffix == ".csv" else _write_workbook)(lines, Path(path))


def write_chart(draw: Callable[[], "Figure"], path: Path, dpi: int = 300) -> bool:
    """Write SVG, PNG or PDF, the same bytes each time. Return whether the font had every letter."""
    kind = format_of(path, CHART_FORMATS).removeprefix(".")
    import matplotlib

    with matplotlib.rc_context(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        matplotlib.rcParams["font.size"] = 8
        matplotlib.rcParams["text.parse_math"] = False  # an id may hold dollar signs
        matplotlib.rcParams["svg.fonttype"] = "none"
        matplotlib.rcParams["svg.hashsalt"] = "counterpoise"
        matplotlib.rcParams["pdf.fonttype"] = 42
        metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
        draw().savefig(path, dpi=dpi, metadata=metadata)
    return kind == "svg" or not any("Glyph" in str(warning.message) for warning in caught)


def _write_csv(lines: list[list[object]], path: Path) -> None:
    def guarded(cell: object) -> object:
        is_risky = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS)
        return f"'{cell}" if is_risky else cell

    # Without a byte-order mark Excel reads a code page, which matters only beyond ASCII.
    is_ascii = all(str(cell).isascii() for line in lines for cell in line)
    with path.open("w", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as file:
        csv.writer(file).writerows(map(guarded, line) for line in lines)


def _write_workbook(lines: list[list[object]], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    sheet = book.worksheets[0]
    for line in lines:
        sheet.append(line)
    for number, column in enumerate(sheet.columns, start=1):
        column[0].font = Font(bold=True)
        for cell in column:
            if isinstance(cell.value, str):
                cell.data_type = "s"
        widest = max(len(str(cell.value or "")) for cell in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(widest, _WIDEST_COLUMN) + 2
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    book.save(path)
