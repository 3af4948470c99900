"""One direction of one TCP connection, put in sequence order."""

import heapq
from collections.abc import Iterator

from dpkt.tcp import TH_FIN, TH_SYN

from ground.archive.capture.network import Segment
from ground.link.framing import Captured
from ground.text import counted

_SEQUENCES = 1 << 32
_FARTHEST_BYTES = 1 << 26  # A segment further from the others is of another connection.


class TcpStream:
    """Segments are added as they are read, and taken later, when those before them have come."""

    def __init__(self, first: Segment) -> None:
        self.has_start = bool(first.flags & TH_SYN)
        self.has_end = False
        self.is_misnumbered = False
        self._origin = first.sequence + self.has_start
        self._taken = 0 if self.has_start else None
        self._end = self._added = 0
        self._last = (first.sequence, b"")
        self._waiting: list[tuple[int, int, Segment]] = []

    def is_continued_by(self, segment: Segment) -> bool:
        """Otherwise a new connection has the same addresses and ports."""
        if segment.flags & TH_SYN:
            return self.has_start and self._origin == segment.sequence + 1
        return self.is_misnumbered or abs(self._place(segment) - self._end) < _FARTHEST_BYTES

    def add(self, segment: Segment) -> int:
        """Return the place of the segment's first byte in the stream."""
        sequence, before = self._last
        data = segment.data
        if len(data) > 1:  # A keep-alive may repeat one byte wrongly.
            shared = min(len(data), len(before))
            # Tools that make up a capture may give every segment the same number.
            self.is_misnumbered |= segment.sequence == sequence and data[:shared] != before[:shared]
            self._last = segment.sequence, data[:64]
        place = self._end if self.is_misnumbered else self._place(segment)
        self._end = max(self._end, place + len(data) + segment.cut_bytes)
        self.has_end |= bool(segment.flags & TH_FIN)
        if data:
            self._added += 1
            heapq.heappush(self._waiting, (place, self._added, segment))
        return place

    def waiting(self) -> list[Captured]:
        """What `take` would give of all the segments so far, without the holes."""
        pieces, taken = [], self._taken
        for place, _, segment in sorted(self._waiting):
            if data := segment.data[max(0, taken - place) if taken is not None else 0 :]:
                pieces.append(Captured(data))
                taken = place + len(segment.data)
        return pieces

    def take(self, until: int) -> Iterator[Captured]:
        """The bytes of the segments that begin up to this place, each once, and the holes."""
        while self._waiting and self._waiting[0][0] <= until:
            place, _, segment = heapq.heappop(self._waiting)
            taken = place if self._taken is None else self._taken
            if place > taken:
                yield _hole(place - taken)
            if data := segment.data[max(0, taken - place) :]:
                self._taken = place + len(segment.data)
                yield Captured(data, segment.unix_time_s)

    def close(self) -> Iterator[Captured]:
        if self._taken is not None and self._end > self._taken:
            yield _hole(self._end - self._taken)

    def _place(self, segment: Segment) -> int:
        """Sequence numbers wrap, so take the place that is nearest to the end so far."""
        ahead = segment.sequence + bool(segment.flags & TH_SYN) - self._origin - self._end
        return self._end + (ahead + _SEQUENCES // 2) % _SEQUENCES - _SEQUENCES // 2


def _hole(size: int) -> Captured:
    return Captured(b"", cut=f"the capture lacks {counted(size, 'byte')} of a TCP stream")
