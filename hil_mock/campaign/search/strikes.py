"""The faults that can strike at each kind of point."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal, NamedTuple

from hil_mock.bench import Mishap
from hil_mock.campaign.search.probe import Point, Probe
from hil_mock.faults import PERMANENT, IncidentKind
from hil_mock.hardware.motion import Cell

Family = Literal["reset", "fault", "command", "flip"]

_SLEW_URAD = 15_000
_REBOOT_MS = 500
_BROWN_OUTS = 8
_SMALL_SLEWS = 100  # whose records fill a journal


class Strike(NamedTuple):
    name: str
    family: Family
    apply: Callable[[], object]


def faults_at(probe: Probe, point: Point) -> Iterator[Strike]:
    if point.where == "write":
        yield from _in_flash(probe)
    elif point.where == "drives":
        yield from _in_drives(probe)
    elif point.where == "request":  # Other faults act here as they do after the last answer.
        yield from _in_computer(probe)
    else:
        yield from _on_deck_line(probe)
        if point.where == "frame":
            yield from _in_power_supply(probe)
        else:
            yield from _in_computer(probe)
            yield from _in_attitude(probe, point)
            yield from _in_sensors(probe, point)


def _in_flash(probe: Probe) -> Iterator[Strike]:
    """The write stops before or inside each record, or at its very end. Or a record goes bad."""
    write = probe.write

    def befall(mishap: Mishap) -> None:
        probe.mishap = mishap
        probe.plant.struck[mishap.kind] += mishap.kind != "power_cut"  # The bench counts that.

    stops = {"after": len(write.data)}
    for number, (start, end) in enumerate(write.records(), 1):
        middle = (start + end) // 2
        stops |= {f"before-record{number}": start, f"in-record{number}": middle}
        if write.is_to_journal:
            flip = partial(befall, Mishap("flash_flip", middle))
            yield Strike(f"bad-bit-in-record{number}", "fault", flip)
    for where, at in stops.items():
        yield Strike(f"power-cut-{where}", "reset", partial(befall, Mishap("power_cut", at)))
        yield Strike(f"write-fails-{where}", "fault", partial(befall, Mishap("flash_failure", at)))


def _in_drives(probe: Probe) -> Iterator[Strike]:
    plant, (kind, moves) = probe.plant, probe.action

    def fail(fault: str, index: int, attempts: int) -> None:
        table = plant.faults.stalls if fault == "stall" else plant.faults.failed_ejections
        table[index] = max(table.get(index, 0), attempts)

    for lasting, attempts in (("once", 1), ("for-good", PERMANENT)):
        if kind == "push":
            yield Strike(f"jam-{lasting}", "fault", partial(plant.doom, "pusher_jam", attempts))
        fault = "stall" if kind == "step" else "jam"
        for index in moves:
            name = f"{fault}-{probe.mission.scenario.ids[index]}-{lasting}"
            yield Strike(name, "fault", partial(fail, fault, index, attempts))
    for index, way in moves.items():
        for x, y in sorted(plant.on_deck[index].entered(way) - plant.occupied):
            yield Strike(
                f"dead-cell-{x}-{y}", "fault", partial(plant.faults.dead_cells.add, (x, y))
            )


def _on_deck_line(probe: Probe) -> Iterator[Strike]:
    yield Strike("deck-reboot", "fault", partial(probe.suffer, "deck_reboot", _REBOOT_MS))
    yield Strike("deck-silent-briefly", "fault", partial(probe.suffer, "deck_outage", 1500))
    yield Strike("deck-silent-long", "fault", partial(probe.suffer, "deck_outage", 35_000))


def _in_power_supply(probe: Probe) -> Iterator[Strike]:
    """From here on, the current that an action draws restarts the computer or the electronics."""

    def brown_out(kind: IncidentKind) -> None:
        probe.in_next_actions = [partial(probe.suffer, kind, _REBOOT_MS)] * _BROWN_OUTS

    yield Strike("brown-outs", "reset", partial(brown_out, "reset"))
    yield Strike("deck-brown-outs", "fault", partial(brown_out, "deck_reboot"))


def _in_computer(probe: Probe) -> Iterator[Strike]:
    def black_out() -> None:
        probe.suffer("reset")
        probe.suffer("deck_reboot", _REBOOT_MS)

    def kill_flash() -> None:
        probe.suffer("flash_failure", PERMANENT)
        probe.reset_revives_flash = True

    yield Strike("reset", "reset", partial(probe.suffer, "reset"))
    yield Strike("black-out", "reset", black_out)
    yield Strike("flash-fails-briefly", "fault", partial(probe.suffer, "flash_failure", 5000))
    yield Strike("flash-fails-until-reset", "fault", kill_flash)
    yield Strike("radio-silent", "fault", partial(probe.suffer, "link_outage", 30_000))


def _in_attitude(probe: Probe, point: Point) -> Iterator[Strike]:
    def slew_often(left: int) -> None:
        probe.plant.struck["slew"] += 1
        probe.plant.attitude.slew((0.0, 0.0, math.copysign(1e-3, left % 2 - 0.5)))
        if left > 1:
            probe.later(2000, partial(slew_often, left - 1))

    yield Strike("gyro-dead", "fault", partial(probe.suffer, "gyro_dead"))
    yield Strike("gyro-frozen", "fault", partial(probe.suffer, "gyro_frozen"))
    yield Strike("slew", "fault", partial(probe.suffer, "slew", _SLEW_URAD))
    yield Strike("unannounced-slew", "fault", partial(probe.suffer, "unannounced_slew", _SLEW_URAD))
    if point.where == "wait":
        yield Strike("levelling", "fault", probe.plant.attitude.recentre)
        yield Strike("many-slews", "fault", partial(slew_often, _SMALL_SLEWS))


def _in_sensors(probe: Probe, point: Point) -> Iterator[Strike]:
    """During an action, the cells that it leaves and enters. Otherwise, a full and an empty one."""
    plant, lies = probe.plant, probe.plant.faults.lying_sensors

    def stick(cell: Cell, reading: bool, duration_ms: int = 0) -> None:
        plant.struck["lying_sensor"] += 1
        lies[cell] = reading
        if duration_ms:
            probe.later(duration_ms, lambda: lies.pop(cell, None))

    if point.where == "action":
        moves = [(plant.on_deck[index], way) for index, way in probe.action[1].items()]
        cells = {cell for at, way in moves for cell in at.cells() | at.entered(way)}
    else:
        cells = {*sorted(plant.occupied)[-1:], *sorted(plant.floor - plant.occupied)[-1:]}
    for cell in sorted(cells - lies.keys()):
        name, truth = f"sensor-{cell[0]}-{cell[1]}", cell in plant.occupied
        yield Strike(f"{name}-lies", "fault", partial(stick, cell, not truth))
        if point.where == "action":
            yield Strike(f"{name}-sticks", "fault", partial(stick, cell, truth))
            yield Strike(f"{name}-sticks-briefly", "fault", partial(stick, cell, truth, 5000))
