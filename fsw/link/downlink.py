"""From payloads to radio bytes: PUS-C telemetry in KISS frames. Never waits for the radio."""

from struct import pack_into

from fsw.dictionary import codes
from fsw.hardware import Hardware
from fsw.link import kiss
from fsw.link.clock import Clock
from fsw.link.crc import append_crc
from fsw.link.store import Store

PAYLOAD = 19  # where it starts in a packet


class Downlink:
    """Write a payload at `packet[PAYLOAD]`, then `send` or `record` it, up to `end`."""

    def __init__(self, hardware: Hardware, clock: Clock, largest_payload: int) -> None:
        self.hardware = hardware
        self.clock = clock
        self.packet = bytearray(PAYLOAD + largest_payload + 2)
        self.store = Store(4096)
        self.next_live = self.next_record = self.dropped = 0
        # Room for any one packet, and for a command's reports behind it.
        self._outbox = bytearray(2 * len(self.packet) + 256)
        self._sent = self._queued = 0

    def send(self, code: int, end: int) -> None:
        self._queue(self._seal(codes.LIVE_APID, self.next_live, code, end))
        self.next_live = (self.next_live + 1) & 0x3FFF

    def record(self, code: int, end: int) -> None:
        self.store.put(self.packet, self._seal(codes.RECORD_APID, self.next_record, code, end))
        self.next_record = (self.next_record + 1) & 0x3FFF

    def flush(self) -> bool:
        """Offer the radio what is queued, or else a record; False if there is nothing to send."""
        if not self._queued:
            count = self.store.take(self.packet)
            if not count:
                return False
            self._queue(count)
        self._sent += self.hardware.link_write(self._outbox, self._sent, self._queued - self._sent)
        if self._sent == self._queued:
            self._sent = self._queued = 0
        return True

    def is_backed_up(self) -> bool:
        return self._queued > 0

    def _seal(self, apid: int, sequence_count: int, code: int, end: int) -> int:
        pack_into(">HHH", self.packet, 0, 0x0800 | apid, 0xC000 | sequence_count, end - 5)
        fraction = self.clock.milliseconds * 8192 // 125
        pack_into(">BHHHIH", self.packet, 6, 0x20, code, 0, 0, self.clock.seconds, fraction)
        return append_crc(self.packet, end)

    def _queue(self, count: int) -> None:
        if self._queued + 2 * count + 3 > len(self._outbox):
            self.dropped += 1
        else:
            self._queued = kiss.encode(self.packet, count, self._outbox, self._queued)
