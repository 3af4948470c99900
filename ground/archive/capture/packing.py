"""Compressed files, and the names of the formats that are not read."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from typing import Any

from ground.archive.capture.hex_dump import PIECE_BYTES
from ground.archive.capture.reading import Reading

_COMPRESSIONS: dict[bytes, tuple[str, Callable[[Any], Any]]] = {
    rb"\x1f\x8b\x08": ("gzip", gzip.open),
    rb"BZh[1-9]1AY&SY": ("bzip2", bz2.open),
    rb"\xfd7zXZ\0": ("xz", lzma.open),
}
_UNPACK, _CONVERT = "unpack it first", "save it as pcapng with Wireshark"
_UNREAD = {
    rb"PK\x03\x04": f"a compressed zip file or a workbook: {_UNPACK}, or save it as CSV",
    rb"\x28\xb5\x2f\xfd": f"compressed with Zstandard: {_UNPACK}",
    rb"\x04\x22\x4d\x18": f"compressed with LZ4: {_UNPACK}",
    rb"7z\xbc\xaf": f"compressed with 7-Zip: {_UNPACK}",
    rb"Rar!\x1a": f"compressed with RAR: {_UNPACK}",
    rb"\x1f\x8b\x08": f"compressed twice: {_UNPACK}",
    rb"snoop\0\0\0": f"a snoop capture: {_CONVERT}",
    rb"GMBU|RTSS": f"a Network Monitor capture: {_CONVERT}",
    rb"RIFF....WAVE|OggS|fLaC": "a sound recording: demodulate it first",
}


def unpacked(file: "io.BufferedReader[Any]", reading: Reading) -> "io.BufferedReader[Any]":
    """The file itself, or a stream of its content if it is compressed."""
    head = file.peek(PIECE_BYTES)
    for magic, (name, opener) in _COMPRESSIONS.items():
        if re.match(magic, head):
            reading.note(f"The file is compressed with {name}.")
            return io.BufferedReader(_SoundPart(opener(file), reading), PIECE_BYTES)
    return file


def unread_format(head: bytes) -> str:
    """What a file that starts like this is, and what to do with it, if it is not read."""
    return next((name for magic, name in _UNREAD.items() if re.match(magic, head, re.DOTALL)), "")


class _SoundPart(io.RawIOBase):
    """Ends where a compressed file is cut off or damaged, so that what came before is kept."""

    def __init__(self, content: io.BufferedIOBase, reading: Reading) -> None:
        self._content, self._reading = content, reading
        self._has_failed = False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size = 0
        try:
            while not self._has_failed and (data := self._content.read1(len(buffer) - size)):
                buffer[size : size + len(data)] = data
                size += len(data)
        except (EOFError, OSError, zlib.error, lzma.LZMAError):
            self._has_failed = True
            self._reading.doubt(
                "The compressed file is cut off or damaged: what came before that is decoded."
            )
        return size
