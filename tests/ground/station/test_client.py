import pytest

import ground
from ground import CommandRejectedError, IllegalPlanError, InputError, Station
from ground.link.deck import OtherDeckError
from ground.plans.planning import plan_scenario
from ground.scenario import Target
from tests.ground.link_rig import DEMO, KEY, flying, small_stack, unit
from tests.support import ROOT


def test_every_public_name_can_be_imported():
    assert all(getattr(ground, name).__name__ == name for name in ground.__all__)
    assert not hasattr(ground, "Nonsense")


def test_the_reference_names_the_whole_api():
    page = "".join(path.read_text() for path in ROOT.glob("docs/*.md"))
    methods = [name for name in vars(Station) if not name.startswith("_")]
    fields = [
        name
        for kind in (ground.Status, ground.Review, ground.Outcome)
        for name in kind.__annotations__
    ]
    assert [name for name in (*ground.__all__, *methods, *fields) if f"`{name}" not in page] == []


def test_the_deck_comes_down_as_it_went_up():
    with flying() as (station, _):
        aboard = station.deck().scenario
    assert (aboard.sats, aboard.releases) == (DEMO.sats, DEMO.releases)
    assert aboard.platform.replace(inertia_kg_m2=None) == DEMO.platform


def test_plan_review_arm_execute():
    with flying() as (station, link):
        station.set_parameter("closed_loop", 0)
        station.plan()
        review = station.review()
        assert not link.plant.steps
        station.arm(review)
        station.execute()
        assert (station.wait().mode, station.status().pending) == ("IDLE", 0)
    assert len(link.plant.steps) == sum(map(bool, review.plan.steps))
    assert link.plant.yaw_rad * 1000 == pytest.approx(review.predicted_yaw_mrad[-1], abs=0.03)


def test_a_deck_that_the_sensors_deny_leaves_the_old_one_and_its_ids():
    other = DEMO.replace(sats=[sat.replace(id=sat.id * 2) for sat in DEMO.sats[1:]], releases=[])
    with flying() as (station, _):
        with pytest.raises(CommandRejectedError, match="sensors disagree"):
            station.load(other)
        assert station.status().mode == "IDLE"
        assert station.deck().scenario.releases == DEMO.releases


@pytest.mark.parametrize("frames", range(1, 5))
def test_a_reset_during_the_uplink_starts_it_again(frames):
    with flying(load=False) as (station, link):
        send = link.send

        def reset_after_so_many(data):
            send(data)
            if len(link.sent) == frames:
                link.spacecraft.run(5)
                link.spacecraft.reset()

        link.send = reset_after_so_many
        station.load(DEMO)
        station.wait()
        assert (station.status().boots, station.status().pending) == (2, 4)


def test_ids_are_not_trusted_for_a_deck_loaded_by_someone_else():
    heavier = DEMO.replace(sats=[sat.replace(mass_kg=2) for sat in DEMO.sats])
    with flying() as (station, link):
        stranger = Station(link, KEY)
        assert stranger.deck().ids[:2] == ["#0", "#1"]
        stranger.load(heavier)
        with pytest.raises(OtherDeckError):
            station.request("A")


def test_a_station_learns_the_ids_that_another_loads_through_its_archive(tmp_path):
    path = tmp_path / "a.sqlite"
    with flying(archive=path, load=False) as (loader, link), Station(link, KEY, path) as watcher:
        loader.load(DEMO)
        assert watcher.deck().ids == DEMO.ids


def test_an_unannounced_request_goes_ahead_of_those_pending():
    with flying() as (station, link):
        station.request([[Target(id="K", to=(2, 0))], "C"], keep_pending=True)
        pending = [[target.id for target in group] for group in station.deck().scenario.releases]
        assert pending == [["K"], ["C"], ["A", "B"], ["D"]]
        assert station.fly().completed
        assert link.plant.ejections[0].commanded == {DEMO.ids.index("K"): (2, 0)}
        for releases, message in (("A", "released already"), ("e", 'mean "E"'), ([], "at least")):
            with pytest.raises(InputError, match=message):
                station.request(releases)
        with pytest.raises(InputError, match="E"):
            station.request(["E", "E"])


def test_a_stored_cubesat_can_be_asked_for():
    with flying(small_stack(unit("top", 1, 1), unit("deep", 1, 1, layer=1))) as (station, link):
        station.request("deep")
        assert station.fly().released == ["deep"]
        assert len(link.plant.push_after) == 1


def test_want_of_room_is_told_before_anything_moves_with_a_remedy_that_works():
    on_deck = [unit("a", 0, 0), unit("b", 1, 0), unit("c", 0, 1)]
    scenario = small_stack(*on_deck, unit("x", 0, 0, layer=1), unit("y", 1, 1, layer=1))
    with flying(scenario) as (station, link):
        station.request("x")
        with pytest.raises(ground.ImpossibleError, match=r"no room.*releasing \"[abc]\""):
            station.plan()
        assert not link.plant.steps
        station.request([*station.deck().in_the_way, "x"])
        assert "x" in station.fly().released


def test_free_order_is_left_to_the_planner():
    with flying() as (station, link):
        station.request(["A", "B", "H", "L"], free_order=True)
        station.plan()
        replay = station.review().replay
        reviewed = [name for release in replay.releases for name in release.berths]
        assert station.fly().completed
    assert [DEMO.ids[index] for index in link.plant.released] == reviewed != ["A", "B", "H", "L"]


def test_a_ground_plan_is_uplinked_in_mid_mission_and_flown():
    with flying() as (station, link):
        station.request("H")
        station.fly()
        station.request(["A", ["B", "C"]])
        plan = plan_scenario(station.deck().scenario).plan
        with pytest.raises(IllegalPlanError):
            station.uplink(plan.replace(steps=[{"A": "N"}] * len(plan.steps)))
        assert "LOAD_PLAN" not in link.sent
        station.uplink(plan)
        assert station.review().plan == plan
        assert station.fly().released == ["A", "B", "C", "H"]
        assert link.sent.count("PLAN") == 1


def test_a_plan_over_the_yaw_limit_can_be_reviewed_but_not_armed():
    with flying() as (station, link):
        station.set_parameter("yaw_limit_urad", 1)
        with pytest.raises(ground.YawLimitError):
            station.plan()
        assert station.review().over_yaw_limit
        assert isinstance(station.fly().error, ground.YawLimitError)
    assert "ARM" not in link.sent


def test_parameters_are_checked_before_they_are_sent():
    with flying() as (station, _):
        with pytest.raises(InputError, match="from 1 to 3600"):
            station.set_parameter("arm_timeout_s", 0)
        with pytest.raises(InputError, match="did you mean arm_timeout_s"):
            station.get_parameter("arm_timeout")
        assert station.get_parameter("calibration_s") == 5


def test_time_tags_pause_and_timeouts():
    with flying() as (station, link):
        station.plan()
        station.arm(station.review())
        station.execute(start_s=100, release_s=500)
        with pytest.raises(ground.CounterpoiseError, match="still in mode EXECUTING after 60 s"):
            station.wait(60)
        first = next(packet for packet in station.telemetry(60) if packet.name == "ACTION")
        assert first.time_s >= 100
        assert station.pause().mode == "PAUSED"
        assert "resume" in station.fly().cause
        station.resume()
        assert station.wait().pending == 0
    assert link.plant.ejections[0].time_ms >= 500_000
