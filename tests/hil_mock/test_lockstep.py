"""The lockstep, driven by a program so small that every pass can be accounted for."""

import random
from array import array

from fsw.hardware import WATCHDOG_MS, counter_diff
from fsw.model.capacity import Capacity
from fsw.program import Program
from hil_mock.bench import Bench
from hil_mock.faults import Faults, Incident
from hil_mock.hardware.plant import STEP_MS
from hil_mock.rigs.computer import Inputs
from hil_mock.rigs.lockstep import BOOT_MS, FIFO_BYTES
from tests.hil_mock.decks import form


class Echo:
    """Writes what it hears to the flash and echoes it, four bytes a pass. "E" starts a step."""

    busy = False
    feeds = True

    def __init__(self, hardware):
        self.hardware = hardware
        self.times = []

    def tick(self):
        hardware, buffer = self.hardware, bytearray(4)
        self.times.append(hardware.now_ms)
        if self.feeds:
            hardware.feed_watchdog()
        if count := hardware.link_read(buffer):
            hardware.flash_append(0, buffer, count)
            hardware.link_write(buffer, 0, count)
            if buffer[0] == ord("E"):
                hardware.select(0, 0, 1, 1, 1, 0)
                hardware.start_step()
        return 700


def bench(**faults):
    made = Bench(form([0, 0, 1, 1]), Echo, Faults(**faults))
    made.run(1)
    return made


def test_bytes_that_the_program_leaves_unread_are_kept_for_it():
    rig, message = bench(), bytes(range(60)) * 20
    rig.send(message)
    rig.run(1000)
    assert rig.receive(0) == rig.flash[0] == message


def test_time_passes_only_while_the_ground_listens():
    rig = bench()
    assert rig.receive(30) == b""
    assert rig.now() == 30.001
    rig.send(b"hi")
    assert rig.receive(30) == b"hi"
    assert rig.now() < 30.01


def test_the_end_of_an_action_wakes_the_program():
    rig = bench()
    rig.send(b"E")
    rig.run(STEP_MS + 50)
    times = rig.program.times
    assert counter_diff(times[-1], times[1]) == STEP_MS
    assert not rig.program.hardware.deck_busy


def test_the_clock_wraps_early_in_every_flight():
    rig = bench()
    rig.run(101_000)
    assert rig.program.times[-1] < rig.program.times[0]


def test_a_step_finishes_through_a_reset_and_the_new_program_sees_it():
    rig = bench(incidents=[Incident("reset", action=1, delay_ms=300)])
    first = rig.program
    rig.send(b"E")
    rig.run(400)
    assert rig.resets == 1
    assert rig.program is not first and rig.program.hardware.deck_busy
    rig.run(STEP_MS)
    assert rig.program.hardware.is_occupied(1, 0)


def test_a_power_cut_leaves_a_prefix_in_the_flash_and_nothing_happens_after_it():
    rig = bench()
    rig.cut_power_after(6)
    rig.send(b"abcdEfgh")
    rig.run(BOOT_MS + STEP_MS)
    assert (rig.flash[0], rig.receive(0), rig.resets) == (b"abcdEf", b"abcd", 1)
    assert rig.plant.steps == []


def test_a_starved_watchdog_resets_the_computer_and_counts_as_a_hang():
    rig = bench()
    rig.program.feeds = False
    rig.run(WATCHDOG_MS + 2000)
    assert [violation.kind for violation in rig.plant.violations] == ["hang"]
    assert rig.program.hardware.watchdog_reset


def test_outages_begin_and_end():
    kinds = ("deck_outage", "link_outage", "flash_failure")
    rig = bench(incidents=[Incident(kind, 0, 100, 3000) for kind in kinds])
    rig.run(2500)
    rig.send(b"lost")
    hardware = rig.program.hardware
    assert not hardware.deck_online and not hardware.flash_append(0, bytearray(1), 1)
    rig.run(2000)
    rig.send(b"kept")
    assert rig.receive(1) == rig.flash[0] == b"kept"
    assert hardware.deck_online


def test_a_slow_write_stops_the_computer_and_its_uarts_keep_only_a_fifo_each():
    rig = bench(flash_erase_ms=400)
    rig.send(b"Eabc")
    rig.run(390)
    rig.send(bytes(range(100)))
    assert rig.receive(0) == b"" and not rig.plant.busy_until_ms
    clock_ms = rig.program.hardware.gyro_ms
    rig.run(16)
    assert rig.receive(0) == b"Eabc" and rig.plant.busy_until_ms
    assert rig.program.hardware.gyro_ms == clock_ms
    rig.run(10_000)
    assert rig.flash[0] == b"Eabc" + bytes(range(FIFO_BYTES))


def test_a_flash_flip_changes_one_bit():
    rig = bench(incidents=[Incident("flash_flip", 0, 100, 12345)])
    rig.send(bytes(20))
    rig.run(200)
    assert int.from_bytes(rig.flash[0]).bit_count() == 1


def test_a_sensor_lies_for_as_long_as_it_is_told_to():
    rig = bench(incidents=[Incident("lying_sensor", 0, 100, 3000)])
    cells = [(x, y) for x in range(8) for y in range(8)]
    for wrong in (1, 0):
        rig.run(2500)
        read = {cell for cell in cells if rig.program.hardware.is_occupied(*cell)}
        assert len(read ^ rig.plant.occupied) == wrong


def test_a_second_station_is_heard_and_hears_everything():
    rig = bench()
    second = rig.another_station()
    second.send(b"hi")
    assert second.receive(1) == rig.receive(0) == b"hi"


def test_a_ram_flip_changes_one_bit_and_the_draws_reach_every_part_of_the_mission():
    def words(mission):
        parts = {name: getattr(mission, name) for name in ("deck", "request", "plan", "settings")}
        return {
            (part, name): int.from_bytes(value) if isinstance(value, array | bytearray) else value
            for part, owner in parts.items()
            for name, value in vars(owner).items()
            if isinstance(value, array | bytearray | int)
        }

    hardware = bench().program.hardware
    program, hit = Program(hardware, Capacity(), bytes(34)), set()
    for draw in random.Random(0).sample(range(1 << 30), 200):
        before = words(program.mission)
        hardware.input[:] = Inputs(0, False, False, None, b"", b"", draw).pack()
        hardware.flip_bit(program)
        flips = {key: value ^ before[key] for key, value in words(program.mission).items()}
        assert sum(flip.bit_count() for flip in flips.values()) <= 1
        hit |= {part for (part, _), flip in flips.items() if flip}
    assert hit == {"deck", "request", "plan", "settings"}
