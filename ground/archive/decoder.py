"""Decoding a capture as a stream, and accounting for everything that is wrong with it."""

import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any, NamedTuple

from ground.archive.continuity import Continuity
from ground.archive.nested_packets import Carried
from ground.archive.paths import Paths
from ground.link.framing import Captured
from ground.link.packets import DamagedPacketError, Packet, UnknownPacketError, decode

FINDINGS_KEPT = 100
"""Of each kind. Later ones are only counted, so that memory stays flat."""
_MOST_RUNS = 100_000
"""A file with more breaks in its sequence counts is judged in parts, for the same reason."""

FINDING_LABELS = {
    "gap": "gaps",
    "duplicate": "duplicates",
    "reboot": "reboots",
    "damaged": "damaged_frames",
    "cut": "cut_by_the_capture",
    "unknown": "unknown_packets",
    "incomplete": "incomplete_paths",
}


class Finding(NamedTuple):
    frame: int
    kind: str
    text: str


class Decoded(NamedTuple):
    frame: int
    """Its place in the file, from 1."""
    unix_time_s: float | None
    packet: Packet


class _Heard:
    """Every packet so far. An archive holds one from the log twice, which is no duplicate."""

    def __init__(self, scratch: sqlite3.Connection) -> None:
        self._run = scratch.cursor().execute
        self._run(
            "CREATE TABLE heard (time, hash, carried, PRIMARY KEY (time, hash)) WITHOUT ROWID"
        )

    def is_new(self, packet: Packet, is_carried: bool) -> bool:
        row = (packet.time_s, hash(packet.raw), int(is_carried))
        return self._run("INSERT OR IGNORE INTO heard VALUES (?, ?, ?)", row).rowcount > 0

    def was_only_carried(self, packet: Packet) -> bool:
        update = "UPDATE heard SET carried = 0 WHERE time = ? AND hash = ? AND carried"
        return self._run(update, (packet.time_s, hash(packet.raw))).rowcount > 0


class Decoder:
    """Run `decode` to its end, then read `summary`."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []
        self._frames = 0
        self._by_name = Counter[str]()
        self._by_kind = Counter[str]()
        self._continuity = Continuity(self._notify)
        self._whole_plans = 0

    def decode(self, frames: Iterable[Captured]) -> Iterator[Decoded]:
        """Yield every command, and every telemetry packet but duplicates, in the file's order."""
        # What grows with the file goes to a temporary one, which SQLite deletes.
        with closing(sqlite3.connect("", check_same_thread=False)) as scratch:
            heard, continuity = _Heard(scratch), self._continuity
            paths = Paths(self._notify, scratch)
            for packet, unix_time_s, is_carried in self._packets(frames):
                if packet.name == "HOUSEKEEPING":
                    continuity.mark(packet["boots"])
                if not packet.is_command:
                    if not heard.is_new(packet, is_carried):
                        if not is_carried and not heard.was_only_carried(packet):
                            text = f"{packet.name} with sequence count {packet.sequence_count}"
                            self._notify(self._frames, "duplicate", text)
                        continue
                    if len(continuity.runs) == _MOST_RUNS:
                        paths.settle(continuity.settle())
                    run = continuity.add(packet, self._frames, unix_time_s)
                    paths.add(packet, self._frames, run)
                self._by_name[packet.name] += 1
                yield Decoded(self._frames, unix_time_s, packet)
            paths.settle(continuity.settle())
        self._whole_plans = paths.whole_plans
        self.findings.sort()

    def summary(self) -> dict[str, Any]:
        return {
            "frames": self._frames,
            "packets": self._by_name.total(),
            **{label: self._by_kind[kind] for kind, label in FINDING_LABELS.items()},
            "missing_packets": self._continuity.counts["missing"],
            "recovered_packets": self._continuity.counts["recovered"],
            "whole_plans": self._whole_plans,
            "by_name": dict(sorted(self._by_name.items())),
            "findings": [finding._asdict() for finding in self.findings],
        }

    def _packets(self, frames: Iterable[Captured]) -> Iterator[tuple[Packet, float | None, bool]]:
        """Each packet, when it was received, and whether another carried it."""
        carried = Carried()
        for self._frames, (data, unix_time_s, foreign, cut) in enumerate(frames, start=1):
            if foreign or cut:
                self._notify(self._frames, "cut" if cut else "unknown", cut or foreign)
                continue
            try:
                packet = decode(data)
            except DamagedPacketError as error:
                text = f"{error}; it starts {data[:8].hex(' ') or 'empty'}"
                self._notify(self._frames, "damaged", text)
            except UnknownPacketError as error:
                self._notify(self._frames, "unknown", str(error))
            else:
                yield packet, unix_time_s, False
                for inner in carried.add(packet):
                    yield inner, unix_time_s, True

    def _notify(self, frame: int, kind: str, text: str) -> None:
        self._by_kind[kind] += 1
        if self._by_kind[kind] <= FINDINGS_KEPT:
            self.findings.append(Finding(frame, kind, text))
