"""Nothing is requested, armed or reported but what the operator named and saw."""

from datetime import UTC, datetime, timedelta

import pytest

from ground import CommandRejectedError, IllegalPlanError, InputError, NoAnswerError, Station
from ground.link.deck import OtherDeckError, manifest_of
from ground.link.wording import describe_event
from hil_mock.faults import PERMANENT, Faults, Incident
from tests.ground.link_rig import KEY, altered, flying, gone, small_stack, unit

TWINS = small_stack(unit("a", 0, 1), unit("b", 1, 1))
RENAMED = small_stack(unit("b", 0, 1), unit("a", 1, 1))


def test_the_manifest_of_a_scenario_never_changes_and_tells_twins_apart():
    assert manifest_of(TWINS) == manifest_of(TWINS.with_releases(["a"])) == 0x734D596D24D90F1
    swapped = small_stack(unit("a", 1, 1), unit("b", 0, 1))
    assert len({manifest_of(each) for each in (TWINS, RENAMED, swapped)}) == 3


@pytest.mark.parametrize("operation", ["deck", "review", "review_mission", "fly"])
def test_ids_are_refused_once_another_station_has_renamed_the_deck(operation):
    with flying(TWINS) as (station, link):
        other = Station(link, KEY)
        other.load(RENAMED.with_releases(["a"]))
        other.plan()
        with pytest.raises(OtherDeckError):
            getattr(station, operation)()
        for naming in (station.request, station.drop):
            with pytest.raises(OtherDeckError):
                naming("a")
        assert not link.plant.steps and not station.session.ids


def test_events_are_never_worded_with_the_ids_of_the_deck_before():
    with flying(TWINS) as (station, link):
        said = []
        watcher = Station(link.spacecraft.another_station(), KEY)
        watcher.identify(TWINS)
        watcher.listeners.append(
            lambda p: "event" in p.fields and said.append(describe_event(p, watcher.session.ids))
        )
        station.load(RENAMED.with_releases(["b"]))
        station.fly()
        list(watcher.telemetry(1))
    assert [text for text in said if text.startswith("released")] == ['released "#0"']


def test_a_load_whose_last_answer_was_lost_is_known_by_a_later_run(tmp_path):
    with flying(TWINS, archive=tmp_path / "a.sqlite") as (station, link):
        link.sent.clear()
        link.downlink = lambda packet: None if "COMMIT_UPLOAD" in link.sent else packet.raw
        with pytest.raises(NoAnswerError):
            station.load(RENAMED)
        link.downlink = lambda packet: packet.raw
        later = Station(link, KEY, tmp_path / "a.sqlite")
        later.request("a")
        assert later.fly().released == gone(link.plant, RENAMED) == ["a"]


def test_only_the_scenario_aboard_gives_a_second_station_ids():
    with flying(TWINS) as (_, link):
        second = Station(link, KEY)
        with pytest.raises(InputError, match="not the scenario"):
            second.identify(RENAMED)
        second.identify(TWINS)
        assert second.deck().ids == ["a", "b"]


def test_a_request_is_not_committed_over_a_deck_that_changed_while_it_was_sent():
    with flying(TWINS) as (station, link):
        send = link.send

        def load_another_first(data):
            if link.sent[-1] == "UPLOAD":
                link.send = send
                Station(link.spacecraft, KEY).abort()
                Station(link.spacecraft, KEY).load(RENAMED)
            send(data)

        link.send = load_another_first
        with pytest.raises(OtherDeckError):
            station.request("a")
        assert station.status().pending == 0


def test_a_request_that_differs_from_the_one_sent_fails_the_review():
    def add_a_target(packet):
        if packet.name != "CUBESATS":
            return packet.raw
        return altered(packet, rows=packet["rows"][:-4] + b"\x00\x09\xff\xff")

    with flying() as (station, link):
        station.plan()
        link.downlink = add_a_target
        with pytest.raises(IllegalPlanError, match=r'not the one that was sent.*"L"'):
            station.review()


def test_another_station_s_request_is_flown_only_if_it_is_seen():
    with flying() as (station, link):
        Station(link.spacecraft.another_station(), KEY).request("#4")
        assert "another station" in station.fly().cause and not link.plant.steps
        assert station.fly(approve=lambda review: not review.terms.is_own_request).completed
    assert link.plant.released == [4]


@pytest.mark.parametrize("cut", [lambda it: it.request("#0"), lambda it: it.drop("#1")])
def test_nor_is_a_request_that_another_station_has_cut_down(cut):
    with flying() as (station, link):
        cut(Station(link.spacecraft.another_station(), KEY))
        assert "another station" in station.fly().cause and not link.plant.steps


def test_what_we_drop_or_a_mission_skips_leaves_the_request_ours():
    faults = Faults(stalls={0: PERMANENT}, incidents=[Incident("reset", 4, 500)])
    with flying(faults=faults) as (station, link):
        station.drop("D")
        station.arm(station.review_mission(on_broken="skip_release"))
        station.execute()
        assert (station.wait().reason, station.status().pending) == ("WAS_RESET", 1)
        assert station.fly().completed and gone(link.plant) == ["C"]


@pytest.mark.parametrize("scope", ["review", "review_mission"])
@pytest.mark.parametrize(
    "change",
    [
        lambda station: station.set_parameter("separation_speed_mm_s", 3000),
        lambda station: station.set_parameter("release_interval_s", 0),
        lambda station: station.set_parameter("pointing_limit_urad", 9),
        lambda station: station.set_parameter("pointing_sigmas", 0),
        lambda station: (station.abort(), station.plan()),
        lambda station: (station.request("A"), station.plan()),
    ],
)
def test_a_change_after_the_review_forbids_the_arming(scope, change):
    with flying() as (station, _):
        station.set_parameter("effort", 10)
        station.set_parameter("pointing_limit_urad", 5000)
        station.plan()
        review = getattr(station, scope)()
        change(station)
        with pytest.raises(CommandRejectedError, match="review"):
            station.arm(review)
        assert not station.status().armed


def test_a_setting_that_the_review_does_not_cover_may_change():
    with flying() as (station, _):
        station.plan()
        review = station.review()
        station.set_parameter("arm_timeout_s", 9)
        station.arm(review)
        assert station.status().armed == "LEG"


def test_execute_does_not_start_what_another_station_armed_in_place_of_ours():
    with flying() as (station, link):
        station.plan()
        station.arm(station.review())
        other = Station(link, KEY)
        other.abort()
        other.request("#4")
        other.arm(other.review_mission())
        with pytest.raises(CommandRejectedError, match="OVERTAKEN"):
            station.execute()
    assert not link.plant.steps


@pytest.mark.parametrize("stop", ["ABORT", "PAUSE"])
@pytest.mark.parametrize("fault", [Incident("reset", 1, 1500), Incident("dead_cell", 0, 0)])
def test_no_fly_under_way_overrides_a_stop_whatever_fault_follows(stop, fault):
    with flying(faults=Faults(incidents=[fault])) as (station, link):
        receive = link.receive

        def stop_in_the_first_step(timeout_s):
            if link.plant.busy_until_ms:
                link.receive = receive
                Station(link.spacecraft, KEY).command(stop)
            return receive(min(timeout_s, 0.5))

        link.receive = stop_in_the_first_step
        assert not station.fly().completed and not link.plant.released
        assert station.status().stopped


def test_an_abort_while_the_operator_thinks_is_not_overridden():
    with flying() as (station, link):

        def approve_after_an_abort(review):
            Station(link, KEY).abort()
            return True

        assert "stopped this flight" in station.fly(approve=approve_after_an_abort).cause
    assert not link.plant.steps


def test_a_pause_between_legs_is_refused_but_ends_the_fly():
    with flying() as (station, link):

        def approve_after_a_pause(review):
            with pytest.raises(CommandRejectedError, match="under way is stopped"):
                Station(link, KEY).pause()
            return True

        assert "stopped this flight" in station.fly(approve=approve_after_a_pause).cause
    assert not link.plant.steps


def test_a_stop_that_dead_flash_cannot_keep_acts_and_says_so(caplog):
    with flying(faults=Faults(incidents=[Incident("flash_failure", 1, 100, PERMANENT)])) as (
        station,
        link,
    ):
        station.plan()
        station.arm(station.review())
        station.execute()
        while not link.plant.busy_until_ms:
            station.session.receive(0.1)
        station.session.listen(lambda: False, 0.3)
        assert station.abort().mode == "IDLE" and "a reset could undo it" in caplog.text


def test_a_time_tag_in_utc_outlasts_a_reset_and_is_never_early():
    noon = datetime(2031, 5, 4, 12, tzinfo=UTC)
    with flying(faults=Faults(incidents=[Incident("reset", 2, 500)])) as (station, link):
        began_s = link.now()
        station.set_clock(noon)
        station.plan()
        station.arm(station.review())
        with pytest.raises(InputError, match="no zone"):
            station.execute(release_s=datetime(2031, 5, 4, 13))
        station.execute(release_s=noon + timedelta(minutes=10))
        assert station.fly().resets == 1
        assert station.status().clock == "CORRELATED"
    assert 600 <= link.plant.ejections[0].time_ms / 1000 - began_s < 610
