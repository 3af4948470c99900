"""The newest events and actions, kept in a ring until they are sent and for replay after."""


class Store:
    """Holds whole Space Packets; when it is full, the oldest make way."""

    def __init__(self, size: int) -> None:
        self._ring = bytearray(size)
        self._oldest = self._unsent = self._free = 0
        self.lost = 0  # overwritten before they were sent
        self.unlogged = 0  # how many of the newest bytes the log in flash lacks

    def put(self, packet: bytearray, count: int) -> None:
        ring = self._ring
        while (self._oldest - self._free - 1) % len(ring) < count:
            following = self._following(self._oldest)
            if self._unsent == self._oldest:
                self._unsent = following
                self.lost += 1
            self._oldest = following
        for at in range(count):
            ring[(self._free + at) % len(ring)] = packet[at]
        self._free = (self._free + count) % len(ring)
        self.unlogged = min(self.unlogged + count, len(ring))

    def copy_unlogged(self, buffer: bytearray, count: int) -> None:
        """The oldest `count` of those bytes."""
        for at in range(count):
            buffer[at] = self._ring[(self._free - self.unlogged + at) % len(self._ring)]

    def take(self, packet: bytearray) -> int:
        """Copy out the next packet to send; its length, 0 if there is none."""
        if self._unsent == self._free:
            return 0
        ring = self._ring
        count = self._halfword(self._unsent + 4) + 7
        for at in range(count):
            packet[at] = ring[(self._unsent + at) % len(ring)]
        self._unsent = self._following(self._unsent)
        return count

    def rewind(self, sequence_count: int) -> None:
        """Send again from this packet on, or from the oldest if it is gone. Skips nothing."""
        at = self._oldest
        while (
            at != self._unsent and 0 < (sequence_count - self._halfword(at + 2)) & 0x3FFF < 0x2000
        ):
            at = self._following(at)
        self._unsent = at

    def _following(self, at: int) -> int:
        return (at + self._halfword(at + 4) + 7) % len(self._ring)

    def _halfword(self, at: int) -> int:
        ring = self._ring
        return ring[at % len(ring)] << 8 | ring[(at + 1) % len(ring)]
