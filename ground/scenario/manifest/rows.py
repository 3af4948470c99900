"""A table's rows as text, from CSV or from a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from itertools import islice
from typing import Any

from ground.errors import InputError
from ground.scenario.reading.text import MEBIBYTE
from ground.text import unguard_formulas

Row = tuple[int, list[str]]  # the line number and the cells

DELIMITERS = ",;\t|"
MOST_ROWS = 4096  # room for titles, subtotals and repeated headers among the most CubeSats

_END = "\x00"  # a last line, which an open quotation mark would swallow with the rows before it
_MOST_COLUMNS = 256
_LAST_SHEET_ROW = 1 << 20
_MOST_UNPACKED_BYTES = 16 * MEBIBYTE
_MERGED_RANGE = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_SHOWN_TEXT = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)')


def csv_rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that are not empty."""
    lines = io.StringIO(f"{text}\n{_END}")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if row == [_END]:
                return
            if row and row[-1].endswith(_END):
                raise csv.Error("a quotation mark is never closed")
            # The apostrophe keeps a spreadsheet from taking text for a formula.
            if cells := _tidy(line, list(map(unguard_formulas, row))):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}; check the quotation marks") from None


def workbook_rows(data: bytes) -> dict[str, list[Row]]:
    """The first rows that are not empty of each visible sheet, by the sheet's name."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of features that reading does not need
            if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise InputError(
                    f"unpacks to more than the limit of {_MOST_UNPACKED_BYTES // MEBIBYTE} MiB; "
                    "copy the list to a workbook of its own"
                )
            saved, written = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=values_only).worksheets
                for values_only in (True, False)
            )
            return {
                sheet.title: _unmerged(
                    list(islice(_sheet_rows(sheet, raw), MOST_ROWS)), sheet, archive
                )
                for sheet, raw in zip(saved, written, strict=True)
                if sheet.sheet_state == "visible"
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(
            f'cannot be read as a workbook ({error}); save it again as .xlsx or as "CSV UTF-8"'
        ) from None


def _tidy(line: int, row: list[str]) -> list[str]:
    cells = [cell.strip().strip("\u200b\ufeff") for cell in row]
    if any(cells[_MOST_COLUMNS:]):
        raise InputError(f"line {line}: more than {_MOST_COLUMNS} columns")
    return cells[:_MOST_COLUMNS] if any(cells) else []


def _sheet_rows(saved: Any, written: Any) -> Iterator[Row]:
    for sheet in (saved, written):
        sheet.reset_dimensions()  # some programs state them wrongly
    pairs = islice(zip(saved.rows, written.rows, strict=True), _LAST_SHEET_ROW)
    for line, (values, formulas) in enumerate(pairs, start=1):
        if values and (cells := _tidy(line, list(map(_cell_text, values, formulas)))):
            yield line, cells


def _cell_text(saved: Any, written: Any) -> str:
    """A number keeps every digit, and the unit that its format shows."""
    value = saved.value
    if value is None:  # a formula that was never worked out must not pass for an empty cell
        return str(written.value) if written.data_type == "f" and saved.data_type == "n" else ""
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    style: str = saved.number_format.split(";")[0]
    number = f"{value:.15g}".zfill(len(style) if set(style) == {"0"} else 0)
    digits = re.search(r'General|[0#?](?=(?:[^"]*"[^"]*")*[^"]*$)', style)
    before, after = (style[: digits.start()], style[digits.end() :]) if digits else ("", "")
    return _shown_text(before) + number + _shown_text(after) + "%" * style.endswith("%")


def _shown_text(style: str) -> str:
    return "".join(map("".join, _SHOWN_TEXT.findall(style)))


def _unmerged(rows: list[Row], sheet: Any, archive: zipfile.ZipFile) -> list[Row]:
    """Repeat a cell that is merged downwards, such as one customer's name, in each of its rows."""
    from openpyxl.utils.cell import coordinate_to_tuple

    by_line = dict(rows)
    # A sheet that is read as a stream does not list its merged cells.
    for merged in _MERGED_RANGE.findall(archive.read(sheet._worksheet_path))[:MOST_ROWS]:
        (first, column), (last, _) = map(coordinate_to_tuple, merged.decode().split(":"))
        if text := "".join(by_line.get(first, [])[column - 1 : column]):
            for line in by_line.keys() & range(first + 1, min(last, first + MOST_ROWS) + 1):
                by_line[line] += [""] * (column - len(by_line[line]))
                by_line[line][column - 1] = text
    return rows
