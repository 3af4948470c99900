"""The CubeSat manifest, as spreadsheets save it."""

import pytest

from ground.errors import InputError
from ground.scenario import parse_scenario

PLATFORM = {"width": 8, "height": 8, "windows": [{"x": 2, "y": 0, "w": 4, "h": 3}]}
CLEAN = "id,size,x,y,mass_kg\nMüller,3U,0,7,3.95\n007,1U,4,4,1.125\n"
EXPECTED = [("Müller", 0, 7, 3, 1, 3.95), ("007", 4, 4, 1, 1, 1.125)]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, **keys):
        data = content if isinstance(content, bytes) else content.encode()
        (tmp_path / "sats.csv").write_bytes(data)
        document = {"platform": PLATFORM, "manifest": "sats.csv", **keys}
        sats = parse_scenario(document, "scenario.toml", tmp_path).sats
        return [(sat.id, sat.x, sat.y, sat.w, sat.h, sat.mass_kg) for sat in sats]

    return read


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": SEMICOLONS,
    "sep line": "sep=;\n" + SEMICOLONS,
    "quoted decimal commas": CLEAN.replace("3.95", '"3,95"'),
    "header case and units": CLEAN.replace("id,size,x,y,mass_kg", "ID, Size ,X,Y,Mass (kg)"),
    "title and empty rows": "Flight 7, final;;\n;;;;\n\n" + SEMICOLONS.replace("\n", ";\n;;\n"),
    "repeated header": CLEAN.replace("007", "id,size,x,y,mass_kg\n007"),
    "unit in the cell": CLEAN.replace("3.95", "3.95 kg"),
    "grams": CLEAN.replace("mass_kg", "Mass [g]").replace("3.95", "3950").replace("1.125", "1 125"),
    "notes": CLEAN.replace("kg\n", "kg,Notes,# Serial\n").replace("3.95", '3.95,"a,\nb",17'),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_like_the_clean_file(read, form, caplog):
    assert read(FORMS[form]) == EXPECTED
    assert not caplog.messages


@pytest.mark.parametrize(
    ("code_page", "name"), [("cp1252", "Müller"), ("cp1251", "Спутник"), ("cp932", "衛星表")]
)
def test_a_code_page_is_settled_by_the_scenario_and_never_guessed(read, code_page, name):
    data = CLEAN.replace("Müller", name).encode(code_page)
    assert read(data, manifest_encoding=code_page)[0][0] == name
    assert read(data, releases=[name])[0][0] == name
    with pytest.raises(InputError, match=r"line 2: .* code page is ambiguous.*manifest_encoding"):
        read(data)


def test_a_code_page_does_no_harm_in_notes(read):
    data = "Größe\nid,size,x,y,notes\nA,1U,0,0,Köln\n".encode("cp1252")
    assert read(data) == [("A", 0, 0, 1, 1, 1.3)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("mass_kg", "Wieght"), 'unknown column "Wieght"; did you mean "weight"?'),
        (CLEAN.replace("mass_kg", "Payload"), '"Payload" looks like it; head it "Mass (kg)"'),
        (CLEAN.replace("size", "X"), 'two columns give "x"'),
        (
            CLEAN.replace("3.95", "3.95,spare"),
            'line 2: "spare" is in column 6, which has no heading',
        ),
        ("id,size,x,y,mass_kg,layer\nA,1U,0,0,1,3,\n", "a comma may have split the mass 1,3"),
        (CLEAN.replace("1.125", "#DIV/0!"), 'line 3: mass_kg: "#DIV/0!" should be a number'),
        (CLEAN.replace("3.95", "3950"), 'line 2: mass_kg: "3950" is 3950 kg, and should be'),
        (CLEAN.replace("4,4", "2,7"), 'line 3: CubeSat "007" (1x1 at (2, 7)) overlaps "Müller"'),
        (CLEAN.replace("007", ""), 'line 3: "id" is missing'),
        (CLEAN.replace("id,", "who,"), "no header with a column of names"),
        ('id,size,notes\nA,1U,"5 in\nB,1U,\n', "line 2: a quotation mark is never closed"),
        ("id,size\n", "no CubeSat below the header"),
        ("id,size\n" + "A,1U\n" * 400_000, "more than 1,024 CubeSats"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_manifest_names_its_file_and_line(read, tmp_path, content, message):
    with pytest.raises(InputError) as caught:
        read(content)
    assert str(caught.value).startswith(f"{tmp_path / 'sats.csv'}: ")
    assert message in str(caught.value)


@pytest.mark.parametrize("encoding", ["klingon", "hex", "ascii"])
def test_a_wrong_manifest_encoding_is_named(read, encoding):
    with pytest.raises(InputError, match=f'cannot be read as "{encoding}"'):
        read(CLEAN.encode("cp1252"), manifest_encoding=encoding)
