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
    from ground.link.wording import describe_mode

    output.status(state, as_json)
    if state.mode in ("SAFE", "RECOVERING"):
        held = describe_mode(state.mode, state.cause, state.reason, state.is_guarded)
        raise CounterpoiseError(f"the spacecraft has not recovered: {held}")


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
@click.argument("name", metavar="ID")
@click.option("--release", "whole", is_flag=True, help="Also those that were to leave with it.")
@_files.json_option
@with_station
def drop(station: "Station", name: str, whole: bool, as_json: bool) -> None:
    """Take a target out of the request, so that the rest can be flown.

    This withdraws any arming, and leaves a hold.
    """
    _require_recovered(station.drop(name, whole_release=whole), as_json)


@click.command()
@_files.json_option
@with_station
def sensors(station: "Station", as_json: bool) -> None:
    """Show the raw readings beside those expected, and any action in doubt."""
    from ground.station.display import print_sensors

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
