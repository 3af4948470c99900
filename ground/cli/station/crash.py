"""`station status --map`: the last crash, as files and lines."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ground.cli import _files
from ground.cli.station import output
from ground.link.errors import notices
from ground.text import printable

if TYPE_CHECKING:
    from ground import Station


def show_with_status(station: "Station", map_path: Path, as_json: bool) -> None:
    """The crash may be from any earlier boot."""
    from ground.toolchain.crashes import SourceMap

    source_map = SourceMap.read(map_path)
    state = station.status()
    if not as_json:
        output.status(state, as_json)
    text = ""
    if "identity" in state.lacks:
        notices.warning("this flight program, of dictionary version 1, keeps no crash")
    else:
        answer = station.session.ask(lambda packet: packet.name == "CRASH", "GET_CRASH")
        text = answer["text"].decode(errors="replace").strip()
    crash = source_map.explain(text) if text else None
    if crash and crash.places and not crash.build_id:
        notices.warning("this build has no id, so nothing shows that the map is its own")
    if as_json:
        fields = asdict(state) | {"plan_checksum": f"{state.plan_checksum:04X}"}
        _files.echo_json(fields | {"last_crash": crash and asdict(crash)})
    elif crash:
        click.echo(f"Last crash: {printable(crash.error)}")
        for place in crash.places:
            click.echo(f"  at {printable(place)}")
    else:
        click.echo("No crash is on record.")
