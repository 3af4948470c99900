"""Write tables and charts in the format that the file's extension names."""

import csv
import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from ground.errors import CounterpoiseError, InputError
from ground.text import guard_formulas, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, str | int | float | None]

TABLE_FORMATS = (".csv", ".xlsx")
CHART_FORMATS = (".svg", ".png", ".pdf")

_WIDEST_COLUMN = 40
_NOT_IN_XML = {0xFFFE: "\\ufffe", 0xFFFF: "\\uffff"}
_LOOKS_ESCAPED = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


class CsvWriter:
    """Writes rows one at a time. A spreadsheet takes none of their text for a formula."""

    def __init__(self, file: TextIO, headings: Iterable[str]) -> None:
        self._writer, self._headings = csv.writer(file), list(headings)
        self.write({heading: heading for heading in self._headings})

    def write(self, row: Mapping[str, object]) -> None:
        self._writer.writerow(
            guard_formulas(_one_line(cell)) if isinstance(cell, str) else cell
            for cell in map(row.get, self._headings)
        )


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
    (_write_csv if suffix == ".csv" else _write_workbook)(headings, records, Path(path))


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


def _one_line(text: str) -> str:
    return text if text.isprintable() else printable(" ".join(text.splitlines()))


def _write_csv(headings: list[str], records: list[Mapping[str, object]], path: Path) -> None:
    # Without a byte-order mark Excel reads a code page, which matters only beyond ASCII.
    is_ascii = all(f"{key}{cell}".isascii() for each in records for key, cell in each.items())
    with path.open("w", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as file:
        writer = CsvWriter(file, headings)
        for record in records:
            writer.write(record)


def _for_workbook(cell: object) -> object:
    """XML cannot hold two of Unicode's code points, and a spreadsheet decodes such as _x0041_."""
    if not isinstance(cell, str):
        return cell
    return _LOOKS_ESCAPED.sub("_x005F_", _one_line(cell).translate(_NOT_IN_XML))


def _write_workbook(headings: list[str], records: list[Mapping[str, object]], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    sheet = book.worksheets[0]
    for line in (headings, *(map(record.get, headings) for record in records)):
        sheet.append(list(map(_for_workbook, line)))
    for number, column in enumerate(sheet.columns, start=1):
        column[0].font = Font(bold=True)
        for cell in column:
            if isinstance(cell.value, str):
                cell.data_type = "s"
        widest = max(len(str(cell.value or "")) for cell in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(widest, _WIDEST_COLUMN) + 2
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    book.save(path)
