"""A replayed plan for the terminal: the deck, the releases and the figures."""

from collections.abc import Sequence

from rich import box
from rich.columns import Columns
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from ground.plans.verify.record import FIGURE_LABELS, PushRecord, Replay
from ground.scenario.model import Scenario
from ground.terminal.deck import LEGEND, draw_deck
from ground.text import counted, printable

_MOST_EVENTS_SHOWN = 24


def make_console(*, stderr: bool = False) -> Console:
    """A console that prints strings as they are, so an id cannot act as markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_replay(console: Console, replay: Replay, *, every_step: bool = False) -> None:
    """Show the deck at the start and at the first release, then the events and the figures."""
    scenario = replay.scenario
    decks = [_titled("At the start", draw_deck(scenario))]
    if replay.releases:
        decks.append(_at_first_release(replay))
    console.print(Columns(decks, padding=(1, 3)))
    console.print(Text(LEGEND, "dim"))
    if stored := sum(sat.layer > 0 for sat in scenario.sats):
        layers = counted(len(scenario.stored_layers), "layer")
        console.print(f"Stored: {counted(stored, 'CubeSat')} in {layers}")
    if every_step and replay.steps:
        console.print(_steps_table(replay))
    if replay.events:
        console.print(_events_table(replay, None if every_step else _MOST_EVENTS_SHOWN))
    console.print(_figures_table(replay))


def print_layers(console: Console, scenario: Scenario, titles: dict[int, str]) -> None:
    """Draw the layers named in `titles`, each as it will land."""
    decks = []
    for layer, title in titles.items():
        places = {sat.id: (sat.x, sat.y) for sat in scenario.sats if sat.layer == layer}
        decks.append(_titled(title, draw_deck(scenario, places)))
    console.print(Columns(decks, padding=(1, 3)))


def _titled(title: str, drawing: Text) -> RenderableType:
    return Group(Text(title, "bold"), drawing)


def _at_first_release(replay: Replay) -> RenderableType:
    release = replay.releases[0]
    landed = {0} | {
        push.layer
        for push in replay.events[: replay.events.index(release)]
        if isinstance(push, PushRecord)
    }
    paths = replay.paths(release.after)
    places = {sat.id: paths[sat.id][-1] for sat in replay.scenario.sats if sat.layer in landed}
    trail = {cell for name in release.berths for cell in paths[name]}
    title = f"At the first release, after step {release.after}"
    return _titled(title, draw_deck(replay.scenario, places, trail=trail))


def _table(headings: Sequence[str], text_column: int) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=True)
    for index, heading in enumerate(headings):
        table.add_column(
            heading, justify="left" if index == text_column else "right", overflow="fold"
        )
    return table


def _steps_table(replay: Replay) -> Table:
    table = _table(("Step", "Moves", "Turn\nmrad", "Yaw\nmrad"), text_column=1)
    for number, step in enumerate(replay.steps, start=1):
        moves = "  ".join(f"{printable(name)}:{way}" for name, way in step.moves.items())
        table.add_row(str(number), Text(moves), f"{step.turn_mrad:+.3f}", f"{step.yaw_mrad:+.3f}")
    return table


def _events_table(replay: Replay, most: int | None) -> Table:
    headings = ("After\nstep", "Event", "Yaw\nmrad", "Roll\nN m s", "Pitch\nN m s")
    table = _table(headings, text_column=1)
    shown = replay.events[:most]
    for event in shown:
        if isinstance(event, PushRecord):
            pushed = f"push layer {event.layer} ({counted(len(event.ids), 'CubeSat')})"
            table.add_row(str(event.after), pushed)
            continue
        berths = ", ".join(f"{printable(name)} at {berth}" for name, berth in event.berths.items())
        values = (event.yaw_mrad, event.roll_impulse_n_m_s, event.pitch_impulse_n_m_s)
        table.add_row(str(event.after), Text(f"release {berths}"), *(f"{v:+.3f}" for v in values))
    if len(shown) < len(replay.events):
        table.add_row("", f"and {len(replay.events) - len(shown):,} more")
    table.caption = f"Roll and pitch: the recoil's impulse at {replay.separation_speed_m_s:g} m/s"
    return table


def _figures_table(replay: Replay) -> Table:
    parts = replay.parts()
    table = _table(("", *parts), text_column=0)
    for key, label in FIGURE_LABELS.items():
        table.add_row(label, *(figures.formatted(key) for figures in parts.values()))
    return table
