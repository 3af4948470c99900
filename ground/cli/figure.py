"""`counterpoise figure`"""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from ground.cli import _files, _pictures, _planning
from ground.errors import CounterpoiseError, InputError


@click.command()
@_pictures.files_argument
@click.option(
    "-o",
    "--out",
    type=_files.FILE,
    default="figure.svg",
    show_default=True,
    help="The figure: .svg, .png or .pdf.",
)
@click.option(
    "--chart",
    "quantities",
    type=click.Choice(["yaw", "rate", "omega", "alpha"]),
    multiple=True,
    default=["yaw"],
    show_default=True,
    help="What to chart. Repeat it for more charts.",
)
@click.option(
    "--dpi", type=click.IntRange(50, 1200), default=300, show_default=True, help="For PNG."
)
@_pictures.planners_option
@_planning.settings_options
@_files.json_option
def command(
    paths: tuple[Path, ...],
    out: Path,
    quantities: tuple[str, ...],
    dpi: int,
    planners: tuple[str, ...],
    as_json: bool,
    **settings: Any,
) -> None:
    """Draw paths and attitude as a figure for a paper.

    Each FILE is an archive, a plan or a scenario, as for `counterpoise report`. This command needs
    matplotlib, which the `figures` extra installs.
    """
    if out.suffix.lower() not in (".svg", ".png", ".pdf"):
        raise InputError(f"{out}: the name should end in .svg, .png or .pdf")
    if find_spec("matplotlib") is None:
        raise CounterpoiseError(
            "figures need matplotlib; install it beside Counterpoise, or install the `figures` "
            'extra from a checkout: pip install ".[figures]"'
        )
    from ground.report.figure import write_figure

    _files.refuse_to_replace(out, paths)
    sources = _pictures.load_sources(paths, planners, settings, None)
    write_figure(sources, out, tuple(dict.fromkeys(quantities)), dpi)
    _pictures.announce(out, sources, as_json)
