"""The warning about a peak far above a plan's usual level."""

from ground.plans.advice import peak_warning
from ground.plans.file import PlanFile
from ground.plans.verify import verify
from ground.scenario import parse_scenario

BALANCED = [{"A": "E", "B": "E"}, {"A": "W", "B": "W"}] * 3


def warning(steps, push_after=(), platform=(), **keys):
    scenario = parse_scenario(
        {
            "platform": {"windows": [{"x": 0, "y": 0, "w": 1, "h": 1}], **dict(platform)},
            "deck": [".A..", "C..D", ".B.."],
            "stack": [["E...", "....", "...."]],
            **keys,
        }
    )
    plan = PlanFile(steps=steps, release_after=[], push_after=push_after)
    return peak_warning(verify(scenario, plan))


def test_a_steady_plan_has_no_warning_even_if_it_starts_askew():
    assert warning(BALANCED) is None
    assert warning(BALANCED, initial_yaw_mrad=50) is None


def test_a_peak_is_placed_even_if_it_is_never_undone():
    words = warning([*BALANCED, {"B": "E"}, *[{}] * 20], push_after=[27])
    assert "after step 7, before the push of layer 1, with 4 CubeSats covering 33%" in words
    assert "--effort deep" in words


def test_a_push_that_tips_the_platform_is_put_down_to_the_loading():
    words = warning([{}] * 4, push_after=[4], platform={"deck_offset_m": 0.2})
    assert "after step 4, in the push of layer 1" in words
    assert "Try: loading with `counterpoise stack`" in words
