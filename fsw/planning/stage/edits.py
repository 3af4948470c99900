"""Changes to a plan's length that keep it legal."""

import sys

from fsw.model.plan import AT_START, Plan
from fsw.planning.memory.buffers import copy_bytes

if sys.implementation.name != "micropython":
    from fsw.compat import micropython, ptr8


class PlanEditor:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    def insert_idle_steps(self, step: int, count: int, first_event: int, end_event: int) -> None:
        """Rest from `step` on, for as many of `count` as fit, delaying a range of events."""
        plan = self.plan
        count = min(count, plan.max_steps - plan.steps)
        for row in range(plan.steps + count, step, -1):
            source = max(row - count, step) * plan.stride
            copy_bytes(plan.cells, row * plan.stride, plan.cells, source, plan.slots)
        plan.steps += count
        for event in range(first_event, end_event):
            plan.event_after[event] += count

    def keep(self, steps_done: int, first_event: int, end_event: int) -> int:
        """Cut the plan down to some of its events, and seat it anew. Answers a cause, or 0."""
        plan = self.plan
        plan.steps = plan.event_after[end_event - 1] - steps_done
        self._close_ranks(steps_done, first_event, end_event)
        plan.events = end_event - first_event
        for event in range(plan.events):
            plan.event_kind[event] = plan.event_kind[first_event + event]
            plan.event_number[event] = plan.event_number[first_event + event]
            plan.event_after[event] = plan.event_after[first_event + event] - steps_done
        return plan.seat()

    @micropython.viper
    def _close_ranks(self, steps_done: int, first_event: int, end_event: int) -> int:
        """Drop the steps done, and the slots that have left or will no longer enter."""
        plan = self.plan
        cells = ptr8(plan.cells)
        enters = ptr8(plan.enters)
        leaves = ptr8(plan.leaves)
        stride = int(plan.stride)
        rows = int(plan.steps) + 1
        kept = 0
        for slot in range(int(plan.slots)):
            if leaves[slot] >= first_event:
                if enters[slot] < end_event or enters[slot] == AT_START:
                    for row in range(rows):
                        cells[row * stride + kept] = cells[(row + steps_done) * stride + slot]
                    kept += 1
        return 0
