"""Frames over a transport: in KISS, under AX.25 call signs if asked, and never one's own echo."""

from collections import deque

from ground.errors import InputError
from ground.link import ax25, kiss
from ground.link.transport import DEFAULT_MAX_FRAME_BYTES, LEAST_MAX_FRAME_BYTES, Transport

_ECHOES_KNOWN = 256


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
        self._deframer = kiss.Deframer()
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
        """The frames heard. Those from the spacecraft's call sign lose their header."""
        heard = []
        for frame in self._deframer.feed(self.transport.receive(timeout_s)):
            addressed = ax25.unwrap(frame) if self._call_signs else None
            payload = addressed.payload if addressed else frame
            if payload not in self._sent:
                is_ours = addressed and self._call_signs and addressed.source == self._call_signs[1]
                heard.append(payload if is_ours else frame)
        return heard

    def describe(self, frame: bytes) -> str:
        """What an operator should know of a frame that holds no packet of the dictionary."""
        if (addressed := ax25.unwrap(frame)) is None:
            return "that is noise or another spacecraft, or the modem's settings are wrong"
        if self._call_signs:
            return f"the last was AX.25 from {addressed.source}, not {self._call_signs[1]}"
        return f"the last was AX.25 from {addressed.source}: give the call signs with --ax25"
