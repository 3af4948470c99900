"""What the operator asked for: which CubeSats leave in which release, and from where."""

import sys

from fsw.model import status
from fsw.model.capacity import MAX_ABOARD, halfwords
from fsw.model.deck import RELEASED, Deck

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

NO_RELEASE = const(0xFFFF)
ANY_BERTH = const(0xFFFF)


class Request:
    """Releases go in rising number, or in the planner's order if `free_order` is set.

    Released CubeSats are passed over, so one request serves every leg of a mission.
    """

    def __init__(self, deck: Deck) -> None:
        self.deck = deck
        self.release_of = halfwords(deck.capacity.aboard)  # by CubeSat
        self.berth = halfwords(deck.capacity.aboard)  # a cell, or ANY_BERTH
        self.free_order = False
        self.clear()

    def clear(self) -> None:
        self.free_order = False
        for cubesat in range(len(self.berth)):
            self.release_of[cubesat] = NO_RELEASE
            self.berth[cubesat] = ANY_BERTH

    def add_target(self, cubesat: int, release: int, x: int = -1, y: int = -1) -> int:
        """Answers a cause, or 0. A negative `x` means any place in a window."""
        deck = self.deck
        if not (0 <= cubesat < deck.count and 0 <= release < MAX_ABOARD):
            return status.UNKNOWN_TARGET
        if deck.state[cubesat] == RELEASED:
            return status.UNKNOWN_TARGET
        if x >= 0 and not (
            deck.holds(x, y, 1, 1) and deck.in_window(y << 4 | x, deck.w[cubesat], deck.h[cubesat])
        ):
            return status.NOT_AT_BERTH
        self.release_of[cubesat] = release
        self.berth[cubesat] = ANY_BERTH if x < 0 else y << 4 | x
        return 0

    @micropython.viper
    def pending(self, first: int, end: int) -> int:
        """How many targets of releases `first` to `end - 1` are still aboard."""
        release_of = ptr16(self.release_of)
        state = ptr8(self.deck.state)
        released = RELEASED
        targets = 0
        for i in range(int(self.deck.count)):
            if release_of[i] >= first and release_of[i] < end and state[i] != released:
                targets += 1
        return targets

    def first_target_in(self, state: int) -> int:
        """The first target that is in this state, or -1."""
        release_of = self.release_of
        states = self.deck.state
        for i in range(self.deck.count):
            if states[i] == state and release_of[i] != NO_RELEASE:
                return i
        return -1
