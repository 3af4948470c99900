"""Packets that come down inside others: records in chunks of the log, and segments."""

from ground.link.framing import whole_packets
from ground.link.packets import MAX_PACKET_BYTES, Packet, decode_known
from ground.link.parts import Segments

_PAGE_BYTES = MAX_PACKET_BYTES  # so that a packet lies within a page of any of its bytes
_MOST_PAGES = 2048


class Carried:
    """Joins the pieces in whatever order they are heard."""

    def __init__(self) -> None:
        self._segments = Segments()
        self._pages: dict[int, tuple[bytearray, bytearray]] = {}  # bytes, and 1 for each heard

    def add(self, packet: Packet) -> list[Packet]:
        """The packets that this one completes. They may have been heard before."""
        if packet.name == "SEGMENT":
            joined = self._segments.add(packet)
            return [joined, *self.add(joined)] if joined else []
        if packet.name == "LOG":
            records = self._records(packet["offset"], packet["data"])
            return list(filter(None, map(decode_known, records)))
        return []

    def _records(self, offset: int, chunk: bytes) -> list[bytes]:
        first, empty = offset // _PAGE_BYTES - 1, bytes(_PAGE_BYTES)
        pages = [self._pages.pop(first + number, (empty, empty)) for number in range(4)]
        data, heard = (bytearray().join(parts) for parts in zip(*pages, strict=True))
        start = offset - first * _PAGE_BYTES
        end = start + len(chunk)
        pairs = zip(data[start:end], chunk, heard[start:end], strict=True)
        if any(known and old != new for old, new, known in pairs):  # the flash was erased
            self._pages.clear()
            heard = bytearray(len(heard))
        data[start:end], heard[start:end] = chunk, b"\1" * len(chunk)
        for number in range(len(pages)):
            page = slice(number * _PAGE_BYTES, (number + 1) * _PAGE_BYTES)
            self._pages[first + number] = data[page], heard[page]
        while len(self._pages) > _MOST_PAGES:
            del self._pages[next(iter(self._pages))]
        low, high = heard.rfind(0, 0, start) + 1, (heard + b"\0").find(0, end)
        known = bytes(data[low:high])
        return [known[a:b] for a, b in whole_packets(known) if low + a < end and low + b > start]
