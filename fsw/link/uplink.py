"""From radio bytes to authentic frames: key id (2) | counter (4) | packet | HMAC-SHA256 (16)."""

import sys
from hashlib import sha256

from fsw import heap
from fsw.dictionary import codes
from fsw.hardware import Hardware
from fsw.link import ax25
from fsw.link.crc import CRC_START, crc16
from fsw.link.fields import halfword
from fsw.link.kiss import Deframer

if sys.implementation.name != "micropython":
    from fsw.compat import const

_PACKET = const(6)
_TAG_BYTES = const(16)
_HEADERS = const(17)  # ours, the Space Packet's and the PUS one
_TRAILER = const(18)  # CRC and tag
_HASH_BLOCK = const(64)


class Uplink:
    """`key` is the key id in two bytes, then the secret."""

    def __init__(self, hardware: Hardware, key: bytes, largest_arguments: int) -> None:
        if not 16 <= len(key) - 2 <= _HASH_BLOCK:
            raise ValueError("the key's secret must be 16 to 64 bytes")
        self.hardware = hardware
        self._key_id = key[0] << 8 | key[1]
        secret = key[2:] + bytes(_HASH_BLOCK + 2 - len(key))
        self._inner_key = bytes(byte ^ 0x36 for byte in secret)
        self._outer_key = bytes(byte ^ 0x5C for byte in secret)
        self._deframer = Deframer(ax25.HEADER_BYTES + _HEADERS + largest_arguments + _TRAILER)
        self.frame = self._deframer.frame
        self.length = 0
        self.called = bytearray(ax25.CALL_BYTES)  # whom the frame was addressed to
        self._chunk = bytearray(128)
        self._at = self._end = 0
        self._last_tag = bytearray(_TAG_BYTES)
        digest = sha256(key).digest()
        # Tells this key from another in flash. Never 0.
        self.fingerprint = 1 << 29 | (digest[0] & 31) << 24 | digest[1] << 16
        self.fingerprint |= digest[2] << 8 | digest[3]

    def has_bytes(self) -> bool:
        """Whether any wait for `read`."""
        if self._at >= self._end:  # Only a flipped bit puts it beyond.
            self._at = 0
            self._end = self.hardware.link_read(self._chunk) or 0
        return self._end > 0

    def read(self) -> bool:
        """Take bytes up to the end of a frame, which sets `length`; False if there were none."""
        self.length = 0
        if not self.has_bytes():
            return False
        while self._at < self._end and not self.length:
            self.length = self._deframer.feed(self._chunk[self._at])
            self._at += 1
        if self.length:
            self.length = ax25.strip_header(self.frame, self.length, self.called)
        return True

    def screen(self) -> int:
        """Why the frame cannot be trusted, or 0."""
        frame = self.frame
        signed = self.length - _TAG_BYTES
        if self.length < _HEADERS + _TRAILER or _PACKET + 7 + halfword(frame, 10) != signed:
            return codes.BAD_LENGTH
        if crc16(frame, _PACKET, signed, CRC_START):
            return codes.BAD_CRC
        if self._tag_differs(self.sign(frame, 0, signed)) or halfword(frame, 0) != self._key_id:
            return codes.BAD_SIGNATURE
        return 0

    def sign(self, buffer: bytearray, start: int, end: int) -> bytes:
        was_locked = heap.unlock()  # hash objects allocate, and cannot be reused
        inner = sha256(self._inner_key)
        inner.update(memoryview(buffer)[start:end])
        outer = sha256(self._outer_key)
        outer.update(inner.digest())
        tag: bytes = outer.digest()
        heap.relock(was_locked)
        return tag

    def is_not_for_us(self, call_sign: bytearray) -> bool:
        """Whether a frame that failed the screen is our own echo, or another station's traffic."""
        frame = self.frame
        if (self.called[0] or call_sign[0]) and self.called != call_sign:
            # Until we have that call sign, only the look of a command makes the frame ours.
            return halfword(frame, _PACKET) != 0x1800 | codes.LIVE_APID
        is_telemetry = codes.LIVE_APID <= halfword(frame, 0) - 0x0800 <= codes.EXTRA_APID
        return is_telemetry and frame[_PACKET] == 0x20

    def remember(self) -> None:
        for at in range(_TAG_BYTES):
            self._last_tag[at] = self.frame[self.length - _TAG_BYTES + at]

    def is_repeat(self) -> bool:
        """Whether this authentic frame is the one last remembered."""
        return not self._tag_differs(self._last_tag)

    def _tag_differs(self, tag: "bytes | bytearray") -> int:
        difference = 0  # no early exit, so that timing tells nothing
        for at in range(_TAG_BYTES):
            difference |= tag[at] ^ self.frame[self.length - _TAG_BYTES + at]
        return difference
