"""A copy of some of the plan's steps, to come back to."""

import sys

from fsw.model.plan import Plan
from fsw.planning.memory.workspace import Workspace

if sys.implementation.name != "micropython":
    from fsw.compat import micropython, ptr8, ptr16


class StageCopy:
    """It takes the end of the pool, two cells to a halfword, until it is dropped."""

    def __init__(self, plan: Plan, workspace: Workspace) -> None:
        self.plan = plan
        self.workspace = workspace
        self.first_step = self.end_step = 0

    def save(self, first_step: int, end_step: int) -> None:
        self.first_step = first_step
        self.end_step = end_step
        cells = (end_step - first_step) * self.plan.slots
        self.workspace.size = len(self.workspace.pool) - (cells + 1) // 2
        self._transfer(True)

    def restore(self) -> None:
        self._transfer(False)

    def drop(self) -> None:
        self.workspace.size = len(self.workspace.pool)

    @micropython.viper
    def _transfer(self, saving: bool) -> int:
        plan = self.plan
        workspace = self.workspace
        pool = ptr16(workspace.pool)
        cells = ptr8(plan.cells)
        stride = int(plan.stride)
        slots = int(plan.slots)
        first = at = 2 * int(workspace.size)
        for done in range(int(self.first_step) + 1, int(self.end_step) + 1):
            for cell in range(done * stride, done * stride + slots):
                if not saving:
                    cells[cell] = pool[at >> 1] >> (8 * (at & 1)) & 255
                elif at & 1:
                    pool[at >> 1] |= cells[cell] << 8
                else:
                    pool[at >> 1] = cells[cell]
                at += 1
        workspace.slice_work = int(workspace.slice_work) + at - first
        return 0
