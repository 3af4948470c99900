"""An erratic operator, resets, deck faults and unreliable flash, all at once and in any order."""

import random

import pytest

from hil_mock.faults import Faults, Incident
from tests.fsw.flight_rig import TRAIN, Rig

INCIDENTS = {
    "stall": (1, 5),
    "dead_cell": (1, 1),
    "failed_ejection": (1, 4),
    "pusher_jam": (1, 4),
    "deck_outage": (100, 45_000),
    "power_cut": (0, 300),
    "reset": (1, 1),
    "deck_reboot": (100, 5000),
}
FALSE_ALARMS = {"OFF_DECK", "NOT_ON_DECK", "COLLISION", "BAD_EVENTS", "SENSOR_MISMATCH"}


def spoil_flash(rig, rng):
    """Until the next reset, writes may report failure after storing any part, or all, of it."""
    hardware = rig.link.program.mission.hardware
    write = type(hardware).write_file

    def write_file(file, mode, buffer, count):
        fails = rng.random() < 0.15
        if not fails or rng.random() < 0.8:
            write(hardware, file, mode, buffer, rng.choice([count, count // 2]) if fails else count)
        return not fails

    hardware.write_file = write_file


def meddle(rig, rng):
    rig.attempt("GET_STATE")
    status = rig.all("HOUSEKEEPING")[-1]
    rig.counter = max(rig.counter, status["counter"])
    onwards = {
        "IDLE": ("PLAN", {"algorithm": "DEFAULT"}),
        "READY": ("ARM", {"checksum": status["plan_checksum"]}),
        "ARMED": ("EXECUTE", {"start_s": 0, "release_s": 0}),
        "PAUSED": ("RESUME", {}),
        "SAFE": ("RECOVER", {"free_stuck": 1}),
        "LOADING_REQUEST": ("ABORT", {}),
    }
    ticket = {"ticket": rig.all("STATE")[-1]["ticket"]}
    if rng.random() < 0.4:
        terms = {"carry_on": rng.randrange(2), "broken_target": 0, "utc": 0}
        terms |= {"scope": "MISSION", "start_s": 0, "release_s": 0}
        onwards |= {"IDLE": ("ARM_TERMS", ticket | terms), "ARMED": ("START", ticket)}
    asides = [("PAUSE", {}), ("ABORT", {}), ("LOAD_REQUEST", {"free_order": 1}), onwards["SAFE"]]
    asides += [("GET_SENSORS", {}), ("RELEARN_BIAS", {})]
    name, fields = (
        rng.choice(asides) if rng.random() < 0.15 else onwards.get(status["mode"], ("PING", {}))
    )
    rig.attempt(name, **fields)
    rig.listen(rng.choice([0.002, 0.5, 3]))


@pytest.mark.parametrize("seed", range(15))
def test_no_order_of_commands_faults_and_resets_loses_state(seed):
    rng = random.Random(seed)
    incidents = [
        Incident(kind, rng.randint(1, 15), rng.choice([0, 499, 1999, 2003]), rng.randint(*amount))
        for kind, amount in rng.choices(list(INCIDENTS.items()), k=6)
    ]
    rig = Rig(TRAIN, Faults(mass_error=0.02, incidents=incidents), seed)
    rig.state()
    rig.load([[1, 2], [4], [0], [3]], closed_loop=1, effort=2, housekeeping_s=1)
    for _ in range(120):
        if rng.random() < 0.03:
            rig.link.reset()
        if rng.random() < 0.05:
            spoil_flash(rig, rng)
        meddle(rig, rng)
    rig.link.cut_power_after(60_000)
    rig.link.reset()
    rig.listen(50)
    rig.counter = rig.settle()["counter"]
    status = rig.reset()
    assert (status["mode"], status["steps"]) == ("IDLE", len(rig.plant.steps))
    assert status["pending"] == 5 - len(rig.plant.released)
    assert status["yaw_urad"] == pytest.approx(rig.plant.yaw_rad * 1e6, abs=2500)
    rig.assert_knows_the_truth()
    assert not {hold["reason"] for hold in rig.all("EVENT_ERROR")} & FALSE_ALARMS
    assert not rig.events("REPAIRED")
