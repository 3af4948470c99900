"""The HTML report, in real Chromium with the network off."""

import json
import os
import shutil
from dataclasses import replace

import pytest
from click.testing import CliRunner
from playwright.sync_api import expect, sync_playwright

from ground.archive.flight import Event, Flight, FlownAction
from ground.cli import cli
from ground.plans.file import PlanFile
from ground.plans.verify import verify
from ground.report import write_report
from ground.report.run import as_run
from ground.scenario import parse_scenario
from tests.support import missing

MARKUP = "</script><img src=x onerror=alert(1)>"
SCENARIO = parse_scenario(
    {
        "name": f"{MARKUP} $title",
        "platform": {"windows": [{"x": 0, "y": 0, "w": 2, "h": 1}]},
        "deck": ["C..D", "..A.", "...."],
        "stack": [["....", "....", ".b.."]],
        "sats": [
            {"id": MARKUP, "letter": "C"},
            {"id": "衛星 قمر", "letter": "D"},
            {"id": "B", "letter": "b", "details": {"Customer": MARKUP, "Catalogue": "C-7"}},
        ],
        "releases": ["A", "B", MARKUP],
    }
)
STEPS = [{"A": "W"}, {"A": "S"}, {MARKUP: "S"}, {MARKUP: "S"}]
PLAN = PlanFile(steps=STEPS, release_after=[2, 3, 4], push_after=[3])
REPLAY = verify(SCENARIO, PLAN)
TILTING = verify(SCENARIO.replace(platform=SCENARIO.platform.replace(deck_offset_m=0.2)), PLAN)
FLIGHT = Flight(
    scenario=SCENARIO.with_releases([["A"]]),
    plan=PlanFile(steps=STEPS[:2], release_after=[2]),
    predicted_yaw_mrad=[0, 0.1, 0.2],
    estimated_yaw_mrad=[0, 0.75, -0.5],
    sigma_mrad=[None, 0.05, 0.06],
    events=[Event(3.0, 1, "STUCK", "warning", f"{MARKUP} is stuck", actions=1)],
    gaps=[],
    separation_speed_m_s=1.4,
    actions=[
        FlownAction(kind, (0, 0, predicted), (0, 0, estimated), 0.05)
        for kind, predicted, estimated in (
            ("STEP", 0.1, 0.75),
            ("STEP", 0.2, -0.5),
            ("RELEASE", 0.2, -0.6),
        )
    ],
    stuck={"衛星 قمر": 1},
    dropped=["B"],
)


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        missing("Chromium", "install it, or set CHROMIUM to its path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def open_report(browser, tmp_path):
    """Open a report. Afterwards, check that it raised nothing and asked for nothing."""
    page = browser.new_page(offline=True)
    path, troubles = tmp_path / "report.html", []
    page.on("pageerror", troubles.append)
    page.on("console", lambda message: troubles.append(message.text))
    page.on("request", lambda sent: sent.url == path.as_uri() or troubles.append(sent.url))

    def open_report(sources=None, **options):
        if sources:
            write_report(sources, path, **options)
        page.goto(path.as_uri())
        return page

    yield open_report
    page.close()
    assert troubles == []


def signed(value):
    return f"{value:+.3f}".replace("-", "\u2212")


def sat(page, name):
    return page.locator(f'.sat[data-id="{name}"]')


def tile(page, label):
    return page.locator("#tiles > div", has_text=label)


def test_the_keyboard_moves_deck_spacecraft_and_chart_together(open_report):
    page = open_report(TILTING)
    expect(sat(page, "A")).to_have_attribute("transform", "translate(250,150)")
    level = page.locator("polyline.aim").get_attribute("points")
    assert level == page.locator("polyline.level").get_attribute("points")
    page.keyboard.press("ArrowRight")
    expect(sat(page, "A")).to_have_attribute("transform", "translate(150,150)")
    assert page.locator("polyline.aim").get_attribute("points") != level
    step = TILTING.steps[0]
    expect(page.locator(".angle b")).to_have_text(f"{step.pointing_mrad:.3f}")
    expect(page.locator(".readout .value")).to_have_text(f"{step.pointing_mrad:.3f}")
    page.get_by_role("button", name="Pitch").click()
    expect(page.locator(".readout .value")).to_have_text(signed(step.pitch_mrad))
    centre = page.locator(".centre-mark").get_attribute("transform")[len("translate(") : -1]
    expected = (100 * step.centre[0], 100 * (3 - step.centre[1]))
    assert tuple(map(float, centre.split(","))) == pytest.approx(expected, abs=0.01)
    for key, step in (("n", 2), ("n", 3), ("End", 4), ("Home", 0)):
        page.keyboard.press(key)
        expect(page.locator("#position")).to_contain_text(f"step {step} of 4")


def test_it_plays_to_the_end_and_can_be_scrubbed(open_report):
    page = open_report(REPLAY)
    page.locator("#speed").select_option("64")
    page.locator("#play").click()
    expect(page.locator(".status")).to_have_text("3 of 4 released", timeout=30_000)
    expect(page.locator("#play")).to_have_text("Play")
    page.locator("#scrub").fill("1")
    expect(page.locator(".status")).to_have_text("0 of 4 released")
    page.locator(".chart").click()
    expect(page.locator(".status")).to_have_text("1 of 4 released")


def test_the_stack_the_recoil_and_the_tail_are_shown(open_report):
    page = open_report(REPLAY)
    expect(sat(page, "B")).to_have_count(0)
    expect(page.locator("#marks .mark.release")).to_have_count(3)
    page.locator("#marks button[title='Push layer 1']").click()
    expect(page.locator(".stack .pushed")).to_have_count(1)
    expect(sat(page, "B")).to_have_count(1)
    expect(sat(page, "A")).to_have_count(0)
    first = REPLAY.releases[0]
    recoil = map(signed, (first.roll_impulse_n_m_s, first.pitch_impulse_n_m_s))
    expect(page.locator("#release-card tbody tr").first.locator("td")).to_have_text(
        ["0:04", "A", f"{first.pointing_mrad:.3f}", *recoil]
    )
    worst = (
        f"predicted{REPLAY.figures.peak_yaw_mrad:.3f} mrad {REPLAY.before_tail.peak_yaw_mrad:.3f}"
    )
    expect(tile(page, "Peak pointing")).to_contain_text(worst)


def test_three_axes_lead_with_the_aim_and_the_tip_off_of_the_whole_mission(open_report):
    replay = verify(TILTING.scenario, PLAN, separation_speed_m_s=[0.5, 1.0, 2.0])
    whole, last = replay.figures, replay.releases[-1]
    assert whole.peak_tip_off_deg_s == last.tip_off_deg_s > replay.before_tail.peak_tip_off_deg_s
    page = open_report({"tilting": replay, "planar": REPLAY})
    aim, tip_off, *_ = page.locator("#tiles > div").all()
    expect(aim).to_contain_text(
        f"{whole.peak_aim_mrad:.3f} mrad median {whole.median_aim_mrad:.3f}"
    )
    expect(tip_off).to_contain_text(f"{whole.peak_tip_off_deg_s:.3f} deg/s median")
    expect(tile(page, "recoil")).to_contain_text("0.5 to 2 m/s")
    cells = page.locator("#release-card tbody tr").last.locator("td").all_inner_texts()
    assert cells[2:5] == [f"{last.aim_mrad:.3f}", f"{last.tip_off_deg_s:.3f}", "2"]
    expect(open_report(REPLAY).locator("main")).not_to_contain_text("ip-off")


def test_a_simulated_flight_is_reported_at_the_speeds_that_it_flew(open_report, tmp_path):
    ejections = [{"separation_speed_m_s": speed} for speed in (0.2, 0.4, 0.3)]
    flown = PLAN.to_json() | {"scenario": SCENARIO.to_json(), "releases": ejections}
    (tmp_path / "flown.json").write_text(json.dumps(flown))
    arguments = ["report", str(tmp_path / "flown.json"), "-o", str(tmp_path / "report.html")]
    assert CliRunner().invoke(cli, arguments).exit_code == 0
    expect(tile(open_report(), "recoil")).to_contain_text("0.2 to 0.4 m/s")


def test_users_text_stays_text(open_report):
    page = open_report({MARKUP: REPLAY, "other": FLIGHT})
    expect(page.locator("h1")).to_have_text(SCENARIO.name)
    for part in ("#release-card", "#event-card", "#sheet-card"):
        expect(page.locator(part)).to_contain_text(MARKUP)
    expect(sat(page, "衛星 قمر").first.locator("title")).to_contain_text("衛星 قمر")
    expect(page.locator("img")).to_have_count(0)


def test_runs_stand_side_by_side_on_a_scale_that_shows_both(open_report):
    steady = replace(FLIGHT, stuck={}, dropped=[])
    page = open_report({"steady": steady, "rough": TILTING})
    assert TILTING.figures.peak_pointing_mrad > 10 * 0.75
    expect(page.locator(".deck")).to_have_count(2)
    expect(page.locator("#scale input")).to_be_checked()
    heights = [line.bounding_box()["height"] for line in page.locator(".curve:not(.second)").all()]
    assert len(heights) == 2 and min(heights) > 60
    expect(page.locator("#release-card tbody tr")).to_have_count(1)
    page.locator("#release-card").get_by_role("button", name="rough").click()
    expect(page.locator("#release-card tbody tr")).to_have_count(4)
    page.get_by_role("checkbox", name="rough").press("Space")
    expect(page.locator(".curve:not(.second)")).to_have_count(1)


def test_a_flight_counts_all_that_are_aboard_and_shows_who_stuck_or_was_dropped(open_report):
    page = open_report(FLIGHT)
    expect(tile(page, "Released")).to_contain_text("1 of 4")
    expect(tile(page, "Released")).to_contain_text(
        "3 still aboard: 1 stuck, 1 not requested, 1 dropped"
    )
    expect(page.locator(".notice")).to_contain_text('not released: "B"')
    expect(page.locator(".deck .stuck")).to_have_count(0)
    page.locator("#marks .fault").first.click()
    expect(page.locator(".deck .stuck")).to_have_attribute("data-id", "衛星 قمر")
    expect(page.locator(".readout .value")).to_have_text(["0.750", "0.100"])
    expect(tile(page, "Worst at a release")).to_contain_text("estimated0.600")
    expect(tile(page, "recoil")).to_contain_text("1.4 m/s")
    expect(page.locator("#sheet-card tr.dropped")).to_contain_text("dropped")


def test_the_truth_goes_before_the_estimate_and_both_are_named(open_report):
    run = as_run("Flown", FLIGHT)
    page = open_report({"Flown": replace(run, truth=run.replay)})
    true_peak = f"{run.replay.figures.peak_yaw_mrad:.3f}"
    expect(tile(page, "Peak pointing")).to_contain_text(f"true{true_peak}")
    peaks = page.locator("#figure-card tr", has_text="Peak yaw").locator("td:last-child")
    expect(peaks).to_have_text([f"{true_peak} true", "0.750 estimated"])


def test_a_part_of_a_record_never_passes_for_the_whole(open_report):
    page = open_report(replace(FLIGHT, gaps=["Telemetry lacks action 4."]))
    page.keyboard.press("End")
    expect(tile(page, "Released, on record")).to_contain_text("more may have left")
    expect(page.locator(".notice")).to_contain_text("incomplete. Telemetry lacks action 4.")
    expect(page.locator(".status")).to_have_text("Record ends here")


def test_omega_and_alpha_are_for_those_who_ask(open_report):
    expect(open_report(REPLAY).locator("main")).not_to_contain_text("omega")
    page = open_report(REPLAY, paper_figures=True)
    page.keyboard.press("ArrowRight")
    page.get_by_role("button", name="Paper's alpha").click()
    expect(page.locator(".readout .value")).to_have_text(
        signed(1000 * REPLAY.steps[0].alpha_rad_s2)
    )


def test_a_scenario_alone_gives_the_designer_the_whole_answer(open_report, tmp_path):
    (tmp_path / "mission.json").write_text(json.dumps(TILTING.scenario.to_json()))
    arguments = ["report", str(tmp_path / "mission.json"), "-o", str(tmp_path / "report.html")]
    assert CliRunner().invoke(cli, arguments).exit_code == 0
    page = open_report()
    expect(page.locator("#spacecraft figcaption")).to_have_text(["Balanced", "Attitude ignored"])
    page.emulate_media(media="print")
    expect(page.locator("#player")).to_be_hidden()
    for label in ("Duration", "Peak pointing error", "Wheel load", "Summed recoil"):
        expect(tile(page, label)).to_be_visible()
    expect(page.locator(".layer", has_text="Layer 1").locator("td")).to_have_text(
        ["4", "B", "1, 0", "1 \u00d7 1", "1.300", "2", MARKUP, "C-7", "☐"]
    )


def test_on_a_phone_nothing_overflows_and_the_chart_is_on_the_first_screen(open_report):
    page = open_report({"one": TILTING, "two": TILTING})
    page.set_viewport_size({"width": 360, "height": 900})
    assert page.locator("html").evaluate("root => root.scrollWidth") == 360
    notices = page.locator("#notices").bounding_box()["height"]
    assert page.locator(".chart").bounding_box()["y"] - notices < 750


def test_a_plan_of_no_steps_says_what_is_left(open_report):
    page = open_report(verify(SCENARIO, PlanFile(steps=[], release_after=[]), partial=True))
    page.keyboard.press("Space")
    expect(page.locator(".notice")).to_contain_text('unfinished. Not released: "A", "B"')
