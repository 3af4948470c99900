"""Gaps, duplicates and reboots, told from sequence counts, onboard time and the boot count."""

from collections import Counter
from collections.abc import Callable

from fsw.dictionary.codes import LIVE_APID, RECORD_APID
from ground.link.packets import SEQUENCE_COUNTS, Packet
from ground.text import counted

Notify = Callable[[str, str], None]
"""Takes the kind of a finding and its description."""

_STREAM_NAMES = {LIVE_APID: "live packet", RECORD_APID: "record"}


class _Stream:
    """One APID during one boot."""

    def __init__(self, first_count: int | None) -> None:
        self.expected = first_count
        self.time_s = 0.0
        self.heard: set[int] = set()
        self.missing: dict[int, tuple[float, float]] = {}  # by count: the times on either side


class Continuity:
    """Follows telemetry in the order received, in memory bounded by the 14-bit count."""

    def __init__(self, notify: Notify) -> None:
        self._notify = notify
        self.counts = Counter[str]()
        """"missing": packets lost for good so far. "recovered": those that a replay brought."""
        self._boots: int | None = None
        self._next_record: int | None = None
        self._streams = {apid: _Stream(None) for apid in _STREAM_NAMES}
        self._digests: dict[tuple[int, int], int] = {}

    def is_new(self, packet: Packet) -> bool:
        """Take a packet into account. False for a duplicate."""
        count, time_s, digest = packet.sequence_count, packet.time_s or 0.0, hash(packet.raw)
        if self._digests.get((packet.apid, count)) == digest:
            self._notify("duplicate", f"{packet.name} with sequence count {count}")
            return False
        self._digests[packet.apid, count] = digest
        boots = packet.fields.get("boots")
        if self._shows_reboot(packet, boots):
            self.finish()
            self._notify("reboot", "the computer restarted" + (f" (boot {boots})" if boots else ""))
            self._streams = {apid: _Stream(0) for apid in _STREAM_NAMES}
            self._boots = None
        self._boots = self._boots if boots is None else boots
        stream = self._streams[packet.apid]
        if _fills_gap(stream, count, time_s):
            del stream.missing[count]
            self.counts.update(missing=-1, recovered=1)
        elif not _is_earlier(stream, count, time_s):  # else a replay from before the file began
            if count != stream.expected:
                self._skip_to(packet.apid, count, time_s)
            stream.missing.pop(count, None)
            stream.expected, stream.time_s = (count + 1) % SEQUENCE_COUNTS, time_s
        stream.heard.add(count)
        self._next_record = packet.fields.get("next_record", self._next_record)
        return True

    def finish(self) -> None:
        """Report the records that housekeeping announced and that never came."""
        expected, announced = self._streams[RECORD_APID].expected, self._next_record
        if expected is not None and announced is not None and _is_ahead(announced, expected):
            self._skip_to(RECORD_APID, announced, 0.0)
        self._next_record = None

    def _shows_reboot(self, packet: Packet, boots: int | None) -> bool:
        stream = self._streams[packet.apid]
        count, time_s = packet.sequence_count, packet.time_s or 0.0
        if boots is not None and self._boots not in (None, boots):
            return True
        if stream.expected in (None, count) and time_s >= stream.time_s:
            return False
        if _fills_gap(stream, count, time_s):
            return False
        if time_s < stream.time_s:  # only records are ever sent late
            return packet.apid == LIVE_APID or count in stream.heard
        is_same_boot = boots is not None and boots == self._boots
        return not is_same_boot and not _is_ahead(count, stream.expected or 0)

    def _skip_to(self, apid: int, count: int, time_s: float) -> None:
        stream = self._streams[apid]
        if stream.expected is None:
            return
        lost = (count - stream.expected) % SEQUENCE_COUNTS
        for each in range(stream.expected, stream.expected + lost):
            stream.missing[each % SEQUENCE_COUNTS] = (stream.time_s, time_s)
        self.counts["missing"] += lost
        what = counted(lost, _STREAM_NAMES[apid])
        self._notify("gap", f"{what} missing, from sequence count {stream.expected}")


def _is_ahead(count: int, expected: int) -> bool:
    return 0 < (count - expected) % SEQUENCE_COUNTS < SEQUENCE_COUNTS // 2


def _is_earlier(stream: _Stream, count: int, time_s: float) -> bool:
    if time_s != stream.time_s or stream.expected in (None, count):
        return time_s < stream.time_s
    return not _is_ahead(count, stream.expected or 0)


def _fills_gap(stream: _Stream, count: int, time_s: float) -> bool:
    times = stream.missing.get(count)
    return times is not None and times[0] <= time_s <= times[1]
