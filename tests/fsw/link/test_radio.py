"""AX.25, frame sizes, echoes, pacing and what a command asks to be told."""

import hmac
import struct

import pytest
from spacepackets.ecss.pus_1_verification import ManagedParamsVerification, Service1Tm
from spacepackets.ecss.pus_verificator import PusVerificator
from spacepackets.ecss.tc import PusTc
from spacepackets.ecss.tm import ManagedParams

from fsw.model.capacity import Capacity
from fsw.program import Program
from ground.link import ax25, kiss, packets
from ground.link.keys import Key
from hil_mock.bench import Bench
from hil_mock.spacecraft import key_bytes
from tests.fsw.flight_rig import KEY, TRAIN, Rig
from tests.hil_mock.decks import form


def exchange(rig, *frames, seconds=0.2):
    """The frames that come down, as they are."""
    rig.link.send(b"".join(map(kiss.encode, frames)))
    rig.link.run(round(1000 * seconds))
    return kiss.Deframer().feed(b"".join(iter(lambda: rig.link.receive(0), b"")))


def ping(flags):
    return PusTc(service=17, message_subtype=1, apid=0x42, ack_flags=flags)


@pytest.mark.parametrize(
    ("flags", "names"),
    [(0, "PONG"), (1, "ACCEPTED PONG"), (2, "STARTED PONG"), (4, "PONG"), (8, "PONG COMPLETED")],
)
def test_the_acknowledgement_flags_are_honoured(flags, names):
    rig = Rig()
    heard = exchange(rig, rig.sign(bytes(ping(flags).pack())))
    assert [packets.decode(frame).name for frame in heard] == names.split()


def test_spacepackets_retires_a_command():
    rig, command, verificator = Rig(), ping(15), PusVerificator()
    verificator.add_tc(command)
    for frame in exchange(rig, rig.sign(bytes(command.pack()))):
        if frame[7] == 1:
            verificator.add_tm(
                Service1Tm.unpack(frame, ManagedParams(6), ManagedParamsVerification(1, 1))
            )
    verificator.remove_completed_entries()
    assert not verificator.verif_dict


@pytest.mark.parametrize("path", [b"", bytes(byte << 1 for byte in b"RELAY 0")])
def test_ui_frames_are_answered_in_kind_also_after_a_reset(path):
    rig = Rig()
    frame = bytearray(ax25.wrap(rig.sign(rig.packet("PING")), "N0CALL", "SPACE-11"))
    frame[13] &= 0xFE
    frame[14:14] = path
    frame[13 + len(path)] |= 1
    heard = exchange(rig, bytes(frame))
    rig.link.reset()
    heard = [ax25.unwrap(each) for each in heard + exchange(rig, seconds=2)]
    assert {(each.source, each.destination) for each in heard} == {("SPACE-11", "CQ")}
    assert {"PONG", "HOUSEKEEPING"} < {packets.decode(each.payload).name for each in heard}


def test_a_refusal_is_framed_as_its_command_was_but_changes_no_framing():
    rig = Rig()
    rig.counter = -1
    refusal = exchange(rig, ax25.wrap(rig.sign(rig.packet("PING")), "N0CALL", "SPACE"))[-1]
    assert packets.decode(ax25.unwrap(refusal).payload)["reason"] == "STALE_COUNTER"
    assert rig.listen(6)[0].name == "HOUSEKEEPING"


@pytest.mark.parametrize("wrap", [bytes, lambda frame: ax25.wrap(frame, "N0CALL", "SPACE")])
def test_echoes_and_other_stations_are_neither_answered_nor_counted(wrap):
    rig = Rig()
    own = exchange(rig, wrap(rig.sign(rig.packet("GET_STATE"))), wrap(bytes(50)))
    own += [own[0][:-1], ax25.wrap(b"!4903.50N/07201.75W-Test 001234", "N0CALL", "APRS")]
    rejected = rig.link.program._telemetry.rejected
    assert exchange(rig, *own) == []
    assert rig.link.program._telemetry.rejected == rejected == 1


@pytest.mark.parametrize("most", [128, 255])
def test_no_frame_exceeds_the_limit_and_segments_join_again(most):
    sats = [[x, y, 1, 1, 300] for y in range(8) for x in range(16)]
    deck = form(*sats, side=16, windows=[(0, 0, 16, 16)])
    rig = Rig(deck, capacity=Capacity(16, 16, 128)).load([range(128)], max_frame_bytes=most)
    rig.uplink([], [(False, 0, 0)]) if most == 255 else rig.plan()
    rig.do("ARM", checksum=rig.status()["plan_checksum"])
    execute = rig.sign(rig.packet("EXECUTE", start_s=0, release_s=0))
    frames = exchange(rig, ax25.wrap(execute, "N0CALL", "SPACE"), seconds=5)
    assert max(map(len, frames)) == most
    heard = [packets.decode(ax25.unwrap(frame).payload) for frame in frames]
    joined = packets.decode(b"".join(each["data"] for each in heard if each.name == "SEGMENT"))
    assert len(joined["moves"]) == 256


def test_paced_telemetry_leaves_room_for_reports():
    rig = Rig().start()
    rig.settle()
    rig.set(downlink_bit_s=1200)
    rig.do("GET_LOG", offset=0, chunk_bytes=40, wanted=2**30 - 1)
    assert 400 < sum(len(packet.raw) for packet in rig.listen(5)) <= 600
    rig.do("PING")
    assert rig.listen(1)[0].name == "LOG"


def test_a_stale_counter_is_refused_with_a_proof_of_the_right_one():
    rig = Rig()
    rig.counter = 40
    rig.do("PING")
    rig.counter = 0
    assert rig.attempt("PING") == "STALE_COUNTER"
    proof = rig.all("COUNTER")[-1]
    assert proof["counter"] == 41
    assert proof["tag"] == hmac.digest(KEY.secret, struct.pack(">I", 41), "sha256")[:8]


def test_a_new_key_starts_a_new_counter_and_the_old_key_keeps_its_own():
    keys = [KEY]
    rig = Rig(link=Bench(TRAIN, lambda it: Program(it, Capacity(), key_bytes(keys[-1]))))
    rig.counter = 2**30 - 2
    rig.do("PING")
    keys.append(Key(KEY.key_id, bytes(32)))
    assert rig.reset()["counter"] == 0
    keys.pop()
    assert rig.reset()["counter"] == 2**30 - 1


def test_the_cause_of_a_crash_is_sent_at_the_boot_and_on_request():
    def boot(hardware):
        hardware.crashed, hardware.crash_text = True, b"IndexError in Beam.work" * 10
        return Program(hardware, Capacity(), key_bytes(KEY))

    rig = Rig(link=Bench(TRAIN, boot))
    rig.do("GET_CRASH")
    assert [each["text"][:23] for each in rig.all("CRASH")] == [b"IndexError in Beam.work"] * 2
    assert (rig.events("CRASHED"), rig.state()["crashed"]) == ([0], 1)
