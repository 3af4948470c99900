"""How long to wait for an answer, learnt from the answers so far."""

from collections import Counter, deque
from dataclasses import dataclass, field
from statistics import median_high

_ANSWER_BYTES = 100  # a command's reports, roughly
_LONG_FRAME_BYTES = 120
_MARGINS = (1.3, 1.2, 1.6, 1.2, 1.9)  # uneven, or each resend might meet the same housekeeping
_LONGEST_S = 30.0
_SAMPLES = 5


@dataclass
class _Exchange:
    sequence_count: int
    frame_bytes: int
    sent_at: list[float] = field(default_factory=list)
    answered_at: float = 0.0
    reports: Counter[str] = field(default_factory=Counter)

    def s_per_byte(self) -> float:
        """The first report may answer any copy. The newest is assumed, so that losses cost no
        patience, and each further report of one kind shows that it was an older one."""
        copies = min(max(self.reports.values()), len(self.sent_at))
        sent_at = self.sent_at[-copies]
        return max(self.answered_at - sent_at, 0) / (self.frame_bytes + _ANSWER_BYTES)


class Pacing:
    """Takes a round trip to grow with the bytes in it, as it does on a slow radio.

    Short and long frames are measured apart, because a delay does not grow with them.
    """

    def __init__(self) -> None:
        self._answered = (deque[_Exchange](maxlen=_SAMPLES), deque[_Exchange](maxlen=_SAMPLES))
        self._open: _Exchange | None = None

    def wait_s(self, frame_bytes: int) -> float:
        alike = self._answered[frame_bytes > _LONG_FRAME_BYTES] or self._answered[0]
        s_per_byte = median_high([exchange.s_per_byte() for exchange in alike] or [0])
        resends = len(self._open.sent_at) - 1 if self._open else 0
        margin = _MARGINS[resends % len(_MARGINS)]
        return min(margin * s_per_byte * (frame_bytes + _ANSWER_BYTES), _LONGEST_S)

    def sent(self, sequence_count: int, frame_bytes: int, now: float) -> None:
        if not self._open or self._open.sequence_count != sequence_count:
            self._open = _Exchange(sequence_count, frame_bytes)
        self._open.sent_at.append(now)

    def discard(self) -> None:
        """The answer waits behind other telemetry, so it says nothing of the link."""
        self._open = None

    def reported(self, sequence_count: int, kind: str, now: float) -> None:
        if self._open and self._open.sequence_count == sequence_count:
            self._open.answered_at = now
            self._open.reports[kind] += 1
            self._answered[self._open.frame_bytes > _LONG_FRAME_BYTES].append(self._open)
            self._open = None
            return
        for exchange in (*reversed(self._answered[0]), *reversed(self._answered[1])):
            if exchange.sequence_count == sequence_count:
                exchange.reports[kind] += 1
                return
