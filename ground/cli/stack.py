"""`counterpoise stack`"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ground.cli import _files
from ground.text import counted, printable

if TYPE_CHECKING:
    from ground.scenario import Scenario


@click.command()
@click.argument("scenario_path", metavar="SCENARIO", type=_files.FILE)
@click.option("-o", "--out", type=_files.FILE, help="Write the loaded scenario (.toml or .json).")
@click.option(
    "--fill",
    type=_files.FiniteRange(0, 1, min_open=True),
    metavar="SHARE",
    help="The largest share of the deck that a layer may cover.  [default: 2/3]",
)
@click.option("--force", is_flag=True, help="Replace the output file if it exists.")
@_files.json_option
def command(
    scenario_path: Path, out: Path | None, fill: float | None, force: bool, as_json: bool
) -> None:
    """Propose how to load the stack for a known release order.

    The CubeSats of SCENARIO need only ids and sizes. Each is given a layer and a place from which
    it can slide to a window when its turn comes.
    """
    from ground.plans.loading import DEFAULT_FILL, propose_loading
    from ground.scenario import load_scenario
    from ground.scenario.save import scenario_text

    loaded = propose_loading(load_scenario(scenario_path, placed=False), fill or DEFAULT_FILL)
    if out:
        is_toml = out.suffix.lower() == ".toml"
        _files.write_new(out, scenario_text(loaded, "toml" if is_toml else "json"), force)
    if as_json:
        _files.echo_json(loaded.to_json())
        return
    _show(loaded)
    click.echo(f"Wrote {printable(str(out))}" if out else "Add --out FILE to keep this loading.")


def _show(scenario: "Scenario") -> None:
    from ground.terminal.summary import make_console, print_layers

    titles = {}
    for layer in (0, *scenario.stored_layers):
        sats = [sat for sat in scenario.sats if sat.layer == layer]
        name = f"Layer {layer}" if layer else "On the deck"
        mass_kg = sum(sat.mass_kg for sat in sats)
        titles[layer] = f"{name}: {counted(len(sats), 'CubeSat')}, {mass_kg:.1f} kg"
    print_layers(make_console(), scenario, titles)
