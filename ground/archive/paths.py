"""Whether the planned and the flown paths in a capture are whole."""

from ground.archive.continuity import Notify
from ground.link.packets import Packet
from ground.link.parts import Parts
from ground.link.wording import spans

_MOST_HOLES = 10_000


class Paths:
    """Reports each plan, and each mission's run of actions, that lacks a part."""

    def __init__(self, notify: Notify) -> None:
        self._notify = notify
        self.whole_plans = 0
        self._plan = Parts.of_plan()
        self._last_action = 0
        self._holes: set[int] = set()
        self._began = (0, 0.0)

    def add(self, packet: Packet) -> None:
        if packet.name in ("PLAN_SUMMARY", "PLAN_STEP"):
            if self._plan.starts_another(packet):
                self._close_plan()
            self._plan.add(packet)
        elif "boots" in packet.fields:
            order = (packet["boots"], packet.time_s or 0.0)
            if packet.fields.get("event") == "DECK_LOADED":
                self._close_mission()
                self._began = order
            elif order >= self._began:  # a replay can reach back into the mission before
                self._note_actions(packet)

    def finish(self) -> None:
        self._close_plan()
        self._close_mission()

    def _note_actions(self, packet: Packet) -> None:
        done = packet["action"] if packet.name == "ACTION" else packet["actions"]
        if done > self._last_action:
            room = _MOST_HOLES - len(self._holes)
            self._holes.update(range(self._last_action + 1, done + 1)[:room])
            self._last_action = done
        if packet.name == "ACTION":
            self._holes.discard(done)

    def _close_plan(self) -> None:
        if self._plan.whole():
            self.whole_plans += 1
        elif self._plan.identity is not None:
            lacking = spans(self._plan.missing())
            self._notify("incomplete", f"plan {self._plan.identity:04X} lacks part {lacking}")
        self._plan.clear()

    def _close_mission(self) -> None:
        if self._holes:
            lacking = spans(sorted(self._holes))
            self._notify("incomplete", f"the path flown lacks action {lacking}")
        self._last_action, self._holes = 0, set()
