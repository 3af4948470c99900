"""How long to wait for an answer, learnt from the answers so far."""

from collections import deque
from collections.abc import Sequence
from statistics import median_high

_ANSWER_BYTES = 100  # a command's reports, roughly
_MARGIN = 1.5
_LONGEST_S = 30.0
_SAMPLES = 5


class Pacing:
    """Takes a round trip to grow with the bytes in it, as it does on a slow radio."""

    def __init__(self) -> None:
        self._s_per_byte = deque([0.0], maxlen=_SAMPLES)
        self._reports: dict[int, tuple[int, list[float]]] = {}

    def wait_s(self, frame_bytes: int) -> float:
        return min(
            _MARGIN * median_high(self._s_per_byte) * (frame_bytes + _ANSWER_BYTES), _LONGEST_S
        )

    def answered(self, name: int, frame_bytes: int, ages_s: Sequence[float]) -> None:
        """Note the first report on a frame whose copies were sent so long ago, oldest first.

        Any copy may be the one answered, so the newest is assumed: a loss then costs no patience.
        """
        size = frame_bytes + _ANSWER_BYTES
        self._s_per_byte.append(ages_s[-1] / size)
        self._reports = {name: (size, list(ages_s[:-1]))}

    def answered_again(self, name: int) -> None:
        """A further report shows that the first one answered an older copy."""
        size, ages_s = self._reports.get(name, (0, []))
        if ages_s:
            self._s_per_byte[-1] = ages_s.pop() / size
