"""Arguments and output shared by the commands that work on files."""

import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from ground.errors import InputError

FILE = click.Path(dir_okay=False, path_type=Path)
MAX_SPEED_M_S = 100


class FiniteRange(click.FloatRange):
    """A range that also refuses nan, which passes every comparison."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
steps_option = click.option(
    "--steps", "every_step", is_flag=True, help="List every step and every release."
)
paper_figures_option = click.option(
    "--paper-figures", is_flag=True, help="Show the paper's omega and alpha too."
)
separation_speed_option = click.option(
    "--separation-speed",
    "separation_speed_m_s",
    type=FiniteRange(0, MAX_SPEED_M_S, min_open=True),
    metavar="M_S",
    help="The speed of ejection in m/s, for the recoil.  [default: 1]",
)


def echo_json(content: object) -> None:
    """Print JSON in ASCII, which any terminal and any pipe carries unchanged."""
    click.echo(json.dumps(content, allow_nan=False))


def refuse_to_replace(output: Path, inputs: Iterable[Path]) -> None:
    """Keep a slip on the command line from destroying a file that the command reads."""
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"{output}: the output would replace an input; choose another name")


def write_new(path: Path, text: str, force: bool) -> None:
    """Write a file that people go on to edit, so never over another unless told to."""
    try:
        with path.open("w" if force else "x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} already exists; choose another name, or add --force") from None
