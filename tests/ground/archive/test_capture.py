import pytest

from ground.archive.capture import read_capture
from ground.archive.store import Archive
from ground.link import kiss, packets, signing
from tests.ground.link_rig import KEY, telemetry

PACKETS = [
    telemetry("HOUSEKEEPING", 0, 1.0, counter=0xC0DB),
    telemetry("CUBESATS", 1, 1.5, tail=bytes(66) + b"ab cd |> 12"),  # repeated lines; hex as text
    telemetry("ACTION", 0, 2.0, tail=b"\x10\x00", yaw_urad=-1),
]
BARE = b"".join(PACKETS)
KISS = b"".join(map(kiss.encode, PACKETS))


def dump(data, line_format, squeeze=False):
    """`line_format(offset, row, text)` for each row of 16 bytes; `squeeze` marks repeats with *."""
    lines, previous = [], None
    for offset in range(0, len(data), 16):
        row = data[offset : offset + 16]
        if not (squeeze and row == previous):
            text = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in row)
            lines.append(line_format(offset, row, text))
        elif lines[-1] != "*":
            lines.append("*")
        previous = row
    return "\n".join([*lines, f"{len(data):08x}" if squeeze else ""]) + "\n"


def little_words(row):
    return " ".join(row[at : at + 2][::-1].hex().zfill(4) for at in range(0, len(row), 2))


HEX_DUMPS = {
    "one line": lambda data: data.hex(),
    "spaced": lambda data: "# pass 12\n" + dump(data, lambda _, row, __: row.hex(" ").upper()),
    "C array": lambda data: ", ".join(f"0x{byte:02x}" for byte in data),
    "colons": lambda data: data.hex(":"),
    "xxd": lambda data: dump(
        data, lambda at, row, text: f"{at:08x}: {row.hex(' ', -2):<39}  {text}"
    ),
    "xxd -g1": lambda data: dump(
        data, lambda at, row, text: f"{at:08x}: {row.hex(' '):<47}  {text}"
    ),
    "hexdump -C": lambda data: dump(
        data,
        lambda at, row, text: f"{at:08x}  {row[:8].hex(' '):<23}  {row[8:].hex(' '):<23}  |{text}|",
        True,
    ),
    "hexdump": lambda data: dump(data, lambda at, row, _: f"{at:07x} {little_words(row)}", True),
    "Wireshark": lambda data: dump(
        data, lambda at, row, text: f"{at:04x}   {row.hex(' '):<47}   {text}"
    ),
}


def read(tmp_path, content):
    (tmp_path / "capture").write_bytes(content)
    return [frame.data for frame in read_capture(tmp_path / "capture")]


def test_binary_captures_and_archives(tmp_path):
    assert read(tmp_path, BARE) == read(tmp_path, KISS) == PACKETS
    with Archive(tmp_path / "archive", writable=True) as archive:
        archive.add_frames("down", PACKETS)
    assert [frame.data for frame in read_capture(tmp_path / "archive")] == PACKETS


@pytest.mark.parametrize("data", [BARE, KISS], ids=["bare", "KISS"])
@pytest.mark.parametrize("style", HEX_DUMPS)
def test_hex_dumps(tmp_path, style, data):
    assert read(tmp_path, HEX_DUMPS[style](data).encode()) == PACKETS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_satnogs_export_saved_on_windows(tmp_path, encoding):
    text = "".join(f"2026-01-02 03:04:05|{packet.hex().upper()}\r\n" for packet in PACKETS)
    assert read(tmp_path, text.encode(encoding)) == PACKETS


def test_remarks_are_passed_over_but_a_mistyped_frame_is_damage(tmp_path):
    mistyped = PACKETS[1].hex().replace("08", "O8", 2).replace("20", "2O", 1).replace("61", "6l")
    text = f"{PACKETS[0].hex()}\nsignal lost\n{mistyped}\n{PACKETS[2].hex()}\n"
    first, damaged, last = read(tmp_path, text.encode())
    assert [first, last] == PACKETS[::2] and packets.damage(damaged)


@pytest.mark.parametrize("style", [None, "one line", "C array"])
def test_packets_are_found_across_the_edges_of_reads(tmp_path, style):
    data = BARE * 700
    assert read(tmp_path, HEX_DUMPS[style](data).encode() if style else data) == PACKETS * 700


@pytest.mark.parametrize(
    "noise",
    [b"\x08", b"\x08\x42\xc0\x00\xff\xff", PACKETS[1][:-3], b"\x08\x42" * 40, b"\xff" * 200_000],
    ids=["one byte", "length 0xFFFF", "cut short", "false starts", "long"],
)
def test_bare_packets_are_found_again_after_noise(tmp_path, noise):
    frames = read(tmp_path, noise + PACKETS[0] + noise + PACKETS[2] + noise)
    assert frames[1::2] == [PACKETS[0], PACKETS[2]]
    assert len(frames) == 5 and all(map(packets.damage, frames[::2]))


def test_a_kiss_capture_may_start_and_end_inside_a_frame(tmp_path):
    command = signing.sign(packets.encode_command("PING", {}, 0), KEY, 1)
    first, *whole, last = read(tmp_path, KISS[9:] + kiss.encode(command) + KISS[:9])
    assert whole == [*PACKETS[1:], command] and packets.damage(first) and packets.damage(last)
