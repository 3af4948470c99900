"""Where each member of a crew may be, and still finish among everyone else's paths."""

import sys

from fsw.model.capacity import STORED_LAYERS, THREE_AXES, halfwords
from fsw.planning.memory.workspace import Workspace
from fsw.planning.stage.goals import Goals

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

MAX_CREW = const(8)
_NARROWEST_BEAM = const(3)
_COURTEOUS_STEPS = const(3)
COURSE = const(3)  # halfwords for each step and axis; `costs` says what they hold
_COURSE_PER_STEP = const(3 * COURSE)


class Corridors:
    """A crew is the few slots being re-planned. The pool holds row masks:

    from `barred_at`, for each step and move, the cells that such a move may not sweep;
    from `open_at`, for each count of steps done and member, the cells it may stand on.

    The costs' course follows from `course_at`, and the survivors' records from `end`.
    """

    def __init__(self, goals: Goals, workspace: Workspace) -> None:
        self.goals = goals
        self.plan = goals.plan
        self.workspace = workspace
        self.pool = workspace.pool
        self.crew = bytearray(MAX_CREW)
        self.in_crew = bytearray(self.plan.stride)
        self.size = self.height = self.barred_at = self.open_at = self.course_at = self.end = 0
        self._swept = halfwords(16)

    def largest_crew(self, first_step: int) -> int:
        """That leaves room in the pool for the narrowest beam."""
        height = self.plan.deck.height
        per_step = self.workspace.size // (self.plan.steps - first_step + 1)
        spare = per_step - 5 * height - _COURSE_PER_STEP - _NARROWEST_BEAM
        return max(0, min(MAX_CREW, spare // (height + _NARROWEST_BEAM)))

    def lay_out(self, size: int, first_step: int) -> None:
        """The tables begin at `first_step`, so the place of step 0 may lie before the pool."""
        steps = self.plan.steps - first_step
        height = self.height = self.plan.deck.height
        self.size = size
        self.barred_at = -5 * height * first_step
        self.open_at = 5 * height * steps - size * height * first_step
        self.course_at = 5 * height * steps + size * height * (steps + 1)
        self.end = self.course_at + _COURSE_PER_STEP * steps
        self.course_at -= COURSE * (3 if self.plan.deck.three_axes else 1) * first_step

    @micropython.viper
    def bar(self, first_step: int, end_step: int) -> int:
        """Tabulate what the walls and the slots outside the crew bar. Returns the work."""
        plan = self.plan
        pool = ptr16(self.pool)
        swept = ptr16(self._swept)
        walls = ptr16(self.goals.walls)
        in_crew = ptr8(self.in_crew)
        cells = ptr8(plan.cells)
        w = ptr8(plan.w)
        h = ptr8(plan.h)
        enters = ptr8(plan.enters)
        leaves = ptr8(plan.leaves)
        after = ptr8(plan.event_after)
        stride = int(plan.stride)
        slots = int(plan.slots)
        height = int(self.height)
        barred_at = int(self.barred_at)
        for step in range(first_step, end_step):
            table = barred_at + 5 * height * step
            for row in range(table + height, table + 5 * height):
                pool[row] = 0
            for y in range(height):
                swept[y] = walls[y]
            for slot in range(slots):
                if in_crew[slot] or step >= after[leaves[slot]] or step < after[enters[slot]]:
                    continue
                old = cells[step * stride + slot]
                new = cells[(step + 1) * stride + slot]
                corner = old if old < new else new
                mask = ((1 << w[slot]) - 1) << (old & 15) | ((1 << w[slot]) - 1) << (new & 15)
                lane = table
                if old != new:
                    lane += height * ((1 if old < new else 2) + (0 if (old ^ new) & 15 else 2))
                for y in range(corner >> 4, ((old + new - corner) >> 4) + h[slot]):
                    swept[y] |= mask
                    pool[lane + y] |= mask
            for y in range(height):  # a move may share cells with its own direction only
                row = table + y
                pool[row] = swept[y]
                for _ in range(4):
                    row += height
                    pool[row] ^= swept[y]
        return (end_step - first_step) * (5 * slots + 7 * height) + 150

    def trace(self, member: int, first_step: int, events: int) -> int:
        """Work the member's corridor back from the plan's end, where the first `events` have
        happened, to `first_step`. Returns the work."""
        plan = self.plan
        after = plan.event_after
        leaves = plan.leaves[self.crew[member]]
        step = plan.steps
        event = events
        self._restrict(member, step, True)
        while step > first_step:
            event -= 1
            if leaves == event or (STORED_LAYERS and plan.event_kind[event]):
                self._obey(member, event)
            stop = after[event - 1] if event else 0
            if stop < step:
                self._trace_back(member, event, stop if stop > first_step else first_step)
                step = stop
        return (plan.steps - first_step) * self.height * 10 + 200 * (events - event + 1)

    def _obey(self, member: int, event: int) -> None:
        """Narrow the corridor to where the member may be at its release, or at a push."""
        plan = self.plan
        slot = self.crew[member]
        if plan.stands_before(slot, event):
            self.goals.allow(slot, event)
            if THREE_AXES and plan.deck.three_axes and not plan.event_kind[event]:
                cell = plan.cell(plan.event_after[event], slot)  # chosen for its recoil
                self.goals.keep_berths(plan.w[slot], plan.h[slot], cell)
            self._restrict(member, plan.event_after[event], False)

    @micropython.viper
    def _restrict(self, member: int, steps_done: int, anew: bool) -> int:
        """Narrow the corridor to `goals.rows`, or open it anew wherever the member fits."""
        plan = self.plan
        pool = ptr16(self.pool)
        height = int(self.height)
        at = int(self.open_at) + (steps_done * int(self.size) + member) * height
        if anew:
            slot = ptr8(self.crew)[member]
            columns = (2 << (int(plan.deck.width) - ptr8(plan.w)[slot])) - 1
            top = height - ptr8(plan.h)[slot]
            for y in range(height):
                pool[at + y] = columns if y <= top else 0
        else:
            rows = ptr16(self.goals.rows)
            for y in range(height):
                pool[at + y] &= rows[y]
        return 0

    @micropython.viper
    def _give_way(self, member: int, event: int, step: int) -> int:
        """Keep the member off the last steps of those in the crew that the event calls for.

        Corridors ignore the rest of the crew, so without this most beams would end with one
        member standing where another has to be.
        """
        plan = self.plan
        pool = ptr16(self.pool)
        crew = ptr8(self.crew)
        cells = ptr8(plan.cells)
        w = ptr8(plan.w)
        h = ptr8(plan.h)
        leaves = ptr8(plan.leaves)
        push = int(plan.event_kind[event])
        stride = int(plan.stride)
        size = int(self.size)
        at = int(self.open_at) + ((step + 1) * size + member) * int(self.height)
        slot = crew[member]
        for i in range(2 * size):  # each member, before the step and after it
            other = crew[i >> 1]
            if other != slot and (leaves[other] == event or (push and leaves[other] > event)):
                cell = cells[(step + (i & 1)) * stride + other]
                overlapping = (1 << ((cell & 15) + w[other])) - 1
                overlapping ^= ((1 << (cell & 15)) - 1) >> (w[slot] - 1)
                for y in range((cell >> 4) - h[slot] + 1, (cell >> 4) + h[other]):
                    if y >= 0:
                        pool[at + y] &= overlapping ^ -1
        cell = cells[(step + 1) * stride + slot]  # its present path stays open
        pool[at + (cell >> 4)] |= 1 << (cell & 15)
        return 0

    @micropython.viper
    def _trace_back(self, member: int, event: int, first_step: int) -> int:
        """Carry the corridor back from `event` to `first_step` steps done."""
        plan = self.plan
        pool = ptr16(self.pool)
        crew = ptr8(self.crew)
        after = ptr8(plan.event_after)
        leaves = ptr8(plan.leaves)
        slot = crew[member]
        w = ptr8(plan.w)[slot]
        h = ptr8(plan.h)[slot]
        landed = after[ptr8(plan.enters)[slot]]
        gone = after[leaves[slot]]
        size = int(self.size)
        height = int(self.height)
        pitch = size * height
        columns = (2 << (int(plan.deck.width) - w)) - 1
        barred_at = int(self.barred_at)
        rows = height - h + 1
        step = courteous_from = after[event]
        push = ptr8(plan.event_kind)[event]
        for other in range(size):
            if other != member and (push or leaves[crew[other]] == event):
                courteous_from = step - _COURTEOUS_STEPS
        now = int(self.open_at) + step * pitch + member * height
        while step > first_step:
            step -= 1
            now -= pitch
            resting = step < landed or step >= gone
            if resting:
                for row in range(now, now + height):
                    pool[row] = pool[row + pitch]
                continue
            if step >= courteous_from:
                self._give_way(member, event, step)
            # A move is legal if the footprint clears what bars it, both before it and after.
            barred = barred_at + 5 * height * step
            clear_north = from_below = 0
            for row in range(now, now + rows):
                stay = pool[barred]
                east = pool[barred + height]
                west = pool[barred + 2 * height]
                north = pool[barred + 3 * height]
                south = pool[barred + 4 * height]
                barred += 1
                if h > 1:
                    for above in range(barred, barred + h - 1):
                        stay |= pool[above]
                        east |= pool[above + height]
                        west |= pool[above + 2 * height]
                        north |= pool[above + 3 * height]
                        south |= pool[above + 4 * height]
                if w > 1:
                    for _ in range(w - 1):
                        stay |= stay >> 1
                        east |= east >> 1
                        west |= west >> 1
                        north |= north >> 1
                        south |= south >> 1
                ends = pool[row + pitch]
                east ^= columns
                west ^= columns
                north ^= columns
                south ^= columns
                starts = (
                    ends & (stay ^ columns) | (ends & east) >> 1 & east | (ends & west) << 1 & west
                )
                pool[row] = (starts | from_below & south) & columns
                if ends & north & clear_north:
                    pool[row - 1] |= ends & north & clear_north
                clear_north = north
                from_below = ends & south
            for row in range(now + rows, now + height):
                pool[row] = 0
        return 0
