"""Our packets out of frames and byte streams, and what else lies between them.

The live station and the decoder of captures both read through this module.
"""

import re
from binascii import crc_hqx
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from fsw.dictionary.codes import LIVE_APID
from fsw.dictionary.telemetry import TELEMETRY
from ground.link import ax25, kiss, signing
from ground.link.packets import MAX_PACKET_BYTES, PRIMARY_HEADER_BYTES, damage, packet_length

_OUR_IDS = {(0x0800 | message.apid).to_bytes(2) for message in TELEMETRY}
_OUR_IDS.add((0x1800 | LIVE_APID).to_bytes(2))
OUR_START = re.compile(b"(?:%s)[\xc0-\xff]" % b"|".join(map(re.escape, sorted(_OUR_IDS))))
"""How our packets begin, with or without KISS escapes."""

_IDLE_APID = 0x7FF
_LONGEST_PACKET_BYTES = 65_536 + PRIMARY_HEADER_BYTES
# Fill bytes, line ends, HDLC flags and the CCSDS sync marker. Two of them can begin a packet.
_FILL = re.compile(
    rb"(?:[\0\n](?!.[\xc0-\xff].[\0-\3])|[\x55\xaa\x7e]|\r\n|\xff{1,1024}(?!\xff)"
    rb"|\x1a\xcf\xfc\x1d)*+",
    re.DOTALL,
)
_ANY_HEADER = re.compile(rb"[\0-\x1f].{5}", re.DOTALL)
_TEXT = re.compile(rb"[\t\n\r\x1b -~]+")

_STAMPS_S = range(946_684_800, 4_102_444_800)  # the years 2000 to 2099


class Captured(NamedTuple):
    """A packet, whole or not, and when it was received if the file says so."""

    data: bytes
    unix_time_s: float | None = None
    foreign: str = ""
    """What it is, if it is sound but another sender's."""
    cut: str = ""
    """What the capture lacks here, through no fault of the link."""


class Reader(Protocol):
    """One way to cut bytes, which arrive in pieces, into packets."""

    def feed(self, piece: Captured) -> Iterator[Captured]:
        """Yield what the piece completes."""

    def close(self) -> Iterator[Captured]:
        """Yield what is left when no more will come."""


class FrameReader:
    """For pieces that are each a frame."""

    def feed(self, piece: Captured) -> Iterator[Captured]:
        return unpack(piece)

    def close(self) -> Iterator[Captured]:
        return iter(())


class KissReader:
    """For a KISS stream. `read_stamp` finds the time in text that a logger put between frames."""

    def __init__(self, read_stamp: Callable[[str], float | None] = lambda _: None) -> None:
        self._read_stamp = read_stamp
        self._deframer = kiss.Deframer()
        self._stamp_s: float | None = None
        self._time_s: float | None = None

    def feed(self, piece: Captured) -> Iterator[Captured]:
        for frame in self.frames(piece):
            yield from unpack(frame)

    def close(self) -> Iterator[Captured]:
        return self.feed(Captured(kiss.FEND))

    def frames(self, piece: Captured) -> Iterator[Captured]:
        """The frames that came over the air, without what the modem says for itself."""
        self._time_s = piece.unix_time_s or self._time_s
        for frame in self._deframer.split(piece.data):
            command = kiss.command_of(frame)
            if command == kiss.TIME_STAMP and len(frame) == 9:
                milliseconds = int.from_bytes(frame[1:])
                self._stamp_s = milliseconds / 1000 if milliseconds // 1000 in _STAMPS_S else None
            elif _TEXT.fullmatch(frame):  # a banner, a line end or a logger's stamp
                self._stamp_s = self._read_stamp(frame.decode()) or self._stamp_s
            elif command == kiss.SET_HARDWARE and not OUR_START.search(frame):
                continue
            elif payload := kiss.payload_of(frame):
                yield Captured(payload, self._stamp_s or self._time_s)
                self._stamp_s = None


class StreamReader:
    """For packets end to end. After damage, the next is found by its header and CRC."""

    def __init__(self) -> None:
        self._data = b""
        self._searched = self._dropped = 0
        self._is_lost = False
        # Where in the stream each time takes over. A false header can hold later packets back.
        self._times = deque[tuple[int, float | None]]([(0, None)])

    def feed(self, piece: Captured) -> Iterator[Captured]:
        if piece.unix_time_s:
            self._times.append((self._dropped + len(self._data), piece.unix_time_s))
        self._data += piece.data
        return self._read(may_grow=True)

    def close(self) -> Iterator[Captured]:
        return self._read(may_grow=False)

    def _read(self, may_grow: bool) -> Iterator[Captured]:
        data, at = self._data, 0
        start, end = _next_packet(data, self._searched, may_grow)
        while end:
            if start > at and not self._is_lost:
                yield from _between(data[at:start], self._time_until(start))
            yield Captured(data[start:end], self._time_until(end))
            at, self._is_lost = end, False
            start, end = _next_packet(data, end, may_grow)
        time_s = self._time_until(start)
        if not self._is_lost and (not may_grow or start - at > 3 * _LONGEST_PACKET_BYTES):
            others, used = _others(data[at:start], time_s)
            yield from others
            at += used
            if _is_banner(data[at:start]):
                at = start
            elif at < start and (not may_grow or start - at > 2 * _LONGEST_PACKET_BYTES):
                yield Captured(data[at:start][: kiss.MAX_FRAME_BYTES], time_s)
                self._is_lost = True
        at = start if self._is_lost else at
        self._data, self._searched = data[at:], start - at
        self._dropped += at

    def _time_until(self, end: int) -> float | None:
        """When the byte before `end` arrived. Earlier times are forgotten."""
        while len(self._times) > 1 and self._times[1][0] < self._dropped + end:
            self._times.popleft()
        return self._times[0][1]


def unpack(frame: Captured) -> Iterator[Captured]:
    """The packets in a frame. Any header or trailer around them is passed over."""
    if not frame.data or is_whole(frame.data):
        return iter((frame,))
    return _unpacked(frame.data, frame.unix_time_s)


def holds_packet(data: bytes) -> bool:
    """Whether a whole packet of ours is anywhere in the bytes, with or without KISS escapes."""
    return bool(_next_packet(data, 0)[1] or _next_packet(kiss.unescape(data), 0)[1])


def whole_packets(data: bytes) -> Iterator[tuple[int, int]]:
    """The start and end of each of our packets whose CRC is right."""
    start, end = _next_packet(data, 0)
    while end:
        yield start, end
        start, end = _next_packet(data, end)


def is_whole(frame: bytes) -> bool:
    """Whether the frame is exactly one packet, or one signed command."""
    if not damage(frame):
        return True
    command = signing.packet_of(frame)
    return command[:1] == b"\x18" and not damage(command)


def _next_packet(data: bytes, at: int, may_grow: bool = False) -> tuple[int, int]:
    """The start and end of our next whole packet; or where to look again, and 0."""
    while found := OUR_START.search(data, at):
        start = found.start()
        has_header = start + PRIMARY_HEADER_BYTES <= len(data)
        end = start + (packet_length(data, start) if has_header else MAX_PACKET_BYTES)
        if end - start <= MAX_PACKET_BYTES:
            if end > len(data) and may_grow:
                return start, 0
            if not damage(data[start:end]):
                return start, end
        at = start + 1
    return max(at, len(data) - 2) if may_grow else len(data), 0


def _unpacked(frame: bytes, time_s: float | None) -> Iterator[Captured]:
    ui_frame = ax25.unwrap(frame)
    data = ui_frame.payload if ui_frame else frame
    spans = list(whole_packets(data))
    if not spans:
        others, used = _others(data, time_s)
        if used == len(data) or resembles_ours(data[used:]):
            yield from _between(data, time_s)
        elif ui_frame:
            yield Captured(
                frame, time_s, f"an AX.25 frame from {ui_frame.source or 'no call sign'}"
            )
        elif ax25.is_addressed(frame):
            yield Captured(frame, time_s, "an AX.25 frame that is not a UI frame")
        else:
            yield from others or [
                Captured(data, time_s, "a beacon in text" if _is_banner(data) else "")
            ]
        return
    at = 0
    for start, end in [*spans, (len(data), 0)]:
        if start > at:
            rest = _between(data[at:start], time_s)
            yield from (each for each in rest if each.foreign or resembles_ours(each.data))
        if at := end:
            yield Captured(data[start:end], time_s)


def _between(data: bytes, time_s: float | None) -> list[Captured]:
    """Sort bytes that hold no whole packet of ours. All after the first damage counts as one."""
    others, used = _others(data, time_s)
    if used < len(data) and not _is_banner(data[used:]):
        others.append(Captured(data[used : used + kiss.MAX_FRAME_BYTES], time_s))
    return others


def _others(data: bytes, time_s: float | None) -> tuple[list[Captured], int]:
    """Other missions' packets at the start, and how far they, idle packets and fill reach."""
    others, at = [], _after_fill(data, 0)
    while _ANY_HEADER.match(data, at) and (end := at + packet_length(data, at)) <= len(data):
        packet = data[at:end]
        apid = int.from_bytes(packet[:2]) & _IDLE_APID
        # It need carry no CRC. Noise is seldom marked as unsegmented, or of just the right length.
        is_followed = end == len(data) or (packet[2] >= 0x40 and _ANY_HEADER.match(data, end))
        is_sound = packet[2] >= 0xC0 or apid == _IDLE_APID or (is_followed and end - at > 8)
        if not is_sound or _is_ours_damaged(packet):
            break
        if apid != _IDLE_APID:
            others.append(Captured(packet, time_s, f"APID {apid:#x}"))
        at = _after_fill(data, end)
    return others, at


def _after_fill(data: bytes, at: int) -> int:
    while True:
        at = fill.end() if (fill := _FILL.match(data, at)) else at
        header = data[at : at + ax25.LONGEST_HEADER_BYTES]
        if not (ui_frame := ax25.unwrap(header)):
            return at
        at += len(header) - len(ui_frame.payload)


def _is_banner(data: bytes) -> bool:
    return len(data) > 3 and _TEXT.fullmatch(data) is not None


def _is_ours_damaged(packet: bytes) -> bool:
    """By its first two bytes, or by a CRC that is right once those are put back."""
    return packet[:2] in _OUR_IDS or any(not crc_hqx(i + packet[2:], 0xFFFF) for i in _OUR_IDS)


def resembles_ours(data: bytes) -> bool:
    if OUR_START.search(data):
        return True
    return len(data) > PRIMARY_HEADER_BYTES and _is_ours_damaged(data[: packet_length(data)])
