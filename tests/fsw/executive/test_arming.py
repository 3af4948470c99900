"""What an arming covers, stops that stay, time tags, and whole missions on one arming."""

import pytest

from ground.link import kiss, packets
from hil_mock.faults import PERMANENT, Faults, Incident
from tests.fsw.executive.test_missions import STACK
from tests.fsw.flight_rig import Rig
from tests.hil_mock.decks import form

UTC_S = 200_000_000
ROW = form([0, 0, 1, 1], [1, 2, 1, 1], [2, 2, 1, 1], [3, 3, 1, 1], side=4, windows=[(1, 0, 2, 1)])


def stack_mission(faults=None, targets=10, **terms):
    rig = Rig(STACK, faults).load([[index] for index in range(targets)], effort=1)
    return rig.start_mission(**terms)


def outcome(rig):
    status = rig.settle()
    rig.counter = max(rig.counter, status["counter"])
    return status["mode"], status["reason"]


@pytest.mark.parametrize(
    "meanwhile",
    [
        lambda rig: rig.set(separation_speed_mm_s=3000),
        lambda rig: (rig.request([[0]]), rig.plan()),
        lambda rig: (rig.do("ABORT"), rig.uplink()),
        lambda rig: (rig.reset(), rig.uplink()),
        lambda rig: rig.arm_terms("MISSION"),
    ],
)
def test_a_ticket_is_void_once_anything_has_changed(meanwhile):
    rig = Rig().load(effort=1)
    rig.uplink()
    ticket = rig.state()["ticket"]
    meanwhile(rig)
    terms = {"scope": "LEG", "carry_on": 0, "broken_target": 0, "utc": 0}
    assert rig.attempt("ARM_TERMS", ticket=ticket, start_s=0, release_s=0, **terms) == "OVERTAKEN"


@pytest.mark.parametrize("name", ["START", "RESUME"])
def test_a_start_that_is_signed_anew_does_not_act_again(name):
    rig = Rig().start()
    rig.do("PAUSE")
    rig.settle()
    packet = rig.packet(name, **({"ticket": rig.state()["ticket"]} if name == "START" else {}))
    assert rig.send(kiss.encode(rig.sign(packet))) is None
    rig.do("PAUSE")
    rig.settle()
    assert rig.send(kiss.encode(rig.sign(packet))) is None
    assert (outcome(rig)[0], rig.plant.released) == ("PAUSED", [])


@pytest.mark.parametrize("stop", ["PAUSE", "ABORT"])
@pytest.mark.parametrize(
    "incident",
    [
        Incident("reset", 1, 1500),
        Incident("deck_outage", 1, 1500, 35_000),
        Incident("ram_flip", 1, 1500),
        Incident("dead_cell"),
    ],
)
def test_a_stop_outlives_resets_outages_and_faults(stop, incident):
    rig = Rig(ROW, Faults(incidents=[incident])).load([[3]], effort=1)
    rig.start_mission(carry_on=1, broken_target="SKIP_RELEASE").until_moving()
    rig.do(stop)
    rig.listen(200)
    assert outcome(rig) in (("PAUSED", "NO_CAUSE"), ("IDLE", "ABORTED"))
    assert len(rig.plant.steps) <= 1
    assert rig.reset()["reason"] == "ABORTED"
    assert (rig.state()["stops"], rig.state()["stopped"], rig.plant.released) == (1, 1, [])


def test_a_fault_during_a_pause_is_planned_round_only_on_resume():
    rig = Rig(faults=Faults(dead_cells={(4, 2)})).start(effort=3)
    rig.until_moving()
    rig.do("PAUSE")
    assert outcome(rig)[0] == "PAUSED"
    rig.do("RESUME")
    assert (outcome(rig)[0], len(rig.plant.steps)) == ("READY", 0)


def test_a_stop_is_taken_while_a_mission_recovers():
    rig = stack_mission(Faults(incidents=[Incident("deck_outage", 1, 0, 90_000)]), carry_on=1)
    rig.listen(60)
    assert rig.status()["mode"] == "RECOVERING"
    rig.do("PAUSE")
    assert outcome(rig) == ("IDLE", "ABORTED")


def test_halt_stops_a_flight_between_its_legs_and_keeps_the_time_tags():
    rig = Rig().load()
    rig.uplink()
    rig.arm_terms("LEG", release_s=600)
    rig.do("HALT")
    assert outcome(rig) == ("IDLE", "ABORTED")
    assert (rig.state()["stops"], rig.state()["release_s"]) == (1, 600)
    rig.uplink()
    rig.execute()
    rig.do("HALT")
    assert outcome(rig)[0] == "PAUSED"


@pytest.mark.parametrize(("source", "carry_on"), [(1, 0), (0, 1)])
def test_a_stop_that_a_reset_could_undo_is_not_reported_as_complete(source, carry_on):
    failure = Incident("flash_failure", 1, 0, 20_000)
    rig = stack_mission(Faults(incidents=[failure]), carry_on=carry_on)
    while not rig.plant.struck["flash_failure"]:
        rig.listen(0.1)
    abort = packets.encode_command("ABORT", {}, 0, source)
    assert rig.send(kiss.encode(rig.sign(abort))) == "FLASH_FAILED"
    assert outcome(rig) == ("IDLE", "ABORTED")
    rig.listen(30)
    assert rig.reset()["reason"] == "ABORTED"


@pytest.mark.parametrize(
    "name", ["separation_speed_mm_s", "release_interval_s", "pointing_limit_urad", "yaw_limit_urad"]
)
def test_changing_what_was_armed_withdraws_the_arming(name):
    rig = Rig().start(**{name: 3000 if "_urad" not in name else 10**6})
    rig.do("PAUSE")
    rig.settle()
    rig.set(**{name: 3000 if "_urad" not in name else 10**6}, retries=1)
    assert rig.status()["mode"] == "PAUSED"
    rig.set(**{name: 2000})
    assert outcome(rig) == ("IDLE", "ARMING_WITHDRAWN")
    assert rig.attempt("RESUME") == "WRONG_MODE"


def test_rebalancing_keeps_the_cells_that_were_armed():
    deck = form([2, 4, 1, 1, 2600], [0, 7, 1, 1], [7, 7, 1, 1]) | {"yaw_urad": 3000}
    rig = Rig(deck).load([[0]], closed_loop=1, effort=10)
    rig.uplink([{0: "S"}] * 4, [(False, 0, 4)])
    rig.execute()
    assert rig.settle()["pending"] == 0
    assert rig.events("TRIMMING")
    assert rig.plant.ejections[0].commanded == {0: (2, 0)}


@pytest.mark.parametrize(
    "faults",
    [
        Faults(stalls={0: PERMANENT}),
        Faults(incidents=[Incident("reset", 1, 500), Incident("reset", 2, 900_000)]),
        Faults(incidents=[Incident("deck_reboot", 1, 500, 3000), Incident("reset", 2, 60_000)]),
    ],
)
def test_no_new_plan_and_no_reset_drops_a_time_tag(faults):
    rig = Rig(faults=faults).load(effort=1)
    rig.uplink()
    rig.execute(release_s=2000)
    rig.counter = max(rig.counter, rig.settle()["counter"])
    assert rig.fly()["pending"] == 0
    assert 2000 <= rig.plant.ejections[0].time_ms / 1000 < 2010


def test_abort_clears_the_time_tags():
    rig = Rig().load()
    rig.arm_terms(start_s=500, release_s=600)
    assert (rig.state()["start_s"], rig.state()["release_s"]) == (500, 600)
    rig.do("ABORT")
    assert (rig.state()["start_s"], rig.state()["release_s"]) == (0, 0)


def test_utc_survives_a_reset_and_times_a_release():
    rig = Rig(ROW).load([[0]], effort=1)
    assert rig.arm_terms(utc=1, release_s=UTC_S + 3000) == "NO_UTC"
    assert rig.attempt("SET_TIME", boots=2, boot_utc_s=UTC_S) == "OVERTAKEN"
    rig.do("SET_TIME", boots=1, boot_utc_s=UTC_S)
    assert rig.arm_terms(utc=1, release_s=UTC_S - 5) == "TIME_PASSED"
    rig.start_mission(carry_on=1, utc=1, release_s=UTC_S + 3000)
    rig.listen(2000)
    assert rig.state()["waiting"] == "TIME_TAG"
    rig.reset()
    assert 3000 <= rig.plant.ejections[0].time_ms / 1000 < 3005
    state = rig.state()
    assert state["clock"] == "CORRELATED"
    assert 0 <= UTC_S + rig.link.now() - (state["boot_utc_s"] + state.time_s) < 5


def test_a_clock_that_cannot_be_carried_over_says_so_and_runs_late():
    incidents = [Incident("deck_reboot", 1, 1500_000, 5000), Incident("reset", 1, 1501_000)]
    rig = Rig(ROW, Faults(incidents=incidents)).load([[0]], effort=1)
    rig.do("SET_TIME", boots=1, boot_utc_s=UTC_S)
    rig.start_mission(carry_on=1, utc=1, release_s=UTC_S + 2000)
    outcome(rig)
    assert 2000 <= rig.plant.ejections[0].time_ms / 1000 < 2920
    assert (rig.state()["clock"], rig.events("CLOCK_LOST")) == ("BEHIND", [0])


@pytest.mark.parametrize("attitude_messages", [True, False])
def test_a_deck_clock_that_restarts_during_our_reset_is_not_trusted(attitude_messages):
    """It starts short of its wrap, so going back to 0 looks like time passing."""
    incidents = [Incident("deck_reboot", 0, 3000, 100), Incident("reset", 0, 3000)]
    rig = Rig(ROW, Faults(incidents=incidents, attitude_messages=attitude_messages))
    rig.load([[0]], effort=1).start_mission(carry_on=1, release_s=200)
    outcome(rig)
    assert (rig.events("CLOCK_LOST"), rig.plant.ejections[0].time_ms >= 200_000) == ([0], True)


def test_a_mission_is_flown_leg_after_leg_on_one_arming():
    rig = stack_mission(targets=20)
    assert outcome(rig) == ("IDLE", "NO_CAUSE")
    assert (rig.plant.released, rig.state()["scope"]) == (list(range(20)), "NOT_ARMED")
    assert len(rig.events("LEG_DONE")) > 1
    assert not rig.all("PLAN_STEP") + rig.events("REPAIRED")
    rig.request([])
    assert rig.arm_terms() == "NOTHING_TO_RELEASE"


def test_a_mission_is_not_started_by_execute_and_its_arming_expires():
    rig = Rig().load(arm_timeout_s=10)
    rig.arm_terms()
    assert rig.attempt("EXECUTE", start_s=0, release_s=0) == "OVERTAKEN"
    rig.listen(12)
    assert outcome(rig) == ("IDLE", "ARM_EXPIRED")


def test_a_mission_holds_at_a_plan_over_the_limit():
    rig = Rig().load(yaw_limit_urad=1, effort=1).start_mission()
    assert (outcome(rig), rig.plant.steps) == (("SAFE", "YAW_LIMIT"), [])


@pytest.mark.parametrize(
    ("incident", "reason"),
    [
        (Incident("reset", 4, 300), "WAS_RESET"),
        (Incident("deck_outage", 4, 0, 40_000), "DECK_SILENT"),
    ],
)
def test_the_operator_chooses_what_a_reset_does(incident, reason):
    held = stack_mission(Faults(incidents=[incident]))
    assert outcome(held) == ("IDLE", reason)
    assert held.reset()["actions"] <= 4
    carried = stack_mission(Faults(incidents=[incident]), carry_on=1)
    assert (outcome(carried)[0], carried.plant.released) == ("IDLE", list(range(10)))
    carried.request([[10]])
    assert carried.reset()["pending"] == 1


@pytest.mark.parametrize("fault", ["stalls", "failed_ejections"])
@pytest.mark.parametrize(
    ("choice", "mode", "released"),
    [("HOLD", "SAFE", None), ("SKIP_RELEASE", "IDLE", {0}), ("SKIP_TARGET", "IDLE", {0, 2})],
)
def test_the_operator_chooses_what_a_broken_target_does(fault, choice, mode, released):
    rig = Rig(ROW, Faults(**{fault: {3: PERMANENT}})).load([[2, 3], [0]], effort=1)
    assert outcome(rig.start_mission(broken_target=choice))[0] == mode
    if released:  # a failed ejection shows only when its companion has left
        assert set(rig.plant.released) == released | ({2} if fault != "stalls" else set())
        assert (3 in rig.events("DROPPED"), rig.reset()["pending"]) == (True, 0)
    else:
        assert 0 not in rig.plant.released


def test_skipping_gives_up_a_layer_that_cannot_land():
    rig = Rig(STACK, Faults(stalls={2: PERMANENT})).load([[2], [7], [0]], effort=1)
    assert outcome(rig.start_mission(broken_target="SKIP_TARGET"))[0] == "IDLE"
    assert (rig.plant.released, rig.events("DROPPED")) == ([0], [2, 7])


@pytest.mark.parametrize(("whole_release", "released"), [(0, [2, 0]), (1, [0])])
def test_one_command_drops_a_target_or_its_release_and_leaves_the_hold(whole_release, released):
    rig = Rig(ROW, Faults(stalls={3: PERMANENT})).load([[2, 3], [0]], effort=1)
    assert rig.fly()["reason"] == "TARGET_STUCK"
    assert rig.with_ticket("DROP", cubesat=1, whole_release=0) == "UNKNOWN_TARGET"
    assert rig.with_ticket("DROP", cubesat=3, whole_release=whole_release) is None
    assert rig.settle()["mode"] == "IDLE"
    rig.reset()
    assert (rig.fly()["pending"], rig.plant.released) == (0, released)
