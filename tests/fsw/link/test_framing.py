import binascii
import random
import struct

import pytest

from fsw.link import kiss
from fsw.link.crc import CRC_START, crc16
from fsw.link.fields import TOO_LARGE, TOO_SHORT, unpack
from fsw.link.store import Store
from fsw.model.capacity import words
from ground.link import kiss as ground_kiss

AWKWARD = bytes([0xC0, 0xDB, 0xDC, 0xDD, 0x00, 0x01])


def frames_in(deframer, stream):
    return [bytes(deframer.frame[:count]) for byte in stream if (count := deframer.feed(byte))]


def test_crc_matches_the_standard_library():
    rng = random.Random(1)
    for length in range(60):
        data = rng.randbytes(length)
        assert crc16(data, 0, length, CRC_START) == binascii.crc_hqx(data, 0xFFFF)


def test_encoding_matches_the_grounds():
    payload = bytearray(range(256))
    out = bytearray(2 * len(payload) + 3)
    assert out[: kiss.encode(payload, len(payload), out, 0)] == ground_kiss.encode(bytes(payload))


@pytest.mark.parametrize(
    "stream",
    [
        b"\xc0\x00" + bytes(9) + b"\xc0",
        b"\xc0\x00a\xdbb\xc0",
        b"\xc0\x00a\xdb\xc0",
        b"\xc0\x01a\xc0",
        b"\x00no opening\xc0",
        b"\xc0\x00\xc0",
    ],
    ids=["too long", "bad escape", "ends in an escape", "not data", "joined late", "empty"],
)
def test_a_broken_frame_is_dropped_and_the_next_is_found(stream):
    assert frames_in(kiss.Deframer(8), stream + ground_kiss.encode(b"8 bytes!")) == [b"8 bytes!"]


def test_fuzzed_deframer_always_finds_the_next_good_frame():
    rng = random.Random(2)
    deframer = kiss.Deframer(16)
    for _ in range(5000):
        noise = bytes(rng.choices(AWKWARD, k=rng.randrange(30))) + rng.randbytes(rng.randrange(20))
        payload = bytes(rng.choices(AWKWARD, k=rng.randint(1, 16)))
        assert frames_in(deframer, noise + ground_kiss.encode(payload))[-1] == payload


def test_fields_are_read_as_struct_reads_them():
    rng = random.Random(3)
    layout, values = b">BbHhIi", words(6)
    limits = [(0, 255), (-128, 127), (0, 65535), (-32768, 32767), (0, 2**30 - 1), (-(10**9), 10**9)]
    for _ in range(300):
        given = [rng.choice([low, high, rng.randint(low, high)]) for low, high in limits]
        data = bytearray(struct.pack(layout, *given))
        assert unpack(layout, data, 0, len(data), values) == len(data)
        assert list(values) == given
        assert unpack(layout, data, 0, len(data) - 1, values) == TOO_SHORT


@pytest.mark.parametrize(
    ("layout", "value"), [(b">I", 2**30), (b">I", 2**32 - 1), (b">i", -(2**31))]
)
def test_fields_beyond_a_boards_small_integers_are_refused(layout, value):
    assert unpack(layout, bytearray(struct.pack(layout, value)), 0, 4, words(1)) == TOO_LARGE


def space_packet(count):
    size = 1 + count % 9
    return struct.pack(">HHH", 0x0843, 0xC000 | count % 16384, size - 1) + bytes(
        [count % 256] * size
    )


def drain(store):
    buffer, taken = bytearray(32), []
    while length := store.take(buffer):
        taken.append(bytes(buffer[:length]))
    return taken


def test_a_full_store_keeps_the_newest_packets_whole_and_counts_the_rest():
    store = Store(101)
    sent = [space_packet(count) for count in range(50)]
    for packet in sent:
        store.put(bytearray(packet), len(packet))
    kept = drain(store)
    assert kept == sent[store.lost :]
    assert 100 - 15 < len(b"".join(kept)) <= 100


@pytest.mark.parametrize(
    ("wanted", "first"), [(16382, 16382), (1, 16385), (16000, 16380), (9, 16388)]
)
def test_replay_finds_its_place_across_the_wrap_of_the_sequence_count(wanted, first):
    store = Store(200)
    for packet in map(space_packet, range(16380, 16388)):
        store.put(bytearray(packet), len(packet))
    drain(store)
    store.rewind(wanted)
    assert drain(store) == [space_packet(count) for count in range(first, 16388)]
