"""What `counterpoise build` writes, run as ARM machine code on a Cortex-M0 with a Pico's heap."""

import json
import re
from functools import cache

import pytest
from click.testing import CliRunner

from fsw.model.capacity import Capacity
from ground.cli import cli
from ground.cli.station.crash import show_with_status
from ground.link.errors import CommandRejectedError
from ground.link.keys import create_key, key_bytes
from ground.research.benchmark.memory import measure_builds
from ground.scenario import load_scenario, parse_scenario
from ground.station.client import Station
from ground.toolchain import firmware
from ground.toolchain.crashes import SourceMap
from ground.toolchain.qemu.computer import STACK_BYTES, Computer, free_heap
from ground.toolchain.weighing import PICO, SPARE_BYTES
from tests.call_graph import call_graph
from tests.hil_mock.decks import SMALL
from tests.hil_mock.emulated_board import EmulatedBoard, files_in, need_emulator
from tests.support import ROOT, SCENARIOS

pytestmark = pytest.mark.slow

STACK_MARGIN_BYTES = 512  # for interrupts, and the Pico's own flash driver
# Rounded up from the emulated board: below the first call, for each call, and within littlefs.
START_BYTES, CALL_BYTES, FLASH_BYTES = 650, 250, 1400
STACKED = {
    "platform": SMALL["platform"],
    "sats": [
        *SMALL["sats"],
        {"id": "C", "x": 2, "y": 2, "w": 2, "h": 1, "mass_kg": 2.6, "layer": 1},
    ],
    "releases": [[{"id": "A"}], [{"id": "C"}], [{"id": "B"}]],
}
IN_THREE_AXES = STACKED | {"platform": SMALL["platform"] | {"deck_offset_m": 0.2}}


@pytest.fixture(scope="module")
def key(tmp_path_factory):
    need_emulator()
    return create_key(tmp_path_factory.mktemp("key") / "key.json")


@pytest.fixture(scope="module")
def folder(tmp_path_factory, key):
    folder = tmp_path_factory.mktemp("build")
    firmware.build(folder, "armv6m", Capacity(), key)
    return folder


@pytest.mark.parametrize("options", ["", "--cubesats 108"])
def test_a_build_starts_on_a_pico_with_8_kib_free(options):
    need_emulator()
    (build,) = measure_builds([options])
    assert (build["free_bytes"] or 0) >= SPARE_BYTES, build


@pytest.mark.parametrize("options", ["--planar", "--width 12 --height 12", "--paper-planners"])
def test_the_estimate_of_the_heap_errs_high_by_less_than_4_kib(options):
    need_emulator()
    (build,) = measure_builds([options])
    assert 0 <= build["estimated_bytes"] - build["used_bytes"] < 4096


@pytest.mark.parametrize("paper_planners", [False, True])
def test_a_build_starts_in_the_least_heap_that_it_is_said_to_fit(tmp_path, key, paper_planners):
    weight = firmware.build(tmp_path, "armv6m", Capacity(), key, paper_planners).weight
    assert free_heap(files_in(tmp_path), weight.heap_bytes + SPARE_BYTES) >= SPARE_BYTES
    assert free_heap(files_in(tmp_path), weight.heap_bytes - SPARE_BYTES) is None


def fly(board, key, scenario, station=None):
    station = station or Station(board, key)
    station.set_parameter("calibration_s", 2)
    station.set_parameter("release_interval_s", 1)
    station.load(scenario)
    released = station.fly().released
    assert sorted(released) == sorted(target.id for each in scenario.releases for target in each)
    assert (len(board.plant.ejections), board.plant.violations) == (len(scenario.releases), [])
    assert board.report.boots == 1, board.computer.console
    assert board.report.stack_bytes <= STACK_BYTES - STACK_MARGIN_BYTES


@pytest.mark.parametrize(
    ("scenario", "erase_ms"),
    [
        (load_scenario(SCENARIOS / "crowded" / "crowded-01.json"), 45),
        (parse_scenario(IN_THREE_AXES), 45),
        (parse_scenario(STACKED), 400),
    ],
    ids=["crowded", "three axes", "slow flash"],
)
def test_the_program_flies_a_mission(folder, key, scenario, erase_ms):
    with EmulatedBoard(files_in(folder), scenario, erase_ms=erase_ms) as board:
        fly(board, key, scenario)


def test_the_enable_pin_rises_once_for_each_release(folder, key):
    files = files_in(folder)
    files["wiring.py"] += b"""
class ejector_enable:
    level = False
    def value(level):
        if level != ejector_enable.level:
            ejector_enable.level = level
            print("pin high" if level else "pin low")
"""
    with EmulatedBoard(files, parse_scenario(SMALL)) as board:
        fly(board, key, parse_scenario(SMALL))
        assert re.findall("pin [a-z]+", board.computer.console)[0::2] == ["pin high"]


def build_for(document, folder, key):
    """The files and the summary of `counterpoise build SCENARIO`."""
    (folder / "deck.json").write_text(json.dumps(document))
    words = ["build", str(folder / "deck.json"), "--out", str(folder / "out"), "--json"]
    built = json.loads(CliRunner().invoke(cli, words).stdout)
    return files_in(folder / "out") | {"key.bin": key_bytes(key)}, built


def test_a_build_for_a_plain_scenario_flies_it_and_names_each_part_that_it_lacks(tmp_path, key):
    files, built = build_for(SMALL, tmp_path, key)
    stored = SMALL | {"sats": [SMALL["sats"][0], SMALL["sats"][1] | {"layer": 1}]}
    with EmulatedBoard(files, parse_scenario(SMALL), built["heap_bytes"] + SPARE_BYTES) as board:
        station = Station(board, key)
        for other, words in (IN_THREE_AXES, "three-axis model"), (stored, "stored layers"):
            with pytest.raises(CommandRejectedError, match=words):
                station.load(parse_scenario(other))
        fly(board, key, parse_scenario(SMALL), station)


def test_a_build_for_a_scenario_with_every_part_flies_it(tmp_path, key):
    document = IN_THREE_AXES | {"platform": IN_THREE_AXES["platform"] | {"width": 5}}
    files, built = build_for(document, tmp_path, key)
    assert built["left_out"] == []
    with EmulatedBoard(files, parse_scenario(document)) as board:
        fly(board, key, parse_scenario(document))


def test_the_longest_chain_of_calls_fits_the_stack_though_no_flight_takes_it():
    calls = call_graph(ROOT / "fsw")

    @cache
    def stack_bytes(function):
        callees = (name for name in calls.get(function, ()) if name in calls)
        below = [stack_bytes(name) for name in callees if ".emulator." not in name]
        opens_a_file = function.endswith(("SerialHardware.store", "SerialHardware.load"))
        return CALL_BYTES + max([FLASH_BYTES * opens_a_file, *below])

    deepest = START_BYTES + stack_bytes("fsw.ports.board.Board.run")
    assert 4000 < deepest <= STACK_BYTES - STACK_MARGIN_BYTES


def boots_after(folder, fault):
    """What each of three boots knew of its cause, and the console. The first meets `fault`."""
    files = files_in(folder)
    start = f"""\
    import machine, os, time
    print("BOOT", board.watchdog_reset, board.crashed, board.crash_text.decode())
    if "met" not in os.listdir():
        open("met", "w").close()
        {fault}
    elif "again" not in os.listdir():
        open("again", "w").close()
        machine.reset()
    return program"""
    files["main.py"] = files["main.py"].replace(b"    return program", start.encode())
    with EmulatedBoard(files, parse_scenario(SMALL)) as board:
        while board.computer.console.count("BOOT") < 3:
            assert board.now() < 60, board.computer.console
            board.receive(1)
        return re.findall(r"BOOT (\w+) (\w+) (.*)", board.computer.console), board.computer.console


def test_a_crash_is_printed_and_kept_and_the_map_leads_to_its_line(folder):
    (first, second, third), console = boots_after(folder, "program.mission = None")
    assert first == ("False", "False", "")
    assert second[:2] == ("False", "True")
    assert third == ("False", "False", second[2])
    crash = SourceMap.read(folder / "fsw.map").explain(second[2])
    assert crash.error.startswith("AttributeError")
    assert f'File "fsw-{crash.build_id}.py", line ' in console
    assert re.fullmatch(r"fsw/program.py:[\d-]+ Program\.\w+", crash.places[0])


def test_a_crash_is_sent_down_in_the_next_boot_and_the_station_explains_it(folder, key, capsys):
    files = files_in(folder)
    fault = b"    program.mission = board.crashed and program.mission\n    return program"
    files["main.py"] = files["main.py"].replace(b"    return program", fault)
    with EmulatedBoard(files, parse_scenario(SMALL)) as board:
        station = Station(board, key)
        assert any(packet.name == "CRASH" for packet in station.telemetry(timeout_s=30))
        show_with_status(station, folder / "fsw.map", as_json=False)
    assert re.search(r"Last crash: AttributeError.*\n  at fsw/program.py:", capsys.readouterr().out)


def on_the_first_boot(fault):
    return f"""
import os, sys, time
if "met" not in os.listdir():
    open("met", "w").close()
    {fault}
""".encode()


# The first boot finds a damaged fsw.mpy, and the second a sound one.
SWAPPING = b"""
import os
if "fsw.good" in os.listdir():
    os.rename("fsw.good", "fsw.mpy")
else:
    os.rename("fsw.mpy", "fsw.good")
    with open("fsw.mpy", "wb") as damaged:
        damaged.write(b"junk")
"""
START_UP_FAULTS = {
    "in wiring.py": (on_the_first_boot("raise OSError(5)"), r"OSError.*; wiring.py line \d+; main"),
    "an exit": (on_the_first_boot("sys.exit()"), "SystemExit"),
    "in a constructor": (on_the_first_boot("deck = None"), r"AttributeError.*; build \w{8}; line"),
    "a damaged fsw.mpy": (SWAPPING, "incompatible .mpy file"),
    "no heap to import": (on_the_first_boot("ballast = bytearray(150_000)"), "MemoryError"),
    "no heap to define": (on_the_first_boot("ballast = bytearray(85_000)"), "MemoryError"),
    "no heap for arrays": (on_the_first_boot("ballast = bytearray(40_000)"), "MemoryError"),
    "a long message": (on_the_first_boot("raise OSError('x' * 999)"), r"xx; wiring.py line"),
}


@pytest.mark.parametrize(("fault", "cause"), START_UP_FAULTS.values(), ids=START_UP_FAULTS)
def test_a_start_that_fails_is_tried_again_and_its_cause_is_sent_down(folder, key, fault, cause):
    files = files_in(folder)
    files["wiring.py"] += fault
    with EmulatedBoard(files, parse_scenario(SMALL)) as board:
        heard = Station(board, key).telemetry(timeout_s=30)
        crash = next(packet for packet in heard if packet.name == "CRASH")
        assert board.report.boots == 2
    assert re.search(cause, crash["text"].decode())


def test_a_start_that_hangs_is_ended_by_the_watchdog(folder, key):
    files = files_in(folder)
    files["wiring.py"] += on_the_first_boot("while True: time.sleep(1)")
    with EmulatedBoard(files, parse_scenario(SMALL)) as board:
        heard = Station(board, key).telemetry(timeout_s=30)
        booted = next(packet for packet in heard if packet.fields.get("event") == "BOOTED")
    assert booted["value"] == 1


def test_ctrl_c_after_a_crash_gives_a_prompt_that_no_watchdog_ends(folder):
    # The emulated board has no keyboard, so a stand-in for `time` takes the place of Ctrl-C.
    main = """
import sys, time as real
class time:
    def sleep_ms(duration_ms):
        raise KeyboardInterrupt
sys.modules["time"] = time
try:
    import program
except KeyboardInterrupt:
    real.sleep(60)
    print("still at the prompt")
"""
    files = files_in(folder)
    files |= {"program.py": files["main.py"], "main.py": main.encode(), "crash.new": b"?"}
    with Computer(files, PICO.heap_bytes) as computer:
        assert computer.finish().splitlines()[1:] == ["still at the prompt"]


def test_only_a_hang_is_reported_as_the_watchdogs_reset(folder):
    boots, _ = boots_after(folder, "time.sleep(9)")
    assert boots == [("False", "False", ""), ("True", "False", ""), ("False", "False", "")]
