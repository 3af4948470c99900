"""From payloads to radio bytes: PUS-C telemetry in KISS frames. Never waits for the radio."""

import sys
from struct import pack_into

from fsw.dictionary import codes
from fsw.hardware import Hardware
from fsw.link import ax25, kiss
from fsw.link.clock import Clock
from fsw.link.crc import CRC_START, crc16
from fsw.link.fields import copy, halfword
from fsw.link.store import Store

if sys.implementation.name != "micropython":
    from fsw.compat import const

PAYLOAD = 19  # where it starts in a packet

_SEGMENT_HEAD = const(8)
_RADIO_WAIT_MS = const(10)
_AHEAD_MS = const(500)  # of a paced modem: enough to keep it sending
_MOST_AHEAD_MS = const(10000)


class Downlink:
    """Write a payload at `packet[PAYLOAD]`, then `send` or `record` it, up to `end`.

    `scratch` must hold a packet and an AX.25 header. Nothing is kept in it between calls.
    """

    def __init__(
        self, hardware: Hardware, clock: Clock, largest_payload: int, scratch: bytearray
    ) -> None:
        self.hardware = hardware
        self.clock = clock
        self.packet = bytearray(PAYLOAD + largest_payload + 2)
        self.store = Store(4096)
        self.next_live = self.next_record = self.dropped = 0
        self.call_sign = bytearray(ax25.CALL_BYTES)
        self.max_frame_bytes = 255
        self.bit_s = 0  # if not 0, the rate at which the modem empties its queue
        self._frame = scratch
        # Room for any one packet, and for a command's reports behind it.
        self._outbox = bytearray(2 * len(self.packet) + 320)
        self._sent = self._queued = self._next_extra = self._ahead_ms = 0

    def send(self, code: int, end: int) -> None:
        self._queue(self._seal(self.packet, 0, codes.LIVE_APID, self.next_live, code, end))
        self.next_live = (self.next_live + 1) & 0x3FFF

    def send_extra(self, code: int, end: int) -> None:
        self._queue(self._seal_extra(self.packet, 0, code, end))

    def record(self, code: int, end: int) -> None:
        packet = self.packet
        self.store.put(
            packet, self._seal(packet, 0, codes.RECORD_APID, self.next_record, code, end)
        )
        self.next_record = (self.next_record + 1) & 0x3FFF

    def pace(self) -> None:
        """Call on every pass."""
        self._ahead_ms = max(0, self._ahead_ms - self.clock.elapsed_ms) if self.bit_s else 0

    def flush(self) -> bool:
        """Offer the radio what is queued, or else a record; False if it is free for more."""
        if not self._queued and self._ahead_ms <= _AHEAD_MS:
            count = self.store.take(self.packet)
            if not count:
                return False
            self._queue(count)
        if self._queued:
            left = self._queued - self._sent
            self._sent += self.hardware.link_write(self._outbox, self._sent, left)
            if self._sent == self._queued:
                self._sent = self._queued = 0
        return True

    def wait_ms(self) -> int:
        """How long until the radio may take more; 0 if it would at once."""
        return _RADIO_WAIT_MS if self._queued else max(0, self._ahead_ms - _AHEAD_MS)

    def _seal_extra(self, buffer: bytearray, at: int, code: int, end: int) -> int:
        sequence_count = self._next_extra
        self._next_extra = (sequence_count + 1) & 0x3FFF
        return self._seal(buffer, at, codes.EXTRA_APID, sequence_count, code, end)

    def _seal(self, buffer: bytearray, at: int, apid: int, count: int, code: int, end: int) -> int:
        pack_into(">HHH", buffer, at, 0x0800 | apid, 0xC000 | count, end - at - 5)
        fraction = self.clock.milliseconds * 8192 // 125
        pack_into(">BHHHIH", buffer, at + 6, 0x20, code, 0, 0, self.clock.seconds, fraction)
        pack_into(">H", buffer, end, crc16(buffer, at, end, CRC_START))
        return end + 2

    def _queue(self, total: int) -> None:
        """The packet, in segments if it is too long for one frame."""
        packet = self.packet
        frame = self._frame
        start = ax25.put_header(frame, self.call_sign)
        room = self.max_frame_bytes - ax25.HEADER_BYTES
        if total <= room:
            self._queue_frame(copy(frame, start, packet, 0, total))
            return
        at = 0
        while at < total:
            size = min(total - at, room - PAYLOAD - _SEGMENT_HEAD - 2)
            name = halfword(packet, total - 2)
            pack_into(codes.SEGMENT_LAYOUT, frame, start + PAYLOAD, name, at, total, size)
            end = copy(frame, start + PAYLOAD + _SEGMENT_HEAD, packet, at, size)
            self._queue_frame(self._seal_extra(frame, start, codes.SEGMENT, end))
            at += size

    def _queue_frame(self, count: int) -> None:
        if self._queued + 2 * count + 3 > len(self._outbox):
            self.dropped += 1
            return
        self._queued = kiss.encode(self._frame, count, self._outbox, self._queued)
        if self.bit_s:  # ten bits to a byte leave room for flags, stuffing and a checksum
            takes_ms = (count + 3) * 10000 // self.bit_s
            self._ahead_ms = min(self._ahead_ms + takes_ms, _MOST_AHEAD_MS)
