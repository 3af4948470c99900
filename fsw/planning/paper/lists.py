"""A*'s open and closed lists, in fixed memory. Both searches use the same one, in turn."""

import sys

from fsw.model.capacity import halfwords, words
from fsw.planning.memory.buffers import fill_bytes
from fsw.planning.paper.layout import MOVABLE, TARGET, Layout

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16, ptr32

NO_NODE = const(0xFFFF)

_LEAST_NODES = const(2048)
_MOST_NODES = const(0xFFFE)
_BYTES_PER_NODE = const(16)  # besides its cells
_BUCKETS = const(1024)
_PLACING_BYTES = const(4096)
_FIRST_SHAPE_KIND = const(257)


class Lists:
    """A node is an arrangement of the `members`, the slots that a search may move.

    Two nodes are the same if they have the same kinds on the same cells. Each target is a kind
    of its own; movable CubeSats of one shape are one kind, or are not compared at all.
    """

    def __init__(self, layout: Layout) -> None:
        slots = layout.plan.stride
        cells_per_node = max(16, slots // 4)
        affordable = layout.deck.capacity.workspace_bytes // (_BYTES_PER_NODE + cells_per_node)
        nodes = min(max(_LEAST_NODES, affordable), _MOST_NODES)
        self.layout = layout
        self.members = bytearray(slots)
        self.parent = halfwords(nodes)
        self.depth = bytearray(nodes)
        self.cost = words(nodes)  # f
        self.note = words(nodes)  # one more number that a search keeps about the node
        self._cells = bytearray(nodes * cells_per_node)  # [node * member_count + member]
        self._heap = halfwords(nodes)
        self._bucket = halfwords(_BUCKETS)
        self._chain = halfwords(nodes)
        self._kind = halfwords(slots)  # by member; 0 is not compared
        self._kind_at = halfwords(256)  # scratch, all 0 between calls
        self._placings = bytearray(_PLACING_BYTES)  # one bit each, for `is_novel`
        self.member_count = self.count = self.open_count = self.room = self._last_bucket = 0

    def start(self, slot_marks: "bytearray | None", compare_movables: bool) -> None:
        """Empty both lists. The members are the marked slots, or all that can move."""
        role = self.layout.role
        plan = self.layout.plan
        count = 0
        for slot in range(plan.slots):
            if role[slot] >= MOVABLE and (slot_marks is None or slot_marks[slot]):
                shape = _FIRST_SHAPE_KIND + 17 * plan.w[slot] + plan.h[slot]
                movable_kind = shape if compare_movables else 0
                self._kind[count] = slot + 1 if role[slot] == TARGET else movable_kind
                self.members[count] = slot
                count += 1
        self.member_count = count
        self.room = min(len(self.parent), len(self._cells) // max(1, count))
        self.count = self.open_count = 0
        self._empty_buckets()
        fill_bytes(self._placings, 0, _PLACING_BYTES, 0)

    @micropython.viper
    def _empty_buckets(self) -> int:
        bucket = ptr16(self._bucket)
        for i in range(_BUCKETS):
            bucket[i] = NO_NODE
        return 0

    @micropython.viper
    def find(self) -> int:
        """The newest node, open or closed, that is the same as the layout; or NO_NODE."""
        cells = ptr8(self.layout.cell)
        members = ptr8(self.members)
        kind = ptr16(self._kind)
        kind_at = ptr16(self._kind_at)
        stored = ptr8(self._cells)
        chain = ptr16(self._chain)
        count = int(self.member_count)
        digest = 0
        for member in range(count):
            if kind[member]:
                cell = cells[members[member]]
                kind_at[cell] = kind[member]
                mixed = (kind[member] * 263 + cell) * 1597 & 0x3FFF
                digest += mixed * mixed >> 9
        digest &= _BUCKETS - 1
        self._last_bucket = digest
        node = ptr16(self._bucket)[digest]
        while node != NO_NODE:
            member = 0
            while member < count:
                if kind[member] and kind_at[stored[node * count + member]] != kind[member]:
                    break
                member += 1
            if member == count:
                break
            node = chain[node]
        for member in range(count):
            kind_at[cells[members[member]]] = 0
        return node

    @micropython.viper
    def is_novel(self, group: int) -> int:
        """Whether the layout puts a kind on a cell where no layout of its `group` has had one.

        Remembers the layout. The record is a hashed one, so a few novel layouts are missed.
        """
        cells = ptr8(self.layout.cell)
        members = ptr8(self.members)
        kind = ptr16(self._kind)
        seen = ptr8(self._placings)
        novel = 0
        for member in range(int(self.member_count)):
            bit = group * 7919 + kind[member] * 1291 + cells[members[member]]
            bit &= 8 * _PLACING_BYTES - 1
            if not (seen[bit >> 3] >> (bit & 7)) & 1:
                seen[bit >> 3] |= 1 << (bit & 7)
                novel = 1
        return novel

    def add(self, parent: int, cost: int) -> int:
        """Put the layout, which `find` saw last, on the open list. There must be room."""
        node = self.count
        self.count = node + 1
        self.parent[node] = parent
        self.depth[node] = 0 if parent == NO_NODE else self.depth[parent] + 1
        self.cost[node] = cost
        self._chain[node] = self._bucket[self._last_bucket]
        self._bucket[self._last_bucket] = node
        self._save(node)
        self._push(node)
        return node

    @micropython.viper
    def _save(self, node: int) -> int:
        cells = ptr8(self.layout.cell)
        members = ptr8(self.members)
        stored = ptr8(self._cells)
        count = int(self.member_count)
        for member in range(count):
            stored[node * count + member] = cells[members[member]]
        return 0

    @micropython.viper
    def load(self, node: int) -> int:
        """Arrange the layout as the node has it. Returns the last slot that this moved, or -1."""
        cells = ptr8(self.layout.cell)
        members = ptr8(self.members)
        stored = ptr8(self._cells)
        count = int(self.member_count)
        moved = -1
        for member in range(count):
            if cells[members[member]] != stored[node * count + member]:
                moved = members[member]
                cells[moved] = stored[node * count + member]
        return moved

    @micropython.viper
    def _push(self, node: int) -> int:
        heap = ptr16(self._heap)
        cost = ptr32(self.cost)
        at = int(self.open_count)
        self.open_count = at + 1
        while at and cost[heap[(at - 1) >> 1]] >= cost[node]:
            heap[at] = heap[(at - 1) >> 1]
            at = (at - 1) >> 1
        heap[at] = node
        return 0

    @micropython.viper
    def pop(self) -> int:
        """Move the cheapest open node to the closed list and return it; or NO_NODE."""
        heap = ptr16(self._heap)
        cost = ptr32(self.cost)
        count = int(self.open_count) - 1
        if count < 0:
            return NO_NODE
        self.open_count = count
        cheapest = heap[0]
        last = heap[count]
        at = 0
        child = 1
        while child < count:
            if child + 1 < count and cost[heap[child + 1]] < cost[heap[child]]:
                child += 1
            if cost[heap[child]] >= cost[last]:
                break
            heap[at] = heap[child]
            at = child
            child = 2 * at + 1
        heap[at] = last
        return cheapest
