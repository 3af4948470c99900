"""The options of the commands that talk to the spacecraft."""

import functools
import logging
from collections.abc import Callable
from typing import Any

import click

from ground.cli import _files, _planning
from ground.link.errors import notices
from ground.link.transport import (
    DEFAULT_BAUD,
    DEFAULT_LINK,
    DEFAULT_MAX_FRAME_BYTES,
    LEAST_MAX_FRAME_BYTES,
)
from ground.text import printable

Command = Callable[..., None]

planner_option = click.option(
    "--planner",
    type=_planning.PLANNER,
    default="default",
    show_default=True,
    help="The onboard planner.",
)

_OPTIONS = {
    "link": click.option(
        "--link",
        metavar="LINK",
        help=f"tcp://HOST:PORT or a serial port.  [default: $COUNTERPOISE_LINK, or {DEFAULT_LINK}]",
    ),
    "key": click.option(
        "--key", type=_files.FILE, help="The command key.  [default: see `counterpoise key -h`]"
    ),
    "archive": click.option(
        "--archive",
        type=_files.FILE,
        help="Keeps every packet.  [default: $COUNTERPOISE_ARCHIVE, or counterpoise.sqlite]",
    ),
    "baud": click.option(
        "--baud",
        type=click.IntRange(50, 12_000_000),
        metavar="N",
        help=f"Of a serial port.  [default: {DEFAULT_BAUD}]",
    ),
    "timeout_s": click.option(
        "--timeout",
        "timeout_s",
        type=_files.FiniteRange(0.01, 3600),
        metavar="S",
        help="The least wait for an answer; it grows on a slow link.  [default: 2]",
    ),
    "retries": click.option(
        "--retries",
        type=click.IntRange(0, 1000),
        metavar="N",
        help="How often to resend a command.  [default: 8]",
    ),
    "call_signs": click.option(
        "--ax25",
        "call_signs",
        nargs=2,
        envvar="COUNTERPOISE_AX25",
        metavar="OURS SPACECRAFT",
        help="Speak AX.25 UI frames, with these call signs.  [default: $COUNTERPOISE_AX25]",
    ),
    "max_frame_bytes": click.option(
        "--max-frame",
        "max_frame_bytes",
        type=click.IntRange(LEAST_MAX_FRAME_BYTES),
        metavar="BYTES",
        help=f"The largest frame to send.  [default: {DEFAULT_MAX_FRAME_BYTES}]",
    ),
}


def link_options(command: Command) -> Command:
    """The command gets those that were given as `link`, the keyword arguments of `connect`."""

    @functools.wraps(command)
    def with_link(**options: Any) -> None:
        link = {name: value for name in _OPTIONS if (value := options.pop(name)) is not None}
        notices.addHandler(_NOTICES)
        try:
            command(link=link, **options)
        finally:
            notices.removeHandler(_NOTICES)

    decorated: Command = with_link
    for option in reversed(_OPTIONS.values()):
        decorated = option(decorated)
    return decorated


def with_station(command: Command, *, needs_archive: bool = True) -> Command:
    """The command gets a connected Station first."""

    @functools.wraps(command)
    def connected(link: dict[str, Any], **options: Any) -> None:
        from ground.archive.store import ArchiveError
        from ground.station.client import connect

        try:
            station = connect(**link)
        except ArchiveError as error:
            if needs_archive:
                raise
            notices.warning("%s; going on without it", error)
            link["archive"] = False
            station = connect(**link)
        with station:
            command(station, **options)
            if undecoded := station.session.receiver.describe_undecoded():
                notices.warning("%s", undecoded)

    return link_options(connected)


def with_station_to_stop(command: Command) -> Command:
    """Likewise, whatever is wrong with the archive."""
    return with_station(command, needs_archive=False)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(f"Note: {printable(record.getMessage())}", err=True)


_NOTICES = _Notices()
