"""`counterpoise benchmark`"""

import shlex
from pathlib import Path

import click

from ground.cli import _files
from ground.cli.build import architecture_option
from ground.errors import InputError
from ground.text import printable

_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command()
@click.argument("folder", type=_FOLDER, default="tests/scenarios")
@click.option("--deep", is_flag=True, help="Also plan at --effort deep, which takes minutes.")
@click.option("--emulated", is_flag=True, help="Measure on a Pico emulated by QEMU.")
@click.option(
    "--against",
    "checkout",
    metavar="CHECKOUT",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Time the default planner beside that of another checkout.",
)
@click.option("--first", metavar="N", type=click.IntRange(1), help="Only N scenarios of a suite.")
@click.option(
    "--for-board",
    "board_folder",
    metavar="DIR",
    type=_FOLDER,
    help="Measure nothing, but write what a board needs to run the 8x8 suites.",
)
@architecture_option
@click.option("--from-board", "answers", type=_files.FILE, help="Score what a board printed.")
@_files.json_option
def command(
    folder: Path,
    deep: bool,
    emulated: bool,
    checkout: Path | None,
    first: int | None,
    board_folder: Path | None,
    architecture: str,
    answers: Path | None,
    as_json: bool,
) -> None:
    """Measure the planners on MicroPython: plans, speed and memory.

    FOLDER holds scenarios, or folders of them. By default it is tests/scenarios, as in a checkout.
    Without a reference.json beside them, gains are over our own plan at attitude weight 0.
    """
    from ground.research.benchmark import board
    from ground.research.benchmark.display import print_benchmark
    from ground.research.benchmark.measure import measure, measure_against
    from ground.research.benchmark.memory import measure_builds
    from ground.research.benchmark.suites import read_suites
    from ground.terminal.summary import make_console
    from ground.toolchain.runtimes import MICROPYTHON_SETTING, find_micropython

    if checkout and not (checkout / "fsw" / "ports" / "stopwatch.py").is_file():
        raise InputError(f"{checkout} is not a checkout of Counterpoise")
    if (emulated or checkout) and (deep or board_folder or answers):
        raise InputError("--emulated and --against do not go with --deep or a real board")
    suites = [suite.first(first) for suite in read_suites(folder)]
    if board_folder:
        board.write_board_benchmark(suites, board_folder, architecture)
        mount = printable(shlex.quote(str(board_folder)))
        click.echo(f'Now run: mpremote mount {mount} exec "import benchmark" > answers.jsonl')
        return
    with make_console(stderr=True).status("Measuring") as status:
        if answers:
            figures = board.read_board_answers(suites, answers)
        elif emulated:
            figures = board.measure_emulated(suites, checkout)
            if not (checkout or first):
                figures["builds"] = measure_builds()
        elif (runtime := find_micropython()) is None:
            raise InputError(f"this needs MicroPython: put it on PATH or in {MICROPYTHON_SETTING}")
        elif checkout:
            figures = measure_against(suites, runtime, checkout)
        else:
            figures = measure(
                suites, runtime, deep, lambda what: status.update(f"Measuring {what}")
            )
    if as_json:
        _files.echo_json(figures)
    else:
        print_benchmark(make_console(), figures)
