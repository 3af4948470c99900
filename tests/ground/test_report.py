"""The HTML report, in real Chromium with the network off."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from ground.archive.flight import Event, Flight
from ground.plans.file import PlanFile
from ground.plans.verify import verify
from ground.report import write_report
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
            {"id": "B", "letter": "b"},
        ],
        "releases": ["A", "B", MARKUP],
    }
)
STEPS = [{"A": "W"}, {"A": "S"}, {MARKUP: "S"}, {MARKUP: "S"}]
PLAN = PlanFile(steps=STEPS, release_after=[2, 3, 4], push_after=[3])
REPLAY = verify(SCENARIO, PLAN)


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

    def open_report(sources):
        write_report(sources, path)
        page.goto(path.as_uri())
        return page

    yield open_report
    page.close()
    assert troubles == []


def signed(value):
    return f"{value:+.3f}".replace("-", "\u2212")


def sat(page, name):
    return page.locator(f'.sat[data-id="{name}"]')


def test_the_keyboard_moves_deck_and_charts_together(open_report):
    page = open_report(REPLAY)
    expect(sat(page, "A")).to_have_attribute("transform", "translate(250,150)")
    page.keyboard.press("ArrowRight")
    expect(sat(page, "A")).to_have_attribute("transform", "translate(150,150)")
    step = REPLAY.steps[0]
    readouts = (step.yaw_mrad, step.turn_mrad, 1000 * step.omega_rad_s, 1000 * step.alpha_rad_s2)
    expect(page.locator(".chart .value")).to_have_text(list(map(signed, readouts)))
    centre = page.locator(".centre-mark").get_attribute("transform")[len("translate(") : -1]
    expected = (100 * step.centre[0], 100 * (3 - step.centre[1]))
    assert tuple(map(float, centre.split(","))) == pytest.approx(expected, abs=0.01)
    for key, step in (("n", 2), ("End", 4), ("p", 3), ("ArrowLeft", 2), ("Home", 0)):
        page.keyboard.press(key)
        expect(page.locator("#position")).to_have_text(f"Step {step} of 4")


def test_it_plays_to_the_end_and_can_be_scrubbed(open_report):
    page = open_report(REPLAY)
    page.locator("#speed").select_option("32")
    page.keyboard.press("Space")
    expect(page.locator(".status")).to_have_text("3 of 3 releases made", timeout=30_000)
    expect(page.locator("#play")).to_have_text("Play")
    page.locator("#scrub").fill("1")
    expect(page.locator(".status")).to_have_text("0 of 3 releases made")
    page.locator("#chart-yaw > svg").click()
    expect(page.locator("#position")).to_have_text("Step 2 of 4")


def test_the_stack_the_recoil_and_the_tail_are_shown(open_report):
    page = open_report(REPLAY)
    expect(sat(page, "B")).to_have_count(0)
    expect(page.locator(".stack")).to_contain_text("1 stored")
    page.locator("#event-card tr", has_text="Push layer 1").get_by_role("button").click()
    expect(page.locator(".stack")).to_contain_text("pushed")
    expect(sat(page, "B")).to_have_count(1)
    expect(sat(page, "A")).to_have_count(0)
    first = REPLAY.releases[0]
    values = map(signed, (first.yaw_mrad, first.roll_impulse_n_m_s, first.pitch_impulse_n_m_s))
    expect(page.locator("#release-card tbody tr").first.locator("td")).to_have_text(
        ["2", "A", *values]
    )
    expect(page.locator("#tiles")).to_contain_text(f"in the tail{REPLAY.tail.peak_yaw_mrad:.3f}")


def test_users_text_stays_text(open_report):
    page = open_report({MARKUP: REPLAY, "other": REPLAY})
    expect(page.locator("h1")).to_have_text(SCENARIO.name)
    expect(page.locator("#release-card")).to_contain_text(MARKUP)
    expect(sat(page, "衛星 قمر").first.locator("title")).to_contain_text("衛星 قمر")
    expect(page.locator("img")).to_have_count(0)


def test_planners_stand_side_by_side(open_report):
    detour = PlanFile(
        steps=[{"A": "S"}, {"A": "W"}, {}, *STEPS[2:]], release_after=[2, 3, 5], push_after=[3]
    )
    page = open_report({"one": REPLAY, "two": verify(SCENARIO, detour)})
    expect(page.locator(".deck")).to_have_count(2)
    expect(page.locator("#figure-card tbody tr").first.locator("td")).to_have_text(
        ["Steps", "2", "2", "2", "3"]
    )
    expect(page.locator("#chart-yaw .curve")).to_have_count(2)
    page.get_by_role("checkbox", name="one").press("Space")
    expect(page.locator("#chart-yaw .curve")).to_have_count(1)


def test_a_flight_shows_its_estimate_and_never_passes_a_part_for_the_whole(open_report):
    flight = Flight(
        scenario=SCENARIO,
        plan=PlanFile(steps=STEPS[:2], release_after=[2]),
        predicted_yaw_mrad=[0, 0.1, 0.2],
        estimated_yaw_mrad=[0, 0.75, -0.5],
        sigma_mrad=[None, 0.05, 0.06],
        events=[Event(3.0, 1, "STALL", "warning", f"{MARKUP} stalled")],
        gaps=["Telemetry lacks action 4."],
        separation_speed_m_s=1.4,
    )
    page = open_report(flight)
    page.keyboard.press("End")
    expect(page.locator("#chart-yaw .value")).to_have_text([signed(0.2), signed(-0.5)])
    expect(page.locator("#tiles")).to_contain_text("Peak yaw on record0.750")
    expect(page.locator("#tiles")).to_contain_text("Released1 on record")
    expect(page.locator(".notice")).to_contain_text("incomplete")
    expect(page.locator(".notice li")).to_have_text(flight.gaps)
    expect(page.locator(".status")).to_contain_text("Record ends here")
    expect(page.locator("tr.warning")).to_contain_text(f"{MARKUP} stalled")
    expect(page.locator("#release-card")).to_contain_text("1.4 m/s")


def test_a_plan_of_no_steps_fits_a_phone_and_says_what_is_left(open_report):
    page = open_report(verify(SCENARIO, PlanFile(steps=[], release_after=[]), partial=True))
    page.set_viewport_size({"width": 360, "height": 700})
    page.keyboard.press("Space")
    expect(page.locator(".notice")).to_contain_text("Releases not made: 3 of 3")
    assert page.locator("html").evaluate("root => root.scrollWidth") == 360
