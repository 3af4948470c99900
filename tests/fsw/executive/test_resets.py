"""The journal: no state is lost to a reset, whenever it comes."""

import copy
import json
import random
from pathlib import Path
from unittest.mock import patch

import pytest

from fsw.executive.state.memory import Memory
from fsw.executive.storage import journal
from fsw.executive.storage.journal import BODY, Journal
from fsw.model.capacity import Capacity
from hil_mock.faults import Faults
from tests.fsw.flight_rig import TRAIN, Rig
from tests.hil_mock.decks import in_three_axes

VERSION_1 = Path(__file__).with_name("flash_v1.json")
VERSION_2 = Path(__file__).with_name("flash_v2.json")
VERSION_3 = Path(__file__).with_name("flash_v3.json")
NOTE = 9  # a kind of record


class Flash:
    """Takes `room` bytes, and then fails for good."""

    def __init__(self, room):
        self.files = [bytearray(), bytearray()]
        self.room = room

    def feed_watchdog(self):
        pass

    def flash_read(self, file, offset, buffer):
        data = self.files[file][offset : offset + len(buffer)]
        buffer[: len(data)] = data
        return len(data)

    def flash_append(self, file, buffer, count):
        self.files[file] += buffer[: max(0, min(count, self.room))]
        self.room -= count
        return self.room >= 0

    def flash_erase(self, file):
        if self.room >= 0:
            self.files[file].clear()
        return self.room >= 0


def journal_on(flash):
    log = Journal(flash, Memory(), 8, bytearray(20))
    log.open(0)
    return log


def write_note(log, note, snapshot):
    if snapshot:
        log.begin_snapshot()
    log.record[BODY] = note
    log.add(NOTE, BODY + 1)
    return log.seal() if snapshot else log.write()


def last_note(log):
    note = None
    kind = log.open(0)
    while kind:
        kind = log.read()
        note = log.record[BODY] if kind == NOTE else note
    return note


def test_a_cut_at_any_byte_leaves_the_last_write_that_succeeded():
    for room in range(180):
        flash = Flash(room)
        log = journal_on(flash)
        stored = [note for note in range(12) if write_note(log, note, snapshot=note % 3 == 0)]
        flash.room = 1000
        log = journal_on(flash)
        assert last_note(log) == (stored[-1] if stored else None)
        assert write_note(log, 99, log.needs_snapshot)
        assert last_note(journal_on(flash)) == 99
    assert stored == list(range(12))


def test_files_stay_bounded_and_generations_may_wrap():
    flash = Flash(10**9)
    log = journal_on(flash)
    log.generation = 0xFFFD
    for note in range(4000):
        write_note(log, note % 256, log.needs_snapshot)
        if note % 400 == 0:
            assert last_note(log) == note % 256
    assert max(map(len, flash.files)) < 4200


@pytest.mark.slow
def test_a_power_cut_at_every_byte_of_a_flight_loses_nothing():
    """The stall makes the flight write a snapshot too."""
    armed = Rig(faults=Faults(stalls={1: 1})).start()
    armed.heard[:-1] = armed.all("HOUSEKEEPING")[-1:]
    for cut in range(10_000):
        rig = copy.deepcopy(armed)
        rig.link.cut_power_after(cut)
        rig.listen(30)
        if not rig.link.resets:
            break
        status = rig.after_reset()
        assert (status["mode"], status["steps"]) == ("IDLE", len(rig.plant.steps))
        assert status["yaw_urad"] == pytest.approx(rig.plant.yaw_rad * 1e6, abs=600)
        reported = {each["action"] for each in rig.all("ACTION")}
        assert reported == set(range(1, status["actions"] + 1))
        rig.assert_knows_the_truth()
    assert cut > 500


def test_a_power_cut_at_every_byte_of_a_commit_leaves_the_old_request_or_the_new():
    loading = Rig().load()
    loading.do("LOAD_REQUEST", free_order=0)
    loading.do("ADD_TARGET", cubesat=0, release=0, berth_x=2, berth_y=1)
    loading.heard.clear()
    loading.counter += 1000  # so that the counter is written too
    pending = []
    for cut in range(10_000):
        rig = copy.deepcopy(loading)
        rig.link.cut_power_after(cut)
        commit = rig.frame("COMMIT_REQUEST", targets=1)
        rig.send(commit)
        if not rig.link.resets:
            break
        pending.append(rig.after_reset()["pending"])
        assert rig.send(commit) in ("STALE_COUNTER", "WRONG_MODE")
    assert pending == [3] * pending.count(3) + [1] * pending.count(1)
    assert pending.count(3) > 250
    assert rig.reset()["pending"] == 1
    assert rig.cubesats()[0].berth == (2, 1)


@pytest.mark.parametrize("seed", range(12))
def test_after_a_reset_it_is_disarmed_and_can_go_on(seed):
    rig = Rig(seed=seed).start(effort=10)
    rig.listen(random.Random(seed).uniform(0, 12))
    assert rig.reset()["mode"] == "IDLE"
    done = len(rig.plant.steps), len(rig.plant.ejections)
    rig.listen(30)
    assert (len(rig.plant.steps), len(rig.plant.ejections)) == done
    assert rig.fly()["pending"] == 0
    assert rig.plant.released == [1, 2, 4]
    rig.assert_knows_the_truth()


def test_a_reset_during_a_stall_inside_a_train_finds_who_moved():
    rig = Rig(faults=Faults(stalls={1: 1})).start()
    rig.until_moving()
    rig.reset()
    assert [row.cell for row in rig.cubesats()[:3]] == [(0, 2), (1, 2), (3, 2)]
    rig.assert_knows_the_truth()


def test_a_flight_appends_once_to_the_journal_and_once_to_the_log_for_each_action():
    rig = Rig().start(calibration_s=1800)
    hardware = rig.link.program.mission.hardware
    rig.until_moving()
    with (
        patch.object(hardware, "flash_append", wraps=hardware.flash_append) as journaled,
        patch.object(hardware, "log_append", wraps=hardware.log_append) as logged,
    ):
        rig.settle()
        rig.listen(600)
    files = [call.args[0] for call in journaled.call_args_list]
    assert sum(file < 2 for file in files) == logged.call_count == 6  # five actions, and the end
    assert sum(file >= 2 for file in files) == 3  # the permission: two firings, and the end


def test_a_watchdog_reset_is_reported():
    rig = Rig()
    rig.link.reset(by_watchdog=True)
    assert rig.after_reset()["boots"] == 2
    assert rig.events("BOOTED") == [0, 1]


def test_flash_written_by_version_1_still_opens():
    """It was cut off during the second step, which the deck then finished."""
    rig = Rig().start()
    rig.until_moving(steps_done=1)
    for file, text in zip(rig.link.flash, json.loads(VERSION_1.read_text()), strict=True):
        file[:] = bytes.fromhex(text)
    status = rig.reset()
    assert (status["mode"], status["steps"], status["pending"]) == ("IDLE", 2, 3)
    assert (status["counter"], status["predicted_yaw_urad"]) == (257, -27929)
    assert rig.state()["separation_speed_mm_s"] == 1234
    assert rig.state()["manifest_low"] == 0
    assert (rig.fly()["pending"], rig.reset()["mode"]) == (0, "IDLE")
    rig.assert_knows_the_truth()


def paused_in_three_axes():
    deck = in_three_axes(TRAIN) | {"manifest": (12, 34)}
    rig = Rig(deck).load(separation_speed_mm_s=1234)
    rig.do("SET_TIME", boots=1, boot_utc_s=200_000_000)
    rig.with_ticket("MASK_SENSOR", sensor=0x77, masked=1)
    rig.uplink()
    rig.execute(release_s=900)
    rig.until_moving(steps_done=1)
    rig.do("PAUSE")
    return rig


def assert_opens_whole(frozen):
    """The flash is that of `paused_in_three_axes`: the four journals, then the log."""
    rig = paused_in_three_axes()
    files = rig.link.flash + rig.link.log
    for file, text in zip(files, json.loads(frozen.read_text()), strict=True):
        file[:] = bytes.fromhex(text)
    logged = bytes(rig.link.log[0])
    status = rig.reset()
    assert (status["reason"], status["steps"], status["pending"]) == ("ABORTED", 2, 3)
    state = rig.state()
    held = {"manifest_low": 34, "three_axes": 1, "stops": 1, "separation_speed_mm_s": 1234}
    assert state.fields.items() >= held.items()
    assert state["boot_utc_s"] + state["release_s"] == 200_000_900
    assert rig.link.program.mission.settings.masks[7] == 1 << 7
    assert rig.all("ATTITUDE")[-1]["pitch_urad"] == pytest.approx(
        rig.plant.attitude.error_rad[1] * 1e6, abs=300
    )
    assert rig.read_log().startswith(logged)
    rig.assert_knows_the_truth()


def test_flash_written_by_version_2_still_opens():
    assert_opens_whole(VERSION_2)


def test_flash_written_by_version_3_still_opens():
    assert_opens_whole(VERSION_3)


def test_a_newer_journal_is_refused_and_left_alone_but_its_counter_holds(monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(journal, "VERSION", journal.VERSION + 1)
        rig = Rig().load()
    before = copy.deepcopy(rig.link.flash[:2])
    used = rig.counter
    status = rig.reset()
    assert (status["mode"], status["reason"]) == ("SAFE", "JOURNAL_UNREADABLE")
    assert status["counter"] >= used
    assert rig.link.flash[:2] == before
    rig.load()
    assert rig.reset()["pending"] == 3


def test_a_deck_too_large_for_this_build_is_refused():
    small = Rig(capacity=Capacity(aboard=2))
    small.link.flash[:] = Rig().load().link.flash
    assert small.reset()["reason"] == "JOURNAL_UNREADABLE"
