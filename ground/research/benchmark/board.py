"""Run the benchmark's 8x8 suites on a board, real or emulated."""

import json
import statistics
from collections.abc import Sequence
from pathlib import Path

from ground.errors import InputError
from ground.plans.planning import PlanSettings
from ground.research.benchmark.measure import OTHER, STOPWATCH, suite_row, timed_jobs
from ground.research.benchmark.suites import Json, Suite
from ground.toolchain.firmware import LOAD_WITHOUT_FRAGMENTS, compile_module
from ground.toolchain.jobs import job_lines
from ground.toolchain.linker import OWN_ROOT, link
from ground.toolchain.qemu.computer import INSTRUCTIONS_PER_US, Computer
from ground.toolchain.thumb import kernels_of, tighten
from ground.toolchain.weighing import PICO

_EXPORTS = (f"{STOPWATCH}.run", "fsw.ports.plan_job.answer_all", "fsw.planning.options.Options")
_MAIN = f"""\
{LOAD_WITHOUT_FRAGMENTS}
from planners import answer_all, run

answer_all(open("jobs.jsonl"), run)
"""
_LARGEST_SIDE = 8


def board_suites(suites: Sequence[Suite]) -> list[Suite]:
    def fits(suite: Suite) -> bool:
        sides = (max(each.platform.width, each.platform.height) for each in suite.scenarios)
        return suite.name != "deep" and max(sides) <= _LARGEST_SIDE

    chosen = list(filter(fits, suites))
    if not chosen:
        raise InputError("a board runs only suites of decks up to 8x8, and there is none here")
    return chosen


def benchmark_files(architecture: str, root: Path = OWN_ROOT) -> dict[str, bytes]:
    planners = compile_module(link(_EXPORTS, root=root).source, architecture)
    # The unit of speed stays the loop as MicroPython compiles it.
    unit = compile_module(link([f"{STOPWATCH}._calibration_loop"], root=root).source, architecture)
    planners = tighten(planners, kernels_of(unit), trusting=True)
    return {"benchmark.py": _MAIN.encode(), "planners.mpy": planners}


def write_board_benchmark(suites: Sequence[Suite], folder: Path, architecture: str) -> None:
    if folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder} is not empty: choose another folder")
    scenarios = [scenario for suite in board_suites(suites) for scenario in suite.scenarios]
    jobs = job_lines(timed_jobs(scenarios, PlanSettings(), 1))
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in (benchmark_files(architecture) | {"jobs.jsonl": jobs}).items():
        (folder / name).write_bytes(content)


def read_board_answers(suites: Sequence[Suite], path: Path) -> Json:
    lines = path.read_text(encoding="utf-8", errors="replace").splitlines()
    try:
        answers = [json.loads(line) for line in lines if line.startswith("{")]
    except ValueError as error:
        raise InputError(f"{path}: an answer is damaged ({error})") from None
    suites = board_suites(suites)
    expected = sum(len(suite.scenarios) for suite in suites)
    if len(answers) != expected:
        raise InputError(f"{path} holds {len(answers)} answers, and these suites need {expected}")
    unread = iter(answers)
    rows = [suite_row(s, "default", [next(unread) for _ in s.scenarios]) for s in suites]
    return {"suites": rows}


def run_emulated(
    files: dict[str, bytes],
    jobs: Sequence[Json],
    heap_bytes: int = PICO.heap_bytes,
    timed: bool = True,
) -> list[Json]:
    start = {"main.py": b"import benchmark", "jobs.jsonl": job_lines(jobs)}
    with Computer(files | start, heap_bytes, timed=timed) as computer:
        return [json.loads(line) for line in computer.finish().splitlines()]


def measure_emulated(suites: Sequence[Suite], other_checkout: Path | None = None) -> Json:
    builds = {"default": benchmark_files("armv6m")}
    if other_checkout:
        builds[OTHER] = benchmark_files("armv6m", other_checkout)
    rows = []
    for suite in board_suites(suites):
        for name, files in builds.items():
            answers = run_emulated(files, timed_jobs(suite.scenarios, PlanSettings(), 1))
            rows.append(suite_row(suite, name, answers) | _instructions(answers))
    return {"suites": rows}


def _instructions(answers: Sequence[Json]) -> Json:
    def counts(key: str) -> list[int]:
        return [round(answer[key] * answer["mi_us"] * INSTRUCTIONS_PER_US) for answer in answers]

    return {
        "median_instructions_per_plan": round(statistics.median(counts("mi"))),
        "most_instructions_per_plan": max(counts("mi")),
        "most_instructions_per_slice": max(counts("slice_mi")),
    }
