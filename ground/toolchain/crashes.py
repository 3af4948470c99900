"""fsw.map, and how it turns the text of a CRASH packet into files and lines."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from ground.errors import InputError
from ground.toolchain.linker.writing import Linked

_MOST_MAP_BYTES = 4 << 20
# `_last_crash` in fsw/ports/board.py writes this. An older flight program gives no build id.
_CRASH = re.compile(r"(.*?)(?:; build ([0-9a-f]{8}))?((?:; line \d{1,9})*)", re.DOTALL)
_MAP_LINE = re.compile(r"build ([0-9a-f]{8})|line (\d{1,9}): (.+)")


@dataclass(frozen=True)
class Crash:
    error: str
    build_id: str | None
    places: list[str]  # in the source, from the innermost call outwards


@dataclass(frozen=True)
class SourceMap:
    build_id: str | None  # None in the map of an older build
    places: dict[int, str]  # by line of the linked program

    @classmethod
    def of(cls, linked: Linked) -> Self:
        """The id changes with the code, and also when only its places in the source do."""
        digest = hashlib.sha256(f"{linked.source}{linked.places}".encode())
        return cls(digest.hexdigest()[:8], linked.places)

    @classmethod
    def read(cls, path: Path) -> Self:
        with path.open("rb") as file:
            content = file.read(_MOST_MAP_BYTES + 1)
        text = content.decode("utf-8-sig", errors="replace")
        rows = [_MAP_LINE.fullmatch(line) for line in text.splitlines() if line]
        if not rows or not all(rows) or len(content) > _MOST_MAP_BYTES:
            raise InputError(f"{path} is not an fsw.map from `counterpoise build`")
        build_id = next((row[1] for row in rows if row and row[1]), None)
        return cls(build_id, {int(row[2]): row[3] for row in rows if row and row[2]})

    def text(self) -> str:
        lines = (f"line {line}: {place}\n" for line, place in self.places.items())
        return f"build {self.build_id}\n" + "".join(lines)

    def explain(self, text: str) -> Crash:
        """Raises InputError if the crash is from another build, whose lines would mislead."""
        parts = _CRASH.fullmatch(text)
        assert parts  # since every part may be empty
        error, build_id, trail = parts.groups()
        lines = [int(number) for number in re.findall(r"\d+", trail)]
        if lines and build_id != self.build_id:
            raise InputError(
                f"the crash is from {_named(build_id)}, but the map is of "
                f"{_named(self.build_id)}: give the fsw.map that was written with that fsw.mpy"
            )
        places = [self.places.get(line, f"line {line}, which has no source") for line in lines]
        return Crash(error, build_id, places)


def _named(build_id: str | None) -> str:
    return f"build {build_id}" if build_id else "an older build, without an id"
