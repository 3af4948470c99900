"""A replayed plan for the terminal: the deck, the releases and the figures."""

from collections.abc import Collection, Sequence
from operator import attrgetter

from rich import box
from rich.columns import Columns
from rich.console import Console, Group, JustifyMethod, RenderableType
from rich.table import Table
from rich.text import Text

from ground.plans.advice import peak_warning
from ground.plans.verify import DEPARTURE_LABELS, Action, PushRecord, Replay, figure_labels
from ground.terminal.deck import LEGEND, draw_deck
from ground.text import counted, printable

_MOST_EVENTS_SHOWN = 24
_DEPARTURE_HEADINGS = {"aim_mrad": "Aim\nmrad", "tip_off_deg_s": "Tip-off\ndeg/s"}


def make_console(*, stderr: bool = False) -> Console:
    """A console that prints strings as they are, so an id cannot act as markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_replay(
    console: Console,
    replay: Replay,
    *,
    every_step: bool = False,
    paper_figures: bool = False,
    in_orbit: bool = False,
) -> None:
    """Show the deck at the start and at the first release, then the events and the figures."""
    scenario = replay.scenario
    decks = [titled("At the start", draw_deck(scenario))]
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
    print_figures(console, replay, paper_figures=paper_figures, in_orbit=in_orbit)


def print_figures(
    console: Console, replay: Replay, *, paper_figures: bool = False, in_orbit: bool = False
) -> None:
    """Show the figures, what they assume, and a warning if the peak is unusual."""
    if replay.figures.peak_aim_mrad is not None:
        console.print(_departures_table(replay))
    console.print(_figures_table(replay, paper_figures))
    speed = f"{replay.separation_speed_m_s:g} m/s"
    console.print(f"Assumed: ejection at {speed}, {replay.timing}.", style="dim")
    if warning := peak_warning(replay, in_orbit):
        console.print(warning, style="yellow")


def titled(title: str, drawing: Text) -> RenderableType:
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
    return titled(title, draw_deck(replay.scenario, places, trail=trail))


def make_table(
    headings: Sequence[str], text_columns: Collection[int] = (), *, compact: bool = False
) -> Table:
    """A table of numbers, but for the columns of text."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=not compact, collapse_padding=compact)
    for index, heading in enumerate(headings):
        justify: JustifyMethod = "left" if index in text_columns else "right"
        table.add_column(Text(heading), justify=justify, overflow="fold")
    return table


def _attitude_headings(replay: Replay) -> list[str]:
    names = ("Roll", "Pitch", "Yaw", "Error") if replay.scenario.platform.three_axes else ("Yaw",)
    return [f"{name}\nmrad" for name in names]


def _attitude_cells(replay: Replay, action: Action) -> list[str]:
    if not replay.scenario.platform.three_axes:
        return [f"{action.yaw_mrad:+.3f}"]
    return [*(f"{part:+.2f}" for part in action.attitude_mrad), f"{action.pointing_mrad:.2f}"]


def _steps_table(replay: Replay) -> Table:
    table = make_table(
        ("Step", "Moves", "Turn\nmrad", *_attitude_headings(replay)), text_columns=[1]
    )
    three_axes = replay.scenario.platform.three_axes
    for number, step in enumerate(replay.steps, start=1):
        moves = "  ".join(f"{printable(name)}:{way}" for name, way in step.moves.items())
        turn = f"{step.turn_angle_mrad:.2f}" if three_axes else f"{step.turn_mrad:+.3f}"
        table.add_row(str(number), Text(moves), turn, *_attitude_cells(replay, step))
    return table


def _events_table(replay: Replay, most: int | None) -> Table:
    departure = _DEPARTURE_HEADINGS if replay.scenario.platform.three_axes else {}
    headings = ("After\nstep", "Event", *departure.values(), *_attitude_headings(replay))
    table = make_table((*headings, "Recoil\nN m s"), text_columns=[1], compact=bool(departure))
    shown = replay.events[:most]
    for event in shown:
        if isinstance(event, PushRecord):
            words = f"push layer {event.layer} ({counted(len(event.ids), 'CubeSat')})"
        else:
            berths = (f"{printable(name)} at {berth}" for name, berth in event.berths.items())
            words = f"release {', '.join(berths)}"
        values = (getattr(event, name, None) for name in departure)
        cells = ["" if value is None else f"{value:.2f}" for value in values]
        cells += [*_attitude_cells(replay, event), f"{event.recoil_n_m_s:.3f}"]
        table.add_row(str(event.after), Text(words), *cells)
    if len(shown) < len(replay.events):
        table.add_row("", f"and {len(replay.events) - len(shown):,} more")
    table.caption = "Predicted. The recoil is the sum so far."
    return table


def _departures_table(replay: Replay) -> Table:
    releases, figures = replay.releases, replay.figures
    scope = counted(len(releases), "release") + (", tail included" if replay.tail else "")
    table = make_table((f"Predicted, {scope}", "Worst", "Median", "Worst for"), text_columns=[0, 3])
    for name, label in (("aim_mrad", "Aim error, mrad"), ("tip_off_deg_s", "Tip-off, deg/s")):
        worst = max(releases, key=attrgetter(name))
        cells = (figures.formatted(f"{kind}_{name}") for kind in ("peak", "median"))
        table.add_row(label, *cells, Text(printable(", ".join(worst.berths))), style="bold")
    return table


def _figures_table(replay: Replay, paper_figures: bool) -> Table:
    parts = replay.parts()
    if replay.tail:
        parts["Overall"] = replay.figures
    table = make_table(("Predicted", *parts), text_columns=[0])
    labels = figure_labels(replay.scenario.platform.three_axes, paper=paper_figures)
    for key, label in labels.items():
        if key not in DEPARTURE_LABELS:
            table.add_row(label, *(figures.formatted(key) for figures in parts.values()))
    return table
