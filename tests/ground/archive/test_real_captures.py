"""Captures as other stations and their tools save them."""

import base64
import json
import random
import shutil
import struct
import subprocess

import pytest

from ground.link import ax25, kiss
from tests.ground.archive.capture_rig import KISS, NOON, PACKETS, decoded
from tests.ground.link_rig import telemetry
from tests.support import missing

IDLE = bytes.fromhex("07ffc0000009") + b"\x55" * 10
OTHER = bytes.fromhex("0123c0070014") + bytes(range(21))
APRS = ax25.wrap(b"!4903.50N/07201.75W-", "N0CALL-9", "APRS")


def ui(packet):
    return ax25.wrap(packet, "SAT1", "CQ")


def run(*command, given=b""):
    if shutil.which(command[0]) is None:
        missing(command[0], "apt-get install bsdextrautils direwolf xxd")
    return subprocess.run(command, input=given, capture_output=True, check=True).stdout


def stamped(layout, head="", frame=ui):
    fields = (
        {"time": f"2026-05-16 12:00:{n:02}", "unix": NOON + n, "n": n, "data": frame(packet)}
        for n, packet in enumerate(PACKETS)
    )
    return head + "".join(layout(**each) + "\n" for each in fields)


def rows(data):
    return "".join(
        f"\t0x{at:04x}:  {data[at : at + 16].hex(' ', -2)}\n"
        for at in range(0, 256, 16)
        if data[at:]
    )


def udp(payload, port=5000):
    datagram = struct.pack(">4H", port, port, 8 + len(payload), 0) + payload
    header = struct.pack(">BxH4xBB2x", 0x45, 20 + len(datagram), 64, 17) + bytes([127, 0, 0, 1] * 2)
    return bytes(12) + b"\x08\x00" + header + datagram


def pcap(frames):
    records = (struct.pack("<4I", at, 0, len(data), len(data)) + data for at, data in frames)
    return struct.pack("<I2H4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1) + b"".join(records)


def pcapng(frames):
    def block(kind, body):
        body += bytes(-len(body) % 4)
        return struct.pack(">2I", kind, len(body) + 12) + body + struct.pack(">I", len(body) + 12)

    milliseconds = struct.pack(">2HB3x", 9, 1, 3)
    blocks = [
        block(0x0A0D0D0A, struct.pack(">I2Hq", 0x1A2B3C4D, 1, 0, -1)),
        block(1, struct.pack(">2HI", 1, 0, 0) + milliseconds),
        *(block(6, struct.pack(">IQ2I", 0, 1000 * at, len(d), len(d)) + d) for at, d in frames),
    ]
    return b"".join(blocks)


def network(wrap):
    ours = [(NOON + n, udp(wrap(packet))) for n, packet in enumerate(PACKETS)]
    return [frame for each in ours for frame in (each, (each[0], udp(b"a name query", 53)))]


STAMPED = {
    "SatNOGS": stamped(lambda time, data, n, **_: f"{time}|{data.hex().upper()}|{n}|Station-JO62"),
    "a table": stamped(
        lambda time, data, n, **_: f'{n};"Bad Café";{data.hex()};{time};-97', "id;who;frame;at;dB\n"
    ),
    "spaced": stamped(lambda time, data, **_: f"{time} INFO rx len={len(data)} {data.hex(' ')} ok"),
    "Unix time": stamped(lambda unix, data, **_: f"{unix} {data.hex(' ')}"),
    "KISS lines": stamped(lambda unix, data, **_: f"{unix}.0,{data.hex()}", frame=kiss.encode),
    "base64": stamped(lambda time, data, **_: f"{time},{base64.b64encode(data).decode()}"),
    "a list": stamped(lambda unix, data, n, **_: f"{n},{list(data)},{unix}"),
    "words": stamped(lambda time, data, **_: f"{time} RX {data.hex(' ', -2)}"),
    "Python": stamped(lambda time, data, **_: f"{time} got {data!r}"),
    "JSON": json.dumps(
        [{"frame": p.hex(), "timestamp": NOON + n, "id": 1} for n, p in enumerate(PACKETS)],
        indent=2,
    ),
    "tcpdump": stamped(lambda time, data, **_: f"{time}.000000 IP a > b: UDP\n{rows(udp(data))}"),
    "gr-satellites": b"".join(
        kiss.encode((1000 * (NOON + n)).to_bytes(8)).replace(b"\0", b"\x09", 1) + kiss.encode(ui(p))
        for n, p in enumerate(PACKETS)
    ),
    "pcap": pcap(network(kiss.encode)),
    "pcapng": pcapng(network(bytes)),
}


@pytest.mark.parametrize("kind", STAMPED)
def test_the_reception_time_is_kept(tmp_path, kind):
    assert decoded(tmp_path, STAMPED[kind]) == (PACKETS, list(range(NOON, NOON + 8)), {})


@pytest.mark.parametrize("kind", ["pcap", "pcapng"])
def test_a_pcap_file_that_is_cut_off_gives_what_it_has(tmp_path, kind, caplog):
    packets, _, trouble = decoded(tmp_path, STAMPED[kind][:-9])
    assert (packets, trouble) == (PACKETS, {}) and "cut off" in caplog.text


@pytest.mark.parametrize(
    "tool",
    [
        *("xxd", "xxd -e", "xxd -a", "xxd -p", "xxd -i", "xxd -u -g4 -c32", "xxd -g1 -o 4096"),
        *("hexdump", "hexdump -C", "hexdump -x", "od", "od -x", "od -b", "od -tx1", "od -tx4"),
        *("od -Ax -tx1z", "od -Ad -tx1", "od -An -v -tx1"),
    ],
)
@pytest.mark.parametrize("data", [KISS, b"".join(PACKETS) + b"\0"], ids=["KISS", "bare"])
def test_dumps_by_the_tools_themselves_between_prompts(tmp_path, tool, data):
    prompt = b"\x1b[01;32mop@station\x1b[00m:~$ "
    text = prompt + tool.encode() + b" pass\n" + run(*tool.split(), given=data) + prompt
    packets, _, trouble = decoded(tmp_path, text)
    assert (packets, trouble) == (PACKETS, {})


@pytest.mark.parametrize(
    "row", [" {:47}  text", "< 00000010 {:47} # text", "  21 > {}", "{} /* text */"]
)
def test_the_short_last_row_of_a_dump_without_offsets_is_kept(tmp_path, row):
    text = "sha256 " + "5e" * 32 + "\n"
    for data in map(kiss.encode, PACKETS):
        text += f"frame of {len(data)} bytes\n"
        text += "".join(
            row.format(data[at : at + 16].hex(" ")) + "\n" for at in range(0, len(data), 16)
        )
    packets, _, trouble = decoded(tmp_path, text)
    assert (packets, trouble) == (PACKETS, {})


@pytest.mark.parametrize("options", [(), ("-h",)], ids=["monitor", "with dump"])
def test_what_direwolf_prints(tmp_path, options):
    sound = tmp_path / "pass.wav"
    sent = "".join("SAT1>CQ:" + "".join(f"<0x{b:02x}>" for b in p) + "\n" for p in PACKETS[:3])
    run("gen_packets", "-o", sound, "-", given=sent.encode() + b"N0CALL>APRS:>on the air")
    packets, _, trouble = decoded(tmp_path, run("atest", *options, sound))
    assert (packets, trouble) == (PACKETS[:3], {"unknown_packets": 1})


FRAMES = {
    "AX.25": lambda a, b: [ui(a), ui(b) + b"\x12\x34"],
    "padded": lambda a, b: [a.ljust(223, b"\0"), b.ljust(223, b"\xaa")],
    "two to a frame": lambda a, b: [ui(a + IDLE + b + bytes(9))],
    "other headers": lambda a, b: [b"\x82\xa2\x8a\x01" + a, b"\x1a\xcf\xfc\x1d" + b + b"parity"],
    "idle frames": lambda a, b: [a, IDLE, ui(IDLE), bytes(64), b],
}
LAYOUTS = {
    "KISS": lambda frames: b"".join(map(kiss.encode, frames)),
    "lines": lambda frames: "\n".join(frame.hex() for frame in frames),
    "dumps": lambda frames: "".join(f"** frame **\nlength = 9\n{rows(f)}" for f in frames),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", FRAMES)
def test_packets_inside_frames(tmp_path, kind, layout):
    frames = [*FRAMES[kind](*PACKETS[:2]), *FRAMES[kind](*PACKETS[2:4])]
    packets, _, trouble = decoded(tmp_path, LAYOUTS[layout](frames))
    assert (packets, trouble) == (PACKETS[:4], {})


@pytest.mark.parametrize("layout", LAYOUTS)
def test_other_senders_are_unknown_and_not_damaged(tmp_path, layout):
    connect = APRS[:14] + b"\x3f"
    frames = [APRS, PACKETS[0], OTHER, connect, ui(OTHER + PACKETS[1]), b"beacon of another, 7.4 V"]
    packets, _, trouble = decoded(tmp_path, LAYOUTS[layout](frames))
    assert (packets, trouble) == (PACKETS[:2], {"unknown_packets": 5})


def test_a_stream_may_be_mostly_other_packets_and_fill(tmp_path):
    data = (
        b"listening\n"
        + PACKETS[0]
        + (OTHER + IDLE) * 6000
        + bytes(300_000)
        + b"\r\n".join(map(ui, PACKETS[1:]))
        + OTHER
        + b"^C\n$ "
    )
    packets, _, trouble = decoded(tmp_path, data)
    assert (packets, trouble) == (PACKETS, {"unknown_packets": 6001})


def test_frames_for_the_modem_are_passed_over(tmp_path):
    modem = [b"\x01\x32", b"\x06TNC:\x00v2", b"\x0c\x00\x07", b"\xff", b"\r\n", b"KISS ON\r", b"\0"]
    data = b"".join(m + kiss.encode(p) + kiss.FEND for m, p in zip(modem, PACKETS, strict=False))
    acknowledged = kiss.encode(b"\x00\x08" + PACKETS[7]).replace(b"\0", b"\x1c", 1)
    packets, _, trouble = decoded(tmp_path, kiss.FEND + data + acknowledged)
    assert (packets, trouble) == (PACKETS, {})


@pytest.mark.parametrize(
    "wrap", [bytes, ui, lambda p: PACKETS[2] + p], ids=["bare", "UI", "second"]
)
def test_no_flipped_bit_passes_for_sound_traffic(tmp_path, wrap):
    number, size = int.from_bytes(PACKETS[0]), len(PACKETS[0])
    flipped = [wrap((number ^ 1 << bit).to_bytes(size)) for bit in range(8 * size)]
    _, _, trouble = decoded(tmp_path, LAYOUTS["KISS"]([PACKETS[1], *flipped]))
    assert trouble["damaged_frames"] == len(flipped) and "unknown_packets" not in trouble


def three_boots():
    """Each has the same counts at nearly the same times, and a mission of its own."""
    for boots in (1, 2, 3):
        for count in range(60):
            time_s, done = count + boots / 10, count // 3
            if count % 10 == 4:
                said = {"boots": boots, "actions": done, "next_record": done + 1}
                yield telemetry("HOUSEKEEPING", count, time_s, **said)
            else:
                yield telemetry("PONG", count, time_s)
            if count == 0:
                yield telemetry("EVENT_INFO", 0, time_s, boots=boots, event="DECK_LOADED")
            elif count % 3 == 0:
                yield telemetry("ACTION", done, time_s, boots=boots, action=done)


def heard(packets, seed):
    draw = random.Random(seed)
    return [packet for packet in packets if draw.random() > 0.3]


ORDERS = {
    "newest first": lambda every: every[::-1],
    "later station first": lambda every: every[100:] + every[:130],
    "passes newest first": lambda every: [p for at in (200, 150, 90, 0) for p in every[at:][:90]],
    "one fills the other's holes": lambda every: heard(every, 1) + every,
    "three lossy stations": lambda every: heard(every, 1) + heard(every, 2)[::-1] + every[::-1],
}


@pytest.mark.parametrize("order", ORDERS)
def test_the_order_of_a_file_adds_no_reboot_or_gap_and_hides_none(tmp_path, order):
    every = list(three_boots())
    for lost, more in (((), {}), ((every[110], every[111]), {"gaps": 1, "missing_packets": 2})):
        kept = [packet for packet in ORDERS[order](every) if packet not in lost]
        packets, _, trouble = decoded(tmp_path, b"".join(kept))
        assert trouble.pop("duplicates", 0) == len(kept) - len(set(kept))
        assert trouble == {"reboots": 2, **more} and sorted(packets) == sorted(set(kept))


@pytest.mark.parametrize("seed", range(10))
def test_one_boot_may_come_in_any_order(tmp_path, seed):
    pongs = [telemetry("PONG", 16_370 * (seed % 2) + n, n // 3) for n in range(30)]
    random.Random(seed).shuffle(pongs)
    assert decoded(tmp_path, b"".join(pongs))[2] == {}


def test_records_are_taken_out_of_the_log_and_segments_joined(tmp_path):
    records = [telemetry("ACTION", n, n, boots=1, action=n + 1) for n in range(60)]
    log = b"".join(records[:30]) + records[30][:20] + b"".join(records[30:])
    chunks = [(at, log[at : at + 100]) for at in range(0, len(log), 100)]
    random.Random(0).shuffle(chunks)
    carriers = [telemetry("LOG", n, 99, data, offset=at) for n, (at, data) in enumerate(chunks)]
    long = PACKETS[7]
    name = {"packet_crc": int.from_bytes(long[-2:]), "total": len(long)}
    for at in (60, 0):
        carriers.append(telemetry("SEGMENT", len(carriers), 99, long[at:][:60], offset=at, **name))
    packets, _, trouble = decoded(tmp_path, b"".join([records[0], *carriers, long]))
    assert sorted(packets) == sorted([*records, *carriers, long])
    assert not trouble.keys() & {"duplicates", "missing_packets", "reboots", "incomplete_paths"}


def b64(data):
    return base64.b64encode(data).decode()


# Zeros give a long run of "A", which is also a hex digit, and 0xFB gives "+" and "/".
AMBIGUOUS = [telemetry("CUBESATS", n, n, tail=bytes(198 * n) + b"\xfb\xff" * 11) for n in range(2)]
BASE64 = {
    "lines": lambda frames: "\n".join(map(b64, frames)),
    "unpadded": lambda frames: "\n".join("rx " + b64(frame).rstrip("=") for frame in frames),
    "for URLs": lambda frames: b"\n".join(map(base64.urlsafe_b64encode, frames)),
    "escaped JSON": lambda frames: (
        json.dumps([{"raw": b64(frame)} for frame in frames])
        .replace("/", "\\/")
        .replace("+", "\\u002B")
    ),
    "beside a digest": lambda frames: "\n".join(f"{'5e' * 24},{b64(frame)}" for frame in frames),
    "beside hex": lambda frames: "\n".join(f"{frame.hex()},{b64(frame)}" for frame in frames),
    "wrapped": lambda frames: b"".join(map(base64.encodebytes, frames)),
    "a whole file": lambda frames: base64.encodebytes(b"".join(frames)),
}


@pytest.mark.parametrize("frame", [bytes, ui, kiss.encode])
@pytest.mark.parametrize("layout", BASE64)
def test_between_hex_and_base64_the_crc_decides(tmp_path, layout, frame):
    packets, _, trouble = decoded(tmp_path, BASE64[layout](list(map(frame, AMBIGUOUS))))
    assert (packets, trouble) == (AMBIGUOUS, {})


def test_damage_in_base64_is_reported_once(tmp_path):
    frames = [AMBIGUOUS[0], AMBIGUOUS[1][:-1], b"\0" + AMBIGUOUS[1][1:]]
    packets, _, trouble = decoded(tmp_path, BASE64["lines"](frames) + "\nDisconnected")
    assert (packets, trouble) == (AMBIGUOUS[:1], {"damaged_frames": 2})
