"""Bytes out of text: lines of hex with or without times, dumps, JSON, and a modem's monitor."""

import base64
import codecs
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import BinaryIO

from ground.archive.capture.hex_dump import PIECE_BYTES, Dump
from ground.archive.capture.reading import Reading
from ground.archive.capture.stamps import Stamps
from ground.link import ax25
from ground.link.framing import OUR_START, Captured, holds_packet

_ONLY_HEX = re.compile(r"(?:[0-9A-Fa-f]{2}){13,}")
_COLOURS = re.compile(r"\x1b(?:\[[0-9;?]*[A-Za-z]|\][^\a]*\a)")
_JSON = re.compile(r'\s*\[?\s*\{\s*"')
_CALL = r"[A-Z0-9]{2,6}(?:-(?:1[0-5]|\d))?"
_MONITOR = re.compile(rf"(?<![\w-])({_CALL})>({_CALL})(?:,[A-Z0-9*-]+)*(?: <UI[^>]*>)?:")
_MONITOR_ESCAPE = re.compile(rb"<0x([0-9a-f]{2})>")
_RULER = re.compile(r"0?0 +0?1 +0?2 +0?3 +0?4 +0?5 +0?6 +0?7[ -]+0?8 +0?9 +0?a", re.IGNORECASE)
_PYTHON_BYTES = re.compile(r"""\bb(['"])((?:\\x[0-9a-f]{2}|\\[\\'"nrt]|(?!\1)[ -\[\]-~])*)\1""")
_LONG_WORD = re.compile(r"(?:0[xX])?([0-9A-Za-z]{26,})")
_DIGEST_BYTES = (16, 20, 32)  # as a banner may show
_BASE64_WORDS = [re.compile(f"[0-9A-Za-z{marks}]{{18,}}") for marks in ("+/", "_-")]
_BASE64_LINE = re.compile(r"\s*([0-9A-Za-z+/]+)={0,2}\s*")
_ESCAPED_MARK = re.compile(r"\\(/)|(?:\\u00|%)(2[bf]|3d)", re.IGNORECASE)  # in JSON, or a URL
_PREVIEW_LINES = 100
_NOT_HEX = re.compile(r"[^0-9A-Fa-f]")
_SEPARATORS = re.compile(r"0x|\\x|[\s,:;|\u250a\[\]{}\"'-]", re.IGNORECASE)
_SPACED_BYTES = re.compile(
    r"(?<![\w=])(?:(?:0x|\\x)?(?:[0-9a-f]{2}){1,2}(?!\w)"
    r"(?:, | [ \u250a] ?(?=\w\w \w)|[ ,:|\t-])?)+",
    re.IGNORECASE,
)
_FEWEST_SPACED_BYTES = 8  # or numbers in prose would count
_NUMBERS = re.compile(
    r"\[((?:'?(?:0x[0-9a-f]{1,2}|1?\d?\d|2[0-4]\d|25[0-5])'?(?:, ?|(?=\]))){13,})\]"
)
_TIME_LABEL = re.compile(r"\W*(?:\w{3},? |(?:\w+ )?(?:time\w*|date|received)\W*)?", re.IGNORECASE)
_EITHER_FRAME = "a time between two frames may belong to either, since the first frame has none"


def text_encoding(head: bytes) -> str | None:
    """The codec of a file that starts like this, or None if it is not text."""
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, pattern in (("utf-16-le", rb"[\t-~]\0"), ("utf-16-be", rb"\0[\t-~]")):
        if re.match(b"(?:%s){16}" % pattern, head):
            return encoding
    is_mostly_ascii = 2 * len(head.decode("ascii", "ignore")) > len(head)
    controls = sum(map(head.count, range(7)))
    is_binary = 100 * controls > len(head) or OUR_START.search(head) or head[:1] == b"\xc0"
    return "utf-8-sig" if is_mostly_ascii and not is_binary else None


def read_text(file: BinaryIO, encoding: str, reading: Reading) -> Iterator[Captured]:
    """Stream the bytes of each line or dump. Lines that hold none are passed over."""
    errors = "surrogateescape" if encoding == "utf-8-sig" else "replace"
    held = None
    for piece, is_dump in _pieces(_lines(io.TextIOWrapper(file, encoding, errors)), reading):
        # Direwolf and tshark can show a frame on a line, and then again as a dump.
        if held and is_dump and held.data[ax25.HEADER_BYTES :] in piece.data:
            piece = Captured(piece.data, piece.unix_time_s or held.unix_time_s)
        elif held:
            yield held
        held = piece if not is_dump and len(piece.data) > ax25.HEADER_BYTES else None
        if not held:
            yield piece
    if held:
        yield held


def _lines(text: io.TextIOWrapper) -> Iterator[str]:
    """Lines of bounded length. In JSON, each object is made one line."""
    start = text.read(256)
    end = "}" if _JSON.match(start) else "\n"
    rest = ""
    while more := start or text.read(PIECE_BYTES):
        *lines, rest = (rest + more).split(end)
        start = ""
        if len(rest) > PIECE_BYTES:
            cut = max(rest.rfind(separator, -8) for separator in " ,:;-\\")
            if cut <= 0:  # Four digits are whole bytes both in hex and in base64.
                digits = rest if _BASE64_LINE.fullmatch(rest) else _SEPARATORS.sub("", rest)
                cut = len(rest) - len(digits) % (4 if digits is rest else 2)
            lines, rest = [*lines, rest[:cut]], rest[cut:]
        yield from lines
    yield rest


def _pieces(lines: Iterator[str], reading: Reading) -> Iterator[tuple[Captured, bool]]:
    """The bytes of each line or dump, and whether they come from a dump."""
    preview = list(islice(lines, _PREVIEW_LINES))
    stamps, dump, reader = Stamps(reading, preview), Dump(), _LineReader(reading)
    announced_s, has_begun, began_unstamped = None, False, False
    for line in chain(preview, lines):
        if not (dump.is_open or reader.is_base64) and _ONLY_HEX.fullmatch(line):  # a short cut
            yield Captured(bytes.fromhex(line), announced_s), False
            began_unstamped |= not (has_begun or announced_s)
            announced_s, has_begun = None, True
            continue
        line = _COLOURS.sub("", line).strip("\ufeff\0")
        monitor = _MONITOR.search(line) if ">" in line and not _is_row(line) else None
        line = line[: monitor.start()] if monitor else line.replace("\xa0", " ")
        time_s, before, after = None, "", line
        done = dump.read(line, None) if dump.is_open and announced_s is None else None
        if done is None:
            time_s, before, after = stamps.take(line)
            done = None if monitor else dump.read(after.lstrip("]"), time_s or announced_s)
        if done is not None:
            yield from ((piece, True) for piece in done)
            announced_s, has_begun = None, True
            continue
        if not (monitor or line.strip()):
            continue
        if monitor:
            data = _monitored(monitor)
        elif line.lstrip().startswith(("#", "//")) and not _BASE64_LINE.fullmatch(line):
            data = b""
        elif _RULER.search(line) and (not has_begun or line.startswith(("  ", "O", "A"))):
            continue
        else:
            data = reader.read(f"{before} {after}", time_s is not None)
        yield from ((piece, True) for piece in dump.close())
        if data:
            yield Captured(data, time_s or announced_s), False
            began_unstamped |= not (has_begun or time_s or announced_s)
            announced_s, has_begun = None, True
        elif time_s and _TIME_LABEL.fullmatch(before):  # a heading, as tcpdump writes them
            announced_s = reading.leave_time_out(_EITHER_FRAME) if began_unstamped else time_s
        elif not has_begun:
            stamps.read_heading(line)
    yield from ((piece, True) for piece in dump.close())


def _is_row(line: str) -> bool:
    """A dump's column of text can look like a monitor's line."""
    return re.match(r"\s*\w{3,}:?\s+(?:[0-9a-f]{2} ?){6}", line) is not None


def _monitored(monitor: re.Match[str]) -> bytes:
    shown = monitor.string[monitor.end() :].encode(errors="surrogateescape")
    payload = _MONITOR_ESCAPE.sub(lambda escape: bytes.fromhex(escape[1].decode()), shown)
    return ax25.wrap(payload, monitor[1], monitor[2])


class _LineReader:
    """Finds the bytes on a line, among labels and other columns."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.is_base64 = False
        self._column: int | None = None  # of the last spaced bytes, where a short row may follow

    def read(self, line: str, is_stamped: bool) -> bytes:
        """The reading whose CRC holds wins. If neither does, the lines before decide."""
        as_hex = self._read_hex(line, is_stamped)
        if holds_packet(as_hex):
            self.is_base64 = False
            return as_hex
        if "\\" in line or "%" in line:
            line = _ESCAPED_MARK.sub(lambda mark: mark[1] or chr(int(mark[2], 16)), line)
        readings = [_our_base64(words.findall(line)) for words in _BASE64_WORDS]
        as_base64 = next(filter(holds_packet, readings), b"")
        if not as_base64 and not OUR_START.search(as_hex):
            as_base64 = max(readings, key=len) or self._rest_of_base64(line)
        if not as_base64:
            return as_hex
        self.is_base64, self._column = True, None
        self._reading.note("Frames are written in base64.")
        return as_base64

    def _rest_of_base64(self, line: str) -> bytes:
        """A line with no start of a packet, as where base64 is wrapped or a header is damaged."""
        found = _BASE64_LINE.fullmatch(line) if self.is_base64 else None
        is_word = found and found[1].isalpha() and found[1][1:].islower() and "=" not in line
        return _from_base64(found[1]) if found and not is_word else b""

    def _read_hex(self, line: str, is_stamped: bool) -> bytes:
        column, self._column = self._column, None
        if literal := _PYTHON_BYTES.search(line):
            return literal[2].encode().decode("unicode_escape").encode("latin-1")
        if numbers := _NUMBERS.search(line):
            return bytes(int(n, 16 if "x" in n else 10) for n in re.findall(r"\w+", numbers[1]))
        if data := _long_words(line):
            is_digest = len(data) in _DIGEST_BYTES and not is_stamped and len(line.split()) > 1
            return b"" if is_digest and not OUR_START.search(data) else data
        run = _SPACED_BYTES.match(line, column) if column is not None else None
        if not run:
            with suppress(ValueError):
                return _unspaced(line.partition("#")[0])
            run = max(_SPACED_BYTES.finditer(line), key=lambda run: len(run[0]), default=None)
        if run and (run.start() == column or len(_unspaced(run[0])) >= _FEWEST_SPACED_BYTES):
            self._column = run.start()
            return _unspaced(run[0])
        return b""


def _our_base64(words: list[str]) -> bytes:
    return b"".join(data for data in map(_from_base64, words) if OUR_START.search(data))


def _from_base64(word: str) -> bytes:
    """Either alphabet is read, and padding may be missing."""
    return base64.urlsafe_b64decode((word[:-1] if len(word) % 4 == 1 else word) + "==")


def _long_words(line: str) -> bytes:
    """A mistyped digit is taken as 0, so that the CRC reports the frame."""
    words = [w for w in _LONG_WORD.findall(line) if 10 * len(_NOT_HEX.findall(w)) < len(w)]
    if len(words) > 1:  # Base64 with many zeros passes for mistyped hex.
        words = [word for word in words if "A" * 26 not in word or not _NOT_HEX.search(word)]
    return b"".join(bytes.fromhex(_NOT_HEX.sub("0", w)[: len(w) & ~1]) for w in words)


def _unspaced(text: str) -> bytes:
    return bytes.fromhex(_SEPARATORS.sub("", text))
