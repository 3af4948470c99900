"""The deck, the attitude and the events, drawn from telemetry as it arrives."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from ground.link import rows
from ground.link.deck import DeckState, named_moves
from ground.link.packets import Packet
from ground.link.wording import cubesat_id, describe_event, severity, utc_text
from ground.plans.file import DISPLACEMENTS
from ground.terminal.deck import LEGEND, draw_deck
from ground.text import printable

EVENT_STYLES = {"info": "", "warning": "yellow", "error": "bold red"}
UNSHOWN_EVENTS = ("MODE_CHANGED", "DECK_NAMED")

_REDRAWING = ("DECK_LOADED", "REQUEST_LOADED", "CELL_DEAD", "STUCK", "DROPPED")
_EVENTS_SHOWN = 6
_STEPS_CHARTED = 30
_AXES = ("roll", "pitch", "yaw")
_LIMITS = {"limit at release": "pointing_limit_urad", "limit in flight": "yaw_limit_urad"}
_BARS = "_.-=+*#"


class LiveView:
    """A listener for a Station, and a renderable for `rich.live.Live`. `now` gives seconds."""

    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self.needs_deck = True
        """True when `show` should be given the deck, because actions alone cannot tell it."""
        self._deck: DeckState | None = None
        self._positions: dict[str, rows.Cell] = {}
        self._released = self._actions = self._announced = 0
        self._stuck: set[str] = set()
        self._gone: set[str] = set()  # since the deck was shown
        self._heard_at = self._shown_at = (0, 0.0)
        self._early: dict[int, Packet] = {}
        self._state: dict[str, int | str] = {}
        self._errors_urad = deque[int](maxlen=_STEPS_CHARTED)
        self._events: list[Packet] = []
        self._last_state: Packet | None = None
        self._now = now
        self._last_packet_s = self._housekeeping_s = now()
        self._lock = threading.RLock()  # Rich draws from a thread of its own.

    def show(self, deck: DeckState) -> None:
        """Start from this state of the deck."""
        with self._lock:
            self._start_from(deck)

    def _start_from(self, deck: DeckState) -> None:
        self._deck, self.needs_deck, self._shown_at = deck, False, self._heard_at
        self._stuck.clear()
        self._gone.clear()
        self._positions = {sat.id: (sat.x, sat.y) for sat in deck.scenario.sats if not sat.layer}
        self._released, self._actions = len(deck.released), deck.actions
        self._announced = deck.actions
        self._early = {n: action for n, action in self._early.items() if n > deck.actions}
        self._catch_up()

    @property
    def is_behind(self) -> bool:
        """Whether an action is missing, so that the deck drawn is not the present one."""
        return self._announced > self._actions

    @property
    def _ids(self) -> list[str]:
        return self._deck.ids if self._deck else []

    def __call__(self, packet: Packet) -> None:
        with self._lock:
            self._last_packet_s = self._now()
            self._take(packet)

    def _take(self, packet: Packet) -> None:
        if packet.name == "STATE":
            self._last_state = packet
        elif packet.name == "HOUSEKEEPING":
            self._state.update(packet.fields)
            self._announced = packet["actions"]
            self._heard_at, self._housekeeping_s = packet.onboard_order, self._now()
        elif packet.name == "ATTITUDE" or (
            packet.name == "ACTION_ATTITUDE" and packet["action"] >= self._actions
        ):
            self._state.update({name: packet[name] for name in packet.fields if "_urad" in name})
            if packet.name == "ACTION_ATTITUDE":
                self._errors_urad.append(self._pointing_urad(""))
        elif packet.name == "ACTION" and packet["action"] > self._actions:
            self._early[packet["action"]] = packet
            self._announced = max(self._announced, packet["action"])
            self._catch_up()
        elif severity(packet) and packet["event"] not in UNSHOWN_EVENTS:
            # A lost record comes late, so the order of arrival is not that of the events.
            events = sorted([*self._events, packet], key=_order_on_board)
            self._events = events[-_EVENTS_SHOWN:]
            if packet["event"] == "DECK_LOADED" and packet.onboard_order > self._shown_at:
                self._deck = None  # its ids are the mission before's
                self._early.clear()
                self._errors_urad.clear()
            elif packet["event"] == "STUCK":
                self._stuck.add(cubesat_id(packet["value"], self._ids))
            self.needs_deck |= packet["event"] in _REDRAWING

    def _catch_up(self) -> None:
        while self._deck and (action := self._early.pop(self._actions + 1, None)):
            self._actions += 1
            self._apply(action, self._deck)

    def _apply(self, action: Packet, deck: DeckState) -> None:
        self._state.update(action.fields)
        if action["kind"] == "STEP":
            if not deck.scenario.platform.three_axes:
                self._errors_urad.append(abs(action["yaw_urad"]))
            for name, way in named_moves(action["moves"], deck.ids).items():
                if name in self._positions:
                    (x, y), (dx, dy) = self._positions[name], DISPLACEMENTS[way]
                    self._positions[name] = (x + dx, y + dy)
        elif action["kind"] == "RELEASE":
            for index in rows.unpack_moves(action["moves"]):
                self._positions.pop(cubesat_id(index, deck.ids), None)
                self._gone.add(cubesat_id(index, deck.ids))
                self._released += 1
        else:
            landed = (sat for sat in deck.scenario.sats if sat.layer == action["layer"])
            self._positions.update({sat.id: (sat.x, sat.y) for sat in landed})

    def __rich__(self) -> RenderableType:
        with self._lock:
            return self._draw()

    def _draw(self) -> RenderableType:
        layout = Table.grid(padding=(0, 3))
        drawing = Text("No deck")
        if self._deck:
            drawing = draw_deck(self._deck.scenario, self._positions, stuck=self._stuck)
        layout.add_row(drawing, self._readings())
        notice = Text("Telemetry is missing: this is not the present deck.", "bold red")
        events = (event_line(event, self._ids) for event in self._events)
        legend = notice if self.is_behind else Text(LEGEND, "dim")
        return Group(Text(printable(self._heading())), layout, legend, *events)

    def _heading(self) -> str:
        boots, time_s = self._heard_at
        time_s += self._now() - self._housekeeping_s
        clock = f"Onboard time {time_s:.0f} s"
        state = self._last_state
        if state and state["boots"] == boots and state["clock"] != "UNSET":
            clock = utc_text(state["boot_utc_s"] + time_s) + " or later" * (
                state["clock"] == "BEHIND"
            )
        heading = f"{clock}; last packet {self._now() - self._last_packet_s:.0f} s ago"
        if not self._deck:
            return heading
        scenario = self._deck.scenario
        groups = (
            [each.id for each in group if each.id not in self._gone] for group in scenario.releases
        )
        following = "+".join(next(filter(None, groups), []))
        if following and scenario.order == "free":
            following = "chosen on board"
        return f"{heading}; next release: {following or 'none'}"

    def _readings(self) -> RenderableType:
        state = self._state
        table = Table.grid(padding=(0, 1))
        table.add_column(style="dim")
        table.add_column(justify="right", no_wrap=True)
        if "mode" not in state:
            return table
        table.add_row("Mode", Text(str(state["mode"]), "bold"))
        if state["reason"] != "NO_CAUSE":
            table.add_row("", Text(str(state["reason"]), "yellow"))
        table.add_row("Steps", str(state["steps"]))
        table.add_row("Released", f"{self._released} of {len(self._ids)}")
        table.add_row("Boots", str(state["boots"]))
        three_axes = "roll_urad" in state and self._deck and self._deck.scenario.platform.three_axes
        if three_axes:
            table.add_row("Pointing, mrad", "")
            table.add_row("  estimated", f"{self._pointing_urad('') / 1000:.3f}")
            table.add_row("  1 sigma", f"{int(state['pointing_sigma_urad']) / 1000:.3f}")
            table.add_row("  predicted", f"{self._pointing_urad('predicted_') / 1000:.3f}")
            for axis in _AXES:
                table.add_row(f"  est. {axis}", f"{int(state[f'{axis}_urad']) / 1000:+.3f}")
        else:
            table.add_row("Yaw, mrad", "")
            table.add_row("  estimated", f"{int(state['yaw_urad']) / 1000:+.3f}")
            table.add_row("  1 sigma", f"{int(state['yaw_sigma_urad']) / 1000:.3f}")
            table.add_row("  predicted", f"{int(state['predicted_yaw_urad']) / 1000:+.3f}")
        for label, name in _LIMITS.items():
            if self._last_state and self._last_state[name]:
                table.add_row(f"  {label}", f"{self._last_state[name] / 1000:.3f}")
        if not state["gyro_ok"]:
            table.add_row("Gyro", Text("failed", "yellow"))
        if not self._errors_urad:
            return table
        peak = max(1, *self._errors_urad)
        bars = "".join(_BARS[error * (len(_BARS) - 1) // peak] for error in self._errors_urad)
        what = "error" if three_axes else "|yaw|"
        return Group(table, Text(bars, "cyan"), Text(f"est. {what}, # = {peak / 1000:.3f}", "dim"))

    def _pointing_urad(self, prefix: str) -> int:
        parts = (int(self._state.get(f"{prefix}{axis}_urad", 0)) for axis in _AXES)
        return round(math.hypot(*parts))


def _order_on_board(event: Packet) -> tuple[tuple[int, float], int]:
    return event.onboard_order, event.sequence_count


def event_line(event: Packet, ids: Sequence[str]) -> Text:
    text = printable(describe_event(event, ids))
    return Text(f"{event.time_s:9.1f} s  {text}", EVENT_STYLES[severity(event) or "info"])
