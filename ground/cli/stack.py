"""`counterpoise stack`"""

import shlex
from pathlib import Path
from typing import Any

import click

from ground.cli import _deployer, _files
from ground.errors import CounterpoiseError, InputError
from ground.text import printable


@click.command()
@click.argument("cargo_path", metavar="CARGO", type=_files.FILE)
@click.option(
    "-o",
    "--out",
    "outs",
    type=_files.FILE,
    multiple=True,
    help="Write the loaded scenario (.toml, .json) or the loading sheet (.csv, .xlsx). Repeatable.",
)
@_deployer.deployer_options
@click.option("--force", is_flag=True, help="Replace output files that exist.")
@_files.json_option
def command(
    cargo_path: Path,
    outs: tuple[Path, ...],
    fill: float | None,
    tries: int | None,
    effort: str,
    force: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Load a list of CubeSats, and predict the mission.

    CARGO is a table (.xlsx or .csv) of names, sizes and masses, or a scenario. Each CubeSat is
    given a layer and a place from which it can slide to a window when its turn comes. Several
    loadings are planned, and the one that points best is kept. How the table was understood
    is printed first, and --column corrects it.
    """
    from ground.plans.export import TABLE_FORMATS, format_of, write_table
    from ground.plans.loading import DEFAULT_FILL, load_stack, propose_loading
    from ground.plans.planning import PlanSettings
    from ground.plans.sheet import loading_rows
    from ground.terminal.loading import loadings_progress, print_loading
    from ground.terminal.summary import make_console, print_figures

    formats = {out: format_of(out, _files.SCENARIO_FORMATS + TABLE_FORMATS) for out in outs}
    for out in outs:
        if formats[out] in TABLE_FORMATS:  # a scenario may be loaded again in place
            _files.refuse_to_replace(out, [cargo_path])
        _files.refuse_existing(out, force)
    cargo = _deployer.read_cargo(cargo_path, reading_to_stderr=as_json, **options)
    messages = make_console(stderr=True)
    try:
        with loadings_progress(messages) as progress:
            settings = PlanSettings(effort=effort)
            replay = load_stack(cargo, fill=fill, tries=tries, settings=settings, progress=progress)
        loaded = replay.scenario
    except InputError:
        raise
    except CounterpoiseError as error:
        replay, loaded = None, propose_loading(cargo, fill or DEFAULT_FILL)
        messages.print(printable(f"This loading has no plan, so nothing is predicted: {error}"))
    for out, suffix in formats.items():
        if suffix in TABLE_FORMATS:
            write_table(loading_rows(loaded), out)
        else:
            _files.write_scenario(out, loaded, force)
    if as_json:
        _files.echo_json(loaded.to_json())
        return
    console = make_console()
    print_loading(console, loaded)
    if replay:
        print_figures(console, replay)
    for out in outs:
        _files.announce(out, as_json)
    if kept := [out for out in outs if formats[out] not in TABLE_FORMATS]:
        click.echo(f"Next: counterpoise report {shlex.quote(printable(str(kept[0])))}")
    else:
        click.echo("Add -o mission.toml to keep this loading as a scenario.")
