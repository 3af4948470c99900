"""How a file is read: what the user has said of it, and what the readers made of it."""

import math
from datetime import tzinfo

from ground.link.errors import notices
from ground.text import printable

LEFT_OUT = math.nan
"""A time that cannot be known. Unlike None, it keeps a frame from taking the time before it."""

_MOST_REMARKS = 20


class Reading:
    """`notes` say what was understood. `doubts` say what was left out, and are also logged."""

    def __init__(
        self, zone: tzinfo | None = None, dates: str | None = None, time_field: str | None = None
    ) -> None:
        """`dates` is "day-first" or "month-first"."""
        self.zone = zone
        self.dates = dates
        self.time_field = time_field
        self.notes: list[str] = []
        self.doubts: list[str] = []
        self._said: set[str] = set()

    def note(self, text: str, example: str = "") -> None:
        self._add(self.notes, text, example)

    def doubt(self, text: str, example: str = "") -> None:
        if self._add(self.doubts, text, example):
            notices.warning("%s", self.doubts[-1])

    def leave_time_out(self, cause: str, example: str = "") -> float:
        self.doubt(f"Reception times are left out where {cause}.", example)
        return LEFT_OUT

    def has_said(self, text: str) -> bool:
        return text in self._said

    def _add(self, remarks: list[str], text: str, example: str) -> bool:
        """Each is said once, with its first example."""
        if text in self._said or len(remarks) > _MOST_REMARKS:
            return False
        if len(remarks) == _MOST_REMARKS:
            text, example = "There are more of these, which are not shown.", ""
        self._said.add(text)
        example = " ".join(example[:120].split())
        remarks.append(printable(f"{text} The first: {example}" if example else text))
        return True
