"""The `station` commands that find a way on after a fault."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from ground.cli import _files
from ground.cli._link import with_station
from ground.cli.station import output
from ground.errors import CounterpoiseError, InputError

if TYPE_CHECKING:
    from ground import Station, Status


def _require_recovered(state: "Status", as_json: bool) -> None:
    output.status(state, as_json)
    if state.mode in ("SAFE", "RECOVERING"):
        raise CounterpoiseError(f"the hold has not ended: {state.summary}")


@click.command()
@click.option("--free-stuck", is_flag=True, help="Treat stuck CubeSats as movable again.")
@_files.json_option
@with_station
def recover(station: "Station", free_stuck: bool, as_json: bool) -> None:
    """Leave a safe hold, if the sensors agree with the deck."""
    state = station.recover(free_stuck=free_stuck)
    _require_recovered(state, as_json)
    if state.mode != "IDLE":
        raise CounterpoiseError(f"the spacecraft has not recovered: {state.cause or state.mode}")


@click.command()
@click.argument("name", metavar="[ID]", required=False)
@click.option("--release", "whole", is_flag=True, help="Also those that were to leave with it.")
@click.option(
    "--layer",
    type=click.IntRange(1),
    metavar="N",
    help="In place of an id: every target stored in this layer or above it.",
)
@_files.json_option
@with_station
def drop(
    station: "Station", name: str | None, whole: bool, layer: int | None, as_json: bool
) -> None:
    """Take a target out of the request, so that the rest can be flown.

    This withdraws any arming, and leaves a hold.
    """
    if name is not None and layer is None:
        state = station.drop(name, whole_release=whole)
    elif layer is not None and name is None:
        state = _drop_stored(station, layer, whole)
    else:
        raise InputError("name one target, or give --layer")
    _require_recovered(state, as_json)


def _drop_stored(station: "Station", layer: int, whole: bool) -> "Status":
    scenario = station.deck().scenario
    stored = {sat.id for sat in scenario.sats if sat.layer >= layer}
    groups = [[each.id for each in group if each.id in stored] for group in scenario.releases]
    names = [name for group in groups for name in (group[:1] if whole else group)]
    if not names:
        raise InputError(f"no pending target is stored in layer {layer} or above")
    return [station.drop(name, whole_release=whole) for name in names][-1]


@click.command()
@_files.json_option
@with_station
def sensors(station: "Station", as_json: bool) -> None:
    """Show the raw readings beside those expected, and any action in doubt."""
    from ground.station.screen.display import print_sensors

    readings = station.sensors()
    if as_json:
        _files.echo_json(asdict(readings))
    else:
        print_sensors(output.console(), readings)


@click.command()
@click.argument("cell", metavar="[X Y]", type=int, nargs=2, required=False)
@click.option("--pusher", is_flag=True, help="The pusher's sensor, and not a cell's.")
@click.option("--undo", is_flag=True, help="Heed it again.")
@_files.json_option
@with_station
def mask(
    station: "Station", cell: tuple[int, int] | None, pusher: bool, undo: bool, as_json: bool
) -> None:
    """Ignore a sensor that lies."""
    if pusher == bool(cell):
        raise InputError("name one sensor: X Y, or --pusher")
    output.status(station.mask(cell or "pusher", masked=not undo), as_json)


@click.command()
@click.argument("outcome", type=click.Choice(["done", "not-done"]))
@click.option("--except", "others", multiple=True, metavar="ID", help="The opposite holds for it.")
@_files.json_option
@with_station
def settle(station: "Station", outcome: str, others: tuple[str, ...], as_json: bool) -> None:
    """Say whether the action in doubt took place. `sensors` shows it."""
    _require_recovered(station.settle(outcome == "done", except_for=others), as_json)


COMMANDS = (recover, drop, sensors, mask, settle)
