"""The options that read a list of CubeSats and choose its deployer."""

import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ground.cli._files import FiniteRange
from ground.cli._planning import EFFORT, Command

if TYPE_CHECKING:
    from ground.scenario import Scenario

_POSITIVE = FiniteRange(0, min_open=True)


class _Numbers(click.ParamType[dict[str, int]]):
    """Whole numbers written as in `form`, where each capital stands for one."""

    def __init__(self, form: str, *keys: str) -> None:
        self.name, self._keys = form, keys

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> dict[str, int]:
        numbers = re.split(r"[x,]", value.lower())
        if len(numbers) != len(self._keys) or not all(
            re.fullmatch(r" ?\d{1,3}", n) for n in numbers
        ):
            self.fail(f"{value!r} should be whole numbers, as {self.name}.", param, ctx)
        return dict(zip(self._keys, map(int, numbers), strict=True))


def _by_role(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for text in texts:
        role, equals, heading = map(str.strip, text.partition("="))
        if not equals or columns.setdefault(role.lower(), heading) != heading:
            raise click.BadParameter(f"{text!r} should be ROLE=HEADING, once for each role.")
    return columns


_OPTIONS = (
    click.option(
        "--deck", type=_Numbers("WxH", "width", "height"), help="In cells.  [for a table: 8x8]"
    ),
    click.option(
        "--window",
        "windows",
        type=_Numbers("X,Y,WxH", "x", "y", "w", "h"),
        multiple=True,
        help="Its south-west cell and size; repeat it for more.  [for a table: 4x4, central]",
    ),
    click.option(
        "--platform-mass",
        "mass_kg",
        type=_POSITIVE,
        metavar="KG",
        help="The spacecraft without the CubeSats.  [for a table: 40]",
    ),
    click.option(
        "--deck-offset",
        "deck_offset_m",
        type=FiniteRange(0),
        metavar="M",
        help="From the deck to that spacecraft's centre of mass.  [for a table: 0.2]",
    ),
    click.option(
        "--recentre/--no-recentre",
        default=None,
        help="Whether it levels itself after each release.  [for a table: it does]",
    ),
    click.option("--planar", is_flag=True, help="Model yaw alone, as the paper does."),
    click.option(
        "--fill",
        type=FiniteRange(0, 1, min_open=True),
        metavar="SHARE",
        help="The largest share of the deck that a layer may cover.  [default: 2/3, or less if "
        "that points much better]",
    ),
    click.option(
        "--tries",
        type=click.IntRange(1, 1000),
        metavar="N",
        help="The most loadings to plan.  [default: 12, fewer for over 100 CubeSats]",
    ),
    click.option("--effort", type=EFFORT, default="default", help="The planner's work budget."),
    click.option(
        "--sheet", metavar="NAME", help="Of a workbook.  [default: the first with a list]"
    ),
    click.option(
        "--column",
        "columns",
        multiple=True,
        callback=_by_role,
        metavar="ROLE=HEADING",
        help="Read a role, such as id, size, mass, order or reverse_order, from the column with "
        "this heading or letter. ROLE= reads it from none. Repeatable.",
    ),
    click.option(
        "--all-rows", is_flag=True, help="Include hidden, filtered and struck-through rows."
    ),
    click.option(
        "--encoding", metavar="PAGE", help="Of a CSV file not in Unicode, such as cp1252."
    ),
)


def deployer_options(command: Command) -> Command:
    """Add --fill, --tries and --effort, and the options that `read_cargo` takes."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def read_cargo(
    path: Path,
    deck: dict[str, int] | None,
    planar: bool,
    *,
    reading_to_stderr: bool = True,
    **options: Any,
) -> "Scenario":
    """Read the CubeSats, and print how their table was understood."""
    from ground.scenario.cargo import load_cargo

    given = {name: value for name, value in options.items() if value not in (None, ())}
    given |= (deck or {}) | ({"deck_offset_m": None} if planar else {})
    if planar and (options["recentre"] or options["deck_offset_m"] is not None):
        raise click.UsageError("--planar has no --deck-offset or --recentre.")
    return load_cargo(path, show_reading=partial(click.echo, err=reading_to_stderr), **given)
