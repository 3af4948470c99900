"""The ejection's stroke, as the verifier predicts it and as the plant records it."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from ground.cli import cli
from ground.errors import InputError
from ground.plans.file import PlanFile
from ground.plans.verify import DEPARTURE_LABELS, verify
from ground.report.run import with_attitudes
from ground.scenario import parse_scenario
from hil_mock.demo.truth import flown_open_loop
from hil_mock.faults import Faults
from hil_mock.hardware.plant import Plant
from hil_mock.rigs.figures import departure_of, true_figures
from hil_mock.rigs.saved import SavedSpacecraft
from hil_mock.spacecraft import make_plant
from tests.hil_mock.decks import form, in_three_axes
from tests.hil_mock.test_plant import eject


def plan(steps, release_after):
    """A step is a line such as "AE BN": A moves east and B north."""
    lines = steps.strip().splitlines()
    return PlanFile(steps=[dict(map(tuple, x.split())) for x in lines], release_after=release_after)


PLATFORM = {"windows": [{"x": 2, "y": 2, "w": 4, "h": 4}], "deck_offset_m": 0.2, "recentre": True}
ROWS = "AAA....B ....E..B .F...... .F..GG.. ........ ...H..J. ......J. DD.KL.JC"
DEMO = parse_scenario(
    {"platform": PLATFORM, "deck": ROWS.split(), "releases": [["A", "B"], ["C", "D"]]}
)
BALANCED = plan(
    """
    BS EW GE HW JN
    AS BS EE FW GW HN JE DN LN
    AE BN EE GW HW DS CW
    AE BW ES GS HE JN KW LW
    BS EN FS HN KN LN
    AS EN FN HW DE KW
    AS BS EE GW HS JN DN KN LE
    AN BS GS HW LE CN
    ES FN HE JN DS KW LS CS
    AS BW EN FE DN KS CN
    ES FN GE HW KS LS CN
    EW GS DN LE CW
    EW GS DE KN LW CN
    ES GW KE LE CN
    ES HN KS CN
    ES FS DN KN
    """,
    [10, 16],
)
BLIND = plan(
    """
    AE BW FW
    AS BW
    AS BS
    AE BS GS
    HN DE CN
    DN CN
    JW DE KW CW
    JW DN LW CW
    """,
    [4, 8],
)
CENTRED, BESIDE = (3, 3, 2, 2), (5, 3, 1, 1)


def plant_with(*sats, **faults):
    deck = form(*map(list, sats), windows=[(0, 0, 8, 8)])
    return Plant(in_three_axes(deck), Faults(**faults))


@pytest.mark.parametrize(
    ("fixed", "pointing_mrad", "tip_off_deg_s", "aim_mrad"),
    [(BALANCED, 0.682, 1.987, 11.12), (BLIND, 46.64, 13.21, 120.7)],
)
def test_the_check_values_hold_for_both(fixed, pointing_mrad, tip_off_deg_s, aim_mrad):
    predicted = verify(DEMO, fixed)
    for replay in (predicted, flown_open_loop(predicted, Faults(), seed=0)):
        figures = replay.figures
        found = (figures.release_pointing_mrad, figures.peak_tip_off_deg_s, figures.peak_aim_mrad)
        assert found == pytest.approx((pointing_mrad, tip_off_deg_s, aim_mrad), rel=1e-3)
        first, second = (release.aim_mrad for release in replay.releases)
        assert figures.median_aim_mrad == (first + second) / 2 < first


def test_the_tip_off_grows_with_each_releases_own_speed_and_the_aim_does_not():
    usual, varied = verify(DEMO, BLIND), verify(DEMO, BLIND, separation_speed_m_s=[3.0, 0.1])
    for replay in (varied, flown_open_loop(varied, Faults(), seed=0)):
        for release, at_one, speed in zip(replay.releases, usual.releases, (3, 0.1), strict=True):
            assert release.tip_off_deg_s == pytest.approx(speed * at_one.tip_off_deg_s, rel=1e-4)
            assert release.aim_mrad == pytest.approx(at_one.aim_mrad, abs=0.1)
    with pytest.raises(InputError, match="1 separation speed for 2 releases"):
        verify(DEMO, BLIND, separation_speed_m_s=[1.0])


def test_the_truth_has_the_true_masses_and_an_estimate_its_own_attitude():
    predicted = verify(DEMO, BALANCED)
    faults = Faults(mass_error=0.1)
    true = flown_open_loop(predicted, faults, seed=0).releases[0]
    weighed = zip(DEMO.sats, make_plant(DEMO, faults).masses_kg, strict=True)
    as_built = DEMO.replace(sats=[sat.replace(mass_kg=mass_kg) for sat, mass_kg in weighed])
    for name in ("aim_mrad", "tip_off_deg_s"):
        expected = pytest.approx(getattr(true, name), rel=1e-3)
        assert getattr(verify(as_built, BALANCED).releases[0], name) == expected
        assert getattr(predicted.releases[0], name) != expected
    tilted = with_attitudes(predicted, [(0, -500, 0)] * len(predicted.actions)).figures
    assert tilted.peak_aim_mrad == pytest.approx(500, abs=12)
    assert tilted.peak_tip_off_deg_s == predicted.figures.peak_tip_off_deg_s


def test_a_push_through_the_centre_of_mass_leaves_only_the_tilt_and_the_drift():
    plant = plant_with(CENTRED)
    plant.attitude.place((0.003, -0.004, 0.0))
    eject(plant, CENTRED)
    assert departure_of(plant.ejections[0]) == pytest.approx({"aim_mrad": 5, "tip_off_deg_s": 0})
    plant = plant_with(CENTRED, residual_rate_deg_per_s=0.01)
    eject(plant, CENTRED)
    assert math.degrees(plant.ejections[0].tip_off_rad_s) == pytest.approx(0.01)
    plant = plant_with(CENTRED)
    plant.attitude.slew((0.1, 0.0, 0.0), rate_rad_s=0.002)
    eject(plant, CENTRED)
    assert plant.ejections[0].tip_off_rad_s == pytest.approx(0.002)


def test_only_what_leaves_kicks_and_the_flight_goes_on_from_the_same_attitude():
    plant = plant_with(CENTRED, BESIDE, failed_ejections={1: 2})
    alone = plant_with(CENTRED, BESIDE)
    eject(plant, CENTRED, BESIDE)
    eject(alone, CENTRED)
    assert departure_of(plant.ejections[0]) == departure_of(alone.ejections[0])
    eject(plant, BESIDE)
    eject(plant, BESIDE)
    assert plant.ejections[1].aim_rad is None and true_figures(plant)["peak_aim_mrad"] > 10
    assert plant.pointing_rad == 0


@pytest.mark.parametrize("three_axes", [True, False])
def test_verify_and_simulate_print_the_same_and_null_in_the_planar_model(tmp_path, three_axes):
    def run(*words):
        result = CliRunner().invoke(cli, list(map(str, words)), catch_exceptions=False)
        return json.loads(result.stdout) if "--json" in words else result.stdout

    planar = DEMO.replace(platform=DEMO.platform.replace(deck_offset_m=None, recentre=False))
    deck, blind = tmp_path / "deck.json", tmp_path / "plan.json"
    deck.write_text(json.dumps((DEMO if three_axes else planar).to_json()))
    blind.write_text(json.dumps(BLIND.to_json()))
    predicted = run("verify", deck, blind, "--json")
    flown = run("simulate", deck, "--plan", blind, "--json")
    pairs = [(flown[key], predicted["figures"][key]) for key in DEPARTURE_LABELS]
    for true, release in zip(flown["releases"], predicted["released"], strict=True):
        pairs += [(true[key], release[key]) for key in ("aim_mrad", "tip_off_deg_s")]
    for true, expected in pairs:
        assert true == pytest.approx(expected, rel=1e-3) if three_axes else true is expected is None
    words = " ".join(run("verify", deck, blind).split())
    assert ("Aim error, mrad 120.722 96.487 A, B" in words) == three_axes
    words = run("simulate", deck, "--plan", blind)
    assert ("worst 13.209 deg/s, median 9.736" in words) == three_axes


def test_a_saved_state_keeps_the_kick_and_one_without_it_claims_no_worst():
    saved = SavedSpacecraft.read(Path(__file__).with_name("state_v2.json"))
    plant = make_plant(parse_scenario(saved.scenario), Faults())
    saved.restore(plant)
    assert true_figures(plant)["peak_aim_mrad"] == pytest.approx(1000 * saved.ejections[0].aim_rad)
    plant.ejections.append(replace(plant.ejections[0], aim_rad=None, tip_off_rad_s=None))
    assert true_figures(plant)["peak_aim_mrad"] is None
