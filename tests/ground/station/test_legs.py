"""Ground plans of any length, and three axes from the load to the status."""

import math

import pytest

from ground import IllegalPlanError, Station
from ground.plans.planning import plan_scenario
from ground.plans.verify import verify
from hil_mock.faults import Faults, Incident
from tests.ground.link_rig import DEMO, KEY, altered, flying, gone, small_stack, unit

STACK = small_stack(unit("top", 1, 1), unit("deep", 1, 1, layer=1)).with_releases(
    [["top"], ["deep"]]
)
TILTED = DEMO.replace(
    platform=DEMO.platform.replace(deck_offset_m=0.2), initial_roll_mrad=1, initial_pitch_mrad=-2
)


def long_plan():
    """It passes through the same two arrangements 120 times."""
    plan = plan_scenario(STACK).plan
    return plan.replace(
        steps=[{"top": "W"}, {"top": "E"}] * 120 + list(plan.steps),
        release_after=[after + 240 for after in plan.release_after],
        push_after=[after + 240 for after in plan.push_after],
    )


@pytest.mark.parametrize("incidents", [[], [Incident("reset", 131, 500)]])
def test_a_plan_of_three_legs_is_flown_step_for_step(tmp_path, incidents):
    plan = long_plan()
    with flying(STACK, tmp_path / "a.sqlite", Faults(incidents=incidents)) as (station, link):
        station.set_parameter("closed_loop", 0)
        station.uplink(plan)
        outcome = Station(link, KEY, tmp_path / "a.sqlite").fly()
    assert outcome.completed and outcome.legs == 3 + len(incidents) and "PLAN" not in link.sent
    assert len(link.plant.steps) == sum(map(bool, plan.steps))


def test_uplink_again_sends_the_next_leg_and_an_abort_drops_the_rest():
    plan = long_plan()
    with flying(STACK) as (station, link):
        for _ in range(2):
            station.uplink(plan)
            station.arm(station.review())
            station.execute()
            station.wait()
        flown = len(link.plant.steps)
        station.abort()
        assert station.fly().completed
    assert flown == 2 * 96 and len(link.plant.steps) < flown + 20


def test_three_axes_go_up_come_down_and_are_reviewed():
    with flying(TILTED) as (station, link):
        aboard = station.deck().scenario
        assert aboard.initial_attitude_mrad == pytest.approx((1, -2, 0), abs=0.2)
        assert aboard.platform.inertias_kg_cell2 == pytest.approx(
            TILTED.platform.inertias_kg_cell2, abs=0.001
        )
        station.set_parameter("closed_loop", 0)
        link.lose(lambda packet: packet.name in ("PLAN_ATTITUDE", "MANIFEST", "ATTITUDE"), times=9)
        station.plan()
        review = station.review()
        station.arm(review)
        station.execute()
        status = station.wait()
    end = verify(aboard, review.plan).remaining.initial_attitude_mrad
    assert gone(link.plant) == list("ABCD")
    assert status.predicted_pointing_mrad == pytest.approx(math.hypot(*end), abs=0.3)
    assert (status.roll_mrad, status.pitch_mrad) == pytest.approx(end[:2], abs=1)


def test_a_wrong_prediction_of_the_roll_fails_the_review():
    def tilt(packet):
        if packet.name != "PLAN_ATTITUDE" or packet["step"] != 1:
            return packet.raw
        return altered(packet, predicted_roll_urad=packet["predicted_roll_urad"] + 900)

    with flying(TILTED) as (station, link):
        link.downlink = tilt
        station.plan()
        with pytest.raises(IllegalPlanError, match="after step 1 the spacecraft predicts an att"):
            station.review()
