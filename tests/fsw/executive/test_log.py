"""The record of a mission in flash, and flash that is slow."""

import pytest

from fsw.dictionary import codes
from fsw.executive.storage import log
from hil_mock.faults import Faults, Incident
from tests.fsw.executive.test_arming import outcome, stack_mission
from tests.fsw.flight_rig import Rig


def records(rig):
    return [packet.raw for packet in rig.heard if packet.apid == codes.RECORD_APID]


def test_the_record_of_a_whole_mission_outlives_resets():
    rig = stack_mission(Faults(reset_in_every_layer=True), targets=20, carry_on=1)
    outcome(rig)
    rig.listen(3)
    actions = rig.all("ACTION")
    logged = rig.read_log()
    assert rig.link.resets == 4
    assert len(logged) > 4096
    assert {a["action"] for a in actions if a.raw in logged} == {a["action"] for a in actions}
    loaded = next(p for p in rig.heard if p.fields.get("event") == "DECK_LOADED")
    assert 0 <= logged.index(loaded.raw) - rig.state()["log_mission"] < 100


def test_the_log_keeps_its_offsets_when_its_files_take_turns(monkeypatch):
    monkeypatch.setattr(log, "FILE_BYTES", 500)
    rig = Rig().start()
    rig.settle()
    rig.listen(3)
    rig.reset()
    rig.listen(3)
    stream, state = b"".join(records(rig)), rig.state()
    assert (state["log_start"], state["log_end"]) == (len(stream) // 500 * 500 - 500, len(stream))
    assert state["log_start"] > 0
    assert rig.read_log() == stream[state["log_start"] :]


def test_only_the_chunks_asked_for_are_sent():
    rig = Rig().load()
    rig.listen(3)
    rig.do("GET_LOG", offset=10, chunk_bytes=20, wanted=0b1010)
    stream = b"".join(records(rig))
    chunks = {each["offset"]: each["data"] for each in rig.all("LOG")}
    assert chunks == {30: stream[30:50], 70: stream[70:90]}
    assert rig.attempt("GET_LOG", offset=0, chunk_bytes=209, wanted=1) == "OUT_OF_RANGE"


def test_the_log_catches_up_after_the_flash_has_failed():
    rig = Rig(faults=Faults(incidents=[Incident("flash_failure", 2, 0, 30_000)])).start()
    rig.listen(60)
    assert rig.read_log() == b"".join(records(rig))


@pytest.mark.parametrize("erase_ms", [100, 400])
def test_a_mission_completes_on_slow_flash(erase_ms):
    rig = stack_mission(Faults(failed_ejections={1: 1}, stalls={2: 1}), carry_on=1)
    rig.plant.faults.flash_erase_ms = erase_ms
    assert outcome(rig) == ("IDLE", "NO_CAUSE")
    assert (rig.plant.released, rig.link.resets) == (list(range(10)), 0)
    assert len(rig.events("RETRYING")) == 2
