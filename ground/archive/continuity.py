"""Gaps and reboots, told from sequence counts, onboard time and the boot count."""

from collections import Counter
from collections.abc import Callable
from itertools import accumulate, pairwise

from fsw.dictionary.codes import LIVE_APID, RECORD_APID
from ground.archive.boots import Boot, Run, missing_between, sort_into_boots
from ground.link.packets import SEQUENCE_COUNTS, Packet
from ground.text import counted

Notify = Callable[[int, str, str], None]
"""Takes the frame, the kind of a finding and its description."""


class Continuity:
    """Takes telemetry without duplicates in any order, and judges it as a whole in `settle`."""

    def __init__(self, notify: Notify) -> None:
        self._notify = notify
        self.counts = Counter[str]()
        """"missing": packets lost for good. "recovered": records that were asked for again."""
        self.runs: list[Run] = []
        self._open: dict[int, int] = {}  # by APID, the index of its latest run
        self._boots: int | None = None
        self._runs_marked = 0

    def mark(self, boots: int) -> None:
        """Note housekeeping, even a duplicate: it tells which boot the file has come to."""
        for run in self.runs[self._runs_marked :]:
            run.amid = self._boots, boots
        self._boots, self._runs_marked = boots, len(self.runs)

    def add(self, packet: Packet, frame: int, unix_time_s: float | None) -> int:
        """Returns the index of the packet's run."""
        index = self._open.get(packet.apid)
        if index is None or not self.runs[index].extend(packet):
            run = Run.of(packet, frame, unix_time_s)
            if index is not None:
                last = self.runs[index]
                run.direction = 1 if (run.start_s, run.count) > (last.end_s, last.count) else -1
            index = self._open[packet.apid] = len(self.runs)
            self.runs.append(run)
        return index

    def settle(self) -> list[int]:
        """Report on the runs and forget them. Returns the place of each one's boot, from 0."""
        places: dict[int, int] = {}
        for place, boot in enumerate(sort_into_boots(self.runs)):
            places |= {id(run): place for run in boot.runs}
            if place:
                number = f" (boot {boot.number})" if boot.number else ""
                frame = min(run.frame for run in boot.runs)
                self._notify(frame, "reboot", "the computer restarted" + number)
            self._report_gaps(boot, from_zero=place > 0)
        runs, self.runs, self._open, self._runs_marked = self.runs, [], {}, 0
        return [places[id(run)] for run in runs]

    def _report_gaps(self, boot: Boot, from_zero: bool) -> None:
        records, live = boot.streams[RECORD_APID], boot.streams[LIVE_APID]
        for runs in filter(None, boot.streams.values()):
            if from_zero:
                self._lost(runs[0].frame, runs[0].apid, 0, runs[0].count)
            for earlier, later in pairwise(runs):
                lost = missing_between(earlier, later)
                self._lost(later.frame, later.apid, earlier.next_count, lost)
        announcing = next((run for run in reversed(live) if run.next_record is not None), None)
        if announcing and (records or from_zero):
            expected = records[-1].next_count if records else 0
            lost = ((announcing.next_record or 0) - expected) % SEQUENCE_COUNTS
            if lost < SEQUENCE_COUNTS // 2:
                self._lost(announcing.frame, RECORD_APID, expected, lost)
        # Live packets are never sent again, so if they are out of order, the file is.
        is_in_order = all(a.frame < b.frame for a, b in pairwise(live))
        if is_in_order and all(run.direction >= 0 or run.length == 1 for run in boot.runs):
            self._report_recovered(records)

    def _report_recovered(self, records: list[Run]) -> None:
        frames = [run.frame for run in records]
        before = accumulate(frames, min)
        after = reversed(list(accumulate(reversed(frames), min)))
        for run, earlier, later in zip(records, before, after, strict=True):
            if max(earlier, later) < run.frame:
                self.counts["recovered"] += run.length
                what = f"{counted(run.length, 'record')} from sequence count {run.count}"
                self._notify(later, "gap", f"{what} missing at first, and heard later")

    def _lost(self, frame: int, apid: int, first_count: int, lost: int) -> None:
        if lost:
            self.counts["missing"] += lost
            what = counted(lost, "record" if apid == RECORD_APID else "live packet")
            where = "" if apid in (LIVE_APID, RECORD_APID) else f" of APID {apid:#x}"
            self._notify(frame, "gap", f"{what}{where} missing, from sequence count {first_count}")
