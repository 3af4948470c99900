"""`counterpoise simulate`, as a user runs it."""

import json

import pytest
from click.testing import CliRunner

from ground.cli import cli
from ground.scenario import load_scenario, parse_scenario
from hil_mock.faults import Faults
from hil_mock.flight import fly
from tests.hil_mock.decks import SMALL
from tests.hil_mock.flights import replay_with_true_masses
from tests.support import SCENARIOS

PAPER = SCENARIOS / "paper" / "paper-02.json"


def simulate(path, *options):
    return CliRunner().invoke(cli, ["simulate", str(path), *map(str, options)])


def written(tmp_path, document):
    path = tmp_path / "deck.json"
    path.write_text(json.dumps(document))
    return path


def test_the_executed_plan_replays_to_the_plants_yaw_and_repeats_by_seed():
    first, again, other = (
        simulate(
            PAPER, "--mass-error", 0.02, "--link-faults", 0.05, "--json", "--seed", seed
        ).stdout
        for seed in (1, 1, 2)
    )
    assert first == again
    flown = json.loads(first)
    assert flown["true_mass_kg"] != json.loads(other)["true_mass_kg"]
    figures = replay_with_true_masses(load_scenario(PAPER), first).figures
    assert figures.release_yaw_mrad == pytest.approx(flown["release_yaw_mrad"], abs=1e-3)
    assert figures.peak_yaw_mrad == pytest.approx(flown["peak_yaw_mrad"], abs=1e-3)


def test_closing_the_loop_cuts_the_yaw_that_mass_error_leaves():
    def total_mrad(*options):
        options = ("--mass-error", 0.05, "--json", *options)
        flights = (simulate(PAPER, "--seed", seed, *options).stdout for seed in range(4))
        return sum(json.loads(flight)["release_yaw_mrad"] for flight in flights)

    assert 2 * total_mrad() < total_mrad("--open-loop")


@pytest.mark.parametrize("order", ["given", "free"])
def test_a_stack_is_emptied_with_a_reset_in_every_layer(tmp_path, order):
    stored = [
        {"id": f"{name}{layer}", "x": x, "y": 2, "w": 1, "h": 1, "mass_kg": 1.3, "layer": layer}
        for layer in (1, 2)
        for name, x in (("C", 0), ("D", 3))
    ]
    sats = SMALL["sats"] + stored
    document = SMALL | {"sats": sats, "releases": [[{"id": s["id"]}] for s in sats], "order": order}
    options = ("--mass-error", 0.02, "--resets", "--set", "separation_speed_mm_s=500", "--json")
    printed = simulate(written(tmp_path, document), *options).stdout
    flown = json.loads(printed)
    assert (flown["verdict"], flown["resets"], len(flown["push_after"])) == ("completed", 3, 2)
    replay = replay_with_true_masses(parse_scenario(document), printed)  # at 1 m/s
    for truth, replayed in zip(flown["releases"], replay.releases, strict=True):
        assert 2 * truth["roll_impulse_n_m_s"] == pytest.approx(replayed.roll_impulse_n_m_s)
        assert 2 * truth["pitch_impulse_n_m_s"] == pytest.approx(replayed.pitch_impulse_n_m_s)


def test_a_hold_that_the_operator_could_leave_is_still_reported():
    flown = fly(parse_scenario(SMALL), Faults(failed_ejections={0: 3}), 0)
    assert (flown.verdict, flown.recoveries) == ("completed", ["EJECTION_FAILED"])


def test_the_operator_masks_a_sensor_that_lies_and_flies_on(tmp_path):
    # It reads true until A has left that cell.
    flown = json.loads(simulate(written(tmp_path, SMALL), "--lying-sensor", 0, 1, "--json").stdout)
    assert (flown["verdict"], flown["recoveries"][0]) == ("completed", "SENSOR_MISMATCH")


def test_a_long_release_interval_is_no_hang(tmp_path):
    options = ("--set", "release_interval_s=4000", "--set", "housekeeping_s=0", "--json")
    flown = json.loads(simulate(written(tmp_path, SMALL), *options).stdout)
    assert flown["verdict"] == "completed" and flown["releases"][0]["time_s"] > 4000


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (("--stall", "A"), "TARGET_STUCK"),
        (("--failed-ejection", "A"), "EJECTION_FAILED"),
        (("--dead-cell", 0, 0, "--dead-cell", 1, 0), "NO_WAY_TO_WINDOW"),
    ],
)
def test_a_hold_names_its_cause_and_is_no_success(tmp_path, options, reason):
    result = simulate(written(tmp_path, SMALL), "--json", *options)
    flown = json.loads(result.stdout)
    assert (flown["verdict"], flown["release_after"]) == ("held", [])
    assert result.exit_code and reason in flown["cause"] and reason in result.stderr


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (("--stall", "Z"), "Z"),
        (("--dead-cell", 4, 0), "off the deck"),
        (("--lying-sensor", 0, 4), "off the deck"),
        (("--mass-error", 2), "mass-error"),
        (("--mass-error", "nan"), "finite"),
        (("--set", "retries"), "NAME=VALUE"),
        (("--set", "retrys=1"), "retries"),
    ],
)
def test_a_bad_option_is_named(tmp_path, options, named):
    result = simulate(written(tmp_path, SMALL), *options)
    assert result.exit_code == 2 and named in result.stderr


def test_a_plan_from_elsewhere_is_flown_as_written_and_gives_the_predicted_figures(tmp_path):
    document = SMALL | {"platform": SMALL["platform"] | {"deck_offset_m": 0.2}}
    # Longer than a leg on board.
    steps = [{"B": way} for way in "NS" * 60] + [{"A": "E"}, {"A": "S", "B": "W"}]
    path, plan = written(tmp_path, document), {"steps": steps, "release_after": [len(steps)]}
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    printed = simulate(path, "--plan", tmp_path / "plan.json", "--json").stdout
    flown = json.loads(printed)
    assert (flown["verdict"], flown["steps"]) == ("completed", steps)
    predicted = replay_with_true_masses(parse_scenario(document), printed).figures
    for name in ("release_pointing_mrad", "peak_turn_mrad", "peak_wheel_torque_n_m"):
        assert flown[name] == pytest.approx(getattr(predicted, name), rel=1e-4)
    (tmp_path / "plan.json").write_text(json.dumps(plan | {"steps": [{"A": "W"}, *steps[1:]]}))
    refused = simulate(path, "--plan", tmp_path / "plan.json")
    assert refused.exit_code == 1 and "step 1" in refused.stderr
