"""KISS framing, as CubeSat radios and their modems speak it."""

FEND = b"\xc0"
_FESC = b"\xdb"
_ESCAPED_FEND = b"\xdb\xdc"
_ESCAPED_FESC = b"\xdb\xdd"

MAX_FRAME_BYTES = 4096
"""Longer frames are cut here, so that a stream without delimiters cannot fill the memory."""

# Command -> length with the command byte: the modem settings, and gr-satellites' time stamp.
_MODEM_FRAME_BYTES = {1: 2, 2: 2, 3: 2, 4: 2, 5: 2, 9: 9, 15: 1}


def encode(payload: bytes) -> bytes:
    """Wrap `payload` in a data frame for port 0."""
    escaped = payload.replace(_FESC, _ESCAPED_FESC).replace(FEND, _ESCAPED_FEND)
    return FEND + b"\x00" + escaped + FEND


class Deframer:
    """Cuts a byte stream, arriving in pieces of any size, into frame payloads.

    KISS has no checksum, so damage is passed on for the packet's CRC to find. Only well-formed
    frames meant for the modem itself are dropped.
    """

    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, data: bytes) -> list[bytes]:
        """Return the payloads of the frames that `data` completes."""
        *frames, unfinished = (self._unfinished + data).split(FEND)
        self._unfinished = unfinished[:MAX_FRAME_BYTES]
        payloads = []
        for escaped in frames:
            if not escaped:
                continue
            frame = escaped[:MAX_FRAME_BYTES].replace(_ESCAPED_FEND, FEND)
            frame = frame.replace(_ESCAPED_FESC, _FESC)
            command = frame[0] & 0x0F
            if command == 0:
                payloads.append(frame[1:])
            elif _MODEM_FRAME_BYTES.get(command) != len(frame):
                payloads.append(frame)
        return payloads
