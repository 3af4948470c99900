"""The last mission in an archive, rebuilt from its telemetry as it was flown."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count, takewhile
from pathlib import Path

from ground.archive.store import Archive
from ground.errors import InputError
from ground.link import rows
from ground.link.deck import OtherDeckError, named_moves, read_deck
from ground.link.packets import Packet, decode_known
from ground.link.parts import Parts
from ground.link.wording import cubesat_id, describe_event, severity, spans
from ground.plans.file import PlanFile
from ground.scenario import Scenario, Target, parse_scenario


@dataclass(frozen=True)
class Event:
    """An onboard event. `time_s` counts from the boot, and `step` is the steps done by then."""

    time_s: float
    step: int
    name: str
    severity: str
    text: str


@dataclass(frozen=True)
class Flight:
    """What was flown. If `gaps` says that telemetry is missing, `plan` stops at the first hole."""

    scenario: Scenario
    """The start, with the releases as flown and then those still pending."""
    plan: PlanFile
    predicted_yaw_mrad: list[float | None]
    """By steps done, like the next two. None where telemetry has no value."""
    estimated_yaw_mrad: list[float | None]
    sigma_mrad: list[float | None]
    events: list[Event]
    gaps: list[str]
    separation_speed_m_s: float | None


class _Log:
    """The packets of one mission. Loading another deck starts it again."""

    def __init__(self) -> None:
        self._parts = Parts.of_deck()
        self._loads: set[bytes] = set()
        self._begin(None)

    def _begin(self, load: Packet | None) -> None:
        self._began = _onboard_order(load) if load else (0, 0.0)
        self.actions: dict[int, Packet] = {}
        self.events: dict[bytes, Packet] = {}
        self.decks: dict[int, list[Packet]] = {}  # the newest dump, by actions done
        self.actions_done = 0

    def add(self, packet: Packet) -> None:
        if packet.name in ("DECK", "CUBESATS"):
            self._parts.add(packet)
            if whole := self._parts.whole():
                self.decks[whole[0]["actions"]] = whole
            return
        if packet.fields.get("event") == "DECK_LOADED" and packet.raw not in self._loads:
            self._loads.add(packet.raw)
            self._begin(packet)
        if "boots" not in packet.fields or _onboard_order(packet) < self._began:
            return  # a replay can reach back into the mission before
        if packet.name == "ACTION":
            self.actions.setdefault(packet["action"], packet)
        elif severity(packet):
            self.events[packet.raw] = packet
        done = packet["action"] if packet.name == "ACTION" else packet["actions"]
        self.actions_done = max(self.actions_done, done)

    def missing(self) -> list[int]:
        return [number for number in range(1, self.actions_done + 1) if number not in self.actions]

    def whole_actions(self) -> list[Packet]:
        """The actions before the first hole."""
        return [self.actions[number] for number in takewhile(self.actions.__contains__, count(1))]


def read_flight(path: str | Path) -> Flight:
    """Read the last mission of an archive."""
    log = _Log()
    with Archive(path) as archive:
        stored = archive.last_scenario()
        for frame in archive.frames(after=stored.after_frame if stored else 0):
            if frame.direction == "down" and (packet := decode_known(frame.data)):
                log.add(packet)
    loaded = parse_scenario(json.loads(stored.json), str(path)) if stored else None
    try:
        start, pending = _start_and_pending(log, loaded, path)
    except OtherDeckError:  # loaded later by other means, so without ids
        start, pending = _start_and_pending(log, None, path)
    return _assemble(log, start, pending)


def _onboard_order(packet: Packet) -> tuple[int, float]:
    return packet["boots"], packet.time_s or 0.0


def _start_and_pending(
    log: _Log, loaded: Scenario | None, path: str | Path
) -> tuple[Scenario, Iterable[Iterable[Target]]]:
    first = read_deck(log.decks[0], loaded).scenario if 0 in log.decks else loaded
    if first is None:
        raise InputError(
            f"{path} does not hold the start of a mission, so there is no deck to draw; "
            "`counterpoise decode` shows what it does hold"
        )
    known = len(log.whole_actions())
    dumped_at = [done for done in log.decks if done <= known]
    last = read_deck(log.decks[max(dumped_at)], loaded).scenario if dumped_at else first
    return first, last.releases


def _assemble(log: _Log, start: Scenario, pending: Iterable[Iterable[Target]]) -> Flight:
    ids = start.ids
    missing, actions = log.missing(), log.whole_actions()
    steps, releases, pushes = (
        [action for action in actions if action["kind"] == kind]
        for kind in ("STEP", "RELEASE", "PUSH")
    )
    flown = [[cubesat_id(i, ids) for i in rows.unpack_moves(each["moves"])] for each in releases]
    gone = {name for group in flown for name in group}
    rest = ([target.id for target in group if target.id not in gone] for group in pending)
    steps_after = [0, *(action["steps"] for action in actions)]
    events = [
        Event(
            packet.time_s or 0.0,
            steps_after[min(packet["actions"], len(actions))],
            str(packet["event"]),
            severity(packet) or "info",
            describe_event(packet, ids),
        )
        for packet in sorted(
            log.events.values(), key=lambda event: (*_onboard_order(event), event.sequence_count)
        )
    ]
    return Flight(
        scenario=start.with_releases([*flown, *filter(None, rest)]).replace(order="given"),
        plan=PlanFile(
            steps=tuple(named_moves(step["moves"], ids) for step in steps),
            release_after=tuple(release["steps"] for release in releases),
            push_after=tuple(push["steps"] for push in pushes),
        ),
        predicted_yaw_mrad=_series(start.initial_yaw_mrad, steps, "predicted_yaw_urad"),
        estimated_yaw_mrad=_series(start.initial_yaw_mrad, steps, "yaw_urad"),
        sigma_mrad=_series(None, steps, "yaw_sigma_urad"),
        events=events,
        gaps=[_describe_gap(missing, log.actions_done, len(steps))] if missing else [],
        separation_speed_m_s=releases[-1]["separation_speed_mm_s"] / 1000 if releases else None,
    )


def _series(first_mrad: float | None, steps: list[Packet], field: str) -> list[float | None]:
    return [first_mrad, *(step[field] / 1000 for step in steps)]


def _describe_gap(missing: list[int], done: int, steps_known: int) -> str:
    return (
        f"Of the {done} actions flown, telemetry lacks {spans(missing)}: "
        f"the path is known only up to step {steps_known}."
    )
