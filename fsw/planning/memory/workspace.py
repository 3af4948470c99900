"""Scratch memory, the work meter and the dice that the default planner's parts share."""

from fsw.model.capacity import Capacity, halfwords

SLICE_WORK = 16000  # a slice ends with the call that passes it

# The pool holds a route about four times as long as the deck's side, but at most so much a cell.
_HALFWORDS_PER_CUBE = 14
_MOST_HALFWORDS_PER_CELL = 180
_HALFWORDS_PER_ROW = 9  # of each step, so that the longest leg can still be balanced


class Workspace:
    """The router, the search and the balancer take turns with `pool`, up to `size`.

    Work is counted, never timed, so a plan is the same on every machine. The unit is about one
    iteration of the calibration loop; a Ki is 1,024 of them.
    """

    def __init__(self, capacity: Capacity) -> None:
        side = max(8, capacity.width, capacity.height)
        least = max(
            min(_HALFWORDS_PER_CUBE * side, _MOST_HALFWORDS_PER_CELL) * side * side,
            _HALFWORDS_PER_ROW * side * (capacity.steps + 1),
        )
        self.pool = halfwords(max(least, capacity.workspace_bytes // 2))
        self.size = len(self.pool)
        self.slice_work = 0
        self.last_slice_work = 0
        self.spent_ki = 0
        self.dice = 0

    def restart(self) -> None:
        self.slice_work = self.spent_ki = self.dice = 0
        self.size = len(self.pool)

    def end_slice(self) -> None:
        self.last_slice_work = self.slice_work
        self.spent_ki += self.slice_work >> 10
        self.slice_work &= 1023

    def roll(self, sides: int) -> int:
        """A repeatable number from 0 to `sides - 1`; up to 1,024 sides."""
        self.dice = (self.dice * 1021 + 12345) & 0xFFFFF
        return (self.dice * sides) >> 20
