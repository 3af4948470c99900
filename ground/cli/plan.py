"""`counterpoise plan`"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ground.cli import _files, _planning
from ground.text import counted

if TYPE_CHECKING:
    from ground.plans.planning import PlanResult
    from ground.plans.verify import Replay


@click.command()
@click.argument("scenario_path", metavar="SCENARIO", type=_files.FILE)
@click.option(
    "--planner",
    type=_planning.PLANNER,
    default="default",
    show_default=True,
    help="astar ignores attitude, and paper is the published improved A*.",
)
@_planning.release_option
@_planning.free_order_option
@_planning.settings_options
@_files.separation_speed_option
@click.option(
    "-o",
    "--out",
    "outs",
    type=_files.FILE,
    multiple=True,
    help="Also write the plan (.json), or a row for each action (.csv, .xlsx). Repeatable.",
)
@_files.steps_option
@_files.paper_figures_option
@_files.json_option
def command(
    scenario_path: Path,
    planner: str,
    requested: tuple[str, ...],
    free_order: bool,
    separation_speed_m_s: float | None,
    outs: tuple[Path, ...],
    every_step: bool,
    paper_figures: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Plan a scenario with the flight planner, and verify the plan.

    Exit codes: 0 done, 2 bad input, 3 proven impossible, 4 no plan within the budget, 5 the plan
    exceeds the yaw limit.
    """
    from ground.plans.export import TABLE_FORMATS, write_table
    from ground.plans.verify import verify
    from ground.scenario import load_scenario

    _files.check_outputs(outs, (".json", "", *TABLE_FORMATS), [scenario_path])
    scenario = _planning.with_request(load_scenario(scenario_path), requested, free_order)
    result = _planning.run_planner(scenario, planner, settings)
    replay = verify(scenario, result.plan, separation_speed_m_s=separation_speed_m_s)
    content = _plan_content(planner, result, replay)
    if as_json:
        _files.echo_json(content)
    else:
        from ground.terminal.summary import make_console, print_replay

        print_replay(make_console(), replay, every_step=every_step, paper_figures=paper_figures)
        legs = f" in {counted(result.legs, 'leg')}" if result.legs > 1 else ""
        runtime = _planning.RUNTIME_TITLES[result.runtime]
        click.echo(f"Planned{legs} by the {planner} planner on {runtime}; verified on the ground.")
    for out in outs:
        if out.suffix.lower() in TABLE_FORMATS:
            write_table(replay.rows(), out)
        else:
            out.write_text(json.dumps(content) + "\n", encoding="utf-8")
        _files.announce(out, as_json)
    result.check_yaw_limit()


def _plan_content(planner: str, result: "PlanResult", replay: "Replay") -> dict[str, Any]:
    from ground.plans.advice import peak_warning

    return {
        **result.plan.to_json(),
        **replay.to_json(),
        "planner": planner,
        "runtime": result.runtime,
        "legs": result.legs,
        "over_yaw_limit": result.over_yaw_limit,
        "predicted_yaw_mrad": result.predicted_yaw_mrad,
        "predicted_attitude_mrad": result.predicted_attitude_mrad,
        "warning": peak_warning(replay),
        **({"search": result.search} if result.search else {}),
        "scenario": replay.scenario.to_json(),
    }
