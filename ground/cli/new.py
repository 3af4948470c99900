"""`counterpoise new`"""

import shlex
from pathlib import Path

import click

from ground.cli import _files
from ground.errors import InputError
from ground.text import printable


@click.command()
@click.argument("path", metavar="[FILE]", type=_files.FILE, default="scenario.toml")
@click.option("--full", is_flag=True, help="Start from a whole deployer, with a stack of layers.")
@click.option("--three-axes", is_flag=True, help="Model roll and pitch too, as `demo` does.")
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
def command(path: Path, full: bool, three_axes: bool, force: bool) -> None:
    """Write a starter scenario to edit.

    FILE ends in .toml, which has explanations in it, or in .json. The default is scenario.toml.
    """
    from ground.scenario import load_scenario
    from ground.scenario.examples import example_path
    from ground.scenario.save import scenario_text

    example = example_path(("full" if full else "demo") + ("-3d" if three_axes else ""))
    if path.suffix.lower() == ".toml":
        text = example.read_text(encoding="utf-8")
    elif path.suffix.lower() == ".json":
        text = scenario_text(load_scenario(example), "json")
    else:
        raise InputError(f"{path}: the name should end in .toml or .json")
    _files.write_new(path, text, force)
    name = printable(str(path))
    click.echo(f"Wrote {name}. Next: counterpoise plan {shlex.quote(name)}")
