"""The envelope that authenticates a command: key id, counter, packet, truncated HMAC."""

import hmac
import struct

from ground.link.keys import Key

MAX_COUNTER = 2**30 - 1
_HEADER = struct.Struct(">HI")
_TAG_BYTES = 16


def sign(packet: bytes, key: Key, counter: int) -> bytes:
    """Wrap the unchanged packet."""
    signed = _HEADER.pack(key.key_id, counter) + packet
    return signed + hmac.digest(key.secret, signed, "sha256")[:_TAG_BYTES]


def packet_of(frame: bytes) -> bytes:
    """The packet inside an envelope. The signature is not checked."""
    return frame[_HEADER.size : -_TAG_BYTES]


def counter_of(frame: bytes) -> int:
    """The counter of an envelope."""
    return int(_HEADER.unpack_from(frame)[1])
