import pytest

from ground.errors import InputError
from ground.toolchain.crashes import Crash, SourceMap
from ground.toolchain.linker.writing import Linked

PLACES = {7: "fsw/program.py:64 Program.tick", 9: "fsw/ports/board.py:50-51 Board.run"}


def test_a_map_that_was_written_explains_a_crash_of_its_build(tmp_path):
    written = SourceMap.of(Linked("pass", PLACES, []))
    (tmp_path / "fsw.map").write_text(written.text())
    text = f"ValueError: odd; line 9; build {written.build_id}; line 7; line 9; line 1"
    assert SourceMap.read(tmp_path / "fsw.map").explain(text) == Crash(
        "ValueError: odd; line 9",
        written.build_id,
        [PLACES[7], PLACES[9], "line 1, which has no source"],
    )


def test_the_id_changes_with_the_code_and_with_its_places():
    builds = [Linked("pass", PLACES, []), Linked("0", PLACES, []), Linked("pass", {7: "a"}, [])]
    assert len({SourceMap.of(linked).build_id for linked in builds}) == 3


@pytest.mark.parametrize("text", ["OSError; build 00000001; line 7", "OSError; line 7"])
def test_the_map_of_another_build_is_refused(text):
    with pytest.raises(InputError, match="the map is of build 00000002"):
        SourceMap("00000002", PLACES).explain(text)


def test_a_crash_outside_the_linked_program_needs_no_map():
    text = "OSError: 5; wiring.py line 7; main.py line 60"
    assert SourceMap("00000002", PLACES).explain(text) == Crash(text, None, [])


def test_a_map_without_an_id_explains_a_crash_without_one(tmp_path):
    (tmp_path / "fsw.map").write_text(f"line 7: {PLACES[7]}\n")
    assert SourceMap.read(tmp_path / "fsw.map").explain("OSError; line 7").places == [PLACES[7]]


@pytest.mark.parametrize("content", [b"", b"M\x06\x13\x1f\xff", b"line 7: a\nprose"])
def test_a_file_that_is_no_map_is_refused(tmp_path, content):
    (tmp_path / "fsw.map").write_bytes(content)
    with pytest.raises(InputError, match=r"is not an fsw\.map"):
        SourceMap.read(tmp_path / "fsw.map")
