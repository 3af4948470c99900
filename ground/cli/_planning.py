"""The options that set the planner and the request, for the commands that plan on the ground."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

from ground.cli._files import FiniteRange
from ground.errors import InputError

if TYPE_CHECKING:
    from ground.plans.planning import PlanResult
    from ground.scenario import Scenario

RUNTIME_TITLES = {"micropython": "MicroPython", "cpython": "CPython"}
PLANNER = click.Choice(["default", "astar", "paper"])
EFFORT = click.Choice(["quick", "default", "deep"])

Command = Callable[..., None]

release_option = click.option(
    "--release",
    "requested",
    multiple=True,
    metavar="ID[,ID...]",
    help="Release these together, in place of the scenario's releases. Repeat it for a sequence.",
)
free_order_option = click.option(
    "--free-order", is_flag=True, help="Leave the order of the releases to the planner."
)


def _weight(flag: str, meaning: str) -> Callable[[Command], Command]:
    return click.option(flag, type=click.IntRange(0, 1000), metavar="N", help=meaning)


_SETTINGS = (
    click.option(
        "--runtime",
        type=click.Choice(["micropython", "cpython"]),
        default="micropython",
        show_default=True,
        help="The interpreter that runs the flight planner.",
    ),
    click.option(
        "--effort", type=EFFORT, default="default", show_default=True, help="The work budget."
    ),
    click.option(
        "--yaw-limit",
        "yaw_limit_mrad",
        type=FiniteRange(0, min_open=True),
        metavar="MRAD",
        help="Exit with 5 if the plan's peak pointing error is above this.",
    ),
    _weight("--attitude-weight", "Percent of the usual care for attitude; 0 only routes."),
    _weight("--move-weight", "Percent of the usual cost of a move; more gives fewer moves."),
    _weight("--step-allowance", "Percent of the usual extra steps for balancing."),
    _weight("--k-h", "The paper's planner: the weight of distance."),
    _weight("--k-omega", "The paper's planner: the weight of disturbance."),
    click.option(
        "--targets-only", is_flag=True, help="The paper's planner: move nothing else (its Case 1)."
    ),
)


def settings_options(command: Command) -> Command:
    """Add an option for each setting but the planner, named as in PlanSettings."""
    for option in reversed(_SETTINGS):
        command = option(command)
    return command


def named_groups(texts: Sequence[str], ids: Sequence[str]) -> list[list[str]]:
    """The ids in each ID[,ID...]. A text that is itself an id is not split."""
    from ground.scenario.model import id_key
    from ground.scenario.rules import known_id

    keys = set(map(id_key, ids))
    groups = ([text] if id_key(text) in keys else text.split(",") for text in texts)
    return [[known_id(name, ids) for name in group] for group in groups]


def with_request(scenario: "Scenario", requested: Sequence[str], free_order: bool) -> "Scenario":
    """Apply --release and --free-order."""
    from ground.scenario import check_scenario
    from ground.scenario.reading.text import naming

    if requested:
        with naming("--release"):
            scenario = scenario.with_releases(named_groups(requested, scenario.ids))
            check_scenario(scenario)
    return scenario.replace(order="free") if free_order else scenario


def run_planner(scenario: "Scenario", planner: str, settings: dict[str, Any]) -> "PlanResult":
    """Plan with the settings that were given, and pass on any notice about the runtime."""
    from ground.plans.planning import PlanSettings, plan_scenario

    if not scenario.releases:
        raise InputError(
            'nothing to release; add "releases" to the scenario, or use `plan --release ID`'
        )
    given = {name: value for name, value in settings.items() if value is not None}
    result = plan_scenario(scenario, PlanSettings(planner=planner, **given))
    if result.notice:
        click.echo(result.notice, err=True)
    if planner == "paper" and scenario.platform.three_axes:
        click.echo("Note: the paper's planner balances yaw alone, not roll or pitch.", err=True)
    return result
