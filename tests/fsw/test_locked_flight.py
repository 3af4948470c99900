"""The whole flight program on real MicroPython, with the heap locked."""

import binascii
import random
from contextlib import suppress
from functools import partial
from types import SimpleNamespace

import pytest

from fsw.hardware import COUNTER_MASK
from fsw.model.capacity import Capacity
from fsw.program import Program
from ground.link import ax25, kiss
from ground.scenario import parse_scenario
from ground.toolchain.runtimes import find_micropython
from hil_mock.bench import Bench
from hil_mock.faults import PERMANENT, Faults, Incident
from hil_mock.rigs.computer import FlightCrash
from hil_mock.spacecraft import Spacecraft, key_bytes
from tests.fsw.flight_rig import KEY, TRAIN, Rig, deck_commands, request_commands
from tests.hil_mock.decks import in_three_axes
from tests.interpreters import run_script
from tests.support import missing

SPARE_HEAP_BYTES = 16 << 10

REPLAY = """
import binascii
from fsw.model.capacity import Capacity
from fsw import heap
from fsw.ports.emulator import INPUT_BYTES, Emulator
from fsw.program import Program

flash = [b""] * 6

class Board(Emulator):
    def load(self, file, offset, buffer):
        was_locked = heap.unlock()
        data = flash[file][offset : offset + len(buffer)]
        buffer[: len(data)] = data
        heap.relock(was_locked)
        return len(data)

    def store_surely(self, file, mode, buffer, count):
        was_locked = heap.unlock()
        flash[file] = (flash[file] if mode == "ab" else b"") + bytes(buffer[:count])
        heap.relock(was_locked)
        return True

    def link_write(self, buffer, start, count):
        was_locked = heap.unlock()
        result[-1] = binascii.crc32(buffer[start : start + count], result[-1])
        heap.relock(was_locked)
        return count

result = []
for boot in given["boots"]:
    board, program = Board(None, "", 64), None
    result.append(0)
    for record in boot:
        data = binascii.unhexlify(record)
        board.input[:] = data + bytes(INPUT_BYTES - len(data))
        locked(board.begin_pass)
        program = program or Program(board, Capacity(), binascii.unhexlify(given["key"]))
        locked(program.tick)
"""


def fly_legs(boot):
    """With every command of version 1, and most faults."""
    incidents = [
        Incident("dead_cell", 3),
        Incident("reset", 5, 300),
        Incident("deck_outage", 6, 100, 40_000),
        Incident("gyro_frozen", 9),
    ]
    faults = Faults(0.02, stalls={0: PERMANENT}, failed_ejections={2: 1}, incidents=incidents)
    deck = TRAIN | {"blocked": [(7, 7)], "yaw_urad": -900_000}  # too much to trim away
    rig = Rig(deck, link=Bench(deck, boot, faults, seed=1), version_1=True)
    rig.counter = COUNTER_MASK - 2000
    rig.load(
        closed_loop=1, drift_limit_urad=20, trim_attempts=1, effort=1, housekeeping_s=5
    ).uplink()
    rig.execute()
    rig.do("PAUSE")
    rig.do("GET_PLAN", first=0, last=255)
    rig.do("RESUME")
    rig.counter = max(rig.counter, rig.settle()["counter"])
    assert rig.fly()["pending"] == 0, rig.status()
    rig.do("SET_YAW", yaw_urad=-3_141_593)
    rig.do("RECOVER", free_stuck=1)
    rig.do("LOAD_REQUEST", free_order=1)
    rig.do("ABORT")
    rig.do("REPLAY", sequence_count=0)
    rig.do("GET_PARAMETER", parameter=0)
    rig.send(rig.frame("PING") * 2 + kiss.encode(b"\xff" * 60) + random.Random(1).randbytes(300))
    assert rig.attempt("EXECUTE", start_s=2**32 - 1, release_s=0) == "OUT_OF_RANGE"
    rig.listen(4100)  # until the estimator starts to forget
    rig.counter = 2**32 - 2
    assert rig.attempt("PING") == "STALE_COUNTER"
    for event in ("STUCK", "CELL_DEAD", "GYRO_FAILED", "REBALANCING", "TRIMMING", "HELD", "PUSHED"):
        assert rig.events(event), event


def fly_a_mission(boot):
    """In three axes, with every later command."""
    deck = in_three_axes(TRAIN, recentre=True) | {"manifest": (COUNTER_MASK, COUNTER_MASK)}
    incidents = [Incident("reset", 2, 300)]
    faults = Faults(0.02, failed_ejections={4: PERMANENT}, incidents=incidents)
    rig = Rig(deck, link=Bench(deck, boot, faults, seed=1))
    rig.set(calibration_s=2, effort=1, trim_attempts=1, max_frame_bytes=128)
    rig.do("SET_TIME", boots=1, boot_utc_s=COUNTER_MASK - 5000)
    commands = [*deck_commands(deck | {"stuck": [0]}), *request_commands([[1, 2], [3], [4], [0]])]
    assert rig.attempt("COMMIT_UPLOAD", ticket=0, upload=1, total=9, crc=0) == "PART_MISSING"
    assert rig.transact(commands) is rig.with_ticket("DROP", cubesat=0, whole_release=1) is None
    assert rig.with_ticket("MASK_SENSOR", sensor=256, masked=1) is None
    rig.do("SET_ATTITUDE", roll_urad=-500, pitch_urad=500, yaw_urad=0)
    rig.do("RELEARN_BIAS")
    rig.start_mission(carry_on=1, broken_target="SKIP_TARGET", utc=1, start_s=COUNTER_MASK - 4990)
    rig.counter = max(rig.counter, rig.settle()["counter"])
    for name in ("GET_SENSORS", "GET_SETTINGS", "GET_CRASH", "GET_GUARDS"):
        rig.do(name)
    assert rig.with_ticket("SETTLE", done=0, exceptions=b"") is None
    rig.cubesats()
    rig.set(downlink_bit_s=9600)
    rig.do("GET_LOG", offset=0, chunk_bytes=81, wanted=COUNTER_MASK)
    rig.listen(5)
    rig.link.send(kiss.encode(ax25.wrap(rig.sign(rig.packet("GET_STATE")), "N0CALL", "SPACE")))
    rig.link.run(1000)
    assert (rig.plant.released, rig.events("DROPPED")) == ([1, 2, 3], [0, 4])


@pytest.fixture(scope="module", params=[fly_legs, fly_a_mission])
def recording(request):
    """What the program was given in a flight, pass by pass."""
    boots, crcs = [], []

    def boot(hardware):
        boots.append([])
        crcs.append(0)

        def link_write(buffer, start, count):
            crcs[-1] = binascii.crc32(buffer[start : start + count], crcs[-1])
            return type(hardware).link_write(hardware, buffer, start, count)

        def tick():
            boots[-1].append(hardware.input.rstrip(b"\0").hex())
            return program.tick()

        hardware.link_write = link_write
        program = Program(hardware, Capacity(), key_bytes(KEY))
        return SimpleNamespace(tick=tick, busy=False)

    request.param(boot)
    return {"boots": boots, "key": key_bytes(KEY).hex()}, crcs


@pytest.mark.parametrize("interpreter", ["unix", "wasm"])
def test_a_faulty_flight_allocates_nothing_and_sends_the_same_bytes(interpreter, recording):
    given, crcs = recording
    assert run_script(interpreter, REPLAY, given) == crcs


@pytest.mark.slow
def test_a_long_soak_on_a_small_heap():
    """Hashes and files are the only garbage, so they must be collectable for ever."""
    runtime = find_micropython() or missing("MicroPython", "put the unix port on PATH")
    platform = {"width": 8, "height": 8, "windows": [{"x": 2, "y": 0, "w": 4, "h": 3}]}
    sat = {"id": "A", "x": 0, "y": 7, "w": 1, "h": 1, "mass_kg": 1.3}
    scenario = parse_scenario({"platform": platform, "sats": [sat], "releases": [[{"id": "A"}]]})
    make = partial(Spacecraft, scenario, KEY, runtime, paper_planners=False)

    def starts(heap_bytes):
        with suppress(FlightCrash), make(heap_bytes=heap_bytes) as spacecraft:
            return Rig(link=spacecraft).status()["boots"] == 1

    least_bytes = next(filter(starts, range(576 << 10, 1 << 20, 16 << 10)))
    with make(heap_bytes=least_bytes + SPARE_HEAP_BYTES) as spacecraft:
        rig = Rig(TRAIN | {"sats": [[0, 7, 1, 1, 1300, 0]]}, link=spacecraft)
        rig.load([[0]], housekeeping_s=60)
        there_and_back = [{0: "E"}, {0: "W"}] * 40
        to_the_window = [{0: "E"}] * 2 + [{0: "S"}] * 5
        for lap in range(15):
            rig.uplink(there_and_back + to_the_window, [(False, 0, 87)])
            rig.execute()
            rig.until_moving(steps_done=80 * lap + 79)
            rig.do("ABORT")
            rig.settle()
            for value in range(200):
                rig.set(trim_limit_urad=100 + value)
            rig.listen(600)
        status = rig.status()
        rig.assert_knows_the_truth()
    assert (status["boots"], status["steps"], status["dropped"]) == (1, 1200, 0)
    assert status.time_s > 3 * 3600
