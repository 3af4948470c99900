"""The SQLite archive: raw frames in both directions, and the scenarios that name their CubeSats."""

import os
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, NamedTuple, Self

from ground.errors import InputError

ARCHIVE_VERSION = 1
SQLITE_MAGIC = b"SQLite format 3\x00"
_APPLICATION_ID = int.from_bytes(b"CPSE")
_PASSING = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)

_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS frames (
    id INTEGER PRIMARY KEY,
    unix_time_s REAL NOT NULL,
    direction TEXT NOT NULL CHECK (direction IN ('up', 'down')),
    data BLOB NOT NULL
);
CREATE TABLE IF NOT EXISTS scenarios (
    id INTEGER PRIMARY KEY,
    after_frame INTEGER NOT NULL,
    json TEXT NOT NULL
);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {ARCHIVE_VERSION};
COMMIT;
"""

# Made when it is first needed. A release that does not know this table reads the rest unharmed.
_NOTES = "CREATE TABLE IF NOT EXISTS notes (id INTEGER PRIMARY KEY, kind TEXT, json TEXT)"

Direction = Literal["up", "down"]


class Frame(NamedTuple):
    """One frame as it crossed the link, without its KISS wrapping."""

    number: int
    unix_time_s: float
    direction: Direction
    data: bytes


class LoadedScenario(NamedTuple):
    """A scenario, and the number of the last frame from before it was loaded."""

    after_frame: int
    json: str


class ArchiveError(InputError):
    """An archive cannot be used. `may_pass`: it is locked, or its disk is full or failing."""

    may_pass = False


def default_archive_path() -> Path:
    return Path(os.environ.get("COUNTERPOISE_ARCHIVE") or "counterpoise.sqlite")


def is_archive(path: str | Path) -> bool:
    """Whether `path` is an SQLite file."""
    try:
        with open(path, "rb") as file:
            return file.read(len(SQLITE_MAGIC)) == SQLITE_MAGIC
    except OSError:
        return False


class Archive:
    """An archive file. Each write is committed before it returns, so a kill loses nothing."""

    def __init__(self, path: str | Path, *, writable: bool = False, patience_s: float = 5) -> None:
        """`patience_s` is how long to wait for another program's lock."""
        self.path = Path(path)
        self._patience_s = patience_s
        if not writable and not self.path.exists():
            raise ArchiveError(f"{path}: no such archive")
        with self._reporting("open"):
            self._database = self._connect(writable)
            try:
                self._prepare(writable)
            except BaseException:
                self._database.close()
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def add_frames(self, direction: Direction, frames: Iterable[bytes]) -> None:
        now = time.time()
        self.add_stamped((now, direction, frame) for frame in frames)

    def add_stamped(self, frames: Iterable[tuple[float, Direction, bytes]]) -> None:
        with self._reporting("write to"), self._database:
            self._database.executemany(
                "INSERT INTO frames (unix_time_s, direction, data) VALUES (?, ?, ?)", frames
            )

    def last_frame_number(self) -> int:
        with self._reporting("read"):
            return int(self._database.execute("SELECT max(id) FROM frames").fetchone()[0] or 0)

    def add_scenario(self, scenario: LoadedScenario) -> None:
        with self._reporting("write to"), self._database:
            self._database.execute(
                "INSERT INTO scenarios (after_frame, json) VALUES (?, ?)", scenario
            )

    def add_note(self, kind: str, json: str) -> None:
        """Keep something that the station has sent or seen, for its later runs."""
        with self._reporting("write to"), self._database:
            self._database.execute(_NOTES)
            self._database.execute("INSERT INTO notes (kind, json) VALUES (?, ?)", (kind, json))

    def notes(self, kind: str, newest: int) -> list[str]:
        """So many of the newest notes of a kind, oldest first."""
        query = "SELECT json FROM notes WHERE kind = ? ORDER BY id DESC LIMIT ?"
        with self._reporting("read"):
            if not self._database.execute("PRAGMA table_info(notes)").fetchone():
                return []
            return [json for (json,) in self._database.execute(query, (kind, newest))][::-1]

    def frames(self, after: int = 0, prefix: bytes = b"") -> Iterator[Frame]:
        """Stream the frames numbered above `after` that begin with `prefix`, oldest first."""
        query = (  # in a damaged file, a column may hold any type
            "SELECT id, CAST(unix_time_s AS REAL), direction, CAST(ifnull(data, '') AS BLOB)"
            " FROM frames WHERE id > ?1 AND (NOT ?2 OR substr(data, 1, ?2) = ?3) ORDER BY id"
        )
        with self._reporting("read"):
            yield from map(Frame._make, self._database.execute(query, (after, len(prefix), prefix)))

    def scenarios(self) -> list[LoadedScenario]:
        """Every scenario that was loaded, oldest first."""
        query = "SELECT after_frame, json FROM scenarios ORDER BY id"
        with self._reporting("read"):
            return list(map(LoadedScenario._make, self._database.execute(query)))

    def _connect(self, writable: bool) -> sqlite3.Connection:
        uri = self.path.resolve().as_uri()
        if writable:
            return sqlite3.connect(f"{uri}?mode=rwc", self._patience_s, uri=True)
        # A reader opens for writing where it can, to fold in the log that a killed writer left.
        database = sqlite3.connect(f"{uri}?mode=rw", uri=True)
        try:
            database.execute("SELECT count(*) FROM sqlite_master")
        except sqlite3.OperationalError:
            database.close()
            if Path(f"{self.path}-wal").exists():
                raise
            return sqlite3.connect(f"{uri}?immutable=1", uri=True)  # on read-only media
        return database

    def _prepare(self, writable: bool) -> None:
        application_id, version, tables = self._database.execute(
            "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)"
            " FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        is_new = writable and not tables and not application_id
        if not is_new and application_id != _APPLICATION_ID:
            raise ArchiveError(f"{self.path} is not a Counterpoise archive")
        if version > ARCHIVE_VERSION:
            raise ArchiveError(f"{self.path}: archive format {version} needs a newer Counterpoise")
        if is_new:
            self._database.executescript(_SCHEMA)
        if writable:
            self._database.execute("PRAGMA journal_mode = WAL")
            self._database.execute("PRAGMA synchronous = NORMAL")

    @contextmanager
    def _reporting(self, verb: str) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            failure = ArchiveError(f"cannot {verb} the archive {self.path}: {error}")
            failure.may_pass = getattr(error, "sqlite_errorcode", 0) & 0xFF in _PASSING
            raise failure from error
