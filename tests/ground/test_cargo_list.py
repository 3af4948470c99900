"""A list of CubeSats as a mission designer writes it, in CSV or in a workbook."""

import zipfile
from datetime import date

import pytest
from openpyxl import Workbook

from ground.errors import InputError
from ground.scenario import parse_scenario

PLATFORM = {"width": 8, "height": 8, "windows": [{"x": 2, "y": 2, "w": 4, "h": 4}]}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        """In text, a slash between spaces ends a row."""
        path = tmp_path / "cargo"
        if isinstance(content, Workbook):
            content.save(path)
        elif content:
            path.write_text(content.replace(" / ", "\n"), encoding="utf-8")
        document = {"platform": PLATFORM, "manifest": path.name}
        return parse_scenario(document, "cargo", tmp_path, placed=False, **options)

    return read


def workbook(*rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    return book


def order(scenario):
    return "".join(target.id for (target,) in scenario.releases)


@pytest.mark.parametrize(
    "table",
    [
        "Name,Size,Mass (lb) / A,3U,8.8 / B,1U,2.9",
        "Satellite,Form factor,Weight [lbs.] / A,3U,8.8 / B,1U,2.9",
        "Satellite name,Type,Launch mass in pounds / A,3U,8.8 / B,1U,2.9",
        "Spacecraft,Units,massLb / A,3,8.8 / B,1,2.9",
        "Name,Size (U),Mass (oz) / A,3,140.8 / B,1,46.4",
        "Name,Size,Weight / A,3U,8.8 lb / B,1U,1315g",
        "Name,Size,Mass (kg) / A,3U,8.8 lbs / B,1U,1.315",
        "Name,Size,Mass,Unit / A,3U,8.8,LB / B,1U,1315,grams",
        "Name,UoM,Size,Mass / A,lb,3U,8.8 / B,kg,1U,1.315",
        "Name,Size,Mass / A,3U,8.8,lb / B,1U,2.9,lb",
        "Name,Size,Mass,Einheit / A,3U,8.8,lb / B,1U,2.9,lb",
        "Name,Size,Mass / ,,(lb) / A,3U,8.8 / B,1U,2.9",
        "Name,Size,Mass, / ,,lb,kg / A,3U,8.8,3.99 / B,1U,2.9,1.315",
        "All weights in lb / Name,Size,Weight / A,3U,8.8 / B,1U,2.9",
        "Name,Size,Weight / A,3U,8.8 / B,1U,2.9 / Note: masses are in pounds",
        ",,lb / Name,Size,Weight / A,3U,8.8 / B,1U,2.9",
        "name,size,weightlbs / A,3U,8.8 / B,1U,2.9",
        "Name,Size,Unit,Shock (g),Dry mass (lb) / A,3U,Optics,1500,8.8 / B,1U,Radio,900,2.9",
        "Mission, mass budget / Name;Size;Mass (kg) / A;3U;3,992 / B;1U;1,315",
        "Mission,Mass budget / Name,Size,Mass (kg) / A,3U,3.992 / B,1U,1.315",
        "Mass limit 90 lb / Name,Size,Mass / A,3U,3.992 / B,1U,1.315",
        'Name,Size,Mass (g) / A,3U,"3,992" / B,1U,"1,315.4"',
        "Name;Size;Gewicht (g) / A;3U;3.992 / B;1U;1.315,4",
        "Name,Size,Mass (g) / A,3U,3'992 / B,1U,1\u202f315",
        "Name,Size,Dry mass (kg),Launch mass (kg) / A,3U,3.1,3.992 / B,1U,1.315,",
        "Name,Size,Mass margin (kg),Propellant mass,Mass (kg) / A,3U,1,1,3.992 / B,1U,1,1,1.315",
        "Name,Size,Mass class,Price per kg,kg / A,3U,nano,9,3.992 / B,1U,pico,9,1.315",
        "Name,Size,Mass (lb),Mass (kg) / A,3U,8.8,3.992 / B,1U,2.9,",
        "Name,Size,Payload / A,3U,3.992 kg / B,1U,2.9 lb",
        "Name,Size,Mass (kg) / A,3U,3.992 / B,1U,1.315 / Total,,5.307",
        "Name,Size,Mass (kg) / A,3U,3.992 / Subtotal,3U,3.992 / B,1U,1.315 / TOTAL:,4U,5.307",
        "No.,Name,Size,Mass (kg) / 1,A,3U,3.992 / 2,B,1U,1.315 / Total,,4,5.307",
        "Name,Size,Mass (kg) / A,3U,3.992 / Polar total,,3.992 / B,1U,1.315 / ,,5.307",
        "Name,Flight 7 / Name,Size,Mass (kg) / First orbit / A,3U,3.992 / B,1U,1.315",
        ",Name,Size,Mass (kg),Qty / 0,A,3U,3.992,1 / 1,B,1U,1.315,1",
    ],
)
def test_each_way_to_write_the_list_gives_the_same_cubesats(read, table, caplog):
    sats = read(table).sats
    assert [(sat.id, sat.w) for sat in sats] == [("A", 3), ("B", 1)]
    assert [sat.mass_kg for sat in sats] == pytest.approx([3.992, 1.315], abs=0.003)
    assert "implausible" not in caplog.text


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Name,Size,Mass (kg),Unit / A,3U,8.8,lb", 'in kg, but its unit is given as "lb"'),
        ("Name,Size,Mass,Unit / A,3U,8.8,lb / B,1U,1.9,", '"1.9" has no unit, and could be in kg'),
        ("Name,Size,Mass / A,3U,8.8 lb / B,1U,1.9", 'line 3: Mass: "1.9" has no unit'),
        ("Name,Size,Mass (kg or lb) / A,3U,5", "could be in kg or lb"),
        ("Name,Size,Mass,Unit / A,3U,0.6,stone", 'unknown unit "stone"'),
        ("Name,Size,Weight (N) / A,3U,39", "convert the masses to kg, g, lb or oz"),
        ("Name,Size,Weight / A,3U,8.8 / B,1U,2.9", "most are implausible as kg"),
        ("Name,Size,Mass (kg),Weight (lb) / A,3U,4,4", "two columns give the mass"),
        ("Name,Size,Mass (kg) / A,3U,3-4", '"3-4" should be a number'),
        ("Name,Size,Mass (kg) / A,3U,4\u00b2", "should be a number"),
        ("Name,Size,Mass (kg) / A,3U,1 3", '"1 3" should be a number'),
        ("Name,Size,Mass (kg) / A,3U,8 lb 13 oz", "should be a number"),
        ("Name,Size,Mass (kg) / A,3U,0", "is 0 kg, and should be from"),
        ("Name,Size,Mass (kg),Qty / A,3U,4,6", "a quantity of 6"),
        ("Name,Size,Mass (kg) / ,3U,4", 'line 2: "id" is missing'),
        ("Name,Size,Mass (kg) / A,3U,x / B,12U,20", 'line 3: "B": a 12U CubeSat is at least two'),
    ],
)
def test_a_mass_in_doubt_is_refused(read, table, message):
    with pytest.raises(InputError) as caught:
        read(table)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("table", "notice"),
    [
        ("Name,Size,Mass (g) / A,3U,8.8", 'line 2: "A": 8.8 g is implausible for 3U'),
        ("Name,Size,Mass (kg) / A,1U,13", '"A": 13 kg is implausible for 1U'),
        ("Name,Size,Mass (kg) / A,1U, / B,1U,TBD", 'assumed: "A" (line 2), "B" (line 3)'),
        ("Name,Size / A,1U", "the default masses are assumed"),
        ("Name,Size,Mass / A,1U,1.2", '"Mass" is read as kg, as it names no unit'),
        ("Name,Size,Dry mass (kg) / A,1U,1.2", 'read from the column "Dry mass (kg)"'),
        ("Name,Size,Mass (kg) / A,1U,1.2 / B", 'left out as totals or remarks: "B" (line 3)'),
    ],
)
def test_what_is_assumed_or_implausible_is_named(read, table, notice, caplog):
    read(table)
    assert notice in caplog.text


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Name,Size / B,1U / A,1U / C,1U", "BAC"),
        ("Name,Size,Order / A,1U,10 / B,1U, / C,1U,2nd", "CAB"),
        ("Name,Size,Priority / A,1U,2 / B,1U,1 / C,1U,1", "BCA"),
        ("Name,Size,Priority / A,1U,Low / B,1U,High / C,1U,medium", "BCA"),
        ("Name,Size,Priority,Deployment order / A,1U,1,3 / B,1U,2,2 / C,1U,3,1", "CBA"),
    ],
)
def test_everything_is_released_in_the_order_given(read, table, expected):
    assert order(read(table)) == expected


def test_other_columns_are_carried_and_a_name_may_start_like_a_total(read):
    (sat,) = read("Name,NORAD ID,Size,Customer,# Site / Total Eclipse,00417,1U,Uni,Kiruna").sats
    assert sat.id == "Total Eclipse"
    assert sat.details == {"NORAD ID": "00417", "Customer": "Uni", "Site": "Kiruna"}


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
    ("size", "message"), [(1, "cannot be read as a workbook"), (17 << 20, "unpacks to more")]
)
def test_another_zip_file_is_refused(read, tmp_path, size, message):
    with zipfile.ZipFile(tmp_path / "cargo", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", bytes(size))
    with pytest.raises(InputError, match=message):
        read("")
