"""Changes to a plan's length that keep it legal."""

import sys

from fsw.model.plan import Plan

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8

_AT_START = const(32)


class PlanEditor:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    def insert_idle_step(self, step: int, first_event: int, end_event: int) -> None:
        """Rest during `step`, delaying a range of events, if there is room."""
        plan = self.plan
        if plan.steps < plan.max_steps:
            self._repeat_row(step)
            plan.steps += 1
            for event in range(first_event, end_event):
                plan.event_after[event] += 1

    @micropython.viper
    def _repeat_row(self, step: int) -> int:
        cells = ptr8(self.plan.cells)
        stride = int(self.plan.stride)
        at = (int(self.plan.steps) + 1) * stride
        while at > step * stride:
            at -= 1
            cells[at + stride] = cells[at]
        return 0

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
                if enters[slot] < end_event or enters[slot] == _AT_START:
                    for row in range(rows):
                        cells[row * stride + kept] = cells[(row + steps_done) * stride + slot]
                    kept += 1
        return 0
