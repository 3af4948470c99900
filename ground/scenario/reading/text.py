"""From a path to text: size limits, byte-order marks and code pages."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ground.errors import InputError
from ground.text import quoted

MEBIBYTE = 1 << 20
ZIP_MARK = b"PK\x03\x04"
CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp874", "cp932", "cp936", "cp949", "cp950", "cp850", "mac-roman"),
)
_MARKS = (  # UTF-32 first, because its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OLD_WORKBOOK_MARK = b"\xd0\xcf\x11\xe0"
_END_OF_FILE_PADDING = "\x1a\x00"


class PlacedError(InputError):
    """An input error whose message already starts with the name of its file."""


@contextmanager
def naming(place: object, *, is_file: bool = True) -> Iterator[None]:
    """Put a file, or a place in one, before the message of an InputError raised inside."""
    try:
        yield
    except PlacedError:
        raise
    except InputError as error:
        message = "\n".join(f"{place}: {line}" for line in str(error).split("\n"))
        raise (PlacedError if is_file else InputError)(message) from None


def read_limited(path: Path, limit_bytes: int) -> bytes:
    """Read a file's bytes, but no more than it takes to see that it is too large."""
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError("not a possible file name") from None
    if len(data) > limit_bytes:
        raise InputError(f"larger than the limit of {limit_bytes // MEBIBYTE} MiB")
    if data.startswith(_OLD_WORKBOOK_MARK):
        raise InputError('an old or encrypted workbook; save it as plain .xlsx or as "CSV UTF-8"')
    return data


def decode_unicode(data: bytes) -> str | None:
    """Decode UTF-8, UTF-16 or UTF-32. Return None for what looks like a code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) >= 2 and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return _tidy(data.decode(encoding or "utf-8"))
    except UnicodeDecodeError as error:
        if encoding is None:
            return None
        raise InputError(
            f"starts as {encoding.upper()} but is damaged at byte {error.start}; save it again"
        ) from None


def code_page_readings(data: bytes, code_pages: tuple[str, ...] = CODE_PAGES) -> dict[str, str]:
    """The text in each code page that can decode it, the commonest first."""
    readings = {}
    for code_page in code_pages:
        try:
            readings[code_page] = _tidy(data.decode(code_page))
        except UnicodeError:
            continue
    return readings


def undecided_encoding(data: bytes, line: int, readings: dict[str, str]) -> str:
    """Say why the data is not UTF-8: a stray byte, or a code page, with how a line may read."""
    text = data.decode("utf-8", "replace")
    strays = text.count("\ufffd")
    if strays <= sum(not character.isascii() for character in text) - strays:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        return f"line {line}: a byte that is not UTF-8 among others that are; retype that line"
    first_with: dict[str, str] = {}
    for code_page, text in readings.items():
        first_with.setdefault(text, code_page)
    shown = [f"{quoted(text)} in {page}" for text, page in list(first_with.items())[:3]]
    return f"line {line}: not UTF-8, and the code page is ambiguous: it reads {', '.join(shown)}"


def _tidy(text: str) -> str:
    text = text.lstrip("\ufeff").rstrip(_END_OF_FILE_PADDING)
    if "\x00" in text:
        raise InputError("not a text file: it holds zero bytes; save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n")
