"""The traditional A* (the paper's section 3): f = g + h, one move an edge, blind to attitude."""

import sys

from fsw.model import status
from fsw.model.plan import MOVE_OFFSET
from fsw.planning.paper.distances import Distances
from fsw.planning.paper.layout import NO_RESERVATIONS
from fsw.planning.paper.lists import NO_NODE, Lists
from fsw.planning.stage.timetable import Timetable

if sys.implementation.name != "micropython":
    from fsw.compat import const

ALL_TARGETS = const(-1)

_MEMBERS_PER_SLICE = const(12)
_DEEPEST = const(255)
_FIRST_COST = const(1 << 24)  # costs are relative to the first node's; this keeps them positive
# The greedy search's costs, in the unit of `crowding`.
_MOVE_COST = const(4)
_CELL_COST = const(60)  # of h
_STALE_COST = const(5000)  # for an arrangement with nothing novel
_PATIENCE_NODES = const(64)  # without the target coming nearer still, and it stops


class AStar:
    """Brings a target, or all of them, to the berth, by moving the marked CubeSats.

    `work` answers DONE once the moves are in the timetable, with the layout as they leave it.
    Otherwise the layout is as it was: IMPOSSIBLE if every arrangement of the marked CubeSats was
    tried, EXHAUSTED if the lists filled up first, or, with `too_long` set, if the plan did.
    """

    def __init__(self, distances: Distances, lists: Lists, timetable: Timetable) -> None:
        self.layout = distances.layout
        self.distances = distances
        self.lists = lists
        self.timetable = timetable
        self.expansions = self.open_peak = 0
        self.too_long = self._pruned = self._scheduling = self._sums_h = False
        self._crowding: "bytearray | None" = None
        self._target = self._goal = self._most_nodes = self._node = self._member = 0
        self._best = self._cheapest = 0  # nodes: the nearest to the berth, and that of least cost

    def start(self, target: int, slot_marks: bytearray) -> None:
        """Look for a path of the fewest moves."""
        lists = self.lists
        lists.start(slot_marks, True)
        lists.find()
        lists.note[lists.add(NO_NODE, 0)] = _FIRST_COST
        self._target = target
        self._sums_h = target == ALL_TARGETS
        self._crowding = None
        self._goal = self._best = self._cheapest = 0
        self._member = lists.member_count
        self.too_long = self._pruned = self._scheduling = False

    def start_greedy(
        self, target: int, slot_marks: bytearray, crowding: bytearray, most_nodes: int
    ) -> None:
        """Look for any moves that bring one target nearer, and go on while that comes easily.

        h weighs more than g. Every other CubeSat adds to it the `crowding` of the cells that it
        covers, which draws free cells towards the target. Novel arrangements are tried first.
        """
        self.start(target, slot_marks)
        self._crowding = crowding
        # Nothing is gained by pushing one target out of a window to let another in.
        self._sums_h = not self.distances.has_berth(target)
        self._goal = self._h() - 1
        self.lists.room = self._most_nodes = min(self.lists.room, most_nodes)

    def work(self) -> int:
        lists = self.lists
        if self._scheduling:
            return self._schedule_next_move()
        if self._member == lists.member_count:
            self._node = lists.pop() if lists.count < lists.room else NO_NODE
            if self._node == NO_NODE:
                return self._finish()
            lists.load(self._node)
            self.layout.survey(NO_RESERVATIONS)
            self._member = 0
            self.expansions += 1
        tried = 0
        while self._member < lists.member_count and tried < _MEMBERS_PER_SLICE:
            slot = lists.members[self._member]
            self._member += 1
            if self.layout.free_moves[slot]:
                tried += 1
                self._open_neighbours(slot)
                if self._goal < 0:
                    return self._finish()
        self.open_peak = max(self.open_peak, lists.open_count)
        return status.BUSY

    def _h(self) -> int:
        return self.distances.total() if self._sums_h else self.distances.left(self._target)

    def _open_neighbours(self, slot: int) -> None:
        """Put on the open list what each free move of one CubeSat leads to."""
        layout = self.layout
        lists = self.lists
        old = layout.cell[slot]
        old_h = self._h()
        depth = lists.depth[self._node] + 1
        for move in range(1, 5):
            if layout.free_moves[slot] >> move & 1:
                layout.cell[slot] = (old + MOVE_OFFSET[move]) & 255
                seen = lists.find()
                if seen == NO_NODE or (self._crowding is None and depth < lists.depth[seen]):
                    if lists.count < lists.room and depth <= _DEEPEST:
                        self._open(slot, old, old_h)
                    else:
                        self._pruned = True
        layout.cell[slot] = old

    def _open(self, slot: int, old_cell: int, old_h: int) -> None:
        layout = self.layout
        lists = self.lists
        crowding = self._crowding
        h = self._h()
        cost = lists.note[self._node]
        handicap = 0
        if crowding is None:
            cost += 256 * (1 + h - old_h) + h - old_h  # g + h; between equals, the smaller h
        else:
            cost += _MOVE_COST + _CELL_COST * (h - old_h)
            if slot != self._target:
                cost += layout.sum_under(slot, layout.cell[slot], crowding)
                cost -= layout.sum_under(slot, old_cell, crowding)
            handicap = 0 if lists.is_novel(layout.cell[self._target]) else _STALE_COST
        node = lists.add(self._node, cost + handicap)
        lists.note[node] = cost
        if crowding is not None and cost < lists.note[self._cheapest]:
            self._cheapest = node
        if h <= self._goal:
            self._best = node
            self._goal = h - 1
            if crowding is not None:
                lists.room = min(self._most_nodes, node + _PATIENCE_NODES)

    def _finish(self) -> int:
        lists = self.lists
        lists.load(0)
        if self._best:
            self._reverse_path(self._best)
            return status.BUSY
        tried_all = lists.count < lists.room and not self._pruned
        return status.IMPOSSIBLE if tried_all else status.EXHAUSTED

    def settle_for_less_crowding(self) -> bool:
        """After a greedy search has failed, go on to schedule the best that it saw, if any."""
        if self._cheapest:
            self._reverse_path(self._cheapest)
        return self._cheapest > 0

    def _reverse_path(self, node: int) -> None:
        """Make `parent` lead from the first node to the last."""
        parent = self.lists.parent
        following = NO_NODE
        while node != NO_NODE:
            before = parent[node]
            parent[node] = following
            following = node
            node = before
        self._node = 0
        self._scheduling = True

    def _schedule_next_move(self) -> int:
        self._node = self.lists.parent[self._node]
        if self._node == NO_NODE:
            return status.DONE
        slot = self.lists.load(self._node)
        self.too_long = not self.timetable.add(slot, self.layout.cell[slot])
        return status.EXHAUSTED if self.too_long else status.BUSY
