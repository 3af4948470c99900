"""A table's rows as text, with what a spreadsheet shows about them, and how CSV gives them."""

import csv
import io
import re
from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum

from ground.text import unguard_formulas

Body = dict[int, list[str]]  # the cells of each line below the header
Place = tuple[int, int]  # the line, from 1, and the column, from 0

DELIMITERS = ",;\t|"
MOST_ROWS = 4096  # room for titles, subtotals and repeated headers among the most CubeSats
MOST_COLUMNS = 256
SAVE_AGAIN = 'save it as .xlsx or as "CSV UTF-8"'

_END = "\x00"  # a last line, which an open quotation mark would swallow with the rows before it
_FORCED_TEXT = re.compile(r'^="([^"]*)"$')  # how exporters keep the zeros of 007


class Oddity(Enum):
    """What the text of a cell does not tell. The values are for messages."""

    UNSAVED = "a formula with no saved value"
    DATE = "a date or a time"
    STRUCK = "struck through, but read"
    PARTLY_STRUCK = "read without the part that is struck through"
    FOOTNOTED = "read without the footnote mark"
    MERGED = "merged with the cell above, so read as the same"


@dataclass
class Sheet:
    """A CSV file is one with no name, and nothing merged or hidden."""

    name: str | None = None
    rows: dict[int, list[str]] = field(default_factory=dict)
    """Those that are not empty, by line."""
    fault: str | None = None
    """Why the rows end early. It matters only if this sheet is the one to be read."""
    oddities: dict[Oddity, set[Place]] = field(default_factory=lambda: defaultdict(set))
    without_footnote: dict[Place, str] = field(default_factory=dict)
    widths: dict[Place, int] = field(default_factory=dict)
    """How many columns each merged cell covers."""
    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    strikes_by_rule: bool = False
    """Conditional formatting, which is not evaluated, may strike cells through."""

    def add_row(self, line: int, row: list[str]) -> None:
        cells = [cell.strip().strip("\u200b\ufeff") for cell in row]
        if any(cells[MOST_COLUMNS:]):
            self.fault = self.fault or f"line {line}: more than {MOST_COLUMNS} columns"
        if any(cells):
            self.rows[line] = cells[:MOST_COLUMNS]

    def drop_footnote_mark(self, place: Place, text: str) -> None:
        self.oddities[Oddity.FOOTNOTED].add(place)
        self.without_footnote[place] = text


def csv_sheet(text: str, delimiter: str, most_rows: int = MOST_ROWS) -> Sheet:
    lines = io.StringIO(f"{text}\n{_END}")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    sheet, line = Sheet(), 1
    try:
        for row in reader:
            if row == [_END] or sheet.fault or len(sheet.rows) == most_rows:
                break
            if row and row[-1].endswith(_END):
                raise csv.Error("a quotation mark is never closed")
            sheet.add_row(line, [unguard_formulas(_FORCED_TEXT.sub(r"\1", cell)) for cell in row])
            line = reader.line_num + 1
    except csv.Error as error:
        sheet.fault = f"line {line}: {error}; check the quotation marks"
    return sheet


def column_letters(index: int) -> str:
    """Such as "A" for 0 and "AB" for 27."""
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
