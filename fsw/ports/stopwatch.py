"""Time planning jobs on MicroPython, against a calibration loop timed in the same process.

Jobs and answers are those of `plan_job`. A job's `repeats` runs it that many times; since the
planner is deterministic, each slice then counts with its fastest time, which leaves out whatever
else the machine was doing. Where the port tells CPU time, no leg counts for more than that.
"""

import gc
import sys
import time

from fsw import heap
from fsw.model import status
from fsw.model.capacity import halfwords, words
from fsw.planning.planner import Planner
from fsw.ports import plan_job

TYPE_CHECKING = False
if TYPE_CHECKING or sys.implementation.name != "micropython":
    from fsw.compat import micropython, ptr8, ptr16, ptr32
if TYPE_CHECKING:
    from fsw.ports.plan_job import Json

_SIDE = 100  # so that one call of the loop is 10,000 iterations
_MOST_SLICES = 400000
_CPU_TICK_US = 1000


@micropython.viper
def _calibration_loop(gains: object, costs: object, closed: object, n: int, target: int) -> int:
    """The unit of speed: a million turns of the inner loop are 1 Mi."""
    gain = ptr16(gains)
    cost = ptr32(costs)
    blocked = ptr8(closed)
    best = 0x3FFFFFFF
    for i in range(n):
        first = gain[i] - 32768
        for j in range(n):
            if blocked[j] == 0:
                error = first * (gain[j] - 32768) + cost[j] - target
                if error < 0:
                    error = 0 - error
                if error < best:
                    best = error
    return best


def microseconds_per_mi() -> int:
    gains = halfwords(_SIDE)
    costs = words(_SIDE)
    blocked = bytearray(_SIDE)
    for i in range(_SIDE):
        gains[i] = 32768 + 37 * i % 200
        costs[i] = i
    fastest = 0x3FFFFFFF
    for _ in range(5):
        started = time.ticks_us()
        for _ in range(4):
            _calibration_loop(gains, costs, blocked, _SIDE, 5)
        fastest = min(fastest, time.ticks_diff(time.ticks_us(), started))
    return 25 * fastest


def _cpu_us() -> int:
    """0 on a board. Allocates."""
    return int(1000000 * time.clock()) if hasattr(time, "clock") else 0


class Stopwatch:
    def __init__(self, repeats: int) -> None:
        self._fastest_us = words(_MOST_SLICES if repeats > 1 else 0)  # a board has no room
        self.allocated_bytes = 0
        self.restart()

    def restart(self) -> None:
        self.slices = self.total_us = self.longest_us = self._leg_us = self.longest_leg_us = 0

    def plan_leg(self, planner: Planner, yaw_urad: int) -> int:
        self._leg_us = 0
        cpu_before_us = _cpu_us()
        heap_before = gc.mem_alloc()
        heap.relock(True)
        started = time.ticks_us()
        planner.start(yaw_urad)
        verdict = status.BUSY
        self._count(time.ticks_diff(time.ticks_us(), started))
        while verdict == status.BUSY:
            started = time.ticks_us()
            verdict = planner.work()
            self._count(time.ticks_diff(time.ticks_us(), started))
        heap.unlock()
        self.allocated_bytes += gc.mem_alloc() - heap_before
        if cpu_before_us:
            self._leg_us = min(self._leg_us, _cpu_us() - cpu_before_us + _CPU_TICK_US)
        self.total_us += self._leg_us
        self.longest_leg_us = max(self.longest_leg_us, self._leg_us)
        return verdict

    def _count(self, slice_us: int) -> None:
        if self.slices < len(self._fastest_us):
            slice_us = min(slice_us, self._fastest_us[self.slices] or slice_us)
            self._fastest_us[self.slices] = slice_us
        self.slices += 1
        self._leg_us += slice_us
        self.longest_us = max(self.longest_us, slice_us)


def run(job: "Json") -> "Json":
    gc.collect()
    planner = plan_job.build_planner(job)
    stopwatch = Stopwatch(job["repeats"])
    mi_us = microseconds_per_mi()
    for _ in range(job["repeats"]):
        stopwatch.restart()
        answer = plan_job.run(job, planner, stopwatch.plan_leg)
        mi_us = min(mi_us, microseconds_per_mi())
    answer["mi_us"] = mi_us
    answer["mi"] = stopwatch.total_us / mi_us
    answer["leg_mi"] = stopwatch.longest_leg_us / mi_us
    answer["slice_mi"] = stopwatch.longest_us / mi_us
    answer["allocated_bytes"] = stopwatch.allocated_bytes
    return answer


if __name__ == "__main__":
    plan_job.answer_all(open("jobs.jsonl"), run)
