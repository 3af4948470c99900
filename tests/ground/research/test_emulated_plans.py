"""The linked planner, as ARM machine code in a Pico's heap, against the source on the host."""

import pytest

from ground.plans.planning import PlanSettings
from ground.research.benchmark.board import benchmark_files, board_suites, run_emulated
from ground.research.benchmark.measure import timed_jobs
from ground.research.benchmark.suites import read_suites
from ground.toolchain.jobs import run_jobs
from ground.toolchain.runtimes import find_runtime
from tests.hil_mock.emulated_board import need_emulator
from tests.support import SCENARIOS

pytestmark = pytest.mark.slow

AT_A_TIME = 10
PARTS = {
    f"{suite.name}-{at}": suite.scenarios[at : at + AT_A_TIME]
    for suite in board_suites(read_suites(SCENARIOS))
    for at in range(0, len(suite.scenarios), AT_A_TIME)
}


@pytest.fixture(scope="module")
def files():
    need_emulator()
    return benchmark_files("armv6m")


@pytest.mark.parametrize("part", PARTS)
def test_the_board_gives_the_hosts_answers_without_allocating(files, part):
    jobs = timed_jobs(PARTS[part], PlanSettings(), 1)
    on_the_board = run_emulated(files, jobs, timed=False)
    for theirs, ours in zip(on_the_board, run_jobs(jobs, find_runtime()), strict=True):
        assert {key: theirs[key] for key in ours} == ours
        assert theirs["allocated_bytes"] == 0
