"""Authentication, parsing and the mode table, through the radio."""

import binascii
import random
import struct

import pytest

from fsw.dictionary import codes
from fsw.dictionary.commands import COMMANDS
from fsw.dictionary.enumerations import MODE, PARAMETERS
from fsw.hardware import Hardware
from fsw.link.uplink import Uplink
from ground.link import kiss, signing
from ground.link.keys import Key
from hil_mock.faults import Faults, Incident
from tests.fsw.flight_rig import KEY, Rig


def with_crc(packet):
    return packet + struct.pack(">H", binascii.crc_hqx(packet, 0xFFFF))


def raw_command(code, arguments, packet_id=0x1842):
    head = struct.pack(">HHHBHH", packet_id, 0xC000, len(arguments) + 6, 0x2F, code, 0)
    return with_crc(head + arguments)


def test_a_command_gets_acceptance_and_completion_reports():
    rig = Rig()
    rig.heard.clear()
    rig.do("PING")
    assert [packet.name for packet in rig.heard] == ["ACCEPTED", "STARTED", "PONG", "COMPLETED"]
    assert rig.report.fields == {"packet_id": 0x1842, "sequence_control": 0xC001}


@pytest.mark.parametrize("key", [Key(KEY.key_id, bytes(32)), Key(KEY.key_id + 1, KEY.secret)])
def test_another_key_is_refused_and_moves_no_counter(key):
    rig = Rig()
    frame = signing.sign(rig.packet("PING"), key, 1000)
    assert rig.send(kiss.encode(frame)) == "BAD_SIGNATURE"
    assert not rig.all("PONG")
    rig.do("PING")


def test_no_bit_of_a_frame_can_be_changed():
    rig = Rig()
    frame = rig.sign(rig.packet("PING"))
    for bit in range(8 * len(frame)):
        damaged = (int.from_bytes(frame) ^ 1 << bit).to_bytes(len(frame))
        assert rig.send(kiss.encode(damaged)) in ("BAD_LENGTH", "BAD_CRC", "BAD_SIGNATURE")
    assert rig.send(kiss.encode(frame)) is None


@pytest.mark.parametrize("key", [b"", bytes(17), bytes(67)])
def test_there_is_no_flight_without_a_proper_key(key):
    with pytest.raises(ValueError, match="16 to 64 bytes"):
        Uplink(Hardware(), key, 0)


def test_a_resent_command_is_reported_again_but_acts_once():
    rig = Rig()
    frame = rig.frame("PING")
    assert [rig.send(frame) for _ in range(3)] == [None] * 3
    assert len(rig.all("ACCEPTED")) == 3
    assert len(rig.all("PONG")) == 1
    failing = rig.frame("GET_PARAMETER", parameter=200)
    assert [rig.send(failing) for _ in range(2)] == ["OUT_OF_RANGE"] * 2
    assert rig.send(frame) == "STALE_COUNTER"


@pytest.mark.parametrize("counter", [5, 2**30, 2**32 - 1])
def test_a_used_or_oversized_counter_is_refused_with_the_one_to_exceed(counter):
    rig = Rig()
    rig.counter = 4
    rig.do("GET_STATUS")
    rig.counter = counter - 1
    assert rig.attempt("PING") == "STALE_COUNTER"
    assert rig.report["counter"] == 5


@pytest.mark.parametrize("start", [0, 255, 2**30 - 5])
def test_commands_replayed_after_a_reboot_are_refused(start):
    rig = Rig()
    rig.do("PING")
    rig.counter += start
    frames = [rig.frame("PING") for _ in range(3)]
    assert [rig.send(frame) for frame in frames] == [None] * 3
    rig.reset()
    assert [rig.send(frame) for frame in frames] == ["STALE_COUNTER"] * 3


def test_the_counter_costs_one_write_in_256_commands():
    rig = Rig()
    rig.do("PING")
    written = rig.link.flash_bytes
    for _ in range(256):
        rig.do("PING")
    assert rig.link.flash_bytes == written


def test_with_broken_flash_only_asking_and_stopping_are_accepted():
    rig = Rig(faults=Faults(incidents=[Incident("flash_failure", 1, 0, 10**6)]), version_1=True)
    rig.start()
    rig.until_moving()
    rig.counter += 1000
    for command in (each for each in COMMANDS if each.name.startswith(("GET_", "REPLAY"))):
        ones = {field.name: 1 for field in command.fields}
        assert rig.attempt(command.name, **ones) == {"GET_PLAN": "WRONG_MODE"}.get(command.name)
    rig.do("ABORT")
    assert rig.settle()["reason"] == "ABORTED"
    assert rig.attempt("PLAN", algorithm="DEFAULT") == "FLASH_FAILED"


def test_a_frame_split_at_any_offset_is_understood():
    rig = Rig()
    rig.counter = 0xC0DB00  # so that escapes are split too
    for offset in range(1, 41):
        frame = rig.frame("PING")
        assert rig.send(frame[:offset]) == ("SILENCE" if offset < len(frame) else None)
        rig.send(frame[offset:])
        assert len(rig.all("PONG")) == offset


def test_frames_back_to_back_are_all_run():
    rig = Rig()
    rig.send(b"".join(rig.frame("PING") for _ in range(20)))
    assert len(rig.all("COMPLETED")) == 20


def test_none_from_a_read_means_no_bytes():
    rig = Rig()
    hardware = rig.link.program.mission.hardware
    hardware.link_read = lambda buffer: None
    rig.listen(3)
    del hardware.link_read
    rig.do("PING")


@pytest.mark.parametrize("bad", ["length 0xFFFF", "one byte", "oversized"])
def test_a_good_frame_right_behind_a_bad_one_is_run(bad):
    rig = Rig()
    packet = rig.packet("PING")
    frame = {
        "length 0xFFFF": rig.sign(with_crc(packet[:4] + b"\xff\xff" + packet[6:-2])),
        "one byte": b"\x18",
        "oversized": bytes(3000),
    }[bad]
    assert rig.send(kiss.encode(frame) + rig.frame("PING")) is None
    assert len(rig.all("PONG")) == 1


def test_sequence_counts_wrap_from_16383_to_0_both_ways():
    rig = Rig()
    downlink = rig.link.program.mission.downlink
    downlink.next_live = downlink.next_record = 16382
    rig.counter = 16381
    rig.heard.clear()
    rig.load()
    for apid in (codes.LIVE_APID, codes.RECORD_APID):
        counts = [packet.sequence_count for packet in rig.heard if packet.apid == apid]
        assert counts[:4] == [16382, 16383, 0, 1]
    commands = [report["sequence_control"] & 0x3FFF for report in rig.all("COMPLETED")]
    assert commands[:4] == [16382, 16383, 0, 1]


def test_every_command_must_have_its_exact_length():
    rig = Rig()
    for code, (layout, _) in codes.COMMANDS.items():
        size = struct.calcsize(layout.rstrip(b"*"))
        for wrong in {max(size - 1, 0), size + 1} - {size}:
            assert rig.send(kiss.encode(rig.sign(raw_command(code, bytes(wrong))))) == "BAD_LENGTH"


@pytest.mark.parametrize(
    ("code", "packet_id"), [(0x7777, 0x1842), (0x1101, 0x1843), (0x1101, 0x0842)]
)
def test_foreign_packets_are_unknown(code, packet_id):
    rig = Rig()
    assert rig.send(kiss.encode(rig.sign(raw_command(code, b"", packet_id)))) == "UNKNOWN_COMMAND"


def test_the_mode_table_is_enforced_in_every_mode():
    rig = Rig().load(arm_timeout_s=3600)
    rig.link.program._work_in_mode = lambda: False  # so that each mode lasts
    for mode in MODE.choices:
        rig.tamper(lambda mission, mode=mode: setattr(mission.modes, "mode", mode.value))
        for command in (each for each in COMMANDS if mode.value not in each.modes):
            code = command.service << 8 | command.subtype
            arguments = bytes(struct.calcsize(codes.COMMANDS[code][0].rstrip(b"*")))
            assert rig.send(kiss.encode(rig.sign(raw_command(code, arguments)))) == "WRONG_MODE"
            assert rig.report["culprit"] == mode.value


def test_parameters_are_range_checked_and_outlive_a_reset():
    rig = Rig()
    for each in PARAMETERS:
        rig.set(**{each.name: each.least})
        rig.set(**{each.name: each.greatest})
        for value in {max(each.least - 1, 0), each.greatest + 1} - {each.least}:
            assert rig.attempt("SET_PARAMETER", parameter=each.name, value=value) == "OUT_OF_RANGE"
    assert rig.attempt("SET_PARAMETER", parameter=len(PARAMETERS), value=0) == "OUT_OF_RANGE"
    rig.reset()
    for each in PARAMETERS:
        rig.do("GET_PARAMETER", parameter=each.name)
        assert rig.all("PARAMETER")[-1].fields == {"parameter": each.name, "value": each.greatest}
    assert rig.link.program.planner.options.effort == 100_000


def fuzzed_arguments(rng, layout):
    def number(kind):
        size = struct.calcsize(">" + kind)
        return rng.randbytes(size) if rng.random() < 0.15 else rng.randrange(5).to_bytes(size)

    kinds = layout.decode()[1:]
    if not kinds.endswith("*"):
        return b"".join(map(number, kinds))
    tail = bytes(
        rng.choices([0, 0, 0, 1, 2, 4, 0x10, 0x30, 0xFF], k=rng.choice([0, 2, 3, 4, 8, 140]))
    )
    return b"".join(map(number, kinds[:-2])) + len(tail).to_bytes(2) + tail


@pytest.mark.parametrize("seed", range(4))
def test_fuzzed_commands_each_get_a_report_and_do_no_harm(seed):
    rng = random.Random(seed)
    rig = Rig()
    outcomes = set()
    for _ in range(12):
        rig.counter = max(rig.counter, rig.status()["counter"])
        rig.attempt("ABORT")
        rig.settle()
        for _ in range(100):
            mode = rig.link.program.mission.modes.mode
            allowed = [code for code, (_, modes) in codes.COMMANDS.items() if modes >> mode & 1]
            code = rng.choice(allowed if rng.random() < 0.9 else list(codes.COMMANDS))
            arguments = fuzzed_arguments(rng, codes.COMMANDS[code][0])
            if rng.random() < 0.1:
                arguments = rng.randbytes(rng.randrange(20))
            outcomes.add(rig.send(kiss.encode(rig.sign(raw_command(code, arguments)))))
        if not rig.plant.steps and not rig.plant.ejections:
            rig.reset()
            rig.load(yaw_limit_urad=0).uplink()
            if rng.random() < 0.3:
                rig.execute()
    rig.reset()
    rig.assert_knows_the_truth()
    assert "SILENCE" not in outcomes
    assert {None, "BAD_LENGTH", "WRONG_MODE", "OUT_OF_RANGE"} < outcomes
