"""The `station` commands that start and stop movement."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import UTC, datetime
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from ground.cli import _files
from ground.cli._link import planner_option, with_station, with_station_to_stop
from ground.cli.station import output
from ground.errors import CounterpoiseError, InputError
from ground.text import counted, printable, quoted

if TYPE_CHECKING:
    from ground import Review, Station
    from ground.station.operations.arming import Time


class _Time(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """Onboard seconds, or an ISO 8601 time that is UTC unless it says otherwise."""

    name = "TIME"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        text = str(value).strip()
        try:
            if not re.match(r"\d{4}-\d\d-\d\d[T ]\d", text):
                if int(text) in range(2**30):
                    return int(text)
            else:
                moment = datetime.fromisoformat(text)
                return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
        except ValueError:
            pass
        self.fail("give onboard seconds, or a time such as 2031-05-04T12:30:00Z", param, ctx)


_at_option = click.option(
    "--at",
    "start_s",
    type=_Time(),
    default=0,
    help="Move nothing before this: UTC, as 2031-05-04T12:30:00Z, or onboard seconds.",
)
_release_at_option = click.option(
    "--release-at", "release_s", type=_Time(), default=0, help="Release nothing before this."
)
_yes_option = click.option("-y", "--yes", is_flag=True, help="Do not ask before arming.")
_no_wait_option = click.option(
    "--no-wait", is_flag=True, help="Return at once, and not when the leg ends."
)


def _has_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def _require_terminal() -> None:
    if not _has_terminal():
        raise InputError("there is no terminal to confirm the plan on: add --yes")


def _is_confirmed(review: "Review", as_json: bool) -> bool:
    from ground.station.screen.display import print_review

    _require_terminal()
    print_review(output.console(stderr=as_json), review)
    return click.confirm(f"Arm plan {review.checksum:04X}? A release cannot be undone", err=True)


@contextmanager
def _watching(station: "Station", as_json: bool) -> Iterator[None]:
    from ground.station.screen.display import following

    try:
        with nullcontext() if as_json else following(station, output.console()):
            yield
    except KeyboardInterrupt:
        click.echo("The spacecraft flies on; `counterpoise station pause` stops it.", err=True)
        raise


def _fly_leg(station: "Station", start: Callable[[], None], no_wait: bool, as_json: bool) -> None:
    boots = station.status().boots
    if no_wait:
        start()
        output.status(station.status(), as_json)
        return
    with _watching(station, as_json):
        start()
        state = station.wait()
    output.status(state, as_json)
    if state.boots != boots and state.pending and state.mode == "IDLE":
        raise CounterpoiseError("the spacecraft reset, which disarms it: plan again, or use `fly`")
    if state.mode != "IDLE" or (state.cause and (state.pending or state.boots == boots)):
        raise CounterpoiseError(f"the leg was not finished: {state.summary}")


@click.command()
@click.argument("checksum", required=False)
@_yes_option
@_files.json_option
@with_station
def arm(station: "Station", checksum: str | None, yes: bool, as_json: bool) -> None:
    """Verify the plan, show it and arm it.

    It asks first, unless you give --yes, or the CHECKSUM of the plan that you reviewed.
    """
    if checksum is not None and not re.fullmatch("(0[xX])?[0-9a-fA-F]{1,4}", checksum):
        raise InputError(f"{quoted(checksum)} is not a plan's checksum: review it again")
    review = station.review(None if checksum is None else int(checksum, 16))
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
@_at_option
@_release_at_option
@_no_wait_option
@_files.json_option
@with_station
def execute(
    station: "Station", start_s: "Time", release_s: "Time", no_wait: bool, as_json: bool
) -> None:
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
@click.option("--carry-on", is_flag=True, help="Fly on after a reset, and do not hold.")
@click.option(
    "--on-broken",
    type=click.Choice(["hold", "skip-release", "skip-target"]),
    default="hold",
    show_default=True,
    help="What to do if a target cannot leave.",
)
@_at_option
@_release_at_option
@click.option("--review-only", is_flag=True, help="Show the summary, and arm nothing.")
@_yes_option
@_files.json_option
@with_station
def mission(
    station: "Station",
    carry_on: bool,
    on_broken: str,
    start_s: "Time",
    release_s: "Time",
    review_only: bool,
    yes: bool,
    as_json: bool,
) -> None:
    """Review the whole request once, arm it and start it.

    The spacecraft then plans, checks and flies each leg by itself, also out of contact. It holds
    if a plan breaks a limit. `fetch` brings the record down afterwards.
    """
    from ground.station.screen.display import print_mission

    asks = not (yes or review_only)
    if asks:
        _require_terminal()
    review = station.review_mission(carry_on=carry_on, on_broken=on_broken.replace("-", "_"))
    if asks or not as_json:
        print_mission(output.console(stderr=as_json), review, start_s, release_s)
    if not review_only:
        if yes and not review.terms.is_own_request:
            raise CounterpoiseError("the request is not the one sent from here: leave out --yes")
        if asks and not click.confirm("Arm the mission? A release cannot be undone", err=True):
            raise CounterpoiseError("the mission is not armed")
        station.arm(review, start_s=start_s, release_s=release_s)
        station.execute()
    if as_json:
        _files.echo_json(review.to_json() | {"started": not review_only})
    elif not review_only:
        click.echo("The mission has started. `watch` follows it, and `pause` or `abort` stops it.")


@click.command()
@_files.json_option
@with_station_to_stop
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
@with_station_to_stop
def abort(station: "Station", as_json: bool) -> None:
    """Drop the plan or an unfinished uplink; in flight, at the next cell boundary."""
    output.status(station.abort(), as_json)


COMMANDS = (arm, execute, fly, mission, pause, resume, abort)
