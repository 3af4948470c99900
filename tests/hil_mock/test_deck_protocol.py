"""Both ends of the deck's serial protocol: the flight driver against the plant's electronics."""

import pytest

from fsw.hardware import COUNTER_MASK, counter_diff
from fsw.ports.serial_hardware import SerialHardware
from hil_mock.electronics import Electronics
from hil_mock.faults import Faults
from hil_mock.hardware.plant import STEP_MS, Plant
from tests.hil_mock.decks import form, in_three_axes
from tests.interpreters import INTERPRETERS, run_script


class Wire(SerialHardware):
    def __init__(self, plant):
        super().__init__("", 256)
        self.plant = plant
        self.electronics = Electronics(plant, COUNTER_MASK - 150, COUNTER_MASK - 5)
        self.frames_to_lose = 0
        self.hear()

    def deck_write(self, count):
        if self.frames_to_lose:
            self.frames_to_lose -= 1
        else:
            self.electronics.receive(bytes(self.action_frame[:count]))

    def hear(self, after_ms=0, data=None):
        self.plant.advance(after_ms)
        self.now_ms = (self.plant.now_ms - 500) & COUNTER_MASK
        data = bytearray(self.electronics.status() if data is None else data)
        self.take_deck_bytes(data, 0, len(data))

    def occupied(self):
        cells = [(x, y) for x in range(self.deck_width) for y in range(self.deck_height)]
        return {cell for cell in cells if self.is_occupied(*cell)}

    def enable(self, *footprint):
        self.select(*footprint)
        self.enable_ejector(5000)
        self.hear(100)

    def eject(self, *footprint, speed_mm_s=1000):
        self.select(*footprint)
        self.start_ejection(speed_mm_s)

    def step_east(self):
        self.select(0, 0, 1, 1, 1, 0)
        self.start_step()


@pytest.fixture
def wire():
    return Wire(Plant(form([0, 0, 1, 1]), Faults()))


@pytest.mark.parametrize("way", [(1, 0), (-1, 0), (0, 1), (0, -1)])
def test_a_step_reaches_the_plant_and_the_sensors_show_it_on_the_largest_deck(way):
    wire = Wire(Plant(form([7, 12, 3, 2], [15, 15, 1, 1], side=16), Faults()))
    wire.select(7, 12, 3, 2, *way)
    wire.start_step()
    assert wire.deck_busy
    wire.hear(STEP_MS - 1)
    assert wire.deck_busy
    wire.hear(1)
    assert not wire.deck_busy and not wire.deck_refused
    assert wire.plant.positions[0] == (7 + way[0], 12 + way[1])
    assert wire.occupied() == wire.plant.occupied


def test_a_lost_action_is_sent_again_and_a_repeated_one_acts_once(wire):
    wire.frames_to_lose = 1
    wire.step_east()
    stale = wire.electronics.status()
    for _ in range(3):
        wire.hear(100, stale)
        assert wire.deck_busy
    wire.hear(STEP_MS)
    assert wire.plant.steps == [{0: (1, 0)}]
    assert wire.plant.violations == []


def test_an_action_that_is_never_taken_is_given_up_and_never_sent_late(wire):
    wire.frames_to_lose = 10
    wire.step_east()
    for _ in range(40):
        wire.hear(100)
    assert wire.deck_refused and not wire.deck_busy
    assert wire.plant.steps == []


def test_silence_takes_the_deck_offline_and_drops_the_action(wire):
    wire.frames_to_lose = 1
    wire.step_east()
    wire.hear(999, b"")
    assert wire.deck_online
    wire.hear(1, b"")
    assert not wire.deck_online and not wire.gyro_valid
    wire.hear(5000)
    assert wire.deck_online and wire.deck_refused
    assert wire.plant.steps == []


def test_action_numbers_wrap(wire):
    for count in range(300):
        wire.select(count % 2, 0, 1, 1, 1 - 2 * (count % 2), 0)
        wire.start_step()
        wire.hear(STEP_MS)
    assert len(wire.plant.steps) == 300


def test_no_damaged_byte_of_a_status_changes_the_readings(wire):
    wire.step_east()
    wire.plant.advance(STEP_MS)
    status = wire.electronics.status()
    for at in range(status.rindex(b"\xc0\x00") + 1, len(status) - 1):
        wire.hear(0, status[:at] + bytes([status[at] ^ 0x10]) + status[at + 1 :])
        assert wire.occupied() == {(0, 0)}
    wire.hear(0, status)
    assert wire.occupied() == {(1, 0)}


def test_no_damaged_byte_of_an_action_moves_anything(wire):
    wire.frames_to_lose = 1
    wire.step_east()
    frame = bytes(wire.action_frame).rstrip(b"\0")
    for at in range(2, len(frame) - 1):
        wire.electronics.receive(frame[:at] + bytes([frame[at] ^ 1]) + frame[at + 1 :])
    assert wire.electronics.actions == 0
    wire.electronics.receive(frame)
    assert wire.electronics.actions == 1


def test_the_gyro_and_its_clock_read_right_across_their_wraps():
    wire = Wire(Plant(form([0, 7, 3, 1, 4000]), Faults(0, 0, 0)))
    angle, clock = wire.gyro_urad, wire.gyro_ms
    wire.select(0, 7, 3, 1, 1, 0)
    wire.start_step()
    wire.hear(STEP_MS)
    assert wire.gyro_urad < angle and wire.gyro_ms < clock
    assert counter_diff(wire.gyro_urad, angle) == 26008
    assert counter_diff(angle, wire.gyro_urad) == -26008
    assert counter_diff(wire.gyro_ms, clock) == STEP_MS


def test_dead_cells_pushes_and_the_separation_speed_cross_the_line():
    faults = Faults(dead_cells={(1, 0)})
    wire = Wire(Plant(form([0, 0, 1, 1], [2, 0, 2, 1, 2600, 4]), faults))
    assert not wire.is_dead(1, 0)
    wire.step_east()
    wire.hear(STEP_MS)
    assert wire.is_dead(1, 0) and not wire.is_dead(0, 0)
    wire.start_push()
    wire.hear(10_000)
    assert wire.layers_pushed == 1
    wire.enable(2, 0, 2, 1)
    wire.eject(2, 0, 2, 1, speed_mm_s=1500)
    wire.hear(10_000)
    assert wire.occupied() == {(0, 0)}
    assert wire.plant.ejections[0].speed_m_s == 1.5


def test_three_axes_and_the_hand_over_cross_the_line():
    wire = Wire(Plant(in_three_axes(form([0, 7, 3, 1, 4000])), Faults(0, 0, 0)))
    roll, pitch = wire.gyro_roll_urad, wire.gyro_pitch_urad
    wire.select(0, 7, 3, 1, 1, 0)
    wire.start_step()
    wire.hear(STEP_MS)
    turned = counter_diff(wire.gyro_roll_urad, roll), counter_diff(wire.gyro_pitch_urad, pitch)
    assert (wire.gyro_axes, turned) == (3, pytest.approx((626, -22238), abs=2))
    wire.plant.attitude.slew((0.0, 0.0, -0.001))
    wire.hear(100)
    assert wire.manoeuvring and not wire.attitude_known
    wire.hear(900)
    known = wire.known_roll_urad, wire.known_pitch_urad, wire.known_yaw_urad
    assert wire.attitude_known and not wire.manoeuvring
    assert known == pytest.approx((637, -22238, 23831), abs=4 * wire.known_sigma_urad)
    stale = wire.electronics.status()
    wire.select(1, 7, 3, 1, 1, 0)
    wire.start_step()
    wire.hear(0, stale)
    assert not wire.attitude_known


def test_the_gyro_axes_are_of_one_time_and_older_electronics_have_one(wire):
    before_ms = wire.gyro_ms
    wire.plant.advance(100)
    status = wire.electronics.status()
    wire.hear(0, status[status.rindex(b"\xc0\x00") :])
    assert wire.gyro_ms == before_ms
    older = Wire(Plant(form([0, 0, 1, 1]), Faults(attitude_messages=False)))
    assert (older.deck_online, older.gyro_axes) == (True, 1)


@pytest.mark.parametrize("attitude_messages", [True, False])
@pytest.mark.parametrize("actions_before", [0, 1])
def test_electronics_that_reboot_never_get_an_action_twice(attitude_messages, actions_before):
    layers = ([x, 0, 1, 1, 1300, x] for x in range(4))
    wire = Wire(Plant(form(*layers), Faults(attitude_messages=attitude_messages)))
    wire.hear(5000)
    for _ in range(actions_before):
        wire.start_push()
        wire.hear(5000)
    wire.start_push()
    wire.electronics.reboot()
    wire.hear(100)
    assert (wire.deck_restarts, wire.deck_online) == (1, False)
    for _ in range(70):
        wire.hear(100)
    assert (wire.deck_restarts, wire.deck_busy, wire.deck_refused) == (1, False, False)
    assert (wire.layers_pushed, wire.plant.violations) == (actions_before + 1, [])


@pytest.mark.parametrize("frames_to_lose", [0, 1])
@pytest.mark.parametrize("backlog", [0, 3])
def test_an_action_after_a_long_flash_write_is_timed_from_when_it_left(
    wire, backlog, frames_to_lose
):
    wire.write_file = lambda *_: True
    wire.flash_erase(0)
    piled_up = backlog * wire.electronics.status()
    wire.plant.advance(4000)
    wire.frames_to_lose = frames_to_lose
    wire.step_east()
    wire.hear(0, piled_up)
    for _ in range(STEP_MS // 100 - 1):
        assert wire.deck_online and wire.deck_busy
        wire.hear(100)
    wire.hear(300)
    assert (wire.deck_busy, wire.deck_refused, wire.occupied()) == (False, False, {(1, 0)})


@pytest.mark.parametrize("manoeuvre_begins", [False, True])
def test_no_ejection_is_sent_into_a_manoeuvre_that_began_during_its_flash_write(manoeuvre_begins):
    wire = Wire(Plant(form([2, 0, 1, 1]), Faults(ejector_enable=False)))
    wire.write_file = lambda *_: True
    wire.flash_erase(0)
    if manoeuvre_begins:
        wire.plant.attitude.slew((0.0, 0.0, 0.002))
    wire.plant.advance(400)
    wire.eject(2, 0, 1, 1)
    for _ in range(30):
        wire.hear(100)
    assert (wire.deck_online, wire.deck_busy) == (True, False)
    assert wire.plant.released == ([] if manoeuvre_begins else [0])


@pytest.mark.parametrize(
    ("before", "fires"),
    [
        (lambda wire: wire.enable(2, 0, 1, 1), True),
        (lambda wire: None, False),
        (lambda wire: wire.enable(3, 0, 1, 1), False),
        (lambda wire: (wire.enable(2, 0, 1, 1), wire.hear(4900)), False),
        (lambda wire: (wire.enable(2, 0, 1, 1), wire.step_east(), wire.hear(STEP_MS)), False),
        (lambda wire: (wire.enable(2, 0, 1, 1), wire.electronics.reboot(), wire.hear(1)), False),
    ],
    ids=["enabled", "not enabled", "another's", "lapsed", "used up", "forgotten"],
)
def test_the_ejector_fires_only_what_an_enable_in_force_names(before, fires):
    wire = Wire(Plant(form([2, 0, 1, 1], [3, 0, 1, 1], [0, 0, 1, 1]), Faults()))
    before(wire)
    wire.hear(1)
    wire.eject(2, 0, 1, 1)
    wire.hear(900)
    assert (wire.plant.released, wire.deck_refused) == (([0], False) if fires else ([], True))


def test_an_enable_is_confirmed_by_the_electronics_and_alone_fires_nothing(wire):
    wire.frames_to_lose = 1
    wire.enable(0, 0, 1, 1)
    assert (wire.has_ejector_enable, wire.ejector_enabled) == (True, False)
    wire.enable(0, 0, 1, 1)
    assert wire.ejector_enabled
    wire.hear(5000)
    assert (wire.ejector_enabled, wire.plant.action_starts_ms) == (False, [])


def test_with_older_electronics_a_pin_can_be_the_enable():
    wire = Wire(Plant(form([2, 0, 1, 1]), Faults(ejector_enable=False)))
    assert not wire.has_ejector_enable
    levels = []
    wire.drive_enable_pin = lambda is_enabled: levels.append(is_enabled) or True
    wire.hear(100)
    wire.enable(2, 0, 1, 1)
    assert (wire.has_ejector_enable, wire.ejector_enabled) == (True, True)
    wire.hear(4900)
    assert levels == [False, True, True, False]


def test_flash_files(tmp_path):
    hardware, buffer = SerialHardware(f"{tmp_path}/", 1), bytearray(4)
    assert hardware.flash_read(1, 0, buffer) == 0
    assert hardware.flash_append(1, bytearray(b"abcX"), 3)
    assert hardware.flash_append(1, bytearray(b"de"), 2)
    assert (hardware.flash_read(1, 2, buffer), buffer[:3]) == (3, b"cde")
    assert hardware.log_append(1, bytearray(b"log"), 3) and hardware.flash_erase(1)
    assert (hardware.log_read(1, 0, buffer), (tmp_path / "log1.bin").read_bytes()) == (3, b"log")
    assert hardware.log_erase(1) and hardware.log_read(1, 0, buffer) == 0
    assert hardware.flash_read(1, 0, buffer) == 0
    assert not SerialHardware(f"{tmp_path}/absent/", 1).flash_append(0, buffer, 1)


LOCKED_DRIVER = """
from fsw.hardware import counter_diff
from fsw.ports.serial_hardware import SerialHardware

class Port(SerialHardware):
    def deck_write(self, count):
        self.sent = count

def one_pass(port, status):
    port.now_ms = 0x3FFFFFFF
    port.take_deck_bytes(status, 0, len(status))
    port.select(0, 7, 3, 1, 1, 0)
    port.start_step()
    return counter_diff(port.gyro_urad, 2) * port.is_occupied(2, 7)

port = Port("", 64)
port.sent = 0
result = [locked(one_pass, port, bytearray(given)), list(port.action_frame[: port.sent])]
"""


@pytest.mark.parametrize("interpreter", INTERPRETERS)
def test_the_driver_allocates_nothing_and_sends_the_documented_frame(interpreter):
    status = Electronics(Plant(form([0, 7, 3, 1]), Faults()), COUNTER_MASK, COUNTER_MASK).status()
    difference, frame = run_script(interpreter, LOCKED_DRIVER, list(status))
    assert (difference, bytes(frame).hex(" ")) == (-3, "c0 00 01 01 00 00 70 02 01 a2 44 c0")
