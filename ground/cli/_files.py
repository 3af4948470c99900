"""Arguments and output shared by the commands that work on files."""

import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ground.errors import InputError
from ground.text import printable

if TYPE_CHECKING:
    from ground.scenario import Scenario

SCENARIO_FORMATS = (".toml", ".json", "")  # JSON if there is no extension
FILE = click.Path(dir_okay=False, path_type=Path)
MAX_SPEED_M_S = 100


class FiniteRange(click.FloatRange):
    """A range that also refuses nan, which passes every comparison."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


SPEED = FiniteRange(0, MAX_SPEED_M_S, min_open=True)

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
    type=SPEED,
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
    refuse_existing(path, force)
    path.write_text(text, encoding="utf-8")


def write_scenario(path: Path, scenario: "Scenario", force: bool) -> None:
    """Write TOML or JSON, by the extension."""
    from ground.plans.export import format_of
    from ground.scenario.save import scenario_text

    is_toml = format_of(path, SCENARIO_FORMATS) == ".toml"
    write_new(path, scenario_text(scenario, "toml" if is_toml else "json"), force)


def refuse_existing(path: Path, force: bool) -> None:
    """People go on to edit such a file, so it is not written over another unless they say so."""
    if path.is_file() and not force:
        raise InputError(f"{path} already exists; choose another name, or add --force")


def check_outputs(outputs: Iterable[Path], formats: Sequence[str], inputs: Sequence[Path]) -> None:
    """Refuse an output of the wrong format, or over an input, before any work is done."""
    from ground.plans.export import format_of

    for output in outputs:
        format_of(output, formats)
        refuse_to_replace(output, inputs)


def announce(output: Path, as_json: bool) -> None:
    click.echo(f"Wrote {printable(str(output))}", err=as_json)
