"""Every hold can be left from the screen alone: each is provoked, and each way on is typed."""

import json
import re
import shlex
from itertools import count

import pytest
from click.testing import CliRunner

from fsw.dictionary.enumerations import REASON
from fsw.executive.flight.guard import Guard
from fsw.model import status
from fsw.model.capacity import Capacity
from fsw.program import Program
from ground.cli import cli
from ground.link.keys import key_bytes
from ground.scenario import parse_scenario, to_flight
from ground.station import client
from hil_mock.bench import Bench
from hil_mock.faults import Faults, Incident
from tests.ground.link_rig import KEY, unit

# These only ever answer a command or explain a wait. The rest are holds.
NOT_HOLDS = """
    NO_CAUSE DECK_TOO_LARGE PLATFORM_OUT_OF_RANGE BAD_WINDOW TOO_MANY_CUBESATS OFF_DECK OVERLAP
    MASS_OUT_OF_RANGE UNKNOWN_TARGET NOTHING_TO_RELEASE THREE_AXES_LEFT_OUT LAYERS_LEFT_OUT
    BAD_LENGTH BAD_CRC BAD_SIGNATURE STALE_COUNTER UNKNOWN_COMMAND WRONG_MODE OUT_OF_RANGE
    PART_MISSING TIME_PASSED OVERTAKEN OTHER_UPLINK NO_UTC TIME_TAG MANOEUVRING CALIBRATING
"""
# No sound program gives these in flight, so the last guard is made to.
PLANTED = """
    BAD_EVENTS COLLISION NOT_ON_DECK NOT_AT_BERTH LANDING_CELLS_TAKEN WRONG_CHECKSUM RELEASE_GUARD
    MEMORY_CORRUPT YAW_OUT_OF_RANGE PLANNER_UNAVAILABLE DEAD_END MOVABLES_IN_THE_WAY
"""
AWKWARD_ID = "-it's A"
PLAIN = {
    "platform": {"width": 4, "height": 4, "windows": [{"x": 0, "y": 0, "w": 2, "h": 1}]},
    "sats": [unit(AWKWARD_ID, 0, 2), unit("B", 2, 1), unit("C", 3, 3)],
    "releases": [[{"id": AWKWARD_ID}], [{"id": "B"}]],
}


def releases(*groups):
    return [[{"id": name} for name in group] for group in groups]


class Desk:
    """An operator's terminal, on a spacecraft in this process."""

    def __init__(self, folder, monkeypatch):
        self.folder, self.monkeypatch = folder, monkeypatch
        self.secrets = {"ROLL": "0", "PITCH": "0", "YAW": "0", "FILE": "deck.json"}
        self._runner = CliRunner(env={"COLUMNS": "1000", "COUNTERPOISE_ARCHIVE": "a.sqlite"})
        monkeypatch.chdir(folder)
        monkeypatch.setattr("ground.cli.station.flight._has_terminal", lambda: True)
        monkeypatch.setattr(client, "load_key", lambda path: KEY)

    def load(self, steps=64, faults=None, **changes):
        document = PLAIN | changes
        (self.folder / "deck.json").write_text(json.dumps(document))
        capacity = Capacity(steps=steps)
        form = to_flight(parse_scenario(document))
        self.link = Bench(form, lambda it: Program(it, capacity, key_bytes(KEY)), faults)
        self.link.close = lambda: None
        self.plant, self.faults = self.link.plant, self.link.plant.faults
        self.monkeypatch.setattr(client, "open_transport", lambda link, baud: self.link)
        self.type("load deck.json", "set calibration_s 2", "set release_interval_s 0")
        return self

    def type(self, *commands):
        """What the last of them prints. Every question is answered with yes."""
        for command in commands:
            words = shlex.split(re.sub(r"\b[A-Z]+\b", self._fill_in, command))
            words = words[1:] if words[0] == "counterpoise" else ["station", *words]
            result = self._runner.invoke(cli, words, "y\n" * 9, catch_exceptions=False)
            assert result.exit_code != 2, (command, result.output)
        return result.output

    def status(self):
        return json.loads(self.type("status --json"))

    def fly(self):
        """Start the mission without the ground's review, which would foresee some holds."""
        terms = "scope=MISSION carry_on=0 broken_target=HOLD utc=0 start_s=0 release_s=0"
        for command in f"ARM_TERMS {terms}", "START":
            self.type(f"send {command} ticket={self.link.program.mission.ticket}")
        self.type("fetch --wait")

    def ways_on(self):
        """The commands of each way on that `status` shows."""
        rows = re.search(r"^Way on(.*\n(?: .*\n)*)", self.type("status"), re.MULTILINE)
        return [commands_in(line) for line in rows[1].splitlines()]

    def _fill_in(self, match):
        return self.secrets.get(match[0], match[0])


def commands_in(sentence):
    return re.findall("`([^`]+)`", sentence.split(": ", 1)[-1].replace(" or `fly`", ""))


def target_stuck(desk):
    desk.load().faults.stalls[0] = 3
    desk.fly()


def no_way_to_window(desk):
    corridor = PLAIN["platform"] | {"blocked": [[1, 1], [1, 2], [1, 3]]}
    sats = [unit(AWKWARD_ID, 0, 2), unit("B", 2, 1), unit("C", 0, 1) | {"stuck": True}]
    desk.load(platform=corridor, sats=sats).fly()
    desk.faults.stalls.clear()


def windows_too_small(desk):
    desk.secrets["RELEASES"] = "B C"
    sats = [*PLAIN["sats"], unit("D", 2, 3)]
    desk.load(sats=sats, releases=releases([AWKWARD_ID, "B", "C"], "D")).fly()


def search_complete(desk):
    desk.secrets["RELEASES"] = "B A"
    platform = {"width": 3, "height": 1, "windows": [{"x": 0, "y": 0, "w": 1, "h": 1}]}
    sats = [unit("A", 2, 0), unit("B", 1, 0)]
    desk.load(platform=platform, sats=sats, releases=releases("A", "B")).fly()


def stacked(*more):
    stored = [unit("D", 3, 3, layer=1), unit("E", 2, 3, layer=1), unit("F", 0, 3, layer=2)]
    return {"sats": [*PLAIN["sats"][:2], *more, *stored], "releases": releases("D", "E", "B", "F")}


def layer_blocked(desk):
    desk.load(**stacked(unit("C", 3, 3) | {"stuck": True})).fly()
    desk.faults.stalls.clear()


def no_room_for_layer(desk):
    desk.secrets["IDS"] = "B"
    platform = {"width": 2, "height": 1, "windows": [{"x": 0, "y": 0, "w": 2, "h": 1}]}
    sats = [unit("A", 0, 0), unit("B", 1, 0), unit("D", 0, 0, layer=1)]
    desk.load(platform=platform, sats=sats, releases=releases("D", "A")).fly()


def failing_once(cause):
    """These need a deck too hard for a quick test, so the planner is made to give up once."""

    def provoke(desk):
        desk.secrets["IDS"] = "C"
        planner = desk.load(**stacked(unit("C", 1, 1))).link.program.planner
        with desk.monkeypatch.context() as patch:
            patch.setattr(planner, "_inspect", lambda: planner._end(status.EXHAUSTED, cause, 1))
            desk.fly()

    return provoke


def plan_too_long(desk):
    platform = PLAIN["platform"] | {"width": 8, "height": 8}
    desk.load(steps=8, platform=platform, sats=[unit("B", 7, 7)], releases=releases("B")).fly()


def yaw_limit(desk):
    desk.load().type("set yaw_limit_urad 1")
    desk.fly()


def arm_expired(desk):
    desk.load().type("set arm_timeout_s 5", "plan", "arm")
    desk.link.run(9000)


def aborted(desk):
    desk.load().type("mission", "abort")


def pointing_limit(desk):
    desk.load(releases=releases("B")).type("set pointing_limit_urad 30", "set closed_loop 0")
    desk.fly()


def lose_the_attitude(desk):
    desk.load().type("set pointing_limit_urad 900000")
    desk.link.run(30_000)
    desk.plant.attitude.slew((0, 0, 0.02), announced=False)
    desk.link.run(20_000)
    desk.fly()


def no_handover(desk):
    platform = PLAIN["platform"] | {"deck_offset_m": 0.2, "recentre": True}
    desk.load(faults=Faults(attitude_messages=False), platform=platform)
    desk.type("set handover_s 5", "set effort 5")
    desk.fly()


def sensor_mismatch(desk):
    desk.load().faults.lying_sensors[2, 3] = True
    desk.fly()
    desk.faults.lying_sensors.clear()


def in_doubt(desk):
    desk.load(sats=[unit("A", 0, 0), unit("B", 2, 1)], releases=releases("A", "B"))
    desk.type("mask 0 0", "set closed_loop 0", "set attitude_weight 0")
    desk.faults.failed_ejections[0] = int(desk.way == 1)
    desk.fly()


def ejection_failed(desk):
    desk.load(sats=[unit("A", 0, 0), unit("B", 2, 1)], releases=releases("A", "B"))
    desk.type("set attitude_weight 0", "set closed_loop 0")
    if desk.way == 2:
        desk.faults.lying_sensors[0, 0] = True
        desk.secrets |= {"X": "0", "Y": "0"}
    else:
        desk.faults.failed_ejections[0] = 3
    desk.fly()


def pusher_jammed(desk):
    desk.load(**stacked()).faults.pusher_jams = 3
    desk.fly()


def deck_refused(desk):
    desk.load()
    with desk.monkeypatch.context() as patch:
        patch.setattr(desk.plant, "start_step", lambda moves: False)
        desk.fly()


def struck_by(*incidents, wait_ms=0):
    def provoke(desk):
        desk.load(faults=Faults(incidents=list(incidents)))
        desk.fly()
        desk.link.run(wait_ms)

    return provoke


def interrupted(desk):
    resets = [Incident("reset", action) for action in (1, 2, 3)]
    desk.load(faults=Faults(incidents=resets), sats=[unit("A", 0, 0)], releases=releases("A"))
    desk.faults.failed_ejections[0] = 3
    desk.type("mission --carry-on", "fetch --wait")


def arming_withdrawn(desk):
    desk.load().type("mission", "pause", "set separation_speed_mm_s 900")


def spoil(*files):
    def provoke(desk):
        desk.load()
        for file in files:
            desk.link.flash[file][20:40] = bytes(range(20))
        desk.link.reset()
        desk.link.run(2000)

    return provoke


def planted(reason):
    def provoke(desk):
        number = next(choice.value for choice in REASON.choices if choice.name == reason)
        desk.load()
        with desk.monkeypatch.context() as patch:
            patch.setattr(Guard, "refusal", lambda guard, kind: number)
            desk.fly()

    return provoke


HOLDS = {
    "TARGET_STUCK": target_stuck,
    "NO_WAY_TO_WINDOW": no_way_to_window,
    "WINDOWS_TOO_SMALL": windows_too_small,
    "SEARCH_COMPLETE": search_complete,
    "LAYER_BLOCKED": layer_blocked,
    "NO_ROOM_FOR_LAYER": no_room_for_layer,
    "NO_ROOM_FOUND": failing_once(status.NO_ROOM_FOUND),
    "BUDGET_SPENT": failing_once(status.BUDGET_SPENT),
    "PLAN_TOO_LONG": plan_too_long,
    "YAW_LIMIT": yaw_limit,
    "ARM_EXPIRED": arm_expired,
    "ABORTED": aborted,
    "POINTING_LIMIT": pointing_limit,
    "ATTITUDE_LOST": lose_the_attitude,
    "NO_HANDOVER": no_handover,
    "SENSOR_MISMATCH": sensor_mismatch,
    "IN_DOUBT": in_doubt,
    "EJECTION_FAILED": ejection_failed,
    "PUSHER_JAMMED": pusher_jammed,
    "DECK_REFUSED": deck_refused,
    "DECK_SILENT": struck_by(Incident("deck_outage", 1, amount=40_000), wait_ms=20_000),
    "FLASH_FAILED": struck_by(Incident("flash_failure", 1, amount=20_000), wait_ms=30_000),
    "WAS_RESET": struck_by(Incident("reset", 1)),
    "INTERRUPTED": interrupted,
    "ARMING_WITHDRAWN": arming_withdrawn,
    "JOURNAL_UNREADABLE": spoil(0, 1),
    "SETTINGS_LOST": spoil(2, 3),
} | {reason: planted(reason) for reason in PLANTED.split()}


def test_every_reason_in_the_dictionary_is_provoked_or_is_no_hold():
    assert sorted([*HOLDS, *NOT_HOLDS.split()]) == sorted(each.name for each in REASON.choices)


@pytest.mark.parametrize("reason", HOLDS)
def test_each_way_on_that_the_screen_shows_leads_to_a_release(tmp_path, monkeypatch, reason):
    for way in count():
        (folder := tmp_path / str(way)).mkdir()
        desk = Desk(folder, monkeypatch)
        desk.way = way
        HOLDS[reason](desk)
        assert desk.status()["reason"] == reason
        ways, released = desk.ways_on(), len(desk.plant.released)
        screen = desk.type(*ways[way])
        if ways[way][-1] == "mission --review-only":  # Its screen says what to do next.
            desk.type(*commands_in(re.search("To allow it.*", screen)[0]))
        desk.type("fetch --wait")
        assert len(desk.plant.released) > released, (ways[way], screen, desk.status())
        if way == len(ways) - 1:
            break


@pytest.fixture
def desk(tmp_path, monkeypatch):
    return Desk(tmp_path, monkeypatch)


def test_a_pointing_hold_shows_the_estimate_its_margin_and_the_limit(desk):
    pointing_limit(desk)
    found = re.search(
        r"of (\S+) mrad and 2 sigma of (\S+) make (\S+), .* 0.03", desk.type("status")
    )
    estimate, margin, total = map(float, found.groups())
    assert estimate == pytest.approx(abs(desk.plant.yaw_rad) * 1000, abs=0.3)
    assert margin > 0 and total == pytest.approx(estimate + margin, abs=0.002)
    assert "The flight is held" in desk.type("fetch --wait")


def test_a_review_foresees_a_hold_and_names_a_limit_that_avoids_it(desk):
    desk.load().type("set pointing_limit_urad 10", "set closed_loop 0", "set attitude_weight 0")
    warning = re.search("expected to hold before .*", desk.type("mission --review-only"))[0]
    assert "expected to hold" not in desk.type(*commands_in(warning.split("To allow it")[1]))
    assert "held" not in desk.type("fetch --wait") and len(desk.plant.released) == 2


def test_a_review_that_finds_no_plan_gives_advice_for_orbit(desk):
    desk.load(**stacked(unit("C", 3, 3) | {"stuck": True}))
    assert "`drop --layer 1`" in desk.type("mission")
    assert not desk.status()["armed"]


def test_each_wait_is_named(desk):
    desk.load().type("set release_interval_s 900", "mission --at 100 --release-at 500")
    for wait_s, words in (20, "nothing moves"), (300, "is released"), (400, "interval of 900 s"):
        desk.link.run(1000 * wait_s)
        assert words in desk.status()["waiting"]


def test_a_second_station_is_told_how_to_get_the_ids(desk):
    desk.load()
    assert "`identify`" not in desk.type("status") + desk.type("deck")
    for command in "status", "deck":
        assert "`identify`" in desk.type(f"{command} --archive other.sqlite")


def test_out_of_contact_the_last_contact_is_given(desk):
    desk.load(faults=Faults(incidents=[Incident("link_outage", 0, 60_000, 900_000)]))
    desk.link.run(70_000)
    assert re.search(r"last heard at 2\S+Z, 0:00:\d\d ago", desk.type("status"))
