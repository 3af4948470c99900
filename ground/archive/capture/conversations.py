"""Packets out of network traffic. Each direction of each conversation is read on its own.

Segments wait in a window before they are read, in the capture's order. By then those that TCP sent
again have come, and enough of each conversation to tell whether it is ours and how it is framed.
"""

import re
from collections import Counter, OrderedDict, deque
from collections.abc import Iterable, Iterator

from dpkt.tcp import TH_FIN, TH_RST, TH_SYN

from ground.archive.capture.choice import FRAMES, STREAM, Framing, choose_framing, new_reader
from ground.archive.capture.network import Flow, Segment
from ground.archive.capture.reading import Reading
from ground.archive.capture.tcp import TcpStream
from ground.link import ax25, kiss
from ground.link.framing import OUR_START, Captured, Reader, holds_packet, is_whole, resembles_ours
from ground.link.packets import MAX_PACKET_BYTES, PRIMARY_HEADER_BYTES, packet_length
from ground.text import counted

_WINDOW_BYTES = 1 << 23
_BOOKKEEPING_BYTES = 600  # for each segment in the window
_MOST_CONVERSATIONS = 4096
_MOST_NAMED = 8
# A KISS data frame, or near the start a header of ours with a possible length.
_OUR_OPENING = re.compile(rb"\xc0\0|.{0,72}?%s.[\0-\3]" % OUR_START.pattern, re.DOTALL)


def read_conversations(segments: Iterable[Segment], reading: Reading) -> Iterator[Captured]:
    """Stream the packets of the conversations that carry any of ours."""
    tally = Counter[str]()
    window, held = deque[tuple[_Conversation, int | None, int]](), 0
    for conversation, place, size in _turns(segments, reading, tally):
        window.append((conversation, place, size + _BOOKKEEPING_BYTES))
        held += size + _BOOKKEEPING_BYTES
        while held > _WINDOW_BYTES:
            conversation, place, size = window.popleft()
            held -= size
            yield from conversation.read(place)
    for conversation, place, _ in window:
        yield from conversation.read(place)
    if tally["ours"] > _MOST_NAMED:
        reading.note(f"{counted(tally['ours'] - _MOST_NAMED, 'more stream')} held our packets.")
    if tally["others"]:
        reading.note(f"Passed over: {counted(tally['others'], 'stream')} with no packet of ours.")


def _turns(
    segments: Iterable[Segment], reading: Reading, tally: Counter[str]
) -> Iterator[tuple["_Conversation", int | None, int]]:
    """Add each segment to its conversation. Yield that, the place (None to end it) and the size."""
    known = OrderedDict[Flow, _Conversation]()
    for segment in segments:
        is_empty = not (segment.data or segment.cut_bytes or segment.flags & (TH_SYN | TH_FIN))
        if is_empty or segment.flags & TH_RST:
            continue
        conversation = known.pop(segment.flow, None)
        if conversation and conversation.tcp and not conversation.tcp.is_continued_by(segment):
            yield conversation, None, 0
            conversation = None
        known[segment.flow] = conversation = conversation or _Conversation(segment, reading, tally)
        yield conversation, conversation.add(segment), len(segment.data)
        if len(known) > _MOST_CONVERSATIONS:
            yield known.popitem(last=False)[1], None, 0
    for conversation in known.values():
        yield conversation, None, 0


class _Conversation:
    def __init__(self, first: Segment, reading: Reading, tally: Counter[str]) -> None:
        self.tcp = TcpStream(first) if first.flow.protocol == "TCP" else None
        self._flow, self._reading, self._tally = first.flow, reading, tally
        self._datagrams = deque[Segment]()
        self._cutter: _Cutter | None = None
        self._waiting = 0
        self._judged = 0  # of the waiting segments, which are known to hold nothing of ours
        self._passed = b""  # the end of what was passed over, where a packet may have begun

    def add(self, segment: Segment) -> int:
        self._waiting += 1
        if self.tcp:
            return self.tcp.add(segment)
        self._datagrams.append(segment)
        return 0

    def read(self, place: int | None) -> Iterator[Captured]:
        """Read the segment whose turn it is, or end the conversation."""
        if place is None:
            yield from self._close()
            return
        if not self._cutter and not self._judged:
            self._judge()
        self._waiting, self._judged = self._waiting - 1, max(0, self._judged - 1)
        for piece in self.tcp.take(place) if self.tcp else self._next_datagram():
            if not self._cutter:
                self._passed = (self._passed + piece.data)[-2 * MAX_PACKET_BYTES :]
                continue
            if self.tcp and self._passed:
                piece, self._passed = piece._replace(data=self._passed + piece.data), b""
            yield from self._cutter.feed(piece)

    def _next_datagram(self) -> Iterator[Captured]:
        segment = self._datagrams.popleft()
        cut = f"the capture cut {counted(segment.cut_bytes, 'byte')} off a frame"
        yield Captured(segment.data, segment.unix_time_s, cut=cut if segment.cut_bytes else "")

    def _judge(self) -> None:
        """Look at all that waits, and choose a framing if it is ours."""
        self._judged = self._waiting
        if self.tcp:
            pieces = [Captured(self._passed)] * bool(self._passed) + self.tcp.waiting()
        else:
            pieces = [Captured(segment.data) for segment in self._datagrams]
        data = b"".join(piece.data for piece in pieces)
        if not (holds_packet(data) or (not self._passed and _begins_as_ours(data))):
            return
        framing, _ = choose_framing(iter(pieces), may_be_frames=not self.tcp)
        opens_a_frame = data.startswith(kiss.FEND) or OUR_START.match(data) is not None
        has_start = not self.tcp or self.tcp.has_start or opens_a_frame
        self._cutter = _Cutter(framing, self._reading, self.tcp is not None, has_start)
        self._tally["ours"] += 1
        if self._tally["ours"] <= _MOST_NAMED:
            self._reading.note(f"{self._flow}: {framing}.")

    def _close(self) -> Iterator[Captured]:
        if not self._cutter:
            self._tally["others"] += bool(self._passed)
            return
        if self.tcp:
            for hole in self.tcp.close():
                yield from self._cutter.feed(hole)
            if self.tcp.is_misnumbered:
                self._reading.doubt(
                    "TCP segments with the same sequence number differ, so they are read in the "
                    "capture's order.",
                    str(self._flow),
                )
        yield from self._cutter.close(has_end=not self.tcp or self.tcp.has_end)


class _Cutter:
    """Cuts one conversation into packets, and tells what the capture cut from what was damaged."""

    def __init__(self, framing: Framing, reading: Reading, is_tcp: bool, has_start: bool) -> None:
        self._framing, self._reading = framing, reading
        self._reader: Reader = new_reader(framing, reading)
        # Programs that send packets by TCP put lengths, times and signatures between them.
        self._has_headers = is_tcp and framing == STREAM
        self._lacks_start = not has_start
        self._follows_hole = False

    def feed(self, piece: Captured) -> Iterator[Captured]:
        if not piece.cut:
            yield from self._sifted(self._reader.feed(piece))
            return
        found = [*self._reader.feed(piece._replace(cut="")), *self._reader.close()]
        # The last of these is what the capture left of a frame, unless it is whole.
        yield from self._sifted(found if found and is_whole(found[-1].data) else found[:-1])
        yield Captured(b"", cut=piece.cut)
        self._reader = new_reader(self._framing, self._reading)
        self._follows_hole = self._framing != FRAMES

    def close(self, has_end: bool) -> Iterator[Captured]:
        for each in self._sifted(self._reader.close()):
            if not has_end and _is_unfinished(each):
                each = Captured(b"", cut="the capture ends inside a frame")
            yield each

    def _sifted(self, found: Iterable[Captured]) -> Iterator[Captured]:
        for each in found:
            lacks_start, follows_hole = self._lacks_start, self._follows_hole
            self._lacks_start = self._follows_hole = False
            if not (lacks_start or follows_hole or self._has_headers) or is_whole(each.data):
                yield each
                continue
            is_header = self._has_headers and not (each.foreign or resembles_ours(each.data))
            if not (follows_hole or is_header):
                is_cut = lacks_start and not each.foreign
                yield Captured(b"", cut="the capture begins inside a frame") if is_cut else each


def _is_unfinished(piece: Captured) -> bool:
    if piece.foreign or is_whole(piece.data):
        return False
    header = OUR_START.search(piece.data)
    data = piece.data[header.start() :] if header else b""
    return len(data) < PRIMARY_HEADER_BYTES or len(data) < packet_length(data)


def _begins_as_ours(data: bytes) -> bool:
    """So that a conversation counts even if all its packets are damaged, cut or another's."""
    return bool(_OUR_OPENING.match(data) or ax25.unwrap(data[: ax25.LONGEST_HEADER_BYTES]))
