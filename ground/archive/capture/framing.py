"""Our packets out of frames and byte streams, and what else lies between them."""

import re
from binascii import crc_hqx
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from fsw.dictionary.codes import LIVE_APID
from fsw.dictionary.telemetry import TELEMETRY
from ground.archive.capture.stamps import take_stamp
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

_DATA, _SET_HARDWARE, _TIME_STAMP, _ACKMODE = 0, 6, 9, 12
# KISS command -> length with the command byte: the settings, a poll, and return.
_MODEM_FRAME_BYTES = {1: 2, 2: 2, 3: 2, 4: 2, 5: 2, 14: 1, 15: 1}


class Captured(NamedTuple):
    """A packet, whole or not, and when it was received if the file says so."""

    data: bytes
    unix_time_s: float | None = None
    foreign: str = ""
    """What it is, if it is sound but another sender's."""


def from_frames(frames: Iterable[Captured]) -> Iterator[Captured]:
    """For frames whose ends are known. Any header or trailer around a packet is passed over."""
    for frame in frames:
        if not frame.data or _is_whole(frame.data):
            yield frame
        else:
            yield from _unpacked(frame.data, frame.unix_time_s)


def from_kiss(chunks: Iterable[Captured]) -> Iterator[Captured]:
    """For a KISS stream. The link's deframer hides the modem's frames, and with them the times."""
    unfinished, stamp_s, time_s = b"", None, None
    for chunk in chain(chunks, [Captured(kiss.FEND)]):  # which ends a frame that was cut off
        time_s = chunk.unix_time_s or time_s
        *frames, unfinished = (unfinished + chunk.data).split(kiss.FEND)
        unfinished = unfinished[: kiss.MAX_FRAME_BYTES]
        for escaped in filter(None, frames):
            frame = escaped.replace(b"\xdb\xdc", kiss.FEND).replace(b"\xdb\xdd", b"\xdb")
            command = frame[0] & 0x0F
            if command == _TIME_STAMP and len(frame) == 9:  # as gr-satellites writes it
                stamp_s = int.from_bytes(frame[1:]) / 1000
            elif _TEXT.fullmatch(frame):  # a banner, a line end or a logger's stamp
                stamp_s = take_stamp(frame.decode())[0] or stamp_s
            elif payload := _kiss_payload(command, frame):
                yield from from_frames([Captured(payload, stamp_s or time_s)])
                stamp_s = None


def from_stream(chunks: Iterable[Captured]) -> Iterator[Captured]:
    """For packets end to end. After damage, the next is found by its header and CRC."""
    data, searched, time_s, is_lost = b"", 0, None, False
    for chunk in chain(chunks, [None]):
        if chunk:
            data, time_s = data + chunk.data, chunk.unix_time_s or time_s
        at = 0
        while True:
            start, end = _next_packet(data, searched, may_grow=chunk is not None)
            if not end:
                break
            if start > at and not is_lost:
                yield from _between(data[at:start], time_s)
            yield Captured(data[start:end], time_s)
            at, searched, is_lost = end, end, False
        if not is_lost and (chunk is None or start - at > 3 * _LONGEST_PACKET_BYTES):
            others, used = _others(data[at:start], time_s)
            yield from others
            at += used
            if _is_banner(data[at:start]):
                at = start
            elif at < start and (chunk is None or start - at > 2 * _LONGEST_PACKET_BYTES):
                yield Captured(data[at:start][: kiss.MAX_FRAME_BYTES], time_s)
                is_lost = True
        at = start if is_lost else at
        data, searched = data[at:], start - at


def whole_packets(data: bytes) -> Iterator[tuple[int, int]]:
    """The start and end of each of our packets whose CRC is right."""
    start, end = _next_packet(data, 0)
    while end:
        yield start, end
        start, end = _next_packet(data, end)


def _is_whole(frame: bytes) -> bool:
    if not damage(frame):
        return True
    command = signing.packet_of(frame)
    return command[:1] == b"\x18" and not damage(command)


def _kiss_payload(command: int, frame: bytes) -> bytes:
    """Nothing of a frame for the modem, and all of one whose command byte is damaged."""
    if command in (_DATA, _ACKMODE):
        return frame[1 if command == _DATA else 3 :]
    if command == _SET_HARDWARE and not OUR_START.search(frame):
        return b""
    return b"" if _MODEM_FRAME_BYTES.get(command) == len(frame) else frame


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
        if used == len(data) or _resembles_ours(data[used:]):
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
            yield from (each for each in rest if each.foreign or _resembles_ours(each.data))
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


def _resembles_ours(data: bytes) -> bool:
    if OUR_START.search(data):
        return True
    return len(data) > PRIMARY_HEADER_BYTES and _is_ours_damaged(data[: packet_length(data)])
