"""Run the benchmark's suites on a board: the files to put there, and the reading of its answers."""

import json
from collections.abc import Sequence
from pathlib import Path

from ground.errors import InputError
from ground.plans.planning import PlanSettings
from ground.research.benchmark.measure import STOPWATCH, suite_row, timed_jobs
from ground.research.benchmark.suites import Json, Suite
from ground.toolchain.firmware import LOAD_WITHOUT_FRAGMENTS, compile_module
from ground.toolchain.jobs import write_jobs
from ground.toolchain.linker import link
from ground.toolchain.qemu.computer import INSTRUCTIONS_PER_US, Computer

_MAIN = f"""\
{LOAD_WITHOUT_FRAGMENTS}
from planners import answer_all, run

answer_all(open("jobs.jsonl"), run)
"""
_LARGEST_SIDE = 8


def _board_suites(suites: Sequence[Suite]) -> list[Suite]:
    def fits(suite: Suite) -> bool:
        sides = (max(each.platform.width, each.platform.height) for each in suite.scenarios)
        return suite.name != "deep" and max(sides) <= _LARGEST_SIDE

    return list(filter(fits, suites))


def write_board_benchmark(suites: Sequence[Suite], folder: Path, architecture: str) -> None:
    if folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder} is not empty: choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "planners.mpy").write_bytes(compile_module(_linked(), architecture))
    scenarios = [scenario for suite in _board_suites(suites) for scenario in suite.scenarios]
    write_jobs(timed_jobs(scenarios, PlanSettings(), 1), folder / "jobs.jsonl")
    (folder / "benchmark.py").write_text(_MAIN, encoding="utf-8")


def read_board_answers(suites: Sequence[Suite], path: Path) -> Json:
    lines = path.read_text(encoding="utf-8", errors="replace").splitlines()
    try:
        answers = [json.loads(line) for line in lines if line.startswith("{")]
    except ValueError as error:
        raise InputError(f"{path}: an answer is damaged ({error})") from None
    suites = _board_suites(suites)
    expected = sum(len(suite.scenarios) for suite in suites)
    if len(answers) != expected:
        raise InputError(f"{path} holds {len(answers)} answers, and these suites need {expected}")
    unread = iter(answers)
    rows = [suite_row(s, "default", [next(unread) for _ in s.scenarios]) for s in suites]
    return {"suites": rows}


def measure_emulated(suites: Sequence[Suite]) -> Json:
    files = {"main.py": _MAIN.encode(), "planners.mpy": compile_module(_linked(), "armv6m")}
    rows = []
    for suite in _board_suites(suites):
        jobs = timed_jobs(suite.scenarios, PlanSettings(), 1)
        lines = "".join(json.dumps(job) + "\n" for job in jobs).encode()
        with Computer(files | {"jobs.jsonl": lines}, 233_600) as computer:
            answers = [json.loads(line) for line in computer.finish().splitlines()]
        row = suite_row(suite, "default", answers)
        per_mi = row["ms_per_mi"] * 1000 * INSTRUCTIONS_PER_US
        plans = sorted(round(a["mi"] * per_mi) for a in answers)
        row["median_instructions_per_plan"] = plans[len(plans) // 2]
        row["most_instructions_per_plan"] = plans[-1]
        row["most_instructions_per_slice"] = round(row["most_mi_per_slice"] * per_mi)
        rows.append(row)
    return {"suites": rows}


def _linked() -> str:
    return link(
        [f"{STOPWATCH}.run", "fsw.ports.plan_job.answer_all", "fsw.planning.options.Options"]
    ).source
