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
@_pictures.mission_option
@click.option("--alone", is_flag=True, help="Leave out the plan that ignores attitude.")
@_files.paper_figures_option
@_pictures.planners_option
@_planning.settings_options
@_files.separation_speed_option
@_files.json_option
def command(
    paths: tuple[Path, ...],
    out: Path,
    title: str,
    missions: tuple[int, ...],
    alone: bool,
    paper_figures: bool,
    planners: tuple[str, ...],
    separation_speed_m_s: float | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Write one HTML page that animates a plan or a flight, with its figures and loading sheet.

    Each FILE is a scenario, a plan or an archive. Up to four runs are shown side by side, and a
    single one beside a plan that ignores attitude.

    \b
      counterpoise report mission.toml
      counterpoise report flight.sqlite --mission 2
      counterpoise report mission.toml --planner astar --planner default
    """
    from ground.report import write_report

    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: the name should end in .html; for a PDF, print the page")
    _files.refuse_to_replace(out, paths)
    sources = _pictures.load_sources(paths, planners, missions, settings, separation_speed_m_s)
    beside = {} if alone else _pictures.blind_beside(sources, settings)
    is_plain = beside and not planners and list(sources) == ["default"]
    shown = {"Balanced": sources["default"]} if is_plain else sources
    write_report(shown | beside, out, title, paper_figures=paper_figures)
    _pictures.announce(out, sources, as_json)
