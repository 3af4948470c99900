"""The `station` commands that start and stop movement."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import TYPE_CHECKING

import click

from ground.cli import _files
from ground.cli._link import planner_option, with_station
from ground.cli.station import output
from ground.errors import CounterpoiseError, InputError
from ground.text import counted, printable, quoted

if TYPE_CHECKING:
    from ground import Review, Station

_ONBOARD_SECONDS = click.IntRange(0, 2**30 - 1)
_yes_option = click.option("-y", "--yes", is_flag=True, help="Do not ask before arming.")
_no_wait_option = click.option(
    "--no-wait", is_flag=True, help="Return at once, and not when the leg ends."
)


def _has_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def _is_confirmed(review: "Review", as_json: bool) -> bool:
    from ground.station.display import print_review

    if not _has_terminal():
        raise InputError("there is no terminal to confirm the plan on: add --yes")
    print_review(output.console(stderr=as_json), review)
    return click.confirm(f"Arm plan {review.checksum:04X}? A release cannot be undone", err=True)


@contextmanager
def _watching(station: "Station", as_json: bool) -> Iterator[None]:
    from ground.station.display import following

    try:
        with nullcontext() if as_json else following(station, output.console()):
            yield
    except KeyboardInterrupt:
        click.echo("The spacecraft flies on; `counterpoise station pause` stops it.", err=True)
        raise


def _fly_leg(station: "Station", start: Callable[[], None], no_wait: bool, as_json: bool) -> None:
    from ground.link.wording import describe_mode

    boots = station.status().boots
    if no_wait:
        start()
        output.status(station.status(), as_json)
        return
    with _watching(station, as_json):
        start()
        state = station.wait()
    output.status(state, as_json)
    if state.boots != boots and state.pending:
        raise CounterpoiseError("the spacecraft reset, which disarms it: plan again, or use `fly`")
    if state.mode != "IDLE" or state.cause:
        held = describe_mode(state.mode, state.cause)
        raise CounterpoiseError(f"the leg was not finished: {held}")


@click.command()
@click.argument("checksum", required=False)
@_yes_option
@_files.json_option
@with_station
def arm(station: "Station", checksum: str | None, yes: bool, as_json: bool) -> None:
    """Verify the plan, show it and arm it.

    It asks first, unless you give --yes, or the CHECKSUM of the plan that you reviewed.
    """
    review = station.review()
    armed = f"{review.checksum:04X}"
    if checksum is not None and checksum.upper().removeprefix("0X").zfill(4) != armed:
        raise InputError(f"the plan on board is {armed}, not {quoted(checksum)}: review it again")
    if checksum is None and not yes:
        if not _is_confirmed(review, as_json):
            raise CounterpoiseError("the plan is not armed")
    elif not as_json:
        output.review(review, as_json)
    lasts_s = station.get_parameter("arm_timeout_s")
    station.arm(review)
    if as_json:
        _files.echo_json(review.to_json() | {"armed_for_s": lasts_s})
    else:
        click.echo(f"Armed for {lasts_s} s. `counterpoise station execute` flies it.")


@click.command()
@click.option(
    "--at",
    "start_s",
    type=_ONBOARD_SECONDS,
    default=0,
    metavar="S",
    help="Move nothing before this onboard time, which `station status` shows.",
)
@click.option(
    "--release-at",
    "release_s",
    type=_ONBOARD_SECONDS,
    default=0,
    metavar="S",
    help="Release nothing before this onboard time.",
)
@_no_wait_option
@_files.json_option
@with_station
def execute(station: "Station", start_s: int, release_s: int, no_wait: bool, as_json: bool) -> None:
    """Fly the armed plan, and watch it."""
    start = partial(station.execute, start_s=start_s, release_s=release_s)
    _fly_leg(station, start, no_wait, as_json)


@click.command()
@planner_option
@_yes_option
@_files.json_option
@with_station
def fly(station: "Station", planner: str, yes: bool, as_json: bool) -> None:
    """Plan, review, arm and execute, leg after leg, until nothing is pending.

    It takes up a mission where it stands, also after a reset. The ground verifies every leg, and
    asks before arming it unless you give --yes.
    """
    if yes:
        with _watching(station, as_json):
            outcome = station.fly(planner)
    else:
        outcome = station.fly(planner, lambda review: _is_confirmed(review, as_json))
    if as_json:
        _files.echo_json({key: value for key, value in vars(outcome).items() if key != "error"})
    else:
        released = printable(", ".join(outcome.released)) or "nothing"
        click.echo(f"Flew {counted(outcome.legs, 'leg')}. Released so far: {released}")
    if outcome.error:
        raise outcome.error


@click.command()
@_files.json_option
@with_station
def pause(station: "Station", as_json: bool) -> None:
    """Stop at the next cell boundary, keeping the rest of the plan."""
    output.status(station.pause(), as_json)


@click.command()
@_no_wait_option
@_files.json_option
@with_station
def resume(station: "Station", no_wait: bool, as_json: bool) -> None:
    """Fly on after a pause."""
    _fly_leg(station, station.resume, no_wait, as_json)


@click.command()
@_files.json_option
@with_station
def abort(station: "Station", as_json: bool) -> None:
    """Drop the plan or an unfinished uplink; in flight, at the next cell boundary."""
    output.status(station.abort(), as_json)


@click.command()
@click.option("--free-stuck", is_flag=True, help="Treat stuck CubeSats as movable again.")
@_files.json_option
@with_station
def recover(station: "Station", free_stuck: bool, as_json: bool) -> None:
    """Leave a safe hold, if the sensors agree with the deck."""
    state = station.recover(free_stuck=free_stuck)
    output.status(state, as_json)
    if state.mode != "IDLE":
        raise CounterpoiseError(f"the spacecraft has not recovered: {state.cause}")


COMMANDS = (arm, execute, fly, pause, resume, abort, recover)
