"""The sheets of an .xlsx workbook, as a person sees them.

The XML is walked here because openpyxl's streaming reader does not tell hidden rows, merged cells,
struck or raised letters, or a formula together with its value. Its other reader makes an object
for every merged cell, so a small file can exhaust the memory.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element, fromstring, iterparse

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from openpyxl.utils.escape import unescape

from ground.errors import InputError
from ground.scenario.manifest.number_formats import shown_number
from ground.scenario.manifest.rows import MOST_COLUMNS, MOST_ROWS, SAVE_AGAIN, Oddity, Place, Sheet
from ground.scenario.reading.text import MEBIBYTE

_MOST_UNPACKED_BYTES = 16 * MEBIBYTE
_OTHER_FORMATS = {  # by a part that only they have
    "META-INF/manifest.xml": "an OpenDocument file (.ods)",
    "mimetype": "an OpenDocument file (.ods)",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "Index/Document.iwa": "an Apple Numbers file",
    "word/document.xml": "a Word document",
}
_ASIAN_DATE_FORMATS = (*range(27, 37), *range(50, 59))
_RAISED = str.maketrans("0123456789+-()", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾")
_TRUE = ("1", "true")


@dataclass(frozen=True)
class _Style:
    number_format: str = "General"
    is_struck: bool = False


@dataclass(frozen=True)
class _Run:
    """Letters in one font. Without a font of their own they have the cell's."""

    text: str
    is_struck: bool | None = None
    is_raised: bool = False


def workbook_sheets(data: bytes, wanted: str | None) -> list[Sheet]:
    """The visible sheets, and the `wanted` one even if it is hidden."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for part, kind in _OTHER_FORMATS.items():
                if part in archive.namelist():
                    raise InputError(f"{kind}, which is not read; {SAVE_AGAIN}")
            if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise InputError(
                    f"unpacks to more than the limit of {_MOST_UNPACKED_BYTES // MEBIBYTE} MiB; "
                    "copy the list to a workbook of its own"
                )
            return list(_Workbook(archive).sheets(wanted))
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail in the zip, the XML or any value
        raise InputError(f"cannot be read as a workbook ({error}); {SAVE_AGAIN}") from None


class _Workbook:
    """Tags are matched in any namespace, since Strict Open XML has namespaces of its own."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        path = self._parts_of("")["officeDocument"]
        self._book, self._parts = fromstring(archive.read(path)), self._parts_of(path)
        self._strings = list(map(_runs, self._part("sharedStrings").iterfind("{*}si")))
        styles = self._part("styles")
        self._styles = _cell_styles(styles)
        self._rule_strikes = [_is_struck(each.find("{*}font")) for each in _all(styles, "dxfs")]
        self._epoch = MAC_EPOCH if self._is_set("workbookPr", "date1904") else WINDOWS_EPOCH
        # A program that cannot work out formulas saves 0 for each, and sets this.
        self._is_uncalculated = self._is_set("calcPr", "fullCalcOnLoad")

    def sheets(self, wanted: str | None) -> Iterator[Sheet]:
        for entry in _all(self._book, "sheets"):
            name = unescape(entry.attrib["name"])
            key = next((value for key, value in entry.items() if key.endswith("}id")), None)
            if key in self._parts and (
                entry.get("state", "visible") == "visible" or name == wanted
            ):
                yield self._sheet(name, self._parts[key])

    def _parts_of(self, path: str) -> dict[str, str]:
        """The paths of the parts that this one refers to, both by their id and by their kind."""
        folder, name = posixpath.split(path)
        links = fromstring(self._archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        return {
            key: posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
            for link in links
            for key in (link.attrib["Id"], posixpath.basename(link.attrib["Type"]))
        }

    def _part(self, kind: str) -> Element:
        is_there = self._parts.get(kind) in self._archive.namelist()
        return fromstring(self._archive.read(self._parts[kind])) if is_there else Element(kind)

    def _is_set(self, tag: str, key: str) -> bool:
        return any(each.get(key) in _TRUE for each in self._book.iterfind(f"{{*}}{tag}"))

    def _sheet(self, name: str, path: str) -> Sheet:
        sheet, line, merges = Sheet(name), 0, []
        for _, element in iterparse(io.BytesIO(self._archive.read(path))):
            tag = element.tag.rpartition("}")[2]
            if tag == "row":
                line = int(float(element.get("r", line + 1)))
                self._read_row(sheet, line, element)
                element.clear()
                if len(sheet.rows) == MOST_ROWS:
                    break
            elif tag == "col" and _is_hidden(element, "width"):
                first, last = int(element.attrib["min"]), int(element.attrib["max"])
                sheet.hidden_columns.update(range(max(first - 1, 0), min(last, MOST_COLUMNS)))
            elif tag == "mergeCell":
                merges.append(element.attrib["ref"])
            elif tag == "cfRule" and (rule := element.get("dxfId")):
                sheet.strikes_by_rule |= any(self._rule_strikes[int(rule) : int(rule) + 1])
        for merged in merges[:MOST_ROWS]:
            _unmerge(sheet, merged)
        return sheet

    def _read_row(self, sheet: Sheet, line: int, row: Element) -> None:
        texts, column = {}, -1
        for cell in row.iterfind("{*}c"):
            column = coordinate_to_tuple(cell.attrib["r"])[1] - 1 if cell.get("r") else column + 1
            if len(cell) and (text := self._cell_text(sheet, (line, column), cell)):
                texts[min(column, MOST_COLUMNS)] = text
        sheet.add_row(line, [texts.get(index, "") for index in range(max(texts, default=-1) + 1)])
        if texts and _is_hidden(row, "ht"):
            sheet.hidden_lines.add(line)

    def _cell_text(self, sheet: Sheet, place: Place, cell: Element) -> str:
        style = self._styles.get(int(cell.get("s") or 0), _Style())
        kind, value, formula = cell.get("t", "n"), cell.findtext("{*}v"), cell.findtext("{*}f")
        is_placeholder = value == "0" and self._is_uncalculated
        if (inline := cell.find("{*}is")) is not None:
            runs = _runs(inline)
        elif formula is not None and (is_placeholder or not (value or kind == "str")):
            sheet.oddities[Oddity.UNSAVED].add(place)
            runs = [_Run(f"={formula}")]
        elif not value:
            return ""
        elif kind == "s":
            runs = self._strings[int(value)]
        elif kind == "d" or (kind == "n" and is_date_format(style.number_format)):
            sheet.oddities[Oddity.DATE].add(place)
            runs = [_Run(self._date_text(value, kind, style.number_format))]
        elif kind == "n":
            runs = [_Run(shown_number(float(value), style.number_format))]
        else:
            runs = [_Run(str(value in _TRUE) if kind == "b" else _decoded(value))]
        return _as_seen(sheet, place, runs, style)

    def _date_text(self, value: str, kind: str, number_format: str) -> str:
        if kind == "d":
            return re.sub(r"T00:00:00(\.0+)?Z?$", "", value).replace("T", " ")
        try:
            moment = from_excel(float(value), self._epoch, is_timedelta_format(number_format))
        except (OverflowError, ValueError):
            return "#VALUE!"
        return str(moment).removesuffix(" 00:00:00")


def _all(parent: Element, tag: str) -> list[Element]:
    return parent.findall(f"{{*}}{tag}/*")


def _is_hidden(row_or_column: Element, extent: str) -> bool:
    return row_or_column.get("hidden") in _TRUE or float(row_or_column.get(extent) or 1) == 0


def _is_struck(font: Element | None) -> bool:
    strike = None if font is None else font.find("{*}strike")
    return strike is not None and strike.get("val", "1") in _TRUE


def _cell_styles(styles: Element) -> dict[int, _Style]:
    formats = dict.fromkeys(_ASIAN_DATE_FORMATS, "yyyy-mm-dd") | dict(BUILTIN_FORMATS)
    for each in _all(styles, "numFmts"):
        formats[int(each.attrib["numFmtId"])] = each.attrib["formatCode"][:255]
    struck = {index for index, font in enumerate(_all(styles, "fonts")) if _is_struck(font)}
    return {
        index: _Style(
            formats.get(int(each.get("numFmtId", 0)), "General"),
            int(each.get("fontId", 0)) in struck,
        )
        for index, each in enumerate(_all(styles, "cellXfs"))
    }


def _decoded(text: str) -> str:
    """A workbook stores a carriage return as _x000D_, and an emoji perhaps as two such halves."""
    whole = unescape(text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return re.sub(r"\r+\n?", "\n", whole)


def _runs(string: Element) -> list[_Run]:
    runs = [_Run(_decoded(string.findtext("{*}t", "")))]
    for run in string.iterfind("{*}r"):
        font = run.find("{*}rPr")
        is_raised = run.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None
        is_struck = None if font is None else _is_struck(font)
        runs.append(_Run(_decoded(run.findtext("{*}t", "")), is_struck, is_raised))
    return [run for run in runs if run.text]


def _as_seen(sheet: Sheet, place: Place, runs: list[_Run], style: _Style) -> str:
    """A correction drops the struck part, and a raised 1 never joins the digits before it."""
    standing = [r for r in runs if not (style.is_struck if r.is_struck is None else r.is_struck)]
    if len(standing) < len(runs):
        is_corrected = any(run.text.strip() and not run.is_raised for run in standing)
        sheet.oddities[Oddity.PARTLY_STRUCK if is_corrected else Oddity.STRUCK].add(place)
        runs = standing if is_corrected else runs
    level = "".join(run.text for run in runs if not run.is_raised).strip()
    if level and any(run.is_raised and run.text.strip() for run in runs):
        sheet.drop_footnote_mark(place, level)
    return "".join(run.text.translate(_RAISED) if run.is_raised else run.text for run in runs)


def _unmerge(sheet: Sheet, merged: str) -> None:
    """Repeat a cell that is merged downwards, such as one customer's name, in each of its rows."""
    start, _, end = merged.partition(":")
    (first, left), (last, right) = map(coordinate_to_tuple, (start, end or start))
    column = left - 1
    sheet.widths[first, column] = right - column
    if text := "".join(sheet.rows.get(first, [])[column:left]):
        oddities = [places for places in sheet.oddities.values() if (first, column) in places]
        for line in sheet.rows.keys() & range(first + 1, min(last, first + MOST_ROWS) + 1):
            sheet.rows[line] += [""] * (left - len(sheet.rows[line]))
            sheet.rows[line][column] = text
            for places in (*oddities, sheet.oddities[Oddity.MERGED]):
                places.add((line, column))
            if (first, column) in sheet.without_footnote:
                sheet.without_footnote[line, column] = sheet.without_footnote[first, column]
