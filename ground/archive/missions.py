"""An archive's telemetry, sorted into missions. Each begins when a deck is loaded.

Records can come down long after they were made, so they are placed by onboard time.
"""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from fsw.dictionary.codes import RECORD_APID
from ground.archive.nested_packets import Carried
from ground.archive.store import Archive
from ground.link.packets import Packet, decode_known
from ground.link.parts import Parts

Order = tuple[int, float]
"""The boot count, and seconds since that boot."""

_LONGEST_DELAY_S = 30  # of a live packet


class Dump(NamedTuple):
    """The whole deck, as it came down."""

    order: Order
    parts: list[Packet]
    manifest: Packet | None


@dataclass
class ArchivedMission:
    """`records` and `dumps` are in onboard order."""

    began: Order
    loaded_json: str | None = None
    """The scenario that a station sent through this archive as the mission began."""
    records: list[Packet] = field(default_factory=list)
    dumps: list[Dump] = field(default_factory=list)
    actions_done: int = 0


def read_missions(archive: Archive) -> list[ArchivedMission]:
    """Every mission of which the archive holds a deck or an action, oldest first."""
    missions = (mission for era in _eras(archive) for mission in era.missions())
    return [each for each in missions if each.loaded_json or each.dumps or each.actions_done]


def order_of(packet: Packet) -> Order:
    return packet["boots"], packet.time_s or 0.0


@dataclass
class _Load:
    json: str
    earliest: Order
    """The last onboard time heard before it."""
    first_heard: Order | None = None


class _Era:
    """Telemetry over which onboard time only rises. Fresh flash, as in a new `sim`, ends it."""

    def __init__(self) -> None:
        self.loads: list[_Load] = []
        self.latest: Order = (0, 0.0)
        self.heard: dict[bytes, Packet] = {}  # all that has a boot count
        self._dumps: list[Dump] = []
        self._parts = Parts.of_deck()

    def add(self, packet: Packet) -> None:
        if "boots" in packet.fields:
            self.heard[packet.raw] = packet
            self.latest = max(self.latest, order_of(packet))
        elif self.latest[0]:
            self.latest = max(self.latest, (self.latest[0], packet.time_s or 0.0))
        if self.loads and not self.loads[-1].first_heard and packet.apid != RECORD_APID:
            self.loads[-1].first_heard = self.latest if self.latest[0] else None
        if packet.name in ("MANIFEST", "DECK", "CUBESATS"):
            self._parts.add(packet)
            if whole := self._parts.whole():
                self._dumps.append(Dump(self.latest, whole, self._parts.companions.get(0)))
                self._parts.clear()  # the next, even of this revision, may follow a reset

    def missions(self) -> list[ArchivedMission]:
        packets = sorted(self.heard.values(), key=lambda p: (*order_of(p), p.sequence_count))
        missions = self._beginnings(packets)
        starts = [mission.began for mission in missions]
        loads = {order_of(p): p.sequence_count for p in packets if _is_load(p)}
        for packet in packets:
            order = order_of(packet)
            index = bisect_right(starts, order) - 1
            is_older = packet.apid == RECORD_APID and packet.sequence_count < loads.get(order, 0)
            if order == starts[index] and (is_older or actions_done(packet)):
                index = max(index - 1, 0)  # made in the tick of the load, but before it
            mission = missions[index]
            mission.actions_done = max(mission.actions_done, actions_done(packet) or 0)
            if packet.apid == RECORD_APID:
                mission.records.append(packet)
        for dump in self._dumps:
            missions[bisect_right(starts, dump.order) - 1].dumps.append(dump)
        return missions

    def _beginnings(self, packets: list[Packet]) -> list[ArchivedMission]:
        starts = sorted({order_of(p) for p in packets if _is_load(p)})
        missions = {start: ArchivedMission(start) for start in [(0, 0.0), *starts]}
        ends = [*(load.earliest for load in self.loads[1:]), None]
        for load, end in zip(self.loads, ends, strict=False):
            during = [s for s in starts if load.earliest <= s and (end is None or s <= end)]
            during = [start for start in during if not missions[start].loaded_json]
            fresh = [start for start in during if start >= (load.first_heard or start)]
            start = (fresh[:1] or during[-1:] or [load.first_heard or load.earliest])[0]
            missions.setdefault(start, ArchivedMission(start)).loaded_json = load.json
        done, previous = 0, (0, 0.0)
        for packet in packets:  # where the record of a load was lost, the count starts again
            order, said = order_of(packet), actions_done(packet)
            if done and any(previous < start <= order for start in missions):
                done = 0
            elif said == 0 and done > 1 and packet.fields.get("event") == "REQUEST_LOADED":
                missions[order], done = ArchivedMission(order), 0
            done, previous = max(done, said or 0), order
        return [missions[start] for start in sorted(missions)]


def _is_load(packet: Packet) -> bool:
    return packet.fields.get("event") == "DECK_LOADED"


def actions_done(packet: Packet) -> int | None:
    return packet.fields.get("action", packet.fields.get("actions"))


def _eras(archive: Archive) -> Iterator[_Era]:
    era, carried, waiting = _Era(), Carried(), archive.scenarios()
    waiting.sort(key=lambda row: row.after_frame)
    since_load: list[Packet] | None = None  # until housekeeping shows whether the clock went back
    for frame in archive.frames():
        while waiting and waiting[0].after_frame < frame.number:
            for packet in since_load or ():
                era.add(packet)
            era.loads.append(_Load(waiting.pop(0).json, era.latest))
            since_load = []
        if frame.direction != "down" or not (outer := decode_known(frame.data)) or outer.is_command:
            continue
        packets = [outer, *carried.add(outer)]
        is_clock = outer.name in ("HOUSEKEEPING", "STATE")
        if is_clock and _went_back(era, outer, is_loading=since_load is not None):
            ended, era = era, _Era()
            if since_load is not None:
                era.loads.append(_Load(ended.loads.pop().json, era.latest))
            yield ended
        if since_load is not None:
            since_load += packets
            packets, since_load = (since_load, None) if is_clock else ([], since_load)
        for packet in packets:
            era.add(packet)
    for packet in since_load or ():
        era.add(packet)
    era.loads += [_Load(row.json, era.latest) for row in waiting]
    yield era


def _went_back(era: _Era, packet: Packet, is_loading: bool) -> bool:
    boots, time_s = order_of(packet)
    if is_loading:
        return (boots, time_s) < era.latest
    return (boots, time_s + _LONGEST_DELAY_S) < era.latest and packet.raw not in era.heard
