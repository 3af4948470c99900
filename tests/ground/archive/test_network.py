"""Captures of network traffic."""

import bz2
import gzip
import lzma
import random
import struct

import pytest
from dpkt.ethernet import Ethernet
from dpkt.ip import IP
from dpkt.ip6 import IP6
from dpkt.tcp import TCP, TH_ACK, TH_FIN, TH_SYN
from dpkt.udp import UDP

from ground.archive.capture import Reading, conversations
from ground.errors import InputError
from ground.link import kiss, packets, signing
from tests.ground.archive.capture_rig import KISS, NOON, PACKETS, decoded
from tests.ground.link_rig import KEY

HOSTS = {"src": bytes([192, 0, 2, 1]), "dst": bytes([192, 0, 2, 2])}
STREAMS = {
    "KISS": KISS,
    "bare": b"".join(PACKETS),
    "with lengths": b"".join(len(packet).to_bytes(4) + packet for packet in PACKETS),
}


def ethernet(ip):
    return bytes(Ethernet(type=0x86DD if isinstance(ip, IP6) else 0x0800, data=ip))


def tcp(data, at, port=50_000, flags=TH_ACK):
    segment = TCP(sport=8001, dport=port, seq=at % 2**32, flags=flags, data=data)
    return ethernet(IP(p=6, data=segment, **HOSTS))


def udp(data):
    return UDP(sport=8001, dport=8002, ulen=8 + len(data), data=data)


def pieces(data, size, first=1000, port=50_000):
    return [tcp(data[at : at + size], first + at, port) for at in range(0, len(data), size)]


def pcap(frames, link_type=1, snap=65_535):
    records = (
        struct.pack("<4I", NOON + n, 0, len(frame[:snap]), len(frame)) + frame[:snap]
        for n, frame in enumerate(frames)
    )
    return struct.pack("<I2H4I", 0xA1B2C3D4, 2, 4, 0, 0, snap, link_type) + b"".join(records)


def outcome(tmp_path, content, reading=None):
    found, _, trouble = decoded(tmp_path, content, reading)
    return found, trouble


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", STREAMS)
def test_segments_may_be_shuffled_resent_and_overlap_across_the_wrap(tmp_path, kind, seed):
    draw, data = random.Random(seed), STREAMS[kind]
    frames = pieces(data, draw.randint(1, 60), -200) + pieces(data, 47, -200)[::2]
    draw.shuffle(frames)
    opening = [tcp(b"", -201, flags=TH_SYN)] * (seed % 3)
    assert outcome(tmp_path, pcap(opening + frames)) == (PACKETS, {})


def test_each_stream_has_its_own_framing_and_the_order_of_the_capture_is_kept(tmp_path):
    command = signing.sign(packets.encode_command("PING", {}, 0), KEY, 1)
    up = kiss.encode(command)
    frames = [tcp(up[:9], 0, 1), *pieces(KISS, 30), tcp(up[9:], 9, 1), tcp(b"GET /", 0, 2)]
    frames[-2:-2] = pieces(STREAMS["bare"], 30, port=3)
    reading = Reading()
    found, trouble = outcome(tmp_path, pcap(frames), reading)
    assert found == [*PACKETS, signing.packet_of(command)] and trouble == {"duplicates": 8}
    assert "TCP from 192.0.2.1 port 8001 to 192.0.2.2 port 3: packets end to end." in reading.notes
    assert "Passed over: 1 stream with no packet of ours." in reading.notes


def test_a_new_connection_may_have_the_same_ports(tmp_path):
    first, second = (b"".join(map(kiss.encode, half)) for half in (PACKETS[:4], PACKETS[4:]))
    frames = [*pieces(first, 50, 5000), tcp(b"", 4899, flags=TH_SYN), *pieces(second, 50, 4900)]
    assert outcome(tmp_path, pcap(frames)) == (PACKETS, {})


def test_segments_that_all_have_one_number_are_read_in_order(tmp_path, caplog):
    frames = [tcp(kiss.encode(packet), 0) for packet in PACKETS]
    assert outcome(tmp_path, pcap(frames)) == (PACKETS, {}) and "same sequence" in caplog.text


def test_a_stream_is_found_after_more_chatter_than_the_window_holds(tmp_path, monkeypatch):
    monkeypatch.setattr(conversations, "_WINDOW_BYTES", 8000)
    frames = pieces(b"modem ready\r\n" * 200 + KISS, 20)
    assert outcome(tmp_path, pcap(frames)) == (PACKETS, {})


@pytest.mark.parametrize("kind", STREAMS)
def test_the_capture_is_blamed_for_what_it_missed(tmp_path, kind):
    data = STREAMS[kind]
    hole = data.index(PACKETS[3][6:19]) + 15
    frames = [tcp(data[:hole], 0), tcp(data[hole + 5 : -9], hole + 5)]
    found, trouble = outcome(tmp_path, pcap(frames))
    assert found == PACKETS[:3] + PACKETS[4:7]
    assert trouble == {"cut_by_the_capture": 2, "gaps": 1, "missing_packets": 1}


def test_a_capture_may_begin_inside_a_frame_but_a_sender_may_not_stop_there(tmp_path):
    frames = [tcp(KISS[9:-9], 0, flags=TH_FIN)]
    trouble = {"cut_by_the_capture": 1, "damaged_frames": 1}
    assert outcome(tmp_path, pcap(frames)) == (PACKETS[1:7], trouble)


@pytest.mark.parametrize("wrap", [bytes, kiss.encode])
def test_a_short_snapshot_is_not_damage(tmp_path, wrap, caplog):
    frames = [ethernet(IP(p=17, data=udp(wrap(packet)), **HOSTS)) for packet in PACKETS]
    content = pcap(frames, snap=len(frames[4]))
    assert outcome(tmp_path, content) == (PACKETS[:5], {"cut_by_the_capture": 3})
    assert "cut 3 of its 8 records short" in caplog.text


def test_real_damage_in_a_stream_is_still_damage(tmp_path):
    for data in STREAMS.values():
        assert outcome(tmp_path, pcap(pieces(data[:-5] + b"?" + data[-4:], 40))) == (
            PACKETS[:7],
            {"damaged_frames": 1},
        )


def tagged(frame):
    return frame[:12] + b"\x88\xa8\0\1\x81\0\0\2" + frame[12:]


def with_options(frame):
    ip = Ethernet(frame).data
    return ethernet(IP(p=6, hl=6, opts=b"\1\1\1\0", data=ip.data, **HOSTS))


def version_6(frame):
    segment = Ethernet(frame).data.data
    return ethernet(IP6(nxt=6, plen=len(segment), src=bytes(16), dst=bytes(16), data=segment))


LINKS = {
    "a check sequence": (1, lambda frame: frame.ljust(60, b"\0") + b"\xc0FCS"),
    "offloading": (1, lambda frame: frame[:16] + bytes(2) + frame[18:]),
    "two VLAN tags": (1, tagged),
    "IP options": (1, with_options),
    "IPv6": (1, version_6),
    "BSD loopback": (0, lambda frame: b"\2\0\0\0" + frame[14:]),
    "raw IP": (101, lambda frame: frame[14:]),
    "Linux any": (113, lambda frame: bytes(2) + frame),
    "Linux any, version 2": (276, lambda frame: frame[12:14] + bytes(18) + frame[14:]),
    "PPP": (9, lambda frame: b"\xff\3\0\x21" + frame[14:]),
}


@pytest.mark.parametrize("kind", LINKS)
def test_link_layers_and_lengths(tmp_path, kind):
    link_type, change = LINKS[kind]
    assert outcome(tmp_path, pcap(map(change, pieces(KISS, 5)), link_type)) == (PACKETS, {})


def test_ip_fragments_are_joined(tmp_path, caplog):
    whole = bytes(udp(STREAMS["bare"]))
    frames = [
        ethernet(IP(p=17, offset=at // 8, mf=at + 80 < len(whole), data=whole[at:][:80], **HOSTS))
        for at in range(0, len(whole), 80)
    ]
    assert outcome(tmp_path, pcap(frames[::-1])) == (PACKETS, {})
    assert outcome(tmp_path, pcap(frames[:2])) == ([], {}) and "2 IP fragments" in caplog.text


def test_sections_interfaces_and_every_kind_of_packet_block(tmp_path):
    def block(order, kind, layout, *fields, tail=b""):
        body = struct.pack(order + layout, *fields) + tail + bytes(-len(tail) % 4)
        size = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + size + body + size

    content = b""
    for order, (a, b, c, d) in (("<", PACKETS[:4]), (">", PACKETS[4:])):
        a, b, c = (bytes(IP(p=17, data=udp(packet), **HOSTS)) for packet in (a, b, c))
        b = bytes(12) + b"\x08\0" + b
        content += block(order, 0x0A0D0D0A, "I2Hq", 0x1A2B3C4D, 1, 0, -1)
        content += block(order, 1, "2HI2Hq", 101, 0, 0, 14, 8, NOON)
        content += block(order, 1, "2HI2HB3x2Hq", 1, 0, 0, 9, 1, 0x82, 14, 8, NOON + 10)
        content += block(order, 6, "5I", 0, 0, 1_500_000, len(a), len(a), tail=a)
        content += block(order, 2, "2H4I", 1, 0, 0, 3, len(b), len(b), tail=b)
        content += block(order, 0xBAD, "I", 0)
        content += block(order, 3, "I", len(c), tail=c)
        content += block(order, 1, "2HI2Hq", 202, 0, 0, 14, 8, NOON)
        content += block(order, 6, "5I", 2, 0, 0, len(d) + 1, len(d) + 1, tail=b"\0" + d)
    assert decoded(tmp_path, content) == (PACKETS, [NOON + 1.5, NOON + 10.75, None, NOON] * 2, {})


def test_no_corruption_of_a_capture_makes_up_a_packet_or_crashes(tmp_path):
    draw = random.Random(0)
    sound = pcap([*pieces(KISS, 200), *map(version_6, map(tagged, pieces(KISS, 200)))])
    for _ in range(150):
        content = bytearray(sound)
        for _ in range(12):
            content[draw.randrange(4, len(content))] = draw.choice([0, 6, 17, 44, 0x45, 0xFF])
        assert set(outcome(tmp_path, bytes(content))[0]) <= set(PACKETS)


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compressed_files_are_read(tmp_path, module):
    for content in (KISS, KISS.hex().encode(), pcap(pieces(KISS, 99))):
        assert outcome(tmp_path, module.compress(content)) == (PACKETS, {})


def test_a_compressed_file_that_is_cut_off_gives_what_it_has(tmp_path, caplog):
    assert outcome(tmp_path, gzip.compress(KISS)[:-6]) == (PACKETS, {})
    assert "compressed file is cut off" in caplog.text


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"PK\3\4", "zip"),
        (b"\x28\xb5\x2f\xfd", "Zstandard"),
        (b"RIFF\0\0\0\0WAVE", "sound"),
        (gzip.compress(b"SQLite format 3\0", mtime=0), "compressed archive"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, start, name):
    with pytest.raises(InputError, match=name):
        decoded(tmp_path, start + bytes(64))
