"""AX.25 UI frames as KISS modems take and give them: without flags or a frame check sequence.

The usual library, pyham_ax25, refuses payloads over 256 bytes and addresses that bend the standard,
as those of many satellites do: blanks, punctuation, or no mark on the last.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

from ground.errors import InputError

HEADER_BYTES = 16
"""What `wrap` adds: two addresses, the control byte and the protocol id."""
LONGEST_HEADER_BYTES = 72
"""With eight digipeaters."""

_UI_WITHOUT_LAYER_3 = b"\x03\xf0"
_ADDRESS_BYTES = 7
# In the last byte of an address. The top bit marks a command, or on a digipeater a repeat.
_LAST, _SSID, _RESERVED, _TOP_BIT = 0x01, 0x1E, 0x60, 0x80
_CALL_SIGN = re.compile(r"[A-Za-z0-9]{2,6}(-(1[0-5]|[0-9]))?")

# An address is six printable characters, each shifted left by a bit, and that byte.
_SHIFTED = b"[%s]" % re.escape(bytes(character << 1 for character in range(0x20, 0x7F)))
_UI_HEADER = re.compile(b"((?:%s{6}.){2,10}?)[\x03\x13]." % _SHIFTED, re.DOTALL)
_ADDRESSES = re.compile(b"(?:%s{6}.){2}." % _SHIFTED, re.DOTALL)


@dataclass(frozen=True)
class UiFrame:
    """An unnumbered information frame. `path` holds its digipeaters, with `*` once repeated."""

    source: str
    destination: str
    path: tuple[str, ...]
    payload: bytes


def call_sign(text: str) -> str:
    """Return `text` as `unwrap` spells it: in capitals, and without an SSID of 0."""
    if not _CALL_SIGN.fullmatch(text):
        raise InputError(
            f"{text!r} is not a call sign: write 2 to 6 letters or digits, and after them "
            "-0 to -15 if you need an SSID, such as N0CALL-7"
        )
    return text.upper().removesuffix("-0")


def wrap(payload: bytes, source: str, destination: str) -> bytes:
    """Return `payload` as a UI frame from one call sign to another."""
    return _address(destination, _TOP_BIT) + _address(source, _LAST) + _UI_WITHOUT_LAYER_3 + payload


def unwrap(frame: bytes) -> UiFrame | None:
    """Return the parts of `frame`, or None if it does not begin as a UI frame does."""
    header = _UI_HEADER.match(frame)
    if header is None:
        return None
    return UiFrame(*_stations(header[1]), frame[header.end() :])


def source_in(header: bytes) -> str | None:
    """The sender named by a UI header anywhere in these bytes, as after a flag or a preamble."""
    found = _UI_HEADER.search(header)
    return _stations(found[1])[0] if found else None


def is_addressed(frame: bytes) -> bool:
    """Whether `frame` begins as an AX.25 frame of any type does."""
    return _ADDRESSES.match(frame) is not None


def _address(station: str, flags: int) -> bytes:
    name, _, ssid = call_sign(station).partition("-")
    letters = bytes(ord(letter) << 1 for letter in name.ljust(6))
    return letters + bytes([flags | _RESERVED | int(ssid or 0) << 1])


@lru_cache(maxsize=64)
def _stations(addresses: bytes) -> tuple[str, str, tuple[str, ...]]:
    names: list[str] = []
    for start in range(0, len(addresses), _ADDRESS_BYTES):
        *letters, flags = addresses[start : start + _ADDRESS_BYTES]
        name = bytes(letter >> 1 for letter in letters).decode().strip()
        if ssid := (flags & _SSID) >> 1:
            name += f"-{ssid}"
        repeated = len(names) >= 2 and flags & _TOP_BIT
        names.append(name + "*" if repeated else name)
    return names[1], names[0], tuple(names[2:])
