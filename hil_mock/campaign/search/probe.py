"""A bench that stops at each point of a flight where something could strike."""

import functools
import heapq
import itertools
import math
from collections import Counter
from collections.abc import Callable
from typing import Literal, NamedTuple

from fsw.model.capacity import Capacity
from fsw.program import Program
from ground.link import kiss, packets
from ground.link.keys import Key, key_bytes
from ground.scenario import to_flight
from hil_mock.bench import Bench, Mishap, Write
from hil_mock.campaign.search.illusions import shows_another_outcome
from hil_mock.campaign.search.missions import SmallMission
from hil_mock.faults import Incident, IncidentKind
from hil_mock.flight import Flight
from hil_mock.hardware.motion import Moves
from hil_mock.rigs.computer import Outputs
from hil_mock.rigs.witness import is_query

_KEY = Key(1, bytes(32))  # It guards nothing outside this process.
_MOST_STEPS = 12
_WAIT_POINTS_S = (1, 16, 128)  # into a time in which nothing happens

Where = Literal[
    "write",  # The computer is in a flash call.
    "frame",  # A frame is on its way to the deck electronics.
    "drives",  # They are about to begin an action.
    "action",  # One is under way.
    "wait",
    "between",  # A pass has written or sent something, or has seen an action end.
    "request",  # The operator has reviewed something, or is about to send a command.
    "answer",  # That command has completed.
]


class Point(NamedTuple):
    name: str
    where: Where


class Probe(Bench[Program]):
    """One flight of a mission. `visit` is called at each point, and may strike there."""

    def __init__(self, mission: SmallMission, visit: Callable[[Point], None]) -> None:
        scenario, platform = mission.scenario, mission.scenario.platform
        sizes = (platform.width, platform.height, len(scenario.sats), _MOST_STEPS)
        super().__init__(
            to_flight(scenario),
            lambda hardware: Program(hardware, Capacity(*sizes), key_bytes(_KEY)),
            mission.faults,
        )
        self.mission = mission
        self.flight = Flight(self, scenario, _KEY, mission.parameters, mission.orders)
        self.write = Write(0, b"")  # the newest
        self.mishap: Mishap | None = None  # that a strike gives that write
        self.action: tuple[str, Moves] = ("", {})  # the newest: its kind, and who is to move how
        self.in_next_actions: list[Callable[[], object]] = []  # One strikes early in each.
        self.reset_revives_flash = self.has_been_fooled = self._has_begun = False
        self.story: list[tuple[int, str]] = []  # the actions and strikes, with their times
        self._visit = visit
        self._counts = Counter[str]()
        self._timers: list[tuple[int, int, Callable[[], object]]] = []
        self._order = itertools.count()
        self._reached: list[Point] = []  # visited once the pass is over
        self._last_frame = self._last_command = b""
        self._actions_seen = self._happenings = 0
        self._unanswered: dict[int, str] = {}
        self.plant.before_action = self._before_action
        self.flight.operator.after_review = self._after_review
        self.watch_writes(self._before_write)

    def later(self, delay_ms: int, then: Callable[[], object]) -> None:
        heapq.heappush(self._timers, (self.plant.now_ms + delay_ms, next(self._order), then))

    def suffer(self, kind: IncidentKind, amount: int = 1) -> None:
        self._incidents.strike_now(Incident(kind, amount=amount), self)

    def reset(self, by_watchdog: bool = False) -> None:
        super().reset(by_watchdog)
        if self.reset_revives_flash:
            self.reset_revives_flash = False
            self._incidents.end("flash_failure")

    def send(self, data: bytes) -> None:
        for frame in kiss.Deframer().feed(data):
            if not is_query(frame) and frame != self._last_command:
                self._last_command, name = frame, self._numbered(packets.decode(frame).name)
                self._stop_at(Point(f"{name}.before", "request"))
                self._unanswered[len(self.flight.witness.commands)] = name
        super().send(data)

    def restart_waits(self) -> None:
        """Something has happened, so a wait begins anew."""
        self._happenings = happenings = self._happenings + 1

        def stop_if_quiet(seconds: int) -> None:
            if self._happenings == happenings and self.plant.busy_until_ms is None:
                self._counts["wait"] += seconds == _WAIT_POINTS_S[0]
                self._stop_at(Point(f"wait{self._counts['wait']}.{seconds}s", "wait"))

        for seconds in _WAIT_POINTS_S:
            self.later(1000 * seconds, functools.partial(stop_if_quiet, seconds))

    def _advance(self, deadline_ms: int) -> None:
        self._stop_if_reached()
        if self._timers:
            deadline_ms = min(deadline_ms, self._timers[0][0])
        if deadline_ms > self.plant.now_ms:
            super()._advance(deadline_ms)
        self._notice_action()
        self.has_been_fooled = self.has_been_fooled or shows_another_outcome(
            self.flight, self.action[1]
        )
        self._notice_answers()
        self._stop_if_reached()
        while self._timers and self._timers[0][0] <= self.plant.now_ms:
            heapq.heappop(self._timers)[2]()

    def _end_pass(self, outputs: Outputs, sleep_ms: int) -> None:
        if outputs.deck and outputs.deck != self._last_frame:
            self._last_frame, name = outputs.deck, self._numbered("frame")
            self._stop_at(Point(name, "frame"))
            self._reached.append(Point(f"{name}.taken", "between"))
        elif outputs.flash_writes and self.write.is_to_journal:
            self._reached.append(Point(f"write{self._counts['write']}.done", "between"))
        super()._end_pass(outputs, sleep_ms)

    def _before_write(self, write: Write) -> Mishap | None:
        self.write, self.mishap = write, None
        self._stop_at(Point(self._numbered("write"), "write"))
        return self.mishap

    def _before_action(self, kind: str, moves: Moves) -> None:
        self.action = kind, moves
        name = self._numbered(kind)
        self.story.append((self.plant.now_ms, f"{name} of CubeSats {list(moves)}"))
        self._stop_at(Point(name, "drives"))

    def _after_review(self) -> None:
        self._stop_at(Point(self._numbered("review"), "request"))

    def _notice_action(self) -> None:
        plant, kind = self.plant, self.action[0]
        if len(plant.action_starts_ms) == self._actions_seen or plant.busy_until_ms is None:
            return
        self._actions_seen = len(plant.action_starts_ms)
        name, duration_ms = f"{kind}{self._counts[kind]}", plant.busy_until_ms - plant.now_ms
        if self.in_next_actions:
            self.later(duration_ms // 4, self.in_next_actions.pop())
        self._reached.append(Point(f"{name}.start", "action"))
        self.later(duration_ms // 2, lambda: self._stop_at(Point(f"{name}.middle", "action")))
        self.later(duration_ms - 1, lambda: self._stop_at(Point(f"{name}.end", "action")))
        self.later(duration_ms, lambda: self._reached.append(Point(f"{name}.done", "between")))

    def _notice_answers(self) -> None:
        commands = self.flight.witness.commands
        for number in [n for n in self._unanswered if n < len(commands)]:
            if commands[number].completed_ms < math.inf:
                self._reached.append(Point(f"{self._unanswered.pop(number)}.done", "answer"))

    def _stop_if_reached(self) -> None:
        """Points that fall together are one, under the name of the last."""
        if self._reached:
            point = self._reached[-1]
            self._reached.clear()
            self.restart_waits()
            self._stop_at(point)

    def _stop_at(self, point: Point) -> None:
        self._has_begun |= point.name == self.mission.first_point
        if self._has_begun and not self.flight.operator.has_finished:
            self._visit(point)

    def _numbered(self, name: str) -> str:
        self._counts[name] += 1
        return f"{name}{self._counts[name]}"
