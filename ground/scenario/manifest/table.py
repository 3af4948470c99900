"""From the rows of a manifest to its CubeSats and their order of release."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from ground.errors import InputError
from ground.scenario.manifest.headings import Columns, likeness_to_header, read_columns, words
from ground.scenario.manifest.masses import MassReader
from ground.scenario.manifest.quantities import is_number, number, unit_named
from ground.scenario.manifest.rows import MOST_ROWS, Row
from ground.scenario.reading.text import naming
from ground.scenario.reading.validation import validate
from ground.scenario.rules import check_sat_count
from ground.scenario.sizes import footprint_of
from ground.scenario.written import SatEntry
from ground.text import listed, quoted

_MOST_TITLE_ROWS = 20
_MOST_FAULTS_SHOWN = 10
_NUMBER_KEYS = frozenset({"x", "y", "w", "h", "layer"})
_TOTAL = r"((grand|sub) ?)?(totals?|sum|summe|gesamt)"
_WHOLE_TOTAL = re.compile(rf"{_TOTAL}( (mass|weight|kg|g|lbs?|\d+ (cube ?)?sat\w*))*")
_PLACE_IN_ORDER = re.compile(r"(?:#|p|no\.?)? ?(\d+(?:[.,]\d+)?)(?:st|nd|rd|th|\.)?")
_PRIORITIES = ("critical", "highest", "high", "medium", "normal", "low", "lowest")


@dataclass(frozen=True)
class Table:
    entries: dict[int, SatEntry]
    """By line."""
    order: list[str] | None
    """The ids in the order of release, if a column gives one."""
    notices: list[str]
    """Each thing that was left out, assumed or found implausible."""


def find_header(rows: Iterable[Row]) -> tuple[int, int]:
    """How like a header the likeliest row is, which is 0 if there is none, and its index."""
    likeness = []
    with suppress(InputError):  # quotation marks need not pair up under a wrong delimiter
        for _, cells in islice(rows, _MOST_TITLE_ROWS + 1):
            likeness.append(likeness_to_header(cells))
    return (max(likeness), likeness.index(max(likeness))) if likeness else (0, 0)


def read_table(rows: Iterable[Row], *, is_request: bool) -> Table:
    """Read rows that have a header. A table that `is_request` also says what to release when."""
    found = list(islice(rows, MOST_ROWS))
    _, start = find_header(found)
    header_line, header, body = _split_header(found[start:])
    if len(found) == MOST_ROWS:
        check_sat_count(MOST_ROWS)
    with naming(f"line {header_line}", is_file=False):
        columns = read_columns(header, list(body.values()))
    if "id" not in columns.keys:
        raise InputError(f'line {header_line}: no column of names; head one "Name"')
    skipped = {line: cells for line, cells in body.items() if _is_aside(columns, cells, is_request)}
    body = {line: cells for line, cells in body.items() if line not in skipped}
    check_sat_count(len(body))
    if not body:
        raise InputError("no CubeSat below the header; add one row for each")
    notices = []
    if skipped:
        labels = [
            f"{quoted(next(filter(None, cells)), 24)} (line {n})" for n, cells in skipped.items()
        ]
        notices.append(f"left out as totals or remarks: {listed(labels)}")
    order = _ranks(columns, body, notices) if is_request else None
    if order is None and "order" in columns.keys:
        columns.carried[columns.keys["order"]] = header[columns.keys["order"]]
    remarks = [" ".join(cells) for cells in (*dict(found[:start]).values(), *skipped.values())]
    masses = MassReader(columns.masses, list(body.values()), remarks)
    entries = _entries(header, columns, masses, body)
    notices += masses.review(header, entries, is_request=is_request)
    ids = [entries[line].id for line in sorted(order, key=order.__getitem__)] if order else None
    return Table(entries, ids, notices)


def _split_header(rows: Sequence[Row]) -> tuple[int, list[str], dict[int, list[str]]]:
    """The header's line, its headings with any units below them, and the other rows by line."""
    (line, header), *below = rows
    width = max(len(cells) for _, cells in rows)
    names = [words(heading) for heading in header if heading]
    # A long sheet may repeat its header.
    below = [row for row in below if [words(cell) for cell in row[1] if cell] != names]
    body = {line: cells + [""] * (len(header) - len(cells)) for line, cells in below}
    if below:
        second = body[below[0][0]]
        added = {i: cell for i, cell in enumerate(second) if cell and [cell] != header[i : i + 1]}
        if any(map(unit_named, added.values())) and not re.search(r"\d", "".join(added.values())):
            del body[below[0][0]]
            header = header + [""] * (len(second) - len(header))
            for index, unit in added.items():
                header[index] += f" ({unit.strip('()[]')})" if unit_named(unit) else ""
    for index in range(len(header), width):  # units may stand in a last column with no heading
        if any(unit_named("".join(cells[index : index + 1])) for cells in body.values()):
            header = header + [""] * (index + 1 - len(header))
    return line, header, {n: cells + [""] * (len(header) - len(cells)) for n, cells in body.items()}


def _is_aside(columns: Columns, cells: Sequence[str], is_request: bool) -> bool:
    """Whether the row is a total, a section's title or a footnote."""
    given = {key: cells[index] for key, index in columns.keys.items() if cells[index]}
    if given.keys() & {"x", "y", "letter"}:
        return False
    texts = [cell for cell in cells if cell]
    label = words(given.get("id", texts[0]))
    is_sized = bool(given.keys() & {"size", "w", "h"})
    if _WHOLE_TOTAL.fullmatch(label):
        return True
    if is_sized and "id" in given:
        return False
    if any(
        re.search(rf"^({_TOTAL}|average|mean)\b|\b(sub)?total$", words(text))
        for text in (label, texts[0])
    ):
        return True
    if "id" not in given:  # sums with no label, or a remark
        return not is_sized and (len(texts) == 1 or all(map(is_number, texts)))
    return len(texts) == 1 and is_request and "size" in columns.keys


def _ranks(
    columns: Columns, body: dict[int, list[str]], notices: list[str]
) -> dict[int, float] | None:
    """Each line's place in the order of release. Equal ones leave in the order listed."""
    if "order" not in columns.keys:
        return None
    ranks: dict[int, float] = {}
    for line, cells in body.items():
        text = cells[columns.keys["order"]].lower()
        if match := _PLACE_IN_ORDER.fullmatch(text):
            ranks[line] = number(match[1])
        elif text in _PRIORITIES:
            ranks[line] = _PRIORITIES.index(text)
    unranked = [quoted(cells[columns.keys["id"]]) for n, cells in body.items() if n not in ranks]
    if not ranks:
        notices.append("the order is not given as numbers, so it is not used")
        return None
    if unranked:
        notices.append(f"no number in the order, so released last: {listed(unranked)}")
    return {line: ranks.get(line, math.inf) for line in body}


def _entries(
    header: Sequence[str], columns: Columns, masses: MassReader, body: dict[int, list[str]]
) -> dict[int, SatEntry]:
    """Report the faults of several rows at once, to save the user a round for each."""
    entries, faults = {}, []
    for line, cells in body.items():
        try:
            with naming(f"line {line}", is_file=False):
                _check_cells(header, columns, cells)
                entries[line] = _entry(columns, cells, masses.read(cells))
        except InputError as fault:
            faults.append(str(fault))
    if len(faults) > _MOST_FAULTS_SHOWN:
        faults[_MOST_FAULTS_SHOWN:] = [f"and {len(faults) - _MOST_FAULTS_SHOWN:,} more"]
    if faults:
        raise InputError("\n".join(faults))
    return entries


def _check_cells(header: Sequence[str], columns: Columns, cells: Sequence[str]) -> None:
    for column in columns.masses:
        whole, following = cells[column.index], "".join(cells[column.index + 1 : column.index + 2])
        if len(cells) > len(header) and whole.isdigit() and following[:1].isdigit():
            raise InputError(
                f"more cells than headings, so a comma may have split the mass "
                f"{whole},{following}; write it with a point"
            )
    for index, cell in enumerate(cells):
        # A first column with no heading numbers the rows.
        if cell and index and not "".join(header[index : index + 1]) and not unit_named(cell):
            raise InputError(
                f"{quoted(cell)} is in column {index + 1}, which has no heading; add one, or, if "
                "a comma split a value in two, put that value in quotes"
            )
    count = "1" if columns.quantity is None else cells[columns.quantity]
    if is_number(count) and number(count) != 1:
        raise InputError(f"a quantity of {count}; give each CubeSat a row and a name of its own")


def _entry(columns: Columns, cells: Sequence[str], mass_kg: float | None) -> SatEntry:
    values: dict[str, object] = {"mass_kg": mass_kg}
    for key, index in columns.keys.items():
        if (cell := cells[index]) and key != "order":
            with naming(key, is_file=False):
                values[key] = number(cell) if key in _NUMBER_KEYS else cell
            if key == "size" and is_number(cell):
                values[key] = f"{number(cell):g}U"
            elif key == "id":
                values[key] = re.sub(r"\s*\n\s*", " ", cell)  # a name wrapped in its cell
    details = {heading: cells[index] for index, heading in columns.carried.items() if cells[index]}
    entry = validate(SatEntry, {**values, "details": details})
    if entry.size:
        with naming(quoted(entry.id), is_file=False):
            footprint_of(entry)
    return entry
