"""From the records of a capture down to what TCP and UDP carry, by dpkt."""

import struct
from collections.abc import Iterable, Iterator
from ipaddress import ip_address
from typing import Any, NamedTuple

import dpkt
from dpkt import pcap
from dpkt.ip import IP
from dpkt.ip6 import IP6

from ground.archive.capture.pcap_file import Record
from ground.archive.capture.reading import Reading
from ground.link.framing import OUR_START
from ground.text import counted

_LINK_LAYERS: dict[int | None, Any] = {
    pcap.DLT_EN10MB: dpkt.ethernet.Ethernet,
    pcap.DLT_LINUX_SLL: dpkt.sll.SLL,
    pcap.DLT_LINUX_SLL2: dpkt.sll2.SLL2,
}
# Link type -> where IP begins. Raw IP has several numbers.
_IP_AT: dict[int | None, int] = {0: 4, 108: 4, 12: 0, 14: 0, 101: 0, 228: 0, 229: 0}
_RADIO_LINKS = (pcap.DLT_AX25, pcap.DLT_AX25_KISS)
# Elsewhere IP may begin at once, or after a loopback, Ethernet, Linux "any" or VLAN header.
_IP_OFFSETS = (0, 4, 14, 16, 18, 20)
_ETHERNET_PADDING_BYTES = 30
_IP6_HEADER_BYTES = 40
_TRANSPORTS: dict[int, Any] = {
    dpkt.ip.IP_PROTO_TCP: dpkt.tcp.TCP,
    dpkt.ip.IP_PROTO_UDP: dpkt.udp.UDP,
}
_ICMP = (dpkt.icmp.ICMP, dpkt.icmp6.ICMP6)
_UDP_HEADER_BYTES = 8
_MOST_FRAGMENTS = 1024
# dpkt raises more than its own error on malformed packets.
_MALFORMED = (dpkt.Error, struct.error, LookupError, AttributeError, ValueError, RecursionError)


class Flow(NamedTuple):
    """One direction of a conversation. Frames that are not IP have no protocol."""

    protocol: str = ""
    source: bytes = b""
    source_port: int = 0
    destination: bytes = b""
    destination_port: int = 0

    def __str__(self) -> str:
        if not self.protocol:
            return "Frames without IP"
        source, destination = ip_address(self.source), ip_address(self.destination)
        return (
            f"{self.protocol} from {source} port {self.source_port} "
            f"to {destination} port {self.destination_port}"
        )


class Segment(NamedTuple):
    """A TCP segment, a UDP datagram or a frame. `cut_bytes` at its end were not captured."""

    flow: Flow
    data: bytes
    unix_time_s: float | None
    cut_bytes: int
    sequence: int = 0
    flags: int = 0


def segments(records: Iterable[Record], reading: Reading) -> Iterator[Segment]:
    """Stream the payloads, as long as the headers say that they are."""
    fragments, is_network = _Fragments(), False
    for record in records:
        if (ip := _innermost_ip(record)) is not None:
            is_network = True
            if segment := _segment(ip, record, fragments):
                yield segment
        elif record.link_type in _RADIO_LINKS or not is_network or OUR_START.search(record.data):
            if record.link_type not in (None, *_LINK_LAYERS, *_IP_AT, *_RADIO_LINKS):
                reading.note(
                    f"Link type {record.link_type} is not understood, so its records are only "
                    "searched for packets."
                )
            if not _is_arp(record.data):
                yield Segment(Flow(), record.data, record.unix_time_s, record.cut_bytes)
    if unjoined := fragments.unjoined():
        reading.doubt(f"The capture lacks the rest of {counted(unjoined, 'IP fragment')}.")


def find_ip(frame: bytes) -> int | None:
    """Where an IP header begins whose length or checksum is right, if no link type tells."""
    for offset in _IP_OFFSETS:
        ip = frame[offset:]
        if len(ip) < 28 or OUR_START.match(frame):
            break
        if 0x45 <= ip[0] <= 0x4F:
            size = int.from_bytes(ip[2:4])
            is_named = frame[:offset].endswith(b"\x08\x00") and ip[9] in _TRANSPORTS
            words = struct.unpack_from(">10H", ip)
            if ip[0] == 0x45 and (is_named or sum(words) % 0xFFFF == 0):
                return offset
        elif ip[0] >> 4 == 6:
            size = int.from_bytes(ip[4:6]) + _IP6_HEADER_BYTES
        else:
            continue
        is_padded = len(frame) <= 64 and 0 < len(ip) - size < _ETHERNET_PADDING_BYTES
        if size >= 28 and (size == len(ip) or is_padded):
            return offset
    return None


def _is_arp(frame: bytes) -> bool:
    return b"\0\1\x08\0\6\4\0" in frame[:28]


def _innermost_ip(record: Record) -> Any:
    """Tags and tunnels are opened, but not the packet that an ICMP error quotes."""
    data, ip = record.data, None
    try:
        if record.link_type in _LINK_LAYERS:
            layer = _LINK_LAYERS[record.link_type](data)
        else:
            at = _IP_AT[record.link_type] if record.link_type in _IP_AT else find_ip(data)
            if at is None:
                return None
            version: Any = IP6 if data[at] >> 4 == 6 else IP
            layer = version(data[at:])
    except _MALFORMED:
        return None
    while isinstance(layer, dpkt.Packet) and not isinstance(layer, _ICMP):
        if isinstance(layer, IP | IP6) and layer.v in (4, 6):
            ip = layer
        layer = layer.data
    return ip


def _segment(ip: Any, record: Record, fragments: "_Fragments") -> Segment | None:
    if (transport := _TRANSPORTS.get(getattr(ip, "p", 0))) is None:
        return None
    if isinstance(ip, IP6):
        stated = ip.plen and ip.plen - sum(header.length for header in ip.all_extension_headers)
        part = ip.extension_hdrs.get(dpkt.ip.IP_PROTO_FRAGMENT)
        name, offset, has_more = (
            (0, 0, 0) if part is None else (part.id, part.frag_off, part.m_flag)
        )
    else:
        stated = ip.len and ip.len - 4 * ip.hl
        name, offset, has_more = ip.id, ip.offset, ip.mf
    # The length is 0 where the network card was left to cut the segments.
    inner, cut = ip.data, max(0, stated - len(ip.data)) if stated else record.cut_bytes
    if offset or has_more:
        lacks_end = bool(has_more or cut)
        joined = fragments.add((ip.src, ip.dst, name), 8 * offset, bytes(inner), lacks_end)
        try:
            inner = transport(joined)
        except _MALFORMED:
            return None
    if not isinstance(inner, transport):
        return None
    flow = Flow(transport.__name__, ip.src, inner.sport, ip.dst, inner.dport)
    if flow.protocol == "TCP":
        return Segment(flow, inner.data, record.unix_time_s, cut, inner.seq, inner.flags)
    if (size := inner.ulen - _UDP_HEADER_BYTES) < 0:
        return Segment(flow, inner.data, record.unix_time_s, cut)
    cut = min(cut, max(0, size - len(inner.data)))
    return Segment(flow, inner.data[:size], record.unix_time_s, cut)


class _Fragments:
    """Joins IP fragments, in whatever order they come."""

    def __init__(self) -> None:
        self._parts: dict[tuple[object, int], tuple[bytes, bool]] = {}
        self._forgotten = 0

    def add(self, datagram: object, offset: int, data: bytes, has_more: bool) -> bytes:
        """The datagram that this fragment completes, or nothing."""
        self._parts[datagram, offset] = data, has_more
        if len(self._parts) > _MOST_FRAGMENTS:
            del self._parts[next(iter(self._parts))]
            self._forgotten += 1
        offsets, at = [], 0
        while (part := self._parts.get((datagram, at))) and part[0]:
            offsets.append(at)
            at += len(part[0])
            if not part[1]:
                return b"".join(self._parts.pop((datagram, each))[0] for each in offsets)
        return b""

    def unjoined(self) -> int:
        return self._forgotten + len(self._parts)
