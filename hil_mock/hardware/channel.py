"""One direction of a radio link that drops, repeats, splits and corrupts frames."""

import random
from collections import deque

from hil_mock.faults import LinkFaults

_FRAME_END = b"\xc0"


class Channel:
    def __init__(self, faults: LinkFaults, rng: random.Random) -> None:
        self._faults = faults
        self._perfect = faults == LinkFaults()
        self._rng = rng
        self._unfinished = b""
        self._pieces: deque[bytes] = deque()

    @property
    def pending(self) -> bool:
        return bool(self._pieces)

    @property
    def size(self) -> int:
        return sum(map(len, self._pieces))

    def truncate(self, size: int) -> None:
        """Lose all but the first `size` bytes."""
        while (excess := self.size - size) > 0:
            if last := self._pieces.pop()[:-excess]:
                self._pieces.append(last)

    def put(self, data: bytes) -> None:
        if self._perfect:
            self._queue(data)
            return
        *frames, self._unfinished = (self._unfinished + data).split(_FRAME_END)
        for frame in filter(None, frames):
            self._transmit(_FRAME_END + frame + _FRAME_END)

    def take(self, most: int) -> bytes:
        """Up to `most` bytes. A split frame takes more than one call."""
        if not self._pieces:
            return b""
        piece = self._pieces.popleft()
        if len(piece) > most:
            self.put_back(piece[most:])
        return piece[:most]

    def put_back(self, data: bytes) -> None:
        self._pieces.appendleft(data)

    def _transmit(self, frame: bytes) -> None:
        rng, faults = self._rng, self._faults
        if rng.random() < faults.drop:
            return
        for _ in range(2 if rng.random() < faults.repeat else 1):
            sent = bytearray(frame)
            if rng.random() < faults.corrupt:
                sent[rng.randrange(len(sent))] ^= rng.randrange(1, 256)
            cut = rng.randrange(1, len(sent)) if rng.random() < faults.split else 0
            if cut:
                self._queue(bytes(sent[:cut]))
                self._pieces.append(bytes(sent[cut:]))
            else:
                self._queue(bytes(sent))

    def _queue(self, piece: bytes) -> None:
        if self._pieces:
            self._pieces[-1] += piece
        elif piece:
            self._pieces.append(piece)
