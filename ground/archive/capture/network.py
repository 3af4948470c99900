"""Captures of network traffic: pcap and pcapng files, and the payloads of TCP and UDP."""

import logging
import struct
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from ground.archive.capture.framing import OUR_START, Captured

_log = logging.getLogger(__name__)

# A file's first bytes -> its byte order, and its ticks per second.
_PCAP = {
    b"\xd4\xc3\xb2\xa1": ("<", 1e6),
    b"\xa1\xb2\xc3\xd4": (">", 1e6),
    b"\x4d\x3c\xb2\xa1": ("<", 1e9),
    b"\xa1\xb2\x3c\x4d": (">", 1e9),
}
_SECTION = b"\x0a\x0d\x0d\x0a"
_SECTION_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE_BLOCK, _PACKET_BLOCK, _RESOLUTION_OPTION = 1, 6, 9
_LONGEST_RECORD_BYTES = 1 << 20

# Where IP may begin: at once, or after a loopback, Ethernet, Linux "any" or VLAN header.
_IP_OFFSETS = (0, 4, 14, 16, 18, 20)
_ETHERNET_PADDING_BYTES = 30
_TCP, _UDP = 6, 17
_MOST_FLOWS = 10_000


def is_pcap(head: bytes) -> bool:
    return head[:4] in _PCAP or (head[:4] == _SECTION and head[8:12] in _SECTION_ORDERS)


def read_pcap(file: BinaryIO) -> Iterator[Captured]:
    """Stream the frames of either format, as far as the file is sound."""
    start = file.read(12)
    try:
        yield from _pcap(file, *_PCAP[start[:4]]) if start[:4] in _PCAP else _pcapng(file, start)
    except (struct.error, LookupError, ValueError):
        _log.warning("The capture is cut off or damaged: what came before that is decoded.")


def _pcap(file: BinaryIO, order: str, ticks_per_s: float) -> Iterator[Captured]:
    file.read(12)
    while header := file.read(16):
        seconds, ticks, size, _ = struct.unpack(order + "4I", header)
        yield Captured(_read(file, size), seconds + ticks / ticks_per_s)


def _pcapng(file: BinaryIO, header: bytes) -> Iterator[Captured]:
    ticks_per_s: list[int] = []  # by interface
    while header:
        if header[:4] == _SECTION:
            order, ticks_per_s = _SECTION_ORDERS[header[8:]], []
        kind, size, interface = struct.unpack(order + "3I", header)
        body = _read(file, size - len(header))
        if kind == _INTERFACE_BLOCK:
            ticks_per_s.append(_resolution(body[4:-4], order))
        elif kind == _PACKET_BLOCK:
            high, low, size = struct.unpack_from(order + "3I", body)
            yield Captured(body[16 : 16 + size], (high << 32 | low) / ticks_per_s[interface])
        header = file.read(12)


def _resolution(options: bytes, order: str) -> int:
    while options:
        code, size = struct.unpack_from(order + "2H", options)
        if code == _RESOLUTION_OPTION:
            return int((2 if options[4] & 0x80 else 10) ** (options[4] & 0x7F))
        options = options[4 + (size + 3) // 4 * 4 :]
    return 10**6


def _read(file: BinaryIO, size: int) -> bytes:
    if not 0 <= size <= _LONGEST_RECORD_BYTES or len(data := file.read(size)) < size:
        raise ValueError("a record is cut off")
    return data


def without_ip(frames: Iterable[Captured]) -> Iterator[Captured]:
    """Take IP packets down to their payloads, and leave out conversations that are not ours."""
    our_flows: set[bytes] = set()
    is_network = False
    for frame in frames:
        if carried := _carried(frame.data):
            is_network, (flow, payload) = True, carried
            is_ours = flow in our_flows or OUR_START.search(payload) or payload[:2] == b"\xc0\0"
            if payload and is_ours:
                if len(our_flows) < _MOST_FLOWS:
                    our_flows.add(flow)
                yield Captured(payload, frame.unix_time_s)
        elif not is_network or frame.unix_time_s is None or OUR_START.search(frame.data):
            yield frame


def _carried(frame: bytes) -> tuple[bytes, bytes] | None:
    """The addresses and ports of an IP packet, and what it carries by TCP or UDP."""
    if frame[12:14] == b"\x08\x06" or frame[:7] == b"\0\1\x08\0\6\4\0":  # ARP
        return b"", b""
    for offset in _IP_OFFSETS:
        ip = frame[offset:]
        if len(ip) < 28 or OUR_START.match(frame):
            return None
        if ip[0] == 0x45:
            size, protocol, addresses, start = int.from_bytes(ip[2:4]), ip[9], ip[12:20], 20
        elif ip[0] >> 4 == 6:
            size, protocol, addresses, start = int.from_bytes(ip[4:6]) + 40, ip[6], ip[8:40], 40
        else:
            continue
        is_padded = len(frame) <= 64 and 0 < len(ip) - size < _ETHERNET_PADDING_BYTES
        if (size == len(ip) or is_padded) and size >= start + 8:
            if protocol not in (_TCP, _UDP):
                return b"", b""
            header = (
                8 if protocol == _UDP else int.from_bytes(ip[start + 12 : start + 13]) >> 4 << 2
            )
            return addresses + ip[start : start + 4], ip[start + header : size]
    return None
