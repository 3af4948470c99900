"""Packets out of whatever telemetry was saved in. The kind of file is told from its content."""

import io
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from math import isnan
from pathlib import Path

from ground.archive.capture.choice import SAMPLE_BYTES, choose_framing, new_reader, read_all
from ground.archive.capture.conversations import read_conversations
from ground.archive.capture.hex_dump import PIECE_BYTES
from ground.archive.capture.network import find_ip, segments
from ground.archive.capture.packing import unpacked, unread_format
from ground.archive.capture.pcap_file import Record, pcap_format, read_pcap
from ground.archive.capture.reading import Reading
from ground.archive.capture.text_log import read_text, text_encoding
from ground.archive.store import SQLITE_MAGIC, Archive
from ground.errors import InputError
from ground.link.framing import Captured, holds_packet, unpack

__all__ = ["Captured", "Reading", "read_capture"]

_FRAMES_SEARCHED_FOR_IP = 64


def read_capture(path: Path, reading: Reading | None = None) -> Iterator[Captured]:
    """Stream the packets of a file, with the damage and other senders' traffic between them."""
    reading = reading or Reading()
    count = timed = 0
    for each in _read_file(path, reading):
        if each.unix_time_s and isnan(each.unix_time_s):
            each = each._replace(unix_time_s=None)
        count, timed = count + (not each.cut), timed + (each.unix_time_s is not None)
        yield each
    if timed < count:
        reading.note(f"Frames with a reception time: {timed:,} of {count:,}.")
    if reading.time_field and not timed:
        reading.doubt(f"No time was found under the name {reading.time_field}.")


def _read_file(path: Path, reading: Reading) -> Iterator[Captured]:
    with io.BufferedReader(io.FileIO(path), PIECE_BYTES) as stored:
        file = unpacked(stored, reading)
        head = file.peek(PIECE_BYTES)
        if head.startswith(SQLITE_MAGIC):
            if file is not stored:
                raise InputError(f"{path} is a compressed archive: unpack it first")
            reading.note("Read as an archive of the station.")
            with Archive(path) as archive:
                for frame in archive.frames():
                    yield from unpack(Captured(frame.data, frame.unix_time_s))
        elif name := pcap_format(head):
            reading.note(f"Read as a {name} file.")
            yield from read_conversations(segments(read_pcap(file, reading), reading), reading)
        elif (name := unread_format(head)) and not holds_packet(head):
            raise InputError(f"{path} is {name}")
        elif encoding := text_encoding(head):
            reading.note("Read as text.")
            yield from _read_log(read_text(file, encoding, reading), reading)
        else:
            reading.note("Read as binary data.")
            chunks = iter(partial(file.read, SAMPLE_BYTES[0]), b"")
            yield from _read_pieces(map(Captured, chunks), reading, is_text=False)


def _read_log(pieces: Iterator[Captured], reading: Reading) -> Iterator[Captured]:
    first = list(islice(pieces, _FRAMES_SEARCHED_FOR_IP))
    pieces = chain(first, pieces)
    # One frame among many may look like IP by chance.
    if 4 * sum(find_ip(piece.data) is not None for piece in first) <= len(first):
        return _read_pieces(pieces, reading, is_text=True)
    reading.note("The text shows network traffic.")
    records = (Record(piece.data, piece.unix_time_s) for piece in pieces)
    return read_conversations(segments(records, reading), reading)


def _read_pieces(pieces: Iterator[Captured], reading: Reading, is_text: bool) -> Iterator[Captured]:
    framing, sample = choose_framing(pieces, may_be_frames=is_text)
    reading.note(f"Framing: {framing}.")
    return read_all(new_reader(framing, reading), chain(sample, pieces))
