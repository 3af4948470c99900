"""`counterpoise campaign --systematic`, and `--case`."""

import math
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from ground.cli import _files
from ground.errors import CounterpoiseError, InputError
from ground.text import counted, printable
from hil_mock.commands import _flown

if TYPE_CHECKING:
    from hil_mock.campaign.search.tiers import Coverage

DEFAULT_MINUTES = 30

_MOST_FINDINGS_SHOWN = 40


def run(
    only: Sequence[str],
    jobs: int,
    minutes: float | None,
    sample: int | None,
    seed: int,
    as_json: bool,
) -> None:
    from rich.console import Console

    from ground.link.packets import require_known
    from hil_mock.campaign.search.missions import MISSIONS
    from hil_mock.campaign.search.tiers import PAIRS, SINGLES, TIERS, search

    if minutes is not None and math.isnan(minutes):
        raise InputError("--minutes must be a number")
    for name in only:
        require_known("mission or tier", name, [*MISSIONS, *TIERS, "singles"])
    missions = [name for name in MISSIONS if name in only] or list(MISSIONS)
    tiers = {tier for tier in TIERS if tier in only} | set(SINGLES if "singles" in only else ())
    if tiers and tiers <= set(PAIRS):
        tiers |= set(SINGLES)  # Pairs are made from the single cases that were flown.
    started_s, seconds = time.monotonic(), 60 * (minutes or DEFAULT_MINUTES)
    with Console(stderr=True).status("Searching") as status:

        def show(coverage: "Coverage") -> None:
            status.update(f"{coverage.flown.total()} cases flown, {len(coverage.failed)} failed")

        summary = search(missions, jobs, seconds, sample, seed, tiers or TIERS, show).to_json()
    summary |= {"missions": missions, "wall_time_s": round(time.monotonic() - started_s, 1)}
    if as_json:
        _files.echo_json(summary)
    else:
        _print_summary(summary)
    if summary["findings"]:
        first = summary["findings"][0]["cases"][0]
        raise CounterpoiseError(f"some cases failed; see the first again with --case {first}")


def replay(case: str, as_json: bool) -> None:
    from hil_mock.campaign.search.cases import fly_case

    flown, story = fly_case(case)
    for line in () if as_json else story:
        click.echo(printable(line))
    _flown.print_flown(flown, as_json, case=case, scenario=flown.scenario.to_json(), story=story)


def _print_summary(summary: dict[str, Any]) -> None:
    click.echo(f"{counted(len(summary['missions']), 'mission')} in {summary['wall_time_s']} s")
    click.echo(f"{'Tier':20}{'Cases':>12}{'Flown':>10}{'Share':>10}")
    for name, tier in summary["tiers"].items():
        share = f"{tier['flown'] / tier['cases']:.2%}" if tier["cases"] else "-"
        click.echo(f"{name:20}{tier['cases']:12,}{tier['flown']:10,}{share:>10}")
    if not summary["sizes_are_exact"]:
        click.echo("The numbers of pairs are estimated from the single cases that were flown.")
    if count := summary["undetectable"]:
        click.echo(f"{counted(count, 'case')} not judged, as the sensors showed another outcome")
    if count := len(summary["disabled_by_a_flip"]):
        click.echo(f"{counted(count, 'flipped bit')} did no harm, but spoilt the service")
    click.echo(f"{counted(summary['failed'], 'case')} failed")
    for finding in summary["findings"][:_MOST_FINDINGS_SHOWN]:
        click.echo(printable(f"{len(finding['cases']):7}  {finding['kind']}: {finding['text']}"))
        click.echo(f"{'':9}--case {finding['cases'][0]}")
