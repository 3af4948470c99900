"""Flips one bit in a copy of a flight, and says what came of it. For a test and a benchmark."""

import copy
from array import array

from fsw.model.capacity import Capacity
from tests.fsw.flight_rig import Rig

_PARAMETERS = {"separation_speed_mm_s": 1500, "pointing_limit_urad": 10**6}
_WANTED = [{1: (3, 2), 2: (4, 2)}, {4: (4, 2)}]


def flight():
    """The train, about to start."""
    rig = Rig(capacity=Capacity(aboard=5, steps=3)).load([[0]], **_PARAMETERS)
    rig.request([[1, 2], [4]])  # so that flash also holds a request that was cancelled
    rig.uplink()
    rig.listen(3)  # which is the calibration
    rig.do("ARM", checksum=rig.status()["plan_checksum"])
    rig.link.send(rig.frame("EXECUTE", start_s=0, release_s=0))
    rig.heard[:] = rig.all("HOUSEKEEPING")[-1:]
    return rig


def under_way(original, steps_done):
    """A copy, with the action under way that follows this many steps."""
    rig = copy.deepcopy(original)
    rig.until_moving(steps_done)
    return rig


def _parts(rig):
    mission = rig.link.program.mission
    return [mission, mission.deck, mission.request, mission.plan, mission.action, mission.settings]


def bits_in_memory(rig):
    """Of the mission's arrays, but for scratch and predictions, and of the settings' copies."""
    skipped = ("scratch", "yaw", "alpha")
    parts = _parts(rig)
    for part, owner in enumerate(parts):
        for name, value in vars(owner).items():
            if isinstance(value, array | bytearray) and name not in skipped:
                yield from ((part, name, bit) for bit in range(8 * memoryview(value).nbytes))
            elif type(value) is int and owner is parts[-1]:
                yield from ((part, name, bit) for bit in range(30))


def bits_in_flash(rig):
    for file, data in enumerate(rig.link.flash):
        yield from ((file, bit) for bit in range(8 * len(data)))


def flip_in_memory(rig, part, name, bit):
    owner = _parts(rig)[part]
    if isinstance(value := getattr(owner, name), int):
        setattr(owner, name, value ^ 1 << bit)
    else:
        memoryview(value).cast("B")[bit // 8] ^= 1 << bit % 8
    rig.settle()
    return _outcome(rig)


def flip_in_flash(rig, file, bit):
    rig.link.flash[file][bit // 8] ^= 1 << bit % 8
    return _outcome(rig)


def _outcome(rig):
    """After a reset all must be as it was asked for. Raises AssertionError if not."""
    used = rig.counter
    status = rig.reset()
    ejections = rig.plant.ejections
    assert [each.commanded for each in ejections] == _WANTED[: len(ejections)]
    assert all(each.speed_m_s == 1.5 for each in ejections)
    assert (status["mode"], status["counter"] >= used) == ("IDLE", True)
    assert rig.state().fields.items() >= _PARAMETERS.items()
    assert [row.release for row in rig.cubesats()] == [None, 0, 0, None, 1]
    rig.assert_knows_the_truth()
    return "repaired" if rig.events("REPAIRED") else "harmless"
