"""`counterpoise bridge`"""

import signal
import threading
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from ground.cli import _files, _link
from ground.errors import CounterpoiseError
from ground.text import printable


def _port(flag: str, default: int, meaning: str) -> Callable[[_link.Command], _link.Command]:
    ports = click.IntRange(0, 65535)
    return click.option(flag, type=ports, default=default, show_default=True, help=meaning)


@click.command()
@_port("--telemetry-port", 7421, "Where Yamcs connects for telemetry; 0 takes a free port.")
@_port("--command-port", 7422, "Where Yamcs connects to send commands; 0 takes a free port.")
@click.option(
    "--yamcs",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    help="Also run a Yamcs server, with its configuration and data in this folder.",
)
@click.option(
    "--http-port",
    type=click.IntRange(1, 65535),
    default=8090,
    show_default=True,
    help="The web port of that server.",
)
@_files.json_option
@_link.link_options
def command(
    link: dict[str, Any],
    telemetry_port: int,
    command_port: int,
    folder: Path | None,
    http_port: int,
    as_json: bool,
) -> None:
    """Connect Yamcs to the spacecraft, and sign its commands. Ctrl-C ends it.

    All ports are on 127.0.0.1 and have no login: every user of this computer can command the
    spacecraft while the bridge runs.
    """
    from ground.mission_control import yamcs_server
    from ground.mission_control.bridge import LOOPBACK, Bridge
    from ground.station.client import connect

    yamcs_command = yamcs_server.server_command() if folder else []
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    with ExitStack() as stack:
        session = stack.enter_context(connect(**link)).session
        bridge = stack.enter_context(Bridge(session, telemetry_port, command_port, _log))
        addresses = {
            "telemetry": f"tcp://{LOOPBACK}:{bridge.telemetry_port}",
            "commands": f"tcp://{LOOPBACK}:{bridge.command_port}",
        }
        yamcs = None
        if folder:
            ports = (http_port, bridge.telemetry_port, bridge.command_port)
            yamcs_server.write_configuration(folder, *ports)
            yamcs = stack.enter_context(yamcs_server.running(yamcs_command, folder))
            addresses["yamcs"] = f"http://{LOOPBACK}:{http_port}"
        if as_json:
            _files.echo_json(addresses)
        else:
            click.echo("\n".join(f"{name.title():<10} {url}" for name, url in addresses.items()))
        while not stop.is_set():
            if folder and yamcs and yamcs.poll() is not None:
                raise CounterpoiseError(f"Yamcs has stopped: see {folder / yamcs_server.LOG_NAME}")
            bridge.poll()


def _log(line: str) -> None:
    click.echo(printable(line), err=True)
