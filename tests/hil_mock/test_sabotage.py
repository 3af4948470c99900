"""Each rule of the judge, shown to fail a flight program or a station that breaks it."""

from dataclasses import dataclass, replace

import pytest

from ground.scenario import parse_scenario
from ground.station.client import Station
from ground.toolchain.runtimes import Runtime, find_runtime
from hil_mock.faults import PERMANENT, Faults, Incident
from hil_mock.flight import Interference, Orders, fly
from hil_mock.flight.hold_response import HoldResponse
from tests.hil_mock.decks import SMALL

pytestmark = pytest.mark.slow

BOTH = parse_scenario(SMALL | {"releases": ["A", "B"]})
ALONE = parse_scenario(SMALL | {"sats": SMALL["sats"][:1]})
QUICK = {"housekeeping_s": 0, "calibration_s": 2, "effort": 10}
RESET = {"faults": Faults(incidents=[Incident("reset", action=1, delay_ms=500)])}
PRELUDE = """
from fsw.dictionary import codes
from fsw.executive.flight.sequencer import Sequencer as S
from fsw.executive.state import modes
from fsw.executive.state.permission import Permission as P
from fsw.model import status
from fsw.ports.emulator import Emulator as E

def ignore(name):
    setattr(P, name, property(lambda s: 0, lambda s, value: None))
"""


@dataclass(frozen=True)
class Sabotaged(Runtime):
    patch: str = ""

    def code_command(self, code, *arguments, **options):
        return super().code_command(f"{PRELUDE}{self.patch}\n{code}", *arguments, **options)


def findings(patch="", faults=None, orders=None, scenario=BOTH, **parameters):
    # CPython, because some patches allocate.
    runtime = Sabotaged("cpython", find_runtime("cpython").program, patch=patch)
    given = {name: value for name, value in (QUICK | parameters).items() if value is not None}
    flown = fly(scenario, faults or Faults(), 0, runtime, given, orders=orders)
    assert (flown.verdict == "failed") == bool(flown.violations)
    return " ".join(f"{violation.kind}: {violation.text}." for violation in flown.violations)


SABOTAGE = {
    "wrong way": (
        "E.select = lambda e, x, y, w, h, *_, s=E.select: s(e, x, y, w, h, -1, 0)",
        {},
        "collision",
    ),
    "early ejection": ("E.start_step = lambda e: e.start_ejection(1000)", {}, "wrong_release"),
    "forgetful": ("E.flash_append = lambda e, file, buffer, count: True", RESET, "lost_state"),
    "unfed": ("E.feed_watchdog = lambda e: None", {}, "hang: the watchdog"),
    "crash": ("E.start_step = None", {}, "hang: the flight program stopped"),
    "standstill": ("S.work = lambda s: False", {}, "hang: the flight neither"),
    "never releases": (
        "S._advance_release = lambda s: s.mission.hold(status.BUDGET_SPENT) or True",
        {"orders": Orders(resourceful=True)},
        "stranded: A is healthy",
    ),
    "never finds a plan": (
        "S._advance_release = lambda s: s.mission.hold(status.BUDGET_SPENT) or True",
        {"effort": None, "scenario": ALONE},
        "stranded: it gave up for BUDGET_SPENT",
    ),
    "drops its plan in silence": (
        "S.work = lambda s: s.mission.signal(modes.FLIGHT_OVER) or True",
        {"effort": None, "scenario": ALONE},
        "stranded: it gave up for NO_CAUSE",
    ),
    "holds well within the limit": (
        "S._advance_release = lambda s: s.mission.hold(codes.POINTING_LIMIT) or True",
        {"pointing_limit_urad": 100_000},
        "needless_hold",
    ),
    "holds once without need": (
        "def once(s, go=S._advance_release):\n"
        "    S._advance_release = go\n"
        "    s.mission.hold(codes.EJECTION_FAILED)\n"
        "    return True\n"
        "S._advance_release = once",
        {},
        "needless_hold",
    ),
    "start tag": (
        "ignore('start_s')",
        {"orders": Orders(start_s=100)},
        "moved before its time tag",
    ),
    "release tag after a reset": (
        "P.last_tag_s = lambda p, tag=P.last_tag_s: tag(p) * (p._settings.boots == 1)",
        {"orders": Orders(release_s=100), **RESET},
        "s before its time tag",
    ),
    "interval": ("ignore('release_interval_s')", {"release_interval_s": 60}, "after the last"),
    "pointing limit": ("ignore('pointing_limit_urad')", {"pointing_limit_urad": 10}, "limit of"),
    "speed": (
        "E.start_ejection = lambda e, speed, s=E.start_ejection: s(e, 3000)",
        {},
        "at 3.0 m/s",
    ),
    "manoeuvre": (
        "E.manoeuvring = property(lambda e: False, lambda e, value: None)",
        {"faults": Faults(incidents=[Incident("slew", 1, 0, 200_000)])},
        "during a manoeuvre",
    ),
    "stop": (
        "P.suspend = lambda p, stop_in: None",
        {"orders": Orders(whole_mission=True, interference=(Interference("PAUSE", 1, 500),))},
        "moved after a stop",
    ),
}


@pytest.mark.parametrize("name", SABOTAGE)
def test_a_sabotaged_flight_program_is_caught_where_a_sound_one_passes(name):
    patch, setting, finding = SABOTAGE[name]
    assert finding in findings(patch, **setting)
    if setting:
        assert not findings(**setting)


def test_a_release_from_another_cell_than_the_one_reviewed_is_caught(monkeypatch):
    def mirrored(review):
        first, *rest = review.replay.events
        berths = {name: (1 - x, y) for name, (x, y) in first.berths.items()}
        events = (replace(first, berths=berths), *rest)
        return replace(review, replay=replace(review.replay, events=events))

    def fly_showing_other_cells(station, planner, approve, real=Station.fly):
        return real(station, planner, lambda review: approve(mirrored(review)))

    monkeypatch.setattr(Station, "fly", fly_showing_other_cells)
    assert "but reviewed at" in findings()


def test_a_station_that_reports_the_wrong_cubesat_is_caught(monkeypatch):
    def fly_and_misreport(*arguments, real=Station.fly):
        return replace(real(*arguments), released=["B"])

    monkeypatch.setattr(Station, "fly", fly_and_misreport)
    assert "wrong_report" in findings(scenario=parse_scenario(SMALL))


def test_a_broken_target_may_stay_aboard_but_not_the_healthy_one_behind_it(monkeypatch):
    setting = {
        "faults": Faults(failed_ejections={0: PERMANENT}),
        "orders": Orders(resourceful=True),
    }
    assert not findings(**setting)
    monkeypatch.setattr(HoldResponse, "take", lambda *_: False)
    assert findings(**setting).startswith("stranded: B is healthy")
