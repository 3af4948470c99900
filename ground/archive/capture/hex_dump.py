"""Dumps with offsets, back to bytes: xxd, hexdump, od, Wireshark, tcpdump and the like."""

import re
from collections.abc import Iterator

from ground.link.framing import OUR_START, Captured

PIECE_BYTES = 65_536
_MOST_REPEATED_BYTES = 1 << 24

_OFFSET = re.compile(r"\s*(?:0x)?([0-9a-f]{1,16})(?:(h?:| ?\|)\s+|(\s+|$))", re.IGNORECASE)
_MIDDLE_GAP = re.compile(
    r"^((?:\S\S ){7}\S\S)(?:  |-| [-|] )(?=[0-9a-f]{2}(?:\s|$))", re.IGNORECASE
)
_SHORT_LAST_WORD = re.compile(r"^((?:\S{8} )+) +(?=[0-9a-f]{2,6}  +\S)")  # of xxd -e
_WIDE_GAPS = re.compile(r"(?:[0-9a-f]{4,6}(?: {2,4}|\s*$))+")  # of hexdump -x and -o
_WORDS = re.compile(r"(?:[0-9a-f]{2,8}(?: |\s*$))+", re.IGNORECASE)
_OCTAL_WIDTHS = {3: 1, 6: 2}  # digits -> bytes


class Dump:
    """Gathers the rows of one frame, or of a whole file. `*` stands for repeats of a row."""

    def __init__(self) -> None:
        self._is_little_endian: bool | None = None
        self._begin(None)

    def _begin(self, time_s: float | None) -> None:
        self._time_s = time_s
        self._rows: list[list[bytes]] = []
        self._size = 0
        self._ends: dict[int, int] = {}  # the next offset, in each radix that fits so far
        self._is_repeating = False

    @property
    def is_open(self) -> bool:
        return bool(self._ends)

    def read(self, line: str, time_s: float | None) -> list[Captured] | None:
        """Take a row, and return what it completes. None if the line is not a row."""
        if line.strip() == "*" and self.is_open:
            self._is_repeating = True
            return []
        if not (found := _OFFSET.match(line)):
            return None
        offset, mark, words = found[1], found[2], _words(line[found.end() :])
        starts = {
            radix: int(offset, radix) for radix in (16, 8, 10) if int(max(offset), 16) < radix
        }
        follows = {radix: at for radix, at in starts.items() if self._follows(radix, at)}
        if not words:  # the last line of od and hexdump gives the length
            is_length = self.is_open and len(offset) in (6, 7, 8) and not line[found.end() :]
            return self._repeats(follows) if is_length else None
        width = len(words[0])
        is_plain = len(offset) in (1, 2, width) or [len(word) for word in words[1:2]] != [width]
        if is_plain and not mark and not (follows and len(offset) > 3):
            return None
        try:
            row = [_word_bytes(word, width) for word in words]
        except (ValueError, OverflowError):
            return None
        done = self._repeats(follows) if follows else self.close()
        if not follows:
            self._time_s = time_s
        if self._is_little_endian is None and width > 3:
            self._is_little_endian = not mark
        if self._size >= PIECE_BYTES:
            done.append(self._take())
        size = sum(map(len, row))
        self._rows.append(row)
        self._size += size
        self._ends = {radix: at + size for radix, at in (follows or starts).items()}
        return done

    def close(self) -> list[Captured]:
        done = [self._take()] if self._rows else []
        self._begin(None)
        return done

    def _follows(self, radix: int, offset: int) -> bool:
        skipped = offset - self._ends.get(radix, offset + 1)
        return 0 <= skipped <= (_MOST_REPEATED_BYTES if self._is_repeating else 0)

    def _repeats(self, offsets: dict[int, int]) -> list[Captured]:
        if self._is_repeating and offsets:
            radix, row = next(iter(offsets)), self._rows[-1]
            skipped = offsets[radix] - self._ends[radix]
            self._rows += [row] * (skipped // sum(map(len, row)))
            self._size += skipped
        self._is_repeating = False
        return []

    def _take(self) -> Captured:
        """No layout says in which order its words' bytes are, so see which gives our packets."""
        data = b"".join(self._each_word())
        if self._is_little_endian is not None:
            swapped = b"".join(word[::-1] for word in self._each_word())
            if lead := len(OUR_START.findall(swapped)) - len(OUR_START.findall(data)):
                self._is_little_endian = lead > 0
            data = swapped if self._is_little_endian else data
        self._rows, self._size = [], 0
        return Captured(data, self._time_s)

    def _each_word(self) -> Iterator[bytes]:
        return (word for row in self._rows for word in row)


def _words(body: str) -> list[str]:
    """The groups of digits, without the column that shows them as text."""
    if _WIDE_GAPS.fullmatch(body) and len(words := body.split()) != 2:
        return words
    found = _WORDS.match(_SHORT_LAST_WORD.sub(r"\1", _MIDDLE_GAP.sub(r"\1 ", body)))
    return found[0].split() if found else []


def _word_bytes(word: str, width: int) -> bytes:
    if width in _OCTAL_WIDTHS and len(word) == width and word.isdigit():
        return int(word, 8).to_bytes(_OCTAL_WIDTHS[width])
    return bytes.fromhex(word)
