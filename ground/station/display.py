"""The station's results for the terminal."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from ground.link.deck import DeckState, OtherDeckError
from ground.link.errors import CommandRejectedError
from ground.link.packets import Packet
from ground.link.wording import severity
from ground.station.client import Station
from ground.station.live import LiveView, event_line
from ground.station.review import Review
from ground.station.status import Status
from ground.terminal.deck import LEGEND, draw_deck
from ground.terminal.summary import print_replay
from ground.text import counted, printable


def print_status(console: Console, status: Status) -> None:
    source = "" if status.gyro_ok else "; by the model alone, the gyro has failed"
    rows = {
        "Mode": status.mode + (f": {status.cause}" if status.cause else ""),
        "Clock": f"{status.time_s:.0f} s since boot {status.boots}",
        "Flown": counted(status.steps, "step"),
        "Pending": counted(status.pending, "target"),
        "Yaw": f"{status.yaw_mrad:+.3f} +- {status.yaw_sigma_mrad:.3f} mrad "
        f"(predicted {status.predicted_yaw_mrad:+.3f}{source})",
    }
    if status.mode in ("READY", "ARMED", "EXECUTING", "PAUSED"):
        progress = f"at step {status.plan_step} of {status.plan_steps}"
        is_over = status.plan_status == "OVER_YAW_LIMIT"
        rows["Plan"] = (
            f"{status.plan_checksum:04X}, {'over the yaw limit' if is_over else progress}"
        )
    _print_rows(console, rows)


def print_deck(console: Console, deck: DeckState) -> None:
    scenario = deck.scenario
    console.print(draw_deck(scenario))
    console.print(Text(LEGEND, "dim"))
    rows = {
        f"Layer {layer}": ", ".join(sat.id for sat in scenario.sats if sat.layer == layer)
        for layer in scenario.stored_layers
    }
    pending = ", ".join(" + ".join(target.id for target in group) for group in scenario.releases)
    rows["Pending, any order" if scenario.order == "free" else "Pending"] = pending or "nothing"
    rows |= {"Released": ", ".join(deck.released), "Stuck": ", ".join(deck.stuck)}
    _print_rows(console, {label: text for label, text in rows.items() if text})


def print_review(console: Console, review: Review, every_step: bool = False) -> None:
    print_replay(console, review.replay, every_step=every_step)
    if later := len(review.replay.remaining.releases):
        console.print(f"This is one leg: it leaves {counted(later, 'release')} for later plans.")
    console.print(f"Plan {review.checksum:04X} is verified by the ground.", style="bold green")
    if review.over_yaw_limit:
        console.print("It exceeds the yaw limit and cannot be armed.", style="bold red")


def _print_rows(console: Console, rows: dict[str, str]) -> None:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold")
    table.add_column(overflow="fold")
    for label, text in rows.items():
        table.add_row(label, Text(printable(text)))
    console.print(table)


def show_deck(view: LiveView, station: Station) -> None:
    """Give the view the present deck, if the spacecraft has one to give."""
    with suppress(CommandRejectedError, OtherDeckError):
        view.show(station.deck())


@contextmanager
def following(station: Station, console: Console) -> Iterator[LiveView]:
    """Show the flight while the block runs: live on a terminal, and otherwise as event lines."""
    view = LiveView()
    live = Live(view, console=console, auto_refresh=False)

    def update(packet: Packet) -> None:
        view(packet)
        if live.is_started and packet.name in ("ACTION", "HOUSEKEEPING"):
            live.refresh()
        elif not console.is_terminal and severity(packet) and packet["event"] != "MODE_CHANGED":
            console.print(event_line(packet, station.session.ids), soft_wrap=True)

    station.listeners.append(update)
    try:
        show_deck(view, station)
        if console.is_terminal:
            live.start()
        station.status()
        yield view
    finally:
        station.listeners.remove(update)
        live.stop()
