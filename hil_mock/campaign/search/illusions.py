"""Tells when lying sensors show a whole outcome that never was, which nothing aboard can see."""

from itertools import product

from hil_mock.flight import Flight
from hil_mock.hardware.motion import Footprint, Moves, cells_of


def shows_another_outcome(flight: Flight, moves: Moves) -> bool:
    """`moves` are those of the newest action.

    A CubeSat that has left but still seems to be there is not such a case: the spacecraft has
    fired it, and must allow for that.
    """
    plant = flight.spacecraft.plant
    if not plant.faults.lying_sensors or plant.busy_until_ms is not None:
        return False
    masks = (command.packet["sensor"] for command in flight.witness.sent("MASK_SENSOR"))
    heeded = plant.floor - {(sensor & 15, sensor >> 4) for sensor in masks}
    seen = plant.sensed & heeded
    if seen == plant.occupied & heeded:
        return False
    fired = {index for ejection in plant.ejections for index in ejection.commanded}
    choices: list[list[Footprint | None]] = []
    for index, at in plant.on_deck.items():
        choices.append([at, None] if index in fired else [at])
        if index in moves:
            x, y = plant.positions_before_action[index]
            before = at._replace(x=x, y=y)
            choices[-1] += [before, before.moved(moves[index])]
    return any(cells_of(filter(None, places)) & heeded == seen for places in product(*choices))
