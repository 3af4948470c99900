"""The radio link as KISS modems have it: whole frames, no flow control, and time on the air."""

import heapq
import itertools
import math
import random
from collections import Counter, deque
from typing import NamedTuple

from ground.link import ax25, kiss
from hil_mock.faults import Faults
from hil_mock.hardware.channel import Channel

_FLAGS_AND_CHECK_BYTES = 4  # that HDLC adds to a frame
_ECHO_MS = 300  # on top of the way there and back


class _Burst(NamedTuple):
    start_ms: float
    end_ms: float


class _Transmitter:
    def __init__(self) -> None:
        self.deframer = kiss.Deframer()
        self.bursts = deque([_Burst(0, 0)], maxlen=512)


class Radio:
    """Bytes come out of `uplink` and of each of `downlinks`, which spoil them as the faults say.

    `lost` counts the frames that never went on the air, or were not heard, by cause.
    """

    def __init__(self, faults: Faults, seed: int) -> None:
        self._faults = faults
        self._seed = seed
        self.uplink = Channel(faults.link, random.Random(f"{seed} uplink"))
        self.downlinks = [Channel(faults.link, random.Random(f"{seed} downlink"))]
        self.lost = Counter[str]()
        self.longest_frame_bytes = 0
        self._ground, self._spacecraft = _Transmitter(), _Transmitter()
        self._flying: list[tuple[int, int, bool, _Burst | None, bytes]] = []
        self._order = itertools.count()

    def add_station(self) -> Channel:
        rng = random.Random(f"{self._seed} downlink {len(self.downlinks)}")
        self.downlinks.append(Channel(self._faults.link, rng))
        return self.downlinks[-1]

    @property
    def next_arrival_ms(self) -> int | None:
        return self._flying[0][0] if self._flying else None

    def transmit(self, data: bytes, upwards: bool, now_ms: int) -> None:
        """Take bytes from a station, or from the flight computer."""
        if self._faults.radio.is_ideal:
            self._hear(data, upwards)
            return
        for frame in (self._ground if upwards else self._spacecraft).deframer.feed(data):
            self._queue(frame, upwards, now_ms)

    def deliver(self, now_ms: int) -> None:
        """Hand over the frames that have arrived by now."""
        while self._flying and self._flying[0][0] <= now_ms:
            _, _, upwards, burst, frame = heapq.heappop(self._flying)
            listener = self._spacecraft if upwards else self._ground
            if burst and self._faults.radio.half_duplex and self._talks_over(listener, burst):
                self.lost["talked over"] += 1
            else:
                self._hear(kiss.encode(frame), upwards)

    def _queue(self, frame: bytes, upwards: bool, now_ms: int) -> None:
        model = self._faults.radio
        sender = self._ground if upwards else self._spacecraft
        self.longest_frame_bytes = max(self.longest_frame_bytes, len(frame))
        ms_per_byte = 8000 / model.bit_rate if model.bit_rate else 0
        start_ms = max(now_ms, sender.bursts[-1].end_ms)
        if 0 < model.max_frame_bytes < len(frame):
            self.lost["too long"] += 1
        elif model.ax25 and not ax25.unwrap(frame):
            self.lost["not AX.25"] += 1
        elif start_ms - now_ms > model.queue_bytes * ms_per_byte:
            self.lost["queue full"] += 1
        else:
            burst = _Burst(start_ms, start_ms + (len(frame) + _FLAGS_AND_CHECK_BYTES) * ms_per_byte)
            sender.bursts.append(burst)
            arrival_ms = math.ceil(burst.end_ms + 1000 * model.delay_s)
            if model.in_contact(start_ms / 1000) and model.in_contact(arrival_ms / 1000):
                heapq.heappush(self._flying, (arrival_ms, next(self._order), upwards, burst, frame))
            else:
                self.lost["out of contact"] += 1
            if model.echo:
                back_ms = arrival_ms + math.ceil(1000 * model.delay_s) + _ECHO_MS
                heapq.heappush(self._flying, (back_ms, next(self._order), not upwards, None, frame))

    def _talks_over(self, listener: _Transmitter, burst: _Burst) -> bool:
        delay_ms = 1000 * self._faults.radio.delay_s
        start_ms, end_ms = burst.start_ms + delay_ms, burst.end_ms + delay_ms
        return any(own.start_ms < end_ms and own.end_ms > start_ms for own in listener.bursts)

    def _hear(self, data: bytes, upwards: bool) -> None:
        for channel in [self.uplink] if upwards else self.downlinks:
            channel.put(data)
