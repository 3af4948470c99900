"""`counterpoise demo`"""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from ground.cli import _files, _link, _runtime
from ground.cli._planning import RUNTIME_TITLES
from ground.errors import CounterpoiseError, InputError
from ground.text import counted, printable
from hil_mock.commands import _faults


@click.command()
@click.argument("scenario_path", metavar="[SCENARIO]", type=_files.FILE, required=False)
@click.option("--full", is_flag=True, help="Empty a whole deployer, layer after layer.")
@click.option("--planar", is_flag=True, help="Fly the paper's model, which turns only in yaw.")
@click.option(
    "-o",
    "--out",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default="counterpoise-demo",
    show_default=True,
    help="The folder in which demo.html and demo.sqlite are written, or replaced.",
)
@_link.planner_option
@_faults.fault_options
@_faults.seed_option
@_runtime.runtime_option
@_files.json_option
def command(
    scenario_path: Path | None,
    full: bool,
    planar: bool,
    folder: Path,
    planner: str,
    seed: int,
    runtime_name: str,
    as_json: bool,
    **fault_options: Any,
) -> None:
    """Watch a deployment from uplink to release, and get a report of it.

    The flight program runs as its own process and drives a simulated deck. The ground commands it
    with signed packets, and draws what it decodes from the telemetry.

    \b
      counterpoise demo
      counterpoise demo --full --mass-error 0.02 --resets
    """
    from ground.scenario import load_scenario
    from ground.scenario.examples import example_path
    from ground.terminal.summary import make_console
    from hil_mock.demo import display
    from hil_mock.demo.flight import ARCHIVE_NAME, REPORT_NAME, fly_demo

    if (full or planar) and scenario_path:
        raise click.UsageError("--full and --planar choose an example: leave out them or SCENARIO.")
    # The paper's planners know only yaw.
    example = ("full" if full else "demo") + ("" if planar or planner != "default" else "-3d")
    scenario = load_scenario(scenario_path or example_path(example))
    if not scenario.releases:
        raise InputError('nothing to release; add "releases" to the scenario')
    faults = _faults.make_faults(scenario, fault_options)
    runtime = _runtime.announced_runtime(runtime_name)
    console = make_console()
    if not as_json:
        console.print(
            f"Starting the flight program on {RUNTIME_TITLES[runtime.name]}, and uplinking "
            f"{counted(len(scenario.sats), 'CubeSat')} and "
            f"{counted(len(scenario.releases), 'release')}.\n",
            soft_wrap=True,
        )
    flight = fly_demo(
        scenario,
        folder,
        runtime,
        faults,
        seed,
        planner,
        watch=lambda station: nullcontext() if as_json else display.animating(station, console),
    )
    files = {"report": str(folder / REPORT_NAME), "archive": str(folder / ARCHIVE_NAME)}
    if as_json:
        _files.echo_json({"runtime": runtime.name, **flight.to_json(), **files})
    else:
        display.print_result(console, flight)
        click.echo(f"Open {printable(files['report'])} to watch it again, step by step.")
    if flight.violations:
        raise CounterpoiseError("the plant saw a rule broken: " + "; ".join(flight.violations))
    if flight.outcome.error:
        raise flight.outcome.error
