"""`counterpoise build`"""

import shlex
from pathlib import Path

import click

from fsw.model.capacity import MAX_ABOARD, MAX_SIDE
from ground.cli import _files
from ground.text import printable

_ARCHITECTURES = ("armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp", "x64")
_SIDE = click.IntRange(1, MAX_SIDE)

architecture_option = click.option(
    "--arch",
    "architecture",
    type=click.Choice(_ARCHITECTURES),
    default="armv6m",
    show_default=True,
    help="The processor: armv6m for a Pico, armv7emsp for a Pico 2.",
)


@click.command()
@architecture_option
@click.option(
    "--out",
    "folder",
    metavar="DIR",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="Where to write. An earlier build there is replaced.",
)
@click.option("--key", "key_path", type=_files.FILE, help="The command key to put in key.bin.")
@click.option("--width", type=_SIDE, default=8, show_default=True, help="Of the largest deck.")
@click.option("--height", type=_SIDE, default=8, show_default=True, help="Of the largest deck.")
@click.option(
    "--cubesats",
    type=click.IntRange(1, MAX_ABOARD),
    default=64,
    show_default=True,
    help="The most aboard, stored ones included.",
)
@click.option("--paper-planners", is_flag=True, help="Include the astar and paper planners.")
@_files.json_option
def command(
    architecture: str,
    folder: Path,
    key_path: Path | None,
    width: int,
    height: int,
    cubesats: int,
    paper_planners: bool,
    as_json: bool,
) -> None:
    """Compile the flight program for a MicroPython board.

    Writes fsw.mpy, main.py and wiring.py for mpremote, and prints the memory that they take.
    """
    from fsw.model.capacity import Capacity
    from ground.link.keys import load_key
    from ground.toolchain.firmware import build

    key = load_key(key_path) if key_path else None
    firmware = build(folder, architecture, Capacity(width, height, cubesats), key, paper_planners)
    file_bytes = sum(firmware.file_bytes.values())
    has_key = (folder / "key.bin").exists()
    if as_json:
        _files.echo_json(
            {
                "arch": architecture,
                "files": firmware.file_bytes,
                "file_bytes": file_bytes,
                "array_bytes": firmware.array_bytes,
                "total_bytes": firmware.total_bytes,
                "has_key": has_key,
            }
        )
        return
    click.echo(
        f"Built for {architecture}: {file_bytes / 1024:.1f} KiB of files "
        f"and {firmware.array_bytes / 1024:.1f} KiB of arrays: "
        f"{firmware.total_bytes / 1024:.1f} KiB in all."
    )
    if not has_key:
        click.echo("The board will not start without key.bin: build again with --key FILE.")
    place = printable(shlex.quote(str(folder)))
    click.echo(f"To install: cd {place} && mpremote cp fsw.mpy wiring.py key.bin main.py : + reset")
