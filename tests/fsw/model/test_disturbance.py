import random
from fractions import Fraction

import pytest

from fsw.model.disturbance import scale
from ground.plans.planning import PlanSettings, make_job, plan_many, plan_scenario
from ground.plans.verify import verify
from ground.scenario import parse_scenario
from ground.scenario.generator import Recipe, generate
from tests.interpreters import run_script
from tests.random_decks import RECTANGLES, extreme_decks

BLIND = PlanSettings(attitude_weight=0)


def test_scale_rounds_the_exact_quotient():
    dice = random.Random(1)
    for _ in range(2000):
        divisor = dice.randint(1, 2 ** dice.randint(1, 28))
        a, b = dice.randint(-(2**27), 2**27), dice.randint(-divisor, divisor)
        assert abs(scale(a, b, divisor) - Fraction(a * b, divisor)) <= Fraction(1, 2)


def test_a_3u_moving_east_along_the_north_edge_turns_the_platform_by_26_008_mrad():
    scenario = parse_scenario(
        {
            "platform": {"width": 8, "height": 8, "windows": [{"x": 1, "y": 7, "w": 3, "h": 1}]},
            "sats": [{"id": "A", "x": 0, "y": 7, "w": 3, "h": 1, "mass_kg": 4}],
            "releases": [[{"id": "A"}]],
        }
    )
    assert plan_scenario(scenario, BLIND).predicted_yaw_mrad == pytest.approx([0, 26.008], abs=2e-3)


@pytest.mark.parametrize("settings", [BLIND, PlanSettings(effort="quick")], ids=["blind", "quick"])
def test_fixed_point_yaw_and_alpha_agree_with_the_verifier(settings):
    recipe = Recipe(fill=0.4, shapes=RECTANGLES, window=(4, 3), releases=4)
    scenarios = [generate(recipe, seed) for seed in range(6)] + extreme_decks()
    scenarios.append(generate(Recipe(fill=0.4, stored_layers=2, releases=99), 0))
    for scenario, result in zip(
        scenarios, plan_many([(s, settings) for s in scenarios]), strict=True
    ):
        turned_mrad = 0
        for done, step in enumerate(verify(scenario, result.plan).steps, 1):
            turned_mrad += abs(step.turn_mrad)
            allowed_mrad = 0.02 + 0.001 * turned_mrad
            assert result.predicted_yaw_mrad[done] == pytest.approx(step.yaw_mrad, abs=allowed_mrad)
            alpha = result.predicted_alpha_rad_s2[done - 1]
            assert alpha == pytest.approx(step.alpha_rad_s2, rel=1e-3, abs=2e-5)


def test_decks_at_the_edges_of_the_stated_ranges_stay_within_30_bits():
    jobs = [make_job(scenario, PlanSettings(effort="quick")) for scenario in extreme_decks()]
    for job in jobs:
        job["options"]["effort"] = 2
        job["options"]["move_weight"] = 1000
    script = "from fsw.ports.plan_job import run\nresult = [run(job) for job in given]"
    answers = run_script("wasm", script, jobs)
    assert [answer["cause"] for answer in answers] == [0] * len(jobs)
    assert answers == run_script("unix", script, jobs)
