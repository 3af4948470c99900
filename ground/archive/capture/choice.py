"""Which framing a run of bytes has: each is tried on its start, and the CRCs decide."""

from collections.abc import Iterable, Iterator
from typing import Literal

from ground.archive.capture.reading import Reading
from ground.archive.capture.stamps import Stamps
from ground.link import kiss
from ground.link.framing import Captured, FrameReader, KissReader, Reader, StreamReader
from ground.link.packets import decode_known

Framing = Literal["KISS frames", "separate frames", "packets end to end"]
KISS: Framing = "KISS frames"
FRAMES: Framing = "separate frames"
STREAM: Framing = "packets end to end"

SAMPLE_BYTES = (1 << 14, 1 << 18, 1 << 21)
"""The next is tried if one holds no packet of ours."""


def choose_framing(
    pieces: Iterator[Captured], may_be_frames: bool
) -> tuple[Framing, list[Captured]]:
    """The framing that finds most packets, and the pieces that were used up to learn it."""
    sample, size = list[Captured](), 0
    for wanted in SAMPLE_BYTES:
        for piece in pieces:
            sample.append(piece)
            if (size := size + len(piece.data)) >= wanted:
                break
        may_be_frames &= all(len(piece.data) <= 2 * kiss.MAX_FRAME_BYTES for piece in sample)
        others = [FRAMES, STREAM] if may_be_frames else [STREAM]
        is_kiss = bool(sample) and sample[0].data.startswith(kiss.FEND)
        order = [KISS, *others] if is_kiss else [*others, KISS]
        scores = {each: _score(list(read_all(new_reader(each), sample))) for each in order}
        best = max(scores, key=scores.__getitem__)
        if scores[best][0] or size < wanted:
            break
    return best, sample


def new_reader(framing: Framing, reading: Reading | None = None) -> Reader:
    """Without a `reading` to report to, times written between KISS frames are not read."""
    if framing != KISS:
        return FrameReader() if framing == FRAMES else StreamReader()
    if reading is None:
        return KissReader()
    stamps = Stamps(reading)
    return KissReader(lambda text: stamps.take(text)[0])


def read_all(reader: Reader, pieces: Iterable[Captured]) -> Iterator[Captured]:
    for piece in pieces:
        yield from reader.feed(piece)
    yield from reader.close()


def _score(found: list[Captured]) -> tuple[int, bool]:
    """The packets found, and then whether KISS's marks were left over between them as damage."""
    whole = sum(not each.foreign and decode_known(each.data) is not None for each in found)
    return whole, not (whole and any(map(_ends_in_kiss, found)))


def _ends_in_kiss(piece: Captured) -> bool:
    return piece.data.endswith(kiss.FEND + b"\0") and decode_known(piece.data) is None
