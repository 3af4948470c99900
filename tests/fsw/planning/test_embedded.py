"""The planner as docs/embedding.md offers it."""

import re
from contextlib import redirect_stdout
from io import StringIO

import pytest
from click.testing import CliRunner

from fsw import Planner
from fsw.model import status
from ground.cli import cli
from ground.plans.planning import PlanSettings, make_job
from ground.scenario.generator import Recipe, generate
from ground.toolchain.jobs import run_jobs
from ground.toolchain.qemu.computer import Computer
from ground.toolchain.runtimes import find_runtime
from tests.hil_mock.emulated_board import need_emulator
from tests.support import ROOT

PAGE = (ROOT / "docs" / "embedding.md").read_text("utf-8")
(PROGRAM,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)


def finish(planner):
    while (verdict := planner.work()) == Planner.BUSY:
        pass
    return verdict


def small_deck():
    planner = Planner()
    planner.set_deck(4, 4, 40000, 300000)
    planner.add_window(0, 0, 2, 2)
    planner.add_cubesat(3, 3, 1, 1, 1300)
    planner.add_cubesat(2, 0, 1, 1, 1300)
    planner.add_target(0, 0)
    planner.set_options(effort=5)
    return planner


@pytest.mark.slow
def test_the_pages_program_runs_on_a_cortex_m0_in_the_heap_stated_and_locked(tmp_path):
    need_emulator()
    built = CliRunner().invoke(cli, ["build", "--planner-only", "--out", str(tmp_path)])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fsw.map", "fsw.mpy"]
    heap_bytes = int(re.search(r"([\d,]+) bytes of heap", built.output)[1].replace(",", ""))
    on_host = StringIO()
    with redirect_stdout(on_host):
        exec(PROGRAM, {})
    assert re.findall(r"release \d|no plan", on_host.getvalue()) == ["release 0", "release 1"]

    # A new global would allocate, so the program's own are made first.
    lock = "\nimport micropython\ndone = event = cubesat = 0\nmicropython.heap_lock()"
    locked, count = re.subn(r"^planner = .*", lambda line: line[0] + lock, PROGRAM, flags=re.M)
    assert count == 1
    files = {"main.py": locked.encode(), "fsw.mpy": (tmp_path / "fsw.mpy").read_bytes()}
    with Computer(files, heap_bytes, timed=False) as computer:
        assert computer.finish() == on_host.getvalue()


def test_the_page_names_every_public_member():
    public = [name for name in dir(Planner()) if not name.startswith("_")]
    assert [name for name in public if not re.search(rf"`{name}[`(]", PAGE)] == []


def test_leg_by_leg_it_makes_the_plan_of_the_ground_in_three_axes():
    scenario = generate(Recipe(4, 4, fill=0.5, stored_layers=2, releases=99), 3)
    scenario = scenario.replace(platform=scenario.platform.replace(deck_offset_m=0.2))
    job = make_job(scenario, PlanSettings())
    job["options"]["effort"] = 1
    (answer,) = run_jobs([job], find_runtime())
    form = job["scenario"]
    planner = Planner()
    planner.set_deck(4, 4, form["platform_mass_g"], form["platform_inertia_gc2"])
    planner.set_three_axes(*form["three_axes"].values())
    planner.add_window(*form["windows"][0])
    for cubesat in form["sats"]:
        planner.add_cubesat(*cubesat)
    for release, ((cubesat, x, y),) in enumerate(form["releases"]):
        planner.add_target(cubesat, release, x, y)
    planner.set_options(effort=1)

    steps, events, legs = [], [], 0
    planner.start()
    while not legs or planner.next_leg():
        assert finish(planner) == Planner.DONE
        legs += 1
        for step in range(planner.steps):
            moves = [[each, planner.move(step, each)] for each in range(len(form["sats"]))]
            steps.append([move for move in moves if move[1] != Planner.STAY])
        for event in range(planner.events):
            attitude = [planner.event_attitude_urad(event, axis) for axis in range(3)]
            events.append([planner.event_kind(event), planner.event_number(event), attitude])
    assert legs == answer["legs"] > 1
    assert list(filter(None, steps)) == list(filter(None, answer["steps"]))
    expected = zip(answer["events"], answer["event_attitude_urad"], strict=True)
    assert events == [[kind, number, attitude] for (kind, number, _), attitude in expected]


@pytest.mark.parametrize(
    ("method", "arguments", "cause"),
    [
        ("set_deck", (9, 9, 40000, 300000), status.DECK_TOO_LARGE),
        ("add_cubesat", (4, 0, 1, 1, 1300), status.OFF_DECK),
        ("add_window", (3, 3, 2, 2), status.BAD_WINDOW),
        ("mark_stuck", (-1,), status.NOT_ON_DECK),
        ("add_target", (7, 0), status.UNKNOWN_TARGET),
        ("set_options", (0,), 100),
    ],
)
def test_a_refusal_that_is_ignored_still_stops_the_planning(method, arguments, cause):
    planner = small_deck()
    assert getattr(planner, method)(*arguments) == cause
    assert planner.add_blocked(0, 3) == 0
    planner.start()
    assert (planner.work(), planner.cause, planner.steps) == (Planner.BAD_INPUT, cause, 0)


def test_a_change_drops_the_plan_and_a_new_start_takes_it_in():
    planner = small_deck()
    planner.start()
    assert finish(planner) == Planner.DONE
    planner.mark_stuck(0)
    assert (planner.work(), planner.cause) == (Planner.BAD_INPUT, 101)
    with pytest.raises(IndexError):
        planner.move(0, 0)
    planner.start()
    assert (finish(planner), planner.cause) == (Planner.IMPOSSIBLE, status.TARGET_STUCK)


def test_a_plan_over_the_limit_can_be_read():
    planner = small_deck()
    planner.set_options(attitude_weight=0, limit_urad=1)
    planner.start(yaw_urad=500)
    assert finish(planner) == Planner.OVER_LIMIT
    yaws = [abs(planner.attitude_urad(step, 2)) for step in range(planner.steps)]
    assert planner.peak_urad == max(yaws) > 1


def test_the_planner_alone_takes_no_key_and_does_not_replace_a_whole_program(tmp_path):
    build = ["build", "--planner-only", "--out", str(tmp_path)]
    (tmp_path / "main.py").write_text("# Written by `counterpoise build`.")
    assert "does not go with" in CliRunner().invoke(cli, [*build, "--key", __file__]).stderr
    assert "the whole program" in CliRunner().invoke(cli, build).stderr
    assert not (tmp_path / "fsw.mpy").exists()
