"""The station's results for the terminal."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from ground.link.deck import DeckState, OtherDeckError
from ground.link.errors import CommandRejectedError, NoAnswerError
from ground.link.packets import Packet
from ground.link.rows import Cell
from ground.link.wording import cubesat_id, severity
from ground.scenario import Scenario
from ground.station.client import Station
from ground.station.operations.arming import Time
from ground.station.operations.review import Review, Terms
from ground.station.screen.live import UNSHOWN_EVENTS, LiveView, event_line
from ground.station.state.sensors import Sensors
from ground.station.state.snapshot import GUARDS
from ground.station.state.status import Status
from ground.terminal.deck import LEGEND, draw_deck
from ground.terminal.summary import print_figures, print_replay
from ground.text import counted, printable

_MOST_RELEASES_NAMED = 12
_ON_BROKEN = {
    "hold": "hold",
    "skip_release": "skip its whole release, and fly on",
    "skip_target": "skip it alone, and fly on",
}
_NO_IDS = "not known here: give `identify` the scenario that was loaded"
_CLOCKS = {"UNSET": "", "CORRELATED": "", "BEHIND": " or later: a reset lost time; use `clock`"}

_Rows = dict[str, str | list[str]]


def print_status(console: Console, status: Status) -> None:
    def when(seconds: float) -> str:
        if not status.boot_utc:
            return f"{seconds:.0f} s"
        utc = datetime.fromisoformat(status.boot_utc) + timedelta(seconds=seconds)
        return f"{seconds:.0f} s, {utc:%Y-%m-%dT%H:%M:%S}Z{_CLOCKS.get(status.clock, '')}"

    rows: _Rows = {
        "Mode": status.mode + (f": {status.cause}" if status.cause else ""),
        "Figures": status.figures,
        "Way on": status.ways_on,
        "Ids": "" if status.has_ids else _NO_IDS,
        "Armed": _describe_arming(status),
        "At rest": status.waiting,
        "Clock": f"boot {status.boots}, {when(status.time_s)}",
        "No move before": when(status.start_s) if status.start_s else "",
        "No release before": when(status.release_s) if status.release_s else "",
        "Flown": counted(status.steps, "step"),
        "Pending": counted(status.pending, "target"),
        **_attitude_rows(status),
        "Gyro": "" if status.gyro_ok else "failed, so the estimate follows the model alone",
        "Flash": "" if status.flash_ok else "the last write failed",
        "Crash": status.crash and f"this boot followed an error in the program: {status.crash}",
        "Lacks": "; ".join(GUARDS[name] for name in status.lacks),
    }
    if status.mode in ("READY", "ARMED", "EXECUTING", "PAUSED") and status.plan_steps:
        progress = f"at step {status.plan_step} of {status.plan_steps}"
        is_over = status.plan_status == "OVER_YAW_LIMIT"
        rows["Plan"] = (
            f"{status.plan_checksum:04X}, {'over the yaw limit' if is_over else progress}"
        )
    _print_rows(console, rows)


def _describe_arming(status: Status) -> str:
    text = {"LEG": "one leg", "MISSION": "the whole mission"}.get(status.armed, "")
    if status.carry_on and not status.flash_ok:
        return f"{text}; until the flash works again, a reset could set it going"
    return text


def _attitude_rows(status: Status) -> dict[str, str]:
    if status.pointing_mrad is None:
        return {
            "Yaw": f"estimated {status.yaw_mrad:+.3f} +- {status.yaw_sigma_mrad:.3f} mrad, "
            f"predicted {status.predicted_yaw_mrad:+.3f}"
        }
    return {
        "Pointing error": f"estimated {status.pointing_mrad:.3f} +- "
        f"{status.pointing_sigma_mrad:.3f} mrad, predicted {status.predicted_pointing_mrad:.3f}",
        "Attitude": f"estimated roll {status.roll_mrad:+.3f}, pitch {status.pitch_mrad:+.3f}, "
        f"yaw {status.yaw_mrad:+.3f} mrad",
    }


def print_deck(console: Console, deck: DeckState) -> None:
    print_scenario(console, deck.scenario, deck.released)
    is_numbered = deck.ids == [cubesat_id(index, ()) for index in range(len(deck.ids))]
    _print_rows(console, {"In the way": ", ".join(deck.in_the_way), "Ids": _NO_IDS * is_numbered})


def print_scenario(console: Console, scenario: Scenario, released: Sequence[str] = ()) -> None:
    console.print(draw_deck(scenario))
    console.print(Text(LEGEND, "dim"))
    rows = {
        f"Layer {layer}": ", ".join(sat.id for sat in scenario.sats if sat.layer == layer)
        for layer in scenario.stored_layers
    }
    pending = ", ".join(_release_names(scenario))
    rows["Pending, any order" if scenario.order == "free" else "Pending"] = pending or "nothing"
    rows["Released"] = ", ".join(released)
    rows["Stuck"] = ", ".join(sat.id for sat in scenario.sats if sat.stuck)
    _print_rows(console, rows)


def _release_names(scenario: Scenario) -> list[str]:
    return ["+".join(target.id for target in group) for group in scenario.releases]


def print_review(
    console: Console, review: Review, every_step: bool = False, paper_figures: bool = False
) -> None:
    print_replay(
        console, review.replay, every_step=every_step, paper_figures=paper_figures, in_orbit=True
    )
    _print_rows(console, _terms_rows(review.terms, 0, 0))
    if later := len(review.replay.remaining.releases):
        console.print(f"This is one leg: it leaves {counted(later, 'release')} for later plans.")
    console.print(f"Plan {review.checksum:04X} is verified by the ground.", style="bold green")
    _print_predicted_holds(console, review)


def print_mission(console: Console, review: Review, start: Time, release: Time) -> None:
    """A summary that fits a screen, however long the mission."""
    scenario, terms = review.replay.scenario, review.terms
    names = _release_names(scenario)
    if (hidden := len(names) - _MOST_RELEASES_NAMED) > 1:
        names[_MOST_RELEASES_NAMED - 3 : -3] = [f"({hidden} more: `deck` lists them)"]
    staying = [sat.id for sat in review.replay.remaining.sats]
    if len(staying) > _MOST_RELEASES_NAMED:
        staying[_MOST_RELEASES_NAMED:] = [f"and {len(staying) - _MOST_RELEASES_NAMED} more"]
    rows = {
        "To release": f"{len(terms.targets)} of {counted(len(scenario.sats), 'CubeSat')} aboard, "
        f"in {counted(len(scenario.releases), 'release')}",
        "Order": ", ".join(names),
        "Staying": ", ".join(staying),
        **_terms_rows(terms, start, release),
        "After a reset": "carry on" if terms.carry_on else "hold",
        "Broken target": _ON_BROKEN[terms.on_broken],
    }
    _print_rows(console, rows)
    print_figures(console, review.replay, in_orbit=True)
    _print_predicted_holds(console, review)


def _print_predicted_holds(console: Console, review: Review) -> None:
    for warning in review.predicted_holds:
        console.print(printable(warning), style="bold red", soft_wrap=True)


def _terms_rows(terms: Terms, start: Time, release: Time) -> dict[str, str]:
    def limit(name: str) -> str:
        return f"{terms.parameters[name] / 1000:g} mrad" if terms.parameters[name] else "none"

    def when(moment: Time) -> str:
        if isinstance(moment, datetime):
            return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S}Z"
        return f"{moment} s on board" if moment else ""

    limits = f"in flight {limit('yaw_limit_urad')}, at release {limit('pointing_limit_urad')}"
    if sigmas := terms.parameters.get("pointing_sigmas"):
        limits += f", with a margin of {sigmas} sigma"
    return {
        "Limits": limits,
        "No move before": when(start or terms.start_s),
        "No release before": when(release or terms.release_s),
        "Warning": "" if terms.is_own_request else "this request is not the one sent from here",
    }


def print_sensors(console: Console, sensors: Sensors) -> None:
    def mark(cell: Cell) -> Text:
        is_occupied = cell in sensors.occupied
        sign = "#" if is_occupied else "."
        if cell in sensors.masked:
            return Text(f"({sign})", "dim")
        return Text(f"!{sign}!", "bold red") if cell in differing else Text(f" {sign} ")

    differing = sorted({*sensors.occupied} ^ {*sensors.expected})
    for y in reversed(range(sensors.height)):
        console.print(Text.assemble(f"{y:>2} ", *(mark((x, y)) for x in range(sensors.width))))
    console.print("   " + "".join(f"{x:^3}" for x in range(sensors.width)), style="dim")
    expected = "before the action" if sensors.in_doubt else "expected"
    console.print(f"# reads occupied  ! not as {expected}  ( ) masked", style="dim")
    doubted = f"{sensors.in_doubt} {', '.join(sensors.in_doubt_ids)}; `settle` says what it did"
    rows = {
        "Stale": "" if sensors.online else "the deck electronics do not answer",
        "Changed" if sensors.in_doubt else "Not as expected": ", ".join(map(str, differing)),
        "Dead": ", ".join(map(str, sensors.dead)),
        "Layers pushed": f"{sensors.layers_pushed}, expected {sensors.layers_expected}"
        + " (masked)" * sensors.pusher_masked,
        "In doubt": sensors.in_doubt and doubted,
    }
    _print_rows(console, rows)


def _print_rows(console: Console, rows: Mapping[str, str | list[str]]) -> None:
    """A list gets a line for each of its entries."""
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold")
    table.add_column(overflow="fold")
    for label, content in rows.items():
        lines = filter(None, [content] if isinstance(content, str) else content)
        for number, line in enumerate(lines):
            table.add_row("" if number else label, Text(printable(line)))
    if table.rows:
        console.print(table)


def show_deck(view: LiveView, station: Station) -> None:
    """Give the view the present deck, if the spacecraft has one and the link has room for it."""
    if not station.session.is_crowded:
        with suppress(CommandRejectedError, NoAnswerError, OtherDeckError):
            view.show(station.deck())


@contextmanager
def following(station: Station, console: Console) -> Iterator[LiveView]:
    """Show the flight while the block runs: live on a terminal, and otherwise as event lines."""
    view = LiveView(station.session.transport.now)
    live = Live(view, console=console, refresh_per_second=1)  # so that a silence shows

    def update(packet: Packet) -> None:
        view(packet)
        if live.is_started and packet.name in ("ACTION", "HOUSEKEEPING"):
            live.refresh()
        elif not console.is_terminal and severity(packet) and packet["event"] not in UNSHOWN_EVENTS:
            console.print(event_line(packet, station.session.ids), soft_wrap=True)

    station.listeners.append(update)
    try:
        station.status()
        show_deck(view, station)
        if console.is_terminal:
            live.start(refresh=True)
        yield view
    finally:
        station.listeners.remove(update)
        live.stop()
