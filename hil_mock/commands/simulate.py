"""`counterpoise simulate`"""

from pathlib import Path
from typing import Any

import click

from ground.cli import _files, _runtime
from ground.errors import InputError
from hil_mock.commands import _faults, _flown


def _parse_settings(
    context: click.Context, option: click.Parameter, texts: tuple[str, ...]
) -> dict[str, int]:
    try:
        return {name: int(value) for name, value in (text.split("=") for text in texts)}
    except ValueError:
        raise click.BadParameter("write NAME=VALUE, with a whole number.") from None


@click.command()
@click.argument("scenario_path", metavar="SCENARIO", type=_files.FILE)
@click.option(
    "--plan",
    "plan_path",
    type=_files.FILE,
    help="Uplink this plan and fly it as it is, in place of planning on board.",
)
@_faults.fault_options
@_faults.seed_option
@click.option("--open-loop", is_flag=True, help="Fly each plan as made, whatever the gyro says.")
@click.option(
    "--planner",
    type=click.Choice(["default", "paper", "astar"]),
    default="default",
    help="The planner on board.",
)
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_parse_settings,
    help="Set a flight parameter first, such as separation_speed_mm_s=500.",
)
@_flown.archive_option
@_runtime.runtime_option
@_files.json_option
def command(
    scenario_path: Path,
    plan_path: Path | None,
    seed: int,
    open_loop: bool,
    planner: str,
    settings: dict[str, int],
    archive_path: Path | None,
    runtime_name: str,
    as_json: bool,
    **fault_options: Any,
) -> None:
    """Fly a scenario on simulated hardware, and show what truly happened.

    The JSON is the plan as executed, with the true masses. The same seed gives the same flight.
    The exit code is 0 only if every target was released.
    """
    from ground.plans.file import load_plan
    from ground.plans.verify import verify
    from ground.scenario import load_scenario
    from hil_mock.flight import Orders, fly

    scenario = load_scenario(scenario_path)
    if not scenario.releases:
        raise InputError(f"{scenario_path} lists no releases, so there is nothing to fly")
    plan = load_plan(plan_path) if plan_path else None
    if plan:
        if planner != "default":
            raise click.UsageError(
                "--plan flies a plan that is made already, so it takes no --planner."
            )
        verify(scenario, plan)
    faults = _faults.make_faults(scenario, fault_options)
    # The operator knows how well the CubeSats were weighed and what the gyro's data sheet says.
    parameters = {
        **faults.as_flight_parameters(),
        "closed_loop": int(not (open_loop or plan)),
        **settings,
    }
    runtime = _runtime.announced_runtime(runtime_name)
    flown = fly(scenario, faults, seed, runtime, parameters, planner, archive_path, Orders(plan))
    _flown.print_flown(flown, as_json, seed=seed, runtime=runtime.name)
    if flown.error:
        raise flown.error
