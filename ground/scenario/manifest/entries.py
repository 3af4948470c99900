"""From one row of a manifest to its CubeSat. A cell that cannot be trusted is refused."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from ground.errors import InputError
from ground.scenario.file_form import SatEntry
from ground.scenario.manifest.columns import Columns
from ground.scenario.manifest.masses import MassReader
from ground.scenario.manifest.roles import ROLES, words
from ground.scenario.manifest.rows import Oddity, Sheet, column_letters
from ground.scenario.reading.text import naming
from ground.scenario.reading.validation import validate
from ground.scenario.sizes import footprint_of, units_of
from ground.text import listed, quoted

_ONE_EACH = "give each CubeSat a row and a name of its own"
_ONE = re.compile(r"|[-\u2013\u2014]|one|single|[x\u00d7]? ?0*1([.,]0+)? ?[^\W\d]*\.?")
_ERROR_VALUE = re.compile(r"#(N/A|DIV/0!|NAME\?|(REF|VALUE|NUM|NULL|SPILL|CALC)!)|Err:\d{3}")
_COUNT = r"(?:[2-9]|[1-9]\d{1,2})"
_SEVERAL = re.compile(
    rf"(?:[ (\[]x|\u00d7) ?{_COUNT}[)\]]?$|(?:^|[ (\[]){_COUNT} ?[x\u00d7](?:[ )\]]|$)"
    rf"|(?i:[(\[](?:x ?{_COUNT}|qty:? ?{_COUNT}|{_COUNT} (?:(?:cube)?sat\w*s|units|pcs|off))[)\]])"
    r"|\d ?(?:\.\.+|\u2026| to | through ) ?\S*\d$"
)
_PERHAPS_SEVERAL = re.compile(
    r"\w ?[&,;] ?\w| (?:and|\+|/) |\d[/+]\d|\b[A-Z]/[A-Z]\b| \d+[-\u2013]\d+\)?$"
)
_PERHAPS_CONVERTED = re.compile(
    r"\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{2,4}|\d[.,]\d+E\+\d+|=.+|"
    r"\d\d?-(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)(?:-\d+)?"
)


def read_entry(
    sheet: Sheet, line: int, cells: Sequence[str], columns: Columns, masses: MassReader
) -> SatEntry:
    _check_values(sheet, line, cells, columns)
    values: dict[str, object] = {"mass_kg": masses.read(cells)}
    for role, index in columns.roles.items():
        if (read := ROLES[role].read) and cells[index]:
            with naming(role, is_file=False):
                values[role] = read(cells[index])
    details = {label: cells[index] for index, label in columns.carried.items() if cells[index]}
    entry = validate(SatEntry, {**values, "details": details})
    if entry.size:
        with naming(quoted(entry.id), is_file=False):
            footprint_of(entry)
    return entry


def check_is_one(entry: SatEntry, cells: Sequence[str], columns: Columns, by_name: bool) -> None:
    """Refuse a row that stands for several CubeSats, by its quantity or else `by_name`."""
    if (index := columns.roles.get("quantity")) is not None:
        count, heading = cells[index], columns.carried.get(index, "")
        is_its_size = words(heading) == "units" and count == str(math.ceil(units_of(entry) or 1))
        if not (_ONE.fullmatch(count.lower()) or is_its_size):
            raise InputError(
                f"a quantity of {count[:24]}; {_ONE_EACH}, or use --column quantity= if "
                f"{quoted(heading)} counts something else"
            )
    if by_name and _SEVERAL.search(entry.id):
        raise InputError(
            f"{quoted(entry.id)} seems to stand for several; {_ONE_EACH}, or use --column "
            "quantity= if it is one"
        )


def doubts_about_names(entries: Mapping[int, SatEntry], may_be_several: bool) -> Iterator[str]:
    def matching(test: re.Pattern[str], *, whole: bool) -> str:
        match = test.fullmatch if whole else test.search
        return listed([f"{quoted(e.id)} (line {n})" for n, e in entries.items() if match(e.id)])

    if may_be_several and (names := matching(_PERHAPS_SEVERAL, whole=False)):
        yield f"loaded as one CubeSat each, though the name may stand for several: {names}"
    if names := matching(_PERHAPS_CONVERTED, whole=True):
        yield f"read as an id, though it looks like a date, a rounded number or a formula: {names}"


def doubts_about_cells(sheet: Sheet, lines: set[int], columns: Columns) -> Iterator[str]:
    """What a workbook shows about the cells that were read, and their text does not."""
    in_use = columns.in_use()
    for oddity, places in sheet.oddities.items():
        is_about_text = oddity in (Oddity.UNSAVED, Oddity.STRUCK, Oddity.PARTLY_STRUCK)
        indices = in_use | (columns.carried.keys() if is_about_text else set())
        cells = [
            f"{column_letters(i)}{n}" for n, i in sorted(places) if n in lines and i in indices
        ]
        if cells and oddity is not Oddity.DATE:
            yield f"{oddity.value}: {listed(cells)}"
    if hidden := sorted(in_use & sheet.hidden_columns):
        yield f"hidden, but read: column {listed(list(map(column_letters, hidden)))}"
    if sheet.strikes_by_rule:
        yield "conditional formatting may strike rows through; they are read unless hidden"


def _check_values(sheet: Sheet, line: int, cells: Sequence[str], columns: Columns) -> None:
    for role, index in columns.roles.items():
        shown = f"{role}: {quoted(cells[index])}"
        if (line, index) in sheet.oddities[Oddity.UNSAVED]:
            raise InputError(
                f"{shown} has no saved value; recalculate the file in a spreadsheet and save it"
            )
        if role == "id" and (line, index) in sheet.oddities[Oddity.DATE]:
            raise InputError(f"{shown} is {Oddity.DATE.value}; format it as text and type it again")
        if role == "id" and _ERROR_VALUE.fullmatch(cells[index]):
            raise InputError(f"{shown} is a spreadsheet's error; correct the formula")
