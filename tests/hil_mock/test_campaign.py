"""Campaigns, and the judge's rules on releases and beliefs."""

import json
import math
from collections import Counter
from dataclasses import replace
from typing import get_args

import pytest
from click.testing import CliRunner

from ground.cli import cli
from hil_mock.campaign import runs as campaign
from hil_mock.campaign.draws import draw, draw_orders
from hil_mock.faults import Faults, IncidentKind
from hil_mock.flight.orders import Intrusion
from hil_mock.hardware.plant import Plant
from hil_mock.hardware.record import Violation
from hil_mock.rigs.judge import Belief, Terms, judge
from tests.hil_mock.decks import form

pytestmark = pytest.mark.slow


def judged(ejections, releases, belief=None, free_order=False, faults=None, terms=None):
    deck = form([2, 0, 1, 1], [3, 0, 1, 1], [4, 0, 1, 1])
    plant = Plant(deck, faults or Faults())
    for indices in ejections:
        plant.start_ejection([plant.on_deck[index] for index in indices], 1.0)
        plant.advance(1000)
    request = {"releases": releases, "free_order": free_order}
    return [violation.kind for violation in judge(deck | request, plant, belief, terms)]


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


def test_a_dropped_target_may_be_passed_over_and_must_stay():
    releases, dropped = [anywhere(0, 1), anywhere(2)], Terms(dropped_ms={0: 500})
    assert judged([[1], [2]], releases, terms=dropped) == []
    assert judged([[2]], releases, terms=dropped) == ["wrong_release"]
    assert judged([[1], [0]], releases, terms=dropped) == ["wrong_release"]


def test_a_dropped_target_may_be_pending_only_if_its_drop_did_not_complete():
    belief = Belief({0: (2, 0), 1: (3, 0), 2: (4, 0)}, released=set(), pending={0}, completed=False)
    assert judged([], [anywhere(0)], belief, terms=Terms(dropped_ms={0: math.inf})) == []
    assert judged([], [anywhere(0)], belief, terms=Terms(dropped_ms={0: 500})) == ["lost_state"]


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
    assert not any(summary[name] for name in campaign.COUNTS)
    assert summary["completed"] + summary["held_safely"] == 12
    assert summary["completed"] >= 6 and summary["resets"] and len(summary["incidents"]) >= 6
    alone, again = run("--runs", 1, "--first-seed", 7), run("--replay", 7)
    assert (alone["steps"], alone["resets"]) == (len(again["steps"]), again["resets"])
    assert again == run("--replay", 7, "--runtime", "cpython")


def test_a_failed_run_is_counted_named_and_fails_the_command(monkeypatch):
    runs = [
        campaign.Run(seed, "failed", "", [Violation(kind, 0, "why")] * 2, [], Counter(), 0, 0, 0)
        for seed, kind in enumerate(campaign.COUNTS.values(), 40)
    ]
    monkeypatch.setattr(campaign, "run_campaign", lambda *_: iter(runs))
    result = CliRunner().invoke(cli, ["campaign", "--json"])
    summary = json.loads(result.stdout)
    assert [summary[name] for name in campaign.COUNTS] == [1] * 8
    assert (result.exit_code, summary["completed"], summary["held_safely"]) == (1, 0, 0)
    assert "--replay 40" in result.stderr


def test_the_seeds_draw_every_kind_of_deck_incident_and_operator():
    runs = [(*draw(seed), seed) for seed in range(150)]
    assert {faults.ejector_enable for _, faults, _ in runs} == {True, False}
    orders = [draw_orders(seed, scenario, faults)[1] for scenario, faults, seed in runs]
    decks = {(each.name, each.platform.three_axes, each.platform.recentre) for each, *_ in runs}
    assert len(decks) == 9
    incidents = {each.kind for _, faults, _ in runs for each in faults.incidents}
    assert incidents == set(get_args(IncidentKind))
    assert {act.kind for each in orders for act in each.interference} == set(get_args(Intrusion))
    assert len({(each.whole_mission, each.carry_on, each.on_broken) for each in orders}) == 5
