"""What the demonstration shows in the terminal."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ground.archive.flight import Flight
from ground.link.packets import Packet
from ground.plans.verify.record import FIGURE_LABELS, FLOOR_MRAD, TAIL_BELOW, Figures
from ground.station.client import Station
from ground.station.display import following
from ground.terminal.deck import LEGEND, draw_deck
from ground.text import counted, printable
from hil_mock.demo.flight import DemoFlight

_ANIMATION_S = 3.0
_ACTIONS_PER_RELEASE = 8  # roughly
_MOST_RELEASES_LISTED = 8
_COMPARED = ("peak_yaw_mrad", "release_yaw_mrad", "peak_step_mrad", "steps", "moves")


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
        console.print(_paths_table(flight.telemetry))
    for gap in flight.telemetry.gaps:
        console.print(gap, style="yellow")
    if flight.outcome.completed and flight.flown and flight.blind:
        flown, blind = flight.flown, flight.blind
        gains = {name: flight.gain(name) for name in _COMPARED if "mrad" in name}
        title = f"With {TAIL_BELOW} or more aboard" if flown.tail else "True attitude"
        console.print(_comparison(title, flown.before_tail, blind.before_tail, gains))
        if flown.tail and blind.tail:
            console.print(
                _comparison("The tail, short of counterweights", flown.tail, blind.tail, {})
            )
    outcome = flight.outcome
    console.print(
        f"{counted(len(outcome.released), 'CubeSat')} released: {counted(outcome.legs, 'leg')}, "
        f"{counted(outcome.resets, 'reset')}, {flight.flight_time_s:,.0f} s of flight, "
        f"{counted(flight.frames, 'frame')}.",
        style="bold green" if outcome.completed else "bold red",
    )


def _paths_table(telemetry: Flight) -> Table:
    table = Table(box=box.SIMPLE_HEAD, title="Decoded from telemetry", title_justify="left")
    table.add_column("Target", overflow="fold")
    table.add_column("Path", overflow="fold")
    for heading in ("Left after\nstep", "Predicted\nyaw, mrad", "Estimated\nyaw, mrad"):
        table.add_column(heading, justify="right")
    plan, scenario = telemetry.plan, telemetry.scenario
    starts = {sat.id: (sat.x, sat.y) for sat in scenario.sats}
    flown = list(zip(scenario.releases, plan.release_after, strict=False))
    for group, after in flown[:_MOST_RELEASES_LISTED]:
        yaws = (telemetry.predicted_yaw_mrad[after], telemetry.estimated_yaw_mrad[after])
        for target in group:
            moves = " ".join(step[target.id] for step in plan.steps if target.id in step)
            path = f"{starts[target.id]} {moves}"
            table.add_row(
                Text(printable(target.id)), path, str(after), *(f"{y:+.3f}" for y in yaws)
            )
    if len(flown) > _MOST_RELEASES_LISTED:
        table.add_row("", f"and {len(flown) - _MOST_RELEASES_LISTED} more, in the report")
    return table


def _comparison(
    title: str, flown: Figures, blind: Figures, gains: dict[str, float | None]
) -> Table:
    table = Table(title, box=box.SIMPLE_HEAD)
    for heading in ("Attitude ignored", "Flown", "Gain" if gains else ""):
        table.add_column(heading, justify="right")
    for name in _COMPARED:
        gain = gains.get(name)
        over = "over " if gain and gain > 1 and getattr(flown, name) < FLOOR_MRAD else ""
        times = Text(f"{over}{gain:,.{0 if gain >= 10 else 1}f}x" if gain else "", "bold")
        table.add_row(FIGURE_LABELS[name], blind.formatted(name), flown.formatted(name), times)
    return table
