"""`counterpoise sweep`"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ground.cli import _deployer, _files
from ground.errors import CounterpoiseError
from ground.text import printable

if TYPE_CHECKING:
    from ground.plans.export import Row

_MOST_VALUES = 50
_SETTINGS: dict[str, tuple[str, str, click.ParamType[Any]]] = {
    "platform-mass": ("platform_mass_kg", "Platform mass, kg", _files.FiniteRange(0)),
    "deck-offset": ("deck_offset_m", "Deck offset, m", _files.FiniteRange(0)),
    "fill": ("fill", "Fill", _files.FiniteRange(0, 1, min_open=True)),
    "separation-speed": ("separation_speed_m_s", "Separation speed, m/s", _files.SPEED),
    "step-allowance": ("step_allowance", "Step allowance, %", click.INT),
}


@click.command()
@click.argument("cargo_path", metavar="CARGO", type=_files.FILE)
@click.argument("setting", metavar="SETTING", type=click.Choice(list(_SETTINGS)))
@click.argument("texts", metavar="VALUE...", nargs=-1, required=True)
@click.option(
    "-o",
    "--out",
    "outs",
    type=_files.FILE,
    multiple=True,
    help="Write the table (.csv, .xlsx) or the plot (.svg, .png, .pdf). Repeatable.",
)
@_deployer.deployer_options
@_files.json_option
def command(
    cargo_path: Path,
    setting: str,
    texts: tuple[str, ...],
    outs: tuple[Path, ...],
    fill: float | None,
    tries: int | None,
    effort: str,
    as_json: bool,
    **options: Any,
) -> None:
    """Vary one setting, into a table and a plot.

    CARGO is as for `stack`, and is loaded and planned afresh for each VALUE. SETTING is
    platform-mass (kg), deck-offset (m), fill, separation-speed (m/s) or step-allowance (%).

    \b
    counterpoise sweep cargo.xlsx platform-mass 20 40 80 -o sweep.csv -o sweep.svg
    """
    from ground.plans import export
    from ground.plans.planning import PlanSettings
    from ground.research.sweep import Case, draw_sweep, sweep
    from ground.terminal.summary import make_console

    key, label, kind = _SETTINGS[setting]
    values = [kind.convert(text, None, None) for text in texts]
    if len(values) > _MOST_VALUES:
        raise click.UsageError(f"Give at most {_MOST_VALUES} values.")
    _files.check_outputs(outs, export.TABLE_FORMATS + export.CHART_FORMATS, [cargo_path])
    base = Case(
        _deployer.read_cargo(cargo_path, **options), fill, tries, PlanSettings(effort=effort)
    )
    with make_console(stderr=True).status("Loading and planning"):
        rows = sweep(base, key, values)
    if as_json:
        _files.echo_json({"setting": key, "rows": rows})
    else:
        _print_tables(rows, key, label)
    for row in rows:
        if row["failure"]:
            click.echo(printable(f"{setting} {row[key]:g}: {row['failure']}"), err=True)
    if all(row["failure"] for row in rows):
        raise CounterpoiseError("no value has a plan")
    for out in outs:
        if out.suffix.lower() in export.TABLE_FORMATS:
            export.write_table(rows, out)
        else:
            export.write_chart(lambda: draw_sweep(rows, key, label), out)
        _files.announce(out, as_json)


def _print_tables(rows: "list[Row]", key: str, label: str) -> None:
    from ground.research.sweep import COLUMNS, DEPARTURE_COLUMNS, has_departures
    from ground.terminal.summary import make_console, make_table

    def show(columns: dict[str, str], caption: str) -> None:
        heading = label.replace(",", "").replace(" ", "\n")
        table = make_table([heading, *columns.values()], compact=True)
        table.caption = caption
        for row in rows:
            table.add_row(*(_shown(row[name]) for name in (key, *columns)))
        make_console().print(table)

    if has_departures(rows):
        show(DEPARTURE_COLUMNS, "Predicted for the whole mission, tail included.")
    show(COLUMNS, "Predicted. The tail is set apart, and a blind plan ignores attitude.")


def _shown(cell: object) -> str:
    if not isinstance(cell, int | float):
        return "-"
    return f"{cell:,.0f}" if cell >= 100 else f"{cell:.3g}"
