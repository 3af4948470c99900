"""The ways on past a broken target or a lying sensor."""

import struct

from ground.errors import InputError
from ground.link.rows import Cell
from ground.link.wording import PUSHER_SENSOR
from ground.scenario.rules import known_id
from ground.station.operations import loading
from ground.station.state.remote import Remote
from ground.station.state.sensors import Sensors
from ground.station.state.snapshot import Snapshot
from ground.text import quoted


def drop(remote: Remote, name: str, whole_release: bool) -> None:
    dropped: list[int] = []

    def attempt(snapshot: Snapshot) -> None:
        remote.require_guards(snapshot, "drop a target: `recover`, then `request` the others")
        deck = remote.deck_as_seen(snapshot)
        index = deck.ids.index(known_id(name, deck.ids))
        releases = {target[0]: target[1] for target in loading.pending(deck)}
        if index in releases:
            together = [each for each in releases if releases[each] == releases[index]]
            dropped[:] = together if whole_release else [index]
            loading.note_dropping(remote, dropped)
            remote.session.command(
                "DROP", ticket=snapshot["ticket"], cubesat=index, whole_release=int(whole_release)
            )
        elif not dropped:  # or else the attempt before has dropped it
            raise InputError(f"{quoted(deck.ids[index])} is not a pending target")

    remote.retrying(attempt)
    loading.note_dropped(remote, dropped)


def read_sensors(remote: Remote, snapshot: Snapshot) -> Sensors:
    remote.require_guards(snapshot, "send its raw readings")
    answer = remote.session.ask(lambda packet: packet.name == "SENSORS", "GET_SENSORS")
    return Sensors.of(answer, remote.session.ids)


def mask(remote: Remote, sensor: Cell | str, masked: bool) -> None:
    def attempt(snapshot: Snapshot) -> None:
        readings = read_sensors(remote, snapshot)
        cells = {(x, y): y << 4 | x for x in range(readings.width) for y in range(readings.height)}
        number = (cells | {"pusher": PUSHER_SENSOR}).get(
            sensor if isinstance(sensor, str) else (sensor[0], sensor[1])
        )
        if number is None:
            raise InputError(
                f'there is no sensor {sensor}: name "pusher", or a cell from (0, 0) to '
                f"{readings.width - 1, readings.height - 1}"
            )
        ticket = snapshot["ticket"]
        remote.session.command("MASK_SENSOR", ticket=ticket, sensor=number, masked=int(masked))

    remote.retrying(attempt)


def settle(remote: Remote, done: bool, except_for: list[str]) -> None:
    """Never retried: the operator's word is about the action that was in doubt then."""
    snapshot = remote.snapshot()
    readings = read_sensors(remote, snapshot)
    if not readings.in_doubt:
        raise InputError("no action is in doubt")
    ids = remote.deck_as_seen(snapshot).ids if except_for else []
    names = [known_id(name, ids) for name in except_for]
    if strangers := [name for name in names if name not in readings.in_doubt_ids]:
        raise InputError(f"{quoted(strangers[0])} has no part in the action in doubt")
    exceptions = struct.pack(f">{len(names)}H", *map(ids.index, names))
    remote.session.command(
        "SETTLE", ticket=snapshot["ticket"], done=int(done), exceptions=exceptions
    )
