"""The permission to release has one owner, and what the ground is told of it outlives a reset."""

import ast
import copy

import pytest

from fsw.executive import declarations
from fsw.executive.state.permission import LIMITS
from fsw.hardware import Hardware
from fsw.model.capacity import Capacity
from fsw.program import Program
from ground.link.keys import key_bytes
from hil_mock.bench import Bench
from hil_mock.faults import PERMANENT, Faults, Incident
from tests.fsw.executive.test_arming import ROW, outcome
from tests.fsw.flight_rig import KEY, TRAIN, Rig
from tests.hil_mock.decks import form
from tests.support import ROOT

PAIR = form([2, 0, 1, 1], [4, 0, 1, 1], [7, 7, 1, 1])
"""Two CubeSats that stand in the window, and a bystander."""


def files_that(matches):
    sources = (ROOT / "fsw").rglob("*.py")
    return {
        path.name for path in sources if any(map(matches, ast.walk(ast.parse(path.read_text()))))
    }


def assigns(names):
    return lambda node: (
        isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and node.attr in names
    )


def calls(name):
    return lambda node: isinstance(node, ast.Call) and ast.unparse(node.func).endswith(name)


def test_one_file_sets_the_mode_one_the_permission_and_one_the_enable():
    assert files_that(assigns({"mode"})) == {"modes.py"}
    permission = {*declarations._PERMISSION_NAMES, *LIMITS} - {"yaw_limit_urad"}
    assert files_that(assigns(permission)) == {"permission.py"}
    assert files_that(calls("hardware.enable_ejector")) == {"permission.py"}
    assert files_that(calls(".start_ejection")) == {"action.py"}


def held_for_its_attitude(**terms):
    rig = Rig(PAIR).load([[0]], pointing_limit_urad=5000, effort=1)
    rig.listen(30)
    rig.plant.attitude.slew((0, 0, 0.02), announced=False)
    rig.listen(20)
    assert outcome(rig.start_mission(carry_on=1, **terms)) == ("PAUSED", "ATTITUDE_LOST")
    return rig


def test_no_reset_resumes_a_mission_that_has_paused_itself():
    rig = held_for_its_attitude()
    rig.plant.attitude.place((0, 0, 0))
    rig.do("SET_ATTITUDE", roll_urad=0, pitch_urad=0, yaw_urad=0)
    assert rig.reset()["reason"] == "WAS_RESET"
    rig.listen(60)
    assert (rig.state()["scope"], rig.plant.action_starts_ms) == ("NOT_ARMED", [])


def test_a_write_torn_at_any_byte_never_leaves_the_arming_under_new_terms():
    """It is not paused but waits for the deck, so only the withdrawal itself can stop it."""
    outage = Incident("deck_outage", 0, 5000, 60_000)
    waiting = Rig(PAIR, Faults(incidents=[outage])).load([[0]], effort=1)
    waiting.start_mission(carry_on=1, release_s=20).listen(45)
    waiting.heard[:] = waiting.all("HOUSEKEEPING")[-1:]
    seen = set()
    for cut in range(1000):
        rig = copy.deepcopy(waiting)
        rig.link.cut_power_after(cut)
        rig.attempt("SET_PARAMETER", parameter="separation_speed_mm_s", value=2000)
        if not rig.link.resets:
            break
        rig.listen(1)
        rig.counter += 1000
        seen.add((rig.state()["scope"], rig.state()["separation_speed_mm_s"]))
    assert seen <= {("MISSION", 1000), ("NOT_ARMED", 2000)} and ("MISSION", 1000) in seen
    assert (rig.state()["scope"], rig.state()["separation_speed_mm_s"]) == ("NOT_ARMED", 2000)


def test_an_arming_that_dead_flash_still_holds_is_shown_until_it_is_gone():
    failure = Incident("flash_failure", 1, 0, 100_000)
    rig = Rig(ROW, Faults(incidents=[failure])).load([[3]], effort=1).start_mission(carry_on=1)
    assert outcome(rig) == ("SAFE", "FLASH_FAILED")
    assert [rig.state()[name] for name in ("scope", "carry_on", "flash_ok")] == ["MISSION", 1, 0]
    rig.listen(110)
    assert rig.state()["scope"] == "NOT_ARMED"
    rig.reset()
    rig.listen(60)
    assert len(rig.plant.action_starts_ms) == 1


@pytest.mark.parametrize("name", ["seconds", "milliseconds", "_tick_ms"])
def test_a_flipped_bit_of_the_clock_changes_no_time(name):
    rig = Rig(PAIR).load([[0]], effort=1).start_mission(release_s=100)
    clock = rig.link.program.mission.clock
    setattr(clock, name, getattr(clock, name) ^ 1 << 15)
    outcome(rig)
    assert 100 <= rig.plant.action_starts_ms[0] / 1000 < 102


@pytest.mark.parametrize("brown_out", ["reset", "deck_reboot"])
@pytest.mark.parametrize(
    ("target", "faults", "most"),
    [(0, {"failed_ejections": {0: PERMANENT}}, 3), (2, {"stalls": {2: PERMANENT}}, 5)],
)
def test_attempts_are_bounded_though_each_browns_out_and_blame_nobody(
    brown_out, target, faults, most
):
    incidents = [Incident(brown_out, action, 200, 500) for action in range(1, 20)]
    rig = Rig(PAIR, Faults(incidents=incidents, **faults))
    rig.load([[target]], effort=1, attitude_weight=0)
    rig.start_mission(carry_on=1, broken_target="SKIP_TARGET")
    assert outcome(rig) == ("SAFE", "INTERRUPTED")
    assert (len(rig.plant.action_starts_ms), rig.events("STUCK", "DROPPED")) == (most, [])


def test_a_firing_that_seems_to_fail_counts_for_the_interval():
    rig = Rig(PAIR, Faults(lying_sensors={(2, 0): True}))
    rig.load([[0], [1]], effort=1, attitude_weight=0, release_interval_s=100, retries=1)
    assert outcome(rig.start_mission(broken_target="SKIP_TARGET"))[0] == "IDLE"
    first, retry, second = (each.time_ms for each in rig.plant.ejections)
    assert rig.plant.released == [0, 1] and min(retry - first, second - retry) > 100_000


def test_each_of_a_release_that_fails_together_is_fired_no_more_than_the_retries_allow():
    rig = Rig(PAIR, Faults(failed_ejections={0: PERMANENT, 1: PERMANENT})).load([[0, 1]], effort=1)
    outcome(rig.start_mission(broken_target="SKIP_TARGET"))
    assert (len(rig.plant.ejections), rig.events("DROPPED")) == (3, [0, 1])


@pytest.mark.parametrize("order", [1, -1])
def test_no_target_is_skipped_for_what_may_be_its_partners_fault(order):
    """The bystander cannot leave the corridor, so the target behind it cannot either."""
    sats = [[3, 2, 1, 1], [0, 0, 1, 1], [1, 0, 2, 1]][::order]
    deck = form(*sats, side=4, windows=[(2, 2, 2, 1)], blocked=[(0, 1), (1, 1), (2, 1)])
    rig = Rig(deck).load([[1, sats.index([3, 2, 1, 1])]])
    status = rig.start_mission(broken_target="SKIP_TARGET").settle()
    assert (status["reason"], status["pending"]) == ("SEARCH_COMPLETE", 2)


@pytest.mark.parametrize("is_masked", [True, False])
def test_a_release_that_is_settled_later_is_recorded_as_it_was_fired(is_masked):
    rig = Rig(PAIR | {"yaw_urad": 700}, Faults(lying_sensors={(2, 0): True}))
    rig.load([[0]], effort=1, attitude_weight=0)
    if is_masked:
        rig.with_ticket("MASK_SENSOR", sensor=2, masked=1)
    assert rig.fly()["reason"] == ("IN_DOUBT" if is_masked else "EJECTION_FAILED")
    rig.set(separation_speed_mm_s=500)
    rig.plant.attitude.slew((0, 0, 0.01))
    rig.listen(20)
    rig.reset()
    rig.with_ticket("MASK_SENSOR", sensor=2, masked=1)
    assert rig.with_ticket("SETTLE", done=1, exceptions=b"") is None
    (record,) = rig.all("ACTION")
    assert (record["separation_speed_mm_s"], record["yaw_urad"]) == (1000, 700)


def test_nothing_uncommitted_is_saved_whatever_happens_meanwhile():
    rig = Rig(PAIR).load([[1]])
    rig.do("LOAD_REQUEST", free_order=0)
    rig.do("ADD_TARGET", cubesat=0, release=0, berth_x=-1, berth_y=-1)
    journals = copy.deepcopy(rig.link.flash[:2])
    rig.plant.attitude.slew((0, 0, 0.002))
    rig.listen(1000)
    assert rig.link.flash[:2] == journals
    rig.do("ABORT")
    assert [row.release for row in rig.cubesats()] == [None, 0, None]
    assert rig.status()["yaw_urad"] == pytest.approx(2000, abs=100)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda mission: setattr(mission, "plan_step", 1), "OUT_OF_RANGE"),
        (lambda mission: mission.plan.cells.__setitem__(mission.plan.stride + 1, 33), "COLLISION"),
        (lambda mission: mission.deck.add_blocked(4, 2), "COLLISION"),
    ],
)
def test_each_step_is_checked_against_the_deck_just_before_it_starts(change, reason):
    rig = Rig().start(calibration_s=20)
    rig.tamper(change)
    assert outcome(rig) == ("SAFE", reason)
    assert (rig.plant.action_starts_ms, rig.plant.violations) == ([], [])


def test_a_push_is_checked_against_the_deck_just_before_it_starts():
    rig = Rig().start()
    rig.until_moving(steps_done=2)
    rig.tamper(lambda mission: mission.deck.add_blocked(4, 3))
    assert (outcome(rig), rig.plant.push_after) == (("SAFE", "LANDING_CELLS_TAKEN"), [])


def just_enabled():
    rig = Rig(PAIR).load([[0]], effort=1, attitude_weight=0).start_mission(release_s=10)
    while rig.link._electronics._enable is None:
        rig.link.run(1)
    assert not rig.plant.action_starts_ms
    return rig


@pytest.mark.parametrize(
    "event",
    [
        lambda rig: rig.link.send(rig.frame("PAUSE")),
        lambda rig: rig.link.reset(),
        lambda rig: rig.tamper(lambda mission: mission.permission.set_tags(0, 1000)),
    ],
    ids=["stop", "reset", "guard"],
)
def test_what_comes_between_the_enable_and_the_firing_can_still_prevent_it(event):
    rig = just_enabled()
    event(rig)
    rig.listen(60)
    assert not rig.plant.action_starts_ms


def test_an_enable_that_is_never_confirmed_ends_in_a_hold():
    rig = Rig(PAIR).load([[0]], effort=1, attitude_weight=0)
    rig.link._electronics.receive = lambda data: None
    assert (rig.fly()["reason"], rig.plant.action_starts_ms) == ("INTERRUPTED", [])


@pytest.mark.parametrize("has_enable", [True, False])
def test_older_electronics_are_flown_and_their_lack_is_told(has_enable):
    rig = Rig(faults=Faults(ejector_enable=has_enable)).start()
    assert rig.settle()["pending"] == 0
    rig.do("GET_GUARDS")
    assert rig.all("GUARDS")[-1]["ejector_enable"] == has_enable


def test_a_port_written_for_an_earlier_release_is_never_asked_to_enable():
    """It subclasses `Hardware`, so it has only that class's defaults for what is new."""

    class Earlier(Hardware):
        def __init__(self, driver):
            self._driver = driver

        def __getattribute__(self, name):
            is_new = "enable" in name or name == "_driver"
            return super().__getattribute__(name) if is_new else getattr(self._driver, name)

    def boot(driver):
        return Program(Earlier(driver), Capacity(), key_bytes(KEY))

    rig = Rig(link=Bench(TRAIN, boot, Faults(ejector_enable=False))).start()
    assert (rig.settle()["pending"], rig.plant.released) == (0, [1, 2, 4])
