from binascii import crc_hqx

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fsw.dictionary.commands import COMMANDS
from fsw.dictionary.enumerations import EVENT, REASON
from ground import InputError
from ground.link import packets, signing, wording
from tests.ground.link_rig import KEY, telemetry


def with_crc(data):
    return data + crc_hqx(data, 0xFFFF).to_bytes(2)


def test_a_ping_has_the_standard_bytes():
    assert packets.encode_command("PING", {}, 5) == with_crc(
        bytes.fromhex("1842c00500062f11010000")
    )


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_every_command_decodes_to_its_arguments_also_when_signed(command):
    def extreme(field):
        if field.enumeration:
            return field.enumeration.choices[-1].name
        if field.kind == "*":
            return b"\xc0\x01"
        allowed = packets.integer_range(field)
        return allowed[0] or allowed[-1]

    arguments = {field.name: extreme(field) for field in command.fields if field.name != "size"}
    raw = packets.encode_command(command.name, arguments, 16383)
    for frame in (raw, signing.sign(raw, KEY, 99)):
        packet = packets.decode(frame)
        assert (packet.name, packet.sequence_count, packet.raw) == (command.name, 16383, raw)
        assert arguments.items() <= packet.fields.items()


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("PNIG", {}, "did you mean PING"),
        ("ARM", {}, "ARM takes checksum"),
        ("ARM", {"checksum": 65536}, "from 0 to 65535"),
        ("ARM", {"checksum": "12"}, "whole number"),
        ("PLAN", {"algorithm": "ASTRA"}, "did you mean ASTAR"),
        ("LOAD_PLAN", {"events": 3}, "must be bytes"),
    ],
)
def test_a_wrong_command_is_named_precisely(name, arguments, message):
    with pytest.raises(InputError, match=message):
        packets.encode_command(name, arguments, 0)


def test_any_flipped_bit_or_extra_byte_is_damage():
    raw = telemetry("HOUSEKEEPING", mode="ARMED", yaw_urad=-5)
    assert packets.decode(raw)["mode"] == "ARMED" and packets.decode(raw)["yaw_urad"] == -5
    flips = ((int.from_bytes(raw) ^ 1 << bit).to_bytes(len(raw)) for bit in range(8 * len(raw)))
    for damaged in (*flips, raw + b"\0", raw[:-1], b"", b"\x08"):
        with pytest.raises(packets.DamagedPacketError):
            packets.decode(damaged)


def test_an_enumeration_from_a_later_release_stays_a_number():
    assert packets.decode(telemetry("HOUSEKEEPING", mode=200))["mode"] == 200


@given(st.sampled_from(["0842", "0843", "1842", "0042", "f842"]), st.binary(max_size=90))
def test_a_right_crc_on_any_content_never_crashes_the_decoder(start, body):
    raw = with_crc(bytes.fromhex(start + "c000") + (len(body) + 1).to_bytes(2) + body)
    packet = packets.decode_known(raw)
    assert packet is None or packet.raw == raw


def test_every_event_and_reason_has_words():
    for event in EVENT.choices:
        packet = packets.decode(telemetry("EVENT_INFO", event=event.name, value=1))
        assert not wording.describe_event(packet, ["A", "B"]).startswith("event ")
    for reason in REASON.choices:
        assert "does not know" not in wording.describe_reason(reason.name, 0)
    assert wording.describe_reason("TARGET_STUCK", 1, ["A", "B"]).startswith('the target "B"')


def test_spans():
    assert wording.spans([1, 3, 4, 5, 9]) == "1, 3-5, 9"
    assert wording.spans(range(0, 100, 2), most=2) == "0, 2 and more"
