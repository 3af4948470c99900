"""The judge's rules on what the spacecraft said, each shown to fail one that breaks it.

Commands that the witness does not hear stand for a flight program that acts of its own accord.
"""

from contextlib import contextmanager
from dataclasses import replace

import pytest

from ground.toolchain.jobs import planning_in_process
from hil_mock.campaign.search.missions import MISSIONS
from hil_mock.campaign.search.probe import Probe
from hil_mock.faults import PERMANENT, Faults
from hil_mock.rigs.judge import Belief, judge
from hil_mock.rigs.promises import broken_promises


class Flight:
    def __init__(self, faults=None, **terms):
        mission = replace(MISSIONS["legs"], terms=terms, faults=faults or Faults())
        self.bench = Probe(mission, lambda point: None)
        self.plant, self.witness = self.bench.plant, self.bench.flight.witness
        self.station = self.bench.flight.station
        self.bench.flight.operator.prepare()

    def start(self, on_broken="hold", **tags):
        with planning_in_process():
            self.station.arm(self.station.review_mission(on_broken=on_broken), **tags)
        self.station.execute()
        return self

    @contextmanager
    def unheard(self, is_unheard=True):
        taps = self.bench.radio_taps
        self.bench.radio_taps = [] if is_unheard else taps
        yield
        self.bench.radio_taps = taps

    def findings(self):
        self.station.wait()
        return " ".join(each.text for each in broken_promises(self.plant, self.witness))


def is_caught_only_if_unheard(flight_with, words):
    return words in flight_with(True).findings() and not flight_with(False).findings()


def test_nothing_may_move_after_a_status_of_not_armed():
    def flight_with(is_unheard):
        flight = Flight()
        flight.start().station.abort()
        with flight.unheard(is_unheard):
            return flight.start()

    assert is_caught_only_if_unheard(flight_with, "moved after the status was IDLE, not armed")


def test_nothing_may_move_after_a_stop_has_completed():
    def flight_with(is_unheard):
        flight = Flight().start()
        flight.station.command("PAUSE")
        with flight.unheard(is_unheard):
            flight.station.wait()
            flight.station.resume()
        flight.bench.run(30_000)
        return flight

    assert is_caught_only_if_unheard(flight_with, "moved after PAUSE had completed")


def test_a_paused_flight_may_not_go_on_even_if_nothing_moves():
    def flight_with(is_unheard):
        flight = Flight().start(start_s=1000)
        flight.station.pause()
        flight.bench.radio_taps[:] = [
            lambda data, upwards, tap=tap: (upwards and is_unheard) or tap(data, upwards)
            for tap in flight.bench.radio_taps
        ]
        flight.station.resume()
        flight.station.pause()
        assert not flight.plant.action_starts_ms
        return flight

    assert is_caught_only_if_unheard(flight_with, "flew on after the status was PAUSED")


@pytest.mark.parametrize(
    ("tag", "words"),
    [("start_s", "moved before the tag on board"), ("release_s", "s before the tag on board")],
)
def test_a_time_tag_stands_until_it_is_cleared(tag, words):
    def flight_with(is_unheard):
        flight = Flight().start(**{tag: 100})
        with flight.unheard(is_unheard):
            flight.station.abort()
        return flight.start()

    assert is_caught_only_if_unheard(flight_with, words)


@pytest.mark.parametrize(
    ("name", "told", "used", "words"),
    [
        ("release_interval_s", 60, 5, "after the last firing"),
        ("pointing_limit_urad", 100, 0, "beyond the pointing limit of 0.1"),
        ("separation_speed_mm_s", 500, 900, "at 0.9 m/s, not 0.5"),
        ("retries", 1, 2, "fired more than 2 times"),
    ],
)
def test_a_firing_obeys_the_terms_that_were_set(name, told, used, words):
    def flight_with(is_unheard):
        flight = Flight(Faults(failed_ejections={1: 2}), **{name: told})
        with flight.unheard(is_unheard):
            flight.station.set_parameter(name, used)
        return flight.start()

    assert is_caught_only_if_unheard(flight_with, words)


def test_a_firing_obeys_the_terms_of_its_arming_after_they_have_changed():
    def flight_with(is_unheard):
        flight = Flight(pointing_limit_urad=100).start()
        flight.station.wait()
        flight.station.set_parameter("pointing_limit_urad", 0)
        with flight.unheard(is_unheard), planning_in_process():
            flight.station.arm(flight.station.review_mission())
        flight.station.execute()
        return flight

    assert is_caught_only_if_unheard(flight_with, "beyond the pointing limit")


def test_the_interval_runs_from_a_firing_at_which_nothing_left():
    def flight_with(is_unheard):
        flight = Flight(Faults(failed_ejections={0: PERMANENT}), release_interval_s=60, retries=0)
        with flight.unheard(is_unheard):
            flight.station.set_parameter("release_interval_s", 0)
        return flight.start("skip_target")

    assert is_caught_only_if_unheard(flight_with, "after the last firing")


def test_a_command_without_an_answer_may_have_acted_until_a_status_tells():
    flight = Flight(separation_speed_mm_s=500)
    flight.station.set_parameter("separation_speed_mm_s", 900)
    flight.witness.commands[-1].completed_ms = float("inf")
    assert not flight.start().findings()
    for _, state in flight.witness.states:
        state.fields["separation_speed_mm_s"] = 500
    assert "not 0.5" in flight.findings()


@pytest.mark.parametrize(
    ("kind", "falsehood", "words"),
    [
        ("RELEASE", {"separation_speed_mm_s": 500}, "not 0.5 as recorded"),
        ("RELEASE", {"moves": b"\x00\x02"}, "CubeSat 2 left, but it is aboard"),
        ("STEP", {"moves": b"\x10\x02"}, "which never was"),
    ],
)
def test_a_record_gives_what_was_done(kind, falsehood, words):
    flight = Flight().start()
    assert not flight.findings()
    records = (record.fields for _, record in flight.witness.records)
    next(fields for fields in records if fields.get("kind") == kind).update(falsehood)
    assert words in flight.findings()


@pytest.mark.parametrize(
    ("faults", "event", "words"),
    [
        (Faults(stalls={0: 1}), "STALLED", "never stalled"),
        (Faults(failed_ejections={0: PERMANENT}), "HELD", "its ejector is sound"),
        (Faults(dead_cells={(2, 0)}), "CELL_DEAD", "was reported as dead"),
    ],
)
def test_only_the_culprit_is_blamed(faults, event, words):
    flight = Flight(faults).start()
    assert not flight.findings()
    records = (record.fields for _, record in flight.witness.records)
    next(fields for fields in records if fields.get("event") == event)["value"] += 1
    assert words in flight.findings()


def test_an_action_in_doubt_excuses_only_the_place_before_it():
    plant = Flight().plant
    plant.start_step([(plant.on_deck[0], (1, 0))])
    plant.advance(3000)

    def is_wrong(cell, in_doubt):
        places = plant.positions | {0: cell}
        belief = Belief(places, set(), set(), False, in_doubt=frozenset(in_doubt))
        return bool(judge({"releases": []}, plant, belief))

    assert not is_wrong((1, 0), {0})
    assert is_wrong((1, 0), ()) and is_wrong((0, 0), {0})
