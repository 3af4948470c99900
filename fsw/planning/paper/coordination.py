"""Path coordination (the paper's section 4.4): three blockage tests and processes 1 to 4."""

import sys

from fsw.model import status
from fsw.model.plan import MOVE_OFFSET
from fsw.planning.memory.buffers import fill_bytes
from fsw.planning.paper.astar import ALL_TARGETS, AStar
from fsw.planning.paper.layout import MOVABLE, NO_RESERVATIONS, TARGET

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8

_MOST_PATHS = const(8)  # targets whose paths the counterweights keep clear
_FEW_NODES = const(256)
_ALL_NODES = const(0xFFFF)
_MOST_SHIFTS = const(8)  # position changes that bring the target no nearer, in one attempt
_SPARE_RETURNS = const(4)  # of process 4 in one release, besides two for each target
_CROWDING_REACH = const(8)  # cells
_CROWDING_ON_PATH = const(6)

# What the next slice does.
_MEASURE = const(0)
_CHOOSE = const(1)
_SEARCH = const(2)


class PathCoordination:
    """Finds a detour: moves, put in the timetable, that take one blocked target to its berth.

    Targets at given berths stay there, so every detour is progress. If that shuts another target
    out, process 4 goes back and gives that one precedence. `work` answers DONE, IMPOSSIBLE if
    every arrangement was tried, or else EXHAUSTED.
    """

    def __init__(self, astar: AStar) -> None:
        self.astar = astar
        self.distances = astar.distances
        self.layout = astar.layout
        self.plan = astar.layout.plan
        self.successes = [0, 0, 0, 0]  # of processes 1 to 3; for process 4, how often it ran
        self._on_path = bytearray(256)
        self._crowding = bytearray(256)
        self._moving = bytearray(self.plan.stride)
        self._precedence = bytearray(self.plan.stride)  # slots, the first to be delivered first
        self._precedence_count = self._returns_left = self._first_step = self._return_step = 0
        self._phase = self._process = self._target = self._shifts_left = 0
        self._delivered = False

    def targets_are_blocked(self) -> bool:
        """Test 1: no target has a free neighbouring cell that is nearer to its berth."""
        for slot in range(self.plan.slots):
            if self.has_free_onward_move(slot):
                return False
        return True

    def find_blockers(self) -> None:
        """Test 2: mark the CubeSats that stand on the path."""
        layout = self.layout
        for slot in range(self.plan.slots):
            may_move = layout.role[slot] >= MOVABLE
            self._moving[slot] = may_move and self.would_block_path(slot, layout.cell[slot])

    def would_block_path(self, slot: int, cell: int) -> bool:
        """Test 3: whether the CubeSat, at `cell`, would stand on a path that has been traced."""
        return self.layout.sum_under(slot, cell, self._on_path) > 0

    def trace_paths(self, wanted: bool) -> None:
        fill_bytes(self._on_path, 0, 256, 0)
        paths_left = _MOST_PATHS if wanted else 0
        for slot in range(self.plan.slots):
            if paths_left and self.distances.is_under_way(slot):
                self.distances.mark_path(slot, self._on_path)
                paths_left -= 1

    def has_free_onward_move(self, slot: int) -> bool:
        distances = self.distances
        free_moves = self.layout.free_moves[slot]
        if free_moves and distances.is_under_way(slot):
            for move in range(1, 5):
                cell = (self.layout.cell[slot] + MOVE_OFFSET[move]) & 255
                if free_moves >> move & 1 and distances.at(slot, cell) < distances.left(slot):
                    return True
        return False

    def next_target(self) -> int:
        """The one to deliver next, or -1 if all are at their berths."""
        for rank in range(self._precedence_count):
            if self.distances.is_under_way(self._precedence[rank]):
                return self._precedence[rank]
        for slot in range(self.plan.slots):
            if self.distances.is_under_way(slot):
                return slot
        return -1

    def start_release(self) -> None:
        self._first_step = self.plan.steps
        self._return_step = self.plan.max_steps
        self._precedence_count = 0
        self._returns_left = _SPARE_RETURNS + 2 * self.layout.count_targets()

    def start(self) -> None:
        self._return_step = min(self._return_step, self.plan.steps)
        self._begin_attempt()
        self._fix_delivered_targets()

    def _begin_attempt(self) -> None:
        self._delivered = False
        self._shifts_left = _MOST_SHIFTS
        self._process = 1

    def work(self) -> int:
        if self._phase == _CHOOSE:
            self._start_process()
            return status.BUSY
        if self._phase == _MEASURE:
            return self._measure()
        answer = self.astar.work()
        if answer == status.BUSY or self.astar.too_long or self._target == ALL_TARGETS:
            return answer
        if answer == status.DONE:
            self._take_stock()
        elif self._process != 2:
            self._process = 2
            self._phase = _CHOOSE
        elif self._shifts_left and self.astar.settle_for_less_crowding():
            self._shifts_left -= 1
        else:
            self.process_4_return_to_parent()
        return status.BUSY

    def _take_stock(self) -> None:
        self.successes[self._process - 1] += 1
        self._process = 3 if self._process == 2 else 1
        self._phase = _CHOOSE
        if not self.distances.left(self._target):
            self._delivered = True
            self._fix_delivered_targets()

    def _fix_delivered_targets(self) -> None:
        """A target at its berth stays there, unless one with precedence is still under way."""
        layout = self.layout
        self.distances.start()
        self._phase = _MEASURE
        for rank in range(self._precedence_count):
            if self.distances.is_under_way(self._precedence[rank]):
                return
            self._fix(self._precedence[rank])
        for slot in range(self.plan.slots):
            if layout.role[slot] == TARGET and not self.distances.left(slot):
                self._fix(slot)

    def _fix(self, target: int) -> None:
        """One that may stand anywhere in a window is left free to move up for the next."""
        if self.distances.has_berth(target):
            self.layout.fix(target)

    def _measure(self) -> int:
        answer = self.distances.work()
        if answer == status.IMPOSSIBLE:
            self._target = self.distances.cut_off
            self.process_4_return_to_parent()
        elif answer == status.DONE:
            self._target = self.next_target()
            if self._delivered or self._target < 0:
                return status.DONE
            self._phase = _CHOOSE
        return status.BUSY

    def _start_process(self) -> None:
        self._phase = _SEARCH
        if self._returns_left < 0:
            self._search_every_arrangement()
            return
        self.layout.survey(NO_RESERVATIONS)
        fill_bytes(self._on_path, 0, 256, 0)
        self._weigh_cells(self._target, self.distances.mark_path(self._target, self._on_path))
        if self._process == 1:
            self.process_1_move_blockers()
        elif self._process == 2:
            self.process_2_change_movable_positions()
        else:
            self.process_3_coordinate_from_there()

    def process_1_move_blockers(self) -> None:
        """The blockers give way, or the target goes round them."""
        self.find_blockers()
        self._moving[self._target] = 1
        self.astar.start_greedy(self._target, self._moving, self._crowding, _FEW_NODES)

    def process_2_change_movable_positions(self) -> None:
        """The blockers cannot give way, so every CubeSat may shift to make room."""
        fill_bytes(self._moving, 0, self.plan.slots, 1)
        self.astar.start_greedy(self._target, self._moving, self._crowding, _ALL_NODES)

    def process_3_coordinate_from_there(self) -> None:
        """The target is not yet at its berth: coordinate again, from the changed positions."""
        self.process_1_move_blockers()

    def process_4_return_to_parent(self) -> None:
        """Undo the detours and the step before them, and begin again with the blocked target."""
        can_step_back = self._return_step > self._first_step
        self._return_step -= can_step_back
        self.plan.steps = self._return_step
        self.layout.load(self.plan.steps)
        self.layout.cast_roles()
        was_first = self._give_precedence(self._target) or self.layout.count_targets() == 1
        # With nothing changed, another attempt would only fail in the same way.
        self._returns_left = self._returns_left - 1 if can_step_back or not was_first else -1
        self.astar.timetable.start()
        self.distances.start()
        self.successes[3] += 1
        self._begin_attempt()
        self._phase = _MEASURE

    def _give_precedence(self, target: int) -> bool:
        """Put the target first. True if it already was."""
        order = self._precedence
        rank = 0
        while rank < self._precedence_count and order[rank] != target:
            rank += 1
        was_first = rank == 0 and self._precedence_count > 0
        self._precedence_count = max(self._precedence_count, rank + 1)
        while rank:
            order[rank] = order[rank - 1]
            rank -= 1
        order[0] = target
        return was_first

    def _search_every_arrangement(self) -> None:
        """The last resort, which on a small deck solves the puzzle or proves it impossible."""
        fill_bytes(self._moving, 0, self.plan.slots, 1)
        self._target = ALL_TARGETS
        self.astar.start(ALL_TARGETS, self._moving)

    @micropython.viper
    def _weigh_cells(self, target: int, next_cell: int) -> int:
        """Make cells dearer to stand on the nearer they are to where the target goes next."""
        crowding = ptr8(self._crowding)
        on_path = ptr8(self._on_path)
        left = next_cell & 15
        bottom = next_cell >> 4
        right = left + ptr8(self.plan.w)[target] - 1
        top = bottom + ptr8(self.plan.h)[target] - 1
        for cell in range(256):
            x = cell & 15
            y = cell >> 4
            away = left - x if x < left else x - right if x > right else 0
            away += bottom - y if y < bottom else y - top if y > top else 0
            close = _CROWDING_REACH - away if away < _CROWDING_REACH else 0
            crowding[cell] = 30 - away + close * close + _CROWDING_ON_PATH * on_path[cell]
        return 0
