"""The live radio takes the framings that the decoder of captures does."""

import pytest

from ground.link import ax25, kiss, packets, signing
from ground.link.radio import Radio
from tests.ground.link_rig import KEY, telemetry

A, B = (telemetry("PONG", count, count) for count in (1, 2))
COMMAND = signing.sign(packets.encode_command("PING", {}, 7), KEY, 1)
CALL_SIGNS = ("N0CALL", "SAT1")
IDLE = bytes.fromhex("07ffc0000003") + b"\x55" * 4


class Modem:
    def __init__(self, data):
        self.bytes = [bytes([byte]) for byte in data]

    def send(self, data):
        pass

    def receive(self, timeout_s):
        return self.bytes.pop(0)


def heard(data, call_signs=None):
    """What a station that has sent one command makes of these bytes, one at a time."""
    radio = Radio(Modem(data), call_signs)
    radio.send(COMMAND)
    return [frame for _ in data for frame in radio.receive(0)]


def framed(*frames):
    return b"".join(map(kiss.encode, frames))


def ui(payload, source="SAT1"):
    return ax25.wrap(payload, source, "N0CALL")


FRAMINGS = {
    "a check sequence": lambda wrap: framed(wrap(A) + b"\xc0\x12", wrap(B) + b"\x08\x42"),
    "padding": lambda wrap: framed(wrap(A).ljust(223, b"\0"), wrap(B).ljust(223, b"\xaa")),
    "two to a frame": lambda wrap: framed(wrap(A + IDLE + B)),
    "a header": lambda wrap: framed(b"\x1a\xcf\xfc\x1d" + wrap(A), b"\x7e" + wrap(B) + b"\x7e"),
    "idle frames": lambda wrap: framed(wrap(A), wrap(IDLE), bytes(40), wrap(B)),
    "modem talk": lambda wrap: b"KISS ON\r" + framed(wrap(A)) + b"\x06TNC\0" + framed(wrap(B)),
    "ACKMODE": lambda wrap: framed(wrap(A)) + b"\x0c\0\7" + kiss.encode(wrap(B))[2:],
    "an echo": lambda wrap: framed(wrap(A), ui(COMMAND, "N0CALL") + b"\x12\x34", wrap(B)),
}


@pytest.mark.parametrize("kind", FRAMINGS)
def test_packets_are_taken_out_of_their_frames(kind):
    assert heard(FRAMINGS[kind](bytes)) == heard(FRAMINGS[kind](ui), CALL_SIGNS) == [A, B]


@pytest.mark.parametrize("first_count", [0, 300])
def test_packets_end_to_end_are_told_from_kiss(first_count):
    pongs = [telemetry("PONG", first_count + n, n) for n in range(9)]
    assert heard(framed(*pongs)) == pongs
    assert heard(b"".join(pongs))[-8:] == pongs[1:]


@pytest.mark.parametrize("header", [b"", b"\x7e"])
def test_another_call_sign_stays_wrapped(header):
    frame = header + ui(A, "SAT2") + b"\x12\x34"
    assert heard(framed(frame), CALL_SIGNS) == [frame]


def test_without_call_signs_the_one_that_answers_is_believed(caplog):
    report = telemetry("ACCEPTED", 0, 0, packet_id=0x1842, sequence_control=0xC007)
    frames = [ui(A), ui(report), ui(A, "SAT2"), ui(B)]
    assert heard(framed(*frames)) == [ui(A), report, ui(A, "SAT2"), B]
    assert "answers in AX.25, as SAT1" in caplog.text


def test_the_records_in_a_damaged_chunk_of_the_log_are_not_news():
    chunk = telemetry("LOG", 0, 0, telemetry("ACTION", 0, 0))[:-1] + b"?"
    assert heard(framed(chunk)) == [chunk]
