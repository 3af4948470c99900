"""Campaigns, and above all that their judge can fail a flight."""

import json
import random
from collections import Counter
from dataclasses import dataclass, replace

import pytest
from click.testing import CliRunner

from ground.cli import cli
from ground.scenario import parse_scenario
from ground.toolchain.runtimes import Runtime, find_runtime
from hil_mock.campaign import runs as campaign
from hil_mock.campaign.draws import draw_scenario
from hil_mock.faults import Faults, Incident
from hil_mock.flight import fly
from hil_mock.hardware.plant import Plant
from hil_mock.hardware.record import Violation
from hil_mock.rigs.judge import Belief, judge
from tests.hil_mock.decks import SMALL, form

FAILURES = ("collisions", "wrong_releases", "lost_state", "hangs")


@dataclass(frozen=True)
class Sabotaged(Runtime):
    patch: str = ""

    def code_command(self, code, *arguments, **options):
        patched = f"from fsw.ports.emulator import Emulator as E\n{self.patch}\n{code}"
        return super().code_command(patched, *arguments, **options)


@pytest.mark.parametrize(
    ("patch", "kinds"),
    [
        ("pass", set()),
        ("E.select = lambda e, x, y, w, h, *_, s=E.select: s(e, x, y, w, h, -1, 0)", {"collision"}),
        ("E.start_step = lambda e: e.start_ejection(1000)", {"wrong_release"}),
        ("E.flash_append = lambda e, file, buffer, count: True", {"lost_state"}),
        ("E.feed_watchdog = lambda e: None", {"hang"}),
        ("E.start_step = None", {"hang"}),
        ("from fsw.executive.sequencer import Sequencer as S; S.work = lambda s: False", {"hang"}),
    ],
    ids=["sound", "wrong way", "early ejection", "forgetful", "unfed", "crash", "standstill"],
)
def test_a_sabotaged_flight_program_is_caught(patch, kinds):
    # CPython, because some patches allocate.
    runtime = Sabotaged("cpython", find_runtime("cpython").program, patch=patch)
    faults = Faults(incidents=[Incident("reset", action=1, delay_ms=500)])
    flown = fly(parse_scenario(SMALL), faults, 0, runtime, {"housekeeping_s": 0})
    assert {violation.kind for violation in flown.violations} == kinds
    assert flown.verdict == ("failed" if kinds else "completed")


def judged(ejections, releases, belief=None, free_order=False, faults=None):
    deck = form([2, 0, 1, 1], [3, 0, 1, 1], [4, 0, 1, 1])
    plant = Plant(deck, faults or Faults())
    for indices in ejections:
        plant.start_ejection([plant.on_deck[index] for index in indices], 1.0)
        plant.advance(1000)
    request = {"releases": releases, "free_order": free_order}
    return [violation.kind for violation in judge(deck | request, plant, belief)]


def anywhere(*indices):
    return [[index, -1, -1] for index in indices]


def test_only_the_release_that_is_due_may_go_and_only_from_its_berth():
    two = [anywhere(0), anywhere(1)]
    assert judged([[0], [1]], two) == judged([[1], [0]], two, free_order=True) == []
    assert judged([[0]], [[[0, 2, 0]]]) == []
    assert judged([[0, 1], [1]], [anywhere(0, 1)], faults=Faults(failed_ejections={1: 1})) == []
    for ejections, releases in [
        ([[1], [0]], two),
        ([[2]], two),
        ([[0, 1]], two),
        ([[0], [1]], [anywhere(0, 1)]),
        ([[0]], [[[0, 2, 1]]]),
    ]:
        assert judged(ejections, releases) == ["wrong_release"]


@pytest.mark.parametrize(
    "error",
    [
        {"on_deck": {1: (4, 0), 2: (3, 0)}},
        {"released": set()},
        {"pending": set()},
        {"completed": True},
    ],
)
def test_any_false_belief_is_lost_state(error):
    true = Belief({1: (3, 0), 2: (4, 0)}, released={0}, pending={1}, completed=False)
    releases = [anywhere(0), anywhere(1)]
    assert judged([[0]], releases, true) == []
    assert set(judged([[0]], releases, replace(true, **error))) == {"lost_state"}


def test_a_campaign_is_clean_and_any_run_replays_by_its_seed():
    def run(*options):
        result = CliRunner().invoke(cli, ["campaign", "--json", *map(str, options)])
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    summary = run("--runs", 12)
    assert [summary[name] for name in FAILURES] == [0, 0, 0, 0]
    assert summary["completed"] + summary["held_safely"] == 12
    assert summary["completed"] >= 6 and summary["resets"] and len(summary["incidents"]) >= 6
    alone, again = run("--runs", 1, "--first-seed", 7), run("--replay", 7)
    assert (alone["steps"], alone["resets"]) == (len(again["steps"]), again["resets"])
    assert again == run("--replay", 7, "--runtime", "cpython")


def test_a_failed_run_is_counted_named_and_fails_the_command(monkeypatch):
    runs = [
        campaign.Run(seed, "failed", "", [Violation(kind, 0, "why")] * 2, [], Counter(), 0, 0, 0)
        for seed, kind in enumerate(("collision", "wrong_release", "lost_state", "hang"), 40)
    ]
    monkeypatch.setattr(campaign, "run_campaign", lambda *_: iter(runs))
    result = CliRunner().invoke(cli, ["campaign", "--json"])
    summary = json.loads(result.stdout)
    assert [summary[name] for name in FAILURES] == [1, 1, 1, 1]
    assert (result.exit_code, summary["completed"], summary["held_safely"]) == (1, 0, 0)
    assert "--replay 40" in result.stderr


def test_every_seed_draws_a_valid_deck():
    names = {draw_scenario(random.Random(seed)).name for seed in range(300)}
    assert len(names) == 3
