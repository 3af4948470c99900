"""The deck, the yaw and the events, drawn from telemetry as it arrives."""

from collections import deque
from collections.abc import Sequence

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from ground.link import rows
from ground.link.deck import DeckState, named_moves
from ground.link.packets import Packet
from ground.link.wording import cubesat_id, describe_event, severity
from ground.plans.file import DISPLACEMENTS
from ground.terminal.deck import LEGEND, draw_deck
from ground.text import printable

EVENT_STYLES = {"info": "", "warning": "yellow", "error": "bold red"}

_EVENTS_SHOWN = 6
_STEPS_CHARTED = 30
_BARS = "_.-=+*#"


class LiveView:
    """A listener for a Station, and a renderable for `rich.live.Live`."""

    def __init__(self) -> None:
        self.needs_deck = True
        """True when `show` should be given the deck, because actions alone cannot tell it."""
        self._deck: DeckState | None = None
        self._positions: dict[str, rows.Cell] = {}
        self._released = self._actions = self._announced = 0
        self._early: dict[int, Packet] = {}
        self._state: dict[str, int | str] = {}
        self._yaws_urad = deque[int](maxlen=_STEPS_CHARTED)
        self._events = deque[Packet](maxlen=_EVENTS_SHOWN)

    def show(self, deck: DeckState) -> None:
        """Start from this state of the deck."""
        self._deck, self.needs_deck = deck, False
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
        if packet.name == "HOUSEKEEPING":
            self._state.update(packet.fields)
            self._announced = packet["actions"]
        elif packet.name == "ACTION" and packet["action"] > self._actions:
            self._early[packet["action"]] = packet
            self._announced = max(self._announced, packet["action"])
            self._catch_up()
        elif severity(packet) and packet["event"] != "MODE_CHANGED":
            self._events.append(packet)
            if packet["event"] == "DECK_LOADED":
                self._early.clear()
            self.needs_deck |= packet["event"] in ("DECK_LOADED", "REQUEST_LOADED", "CELL_DEAD")

    def _catch_up(self) -> None:
        while self._deck and (action := self._early.pop(self._actions + 1, None)):
            self._actions += 1
            self._apply(action, self._deck)

    def _apply(self, action: Packet, deck: DeckState) -> None:
        self._state.update(action.fields)
        if action["kind"] == "STEP":
            self._yaws_urad.append(action["yaw_urad"])
            for name, way in named_moves(action["moves"], deck.ids).items():
                if name in self._positions:
                    (x, y), (dx, dy) = self._positions[name], DISPLACEMENTS[way]
                    self._positions[name] = (x + dx, y + dy)
        elif action["kind"] == "RELEASE":
            for index in rows.unpack_moves(action["moves"]):
                self._positions.pop(cubesat_id(index, deck.ids), None)
                self._released += 1
        else:
            landed = (sat for sat in deck.scenario.sats if sat.layer == action["layer"])
            self._positions.update({sat.id: (sat.x, sat.y) for sat in landed})

    def __rich__(self) -> RenderableType:
        layout = Table.grid(padding=(0, 3))
        drawing = draw_deck(self._deck.scenario, self._positions) if self._deck else Text("No deck")
        layout.add_row(drawing, self._readings())
        notice = Text("Telemetry is missing: this is not the present deck.", "bold red")
        events = (event_line(event, self._ids) for event in self._events)
        return Group(layout, notice if self.is_behind else Text(LEGEND, "dim"), *events)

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
        table.add_row("Yaw, mrad", f"{int(state['yaw_urad']) / 1000:+.3f}")
        table.add_row("  1 sigma", f"{int(state['yaw_sigma_urad']) / 1000:.3f}")
        table.add_row("  predicted", f"{int(state['predicted_yaw_urad']) / 1000:+.3f}")
        if not state["gyro_ok"]:
            table.add_row("Gyro", Text("failed", "yellow"))
        if not self._yaws_urad:
            return table
        peak = max(1, *map(abs, self._yaws_urad))
        bars = "".join(_BARS[abs(yaw) * (len(_BARS) - 1) // peak] for yaw in self._yaws_urad)
        return Group(
            table, Text(bars, "cyan"), Text(f"|yaw| by step, # = {peak / 1000:.3f}", "dim")
        )


def event_line(event: Packet, ids: Sequence[str]) -> Text:
    text = printable(describe_event(event, ids))
    return Text(f"{event.time_s:9.1f} s  {text}", EVENT_STYLES[severity(event) or "info"])
