"""Frames over a transport: in KISS, under AX.25 call signs if asked, and never one's own echo."""

from collections import deque

from fsw.dictionary.codes import RECORD_APID
from ground.errors import InputError
from ground.link import ax25, framing, kiss, signing
from ground.link.errors import notices
from ground.link.framing import Captured
from ground.link.packets import damage
from ground.link.transport import DEFAULT_MAX_FRAME_BYTES, LEAST_MAX_FRAME_BYTES, Transport

_ECHOES_KNOWN = 256
_REQUEST_ID_BYTES = 4  # of a command's header, which every report on it repeats
_RECORD_START = (0x0800 | RECORD_APID).to_bytes(2)


class Radio:
    """`call_signs` are the station's and the spacecraft's. Without them frames are bare."""

    def __init__(
        self,
        transport: Transport,
        call_signs: tuple[str, str] | None = None,
        max_frame_bytes: int = DEFAULT_MAX_FRAME_BYTES,
    ) -> None:
        if max_frame_bytes < LEAST_MAX_FRAME_BYTES:
            raise InputError(f"the largest frame must be at least {LEAST_MAX_FRAME_BYTES} bytes")
        self.transport = transport
        self._call_signs = call_signs and tuple(map(ax25.call_sign, call_signs))
        self._max_frame_bytes = max_frame_bytes
        self._spacecraft = self._call_signs[1] if self._call_signs else None
        self._downlink = _Downlink(may_be_bare=not call_signs)
        self._sent = deque[bytes](maxlen=_ECHOES_KNOWN)

    @property
    def room(self) -> int:
        """The most bytes that `send` takes."""
        return self._max_frame_bytes - (ax25.HEADER_BYTES if self._call_signs else 0)

    def send(self, payload: bytes) -> None:
        self._sent.append(payload)
        frame = ax25.wrap(payload, *self._call_signs) if self._call_signs else payload
        self.transport.send(kiss.encode(frame))

    def receive(self, timeout_s: float) -> list[bytes]:
        """The spacecraft's packets, each without what it came in, and other frames as they are."""
        frames = self._downlink.feed(self.transport.receive(timeout_s))
        return [data for frame in frames for data in self._unpack(frame)]

    def describe(self, frame: bytes) -> str:
        """What an operator should know of a frame that holds no packet of the dictionary."""
        if (source := _source(frame)) in (None, self._spacecraft):
            return "that is noise or another spacecraft, or the modem's settings are wrong"
        if self._call_signs:
            return f"the last was AX.25 from {source}, not {self._call_signs[1]}"
        return f"the last was AX.25 from {source}: give the call signs with --ax25"

    def _unpack(self, frame: bytes) -> list[bytes]:
        if not damage(frame):
            return [frame]
        if any(sent in frame for sent in self._sent):
            return []
        source = _source(frame)
        if source is not None and self._spacecraft is None and self._answers_us(frame):
            self._spacecraft = source
            notices.warning("the spacecraft answers in AX.25, as %s", source or "no call sign")
        if source not in (None, self._spacecraft):
            return [frame]
        pieces = list(framing.unpack(Captured(frame)))
        is_damaged = any(not each.foreign and not framing.is_whole(each.data) for each in pieces)
        if is_damaged and any(each.data.startswith(_RECORD_START) for each in pieces):
            return [frame]  # It may be a chunk of the log, whose records are not news.
        return [each.data for each in pieces]

    def _answers_us(self, frame: bytes) -> bool:
        ids = (signing.packet_of(sent)[:_REQUEST_ID_BYTES] for sent in self._sent)
        return framing.holds_packet(frame) and any(request_id in frame for request_id in ids)


class _Downlink:
    """Reads KISS, unless reading packets end to end has found more of them."""

    def __init__(self, may_be_bare: bool) -> None:
        self._may_be_bare = may_be_bare
        self._kiss = framing.KissReader()
        self._stream = framing.StreamReader()
        self._stream_lead = 0

    def feed(self, data: bytes) -> list[bytes]:
        if not data:
            return []
        frames = [frame.data for frame in self._kiss.frames(Captured(data))]
        if not self._may_be_bare:
            return frames
        bare = [piece.data for piece in self._stream.feed(Captured(data))]
        self._stream_lead += sum(map(framing.is_whole, bare))
        self._stream_lead -= sum(len(list(framing.whole_packets(frame))) for frame in frames)
        self._may_be_bare = self._stream_lead >= -1  # Only KISS escapes hide packets from it.
        # A lead of one may only mean that the end of a KISS frame is still to come.
        return bare if self._stream_lead > 1 else frames


def _source(frame: bytes) -> str | None:
    """The call sign in the AX.25 header before the first packet, if there is such a header."""
    if addressed := ax25.unwrap(frame):
        return addressed.source
    start, _ = next(framing.whole_packets(frame), (0, 0))
    return ax25.source_in(frame[:start])
