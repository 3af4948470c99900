"""Hex dumps back to bytes: plain hex, xxd, hexdump, od, Wireshark and SatNOGS exports."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import BinaryIO

_LONGEST_PIECE = 65_536
_MOST_REPEATED_BYTES = 1 << 20
_FIRST_OFFSET = re.compile(r"\s*(?:0x)?(?:0{4,8}\s|0+:\s)")
_OFFSET = re.compile(r"\s*(?:0x)?([0-9a-f]+)(:?)(?:\s+|$)", re.IGNORECASE)
_MIDDLE_GAP = re.compile(r"^((?:\S\S ){8}) (?=[0-9a-f]{2}(?:\s|$))", re.IGNORECASE)
_TEXT_COLUMN = re.compile(r"  |[|>]")
_TIME_STAMP = re.compile(r"\d{4}-\d\d-\d\d[ T][\d:.]+Z?\s*[|,]")
_SEPARATORS = re.compile(r"0x|\\x|[\s,:;-]", re.IGNORECASE)


def text_encoding(head: bytes) -> str | None:
    """The codec of a file that starts like this, or None if it is not text."""
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    is_mostly_ascii = 2 * len(head.decode("ascii", "ignore")) > len(head)
    return "utf-8-sig" if is_mostly_ascii and not re.search(rb"[\x00-\x08]", head) else None


def read_hex(file: BinaryIO, encoding: str) -> Iterator[bytes]:
    """Stream the bytes. A line that is not hex passes as it is, to be reported as damage."""
    lines = _data_lines(io.TextIOWrapper(file, encoding, errors="replace"))
    for first in lines:
        reader = _OffsetLines() if _FIRST_OFFSET.match(first) else _PlainLines()
        yield reader.read(first)
        yield from map(reader.read, lines)


def _data_lines(text: io.TextIOWrapper) -> Iterator[str]:
    while line := text.readline(_LONGEST_PIECE):
        if line.strip() and not line.lstrip().startswith(("#", "//")):
            yield line


class _PlainLines:
    """Nothing but hex, in lines of any length."""

    def __init__(self) -> None:
        self._carried = ""

    def read(self, line: str) -> bytes:
        line, self._carried = self._carried + line, ""
        if len(line) >= _LONGEST_PIECE and not line.endswith("\n"):
            line, self._carried = _cut_between_bytes(line)
        if stamp := _TIME_STAMP.match(line):
            line = line[stamp.end() :]
        try:
            return bytes.fromhex(_SEPARATORS.sub("", line.partition("#")[0]))
        except ValueError:
            return line.strip().encode()


def _cut_between_bytes(piece: str) -> tuple[str, str]:
    cut = max(piece.rfind(separator, -8) for separator in " ,:;-\\")
    if cut < 0:
        cut = len(piece) - len(_SEPARATORS.sub("", piece)) % 2
    return piece[:cut], piece[cut:]


class _OffsetLines:
    """An offset, the bytes, and perhaps the same as text. `*` stands for repeats of a line."""

    def __init__(self) -> None:
        self._previous = b""
        self._end = 0
        self._repeating = False

    def read(self, line: str) -> bytes:
        if line.strip() == "*":
            self._repeating = True
            return b""
        found = _OFFSET.match(line)
        if not found:
            return line.strip().encode()
        offset, repeats = int(found[1], 16), b""
        if self._repeating and self._previous and 0 < offset - self._end <= _MOST_REPEATED_BYTES:
            repeats = self._previous * ((offset - self._end) // len(self._previous))
        body = _MIDDLE_GAP.sub(r"\1", line[found.end() :])
        groups = _TEXT_COLUMN.split(body, maxsplit=1)[0].split()
        try:
            pieces = [bytes.fromhex(group) for group in groups]
        except ValueError:
            return line.strip().encode()
        if not found[2]:  # plain hexdump and od -x show little-endian words
            pieces = [piece[::-1] for piece in pieces]
        self._previous = b"".join(pieces)
        self._end, self._repeating = offset + len(self._previous), False
        return repeats + self._previous
