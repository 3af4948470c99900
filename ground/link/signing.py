"""The envelope that authenticates a command: key id, counter, packet, truncated HMAC."""

import hmac
import struct

from ground.link.keys import Key

MAX_COUNTER = 2**30 - 1
_HEADER = struct.Struct(">HI")
_TAG_BYTES = 16
ENVELOPE_BYTES = _HEADER.size + _TAG_BYTES

_BELIEVABLE_COUNTER = 2**24  # a command a second for half a year, and 1.6% of all there are
_SKIPPED_BY_A_RESET = 256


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


def is_signed_with(frame: bytes, key: Key) -> bool:
    return len(frame) > ENVELOPE_BYTES and frame == sign(packet_of(frame), key, counter_of(frame))


def proves_counter(key: Key, counter: int, tag: bytes) -> bool:
    """Whether a COUNTER packet comes from a holder of the key."""
    return hmac.compare_digest(tag, hmac.digest(key.secret, counter.to_bytes(4), "sha256")[:8])


def believed_counter(own: int, claimed: int) -> int:
    """Where to count on from, after a refusal that anyone might have forged."""
    most = _BELIEVABLE_COUNTER if claimed <= _BELIEVABLE_COUNTER else own + _SKIPPED_BY_A_RESET
    return max(own, min(claimed, most, MAX_COUNTER))
