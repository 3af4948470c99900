"""`counterpoise report`"""

from pathlib import Path
from typing import Any

import click

from ground.cli import _files, _pictures, _planning
from ground.errors import InputError


@click.command()
@_pictures.files_argument
@click.option(
    "-o", "--out", type=_files.FILE, default="report.html", show_default=True, help="The page."
)
@click.option("--title", default="", help="The heading, in place of the scenario's name.")
@_pictures.planners_option
@_planning.settings_options
@_files.separation_speed_option
@_files.json_option
def command(
    paths: tuple[Path, ...],
    out: Path,
    title: str,
    planners: tuple[str, ...],
    separation_speed_m_s: float | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Write one HTML page that animates a plan or a flight.

    Each FILE is an archive, a plan or a scenario. Up to four runs are shown side by side.

    \b
      counterpoise report flight.sqlite
      counterpoise report plan.json
      counterpoise report mission.toml --planner astar --planner default
    """
    from ground.report import write_report

    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: the name should end in .html")
    _files.refuse_to_replace(out, paths)
    sources = _pictures.load_sources(paths, planners, settings, separation_speed_m_s)
    write_report(sources, out, title)
    _pictures.announce(out, sources, as_json)
