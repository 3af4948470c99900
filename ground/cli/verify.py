"""`counterpoise verify`"""

from pathlib import Path

import click

from ground.cli import _files, _planning
from ground.errors import IllegalPlanError, YawLimitError


@click.command()
@click.argument("scenario_path", metavar="SCENARIO", type=_files.FILE)
@click.argument("plan_path", metavar="PLAN", type=_files.FILE)
@_planning.release_option
@_planning.free_order_option
@click.option("--partial", is_flag=True, help="Accept a plan that leaves releases undone.")
@click.option(
    "--yaw-limit",
    "yaw_limit_mrad",
    type=_files.FiniteRange(0, min_open=True),
    metavar="MRAD",
    help="Exit with 5 if the peak pointing error is above this.",
)
@_files.separation_speed_option
@click.option("-o", "--out", type=_files.FILE, help="Write a row for each action (.csv, .xlsx).")
@_files.steps_option
@_files.paper_figures_option
@_files.json_option
def command(
    scenario_path: Path,
    plan_path: Path,
    requested: tuple[str, ...],
    free_order: bool,
    partial: bool,
    yaw_limit_mrad: float | None,
    separation_speed_m_s: float | None,
    out: Path | None,
    every_step: bool,
    paper_figures: bool,
    as_json: bool,
) -> None:
    """Replay a plan with code independent of the flight program.

    Prints its figures, or the first rule that it breaks and exits with 1.
    """
    from ground.plans.export import TABLE_FORMATS, write_table
    from ground.plans.file import load_plan
    from ground.plans.verify import verify
    from ground.scenario import load_scenario

    _files.check_outputs([out] if out else [], TABLE_FORMATS, [scenario_path, plan_path])
    scenario = _planning.with_request(load_scenario(scenario_path), requested, free_order)
    plan = load_plan(plan_path)
    try:
        replay = verify(scenario, plan, partial=partial, separation_speed_m_s=separation_speed_m_s)
    except IllegalPlanError as error:
        if as_json:
            _files.echo_json({"legal": False, "cause": str(error)})
        raise IllegalPlanError(f"{plan_path} is illegal: {error}") from None
    if as_json:
        _files.echo_json({"legal": True, **replay.to_json()})
    else:
        from ground.terminal.summary import make_console, print_replay

        console = make_console()
        print_replay(console, replay, every_step=every_step, paper_figures=paper_figures)
        console.print("The plan is legal.", style="bold green")
    if out:
        write_table(replay.rows(), out)
        _files.announce(out, as_json)
    # As on board, a plan is not to blame for the attitude that it starts from.
    pushes = replay.pushes if scenario.platform.three_axes else []
    reached = [motion.pointing_mrad for motion in (*replay.steps, *pushes)]
    peak_mrad = max(reached, default=replay.figures.peak_pointing_mrad)
    if yaw_limit_mrad is not None and peak_mrad > yaw_limit_mrad:
        what = "pointing error" if scenario.platform.three_axes else "yaw"
        raise YawLimitError(
            f"the peak {what} of {peak_mrad:.3f} mrad exceeds the limit of {yaw_limit_mrad:g} mrad"
        )
