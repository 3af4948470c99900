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
@click.option("--planar", is_flag=True, help="Leave out three axes, to save memory.")
@_files.json_option
def command(
    architecture: str,
    folder: Path,
    key_path: Path | None,
    width: int,
    height: int,
    cubesats: int,
    paper_planners: bool,
    planar: bool,
    as_json: bool,
) -> None:
    """Compile the flight program for a MicroPython board.

    Writes fsw.mpy, main.py and wiring.py for mpremote, and says which boards they fit.
    """
    from fsw.model.capacity import Capacity
    from ground.link.keys import load_key
    from ground.toolchain.firmware import build
    from ground.toolchain.weighing import BOARDS, SPARE_BYTES

    key = load_key(key_path) if key_path else None
    capacity = Capacity(width, height, cubesats)
    firmware = build(folder, architecture, capacity, key, paper_planners, not planar)
    weight = firmware.weight
    boards = [board for board in BOARDS if architecture in board.architectures]
    fits = [board.name for board in boards if weight.fits(board)]
    if boards and not weight.fits(boards[0]):
        click.echo(
            f"Warning: this build does not fit a {boards[0].name}. It needs about "
            f"{weight.heap_bytes + SPARE_BYTES:,} bytes of heap, of {boards[0].heap_bytes:,}.",
            err=True,
        )
    file_bytes = sum(firmware.file_bytes.values())
    has_key = (folder / "key.bin").exists()
    if as_json:
        _files.echo_json(
            {
                "arch": architecture,
                "files": firmware.file_bytes,
                "file_bytes": file_bytes,
                "array_bytes": weight.array_bytes,
                "total_bytes": firmware.total_bytes,
                "heap_bytes": weight.heap_bytes,
                "fits": fits,
                "has_key": has_key,
            }
        )
        return
    click.echo(
        f"Built for {architecture}: {file_bytes / 1024:.1f} KiB of files "
        f"and {weight.array_bytes / 1024:.1f} KiB of arrays: "
        f"{firmware.total_bytes / 1024:.1f} KiB in all."
    )
    verdicts = (
        f"{board.name}: {'fits' if board.name in fits else 'too large'}." for board in boards
    )
    click.echo(
        " ".join([f"Once started it holds about {weight.heap_bytes / 1024:.0f} KiB.", *verdicts])
    )
    if not has_key:
        click.echo("The board will not start without key.bin: build again with --key FILE.")
    place = printable(shlex.quote(str(folder)))
    click.echo(f"To install: cd {place} && mpremote cp fsw.mpy wiring.py key.bin main.py : + reset")
