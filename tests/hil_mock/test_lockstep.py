"""The lockstep, driven by a program so small that every pass can be accounted for."""

import random

from fsw.hardware import WATCHDOG_MS, counter_diff
from ground.link import kiss
from hil_mock.bench import Bench
from hil_mock.faults import Faults, Incident, LinkFaults
from hil_mock.hardware.plant import STEP_MS
from hil_mock.hardware.radio import Channel
from hil_mock.rigs.lockstep import BOOT_MS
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


def through(faults):
    channel = Channel(faults, random.Random(1))
    for number in range(1000):
        channel.put(kiss.encode(b"frame %d" % number))
    pieces = list(iter(lambda: channel.take(1 << 20), b""))
    return pieces, kiss.Deframer().feed(b"".join(pieces))


def test_each_link_fault_does_what_it_says_about_as_often_as_asked():
    _, sent = through(LinkFaults())
    assert len(sent) == 1000
    _, frames = through(LinkFaults(drop=0.2))
    assert 750 < len(frames) < 850 and set(frames) < set(sent)
    _, frames = through(LinkFaults(repeat=0.2))
    assert 1150 < len(frames) < 1250 and set(frames) == set(sent)
    pieces, frames = through(LinkFaults(split=0.2))
    assert 150 < len(pieces) < 250 and frames == sent
    _, frames = through(LinkFaults(corrupt=0.2))
    assert 130 < len(set(sent) - set(frames)) < 250
