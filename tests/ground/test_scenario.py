"""Scenario files: the forms that they may take, and what is said when one is wrong."""

import json
import tomllib
import unicodedata

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ground.errors import InputError
from ground.scenario import load_scenario, parse_scenario, to_flight
from ground.scenario.examples import example_path
from ground.scenario.file_form import json_schema
from ground.scenario.save import scenario_text
from tests.support import ROOT, SCENARIOS

FROZEN = ROOT / "tests" / "ground" / "frozen"
WINDOWS = [{"x": 2, "y": 0, "w": 4, "h": 3}]
PLATFORM = {"width": 8, "height": 8, "windows": WINDOWS, "blocked": [[7, 7]]}
A = {"id": "A", "x": 0, "y": 5, "w": 2, "h": 1, "mass_kg": 2.6}
B = {"id": "B", "x": 4, "y": 4, "size": "1U"}


def document(**changes):
    return {"platform": PLATFORM, "sats": [A, B], "releases": [[{"id": "A"}]], **changes}


def drawn(deck, **changes):
    return {"platform": {"windows": [{"x": 0, "y": 0, "w": 1, "h": 1}]}, "deck": deck, **changes}


def refusal(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(InputError) as caught:
        load_scenario(path)
    assert str(caught.value).startswith(f"{path}: ")
    return str(caught.value)


def test_a_version_1_scenario_keeps_its_meaning():
    scenario = load_scenario(FROZEN / "scenario-v1.toml")
    assert scenario.ids == ["Relay", "C", "D", "A"]
    assert to_flight(scenario) == {
        "width": 4,
        "height": 3,
        "platform_mass_g": 30000,
        "platform_inertia_gc2": 90000,
        "windows": [[0, 0, 2, 2]],
        "blocked": [[3, 1]],
        "sats": [
            [0, 1, 1, 2, 2200, 1],
            [3, 0, 1, 1, 1100, 0],
            [2, 0, 1, 3, 3800, 2],
            [0, 2, 2, 1, 2600, 0],
        ],
        "releases": [[[0, -1, -1]], [[3, 0, 0]]],
        "free_order": True,
        "yaw_urad": 500,
    }


def test_a_version_2_scenario_keeps_its_meaning():
    scenario = load_scenario(FROZEN / "scenario-v2.toml")
    assert scenario.sats[0].details == {"Customer": "Polar Survey", "Catalogue no.": "43017"}
    form = to_flight(scenario)
    assert form["three_axes"] == {
        "offset_mc": 1500,
        "roll_inertia_gc2": 50000,
        "pitch_inertia_gc2": 62500,  # of a box 4 cells wide and 3 deep
        "recentre": True,
    }
    assert (form["roll_urad"], form["pitch_urad"], form["stuck"]) == (250, -1000, [1])
    assert parse_scenario(tomllib.loads(scenario_text(scenario, "toml"))) == scenario


def test_a_version_3_scenario_keeps_its_meaning_and_is_saved_as_a_lower_one():
    scenario = load_scenario(FROZEN / "scenario-v3.toml", placed=False)
    assert [(sat.id, sat.w, sat.mass_kg, sat.details) for sat in scenario.sats] == [
        ("Avocet", 3, 3.6, {"Mass (kg)": "4", "Qty": "2"}),
        ("Bittern", 1, 1.1, {"Mass (kg)": "1.3", "Qty": "4"}),
    ]
    assert [target.id for (target,) in scenario.releases] == ["Bittern", "Avocet"]
    assert scenario.to_json()["version"] == 2


def test_a_scenario_is_saved_with_the_lowest_version_that_holds_it():
    newer = (
        document(platform={**PLATFORM, "deck_offset_m": 0}),
        document(sats=[{**A, "stuck": True}]),
        document(sats=[{**A, "details": {"Customer": "B"}}]),
    )
    assert [parse_scenario(each).to_json()["version"] for each in newer] == [2, 2, 2]
    assert parse_scenario(document(version=2)).to_json()["version"] == 1


def test_the_default_inertia_is_that_of_a_plate():
    assert to_flight(parse_scenario(document()))["platform_inertia_gc2"] == 426667


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ({"size": "1U"}, (1, 1, 1.3)),
        ({"size": "2u"}, (2, 1, 2.6)),
        ({"size": "3 U", "along": "Y"}, (1, 3, 4.0)),
        ({"size": "3U", "w": 1}, (1, 3, 4.0)),
        ({"size": "6U"}, (3, 2, 8.0)),
        ({"size": "0.5U"}, (1, 1, 0.667)),
        ({"size": "1,5 U"}, (2, 1, 2.0)),
        ({"size": "6UXL"}, (4, 2, 8.0)),
        ({"size": "6U-XL", "along": "y"}, (2, 4, 8.0)),
        ({"size": "2x2", "mass_kg": 5}, (2, 2, 5.0)),
        ({"w": 1, "h": 2}, (1, 2, 2.6)),
    ],
)
def test_sizes_give_a_footprint_and_a_default_mass(entry, expected):
    (sat,) = parse_scenario(document(sats=[{"id": "A", "x": 0, "y": 0, **entry}])).sats
    assert (sat.w, sat.h, sat.mass_kg) == expected


def test_a_drawing_is_read_north_first_with_or_without_spaces():
    scenario = parse_scenario(drawn("\n  A A #\n  . 星 .\n"))
    assert scenario == parse_scenario(drawn(["AA#", ".星."]))
    assert [(s.id, s.x, s.y, s.w, s.h) for s in scenario.sats] == [
        ("A", 0, 1, 2, 1),
        ("星", 1, 0, 1, 1),
    ]
    assert scenario.platform.blocked == ((2, 1),)


def test_a_letter_can_be_used_again_in_another_layer():
    sats = [{"id": "Stored", "letter": "A", "layer": 1}]
    scenario = parse_scenario(drawn(["A."], stack=[[".A"]], sats=sats))
    assert [(s.id, s.x, s.layer) for s in scenario.sats] == [("Stored", 1, 1), ("A", 0, 0)]


def test_an_id_is_found_however_its_accents_are_composed_and_keeps_its_spelling():
    decomposed = unicodedata.normalize("NFD", "Zoë")
    scenario = parse_scenario(document(sats=[{**A, "id": decomposed}], releases=["Zoë"]))
    assert scenario.releases[0][0].id == decomposed == scenario.ids[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            document(sats=[A, {**B, "x": 1, "y": 5}]),
            'sats[1]: CubeSat "B" (1x1 at (1, 5)) overlaps "A" at cell (1, 5)',
        ),
        (document(sats=[{**A, "x": 7}]), "is off the deck at cell (8, 5); keep it within x 0..7"),
        (document(sats=[{**A, "y": -1}]), "is off the deck at cell (0, -1)"),
        (document(sats=[{**A, "x": 6, "y": 7}]), "covers the blocked cell (7, 7)"),
        (document(sats=[{**A, "layer": 2}, {**A, "id": "B", "layer": 2}]), 'layer 2) overlaps "A"'),
        (document(sats=[A, {**B, "id": "A"}]), 'sats[1]: duplicate id "A"'),
        (document(releases=["a"]), 'releases[0][0]: unknown id "a"; did you mean "A"?'),
        (document(releases=["A", ["B", "A"]]), '"A" is released twice, here and at releases[0][0]'),
        (document(releases=[[]]), "releases[0]: a release with no target"),
        (
            document(releases=[{"id": "A", "to": [5, 0]}]),
            'berth (5, 0) of "A" (2x1) is outside every',
        ),
        (
            document(releases=[[{"id": "A", "to": [2, 0]}, {"id": "B", "to": [3, 0]}]]),
            'two targets on one berth: "A" and "B" both need cell (3, 0)',
        ),
        (document(releases=[{"id": "A", "to": [2]}]), '.to (id "A"): should be [x, y]'),
        (document(releases=[{"id": "A", "too": [2, 0]}]), 'unknown key "too"; did you mean "to"?'),
        (
            document(sats=[{**A, "mass": 1}]),
            'sats[0] (id "A"): unknown key "mass"; did you mean "mass_kg"?',
        ),
        (document(relases=[]), 'unknown key "relases"; did you mean "releases"?'),
        (document(platform={**PLATFORM, "Blocked": []}), 'platform: unknown key "Blocked"'),
        (document(platform={**PLATFORM, "width": 17}), "platform.width: 17 should be at most 16"),
        (document(platform={**PLATFORM, "width": 5, "blocked": []}), "windows[0]: the 4x3 window"),
        (document(platform={**PLATFORM, "blocked": [[8, 0]]}), "blocked[0]: cell (8, 0) is off"),
        (document(platform={**PLATFORM, "windows": []}), "0 windows; give 1 to 8"),
        (document(platform={"windows": WINDOWS}), '"width" is missing; add it, or draw the deck'),
        (document(sats=[{**A, "mass_kg": 2600}]), "2600 should be at most 65.535"),
        (document(sats=[{**A, "mass_kg": "2,6"}]), "should be a number with a decimal point"),
        (document(sats=[{**A, "mass_kg": float("nan")}]), "nan should be"),
        (document(sats=[{**A, "x": 0.5}]), "0.5 should be a whole number"),
        (document(sats=[{**A, "x": True}]), "true should be a number"),
        (document(sats=[{**A, "id": "\x1b[2J"}]), '"\\x1b[2J" should be visible text'),
        (document(sats=[{**A, "size": "3U"}]), "ways that disagree (size 3U, w 2, h 1)"),
        (document(sats=[{**B, "size": "5U"}]), 'unknown size "5U"'),
        (document(sats=[{**B, "size": "12U"}]), "a 12U CubeSat is at least two units tall"),
        (document(sats=[{**B, "size": "16 U"}]), "a 16U CubeSat is at least two units tall"),
        (document(sats=[{"id": "A", "size": "1U"}]), "its place is missing"),
        (document(sats=[B] * 1025), "sats: this should have at most 1,024 items"),
        (document(version=4, future_key=1), "is version 4, and this release reads up to version 3"),
        (document(platform={**PLATFORM, "recentre": True}), 'add "deck_offset_m" to the platform'),
        (document(initial_roll_mrad=1), "initial_roll_mrad: only the three-axis model has this"),
        (document(platform={**PLATFORM, "deck_offset_m": -0.1}), "should be at least 0"),
        (document(sats=[{**A, "stuck": True, "layer": 1}]), "is stored, so it cannot be stuck"),
        (drawn(["A.A"]), 'deck: "A" is not one rectangle, as cell (1, 0)'),
        (drawn(["A..", ".."]), 'deck, row 2: ".." should have 3 visible cells'),
        (drawn(["A."], stack=[["B"]]), "stack[0]: drawn 1 wide and 1 high, but the deck is 2 by 1"),
        (drawn(["A."], stack=[["A."]]), 'stack[0]: duplicate id "A"'),
        (drawn(["A."], sats=[{"id": "A", "x": 1}]), "x is 1 here but 0 as drawn"),
        (drawn(["A."], sats=[{"id": "A", "size": "2U"}]), "ways that disagree"),
        (drawn(["A."], sats=[{"id": "R", "letter": "Z"}]), 'its letter "Z" is not drawn'),
    ],
)
def test_a_bad_scenario_is_named_precisely(tmp_path, content, message):
    assert message in refusal(tmp_path / "bad.json", json.dumps(content))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.json", '{"sats": [1,\n]}', "remove the comma before the closing bracket"),
        ("a.json", "{\n// note\n}", "line 2, column 1: not valid JSON: JSON has no comments"),
        ("a.json", '{"id": "A", "x": 1, "x": 2}', 'the key "x" is given twice for "A"'),
        ("a.json", '{"mass_kg": 2,6}', "write decimals with a point"),
        ("a.json", '{"sats": [', "the file ends early"),
        ("a.json", "[]", "should be one object"),
        ("a.json", " \n", "the file is empty"),
        ("a.json", "[" * 100_000, "nested too deeply"),
        ("a.json", '{"version": ' + "9" * 5000 + "}", "too many digits"),
        ("a.json", " " * (2**21 + 1), "larger than the limit of 2 MiB"),
        ("a.json", b"PK\x03\x04", "a workbook or zip file"),
        (
            "a.json",
            '{\n"name": "Café"}'.encode("cp1252"),
            'line 2: not UTF-8, and the code page is ambiguous: it reads "Café" in cp1252',
        ),
        ("a.toml", 'name = "表"'.encode("cp932"), "code page is ambiguous"),
        (
            "a.toml",
            'name = "éé"\nnotes = "'.encode() + b'\xff"',
            "line 2: a byte that is not UTF-8",
        ),
        ("a.toml", "pitch_m = 0,1", "write decimals with a point"),
        ("a.toml", "version =\xa01", "replace the no-break space"),
        ("a.csv", "id,size", 'name it in one, as manifest = "a.csv"'),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_damaged_file_is_refused_with_the_cause(tmp_path, name, content, message):
    assert message in refusal(tmp_path / name, content)


@pytest.mark.parametrize("language", ["json", "toml"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_saved_scenario_reads_back_in_any_unicode_encoding(tmp_path, language, encoding):
    name = 'قمر "星" \\ 🛰'
    sats, releases = [{**A, "id": name}, {**B, "layer": 3}], [{"id": name, "to": [2, 0]}, "B"]
    scenario = parse_scenario(document(name="\x7f\n", sats=sats, releases=releases, order="free"))
    path = tmp_path / "no-extension"
    path.write_text(scenario_text(scenario, language), encoding=encoding, newline="\r\n")
    assert load_scenario(path) == scenario


def test_a_code_page_does_no_harm_in_a_comment(tmp_path):
    path = tmp_path / "windows.toml"
    path.write_text("# Größe\n" + example_path("demo").read_text(), encoding="cp1252")
    assert load_scenario(path) == load_scenario(example_path("demo"))


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["id", "x"]), inner)
    ),
    max_leaves=4,
)
KEYS = [*json_schema()["properties"], *json_schema()["$defs"]["SatEntry"]["properties"], "windows"]


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(KEYS), JUNK)
def test_any_value_gives_a_scenario_or_an_input_error(key, value):
    changes = ({key: value}, {"sats": [{**A, key: value}]}, {"platform": {**PLATFORM, key: value}})
    for change in changes:
        try:
            scenario = parse_scenario(document(**change), "junk", FROZEN)
        except InputError as error:
            assert str(error).startswith(("junk: ", str(FROZEN), "/"))
        else:
            assert parse_scenario(scenario.to_json()) == scenario


def test_the_published_schema_is_current_and_agrees_with_the_reader():
    schema = json.loads((ROOT / "docs" / "scenario.schema.json").read_text())
    assert schema == json_schema(), "run: counterpoise schema > docs/scenario.schema.json"
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    for path in (*example_path("demo").parent.glob("*.toml"), *FROZEN.glob("scenario-*.toml")):
        validator.validate(tomllib.loads(path.read_text()))
    validator.validate(json.loads((SCENARIOS / "paper" / "paper-01.json").read_text()))
    for wrong in ({"mass": 1}, {"w": 17}, {"mass_kg": 0}, {"layer": -1}):
        assert not validator.is_valid(document(sats=[{**A, **wrong}]))
