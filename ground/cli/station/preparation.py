"""The `station` commands that lead up to a reviewed plan. None of them moves anything."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ground.cli import _files, _planning
from ground.cli._link import planner_option, with_station
from ground.cli.station import output
from ground.errors import InputError

if TYPE_CHECKING:
    from ground import Station


@click.command()
@click.argument("path", metavar="SCENARIO", type=_files.FILE)
@_files.json_option
@with_station
def load(station: "Station", path: Path, as_json: bool) -> None:
    """Uplink a scenario's deck and releases, which begins a new mission.

    If the pass ends first, run it again in the next: it sends only what is missing.
    """
    from ground.scenario import load_scenario
    from ground.station.screen.display import print_scenario

    scenario = load_scenario(path)
    station.load(scenario)
    if as_json:
        output.deck(station.deck(), as_json)
    else:  # the commit proves what is aboard, and on a slow link a dump would cost the pass
        print_scenario(output.console(), scenario)


@click.command()
@click.argument("path", metavar="SCENARIO", type=_files.FILE)
@_files.json_option
@with_station
def identify(station: "Station", path: Path, as_json: bool) -> None:
    """Take the ids from the scenario that another station loaded."""
    station.identify(path)
    output.deck(station.deck(), as_json)


@click.command()
@click.argument("releases", metavar="ID[,ID...]...", nargs=-1, required=True)
@_planning.free_order_option
@click.option("--keep-pending", is_flag=True, help="Keep the pending releases, after these.")
@click.option(
    "--berth",
    "berths",
    type=(str, int, int),
    multiple=True,
    metavar="ID X Y",
    help="Where a target must stand, if not just anywhere in a window.",
)
@_files.json_option
@with_station
def request(
    station: "Station",
    releases: tuple[str, ...],
    free_order: bool,
    keep_pending: bool,
    berths: tuple[tuple[str, int, int], ...],
    as_json: bool,
) -> None:
    """Ask for any CubeSats aboard, in place of the pending releases.

    Each argument is one release: `request A B,C` is A, and then B and C together.
    """
    from ground.scenario import Target
    from ground.scenario.rules import known_id

    station.status()
    ids = list(station.session.ids) or station.deck().ids
    groups = _planning.named_groups(releases, ids)
    berth_of = {known_id(name, ids): (x, y) for name, x, y in berths}
    if berth_of.keys() - {name for group in groups for name in group}:
        raise InputError("--berth names a CubeSat that is not among those requested")
    targets = [[Target(id=name, to=berth_of.get(name)) for name in group] for group in groups]
    station.request(targets, free_order=free_order, keep_pending=keep_pending)
    output.deck(station.deck(), as_json)


@click.command("set")
@click.argument("name")
@click.argument("value", type=int)
@_files.json_option
@with_station
def set_parameter(station: "Station", name: str, value: int, as_json: bool) -> None:
    """Set an onboard parameter, such as yaw_limit_urad. `station get` lists them."""
    station.set_parameter(name, value)
    confirmed = station.get_parameter(name)
    if as_json:
        _files.echo_json({name: confirmed})
    else:
        click.echo(f"{name} = {confirmed}")


@click.command()
@_files.json_option
@with_station
def clock(station: "Station", as_json: bool) -> None:
    """Correlate the onboard clock with this computer's UTC. A time tag in UTC does so too."""
    station.set_clock()
    output.status(station.status(), as_json)


@click.command()
@planner_option
@_files.json_option
@with_station
def plan(station: "Station", planner: str, as_json: bool) -> None:
    """Have the spacecraft plan the next leg.

    The planner's weights and limits are parameters: see `station get`.
    """
    station.plan(planner)
    output.status(station.status(), as_json)


@click.command()
@click.argument("path", metavar="PLAN", type=_files.FILE)
@_files.json_option
@with_station
def uplink(station: "Station", path: Path, as_json: bool) -> None:
    """Send a plan made on the ground, for the spacecraft to verify.

    In mid-mission, plan on the present state, which `station deck -o FILE` saves. A long plan
    goes up a leg at a time: `fly` sends the rest, and so does this command if it is run again.
    """
    from ground.plans.file import load_plan

    station.uplink(load_plan(path))
    output.status(station.status(), as_json)


@click.command()
@_files.steps_option
@_files.paper_figures_option
@_files.json_option
@with_station
def review(station: "Station", every_step: bool, paper_figures: bool, as_json: bool) -> None:
    """Downlink the plan, verify it with the ground's own code, and show it."""
    output.review(station.review(), as_json, every_step, paper_figures)


COMMANDS = (load, identify, request, set_parameter, clock, plan, uplink, review)
