"""No flipped bit leads to a wrong release, or is written over a good copy.

These are samples. `python -m tests.benchmarks.bit_flips` flips every bit.
"""

import random

import pytest

from tests.fsw.bit_flips import (
    bits_in_flash,
    bits_in_memory,
    flight,
    flip_in_flash,
    flip_in_memory,
    under_way,
)
from tests.fsw.executive.test_arming import outcome, stack_mission
from tests.fsw.flight_rig import Rig


def test_a_bit_flipped_in_any_array_or_setting_is_repaired_or_harmless():
    rig = flight()
    first_bits = [where for where in bits_in_memory(under_way(rig, 1)) if where[1] == 0]
    outcomes = {where[0]: flip_in_memory(under_way(rig, 1), *where) for where in first_bits}
    for path in (
        *("Request.release_of", "Request.berth", "Deck.cell", "Deck.recoil_x", "Plan.cells"),
        *("Mission.pinned", "Mission.plan_step", "Action.move", "Axis.predicted_urad"),
        *("Settings.masks", "Permission.release_s", "Timekeeper.boot_s", "Journal.writing"),
    ):
        assert outcomes[path] == "repaired"


def test_a_bit_flipped_in_any_journal_is_repaired_or_harmless():
    rig = flight()
    every_bit = list(bits_in_flash(under_way(rig, 2)))
    chosen = random.Random(1).sample(every_bit, 40) + [each for each in every_bit if each[1] == 9]
    assert {flip_in_flash(under_way(rig, 2), *where) for where in chosen} == {
        "repaired",
        "harmless",
    }


def test_a_mission_flies_on_after_a_repair_and_otherwise_needs_none():
    rig = stack_mission()
    rig.until_moving(steps_done=2)
    rig.link.program.mission.request.release_of[12] ^= 0x8000
    assert (outcome(rig)[0], rig.plant.released) == ("IDLE", list(range(10)))
    assert rig.events("REPAIRED") == [0]


def test_a_flipped_mode_starts_nothing():
    rig = Rig().load()
    rig.do("ARM", checksum=rig.uplink()["plan_checksum"])
    rig.link.program.mission.modes.mode ^= 1
    rig.listen(20)
    assert (rig.status()["reason"], rig.plant.steps) == ("MEMORY_CORRUPT", [])


def test_a_flipped_estimate_is_restored():
    rig = Rig().load()
    rig.link.program.mission.attitude.yaw.biased_urad ^= 1 << 14
    rig.listen(2)
    assert rig.status()["yaw_urad"] == 0


def test_a_bit_that_flips_during_a_write_is_not_stored():
    rig = Rig().load()
    mission = rig.link.program.mission
    erase = mission.hardware.flash_erase

    def erase_and_flip(file):
        mission.request.release_of[0] ^= 0x8000
        del mission.hardware.flash_erase
        return erase(file)

    mission.hardware.flash_erase = erase_and_flip
    assert rig.with_ticket("DROP", cubesat=4, whole_release=0) == "FLASH_FAILED"
    rig.reset()
    assert [row.release for row in rig.cubesats()] == [None, 0, 0, None, 1]


@pytest.mark.parametrize("at", [1, 5, 40, -1])
@pytest.mark.parametrize(
    ("files", "reason"), [((0, 1), "JOURNAL_UNREADABLE"), ((2, 3), "SETTINGS_LOST")]
)
def test_a_journal_beyond_repair_holds_and_says_so(files, reason, at):
    rig = Rig().load([[0]])
    rig.request([[3]])
    newest = max((rig.link.flash[file] for file in files), key=lambda data: data[4:6])
    newest[at] ^= 0x06
    used = rig.counter
    assert [rig.reset()["reason"] for _ in range(2)] == [reason] * 2
    assert rig.status()["counter"] > used
    rig.do("RECOVER", free_stuck=0) if reason == "SETTINGS_LOST" else rig.load([[3]])
    assert rig.reset()["mode"] == "IDLE"
    assert [row.release for row in rig.cubesats()] == [None, None, None, 0, None]
