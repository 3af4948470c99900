"""A loaded deployer for the terminal: what it is, its layers, and the loading sheet."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.columns import Columns
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn
from rich.text import Text

from ground.plans.sheet import loading_rows
from ground.scenario.model import Platform, Scenario
from ground.terminal.deck import draw_deck
from ground.terminal.summary import make_table, titled
from ground.text import counted, printable

_HEADINGS = ("Layer", "x", "y", "CubeSat", "Cells", "kg", "Release")
_MOST_DETAILS_SHOWN = 2


@contextmanager
def loadings_progress(console: Console) -> Iterator[Callable[[int, int], None]]:
    """On a terminal, show how many loadings have been planned, and for how long it has run."""
    count = "Planned {task.completed} of up to {task.total} loadings"
    with Progress(
        SpinnerColumn(),
        count,
        TimeElapsedColumn(),
        console=console,
        transient=True,
        refresh_per_second=4,
        disable=not console.is_terminal,
    ) as display:
        task = display.add_task("", visible=False)
        yield lambda done, most: display.update(task, completed=done, total=most, visible=True)


def print_loading(console: Console, scenario: Scenario) -> None:
    """Draw each layer as it will land, and list the CubeSats with their first details."""
    decks = []
    for layer in (0, *scenario.stored_layers):
        sats = [sat for sat in scenario.sats if sat.layer == layer]
        name = f"Layer {layer}" if layer else "On the deck"
        title = f"{name}: {counted(len(sats), 'CubeSat')}, {sum(s.mass_kg for s in sats):.1f} kg"
        decks.append(titled(title, draw_deck(scenario, {sat.id: (sat.x, sat.y) for sat in sats})))
    console.print(Columns(decks, padding=(1, 3)))
    if rows := loading_rows(scenario):
        own, carried = list(rows[0])[: len(_HEADINGS)], list(rows[0])[len(_HEADINGS) :]
        carried.sort(key=lambda heading: "customer" not in heading.lower())
        shown = carried[:_MOST_DETAILS_SHOWN]
        words = (3, *range(len(own), len(own) + len(shown)))
        table = make_table([*_HEADINGS, *map(printable, shown)], text_columns=words)
        for row in rows:
            row["mass_kg"] = f"{row['mass_kg']:.3f}"
            cells = ("" if row[key] is None else str(row[key]) for key in own + shown)
            table.add_row(*(Text(printable(cell)) for cell in cells))
        console.print(table)
    console.print(describe_deployer(scenario.platform))


def describe_deployer(platform: Platform) -> str:
    windows = " and ".join(f"{each.w}x{each.h} at {each.x, each.y}" for each in platform.windows)
    model = "yaw alone is modelled"
    if platform.three_axes:
        levelled = "levelled" if platform.recentre else "not levelled"
        model = f"deck offset {platform.deck_offset_m:g} m, {levelled} after each release"
    return (
        f"Deployer: {platform.width}x{platform.height} cells of {platform.pitch_m:g} m, window "
        f"{windows}, {platform.mass_kg:g} kg; {model}."
    )
