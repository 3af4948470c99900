"""The ground must catch a flight program that is wrong, so these tests make it look wrong."""

from dataclasses import replace

import pytest

from ground import IllegalPlanError, NoAnswerError
from ground.link import packets, rows
from ground.station.operations.review import review_plan
from tests.ground.link_rig import altered, flying


@pytest.fixture(scope="module")
def downlinked():
    with flying() as (station, _):
        heard = []
        station.listeners.append(heard.append)
        station.plan()
        deck = station.deck()
    return [packet for packet in heard if packet.name in ("PLAN_SUMMARY", "PLAN_STEP")], deck


def changed(parts, number, **changes):
    return [
        packets.decode(altered(p, **changes)) if n == number else p for n, p in enumerate(parts)
    ]


def with_right_checksum(parts, deck):
    checksum = rows.plan_checksum(parts[0]["events"], deck.rows, (p["moves"] for p in parts[1:]))
    return changed(parts, 0, checksum=checksum)


def test_the_true_plan_passes(downlinked):
    review = review_plan(*downlinked, 1.0)
    assert [list(release.berths) for release in review.replay.releases] == [["A", "B"], ["C", "D"]]


def test_other_moves_than_the_checksum_covers(downlinked):
    parts, deck = downlinked
    with pytest.raises(IllegalPlanError, match="its parts give the checksum"):
        review_plan(changed(parts, 1, moves=rows.pack_moves({0: "N"})), deck, 1.0)


def test_an_illegal_move(downlinked):
    parts, deck = downlinked
    parts = with_right_checksum(changed(parts, 1, moves=rows.pack_moves({0: "N"})), deck)
    with pytest.raises(IllegalPlanError, match=r'step 1: "A".* leaves the deck'):
        review_plan(parts, deck, 1.0)


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (rows.PlanEvent(False, 0, 1), "not wholly inside one window"),
        (rows.PlanEvent(False, 1, 1), "changes the order"),
        (rows.PlanEvent(False, 9, 1), "request does not hold"),
        (rows.PlanEvent(True, 1, 1), "lowest stored layer"),
    ],
)
def test_a_wrong_release_or_push(downlinked, event, message):
    parts, deck = downlinked
    parts = with_right_checksum(changed(parts, 0, events=rows.pack_events([event])), deck)
    with pytest.raises(IllegalPlanError, match=message):
        review_plan(parts, deck, 1.0)


def test_a_wrong_prediction(downlinked):
    parts, deck = downlinked
    parts = changed(parts, 3, predicted_yaw_urad=parts[3]["predicted_yaw_urad"] + 100)
    with pytest.raises(IllegalPlanError, match="after step 3 the spacecraft predicts"):
        review_plan(parts, deck, 1.0)


def test_a_move_of_a_stuck_cubesat(downlinked):
    parts, deck = downlinked
    sats = [sat.replace(stuck=sat.id == "A") for sat in deck.scenario.sats]
    with pytest.raises(IllegalPlanError, match='"A" is stuck'):
        review_plan(parts, replace(deck, scenario=deck.scenario.replace(sats=sats)), 1.0)


def test_a_plan_that_fails_the_check_is_never_armed():
    with flying() as (station, link):
        link.downlink = lambda p: altered(p, moves=b"") if p.name == "PLAN_STEP" else p.raw
        outcome = station.fly()
    assert isinstance(outcome.error, IllegalPlanError)
    assert "ARM" not in link.sent and not link.plant.steps


def test_lost_parts_are_asked_for_and_a_plan_without_one_is_never_shown():
    with flying() as (station, link):
        link.lose(lambda packet: packet.fields.get("step") == 2, times=1000)
        station.plan()
        with pytest.raises(NoAnswerError, match=r"parts \[2\] never arrived"):
            station.review()
        link.lose(lambda packet: packet.name in ("PLAN_STEP", "CUBESATS"), times=3)
        assert len(station.review().plan.steps) == station.status().plan_steps
