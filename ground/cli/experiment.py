"""`counterpoise experiment`"""

from pathlib import Path

import click

from fsw.planning.options import Options
from ground.cli import _files
from ground.cli._runtime import announced_runtime, runtime_option

_WEIGHT = click.IntRange(0, 1000)
_DEFAULTS = Options()


@click.command()
@click.argument(
    "folder", required=False, type=click.Path(exists=True, file_okay=False, path_type=Path)
)
@click.option(
    "--k-h", type=_WEIGHT, default=_DEFAULTS.k_h, show_default=True, help="The weight of distance."
)
@click.option(
    "--k-omega",
    type=_WEIGHT,
    default=_DEFAULTS.k_omega,
    show_default=True,
    help="The weight of disturbance.",
)
@click.option(
    "-o", "--out", type=_files.FILE, help="Draw Case 1 against Case 2 (.svg, .png, .pdf)."
)
@runtime_option
@_files.json_option
def command(
    folder: Path | None, k_h: int, k_omega: int, out: Path | None, runtime_name: str, as_json: bool
) -> None:
    """Repeat the paper's experiment with its improved A*.

    Plans every scenario in FOLDER, or else 30 packaged layouts like the paper's. Compares moving
    the targets alone (Case 1) with moving counterweights too (Case 2), sweeps k_omega / k_h, and
    measures what path coordination and the open-list filter are worth.
    """
    from rich.progress import Progress

    from ground.plans.export import CHART_FORMATS, write_chart
    from ground.plans.planning import PlanSettings
    from ground.research.experiment.display import print_study
    from ground.research.experiment.layouts import paper_suite, read_folder
    from ground.research.experiment.study import run_study
    from ground.terminal.summary import make_console

    _files.check_outputs([out] if out else [], CHART_FORMATS, [])
    layouts = read_folder(folder) if folder else paper_suite()
    runtime = announced_runtime(runtime_name)
    settings = PlanSettings(planner="paper", runtime=runtime.name, k_h=k_h, k_omega=k_omega)
    messages = make_console(stderr=True)
    with Progress(console=messages, transient=True, disable=not messages.is_terminal) as progress:
        bar = progress.add_task("Planning", total=None)
        study = run_study(
            layouts, settings, lambda done, total: progress.update(bar, completed=done, total=total)
        )
    if as_json:
        _files.echo_json(study)
    else:
        print_study(make_console(), study)
    if out:
        from ground.research.experiment.chart import draw_comparison

        write_chart(lambda: draw_comparison(study, layouts, settings), out)
        _files.announce(out, as_json)
