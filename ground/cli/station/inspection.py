"""The `station` commands that look at the spacecraft, and the one that sends any command."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ground.cli import _files
from ground.cli._link import with_station
from ground.cli.station import crash, output
from ground.errors import InputError
from ground.link.errors import NoAnswerError, notices
from ground.text import counted, printable, quoted

if TYPE_CHECKING:
    from ground import Packet, Station
    from ground.link.packets import Value

_ANSWERS_S = 0.5


@click.command()
@click.option(
    "--map",
    "map_path",
    type=_files.FILE,
    help="The build's fsw.map. Adds the last crash, as files and lines.",
)
@_files.json_option
@with_station
def status(station: "Station", map_path: Path | None, as_json: bool) -> None:
    """Show the mode, the plan's progress, the attitude and the clock."""
    from ground.station.conversation import gaps

    if map_path:
        crash.show_with_status(station, map_path, as_json)
    else:
        output.status(station.status(), as_json)
    with suppress(NoAnswerError):
        gaps.refill(station.session)
    if station.session.receiver.records.gave_up and station.session.has_log:
        notices.warning("some of the record is still aboard: `fetch` brings it down")


@click.command()
@click.option(
    "--wait", is_flag=True, help="Go on through later passes, until the flight is over too."
)
@_files.json_option
@with_station
def fetch(station: "Station", wait: bool, as_json: bool) -> None:
    """Downlink the mission's whole record into the archive.

    If the pass ends first, run it again in the next: it asks only for what is missing.
    """
    fresh = station.fetch(wait=wait)
    hold = None
    with suppress(NoAnswerError):  # The record is whole, even if the pass has just ended.
        state = station.status()
        hold = state.summary if state.ways_on and state.mode != "EMPTY" else None
    if as_json:
        _files.echo_json({"new_records": fresh, "hold": hold})
        return
    click.echo(f"The record so far is on the ground; {counted(fresh, 'record')} came anew.")
    if hold:
        click.echo(f"The flight is held: {printable(hold)}")


@click.command()
@click.option(
    "-o", "--out", type=_files.FILE, help="Also save it as a new .json or .toml scenario."
)
@_files.json_option
@with_station
def deck(station: "Station", out: Path | None, as_json: bool) -> None:
    """Show what is aboard, and the pending releases."""
    state = station.deck()
    if out:
        if out.exists():
            raise InputError(f"{out} already exists; choose another name")
        _files.write_scenario(out, state.scenario, force=False)
    output.deck(state, as_json)


@click.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@_files.json_option
@with_station
def get(station: "Station", names: tuple[str, ...], as_json: bool) -> None:
    """Show onboard parameters, by default all."""
    from fsw.dictionary.enumerations import PARAMETERS

    meanings = {parameter.name: parameter.description for parameter in PARAMETERS}
    values = {name: station.get_parameter(name) for name in names} or station.get_parameters()
    if as_json:
        _files.echo_json(values)
        return
    for name, value in values.items():
        click.echo(f"{name:<22}{value:>8}  {meanings[name]}")


@click.command()
@click.option("--seconds", type=_files.FiniteRange(0), help="Stop after this long, not at Ctrl-C.")
@click.option("--json", "as_json", is_flag=True, help="Print each packet as a line of JSON.")
@with_station
def watch(station: "Station", seconds: float | None, as_json: bool) -> None:
    """Follow the deck, the attitude and the events live."""
    from ground.link.deck import MODES_WITHOUT_DECK
    from ground.station.screen.display import following, show_deck

    with suppress(KeyboardInterrupt):
        if as_json:
            for packet in station.telemetry(seconds):
                _echo_packet(packet, as_json)
            return
        with following(station, output.console()) as view:
            for packet in station.telemetry(seconds):
                has_deck = (
                    packet.name == "HOUSEKEEPING" and packet["mode"] not in MODES_WITHOUT_DECK
                )
                if has_deck and (view.needs_deck or view.is_behind):
                    show_deck(view, station)


@click.command()
@click.argument("name")
@click.argument("assignments", metavar="[FIELD=VALUE]...", nargs=-1)
@click.option("--json", "as_json", is_flag=True, help="Print each packet as a line of JSON.")
@with_station
def send(station: "Station", name: str, assignments: tuple[str, ...], as_json: bool) -> None:
    """Send any command of `counterpoise dictionary`, and print what comes back.

    It skips the ground's checks. Give bytes in hex.
    """
    from ground.link.packets import command_definition

    kinds = {field.name: field.kind for field in command_definition(name.upper()).fields}
    arguments = {}
    for assignment in assignments:
        field, equals, text = assignment.partition("=")
        if not equals or field in arguments:
            raise InputError(f"{quoted(assignment)}: give each field once, as FIELD=VALUE")
        arguments[field] = _value(field, text, is_bytes=kinds.get(field) == "*")
    station.status()  # so that only this command's answers are printed
    station.listeners.append(lambda packet: _echo_packet(packet, as_json))
    station.command(name.upper(), **arguments)
    station.session.listen(lambda: False, _ANSWERS_S)


def _value(field: str, text: str, is_bytes: bool) -> "Value":
    try:
        return bytes.fromhex(text.removeprefix("0x")) if is_bytes else int(text, 0)
    except ValueError:
        if is_bytes:
            raise InputError(f"{field} must be bytes in hex, not {quoted(text)}") from None
        return text


def _echo_packet(packet: "Packet", as_json: bool) -> None:
    from ground.archive.export import packet_to_json

    record = packet_to_json(packet)
    if as_json:
        _files.echo_json(record)
    else:
        click.echo(" ".join([packet.name, *(f"{name}={record[name]}" for name in packet.fields)]))


COMMANDS = (status, deck, get, watch, fetch, send)
