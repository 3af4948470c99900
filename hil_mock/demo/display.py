"""What the demonstration shows in the terminal."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ground.link.packets import Packet
from ground.plans.verify import DEPARTURE_LABELS, FLOOR_MRAD, TAIL_BELOW, Figures, figure_labels
from ground.report.run import BLIND_NAME, Run
from ground.report.summary import figure_of, still_aboard
from ground.station.client import Station
from ground.station.screen.display import following
from ground.terminal.deck import LEGEND, draw_deck
from ground.text import counted, printable
from hil_mock.demo.flight import DemoFlight

_ANIMATION_S = 3.0
_ACTIONS_PER_RELEASE = 8  # roughly
_MOST_RELEASES_LISTED = 8


@contextmanager
def animating(station: Station, console: Console) -> Iterator[None]:
    """Follow the flight, on a terminal slowly enough to be seen."""
    scenario = station.deck().scenario
    pause_s = _ANIMATION_S / _ACTIONS_PER_RELEASE / max(1, len(scenario.releases))

    def linger(packet: Packet) -> None:
        if packet.name == "ACTION":
            time.sleep(pause_s)

    if not console.is_terminal:
        console.print(draw_deck(scenario), LEGEND, "", sep="\n")
    with following(station, console):
        if console.is_terminal:
            station.listeners.append(linger)
        yield


def print_result(console: Console, flight: DemoFlight) -> None:
    console.print()
    if flight.telemetry.plan.release_after:
        console.print(_paths_table(flight.run))
    for gap in flight.telemetry.gaps:
        console.print(gap, style="yellow")
    if flight.outcome.completed and flight.flown and flight.blind:
        flown, blind = flight.flown, flight.blind
        three_axes = flown.scenario.platform.three_axes
        if three_axes:
            gains = {name: flight.gain(name) for name in DEPARTURE_LABELS}
            title = "True, of the whole mission"
            console.print(_comparison(title, DEPARTURE_LABELS, flown.figures, blind.figures, gains))
        labels = figure_labels(three_axes)
        angles = [key for key in labels if key.endswith("_mrad") and key not in DEPARTURE_LABELS]
        labels = {name: labels[name] for name in (*angles, "steps", "moves")}
        gains = {name: flight.gain(name) for name in angles}
        title = f"True, with {TAIL_BELOW} or more aboard" if flown.tail else "True attitude"
        console.print(_comparison(title, labels, flown.before_tail, blind.before_tail, gains))
        if flown.tail and blind.tail:
            title = "True, in the tail: few counterweights"
            console.print(_comparison(title, labels, flown.tail, blind.tail, {}))
    outcome, run = flight.outcome, flight.run
    duration, _ = figure_of(run, "duration_s") or ("", "")
    console.print(
        f"{len(outcome.released)} of {counted(len(run.outcomes), 'CubeSat')} released, "
        f"{still_aboard(run)}. {counted(outcome.legs, 'leg')}, {counted(outcome.resets, 'reset')}, "
        f"{duration} of flight, {counted(flight.frames, 'frame')}.",
        style="bold green" if outcome.completed else "bold red",
    )


def _paths_table(run: Run) -> Table:
    replay, readings = run.replay, dict(reversed(run.readings.items()))
    figure, words = "pointing_mrad", "pointing error at release"
    if replay.scenario.platform.three_axes:
        figure, words = "aim_mrad", "aim error"
    title = f"Decoded from telemetry, with the {words} in mrad"
    table = Table(box=box.SIMPLE_HEAD, title=title, title_justify="left", min_width=len(title))
    table.add_column("Target", overflow="fold")
    table.add_column("Path", overflow="fold")
    for heading in ("Steps", *map(str.capitalize, readings)):
        table.add_column(heading, justify="right")
    starts = {sat.id: (sat.x, sat.y) for sat in replay.scenario.sats}
    for number, release in enumerate(replay.releases[:_MOST_RELEASES_LISTED]):
        errors = [f"{getattr(each.releases[number], figure):.3f}" for each in readings.values()]
        for name in release.berths:
            moves = "".join(step.moves.get(name, "") for step in replay.steps)
            path = f"{starts[name]} {moves}"
            table.add_row(Text(printable(name)), path, str(release.after), *errors)
    if (more := len(replay.releases) - _MOST_RELEASES_LISTED) > 0:
        table.add_row("", f"and {more} more, in the report")
    return table


def _comparison(
    title: str,
    labels: dict[str, str],
    flown: Figures,
    blind: Figures,
    gains: dict[str, float | None],
) -> Table:
    table = Table(title, box=box.SIMPLE_HEAD)
    for heading in (BLIND_NAME, "Flown", "Gain" if gains else ""):
        table.add_column(heading, justify="right")
    for name, label in labels.items():
        gain = gains.get(name)
        over = "over " if gain and gain > 1 and getattr(flown, name) < FLOOR_MRAD else ""
        times = Text(f"{over}{gain:,.{0 if gain >= 10 else 1}f}x" if gain else "", "bold")
        table.add_row(label, blind.formatted(name), flown.formatted(name), times)
    return table
