"""Keep users' text from acting as terminal commands or as formulas."""

import re
import unicodedata
from collections.abc import Sequence

_CONTROL_CATEGORIES = frozenset({"Cc", "Cs", "Zl", "Zp"})
_DIRECTION_OVERRIDES = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
# A spreadsheet that splits a CSV file at semicolons or bars starts a new cell after each of them.
_CELL_START = r"(?:^|(?<=[;|]))"
_FORMULA_AHEAD = r"""(?=['"\s]*[-+=@\uff0d\uff0b\uff1d\uff20])"""
_UNGUARDED = re.compile(_CELL_START + _FORMULA_AHEAD)
_GUARD = re.compile(f"{_CELL_START}'{_FORMULA_AHEAD}")


def printable(text: str) -> str:
    """Return the text with control characters spelt out, such as `\\x1b` for an escape."""
    return "".join(
        ascii(character)[1:-1] if _is_control(character) else character for character in text
    )


def guard_formulas(text: str) -> str:
    """Return a CSV cell with an apostrophe wherever a spreadsheet could see a formula start."""
    return _UNGUARDED.sub("'", text)


def unguard_formulas(text: str) -> str:
    """Undo `guard_formulas`."""
    return _GUARD.sub("", text)


def quoted(text: str, longest: int = 64) -> str:
    """Return the text in quotation marks for a message, cut short if it is long."""
    return f'"{printable(text[:longest])}{"..." if len(text) > longest else ""}"'


def counted(count: int, noun: str, plural: str = "") -> str:
    """Return such as "1 step" or "2 steps"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Sequence[str], most: int = 10) -> str:
    """Return such as "A, B and 3 more"."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def _is_control(character: str) -> bool:
    return (
        unicodedata.category(character) in _CONTROL_CATEGORIES or character in _DIRECTION_OVERRIDES
    )
