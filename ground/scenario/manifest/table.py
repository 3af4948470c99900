"""From the rows of a manifest to its CubeSats, their order, and an account of the reading."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, product

from ground.errors import InputError
from ground.scenario.file_form import SatEntry
from ground.scenario.manifest.columns import Columns, read_columns, shown_heading
from ground.scenario.manifest.entries import (
    check_is_one,
    doubts_about_cells,
    doubts_about_names,
    read_entry,
)
from ground.scenario.manifest.header import Header, find_header, read_header
from ground.scenario.manifest.left_out import take_asides, take_withdrawn
from ground.scenario.manifest.masses import MassReader
from ground.scenario.manifest.order import Order, read_order
from ground.scenario.manifest.quantities import is_number, unit_named
from ground.scenario.manifest.roles import ORDER_ROLES, ROLES, words
from ground.scenario.manifest.rows import MOST_ROWS, Body, Sheet, column_letters
from ground.scenario.reading.text import naming
from ground.scenario.rules import check_sat_count
from ground.text import counted, listed, quoted

_MOST_FAULTS_SHOWN = 10
_TYPED_MARK = re.compile(r"(\d.{0,20}?) ?([*\u2020\u2021]+|\[\d+\])")


@dataclass(frozen=True)
class Choices:
    """What the user or the scenario says about how to read the table."""

    is_request: bool
    """The table also says what to release, and when."""
    sheet: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """The heading for a role, or "" if no column has it."""
    all_rows: bool = False
    """Hidden and struck rows are read too."""
    ids_in_use: Collection[str] = ()
    """The ids that the scenario names. They can settle a code page, and keep a hidden row."""


@dataclass(frozen=True)
class Table:
    entries: dict[int, SatEntry]
    """By line."""
    order: list[str] | None
    """The ids in the order of release, if a column gives one."""
    reading: list[tuple[str, str]]
    """Which rows were taken and what each column was used for, as labels with their text."""
    notices: list[str]
    """Each thing that was left out, assumed or found implausible."""


def read_table(sheet: Sheet, choices: Choices) -> Table:
    """Read a sheet that has a header."""
    if sheet.fault:
        raise InputError(sheet.fault)
    if len(sheet.rows) == MOST_ROWS:
        check_sat_count(MOST_ROWS)
    _, header_line = find_header(sheet, choices.columns)
    header = read_header(sheet, header_line)
    headings, body = header.headings, _body(sheet, header)
    visible = [
        cells for n, cells in body.items() if choices.all_rows or n not in sheet.hidden_lines
    ]
    with naming(f"line {header_line}", is_file=False):
        columns = read_columns(
            headings, visible or list(body.values()), choices.columns, is_request=choices.is_request
        )
        if "id" not in columns.roles:
            raise InputError('no column of names; head one "Name", or use --column id=HEADING')
    _drop_footnote_marks(sheet, columns, body)
    notices: list[str] = []
    remarks = [cells for line, cells in sheet.rows.items() if line < header_line]
    remarks += take_asides(columns, body, choices.is_request, notices)
    if not choices.all_rows:
        take_withdrawn(sheet, columns.roles["id"], body, choices.ids_in_use, notices)
    check_sat_count(len(body))
    if not body:
        raise InputError("; ".join(["no CubeSat below the header; add one row for each", *notices]))
    _carry_side_notes(headings, columns, body, notices)
    order = _order(headings, columns, body, choices)
    masses = MassReader(columns.masses, list(body.values()), map(" ".join, remarks))
    entries, faults = _entries(sheet, header, columns, masses, body, choices)
    uses = _uses(headings, columns, masses, order, choices.is_request)
    if faults:
        used = ", ".join(f"{role} from {use}" for role, use in uses if role in ROLES)
        raise InputError("\n".join([*faults, f"it was read with {used}; see `stack --column`"]))
    if "mass" not in choices.columns or columns.masses:
        notices += masses.review(headings, entries, is_request=choices.is_request)
    notices += [*columns.notices, *order.notices, *doubts_about_cells(sheet, set(body), columns)]
    notices += doubts_about_names(entries, _may_be_several(choices))
    rows = f"{counted(len(body), 'CubeSat')} in {_lines(list(body))}"
    reading = [("rows", f"{rows}, under the header in {_lines(header.lines)}"), *uses]
    return Table(entries, [entries[line].id for line in order.lines] or None, reading, notices)


def _body(sheet: Sheet, header: Header) -> Body:
    """The rows below the header, each as long as it. A long sheet may repeat its header."""
    repeats = [[words(cell) for cell in sheet.rows[line] if cell] for line in header.lines]
    return {
        line: cells + [""] * (len(header.headings) - len(cells))
        for line, cells in sheet.rows.items()
        if line > header.lines[-1] and [words(cell) for cell in cells if cell] not in repeats
    }


def _drop_footnote_marks(sheet: Sheet, columns: Columns, body: Body) -> None:
    """Carried text keeps its marks, and a name keeps one that is typed, such as a star."""
    for (line, cells), index in product(body.items(), columns.in_use()):
        typed = _TYPED_MARK.fullmatch(cells[index])
        if typed and index != columns.roles["id"]:
            sheet.drop_footnote_mark((line, index), typed[1])
        cells[index] = sheet.without_footnote.get((line, index), cells[index])


def _carry_side_notes(
    headings: Sequence[str], columns: Columns, body: Body, notices: list[str]
) -> None:
    """A first column with no heading may only number the rows."""
    for index in sorted(set(range(len(headings))) - columns.in_use()):
        texts = [cells[index] for cells in body.values() if cells[index]]
        if not headings[index] and not all(map(unit_named if index else is_number, texts)):
            letters = column_letters(index)
            columns.carried[index] = f"Column {letters}"
            notices.append(f"column {letters} has no heading, so it is carried: {quoted(texts[0])}")


def _order(headings: Sequence[str], columns: Columns, body: Body, choices: Choices) -> Order:
    """A column that does not give the order after all is carried."""
    order = Order([], "", [])
    for role in columns.roles.keys() & ORDER_ROLES:
        index = columns.roles[role]
        if choices.is_request:
            order = read_order(
                headings[index],
                {line: cells[index] for line, cells in body.items()},
                {line: cells[columns.roles["id"]] for line, cells in body.items()},
                is_chosen=role in choices.columns,
                is_reversed=role == "reverse_order",
            )
        if not order.lines:
            columns.carried[index] = headings[index]
        if not choices.is_request:
            del columns.roles[role]
    return order


def _may_be_several(choices: Choices) -> bool:
    return choices.is_request and choices.columns.get("quantity") != ""


def _entries(
    sheet: Sheet,
    header: Header,
    columns: Columns,
    masses: MassReader,
    body: Body,
    choices: Choices,
) -> tuple[dict[int, SatEntry], list[str]]:
    """Gather the faults of several rows, to save the user a round for each."""
    entries, faults = {}, []
    header_width = max(len(sheet.rows[line]) for line in header.lines)
    for line, cells in body.items():
        try:
            with naming(f"line {line}", is_file=False):
                if sheet.name is None:
                    _check_commas(
                        header.headings, columns, cells, len(sheet.rows[line]) > header_width
                    )
                entries[line] = read_entry(sheet, line, cells, columns, masses)
                check_is_one(entries[line], cells, columns, _may_be_several(choices))
        except InputError as fault:
            faults.append(str(fault))
    if len(faults) > _MOST_FAULTS_SHOWN:
        faults[_MOST_FAULTS_SHOWN:] = [f"and {len(faults) - _MOST_FAULTS_SHOWN:,} more"]
    return entries, faults


def _check_commas(
    headings: Sequence[str], columns: Columns, cells: Sequence[str], is_too_long: bool
) -> None:
    """In CSV, a comma inside a value pushes the rest of its row to the right."""
    for column in columns.masses:
        whole, following = cells[column.index], "".join(cells[column.index + 1 : column.index + 2])
        if is_too_long and whole.isdigit() and following[:1].isdigit():
            raise InputError(
                f"more cells than headings, so a comma may have split the mass "
                f"{whole},{following}; write it with a point"
            )
    for index, cell in enumerate(cells[1:], start=1):
        is_spilt = headings[index - 1] and not headings[index] and index not in columns.in_use()
        if cell and is_spilt and (is_too_long or cell[0].isdigit()) and not unit_named(cell):
            raise InputError(
                f"{quoted(cell)} is in column {index + 1}, which has no heading; add one, or, if "
                "a comma split a value in two, put that value in quotes"
            )


def _uses(
    headings: Sequence[str], columns: Columns, masses: MassReader, order: Order, is_request: bool
) -> list[tuple[str, str]]:
    """Each role with its column and unit, and then the columns that are carried."""

    def shown(index: int, how: str = "") -> str:
        heading = shown_heading(headings[index])
        return f"{heading} (column {column_letters(index)}{', ' if how else ''}{how})"

    uses = []
    for role in ROLES.values():
        if role.name == "mass":
            found = [shown(each.index, "in " + units) for each, units in masses.units_read()]
            uses.append((role.name, " and ".join(found) or "no column, so the defaults"))
        elif role.name in ORDER_ROLES and not order.lines:
            if role.name == "order" and is_request:
                uses.append((role.name, "no column, so as listed"))
        elif role.name in columns.roles:
            how = order.direction if role.name in ORDER_ROLES else role.unit and f"in {role.unit}"
            uses.append((role.name, shown(columns.roles[role.name], how)))
    carried = [quoted(label) for _, label in sorted(columns.carried.items())]
    return [*uses, ("carried", listed(carried, 40) or "nothing")]


def _lines(lines: Sequence[int]) -> str:
    """Such as "lines 2-5, 7"."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(lines), lambda e: e[1] - e[0])]
    texts = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs]
    return f"line{'s' if lines[1:] else ''} {listed(texts, 20)}"
