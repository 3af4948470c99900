"""The station's use of its archive, which may be locked or full when a stop has to go out."""

import json
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from ground.archive.store import Archive, ArchiveError, Direction, Frame, LoadedScenario
from ground.link.errors import notices

_Item = TypeVar("_Item")

_BRIEF_S = 0.02
_OTHER_WRITER_S = 0.1
_PATIENCE_S = 5.0
_RETRY_S = 1.0
_MOST_WAITING = 200_000


class TolerantArchive:
    """What the archive cannot take waits in memory, and what it cannot give counts as absent.

    Without a path, scenarios and notes last as long as this object, and frames are not kept.
    """

    def __init__(self, path: str | Path | None) -> None:
        self.path = path
        self._archive: Archive | None = None
        self._frames = deque[tuple[float, Direction, bytes]](maxlen=_MOST_WAITING)
        self._notes = defaultdict[str, list[str]](list)
        self._scenarios: list[LoadedScenario] = []
        self._retry_at = 0.0
        if (error := self._write_within(_OTHER_WRITER_S)) and not error.may_pass:
            raise error

    def add(self, direction: Direction, frames: Iterable[bytes]) -> None:
        now = time.time()
        self._frames.extend((now, direction, frame) for frame in frames if self.path)
        if self._frames:
            self._offer()

    def add_scenario(self, scenario: LoadedScenario) -> None:
        self._scenarios.append(scenario)
        self._offer()

    def add_note(self, kind: str, content: object) -> None:
        self._notes[kind].append(json.dumps(content))
        self._offer()

    def frames(self, newest: int, prefix: bytes = b"") -> list[Frame]:
        """Those that begin with `prefix`, among so many of the newest."""
        return self._read(lambda it: it.frames(it.last_frame_number() - newest, prefix))

    def last_frame_number(self) -> int:
        self.require_written()
        return self._archive.last_frame_number() if self._archive else 0

    def scenarios(self) -> list[LoadedScenario]:
        return self._read(Archive.scenarios) + self._scenarios

    def notes(self, kind: str, newest: int) -> list[Any]:
        texts = self._read(lambda archive: archive.notes(kind, newest)) + self._notes[kind]
        try:
            return [json.loads(text) for text in texts[-newest:]]
        except (ValueError, TypeError):
            raise ArchiveError(f"{self.path}: its note of a {kind} is damaged") from None

    def last_note(self, kind: str) -> Any:
        return next(iter(self.notes(kind, 1)), None)

    def require_written(self) -> None:
        """Raise ArchiveError unless the archive is up to date."""
        if error := self._write_within(_PATIENCE_S):
            raise error

    def close(self) -> None:
        if self._frames and (error := self._write_within(_RETRY_S)):
            notices.warning("%s; %d frames are not in it", error, len(self._frames))
        self._frames.clear()
        if self._archive:
            self._archive.close()

    def _read(self, query: Callable[[Archive], Iterable[_Item]]) -> list[_Item]:
        with suppress(ArchiveError):
            if self._archive:
                return list(query(self._archive))
        return []

    def _offer(self) -> None:
        was_failing = bool(self._retry_at)
        if time.monotonic() >= self._retry_at and (
            error := self._write_within(0 if was_failing else _OTHER_WRITER_S)
        ):
            self._retry_at = time.monotonic() + _RETRY_S
            if not was_failing:
                notices.warning("%s; its frames wait in memory", error)

    def _write_within(self, seconds: float) -> ArchiveError | None:
        deadline = time.monotonic() + seconds
        while self.path:
            try:
                self._archive = self._archive or Archive(
                    self.path, writable=True, patience_s=_BRIEF_S
                )
                self._write(self._archive)
                break
            except ArchiveError as error:
                if not error.may_pass or time.monotonic() >= deadline:
                    return error
                time.sleep(_BRIEF_S)
        return None

    def _write(self, archive: Archive) -> None:
        if self._frames:
            archive.add_stamped(self._frames)
            self._frames.clear()
        while self._scenarios:
            archive.add_scenario(self._scenarios[0])
            del self._scenarios[0]
        for kind, texts in self._notes.items():
            while texts:
                archive.add_note(kind, texts[0])
                del texts[0]
        self._retry_at = 0.0
