"""The station's use of its archive, which may be locked or full when a stop has to go out."""

import time
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ground.archive.store import Archive, ArchiveError, Direction, Frame
from ground.link.errors import notices

_BRIEF_S = 0.02
_PATIENCE_S = 5.0
_RETRY_S = 1.0
_MOST_WAITING = 200_000


class Logbook:
    """Frames that the archive cannot take wait in memory. Without a path nothing is kept."""

    def __init__(self, path: str | Path | None) -> None:
        self._path = path
        self._archive: Archive | None = None
        self._waiting = deque[tuple[float, Direction, bytes]](maxlen=_MOST_WAITING)
        self._retry_at = 0.0
        try:
            self._write()
        except ArchiveError as error:
            if not error.may_pass:
                raise

    def add(self, direction: Direction, frames: Iterable[bytes]) -> None:
        """Never fails, and never waits for long."""
        now = time.time()
        self._waiting.extend((now, direction, frame) for frame in frames if self._path)
        if self._waiting and time.monotonic() >= self._retry_at:
            try:
                self._write()
            except ArchiveError as error:
                if not self._retry_at and not self._clears_within(_BRIEF_S * 5):
                    notices.warning("%s; its frames wait in memory", error)
                self._retry_at = time.monotonic() + _RETRY_S if self._waiting else 0.0

    def frames(self, newest: int) -> list[Frame]:
        """So many of the newest frames, or none if the archive cannot be read."""
        with suppress(ArchiveError):
            if self._archive:
                return list(self._archive.frames(self._archive.last_frame_number() - newest))
        return []

    @property
    def if_open(self) -> Archive | None:
        return self._archive

    def written(self) -> Archive | None:
        """The archive with every frame in it. Raises ArchiveError if that cannot be."""
        if not self._clears_within(_PATIENCE_S):
            self._write()
        return self._archive

    def close(self) -> None:
        if self._waiting and not self._clears_within(_RETRY_S):
            notices.warning("%d frames could not be written to %s", len(self._waiting), self._path)
        self._waiting.clear()
        if self._archive:
            self._archive.close()

    def _clears_within(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while True:
            try:
                self._write()
            except ArchiveError as error:
                if not error.may_pass or time.monotonic() >= deadline:
                    return False
                time.sleep(_BRIEF_S)
            else:
                return True

    def _write(self) -> None:
        if self._path and not self._archive:
            self._archive = Archive(self._path, writable=True, patience_s=_BRIEF_S)
        if self._archive and self._waiting:
            self._archive.add_stamped(self._waiting)
            self._waiting.clear()
        self._retry_at = 0.0
