"""`counterpoise build`, and what it writes run on MicroPython with stand-ins for `machine`."""

import contextlib
import importlib
import json
import os
import platform
import select
import shutil
import stat
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from fsw.link import kiss
from fsw.link.crc import CRC_START, append_crc, crc16
from fsw.model.capacity import Capacity
from ground.cli import cli
from ground.link.keys import create_key
from ground.scenario import parse_scenario
from ground.station.client import Station
from ground.toolchain import firmware
from ground.toolchain.linker import link
from ground.toolchain.parts import PARTS
from ground.toolchain.runtimes import find_micropython
from hil_mock.spacecraft import key_bytes
from tests.hil_mock.decks import SMALL
from tests.support import missing

pytestmark = pytest.mark.slow

KIB = 1024


def build(*options):
    result = CliRunner().invoke(cli, ["build", "--json", *map(str, options)])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_the_sizes_add_up_and_a_full_stack_adds_at_most_4_kib(tmp_path):
    sizes = build("--arch", "armv6m", "--out", tmp_path)
    assert sizes["files"] == {name: (tmp_path / name).stat().st_size for name in sizes["files"]}
    assert {path.name for path in tmp_path.iterdir()} == {*sizes["files"], "fsw.map"}
    assert sizes["total_bytes"] == sizes["file_bytes"] + sizes["array_bytes"]
    stack = build("--out", tmp_path, "--cubesats", 108)
    assert sizes["total_bytes"] < stack["total_bytes"] <= sizes["total_bytes"] + 4 * KIB


@pytest.mark.parametrize(
    ("options", "fits", "warning"),
    [
        (["--width", 16, "--height", 16], ["Pico 2"], "does not fit a Pico."),
        (["--paper-planners", "--arch", "armv7emsp"], ["Pico 2"], ""),
    ],
)
def test_a_build_says_what_it_fits_and_warns_if_not_its_own_board(tmp_path, options, fits, warning):
    result = CliRunner().invoke(cli, ["build", "--json", "--out", *map(str, [tmp_path, *options])])
    assert json.loads(result.stdout)["fits"] == fits
    assert warning in result.stderr if warning else not result.stderr


def test_a_second_build_keeps_the_wiring_and_a_key_is_written_only_when_named(
    tmp_path, monkeypatch
):
    key = create_key(tmp_path / "key.json")
    monkeypatch.setenv("COUNTERPOISE_KEY", str(tmp_path / "key.json"))
    assert not build("--out", tmp_path / "out", "--arch", "armv7emsp")["has_key"]
    (tmp_path / "out" / "wiring.py").write_text("edited")
    build("--out", tmp_path / "out", "--key", tmp_path / "key.json")
    assert (tmp_path / "out" / "wiring.py").read_text() == "edited"
    written = tmp_path / "out" / "key.bin"
    assert (written.read_bytes(), stat.S_IMODE(written.stat().st_mode)) == (key_bytes(key), 0o600)


def test_a_build_does_not_replace_someone_elses_main(tmp_path):
    (tmp_path / "main.py").write_text("print('mine')")
    result = CliRunner().invoke(cli, ["build", "--out", str(tmp_path)])
    assert result.exit_code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["print('mine')"]


def test_a_scenario_gives_the_sizes_and_the_parts_and_options_may_add_room(tmp_path):
    (tmp_path / "deck.json").write_text(json.dumps(SMALL))
    built = build(tmp_path / "deck.json", "--out", tmp_path / "out", "--height", 5)
    assert (built["width"], built["height"], built["cubesats"]) == (4, 5, 2)
    assert built["left_out"] == ["three axes", "stored layers"]
    assert (tmp_path / "out" / "fsw.map").read_text().startswith(f"build {built['build_id']}\n")


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--width=3", "needs --width 4 or more"),
        ("--cubesats=1", "needs --cubesats 2 or more"),
        ("--planar", "needs three axes"),
    ],
)
def test_an_option_that_would_shut_the_scenario_out_is_refused(tmp_path, option, words):
    path, out = tmp_path / "deck.json", tmp_path / "out"
    path.write_text(json.dumps(SMALL | {"platform": SMALL["platform"] | {"deck_offset_m": 0.2}}))
    result = CliRunner().invoke(cli, ["build", str(path), option, "--out", str(out)])
    assert (result.exit_code, out.exists()) == (2, False)
    assert words in result.stderr


@pytest.mark.parametrize("left_out", [(), PARTS], ids=["whole", "least"])
def test_linking_leaves_no_name_undefined(left_out):
    source = link(
        ["fsw.ports.board.Board", "fsw.program.Program", "fsw.planning.paper.planner.PaperPlanner"],
        constants={part.constant: 0 for part in left_out},
    ).source
    check = [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F821", "-"]
    said = subprocess.run(
        [*check, "--output-format", "json"], input=source.encode(), capture_output=True
    )
    undefined = {fault["message"].split("`")[1] for fault in json.loads(said.stdout)}
    assert undefined == {"ptr8", "ptr16", "ptr32"}  # which MicroPython's compiler supplies


class NarrowLine:
    """A UART that takes three bytes a millisecond, and `room` bytes in all."""

    def __init__(self):
        self.sent, self.room, self.waited_ms, self._free = bytearray(), 10_000, 0, 3

    def any(self):
        return 0

    def sleep_ms(self, duration_ms):
        self.waited_ms += duration_ms
        self._free = 3

    def write(self, buffer, start, count):
        count = min(count, self._free, self.room)
        self.sent += buffer[start : start + count]
        self._free -= count
        self.room -= count
        return count or None

    def messages(self):
        deframer = kiss.Deframer(100)
        frames = (deframer.frame[:length] for byte in self.sent if (length := deframer.feed(byte)))
        return [bytes(each[:-2]) for each in frames if not crc16(each, 0, len(each), CRC_START)]


@pytest.fixture
def deck_line(monkeypatch, tmp_path):
    """The line, and a function that has a Board on CPython write a message to it."""
    monkeypatch.chdir(tmp_path)
    machine = SimpleNamespace(UART=NarrowLine, WDT_RESET=3, reset_cause=lambda: 1)
    monkeypatch.setitem(sys.modules, "machine", machine)
    port, line = importlib.import_module("fsw.ports.board"), NarrowLine()
    clock = SimpleNamespace(ticks_ms=int, ticks_diff=int.__sub__, sleep_ms=line.sleep_ms)
    monkeypatch.setattr(port, "time", clock)
    board = port.Board(NarrowLine(), line, 8)

    def write(message):
        body = bytearray(message + bytes(2))
        board.deck_write(kiss.encode(body, append_crc(body, len(message)), board.action_frame, 0))

    return line, write


STEP, EJECTION = bytes([1, 1, 0, 0, *range(18)]), bytes([2, 2, 3, 232, 0, 0, 0])


def test_frames_go_to_the_deck_whole_and_in_order_through_short_writes(deck_line):
    line, write = deck_line
    write(STEP)
    write(EJECTION)
    assert line.messages() == [STEP, EJECTION]


@pytest.mark.parametrize("room", range(len(EJECTION) + 5))
def test_an_ejection_that_a_stalled_line_cut_short_never_arrives_later(deck_line, room):
    line, write = deck_line
    line.room = room
    write(EJECTION)
    write(STEP)
    assert line.waited_ms < 60
    line.room = 10_000
    write(STEP)
    assert line.messages() == [STEP]


class Pty:
    """The ground's end of the radio's pty."""

    def __init__(self, descriptor):
        self.descriptor = descriptor
        self.now = time.monotonic

    def send(self, data):
        os.write(self.descriptor, data)

    def receive(self, timeout_s):
        ready = select.select([self.descriptor], [], [], max(timeout_s, 0))[0]
        return os.read(self.descriptor, 4096) if ready else b""

    def close(self):
        pass


@contextlib.contextmanager
def running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def ptys():
    import tty

    pairs = [os.openpty(), os.openpty()]
    for _, device in pairs:
        tty.setraw(device)
    yield pairs
    for pair in pairs:
        for descriptor in pair:
            os.close(descriptor)


def test_the_built_program_deploys_over_ptys_and_remembers_it_after_a_power_cut(tmp_path, ptys):
    runtime = find_micropython()
    if runtime is None or platform.machine() != "x86_64":
        missing("MicroPython on x86-64", "put `micropython` on PATH")
    (ground_end, radio_uart), (deck_uart, deck_device) = ptys
    os.set_blocking(radio_uart, False)
    os.set_blocking(deck_uart, False)
    scenario, flash = parse_scenario(SMALL), tmp_path / "flash"
    (tmp_path / "deck.json").write_text(json.dumps(SMALL))
    key = create_key(tmp_path / "key.json")
    firmware.build(flash, "x64", Capacity(), key, paper_planners=True)
    shutil.copy(Path(__file__).with_name("machine_stand_in.py"), flash / "stand_in.py")

    def board(reset_cause):
        boot = "import sys, stand_in; sys.modules['machine'] = stand_in; import main"
        pins = {"UART0": str(radio_uart), "UART1": str(deck_uart), "RESET_CAUSE": str(reset_cause)}
        return running(
            [*runtime.program, "-X", "heapsize=600K", "-c", boot],
            cwd=flash,
            env=os.environ | pins,
            pass_fds=(radio_uart, deck_uart),
        )

    sim = [sys.executable, "-m", "ground.cli", "sim", str(tmp_path / "deck.json"), "--json"]
    with running([*sim, "--deck-port", os.ttyname(deck_device)], stdout=subprocess.PIPE) as deck:
        assert "deck_port" in json.loads(deck.stdout.readline())
        station, events = Station(Pty(ground_end), key), []
        station.listeners.append(events.append)
        with board(reset_cause=1):
            for name in ("calibration_s", "release_interval_s"):
                station.set_parameter(name, 1)
            station.set_parameter("closed_loop", 0)
            station.load(scenario)
            assert station.fly().released == ["A"]
        with board(reset_cause=3):
            assert station.wait().boots == 2
            assert station.deck().released == ["A"]
        deck.terminate()
        truth = json.loads(deck.stdout.readline())
    assert (truth["released"], truth["violations"]) == (["A"], [])
    boots = [p["value"] for p in events if p.name.startswith("EVENT") and p["event"] == "BOOTED"]
    assert (boots[0], boots[-1]) == (0, 1)
