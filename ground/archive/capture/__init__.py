"""Packets out of whatever telemetry was saved in. The kind of file is told from its content."""

import io
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path

from ground.archive.capture.framing import Captured, from_frames, from_kiss, from_stream
from ground.archive.capture.hex_dump import PIECE_BYTES
from ground.archive.capture.network import is_pcap, read_pcap, without_ip
from ground.archive.capture.text_log import read_text, text_encoding
from ground.archive.store import SQLITE_MAGIC, Archive
from ground.link import kiss
from ground.link.packets import decode_known

__all__ = ["Captured", "read_capture"]

_Reader = Callable[[Iterable[Captured]], Iterator[Captured]]
_SAMPLE_BYTES = (1 << 14, 1 << 18, 1 << 21)  # the next, if one holds no packet of ours


def read_capture(path: Path) -> Iterator[Captured]:
    """Stream the packets of a file, with the damage and other senders' traffic between them."""
    with io.BufferedReader(io.FileIO(path), PIECE_BYTES) as file:
        head = file.peek(PIECE_BYTES)
        if head.startswith(SQLITE_MAGIC):
            with Archive(path) as archive:
                frames = (Captured(frame.data, frame.unix_time_s) for frame in archive.frames())
                yield from from_frames(frames)
        elif is_pcap(head):
            yield from _best_reading(without_ip(read_pcap(file)), from_frames, from_stream)
        elif encoding := text_encoding(head):
            yield from _best_reading(
                without_ip(read_text(file, encoding)), from_frames, from_stream
            )
        else:
            chunks = iter(partial(file.read, _SAMPLE_BYTES[0]), b"")
            yield from _best_reading(map(Captured, chunks), from_stream)


def _best_reading(pieces: Iterator[Captured], *readers: _Reader) -> Iterator[Captured]:
    """Try each way of cutting the start of the file, and go on with the one that finds most."""
    sample, size = list[Captured](), 0
    for wanted in _SAMPLE_BYTES:
        for piece in pieces:
            sample.append(piece)
            if (size := size + len(piece.data)) >= wanted:
                break
        if any(len(piece.data) > 2 * kiss.MAX_FRAME_BYTES for piece in sample):
            readers = (from_stream,)
        is_kiss = bool(sample) and sample[0].data.startswith(kiss.FEND)
        order = (from_kiss, *readers) if is_kiss else (*readers, from_kiss)
        scores = {reader: _score(list(reader(sample))) for reader in order}
        best = max(scores, key=scores.__getitem__)
        if scores[best][0] or size < wanted:
            break
    return best(chain(sample, pieces))


def _score(reading: list[Captured]) -> tuple[int, bool]:
    """The packets found, and then whether KISS's marks were left over between them as damage."""
    whole = sum(not each.foreign and decode_known(each.data) is not None for each in reading)
    return whole, not (whole and any(map(_ends_in_kiss, reading)))


def _ends_in_kiss(piece: Captured) -> bool:
    return piece.data.endswith(kiss.FEND + b"\0") and decode_known(piece.data) is None
