"""The records of pcap and pcapng files, with their headers parsed by dpkt.

dpkt's own readers are not used. They drop a packet's original length, skip Simple Packet Blocks,
and give every interface and section the link type and the clock of the first.
"""

import struct
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

import dpkt
from dpkt import pcap, pcapng

from ground.archive.capture.reading import LEFT_OUT, Reading

_SECTION = pcapng.PCAPNG_BT_SHB.to_bytes(4)
_SECTION_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_LITTLE_ENDIAN = (pcap.PMUDPCT_MAGIC, pcap.PMUDPCT_MAGIC_NANO, pcap.PACPDOM_MAGIC)
_NANOSECONDS = (pcap.TCPDUMP_MAGIC_NANO, pcap.PMUDPCT_MAGIC_NANO)
_BLOCKS: dict[tuple[int, str], Any] = {
    (pcapng.PCAPNG_BT_IDB, ">"): pcapng.InterfaceDescriptionBlock,
    (pcapng.PCAPNG_BT_IDB, "<"): pcapng.InterfaceDescriptionBlockLE,
    (pcapng.PCAPNG_BT_EPB, ">"): pcapng.EnhancedPacketBlock,
    (pcapng.PCAPNG_BT_EPB, "<"): pcapng.EnhancedPacketBlockLE,
    (pcapng.PCAPNG_BT_PB, ">"): pcapng.PacketBlock,
    (pcapng.PCAPNG_BT_PB, "<"): pcapng.PacketBlockLE,
}
_BLOCK_START_BYTES, _PACKET_START = 12, 28
_LONGEST_RECORD_BYTES = 1 << 24


class Record(NamedTuple):
    data: bytes
    unix_time_s: float | None
    link_type: int | None = None
    """None in a dump, which does not say."""
    cut_bytes: int = 0
    """How many more were on the wire."""


class _Interface(NamedTuple):
    link_type: int
    snap_bytes: int
    ticks_per_s: int
    offset_s: int


def pcap_format(head: bytes) -> str:
    """Return "pcap" or "pcapng" for a file that starts like one."""
    if head[:4] == _SECTION and head[8:12] in _SECTION_ORDERS:
        return "pcapng"
    return "pcap" if int.from_bytes(head[:4]) in pcap.MAGIC_TO_PKT_HDR else ""


def read_pcap(file: BinaryIO, reading: Reading) -> Iterator[Record]:
    """Stream the records of either format, as far as the file is sound."""
    start, count, cut = file.read(_BLOCK_START_BYTES), 0, 0
    try:
        for record in _pcapng(file, start) if start[:4] == _SECTION else _pcap(file, start):
            count, cut = count + 1, cut + (record.cut_bytes > 0)
            yield record
    except (dpkt.UnpackError, struct.error, LookupError, ValueError):
        reading.doubt(
            f"The capture is cut off or damaged after record {count:,}: "
            "what came before that is decoded."
        )
    if cut:
        reading.doubt(
            f"The capture cut {cut:,} of its {count:,} records short. "
            "Capture with a larger snapshot length, as by tcpdump -s 0."
        )


def _pcap(file: BinaryIO, start: bytes) -> Iterator[Record]:
    magic = int.from_bytes(start[:4])
    file_header: Any = pcap.LEFileHdr if magic in _LITTLE_ENDIAN else pcap.FileHdr
    # The upper bits tell of a check sequence, which the lengths in IP leave out anyway.
    link_type = file_header(start + file.read(12)).linktype & 0xFFFF
    ticks_per_s = 1e9 if magic in _NANOSECONDS else 1e6
    header_type: Any = pcap.MAGIC_TO_PKT_HDR[magic]
    header = header_type()
    while data := file.read(header.__hdr_len__):
        header.unpack(data)
        time_s = header.tv_sec + header.tv_usec / ticks_per_s
        cut = max(0, header.len - header.caplen)
        yield Record(_read(file, header.caplen), time_s or LEFT_OUT, link_type, cut)


def _pcapng(file: BinaryIO, start: bytes) -> Iterator[Record]:
    interfaces: list[_Interface] = []
    headers = {key: block_type() for key, block_type in _BLOCKS.items()}
    while start:
        if start[:4] == _SECTION:
            order, interfaces = _SECTION_ORDERS[start[8:]], []
        kind, size, first_word = struct.unpack(order + "3I", start)
        block = start + _read(file, size - len(start))
        if block[-4:] != block[4:8]:
            raise ValueError("a block's two lengths differ")
        if kind == pcapng.PCAPNG_BT_IDB:
            interfaces.append(_interface(_BLOCKS[kind, order](block), order))
        elif kind == pcapng.PCAPNG_BT_SPB:  # It has no time, and belongs to the first interface.
            kept = min(first_word, interfaces[0].snap_bytes or first_word)
            data = block[_BLOCK_START_BYTES:-4][:kept]
            yield Record(data, LEFT_OUT, interfaces[0].link_type, first_word - len(data))
        elif (header := headers.get((kind, order))) is not None:
            header.unpack_hdr(block)  # A full unpack fails on a comment that is not UTF-8.
            link_type, _, ticks_per_s, offset_s = interfaces[header.iface_id]
            time_s = offset_s + (header.ts_high << 32 | header.ts_low) / ticks_per_s
            data = block[_PACKET_START:-4][: header.caplen]
            yield Record(data, time_s or LEFT_OUT, link_type, max(0, header.pkt_len - len(data)))
        start = file.read(_BLOCK_START_BYTES)


def _interface(block: Any, order: str) -> _Interface:
    options = {option.code: option.data for option in block.opts}
    resolution = options.get(pcapng.PCAPNG_OPT_IF_TSRESOL, b"\6")[0]
    ticks_per_s = (2 if resolution & 0x80 else 10) ** (resolution & 0x7F)
    (offset_s,) = struct.unpack(order + "q", options.get(pcapng.PCAPNG_OPT_IF_TSOFFSET, bytes(8)))
    return _Interface(block.linktype, block.snaplen, ticks_per_s, offset_s)


def _read(file: BinaryIO, size: int) -> bytes:
    if not 0 <= size <= _LONGEST_RECORD_BYTES or len(data := file.read(size)) < size:
        raise ValueError("a record is cut off")
    return data
