"""A list of CubeSats in a workbook, which is read as a person sees it."""

import io
import zipfile
from datetime import date

import pytest
from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font

from ground.errors import InputError
from ground.plans.export import write_table
from ground.scenario import parse_scenario
from ground.scenario.manifest.number_formats import shown_number
from tests.ground.cargo_rig import order, reader

HEADER = ["Name", "Size", "Mass (kg)"]
RAISED, STRUCK = InlineFont(vertAlign="superscript"), InlineFont(strike=True)


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def workbook(*rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    return book


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def rewritten(book, old, new):
    """The workbook as another program would have saved it."""
    data = io.BytesIO()
    book.save(data)
    with zipfile.ZipFile(data) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in content for content in parts.values())
    return zipped({name: content.replace(old, new) for name, content in parts.items()})


def test_a_workbook_reads_as_it_is_shown(read, caplog):
    book = workbook(
        ["Flight 7"],
        [],
        ["Satellite", "Form factor", "Weight", "Customer", "Delivery", "Order"],
        [7, 3, 8.8, "Uni", date(2027, 3, 1), 2],
        ["B", "1U", 1.1 + 0.2, None, None, 1.0],
        ["Total", None, "=SUM(C4:C5)"],
    )
    sheet = book.active
    for cell, style in (("A4", "000"), ("B4", '0"U"'), ("C4", '0\\ "lb"'), ("C5", '0.0" kg"')):
        sheet[cell].number_format = style
    sheet.merge_cells("D4:D5")
    book.create_sheet("Read me", 0).append(["Ask before changing"])
    spare = book.create_sheet("Spares")
    for row in (["Name", "Size"], ["S", "2U"]):
        spare.append(row)
    scenario = read(book)
    assert [(sat.id, sat.w, round(sat.mass_kg, 3), sat.details) for sat in scenario.sats] == [
        ("007", 3, 3.992, {"Customer": "Uni", "Delivery": "2027-03-01"}),
        ("B", 1, 1.3, {"Customer": "Uni"}),
    ]
    assert order(scenario) == "B007"
    assert 'only the sheet "Sheet" is read, and not "Spares"' in caplog.text
    assert read(book, sheet="Spares").ids == ["S"]


@pytest.mark.parametrize(
    ("mass", "message"),
    [("=2*2", "has no saved value"), (date(2027, 2, 4), '"2027-02-04" should be a number')],
)
def test_a_workbook_cell_that_holds_no_mass_is_refused(read, mass, message):
    with pytest.raises(InputError, match=f'sheet "Sheet": line 2: .*{message}'):
        read(workbook(["Name", "Size", "Mass (kg)"], ["A", "3U", mass]))


@pytest.mark.parametrize(
    ("value", "style", "shown"),
    [
        (1.25, "0.0", "1.25"),
        (1300, "#,##0.00_);[Red](#,##0.00)", "1300"),
        (1300, "_-* #,##0.00\\ _€_-;\\-* #,##0.00", "1300"),
        (0.075, "0%", "7.5%"),
        (42, '"KS-"0000', "KS-0042"),
        (2704, "00\\-00", "27-04"),
        (12704, "00-00", "127-04"),
        (2704, "00\\/00", "27/04"),
        (1.1, '"v"0.00', "v1.10"),
        (3950, '0.0," kg"', "3.95 kg"),
        (3950, "0.0,", "3.95"),
        (950, '[>=1000]0.0," kg";0" g"', "950 g"),
        (8.8, 'General" lb"', "8.8 lb"),
        (1.5, '# ?/?"U"', "1.5U"),
        (0.5, '0.0E+00" lb"', "0.5 lb"),
        (0.5, '.00" lb"', "0.50 lb"),
        (25000, "[$€-407]#,##0", "€25,000"),
        (-3, '0" kg";(0)', "-3"),
    ],
)
def test_a_number_is_as_shown_with_all_its_digits_or_else_bare(value, style, shown):
    assert shown_number(value, style) == shown


@pytest.mark.parametrize(
    ("name", "message"),
    [("=A1", "has no saved value"), ("#N/A", "error"), (date(2027, 3, 1), "is a date")],
)
def test_what_is_no_name_is_refused_as_an_id(read, name, message):
    with pytest.raises(InputError, match=f"line 2: id: .*{message}"):
        read(workbook(HEADER, [name, "3U", 4]))


def test_a_formula_is_read_by_its_saved_value_unless_that_is_a_placeholder(read):
    book = workbook([*HEADER, "Order"], ["A", "1U", 1, 777], ["B", "1U", 1, 1])
    assert order(read(rewritten(book, b"<v>777</v>", b"<f>1+1</f><v>2</v>"))) == "BA"
    with pytest.raises(InputError, match=r'order: "=1\+1" has no saved value'):
        read(rewritten(book, b"<v>777</v>", b"<f>1+1</f><v>0</v>"))


def test_footnote_marks_corrections_and_line_breaks_are_read_as_seen(read, caplog):
    mark = TextBlock(RAISED, "2")
    (a, b) = read(
        workbook(
            [CellRichText("Name", mark), "Size", "Mass_x000D_\n(kg)", "Area"],
            [CellRichText("A", mark), "3U", CellRichText("3.9", mark), CellRichText("1 m", mark)],
            ["B_x000D_\n", "1U", CellRichText(TextBlock(STRUCK, "1"), "1.2"), "a_x000D_\nb"],
        )
    ).sats
    assert (a.id, a.mass_kg, a.details) == ("A", 3.9, {"Area": "1 m²"})
    assert (b.id, b.mass_kg, b.details) == ("B", 1.2, {"Area": "a\nb"})
    assert "without the footnote mark: A2, C2" in caplog.text
    assert "without the part that is struck through: C3" in caplog.text


def test_hidden_and_struck_rows_are_left_out_unless_they_are_asked_for(read, tmp_path, caplog):
    book = workbook(HEADER, *([name, "1U", 1] for name in "ABCDE"))
    sheet = book.active
    sheet.row_dimensions[3].hidden = True
    sheet["A4"].font = sheet["C6"].font = Font(strike=True)
    sheet["A5"] = CellRichText(TextBlock(STRUCK, "D"))
    sheet.column_dimensions["B"].hidden = True
    sheet.conditional_formatting.add("A2:A6", FormulaRule(["$C2>1"], font=Font(strike=True)))
    assert read(book).ids == ["A", "E"]
    for notice in (
        'left out as hidden or filtered out: "B" (line 3)',
        'left out as struck through: "C" (line 4), "D" (line 5)',
        "struck through, but read: C6",
        "hidden, but read: column B",
        "conditional formatting may strike",
    ):
        assert notice in caplog.text
    assert read(book, all_rows=True).ids == list("ABCDE")
    platform = {"width": 4, "height": 4, "windows": [{"x": 0, "y": 0, "w": 1, "h": 1}]}
    document = {"platform": platform, "manifest": "cargo.csv", "releases": ["B"]}
    assert parse_scenario(document, "s", tmp_path, placed=False).ids == ["A", "B", "E"]


def test_headings_in_two_rows_are_joined_where_they_need_it(read):
    book = workbook(
        ["Satellite", None, "Mass (lb)", None, "Centre of mass", None, "Owner", None],
        ["Name", "Size", "Dry", "Wet", "X", "Y", None, "Site"],
        ["A", "3U", 7, 8.8, 0.5, -2, "Uni", "Kiruna"],
    )
    for cells in ("A1:B1", "C1:D1", "E1:F1", "G1:G2"):
        book.active.merge_cells(cells)
    (sat,) = read(book).sats
    assert (sat.id, sat.w, sat.mass_kg) == ("A", 3, 3.992)
    labels = ["Mass (lb) Dry", "Centre of mass X", "Centre of mass Y", "Owner", "Site"]
    assert list(sat.details) == labels


def test_the_rest_of_the_workbook_does_not_stop_the_list(read):
    book = workbook(HEADER, ["A", "3U", 4, "ask Polar"])
    for index, rows in enumerate(
        ([["ID", "Change"], [1, "new"]], [["Mission", "Total mass"], ["F7", 4]], [range(400)])
    ):
        sheet = book.create_sheet(index=index)
        for row in rows:
            sheet.append(row)
    (sat,) = read(book).sats
    assert (sat.id, sat.details) == ("A", {"Column D": "ask Polar"})


def test_shared_strings_are_read_without_their_phonetic_guides(read):
    """Excel keeps its text in one table, which openpyxl does not write."""
    links = '<Relationships><Relationship Id="r1" Type="x/{}" Target="{}"/>{}</Relationships>'
    to_strings = '<Relationship Id="r2" Type="x/sharedStrings" Target="/text.xml"/>'
    texts = ["<t>Name</t>", "<t>Size</t>", "<t>衛星</t><rPh><t>エイセイ</t></rPh>", "<t>3U</t>"]
    rows = (f'<row><c t="s"><v>{n}</v></c><c t="s"><v>{n + 1}</v></c></row>' for n in (0, 2))
    parts = {
        "_rels/.rels": links.format("officeDocument", "xl/book.xml", ""),
        "xl/_rels/book.xml.rels": links.format("worksheet", "one.xml", to_strings),
        "xl/book.xml": '<book xmlns:r="r"><sheets><sheet name="A" r:id="r1"/></sheets></book>',
        "xl/one.xml": f"<worksheet><sheetData>{''.join(rows)}</sheetData></worksheet>",
        "text.xml": f"<sst><si>{'</si><si>'.join(texts)}</si></sst>",
    }
    assert [(sat.id, sat.w) for sat in read(zipped(parts)).sats] == [("衛星", 3)]


def test_strict_open_xml_is_read(read):
    usual = b"schemas.openxmlformats.org/spreadsheetml/2006/main"
    book = workbook(HEADER, ["A", "3U", 4])
    assert read(rewritten(book, usual, b"purl.oclc.org/ooxml/spreadsheetml/main")).ids == ["A"]


@pytest.mark.parametrize(
    ("part", "size", "message"),
    [
        ("content.xml", 1, "cannot be read as a workbook"),
        ("content.xml", 17 << 20, "unpacks to more"),
        ("mimetype", 1, "an OpenDocument file"),
        ("xl/workbook.bin", 1, "a binary workbook"),
    ],
)
def test_another_zip_file_is_refused(read, part, size, message):
    with pytest.raises(InputError, match=message):
        read(zipped({part: bytes(size)}))


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_written_text_reads_back_the_same(read, tmp_path, suffix):
    texts = ["=1", "'=1", "a;=1", 'a; "+1', "a|@b", "_x0041_", "#REF!", "\U0001f6f0"]
    path = tmp_path / f"sheet{suffix}"
    rows = [{"id": f"S{n}", "size": "1U", "Note": t} for n, t in enumerate([*texts, "\uffff"])]
    write_table(rows, path)
    assert [sat.details["Note"] for sat in read(path.read_bytes()).sats][:-1] == texts
