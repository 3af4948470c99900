"""Best-first search over single moves: for decks with few holes, and for proofs.

Any step can be taken as single moves, front of each train first, so a search that runs out of
arrangements proves that the event cannot happen.
"""

import sys

from fsw.model import status
from fsw.model.plan import MOVE_OFFSET
from fsw.planning.goals import Goals
from fsw.planning.route.arrangement import Arrangement
from fsw.planning.timetable import Timetable
from fsw.planning.workspace import Workspace

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr16

# A node is these halfwords, then an arrangement. Nodes are numbered from 1; 0 is none.
_PARENT = const(0)  # once a goal is found, the way to it is turned round to point at the child
_NEXT_OPEN = const(1)
_NEXT_ALIKE = const(2)  # with the same hash
_DEPTH = const(3)
_MOVE = const(4)  # the cell moved from, times 8, plus the move
_HEADER = const(5)

_RANKS = const(512)
_GREED = const(2)

_LISTING = const(0)
_EXPANDING = const(1)
_REWINDING = const(2)
_SCHEDULING = const(3)


class Search:
    """The pool holds the arrangement's distance maps, the open lists by rank, the hash table and
    the nodes. On DONE the plan holds `steps` more steps."""

    def __init__(self, goals: Goals, workspace: Workspace) -> None:
        self.workspace = workspace
        self.pool = workspace.pool
        self.arrangement = Arrangement(goals, workspace)
        self.timetable = Timetable(goals.plan)
        self.steps = self.cause = 0
        self._phase = self._event = self._node = self._child = self._option = self._options = 0
        self._open = self._hashed = self._hash_size = self._nodes = self._node_size = 0
        self._count = self._most = self._lowest_rank = self._cleared = 0

    def start(self, event: int) -> None:
        self.arrangement.start(event)
        self.cause = status.BUDGET_SPENT
        self._event = event
        self._phase = _LISTING

    def advance(self) -> int:
        """BUSY, DONE, IMPOSSIBLE or EXHAUSTED."""
        self.workspace.slice_work += 350
        if self._phase == _EXPANDING:
            return self._expand()
        if self._phase == _LISTING:
            return self._prepare()
        at = self._address(self._node)
        if self._phase == _REWINDING:
            parent = self.pool[at + _PARENT]
            self.pool[at + _PARENT] = self._child
            self._child = self._node
            if parent:
                self._node = parent
            else:
                self._phase = _SCHEDULING
                self.timetable.start()
                self.workspace.slice_work += 4000
            return status.BUSY
        self._node = self.pool[at + _PARENT]
        if not self._node:
            self.steps = self.timetable.end - self.timetable.plan.steps
            return status.DONE
        move = self.pool[self._address(self._node) + _MOVE]
        self.workspace.slice_work += 1000 + 60 * self.arrangement.plan.slots
        if self._schedule(move >> 3, move & 7):
            return status.BUSY
        self.cause = status.PLAN_TOO_LONG
        return status.EXHAUSTED

    def _schedule(self, old: int, move: int) -> bool:
        """Move whichever CubeSat has reached cell `old`. False if the plan has no room."""
        plan = self.timetable.plan
        end = self.timetable.end
        slot = 0
        while plan.cell(end, slot) != old or not plan.stands_before(slot, self._event):
            slot += 1
        return self.timetable.add(slot, (old + MOVE_OFFSET[move]) & 255)

    def _address(self, node: int) -> int:
        return self._nodes + (node - 1) * self._node_size

    def _prepare(self) -> int:
        arrangement = self.arrangement
        verdict = arrangement.list_next()
        if verdict != status.DONE:
            self._cleared = 0
            return verdict
        self._node_size = _HEADER + arrangement.size
        self._open = arrangement.maps_end
        self._hashed = self._open + _RANKS
        self._most = min(0xFFFF, (self.workspace.size - self._hashed) // (self._node_size + 1))
        if self._most < 2:
            return status.EXHAUSTED
        self._hash_size = self._most
        self._nodes = self._hashed + self._most
        first = self._open + self._cleared
        end = min(first + 4096, self._nodes)
        self._cleared += self._zero(first, end)
        self.workspace.slice_work += end - first
        if end == self._nodes:
            self._count = self._node = self._option = self._options = self._lowest_rank = 0
            arrangement.write_start(self._nodes + _HEADER)
            self.workspace.slice_work += 100 * arrangement.plan.slots
            self._admit(0, 1)
            self._phase = _EXPANDING
        return status.BUSY

    @micropython.viper
    def _zero(self, first: int, end: int) -> int:
        pool = ptr16(self.pool)
        for at in range(first, end):
            pool[at] = 0
        return end - first

    def _expand(self) -> int:
        """Open the best node, or try one of its moves."""
        arrangement = self.arrangement
        self.workspace.slice_work += 250 + 8 * self._node_size + arrangement.plan.slots
        if self._option == self._options:
            self._node = self._pop()
            if not self._node:
                return status.IMPOSSIBLE
            self._option = 0
            self._options = arrangement.list_moves(self._address(self._node) + _HEADER)
            self.workspace.slice_work += 600 + 12 * arrangement.plan.slots
            return status.BUSY
        if self._count == self._most:
            return status.EXHAUSTED
        child = self._address(self._count + 1) + _HEADER
        move = arrangement.apply(self._address(self._node) + _HEADER, child, self._option)
        self._option += 1
        estimate = arrangement.estimate(child)
        if self._admit(move, estimate) and not estimate:
            self._node = self._count
            self._child = 0
            self._phase = _REWINDING
        return status.BUSY

    @micropython.viper
    def _admit(self, move: int, estimate: int) -> int:
        """Keep the arrangement written after the last node if it is new, and return 1 if so."""
        pool = ptr16(self.pool)
        size = int(self._node_size)
        nodes = int(self._nodes) - size
        node = int(self._count) + 1
        at = nodes + node * size
        digest = 0
        for field in range(_HEADER, size):
            digest = (digest * 613 + pool[at + field]) & 0xFFFFF
            digest ^= digest >> 9
        bucket = int(self._hashed) + digest % int(self._hash_size)
        other = pool[bucket]
        while other:
            field = _HEADER
            while field < size and pool[at + field] == pool[nodes + other * size + field]:
                field += 1
            if field == size:
                return 0
            other = pool[nodes + other * size + _NEXT_ALIKE]
        parent = int(self._node)
        depth = pool[nodes + parent * size + _DEPTH] + 1 if parent else 0
        rank = depth + _GREED * estimate
        if rank >= _RANKS:
            rank = _RANKS - 1
        if rank < int(self._lowest_rank):
            self._lowest_rank = rank
        rank += int(self._open)
        pool[at + _PARENT] = parent
        pool[at + _NEXT_OPEN] = pool[rank]
        pool[at + _NEXT_ALIKE] = pool[bucket]
        pool[at + _DEPTH] = depth
        pool[at + _MOVE] = move
        pool[rank] = node
        pool[bucket] = node
        self._count = node
        return 1

    def _pop(self) -> int:
        while self._lowest_rank < _RANKS:
            head = self._open + self._lowest_rank
            node = self.pool[head]
            if node:
                self.pool[head] = self.pool[self._address(node) + _NEXT_OPEN]
                return node
            self._lowest_rank += 1
            self.workspace.slice_work += 25
        return 0
