"""Read the CubeSat manifest: a workbook, or a table saved as CSV."""

import logging
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from ground.errors import InputError
from ground.scenario.manifest.header import MOST_TITLE_ROWS, find_header, has_sizes
from ground.scenario.manifest.roles import ROLES
from ground.scenario.manifest.rows import DELIMITERS, SAVE_AGAIN, csv_sheet
from ground.scenario.manifest.table import Choices, Table, read_table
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
from ground.scenario.reading.validation import suggest
from ground.text import listed, printable, quoted

MAX_MANIFEST_BYTES = 2 * MEBIBYTE

_NO_HEADER = (
    "no header with a column of names and one of sizes or masses; start the table with a row such "
    "as Name, Size, Mass (kg), or name the columns with `stack --column id=HEADING`"
)
_OTHER_FORMATS = {
    rb"%PDF-": "a PDF document",
    rb"{\\rtf": "a Rich Text document",
    rb"<\?xml.*opendocument": "a flat OpenDocument file (.fods)",
    rb"(<[!?][^>]*>\s*)*<(html|table|head|meta|body|div|style)\b|MIME-Version:": "an HTML page",
    rb"<\?xml|<Workbook\b": "an XML file, such as an Excel 2003 XML spreadsheet",
}

_log = logging.getLogger(__name__)


def read_manifest(path: Path, choices: Choices, show: Callable[[str], None] | None = None) -> Table:
    """Read the table, `show` how it was understood, and log its notices."""
    _check_roles(choices.columns)
    with naming(path):
        data = read_limited(path, MAX_MANIFEST_BYTES)
        if data.startswith(ZIP_MARK):
            table = _read_workbook(data, choices)
        else:
            _refuse_other_format(data)
            if (text := decode_unicode(data)) is not None:
                table = _read_csv(text, choices)
            else:
                table = _read_code_page(data, choices)
    if show:
        width = max(len(label) for label, _ in table.reading)
        lines = [f"  {label:{width}}  {text}" for label, text in table.reading]
        show("\n".join(map(printable, [f"Read {path}:", *lines])))
    for notice in table.notices:
        _log.warning("%s", printable(f"{path}: {notice}"))
    return table


def _check_roles(columns: Mapping[str, str]) -> None:
    for role in columns:
        if role not in ROLES:
            raise InputError(f"unknown role {quoted(role)} for a column; {suggest(role, ROLES)}")
    if columns.get("order") and columns.get("reverse_order"):
        raise InputError("columns are chosen for both order and reverse_order; keep one")


def _refuse_other_format(data: bytes) -> None:
    """Web applications often export such a file under the name .xls or .csv."""
    start = data[:2048].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    for mark, kind in _OTHER_FORMATS.items():
        if re.match(mark, start, re.IGNORECASE | re.DOTALL):
            raise InputError(f"{kind}, which is not read; {SAVE_AGAIN}")


def _read_workbook(data: bytes, choices: Choices) -> Table:
    """Read the first sheet with sizes, or else the first that is like a list at all."""
    from ground.scenario.manifest.workbook import workbook_sheets  # openpyxl is slow to import

    sheets = workbook_sheets(data, choices.sheet)
    names = listed([quoted(sheet.name or "") for sheet in sheets])
    sheets = [sheet for sheet in sheets if choices.sheet in (None, sheet.name)]
    if choices.sheet is not None and not sheets:
        raise InputError(f"no sheet {quoted(choices.sheet)}; it has {names}")
    lists = []
    for sheet in sheets:
        likeness, line = find_header(sheet, choices.columns)
        if likeness:
            lists.append(((has_sizes(sheet, line), likeness.roles > 0), sheet))
    if not lists:
        raise InputError(f"{_NO_HEADER}; its visible sheets are {names}")
    _, first = max(lists, key=lambda each: each[0])
    name = quoted(first.name or "")
    with naming(f"sheet {name}", is_file=False):
        table = read_table(first, choices)
    table.reading.insert(0, ("sheet", name))
    if unread := [quoted(sheet.name or "") for _, sheet in lists if sheet is not first]:
        notice = f"only the sheet {name} is read, and not {listed(unread)}"
        table.notices.insert(0, f"{notice}. To choose, use --sheet NAME")
    return table


def _read_csv(text: str, choices: Choices) -> Table:
    """The delimiter is the one that gives the likeliest header."""
    likeness = {
        each: find_header(csv_sheet(text, each, MOST_TITLE_ROWS + 1), choices.columns)[0]
        for each in DELIMITERS
    }
    delimiter = max(likeness, key=likeness.__getitem__)
    if not likeness[delimiter]:
        raise InputError(_NO_HEADER)
    return read_table(csv_sheet(text, delimiter), choices)


def _read_code_page(data: bytes, choices: Choices) -> Table:
    """Read the file, provided that all the code pages that fit it give the same ids."""
    encoding = choices.encoding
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
            tables[code_page] = _read_csv(text, choices)
        except InputError as fault:
            faults.append(fault)
    if not tables:
        raise faults[0]
    wanted = {id_key(name) for name in choices.ids_in_use}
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
