"""Read the CubeSat manifest: a table saved from a spreadsheet as CSV."""

import csv
import io
import logging
import re
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import suppress
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

from ground.errors import InputError
from ground.scenario.model import MAX_SATS, id_key
from ground.scenario.reading.text import (
    CODE_PAGES,
    MEBIBYTE,
    code_page_readings,
    decode_unicode,
    naming,
    read_limited,
    undecided_encoding,
)
from ground.scenario.reading.validation import suggest, validate
from ground.scenario.rules import check_sat_count
from ground.scenario.written import SatEntry
from ground.text import counted, printable, quoted

MAX_MANIFEST_BYTES = 2 * MEBIBYTE

Row = tuple[int, list[str]]  # the line number and the cells

_log = logging.getLogger(__name__)

_DELIMITERS = ",;\t|"
_END = "\x00"  # a last line, which an open quotation mark would swallow with the rows before it
_MOST_TITLE_ROWS = 20
_MOST_COLUMNS = 256
_MISSPELT_LIKENESS = 0.7
_NOTES = "notes"
_COLUMNS = (*(key for key in SatEntry.model_fields if key != "details"), "mass_g")
_SYNONYMS = {
    "width": "w",
    "height": "h",
    "mass": "mass_kg",
    **dict.fromkeys(("note", "comment", "comments", "remarks"), _NOTES),
}
_NUMBER_COLUMNS = frozenset({"x", "y", "w", "h", "layer", "mass_kg", "mass_g"})
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,2})?")
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d?[.,]\d{3}")


def read_manifest(
    path: Path, encoding: str | None, ids_in_use: Collection[str]
) -> list[tuple[str, SatEntry]]:
    """Return each CubeSat with its place in the file.

    `ids_in_use` are the ids that the scenario names. They can settle an unmarked code page.
    """
    with naming(path):
        data = read_limited(path, MAX_MANIFEST_BYTES)
        text = decode_unicode(data)
        if text is None:
            text = _decode_code_page(data, encoding, ids_in_use)
        entries, notices = _entries(text)
    for notice in notices:
        _log.warning("%s: %s", printable(str(path)), notice)
    return [(f"{path}: line {line}", entry) for line, entry in entries.items()]


def _decode_code_page(data: bytes, encoding: str | None, ids_in_use: Collection[str]) -> str:
    """Decode the file, provided that all the code pages that fit it give the same ids."""
    try:
        readings = code_page_readings(data, (encoding,) if encoding else CODE_PAGES)
    except (LookupError, ValueError):
        readings = {}
    if not readings:
        raise InputError(
            f"cannot be read as {quoted(encoding or '')}; set manifest_encoding to its code page, "
            'such as "cp1252", or save it as "CSV UTF-8"'
        )
    tables, faults = {}, []
    for code_page, text in readings.items():
        try:
            tables[code_page], _ = _entries(text)
        except InputError as fault:
            faults.append(fault)
    if not tables:
        raise faults[0]
    wanted = {id_key(name) for name in ids_in_use}
    found = {
        page: len(wanted & {id_key(entry.id) for entry in table.values()})
        for page, table in tables.items()
    }
    tables = {page: table for page, table in tables.items() if found[page] == max(found.values())}
    first = next(iter(tables))
    for line in tables[first]:
        ids = {page: table[line].id for page, table in tables.items() if line in table}
        if len(set(ids.values())) > 1:
            raise InputError(
                f'{undecided_encoding(data, line, ids)}; save it as "CSV UTF-8", or add '
                f'manifest_encoding = "{first}" (or the right one) to the scenario'
            )
    return readings[first]


def _entries(text: str) -> tuple[dict[int, SatEntry], list[str]]:
    """The CubeSats by line, and a notice of each thing that was left out or assumed."""
    (header_line, header), below = _find_header(text)
    # A long sheet may repeat its header.
    rows = dict(islice(((line, cells) for line, cells in below if cells != header), MAX_SATS + 1))
    check_sat_count(len(rows))
    if not rows:
        raise InputError("no CubeSat below the header; add one row for each")
    with naming(f"line {header_line}", is_file=False):
        columns, notices = _columns(header, rows.values())
    entries = {}
    for line, cells in rows.items():
        with naming(f"line {line}", is_file=False):
            entries[line] = _entry(columns, cells)
    unweighed = [line for line, entry in entries.items() if entry.mass_kg is None]
    if unweighed and {"mass_kg", "mass_g"} & set(columns):
        notices.append(
            f"line {unweighed[0]}: no mass, so the default for its size is assumed "
            f"({counted(len(unweighed), 'such row')})"
        )
    return entries, notices


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = io.StringIO(f"{text}\n{_END}")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if row == [_END]:
                return
            if row and row[-1].endswith(_END):
                raise csv.Error("a quotation mark is never closed")
            cells = [cell.strip().strip("\u200b\ufeff") for cell in row]
            if any(cells[_MOST_COLUMNS:]):
                raise InputError(f"line {line}: more than {_MOST_COLUMNS} columns")
            if any(cells):
                yield line, cells[:_MOST_COLUMNS]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}; check the quotation marks") from None


def _find_header(text: str) -> tuple[Row, Iterator[Row]]:
    """The header, and the rows below it. The delimiter is the one that gives an id column."""
    for delimiter in _DELIMITERS:
        rows = _rows(text, delimiter)
        with suppress(InputError):  # quotation marks need not pair up under a wrong delimiter
            for line, cells in islice(rows, _MOST_TITLE_ROWS + 1):
                names = {_column_name(cell) for cell in cells if cell}
                if "id" in names and len(names) > 1:
                    return (line, cells), rows
    raise InputError(
        'no header with an "id" column; start the table with a row such as id,size,x,y,mass_kg'
    )


def _column_name(heading: str) -> str:
    """Such as `mass_kg` for "Mass (kg)". A heading that starts with # marks notes."""
    name = "_".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()))
    return _NOTES if heading.startswith("#") else _SYNONYMS.get(name, name)


def _columns(header: list[str], rows: Collection[list[str]]) -> tuple[list[str], list[str]]:
    """Name each column. One of words under a heading unlike any of ours counts as notes."""
    columns, notices = [], []
    for index, heading in enumerate(header):
        name = _column_name(heading)
        if heading and name not in _COLUMNS:
            numeric = any(_NUMBER.fullmatch(cells[index]) for cells in rows if index < len(cells))
            if numeric or get_close_matches(name, _COLUMNS, cutoff=_MISSPELT_LIKENESS):
                raise InputError(
                    f"unknown column {quoted(heading)}; {suggest(name, _COLUMNS)} "
                    "(a heading that starts with # marks a column of notes)"
                )
            notices.append(f"the column {quoted(heading)} is not used")
            name = _NOTES
        if name not in ("", _NOTES) and name in columns:
            raise InputError(f'two columns give "{name}"; keep one')
        columns.append(name)
    if "mass_g" in columns and "mass_kg" in columns:
        raise InputError("two columns give the mass; keep mass_kg or mass_g")
    return columns, notices


def _entry(columns: list[str], cells: list[str]) -> SatEntry:
    values: dict[str, object] = {}
    for index, cell in enumerate(cells):
        name = columns[index] if index < len(columns) else ""
        if not cell or name == _NOTES:
            continue
        if not name:
            raise InputError(
                f"{quoted(cell)} is in column {index + 1}, which has no heading; add one, or, if "
                "a comma split a value in two, put that value in quotes"
            )
        following = "".join(cells[index + 1 : index + 2])
        if (
            name == "mass_kg"
            and len(cells) > len(columns)
            and cell.isdigit()
            and following.isdigit()
        ):
            raise InputError(
                f"more cells than headings, so a comma may have split the mass {cell},{following}; "
                "write it with a point"
            )
        if name == "mass_g":
            values["mass_kg"] = _number(name, cell) / 1000
        else:
            values[name] = _number(name, cell) if name in _NUMBER_COLUMNS else cell
    return validate(SatEntry, values)


def _number(column: str, cell: str) -> float:
    """No CubeSat weighs 1,300 kg, so a comma is a decimal comma in every column but grams."""
    digits = "".join(unicodedata.normalize("NFKC", cell).split())
    if column.startswith("mass_"):
        digits = digits.lower().removesuffix(column.removeprefix("mass_"))
    if not _NUMBER.fullmatch(digits):
        raise InputError(f"{column}: {quoted(cell)} should be a number")
    if column == "mass_g" and _MAYBE_THOUSANDS.fullmatch(digits):
        raise InputError(
            f"mass_g: {quoted(cell)} is ambiguous, as its separator may mark thousands or "
            f"decimals; write it without one, such as {re.sub('[.,]', '', digits)}"
        )
    return float(digits.replace(",", "."))
