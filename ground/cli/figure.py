"""`counterpoise figure`"""

from pathlib import Path
from typing import Any

import click

from ground.cli import _files, _pictures, _planning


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
    type=click.Choice(
        ["pointing", "roll", "pitch", "yaw", "rate", "wheels", "recoil", "omega", "alpha"]
    ),
    multiple=True,
    help="What to chart. Repeat it for more.  [default: yaw; in three axes, pointing]",
)
@click.option(
    "--dpi", type=click.IntRange(50, 1200), default=300, show_default=True, help="For PNG."
)
@_pictures.mission_option
@_pictures.planners_option
@_planning.settings_options
@_files.json_option
def command(
    paths: tuple[Path, ...],
    out: Path,
    quantities: tuple[str, ...],
    dpi: int,
    missions: tuple[int, ...],
    planners: tuple[str, ...],
    as_json: bool,
    **settings: Any,
) -> None:
    """Draw paths and attitude as a figure for a paper.

    Each FILE is an archive, a plan or a scenario, as for `counterpoise report`. This command needs
    matplotlib, which the `figures` extra installs.
    """
    from ground.plans.export import CHART_FORMATS

    _files.check_outputs([out], CHART_FORMATS, paths)
    from ground.report.figure import write_figure

    sources = _pictures.load_sources(paths, planners, missions, settings, None)
    write_figure(sources, out, tuple(dict.fromkeys(quantities)), dpi)
    _pictures.announce(out, sources, as_json)
