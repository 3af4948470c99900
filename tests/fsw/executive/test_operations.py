"""Load, review, arm, execute, pause and abort."""

import pytest

from fsw.dictionary import codes
from fsw.hardware import COUNTER_MASK
from fsw.model.capacity import Capacity
from ground.link import rows
from hil_mock.faults import Faults, Incident
from tests.fsw.flight_rig import TRAIN, TRAIN_EVENTS, TRAIN_STEPS, Rig
from tests.hil_mock.decks import form


@pytest.mark.parametrize("version_1", [False, True])
def test_an_uplinked_plan_is_flown_and_every_action_is_reported(version_1):
    rig = Rig(version_1=version_1).start(separation_speed_mm_s=1500)
    assert rig.settle()["pending"] == 0
    actions = rig.all("ACTION")
    assert [each["action"] for each in actions] == [1, 2, 3, 4, 5, 6]
    assert " ".join(each["kind"] for each in actions) == "STEP STEP RELEASE PUSH STEP RELEASE"
    steps = [each for each in actions if each["kind"] == "STEP"]
    assert [rows.unpack_moves(each["moves"]) for each in steps] == TRAIN_STEPS
    for step, true_rad in zip(steps, rig.plant.yaw_after_steps_rad[1:], strict=True):
        assert step["predicted_yaw_urad"] == pytest.approx(true_rad * 1e6, abs=5)
    assert rig.events("RELEASED") == rig.plant.released == [1, 2, 4]
    assert [each.speed_m_s for each in rig.plant.ejections] == [1.5, 1.5]
    rig.assert_knows_the_truth()


def test_the_plan_comes_down_in_parts_that_can_be_asked_for_again():
    rig = Rig().load()
    rig.uplink()
    parts = rig.all("PLAN_STEP")
    assert [rows.unpack_moves(part["moves"]) for part in parts] == TRAIN_STEPS
    assert rows.unpack_events(rig.all("PLAN_SUMMARY")[0]["events"]) == TRAIN_EVENTS
    rig.do("GET_PLAN", first=2, last=2)
    assert [part.fields for part in rig.all("PLAN_STEP")[3:]] == [parts[1].fields]


@pytest.mark.parametrize(
    ("steps", "events", "checksum_error", "reason"),
    [
        (TRAIN_STEPS, TRAIN_EVENTS, 1, "WRONG_CHECKSUM"),
        (TRAIN_STEPS[:2], TRAIN_EVENTS, 0, "BAD_EVENTS"),
        ([{0: "E"}], [(False, 0, 1)], 0, "COLLISION"),
        ([], [(False, 0, 0)], 0, "NOT_AT_BERTH"),
        ([], [(True, 1, 0)], 0, "LANDING_CELLS_TAKEN"),
    ],
)
def test_a_bad_uplinked_plan_cannot_be_armed(steps, events, checksum_error, reason):
    rig = Rig().load()
    status = rig.uplink(steps, events, checksum_error)
    assert (status["mode"], status["plan_status"], status["reason"]) == (
        "IDLE",
        "BAD_INPUT",
        reason,
    )
    assert rig.attempt("ARM", checksum=status["plan_checksum"]) == "WRONG_MODE"


def test_arming_names_the_checksum_and_expires():
    rig = Rig().load(arm_timeout_s=10)
    checksum = rig.uplink()["plan_checksum"]
    assert rig.attempt("EXECUTE", start_s=0, release_s=0) == "WRONG_MODE"
    assert rig.attempt("ARM", checksum=checksum ^ 1) == "WRONG_CHECKSUM"
    rig.do("ARM", checksum=checksum)
    rig.listen(9)
    assert rig.status()["mode"] == "ARMED"
    rig.listen(3)
    assert rig.status()["reason"] == "ARM_EXPIRED"
    assert rig.attempt("EXECUTE", start_s=0, release_s=0) == "WRONG_MODE"
    assert not rig.plant.steps


def test_a_plan_over_the_yaw_limit_is_shown_but_not_flown():
    rig = Rig().load(yaw_limit_urad=20_000)
    status = rig.uplink()
    assert (status["plan_status"], len(rig.all("PLAN_STEP"))) == ("OVER_YAW_LIMIT", 3)
    assert rig.attempt("ARM", checksum=status["plan_checksum"]) == "YAW_LIMIT"


def test_a_new_request_voids_the_plan():
    rig = Rig().load()
    checksum = rig.uplink()["plan_checksum"]
    rig.request([[0]])
    assert rig.attempt("ARM", checksum=checksum) == "WRONG_MODE"


def test_pause_stops_at_a_cell_boundary_and_resume_goes_on():
    rig = Rig().start()
    rig.until_moving()
    rig.do("PAUSE")
    assert rig.status()["mode"] == "EXECUTING"
    assert rig.settle()["mode"] == "PAUSED"
    rig.listen(60)
    assert len(rig.plant.steps) == 1
    rig.assert_knows_the_truth()
    rig.do("RESUME")
    assert rig.settle()["pending"] == 0


def test_abort_stops_at_a_cell_boundary_and_outranks_a_pause():
    rig = Rig().start()
    rig.until_moving(steps_done=1)
    rig.do("ABORT")
    rig.do("PAUSE")
    status = rig.settle()
    assert (status["mode"], status["reason"], status["pending"]) == ("IDLE", "ABORTED", 3)
    assert len(rig.plant.steps) == 2
    assert rig.attempt("RESUME") == "WRONG_MODE"
    rig.assert_knows_the_truth()


@pytest.mark.parametrize("version_1", [False, True])
def test_execution_and_release_wait_for_their_time_tags(version_1):
    rig = Rig(version_1=version_1).load()
    rig.uplink()
    rig.listen(5)
    rig.do("ARM", checksum=rig.status()["plan_checksum"])
    assert rig.attempt("EXECUTE", start_s=2, release_s=0) == "TIME_PASSED"
    rig.execute(start_s=300, release_s=400)
    rig.settle()
    first_step, _, first_release, *_ = rig.all("ACTION")
    assert 302 <= first_step.time_s < 304
    assert 400.5 <= first_release.time_s < 402


def test_releases_keep_their_minimum_interval():
    rig = Rig().start(release_interval_s=40)
    rig.settle()
    first, second = rig.plant.ejections
    assert 40_000 <= second.time_ms - first.time_ms < 43_000


def test_a_release_waits_for_the_pointing_limit():
    rig = Rig().start(pointing_limit_urad=1000)
    status = rig.settle()
    assert (status["mode"], status["reason"]) == ("PAUSED", "POINTING_LIMIT")
    assert not rig.plant.ejections
    rig.set(pointing_limit_urad=30_000, effort=3)
    assert rig.fly()["pending"] == 0


def test_the_last_guard_stops_a_release_from_outside_a_window():
    rig = Rig().load()
    rig.uplink()
    rig.tamper(lambda mission: mission.plan.event_after.__setitem__(0, 0))
    rig.execute()
    assert rig.settle()["reason"] == "RELEASE_GUARD"
    rig.assert_knows_the_truth()


def test_the_tick_counter_may_wrap_in_the_middle_of_a_step():
    rig = Rig()
    hardware = rig.link.program.mission.hardware
    rig.load().uplink()
    rig.listen((COUNTER_MASK - hardware.now_ms - 1500) / 1000)
    rig.execute()
    rig.until_moving()
    assert hardware.now_ms > COUNTER_MASK - 2000
    assert rig.settle()["pending"] == 0
    assert hardware.now_ms < 20_000
    assert rig.status().time_s == pytest.approx(rig.link.now(), abs=0.05)
    assert not rig.events("GYRO_FAILED", "RETRYING")


def test_what_was_lost_with_the_signal_is_replayed_unchanged():
    rig = Rig(faults=Faults(incidents=[Incident("link_outage", 1, 0, 60_000)])).start()
    rig.listen(90)
    assert not rig.all("ACTION")
    last = [packet for packet in rig.heard if packet.apid == codes.RECORD_APID][-1]
    newest = rig.status()["next_record"]
    rig.heard.clear()
    rig.do("REPLAY", sequence_count=last.sequence_count)
    replayed = [packet for packet in rig.heard if packet.apid == codes.RECORD_APID]
    assert replayed[0].raw == last.raw
    assert [each.sequence_count for each in replayed] == list(range(last.sequence_count, newest))
    assert len(rig.all("ACTION")) == 6


def test_a_blocked_radio_stops_neither_the_flight_nor_commands():
    rig = Rig().start()
    hardware = rig.link.program.mission.hardware
    hardware.link_write = lambda *_: 0
    rig.until_moving(steps_done=1)
    for _ in range(30):
        rig.attempt("PING")
    rig.attempt("ABORT")
    rig.listen(5)
    write = type(hardware).link_write
    hardware.link_write = lambda buffer, start, count: write(hardware, buffer, start, min(count, 7))
    rig.listen(5)
    del hardware.link_write
    status = rig.status()
    assert (status["reason"], len(rig.all("ACTION"))) == ("ABORTED", 2)
    assert status["dropped"] > 0


@pytest.mark.parametrize(
    ("change", "reason", "culprit"),
    [
        ({"sats": [*TRAIN["sats"], [3, 2, 1, 1, 1300, 0]]}, "OVERLAP", 5),
        ({"sats": [*TRAIN["sats"], [4, 3, 1, 1, 1300, 1]]}, "OVERLAP", 5),
        ({"sats": TRAIN["sats"][1:]}, "SENSOR_MISMATCH", 2 * 16),
        ({"height": 7}, "SENSOR_MISMATCH", 256),
        ({"windows": []}, "BAD_WINDOW", 5),
    ],
)
@pytest.mark.parametrize("version_1", [False, True])
def test_a_refused_deck_leaves_the_one_before_intact(change, reason, culprit, version_1):
    rig = Rig(version_1=version_1).load()
    before = rig.cubesats()
    assert (rig.send_deck(TRAIN | change), rig.report["culprit"]) == (reason, culprit)
    rig.do("ABORT")
    assert rig.settle()["pending"] == 3
    assert rig.cubesats() == before


def test_missing_parts_of_an_uplink_are_noticed():
    rig = Rig().load()
    rig.do("LOAD_PLAN", events=b"\0\0\0\2")
    assert rig.attempt("ADD_STEP", step=2, moves=b"") == "PART_MISSING"
    assert rig.attempt("ADD_STEP", step=1, moves=rows.pack_moves({9: "E"})) == "NOT_ON_DECK"
    rig.do("ABORT")
    rig.do("LOAD_REQUEST", free_order=0)
    assert rig.attempt("COMMIT_REQUEST", targets=1) == "PART_MISSING"
    rig.do("ABORT")
    rig.do(
        "LOAD_DECK", width=8, height=8, platform_mass_g=1000, platform_inertia_gc2=100, yaw_urad=0
    )
    sat = {"x": 0, "y": 0, "w": 1, "h": 1, "mass_g": 1, "layer": 0}
    assert rig.attempt("ADD_CUBESAT", cubesat=1, **sat) == "PART_MISSING"
    assert rig.attempt("COMMIT_DECK", windows=0, blocked=0, cubesats=1) == "PART_MISSING"


def test_a_released_cubesat_cannot_be_asked_for_again():
    rig = Rig().start()
    rig.settle()
    rig.reset()
    rig.do("LOAD_REQUEST", free_order=0)
    assert (
        rig.attempt("ADD_TARGET", cubesat=1, release=0, berth_x=-1, berth_y=-1) == "UNKNOWN_TARGET"
    )


def test_the_largest_deck_fits_every_buffer():
    sats = [[x, y, 1, 1, 300, layer] for layer in range(4) for y in range(16) for x in range(16)]
    deck = form(*sats, side=16, windows=[(0, 0, 16, 16)] * 8)
    rig = Rig(deck, capacity=Capacity(16, 16, 1024)).load([list(range(256))], max_frame_bytes=1024)
    for event in [(False, 0, 0), (True, 1, 0)]:
        rig.uplink([], [event])
        rig.execute()
        assert rig.settle()["pending"] == 0
    assert len(rig.all("ACTION")[0]["moves"]) == 512
    rig.reset()
    rig.listen(1)
    rig.assert_knows_the_truth()
