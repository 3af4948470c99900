"""Flips one bit in a copy of a flight, and says what came of it. For a test and a benchmark."""

import copy
from array import array

from fsw.model.capacity import Capacity
from tests.fsw.flight_rig import Rig

_PROTECTED = ("fsw.executive", "fsw.link.clock")
_SKIPPED = ("scratch", "_scratch", "record", "packet", "frame", "_pool", "yaw", "alpha")
_PARAMETERS = {"separation_speed_mm_s": 1500, "pointing_limit_urad": 10**6}
_WANTED = [{1: (3, 2), 2: (4, 2)}, {4: (4, 2)}]


def flight():
    """The train, about to start."""
    rig = Rig(capacity=Capacity(aboard=5, steps=3)).load([[0]], **_PARAMETERS)
    rig.request([[1, 2], [4]])  # so that flash also holds a request that was cancelled
    rig.uplink()
    rig.listen(3)  # which is the calibration
    rig.arm_terms("LEG")
    rig.link.send(rig.frame("START", ticket=rig.state()["ticket"]))
    rig.heard[:] = rig.all("HOUSEKEEPING")[-1:]
    return rig


def under_way(original, steps_done):
    """A copy, with the action under way that follows this many steps."""
    rig = copy.deepcopy(original)
    rig.until_moving(steps_done)
    return rig


def variables(rig):
    """Each whole number and array that the executive holds, by its path: owner and name."""
    program = rig.link.program
    mission = program.mission
    found = {}
    owners = {id(program), id(mission.deck), id(mission.request), id(mission.plan)}
    waiting = [(program, "program")]
    seen = {id(program)}
    for owner, path in waiting:
        is_ours = id(owner) in owners or type(owner).__module__.startswith(_PROTECTED)
        for name, value in vars(owner).items():
            if isinstance(value, int | array | bytearray):
                found |= {f"{path}.{name}": (owner, name)} if is_ours else {}
            for index, part in enumerate(value if isinstance(value, list) else [value]):
                if type(part).__module__.startswith("fsw.") and id(part) not in seen:
                    seen.add(id(part))
                    waiting.append((part, type(part).__name__ + (str(index) if index else "")))
    return found


def bits_in_memory(rig):
    """Of all those variables, but for buffers, predictions and what the planner alone reads."""
    for path, (owner, name) in variables(rig).items():
        value = getattr(owner, name)
        if name not in _SKIPPED and not path.startswith("Table"):
            size = 8 * memoryview(value).nbytes if not isinstance(value, int) else 30
            yield from ((path, bit) for bit in range(1 if isinstance(value, bool) else size))


def bits_in_flash(rig):
    for file, data in enumerate(rig.link.flash):
        yield from ((file, bit) for bit in range(8 * len(data)))


def flip_in_memory(rig, path, bit):
    owner, name = variables(rig)[path]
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
