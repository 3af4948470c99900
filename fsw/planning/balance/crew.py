"""Pick the few slots that a round re-plans."""

import sys

from fsw.model.capacity import halfwords
from fsw.planning.balance.corridors import Corridors
from fsw.planning.memory.workspace import Workspace

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

_OUT = const(0xFFFF)
_CLOSENESS = const(128)  # per cell of distance, against a chance of 0 to 255
_SHYNESS = const(90)
_SOON = const(16)  # steps


class CrewPicker:
    """In the open, any few CubeSats can balance each other. On a full deck only neighbours can
    move at all, in trains, so crews are then larger and drawn from around one cell. Targets are
    drawn less often: having to arrive, they have little freedom."""

    def __init__(self, corridors: Corridors, workspace: Workspace) -> None:
        self.corridors = corridors
        self.plan = corridors.plan
        self.workspace = workspace
        self._score = halfwords(self.plan.stride)

    def pick(self, first_step: int, step: int, size: int, fill_percent: int) -> None:
        """Lay out the corridors for at least `size` of the slots on the deck during `step`."""
        workspace = self.workspace
        deck = self.plan.deck
        focus = closeness = 0
        if workspace.roll(100) < fill_percent + 5:
            closeness = _CLOSENESS
            size += max(0, fill_percent // 20 - 1)
            focus = workspace.roll(deck.height) << 4 | workspace.roll(deck.width)
        size = min(size + workspace.roll(2), self.corridors.largest_crew(first_step))
        size = min(size, self._score_slots(step, focus, closeness, workspace.dice))
        self._take_best(size)
        self.corridors.lay_out(size, first_step)

    @micropython.viper
    def _score_slots(self, step: int, focus: int, closeness: int, dice: int) -> int:
        """Score the slots on the deck during `step`, lowest first: by chance, and with
        `closeness` by distance from the cell `focus`. Returns how many there are."""
        plan = self.plan
        score = ptr16(self._score)
        cells = ptr8(plan.cells)
        w = ptr8(plan.w)
        h = ptr8(plan.h)
        enters = ptr8(plan.enters)
        leaves = ptr8(plan.leaves)
        after = ptr8(plan.event_after)
        row = step * int(plan.stride)
        standing = 0
        for slot in range(int(plan.slots)):
            score[slot] = _OUT
            if after[enters[slot]] <= step and step < after[leaves[slot]]:
                standing += 1
                dice = (dice * 797 + 54321) & 0xFFFFF
                dx = (focus & 15) - (cells[row + slot] & 15)
                dy = (focus >> 4) - (cells[row + slot] >> 4)
                dx = 0 - dx if dx < 0 else (dx - w[slot] + 1 if dx >= w[slot] else 0)
                dy = 0 - dy if dy < 0 else (dy - h[slot] + 1 if dy >= h[slot] else 0)
                score[slot] = (dice >> 12) + closeness * (dx + dy)
                if after[leaves[slot]] < step + _SOON:
                    score[slot] += _SHYNESS
        return standing

    @micropython.viper
    def _take_best(self, size: int) -> int:
        """Make the crew of the `size` best scored, heaviest first, which prunes soonest."""
        score = ptr16(self._score)
        crew = ptr8(self.corridors.crew)
        in_crew = ptr8(self.corridors.in_crew)
        mass_g = ptr16(self.plan.mass_g)
        slots = int(self.plan.slots)
        for slot in range(slots):
            in_crew[slot] = 0
        for member in range(size):
            best = 0
            for slot in range(slots):
                if score[slot] < score[best]:
                    best = slot
            score[best] = _OUT
            in_crew[best] = 1
            place = member
            while place > 0 and mass_g[crew[place - 1]] < mass_g[best]:
                crew[place] = crew[place - 1]
                place -= 1
            crew[place] = best
        return 0
