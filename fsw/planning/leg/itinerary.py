"""Choose a leg's events: which releases, in what order, and the pushes between them."""

import sys

from fsw.model.capacity import STORED_LAYERS
from fsw.model.deck import ON_DECK, RELEASED, STORED
from fsw.model.plan import NEVER, PUSH, RELEASE
from fsw.model.request import ANY_BERTH, NO_RELEASE
from fsw.planning.stage.room import WORKABLE_FILL_PERCENT, Room

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

FEW_COUNTERWEIGHTS = const(7)

_RELEASES_PER_LEG = const(6)
_LAST_RELEASES = const(4)  # join the leg before them, which can then prepare for them
_TOO_FEW_TO_CLEAR = const(4)  # a landing steadily, unless the releases before prepare for it
_EMPTYING = const(12)  # CubeSats aboard

_NO_KEY = const(0x1FFFFFFF)


class Itinerary:
    """Call `start`, then `extend` until it answers False.

    A layer comes down when a release needs it, or early to bring fresh counterweights: when the
    request will need it anyway and at most `early_push_below` CubeSats are left on the deck.
    """

    def __init__(self, room: Room) -> None:
        self.room = room
        self.plan = room.goals.plan
        self.deck = room.deck
        self.request = room.request
        self.early_push_below = FEW_COUNTERWEIGHTS
        self.pushed_early = False
        self.first_key = -1  # ranks the leg's first release
        self.passed_key = -1  # the first release must rank after it
        self._layer = self._releases = self._slots = 0
        # What `_tally` found.
        self._standing = self._cells = self._pending = self._aboard = 0

    def start(self) -> None:
        self.plan.clear()
        self.pushed_early = False
        self._layer = self._releases = 0
        self._tally(0)
        self._slots = self._standing

    def extend(self) -> bool:
        self._tally(self._layer)
        if self._releases >= _RELEASES_PER_LEG and self._pending > _LAST_RELEASES:
            return False
        emptying = self._aboard <= _EMPTYING and self._aboard - self._pending < _LAST_RELEASES
        key = self._best_key(-1 if self._releases else self.passed_key, 1 if emptying else 0)
        if key == _NO_KEY:
            return False
        if not self._releases:
            self.first_key = key
        release = self.request.release_of[key & 1023]
        layer = self.deck.next_layer(self._layer)
        standing = self._standing
        if STORED_LAYERS and layer and self._top_layer(release) >= layer:
            self._tally(layer)
            return self._push(layer, self._standing - standing)
        if (
            STORED_LAYERS
            and layer
            and standing <= self.early_push_below
            and self._worth_pushing(layer)
        ):
            if self._releases and standing > _TOO_FEW_TO_CLEAR:
                return False  # as the first event of a leg, it is tried with what follows it
            self.pushed_early = True
            return self._push(layer, self._standing - standing)
        self._releases += 1
        return not self.plan.add_event(RELEASE, release, 0)

    def _worth_pushing(self, layer: int) -> bool:
        """Leaves the tally as it would be with the layer down."""
        self._tally(layer)
        return (
            self.room.first_release_needing(layer) != NO_RELEASE
            and 100 * self._cells <= WORKABLE_FILL_PERCENT * self.room.open_cells
        )

    def _push(self, layer: int, cubesats: int) -> bool:
        self._slots += cubesats
        self._layer = layer
        if self.plan.events and self._slots > self.plan.stride:
            return False
        return not self.plan.add_event(PUSH, layer, 0)

    @micropython.viper
    def _tally(self, top_layer: int) -> int:
        """Count what is left after the releases so far, with the layers to `top_layer` down."""
        deck = self.deck
        release_of = ptr16(self.request.release_of)
        layer = ptr8(deck.layer)
        state = ptr8(deck.state)
        standing = cells = pending = aboard = 0
        for i in range(int(deck.count)):
            if state[i] == ON_DECK or (state[i] == STORED and layer[i] <= top_layer):
                if int(self.plan.release_event(release_of[i])) != NEVER:
                    continue
                standing += 1
                cells += int(deck.w[i]) * int(deck.h[i])
            if state[i] != RELEASED:
                aboard += 1
                if release_of[i] != NO_RELEASE:
                    pending += 1
        self._standing = standing
        self._cells = cells
        self._pending = pending
        self._aboard = aboard
        return 0

    def _top_layer(self, release: int) -> int:
        release_of = self.request.release_of
        layer = self.deck.layer
        state = self.deck.state
        top = 0
        for i in range(self.deck.count):
            if release_of[i] == release and state[i] == STORED and layer[i] > top:
                top = layer[i]
        return top

    @micropython.viper
    def _best_key(self, passed_key: int, emptying: int) -> int:
        """Rank the targets not yet in the leg. A key ends in the CubeSat's index, in 10 bits."""
        release_of = ptr16(self.request.release_of)
        layer = ptr8(self.deck.layer)
        state = ptr8(self.deck.state)
        pushed = int(self._layer)
        free_order = 1 if self.request.free_order else 0
        best = _NO_KEY
        for i in range(int(self.deck.count)):
            if release_of[i] == NO_RELEASE or state[i] == RELEASED:
                continue
            key = release_of[i] << 10 | i
            if free_order and state[i] == STORED and layer[i] > pushed:
                key = layer[i] << 20 | i
            elif free_order:
                key = int(self._free_order_rank(i, emptying)) << 10 | i
            if key > passed_key and key < best:
                if int(self.plan.release_event(release_of[i])) == NEVER:
                    best = key
        return best

    def _free_order_rank(self, cubesat: int, emptying: int) -> int:
        """0 to 1023. Nearest first, since each move disturbs; but when the counterweights are
        about to run out, the heavy and far go while there are still some."""
        deck = self.deck
        windows = deck.windows
        x = deck.cell[cubesat] & 15
        y = deck.cell[cubesat] >> 4
        berth = self.request.berth[cubesat]
        moves = 30
        if berth != ANY_BERTH:
            moves = abs(x - (berth & 15)) + abs(y - (berth >> 4))
        else:
            for window in range(deck.window_count):
                at = 4 * window
                east = x + deck.w[cubesat] - windows[at] - windows[at + 2]
                north = y + deck.h[cubesat] - windows[at + 1] - windows[at + 3]
                moves = min(
                    moves, max(0, windows[at] - x, east) + max(0, windows[at + 1] - y, north)
                )
        if emptying:
            return 1023 - min(1023, (moves * deck.mass_g[cubesat]) >> 7)
        return moves
