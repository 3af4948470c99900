"""A list of CubeSats as a mission designer writes it."""

import pytest

from ground.errors import InputError
from tests.ground.cargo_rig import order, reader


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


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
        "#Key,Name,Bus,Mass / # Issue 4 / K1,A,Cubesat 3U,3.992 / K2,B,CubeSat (1U),1.315",
        "Official Name of Satellite,Size,Launch Mass (kg.) / A,3U,3.992 / B,1U,1.315",
        "Name (as filed),Size (CDS),Mass (kg)\u00b9,Payer / A,3U,3.992,1 / B,1U,1.315,2",
        "Name,Size,Mass (kg),Width,Height / A,3U,3.992,100,340 / B,1U,1.315,100,113",
        "Name,Size,Units,CoG X (mm),Mass (kg) / A,3U,3,1,3.992 / B,1U,1,2,1.315",
        "Name,Size,Mass (kg),X,Y,Z / A,3U,3.992,0.5,1,2 / B,1U,1.315,-1.5,0,0",
        "Name,Size,Mass (kg), / ,,Dry,Wet / A,3U,3,3.992 / B,1U,1,1.315",
        "Name,Size,Mass, / ,,Dry,Wet / ,,lb,lb / A,3U,3,8.8 / B,1U,1,2.9",
        "Customer,,Satellite,,Mass (lb) / Name,Town,Name,Size,Wet / P,Q,A,3U,8.8 / R,S,B,1U,2.9",
        "Flight 7,Rev B / Name,Size,kg / A,3U,3.992 / B,1U,1.315",
        "Name,Size,Mass (kg) / A,3U,3.992,,Ask Polar / B,1U,1.315 / ,,,,Checked,3 May",
        "Name,Size,Mass (kg),,Size,Count / A,3U,3.992,,1U,7 / B,1U,1.315,,2U,0 / ,,,,3U,4",
        "Name,Size,Mass (kg),,Total mass,5.3 / A,3U,3.992,,Count,2 / B,1U,1.315",
        "Name,Size,Mass (kg) / A,3U,3.992 / B,1U,1.315 /  / Checked,by,JD / Rev C,3 May",
        "Name,Size,Mass (kg) / Name,Size,Wet / A,3U*,3.992 [2] / B,1U,1.315\u2020",
        'Name,Size,Mass (kg) / ="A",3U,3.992 / B,1U,1.315',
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
        ("Name,Size,Qty / A,3U,2x", "a quantity of 2x"),
        ("Name,Size,No. of units / A,3U,two", "a quantity of two"),
        ("Name,Size,# of sats / A,3U,4", "a quantity of 4"),
        ("Name,Size,Quantity (flight) / A,3U,4", "a quantity of 4"),
        ("Name,Type,Units / A,3U,2", "a quantity of 2"),
        ("Name,Size / Dove (x4),3U", "seems to stand for several"),
        ("Name,Size / 12x Dove,3U", "seems to stand for several"),
        ("Name,Size / Dove 1 to 4,3U", "seems to stand for several"),
        ("Name,Size / Dove,2 x 3U", "seems to stand for several"),
        ("Name,Size / #REF!,3U", "is a spreadsheet's error"),
        ("Name,Length,Width,Height / A,3,2,1", "its footprint is missing"),
        (
            "Name,Size,Bus / A,small,3U",
            'it was read with id from "Name" (column A), size from "Size"',
        ),
        ("<html><table><tr><td>Name,Size", "an HTML page, which is not read"),
        ('<?xml version="1.0"?><Workbook>', "an XML file"),
        ("%PDF-1.7", "a PDF document"),
    ],
)
def test_a_list_in_doubt_is_refused(read, table, message):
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
        (
            "Name,ID,Size / A,7,1U",
            '"Name" may give the id, but is only carried; it is read from "ID"',
        ),
        ("Name,Size,Slot / A,1U,1U", '"Slot" may give the size'),
        ("Name,Size,Length (mm) / A,1U,113", '"Length (mm)" may give the size'),
        (
            "Name,Size,Mass (kg),Mass with margin / A,1U,1,1.1",
            '"Mass with margin" may give the mass',
        ),
        ("Name,Size,Flight units / A,1U,3", '"Flight units" may give the quantity'),
        ("Name,Size,Release time / A,1U,T+40 min", '"Release time" may give the order'),
        ("Name,Size,Volgorde / A,1U,2 / B,1U,3 / C,1U,1", '"Volgorde" may give the order'),
        ("Name,Size,Order,Priority / A,1U,1,2", '"Priority" may give the order'),
        ("Name,Size,Priority / A,1U,1 / B,1U,2", "is read lowest number first; confirm"),
        ("Name,Size,Order No. / A,1U,4711 / B,1U,4712", "though its numbers are large"),
        (
            "Name,Size,Order / A,1U,1 / B,1U,1",
            'tied in the order, so released one by one as listed: "A"',
        ),
        ("Name,Size,Notes / A,1U,4 identical satellites", '"Notes" may give the quantity'),
        ("Name,Size / A,1U*", "read without the footnote mark: B2"),
        ("Name,Size / Dove A & B,1U", "may stand for several"),
        ("Name,Size / 01-Mar,1U", "looks like a date"),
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
        ("Name,Size,Order No.,Deployment sequence / A,1U,1,2 / B,1U,2,1", "BA"),
        ("Name,Size,Release order (planned) / A,1U,2 / B,1U,1", "BA"),
        ("Name,Size,Order / A,1U,1E+01 / B,1U,2E+00", "BA"),
        ("Name,Size,Deployment # / A,1U,2 / B,1U,1", "BA"),
        ("Name,Size,Priority (9 is top) / A,1U,1 / B,1U, / C,1U,9", "CAB"),
        ("Name,Size,Priority (1 = lowest) / A,1U,1 / B,1U,2", "BA"),
        ("Name,Size,Priority (5 = lowest) / A,1U,2 / B,1U,1", "BA"),
        ("Name,Size,Priority (higher goes first) / A,1U,1 / B,1U,2", "BA"),
    ],
)
def test_everything_is_released_in_the_order_given(read, table, expected):
    assert order(read(table)) == expected


def test_other_columns_are_carried_and_a_name_may_start_like_a_total(read):
    (sat,) = read("Name,NORAD ID,Size,Customer,# Site / Total Eclipse,00417,1U,Uni,Kiruna").sats
    assert sat.id == "Total Eclipse"
    assert sat.details == {"NORAD ID": "00417", "Customer": "Uni", "Site": "Kiruna"}


def test_the_reading_gives_the_rows_and_each_column_with_its_unit(read):
    shown = []
    table = "Flight 7 / Name,Size,Mass,Rank,Customer / A,1U,3 lb,2 / B,1U,1 kg,1 / Sum /  / C,1U,,3"
    read(table, show_reading=shown.append)
    assert shown[0].splitlines()[1:] == [
        "  rows     3 CubeSats in lines 3-4, 7, under the header in line 2",
        '  id       "Name" (column A)',
        '  size     "Size" (column B, in U)',
        '  mass     "Mass" (column C, in kg, lb)',
        '  order    "Rank" (column D, lowest number first)',
        '  carried  "Customer"',
    ]


def test_chosen_columns_override_the_headings_and_settle_the_doubts(read, caplog):
    table = (
        "Nom,Long,Large,Poids (g),Mass (kg),Order,Note,Qty / A,3,2,7000,8,1,4,2 / B,1,1,900,1,2,5,2"
    )
    columns = {"id": "nom", "w": "Long", "h": "C", "mass": "Poids (g)", "quantity": ""}
    scenario = read(table, columns=columns | {"reverse_order": "Note"})
    assert [(s.id, s.w, s.h, s.mass_kg) for s in scenario.sats] == [
        ("A", 3, 2, 7),
        ("B", 1, 1, 0.9),
    ]
    assert order(scenario) == "BA"
    assert scenario.sats[0].details == {"Mass (kg)": "8", "Order": "1", "Qty": "2"}
    assert not caplog.messages


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"ordre": "Size"}, 'did you mean "order"?'),
        ({"order": "Turn"}, 'no column is headed "Turn"; there are "Name", "Size"'),
        ({"order": "No"}, 'several columns are headed "No"; name C or D'),
        ({"order": "C", "reverse_order": "D"}, "both order and reverse_order"),
    ],
)
def test_a_wrong_choice_of_column_is_named(read, columns, message):
    with pytest.raises(InputError) as caught:
        read("Name,Size,No,No / A,1U,1,1", columns=columns)
    assert message in str(caught.value)
