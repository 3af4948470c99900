"""Read the CubeSat manifest: a workbook, or a table saved as CSV."""

import logging
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from ground.errors import InputError
from ground.scenario.manifest.rows import DELIMITERS, csv_rows, workbook_rows
from ground.scenario.manifest.table import Table, find_header, read_table
from ground.scenario.model import id_key
from ground.scenario.reading.text import (
    CODE_PAGES,
    MEBIBYTE,
    ZIP_MARK,
    code_page_readings,
    decode_unicode,
    naming,
    read_limited,
    undecided_encoding,
)
from ground.text import listed, printable, quoted

MAX_MANIFEST_BYTES = 2 * MEBIBYTE

_NO_HEADER = (
    "no header with a column of names and one of sizes or masses; start the table with a row such "
    "as Name, Size, Mass (kg)"
)

_log = logging.getLogger(__name__)


def read_manifest(
    path: Path,
    *,
    is_request: bool,
    encoding: str | None = None,
    sheet: str | None = None,
    ids_in_use: Collection[str] = (),
) -> Table:
    """Read the table, and log its notices.

    `ids_in_use` are the ids that the scenario names. They can settle an unmarked code page.
    """
    with naming(path):
        data = read_limited(path, MAX_MANIFEST_BYTES)
        if data.startswith(ZIP_MARK):
            table = _read_workbook(data, sheet, is_request)
        elif (text := decode_unicode(data)) is not None:
            table = _read_csv(text, is_request)
        else:
            table = _read_code_page(data, encoding, ids_in_use, is_request)
    for notice in table.notices:
        _log.warning("%s", printable(f"{path}: {notice}"))
    return table


def _read_workbook(data: bytes, sheet: str | None, is_request: bool) -> Table:
    sheets = workbook_rows(data)
    if sheet is not None and sheet not in sheets:
        raise InputError(f"no sheet {quoted(sheet)}; it has {listed(list(map(quoted, sheets)))}")
    lists = [
        name for name, rows in sheets.items() if sheet in (None, name) and find_header(rows)[0]
    ]
    if not lists:
        raise InputError(_NO_HEADER)
    first, *others = lists
    with naming(f"sheet {quoted(first)}", is_file=False):
        table = read_table(sheets[first], is_request=is_request)
    if others:
        unread = listed(list(map(quoted, others)))
        table.notices.insert(0, f"only the sheet {quoted(first)} is read, and not {unread}")
    return table


def _read_csv(text: str, is_request: bool) -> Table:
    """The delimiter is the one that gives the likeliest header."""
    likeness = {each: find_header(csv_rows(text, each))[0] for each in DELIMITERS}
    delimiter = max(likeness, key=likeness.__getitem__)
    if not likeness[delimiter]:
        raise InputError(_NO_HEADER)
    return read_table(csv_rows(text, delimiter), is_request=is_request)


def _read_code_page(
    data: bytes, encoding: str | None, ids_in_use: Collection[str], is_request: bool
) -> Table:
    """Read the file, provided that all the code pages that fit it give the same ids."""
    try:
        readings = code_page_readings(data, (encoding,) if encoding else CODE_PAGES)
    except (LookupError, ValueError):
        readings = {}
    if not readings:
        raise InputError(
            f"cannot be read as {quoted(encoding or '')}; name its code page, such as "
            '"cp1252", or save it as "CSV UTF-8"'
        )
    tables, faults = {}, []
    for code_page, text in readings.items():
        try:
            tables[code_page] = _read_csv(text, is_request)
        except InputError as fault:
            faults.append(fault)
    if not tables:
        raise faults[0]
    wanted = {id_key(name) for name in ids_in_use}
    found = {
        page: len(wanted & {id_key(entry.id) for entry in table.entries.values()})
        for page, table in tables.items()
    }
    tables = {page: table for page, table in tables.items() if found[page] == max(found.values())}
    first, table = next(iter(tables.items()))
    mend = (
        f'save it as "CSV UTF-8", or name the code page: manifest_encoding = "{first}" in a '
        f"scenario, or `stack --encoding {first}`"
    )
    for line in table.entries:
        ids = {page: each.entries[line].id for page, each in tables.items() if line in each.entries}
        if len(set(ids.values())) > 1:
            raise InputError(f"{undecided_encoding(data, line, ids)}; {mend}")
    if any(each.entries != table.entries for each in tables.values()):
        notice = f"not UTF-8, so its other columns are read as {first}; if they look wrong, {mend}"
        return replace(table, notices=[*table.notices, notice])
    return table
