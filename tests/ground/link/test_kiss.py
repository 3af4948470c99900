from hypothesis import given
from hypothesis import strategies as st

from ground.link import kiss

AWKWARD = st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\x00a"), max_size=12).map(bytes)


def test_special_bytes_are_escaped():
    assert kiss.encode(b"\x01\xc0\xdb").hex(" ") == "c0 00 01 db dc db dd c0"


@given(st.lists(AWKWARD, max_size=4))
def test_frames_survive_a_split_at_every_offset(payloads):
    stream = b"".join(map(kiss.encode, payloads))
    for cut in range(len(stream) + 1):
        deframer = kiss.Deframer()
        assert deframer.feed(stream[:cut]) + deframer.feed(stream[cut:]) == payloads


def test_modem_settings_are_dropped_but_damage_is_passed_on():
    stream = b"\xc0\x01\x32\xc0" + b"\xc0\x09" + bytes(8) + b"\xc0" + b"\xc0\x01noise\xc0"
    assert kiss.Deframer().feed(stream) == [b"\x01noise"]


def test_a_stream_without_delimiters_is_cut_short():
    deframer = kiss.Deframer()
    for _ in range(100):
        assert deframer.feed(bytes(10_000)) == []
    overlong, good = deframer.feed(kiss.encode(b"good"))
    assert len(overlong) < kiss.MAX_FRAME_BYTES and good == b"good"
