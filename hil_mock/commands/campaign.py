"""`counterpoise campaign`"""

import dataclasses
import os
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ground.cli import _files, _runtime
from ground.errors import CounterpoiseError
from ground.text import printable
from hil_mock.commands import _faults, _flown, _search

if TYPE_CHECKING:
    from ground.scenario import Scenario
    from ground.toolchain.runtimes import Runtime

_MOST_FAILURES_SHOWN = 20


@click.command()
@click.argument("scenario_paths", metavar="[SCENARIO]...", type=_files.FILE, nargs=-1)
@click.option("--runs", type=click.IntRange(1, 100_000), default=100, show_default=True)
@click.option(
    "--first-seed",
    type=_faults.SEED,
    metavar="N",
    default=0,
    help="Runs take the seeds from this one up.  [default: 0]",
)
@click.option("--jobs", type=click.IntRange(1, 256), help="Runs at a time.  [default: every core]")
@click.option(
    "--replay",
    "seed",
    type=_faults.SEED,
    metavar="SEED",
    help="Fly only this run, and show it in full.",
)
@click.option(
    "--systematic", is_flag=True, help="Try each fault and command at each point instead."
)
@click.option(
    "--minutes",
    type=click.FloatRange(0, 100_000, min_open=True),
    help=f"How long --systematic may take.  [default: {_search.DEFAULT_MINUTES}]",
)
@click.option(
    "--sample",
    type=click.IntRange(1),
    metavar="N",
    help="Only N cases of each tier of --systematic, drawn by --first-seed.",
)
@click.option(
    "--only",
    multiple=True,
    metavar="NAME",
    help="Only this mission or tier of --systematic, or `singles`. May be repeated.",
)
@click.option(
    "--case", metavar="NAME", help="Fly only this case of --systematic, and show it in full."
)
@_flown.archive_option
@_runtime.runtime_option
@_files.json_option
def command(
    scenario_paths: tuple[Path, ...],
    runs: int,
    first_seed: int,
    jobs: int | None,
    seed: int | None,
    systematic: bool,
    minutes: float | None,
    sample: int | None,
    only: tuple[str, ...],
    case: str | None,
    archive_path: Path | None,
    runtime_name: str,
    as_json: bool,
) -> None:
    """Fly many missions with random faults, and judge each by the plant's truth.

    Decks are drawn at random, or from the SCENARIO files. With --systematic, small missions are
    flown with each fault and each command at each point, and then with pairs of them. The exit code
    is 1 if the judge found fault with any run.
    """
    from rich.console import Console
    from rich.progress import track

    from ground.scenario import load_scenario
    from hil_mock.campaign.runs import run_campaign, summarise

    if systematic or case is not None:
        _refuse_given(
            "the systematic search",
            "scenario_paths",
            "runs",
            "seed",
            "archive_path",
            "runtime_name",
        )
        if case is None:
            _search.run(only, jobs or os.cpu_count() or 1, minutes, sample, first_seed, as_json)
        else:
            _refuse_given("--case", "minutes", "sample", "only")
            _search.replay(case, as_json)
        return
    _refuse_given("a campaign without --systematic", "minutes", "sample", "only")
    if archive_path and seed is None:
        raise click.UsageError("--archive holds one run, so it needs --replay SEED.")
    scenarios = [load_scenario(path) for path in scenario_paths]
    runtime = _runtime.announced_runtime(runtime_name)
    if seed is not None:
        _replay(seed, runtime, scenarios, archive_path, as_json)
        return
    started_s = time.monotonic()
    seeds = range(first_seed, first_seed + runs)
    flying = run_campaign(seeds, runtime, jobs or os.cpu_count() or 1, scenarios)
    console = Console(stderr=True)
    summary = summarise(
        track(flying, "Flying", runs, console=console, disable=not console.is_terminal)
    )
    summary |= {"runtime": runtime.name, "wall_time_s": round(time.monotonic() - started_s, 1)}
    if as_json:
        _files.echo_json(summary)
    else:
        _print_summary(summary)
    if summary["failures"]:
        first = summary["failures"][0]["seed"]
        raise CounterpoiseError(f"some runs failed; see the first again with --replay {first}")


def _refuse_given(what: str, *names: str) -> None:
    context = click.get_current_context()
    for parameter in context.command.params:
        source = context.get_parameter_source(parameter.name or "")
        if parameter.name in names and source == click.core.ParameterSource.COMMANDLINE:
            raise click.UsageError(f"{parameter.get_error_hint(context)} does not apply to {what}.")


def _replay(
    seed: int, runtime: "Runtime", scenarios: "list[Scenario]", archive: Path | None, as_json: bool
) -> None:
    from hil_mock.campaign.draws import draw, draw_orders
    from hil_mock.campaign.runs import fly_run

    scenario, faults = draw(seed, scenarios)
    incidents = sorted(faults.incidents, key=lambda each: (each.action, each.delay_ms))
    parameters, orders = draw_orders(seed, scenario, faults)
    flown = fly_run(seed, runtime, scenarios, archive)
    if not as_json:
        for each in incidents:
            click.echo(f"{each.kind} ({each.amount}) {each.delay_ms} ms after action {each.action}")
        for act in orders.interference:
            click.echo(f"{act.kind} by another {act.delay_ms} ms after action {act.action}")
    _flown.print_flown(
        flown,
        as_json,
        seed=seed,
        scenario=scenario.to_json(),
        incidents=[dataclasses.asdict(each) for each in incidents],
        link_faults=dataclasses.asdict(faults.link),
        radio=dataclasses.asdict(faults.radio),
        flash_erase_ms=faults.flash_erase_ms,
        parameters=parameters,
        orders=dataclasses.asdict(orders),
    )
    if flown.error and not as_json:
        click.echo(f"Cause: {printable(str(flown.error))}")


def _print_summary(summary: dict[str, Any]) -> None:
    from hil_mock.campaign.runs import COUNTS

    click.echo(f"{summary['runs']} runs on {summary['runtime']} in {summary['wall_time_s']} s")
    click.echo(f"{summary['completed']:7}  completed")
    for reason, count in summary["completed_after_a_hold"].items():
        click.echo(f"{count:14}  after a hold for {reason}")
    click.echo(f"{summary['held_safely']:7}  held safely")
    for reason, count in summary["hold_reasons"].items():
        click.echo(f"{count:14}  {reason}")
    click.echo(f"{summary['healthy_left_aboard']:7}  healthy CubeSats left aboard, in all runs")
    for name in COUNTS:
        click.echo(f"{summary[name]:7}  {name.replace('_', ' ')}")
    for failure in summary["failures"][:_MOST_FAILURES_SHOWN]:
        click.echo(printable(f"seed {failure['seed']}: {failure['kind']}: {failure['text']}"))
