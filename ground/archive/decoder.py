"""Decoding a capture as a stream, and accounting for everything that is wrong with it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ground.archive.capture import Captured
from ground.archive.continuity import Continuity
from ground.archive.paths import Paths
from ground.link.packets import DamagedPacketError, Packet, UnknownPacketError, decode

FINDINGS_KEPT = 100
"""Of each kind. Later ones are only counted, so that memory stays flat."""

FINDING_LABELS = {
    "gap": "gaps",
    "duplicate": "duplicates",
    "reboot": "reboots",
    "damaged": "damaged_frames",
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


class Decoder:
    """Run `decode` to its end, then read `summary`."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []
        self._frames = 0
        self._by_name = Counter[str]()
        self._by_kind = Counter[str]()
        self._continuity = Continuity(self._notify)
        self._paths = Paths(self._notify)

    def decode(self, frames: Iterable[Captured]) -> Iterator[Decoded]:
        """Yield every command, and every telemetry packet but duplicates."""
        for self._frames, (data, unix_time_s) in enumerate(frames, start=1):
            try:
                packet = decode(data)
            except DamagedPacketError as error:
                self._notify("damaged", f"{error}; it starts {data[:8].hex(' ') or 'empty'}")
                continue
            except UnknownPacketError as error:
                self._notify("unknown", str(error))
                continue
            if not packet.is_command:
                if not self._continuity.is_new(packet):
                    continue
                self._paths.add(packet)
            self._by_name[packet.name] += 1
            yield Decoded(self._frames, unix_time_s, packet)
        self._continuity.finish()
        self._paths.finish()

    def summary(self) -> dict[str, Any]:
        return {
            "frames": self._frames,
            "packets": self._by_name.total(),
            **{label: self._by_kind[kind] for kind, label in FINDING_LABELS.items()},
            "missing_packets": self._continuity.counts["missing"],
            "recovered_packets": self._continuity.counts["recovered"],
            "whole_plans": self._paths.whole_plans,
            "by_name": dict(sorted(self._by_name.items())),
            "findings": [finding._asdict() for finding in self.findings],
        }

    def _notify(self, kind: str, text: str) -> None:
        self._by_kind[kind] += 1
        if self._by_kind[kind] <= FINDINGS_KEPT:
            self.findings.append(Finding(self._frames, kind, text))
