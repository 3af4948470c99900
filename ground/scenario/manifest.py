"""Read the CubeSat manifest: a table saved from a spreadsheet as CSV."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from pathlib import Path

from ground.errors import InputError
from ground.reading.text import (
    CODE_PAGES,
    MEBIBYTE,
    ambiguous_text,
    code_page_readings,
    decode_unicode,
    naming,
    read_limited,
)
from ground.reading.validation import suggest, validate
from ground.scenario.model import id_key
from ground.scenario.rules import check_sat_count
from ground.scenario.written import SatEntry
from ground.terminal.text import quoted

MAX_MANIFEST_BYTES = 2 * MEBIBYTE

Row = tuple[int, list[str]]  # the line number and the cells

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 20
_NOTES = "notes"
_COLUMNS = (*SatEntry.model_fields, "mass_g")
_SYNONYMS = {
    "width": "w",
    "height": "h",
    "mass": "mass_kg",
    **dict.fromkeys(("note", "comment", "comments"), _NOTES),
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
            entries = _entries_in_code_page(data, encoding, ids_in_use)
        else:
            entries = _entries(text)
    return [(f"{path}: line {line}", entry) for line, entry in entries.items()]


def _entries_in_code_page(
    data: bytes, encoding: str | None, ids_in_use: Collection[str]
) -> dict[int, SatEntry]:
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
            tables[code_page] = _entries(text)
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
    first = next(iter(tables.values()))
    for line in first:
        ids = {page: table[line].id for page, table in tables.items() if line in table}
        if len(set(ids.values())) > 1:
            raise InputError(
                f'line {line}: {ambiguous_text(ids)}; save it as "CSV UTF-8", or add '
                f'manifest_encoding = "{next(iter(ids))}" (or the right one) to the scenario'
            )
    return first


def _entries(text: str) -> dict[int, SatEntry]:
    (header_line, header), rows = _find_header(text)
    with naming(f"line {header_line}", is_file=False):
        columns = _columns(header)
    entries = {}
    for line, cells in rows:
        if cells != header:  # a long sheet may repeat its header
            with naming(f"line {line}", is_file=False):
                entries[line] = _entry(columns, cells)
            check_sat_count(len(entries))
    if not entries:
        raise InputError("no CubeSat below the header; add one row for each")
    return entries


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip().strip("\u200b\ufeff") for cell in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; check the quotation marks") from None


def _find_header(text: str) -> tuple[Row, Iterator[Row]]:
    """The header, and the rows below it. The delimiter is the one that gives an id column."""
    for delimiter in _DELIMITERS:
        rows = _rows(text, delimiter)
        for _, (line, cells) in zip(range(_MOST_TITLE_ROWS + 1), rows, strict=False):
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


def _columns(header: list[str]) -> list[str]:
    columns = [_column_name(heading) for heading in header]
    for heading, name in zip(header, columns, strict=True):
        if heading and name not in _COLUMNS:
            raise InputError(
                f"unknown column {quoted(heading)}; {suggest(name, _COLUMNS)} "
                "(a heading that starts with # marks a column of notes)"
            )
        if name not in ("", _NOTES) and columns.count(name) > 1:
            raise InputError(f'two columns give "{name}"; keep one')
    if "mass_g" in columns and "mass_kg" in columns:
        raise InputError("two columns give the mass; keep mass_kg or mass_g")
    return columns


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
        if name == "mass_g":
            values["mass_kg"] = _number(name, cell) / 1000
        else:
            values[name] = _number(name, cell) if name in _NUMBER_COLUMNS else cell
    return validate(SatEntry, values)


def _number(column: str, cell: str) -> float:
    """No CubeSat weighs 1,300 kg, so a comma is a decimal comma in every column but grams."""
    digits = "".join(cell.split())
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
