import re
import shutil
import subprocess

import pytest

from ground.errors import InputError
from ground.link import ax25
from tests.support import missing

EVERY_BYTE = bytes(range(256))


def direwolf(program, *arguments, text=""):
    if shutil.which(program) is None:
        missing("Direwolf", "apt-get install direwolf")
    run = subprocess.run([program, *arguments], input=text.encode(), capture_output=True)
    return run.stdout.decode("latin-1")


def dumped(output):
    rows = re.findall(r"^  [0-9a-f]{3}:  ((?:[0-9a-f]{2} ){1,16})", output, re.MULTILINE)
    return bytes.fromhex("".join(rows))


def test_direwolf_reads_what_we_send():
    frame = ax25.wrap(EVERY_BYTE[:64], "n0call-7", "SAT1")
    output = direwolf("decode_aprs", text=frame.hex(" ") + "\n")
    assert "U frame UI: p/f=0, No layer 3 protocol implemented., length = 80" in output
    assert "dest    SAT1    0 c/r=1 res=3 last=0" in output
    assert "source  N0CALL  7 c/r=0 res=3 last=1" in output
    assert dumped(output) == frame


def test_we_read_what_direwolf_sends_over_audio_and_a_digipeater(tmp_path):
    payload = EVERY_BYTE[::6]
    message = "SAT1-11>N0CALL,RELAY*,WIDE2-1:" + "".join(f"<0x{byte:02x}>" for byte in payload)
    sound = str(tmp_path / "pass.wav")
    direwolf("gen_packets", "-o", sound, "-", text=message)
    frame = dumped(direwolf("atest", "-h", sound))
    assert ax25.unwrap(frame) == ax25.UiFrame("SAT1-11", "N0CALL", ("RELAY*", "WIDE2-1"), payload)


@pytest.mark.parametrize("payload", [b"", b"\x03\xf0", EVERY_BYTE * 2])
def test_any_payload_comes_back(payload):
    frame = ax25.wrap(payload, "N0CALL-0", "sat1-15")
    assert len(frame) == ax25.HEADER_BYTES + len(payload)
    assert ax25.unwrap(frame) == ax25.UiFrame("N0CALL", "SAT1-15", (), payload)


def test_addresses_that_bend_the_standard_are_read():
    blank_and_unmarked = bytes(c << 1 for c in b"      0SAT/1 0") + b"\x03\xf0data"
    assert ax25.unwrap(blank_and_unmarked) == ax25.UiFrame("SAT/1", "", (), b"data")


def test_other_frames_are_not_taken_for_ui_frames():
    frame = ax25.wrap(b"data", "N0CALL", "SAT1")
    connection_request = frame[:14] + b"\x3f"
    space_packet = bytes.fromhex("0842c005000e20110200030007000003e880006c5f")
    for other in (connection_request, space_packet, *(frame[:cut] for cut in range(16))):
        assert ax25.unwrap(other) is None


@pytest.mark.parametrize("text", ["", "A", "TOOLONG", "N0CALL-16", "N0CALL-", "DL1ÄB", "A B"])
def test_a_wrong_call_sign_is_refused(text):
    with pytest.raises(InputError, match="not a call sign"):
        ax25.call_sign(text)
