"""Run planning jobs on a flight interpreter, in a process of its own."""

import json
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from ground.errors import CounterpoiseError
from ground.toolchain.runtimes import Runtime

Json = dict[str, Any]

_HEAP_BYTES = 64 << 20
_PLAN_JOB = "fsw.ports.plan_job"
_is_in_process = ContextVar("is_in_process", default=False)


@contextmanager
def planning_in_process() -> Iterator[None]:
    """Plan here, on CPython. For a tiny deck that is quicker than starting an interpreter."""
    token = _is_in_process.set(True)
    try:
        yield
    finally:
        _is_in_process.reset(token)


def job_lines(jobs: Sequence[Json]) -> bytes:
    """The content of jobs.jsonl."""
    return "".join(json.dumps(job) + "\n" for job in jobs).encode()


def run_jobs(jobs: Sequence[Json], runtime: Runtime, module: str = _PLAN_JOB) -> list[Json]:
    """One answer per job; see `fsw.ports.plan_job`."""
    if _is_in_process.get() and module == _PLAN_JOB:
        from fsw.ports.plan_job import run as answer

        return [json.loads(json.dumps(answer(job))) for job in jobs]
    command = runtime.command(module, heap_bytes=_HEAP_BYTES)
    with tempfile.TemporaryDirectory(prefix="counterpoise-") as folder:
        Path(folder, "jobs.jsonl").write_bytes(job_lines(jobs))
        run = subprocess.run(command, capture_output=True, text=True, cwd=folder, check=False)
    if run.returncode:
        words = (run.stderr or run.stdout).strip()[-600:]
        raise CounterpoiseError(f"the flight planner stopped with code {run.returncode}: {words}")
    return [json.loads(line) for line in run.stdout.splitlines()]
