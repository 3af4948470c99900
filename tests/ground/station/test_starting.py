"""A station starts only what it armed or reviewed, also from one run to the next."""

import pytest

from ground import CommandRejectedError, InputError, Station
from hil_mock.faults import Faults
from tests.ground.link_rig import KEY, flying, small_stack, unit

PAIR = small_stack(unit("a", 0, 0), unit("b", 1, 1)).with_releases(["a"])


@pytest.fixture
def stations(tmp_path):
    """A function that begins a new run of our station, another station, and the plant."""
    with flying(PAIR, archive=tmp_path / "a.sqlite") as (ours, link):
        ours.plan()
        other = Station(link, KEY)
        other.identify(PAIR)
        yield lambda: Station(link, KEY, tmp_path / "a.sqlite"), other, link.plant


def take_over(other):
    other.abort()
    other.request("b")
    other.arm(other.review_mission())


@pytest.mark.parametrize("is_taken_over", [False, True])
def test_a_later_run_starts_only_the_arming_that_its_archive_made(stations, is_taken_over):
    run, other, plant = stations
    run().arm(run().review())
    run().set_clock()
    if is_taken_over:
        take_over(other)
        with pytest.raises(CommandRejectedError, match="the arming changed after the review"):
            run().execute()
    else:
        run().execute()
    run().wait()
    assert plant.released == ([] if is_taken_over else [0])


def test_a_leg_that_another_armed_is_started_only_as_it_was_reviewed(stations):
    run, other, plant = stations
    run().review()
    other.arm(other.review(), release_s=500)
    with pytest.raises(InputError, match="differs in release_s"):
        run().execute()
    run().review()
    run().execute()
    run().wait()
    assert plant.released == [0]


def test_a_station_that_reviewed_nothing_starts_what_is_armed_and_says_so(stations, caplog):
    run, other, plant = stations
    other.arm(other.review())
    run().execute()
    run().wait()
    assert plant.released == [0] and "never reviewed" in caplog.text


@pytest.mark.parametrize("change", ["stops", "start_s"])
def test_an_arming_by_checksum_covers_the_tags_and_the_stops(stations, change):
    run, other, _ = stations
    checksum = run().review().checksum
    if change == "stops":
        other.abort()
        other.plan()
    else:
        other.arm(other.review(), start_s=500)
    with pytest.raises(InputError, match=f"differs in {change}"):
        run().review(checksum)


def test_a_tag_that_is_put_off_after_the_review_forbids_the_arming(stations):
    run, other, _ = stations
    review = run().review()
    other.arm(other.review(), release_s=500)
    with pytest.raises(CommandRejectedError, match="a time tag changed"):
        run().arm(review)


def test_a_station_does_not_resume_another_s_flight_in_place_of_its_own(stations):
    run, other, plant = stations
    run().arm(run().review())
    take_over(other)
    other.execute(start_s=500)
    other.pause()
    with pytest.raises(CommandRejectedError, match="armed by another station"):
        run().resume()
    other.resume()
    other.wait()
    assert plant.released == [1]


@pytest.mark.parametrize("has_enable", [True, False])
def test_the_status_names_an_enable_that_the_electronics_lack(has_enable):
    with flying(PAIR, faults=Faults(ejector_enable=has_enable)) as (station, _):
        assert station.status().lacks == ([] if has_enable else ["enable"])
        assert station.fly().completed
