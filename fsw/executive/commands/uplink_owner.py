"""Keeps apart the uplinks of two stations that load command by command.

Nothing in those commands names their uplink, but a station has a PUS source id or, if that is 0,
numbers its packets in a row. A sender is `source << 14 | sequence count`.
"""

import sys

from fsw.model.capacity import words

if sys.implementation.name != "micropython":
    from fsw.compat import const

_DISPLACED = const(4)
_NEAR = const(8)  # counts that a sender may spend on other commands in between


def _distance(sender: int, earlier: int) -> int:
    if earlier < 0 or sender >> 14 != earlier >> 14:
        return 0x4000
    return 0 if sender >> 14 else (sender - earlier) & 0x3FFF


class UplinkOwner:
    def __init__(self) -> None:
        self._owner = -1
        self._displaced = words(_DISPLACED)
        self._next = 0
        for index in range(_DISPLACED):
            self._displaced[index] = -1

    def begin(self, sender: int) -> None:
        """An uplink has begun. Whoever left one unfinished is displaced."""
        if self._owner >= 0 and _distance(sender, self._owner) > _NEAR:
            self._displaced[self._next] = self._owner
            self._next = (self._next + 1) % _DISPLACED
        self._owner = sender

    def end(self) -> None:
        self._owner = -1

    def admits(self, sender: int) -> bool:
        """False for a part that carries on from a displaced sender, rather than from the owner."""
        from_owner = _distance(sender, self._owner)
        for earlier in self._displaced:
            if from_owner and _distance(sender, earlier) <= min(_NEAR, from_owner):
                return False
        self._owner = sender
        return True
