"""`counterpoise build`"""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fsw.model.capacity import MAX_ABOARD, MAX_SIDE, Capacity
from ground.cli import _files
from ground.errors import InputError
from ground.text import counted, listed, printable

if TYPE_CHECKING:
    from ground.toolchain.parts import Part

_ARCHITECTURES = ("armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp", "x64")
_SIDE = click.IntRange(1, MAX_SIDE)
_SIDE_HELP = "Of the largest deck.  [default: the scenario's, or 8]"

architecture_option = click.option(
    "--arch",
    "architecture",
    type=click.Choice(_ARCHITECTURES),
    default="armv6m",
    show_default=True,
    help="The processor: armv6m for a Pico, armv7emsp for a Pico 2.",
)


@click.command()
@click.argument("scenario_path", metavar="[SCENARIO]", type=_files.FILE, required=False)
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
@click.option("--width", type=_SIDE, help=_SIDE_HELP)
@click.option("--height", type=_SIDE, help=_SIDE_HELP)
@click.option(
    "--cubesats",
    type=click.IntRange(1, MAX_ABOARD),
    help="The most aboard, stored ones included.  [default: the scenario's, or 64]",
)
@click.option("--paper-planners", is_flag=True, help="Include the astar and paper planners.")
@click.option("--planner-only", is_flag=True, help="Build only the planner, for you to embed.")
@click.option("--planar", is_flag=True, help="Leave out three axes, to save memory.")
@_files.json_option
def command(
    scenario_path: Path | None,
    architecture: str,
    folder: Path,
    key_path: Path | None,
    width: int | None,
    height: int | None,
    cubesats: int | None,
    paper_planners: bool,
    planner_only: bool,
    planar: bool,
    as_json: bool,
) -> None:
    """Compile the flight program for a MicroPython board.

    Writes fsw.mpy, main.py and wiring.py for mpremote, and says which boards they fit. Given a
    SCENARIO, it sizes the program for that deck and leaves out the code that it does not need.

    With --planner-only it writes an fsw.mpy that offers just `Planner`, for a program of your own.
    """
    from ground.link.keys import load_key
    from ground.toolchain.firmware import build, build_planner
    from ground.toolchain.weighing import BOARDS, SPARE_BYTES

    if planner_only and (key_path or paper_planners):
        raise InputError("--planner-only does not go with --key or --paper-planners")
    key = load_key(key_path) if key_path else None
    capacity, left_out = _choose(scenario_path, width, height, cubesats, planar)
    if planner_only:
        firmware = build_planner(folder, architecture, capacity, left_out)
    else:
        firmware = build(folder, architecture, capacity, key, paper_planners, left_out=left_out)
    names_left_out = [part.name for part in left_out]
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
    has_key = not planner_only and (folder / "key.bin").exists()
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
                "build_id": firmware.build_id,
                "width": capacity.width,
                "height": capacity.height,
                "cubesats": capacity.aboard,
                "left_out": names_left_out,
            }
        )
        return
    click.echo(
        f"Built for {architecture}: {file_bytes / 1024:.1f} KiB of files "
        f"and {weight.array_bytes / 1024:.1f} KiB of arrays: "
        f"{firmware.total_bytes / 1024:.1f} KiB in all."
    )
    click.echo(
        f"Build {firmware.build_id} takes a deck of up to {capacity.width}x{capacity.height} "
        f"with {counted(capacity.aboard, 'CubeSat')}."
        + (f" Left out: {listed(names_left_out)}." if left_out else "")
    )
    verdicts = (
        f"{board.name}: {'fits' if board.name in fits else 'too large'}." for board in boards
    )
    click.echo(
        " ".join([f"Once started it holds about {weight.heap_bytes / 1024:.0f} KiB.", *verdicts])
    )
    place = printable(shlex.quote(str(folder)))
    if planner_only:
        click.echo(
            f"Allow {weight.heap_bytes + SPARE_BYTES:,} bytes of heap to load it and make "
            f"Planner({capacity.width}, {capacity.height}, {capacity.aboard}).\n"
            f"To install: cd {place} && mpremote cp fsw.mpy :"
        )
        return
    if not has_key:
        click.echo("The board will not start without key.bin: build again with --key FILE.")
    click.echo(f"To install: cd {place} && mpremote cp fsw.mpy wiring.py key.bin main.py : + reset")


def _choose(
    path: Path | None, width: int | None, height: int | None, cubesats: int | None, planar: bool
) -> "tuple[Capacity, list[Part]]":
    """The capacity, and the parts to leave out. An option may add room to a scenario's."""
    from ground.scenario import load_scenario
    from ground.toolchain.parts import THREE_AXES, parts_not_needed

    given = {"--width": width, "--height": height, "--cubesats": cubesats}
    if path is None:
        usual = Capacity()
        capacity = Capacity(width or usual.width, height or usual.height, cubesats or usual.aboard)
        return capacity, [THREE_AXES] if planar else []
    scenario = load_scenario(path)
    platform = scenario.platform
    if planar and platform.three_axes:
        raise InputError(f"{path} needs three axes, which --planar leaves out")
    sizes = []
    needs = (platform.width, platform.height, len(scenario.sats))
    for (option, size), needed in zip(given.items(), needs, strict=True):
        if size and size < needed:
            raise InputError(f"{path} needs {option} {needed} or more, not {size}")
        sizes.append(size or needed)
    return Capacity(*sizes), parts_not_needed(scenario)
