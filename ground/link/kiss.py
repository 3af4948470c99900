"""KISS framing, as CubeSat radios and their modems speak it."""

FEND = b"\xc0"
_FESC = b"\xdb"
_ESCAPED_FEND = b"\xdb\xdc"
_ESCAPED_FESC = b"\xdb\xdd"

MAX_FRAME_BYTES = 4096
"""Longer frames are cut here, so that a stream without delimiters cannot fill the memory."""

_DATA, _ACKMODE = 0, 12
SET_HARDWARE = 6
TIME_STAMP = 9
"""gr-satellites writes milliseconds since 1970 under this command, before each frame."""
# Command -> length with the command byte: the settings, a time stamp, a poll, and return.
_MODEM_FRAME_BYTES = {1: 2, 2: 2, 3: 2, 4: 2, 5: 2, TIME_STAMP: 9, 14: 1, 15: 1}


def encode(payload: bytes) -> bytes:
    """Wrap `payload` in a data frame for port 0."""
    escaped = payload.replace(_FESC, _ESCAPED_FESC).replace(FEND, _ESCAPED_FEND)
    return FEND + b"\x00" + escaped + FEND


def unescape(data: bytes) -> bytes:
    return data.replace(_ESCAPED_FEND, FEND).replace(_ESCAPED_FESC, _FESC)


def command_of(frame: bytes) -> int:
    return frame[0] & 0x0F


def payload_of(frame: bytes) -> bytes | None:
    """None for a frame meant for the modem, and all of one whose command byte is damaged."""
    command = command_of(frame)
    if command == _DATA:
        return frame[1:]
    if command == _ACKMODE:
        return frame[3:] or None
    return None if _MODEM_FRAME_BYTES.get(command) == len(frame) else frame


class Deframer:
    """Cuts a byte stream, arriving in pieces of any size, into frame payloads.

    KISS has no checksum, so damage is passed on for the packet's CRC to find. Only well-formed
    frames meant for the modem itself are dropped.
    """

    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, data: bytes) -> list[bytes]:
        """Return the payloads of the frames that `data` completes."""
        return [payload for payload in map(payload_of, self.split(data)) if payload is not None]

    def split(self, data: bytes) -> list[bytes]:
        """Return every frame that `data` completes, with its command byte."""
        *frames, unfinished = (self._unfinished + data).split(FEND)
        self._unfinished = unfinished[:MAX_FRAME_BYTES]
        return [unescape(frame[:MAX_FRAME_BYTES]) for frame in frames if frame]
