"""Frames out of whatever telemetry was saved in: an archive, KISS, bare packets or hex."""

import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from fsw.dictionary.codes import LIVE_APID, RECORD_APID
from ground.archive.hex_dump import read_hex, text_encoding
from ground.archive.store import SQLITE_MAGIC, Archive
from ground.link import kiss, signing
from ground.link.packets import MAX_PACKET_BYTES, PRIMARY_HEADER_BYTES, damage, packet_length

_CHUNK_BYTES = 65_536
# The first two bytes of our telemetry and commands, by which a lost place is found again.
_PACKET_START = re.compile(
    b"|".join(
        re.escape((flags | apid).to_bytes(2))
        for flags, apid in ((0x0800, LIVE_APID), (0x0800, RECORD_APID), (0x1800, LIVE_APID))
    )
)


class Captured(NamedTuple):
    """A frame, whole or not. Only an archive knows when it was received."""

    data: bytes
    unix_time_s: float | None = None


def read_capture(path: Path) -> Iterator[Captured]:
    """Stream the frames of a file. Its kind is told from its content, not its name."""
    with io.BufferedReader(io.FileIO(path), _CHUNK_BYTES) as file:
        head = file.peek(_CHUNK_BYTES)
        if head.startswith(SQLITE_MAGIC):
            with Archive(path) as archive:
                yield from (Captured(frame.data, frame.unix_time_s) for frame in archive.frames())
            return
        encoding = text_encoding(head)
        chunks = (
            read_hex(file, encoding) if encoding else iter(partial(file.read, _CHUNK_BYTES), b"")
        )
        yield from map(Captured, _frames(chunks))


def _frames(chunks: Iterator[bytes]) -> Iterator[bytes]:
    head = bytearray()
    for chunk in chunks:
        head += chunk
        if len(head) >= _CHUNK_BYTES:
            break
    cut = _kiss_frames if _is_kiss(bytes(head)) else _bare_packets
    return cut(chain([bytes(head)], chunks))


def _is_kiss(head: bytes) -> bool:
    """Bare packets are full of C0 too, but then no piece between two of them is a packet."""
    frames = kiss.Deframer().feed(head[head.find(kiss.FEND) :])
    if any(not damage(frame) or not damage(signing.packet_of(frame)) for frame in frames):
        return True
    return head.startswith(kiss.FEND) and all(map(damage, _bare_packets(iter([head]))))


def _kiss_frames(chunks: Iterator[bytes]) -> Iterator[bytes]:
    deframer = kiss.Deframer()
    for chunk in chain(chunks, [kiss.FEND]):  # which also ends a frame that was cut off
        yield from filter(None, deframer.feed(chunk))


def _bare_packets(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Packets end to end. What lies between two whole ones comes out as one damaged frame."""
    data, skipped = b"", b""
    for chunk in chain(chunks, [None]):
        data, at = data + (chunk or b""), 0
        # Short of the end of the file, leave what a packet could still be growing from.
        end = len(data) if chunk is None else len(data) - MAX_PACKET_BYTES
        while at < end:
            has_header = at + PRIMARY_HEADER_BYTES <= len(data)
            length = packet_length(data, at) if has_header else 0
            if length <= MAX_PACKET_BYTES and not damage(packet := data[at : at + length]):
                if skipped:
                    yield skipped
                yield packet
                at, skipped = at + length, b""
                continue
            found = _PACKET_START.search(data, at + 1)
            resume = found.start() if found else end
            skipped = (skipped + data[at:resume])[: kiss.MAX_FRAME_BYTES]
            at = resume
        data = data[at:]
    if skipped not in (b"", b"\0"):  # a dump in 16-bit words pads an odd length
        yield skipped
