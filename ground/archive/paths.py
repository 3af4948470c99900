"""Whether the planned and the flown paths in a capture are whole, in whatever order they come."""

import sqlite3

from ground.archive.continuity import Notify
from ground.link.packets import Packet
from ground.link.parts import Parts
from ground.link.wording import spans

_MOST_HOLES = 10_000
_MOST_PLANS = 256
_LOAD, _ACTION, _COUNT = range(3)  # what a packet says of the actions


class Paths:
    """Reports each plan, and each mission's run of actions, that lacks a part."""

    def __init__(self, notify: Notify, scratch: sqlite3.Connection) -> None:
        self._notify, self._scratch = notify, scratch
        self.whole_plans = 0
        self._plans: dict[int, tuple[int, Parts]] = {}  # by checksum, with the first frame
        self._latest: int | None = None
        self._seen_whole: set[int] = set()
        scratch.execute("CREATE TABLE progress (run, time_s, kind, done, frame)")

    def add(self, packet: Packet, frame: int, run: int) -> None:
        fields = packet.fields
        if packet.name in ("PLAN_SUMMARY", "PLAN_STEP"):
            self._add_part(packet, frame)
        elif packet.name == "ACTION" or ("boots" in fields and "actions" in fields):
            kind = _LOAD if fields.get("event") == "DECK_LOADED" else _COUNT
            said = (_ACTION, fields["action"]) if "action" in fields else (kind, fields["actions"])
            row = (run, packet.time_s, *said, frame)
            self._scratch.execute("INSERT INTO progress VALUES (?, ?, ?, ?, ?)", row)

    def settle(self, boot_of_run: list[int]) -> None:
        """Report on what was added, and forget it."""
        for checksum in list(self._plans):
            self._close_plan(checksum)
        self._scratch.create_function("boot", 1, boot_of_run.__getitem__)
        query = "SELECT kind, done, frame FROM progress ORDER BY boot(run), time_s, kind DESC"
        last, holes = 0, dict[int, int]()  # each with the frame that showed it
        for kind, done, frame in self._scratch.execute(query):
            if kind == _LOAD:
                self._report(holes)
                last, holes = 0, {}
            elif done > last:
                holes |= dict.fromkeys(range(last + 1, done + 1)[: _MOST_HOLES - len(holes)], frame)
                last = done
            if kind == _ACTION:
                holes.pop(done, None)
        self._report(holes)
        self._scratch.execute("DELETE FROM progress")

    def _add_part(self, packet: Packet, frame: int) -> None:
        checksum = packet["checksum"]
        if (
            checksum != self._latest
            and checksum in self._plans
            and self._plans[checksum][1].whole()
        ):
            self._close_plan(checksum)  # the same plan may be made again
        if checksum not in self._plans:
            if len(self._plans) == _MOST_PLANS:
                self._close_plan(next(iter(self._plans)))
            self._plans[checksum] = frame, Parts.of_plan()
        self._plans[checksum][1].add(packet)
        self._latest = checksum

    def _close_plan(self, checksum: int) -> None:
        frame, plan = self._plans.pop(checksum)
        if plan.whole():
            self.whole_plans += 1
            self._seen_whole.add(checksum)
        elif checksum not in self._seen_whole:
            lacking = spans(plan.missing())
            self._notify(frame, "incomplete", f"plan {checksum:04X} lacks part {lacking}")

    def _report(self, holes: dict[int, int]) -> None:
        if holes:
            text = f"the path flown lacks action {spans(sorted(holes))}"
            self._notify(min(holes.values()), "incomplete", text)
