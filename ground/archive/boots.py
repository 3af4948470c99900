"""Which boot each packet belongs to, whatever the order in which a file lists them.

Packets with consecutive counts form runs. Within a boot, an APID's counts and onboard times rise
together, so a run that fits between no others of a boot is from another one.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from operator import attrgetter

from ground.link.packets import SEQUENCE_COUNTS, Packet

_REBOOT_COST = 4
"""Where no boot count decides, a reboot must leave this many fewer packets missing."""
_BOOTS_TRIED = 32
_MOST_PACKETS_PER_S = 10  # on average, over a silence long enough for the count to wrap


@dataclass(slots=True)
class Run:
    """Packets of one APID with consecutive counts, heard oldest or newest first."""

    frame: int
    """Where its first packet is in the file."""
    unix_time_s: float | None
    apid: int
    count: int
    length: int
    start_s: float
    end_s: float
    boots: int | None
    next_record: int | None
    direction: int = 0
    """1 or -1: which way onboard time last went, within the run or in coming to it."""
    amid: tuple[int | None, int | None] = (None, None)
    """The boot count of the housekeeping before and after it in the file."""

    @classmethod
    def of(cls, packet: Packet, frame: int, unix_time_s: float | None) -> "Run":
        time_s, fields = packet.time_s or 0.0, packet.fields
        count, boots, announced = (
            packet.sequence_count,
            fields.get("boots"),
            fields.get("next_record"),
        )
        return cls(frame, unix_time_s, packet.apid, count, 1, time_s, time_s, boots, announced)

    @property
    def next_count(self) -> int:
        return (self.count + self.length) % SEQUENCE_COUNTS

    def extend(self, packet: Packet) -> bool:
        """Add the packet, if it is the next at either end."""
        count, time_s, fields = packet.sequence_count, packet.time_s or 0.0, packet.fields
        boots = fields.get("boots", self.boots)
        if self.boots not in (None, boots):
            return False
        if count == self.next_count and time_s >= self.end_s:
            self.end_s, self.direction = time_s, 1
            self.next_record = fields.get("next_record", self.next_record)
        elif (
            count == (self.count - 1) % SEQUENCE_COUNTS
            and time_s <= self.start_s
            and self.direction < 1
        ):
            self.count, self.start_s, self.direction = count, time_s, -1
            if self.next_record is None:
                self.next_record = fields.get("next_record")
        else:
            return False
        self.length, self.boots = self.length + 1, boots
        return True


@dataclass(eq=False)
class Boot:
    """`number` is None if no packet told it. `streams` holds each APID's runs in onboard order."""

    number: int | None
    streams: dict[int, list[Run]] = field(default_factory=lambda: defaultdict(list))

    @property
    def runs(self) -> list[Run]:
        return [run for runs in self.streams.values() for run in runs]

    def place(self, run: Run) -> tuple[int, int] | None:
        """The packets missing next to the run, and its index; None if it cannot fit."""
        runs = self.streams.get(run.apid)
        if not runs:
            return run.count, 0
        first = bisect_left(runs, run.end_s, key=attrgetter("start_s"))
        last = bisect_right(runs, run.start_s, key=attrgetter("end_s"))
        places = []
        for index in range(max(first, last - _BOOTS_TRIED), last + 1):  # several if times tie
            row = [*runs[max(index - 1, 0) : index], run, *runs[index : index + 1]]
            gaps = [missing_between(*pair) for pair in pairwise(row)]
            fills = len(row) == 3 and sum(gaps) + run.length == missing_between(row[0], row[2])
            if fills or all(_may_follow(*pair) for pair in pairwise(row)):
                places.append((min(gaps), index))
        return min(places, default=None)

    def add(self, run: Run) -> bool:
        if place := self.place(run):
            self.streams[run.apid].insert(place[1], run)
        return place is not None


def missing_between(earlier: Run, later: Run) -> int:
    return (later.count - earlier.next_count) % SEQUENCE_COUNTS


def sort_into_boots(runs: list[Run]) -> list[Boot]:
    """The boots, oldest first. `runs` are in the order of the file."""
    is_newest_first = sum(run.direction * run.length for run in runs) < -2
    runs = runs[::-1] if is_newest_first else runs
    if all(run.unix_time_s for run in runs):
        runs = sorted(runs, key=lambda run: run.unix_time_s or 0.0)
    boots: list[Boot] = []
    homes: list[Boot | None] = [None] * len(runs)
    for index, run in enumerate(runs):
        if run.boots is not None:
            homes[index] = _home_numbered(run.boots, run, boots) or _new_boot(run, boots)
    for index, run in enumerate(runs):  # before any guess can take their places
        if run.boots is None and run.amid[0] is not None and run.amid[0] == run.amid[1]:
            homes[index] = _home_numbered(run.amid[0], run, boots)
    following, ahead = list[Boot | None](), None
    for home in reversed(homes):
        following.append(ahead := home or ahead)
    previous = None
    for index, (run, ahead) in enumerate(zip(runs, reversed(following), strict=True)):
        previous = homes[index] = homes[index] or _likeliest_home(run, previous, ahead, boots)
    boots = [boot for boot in dict.fromkeys(homes) if boot]
    for boot in [boot for boot in boots if boot.number is None]:
        if any(_absorbs(other, boot) for other in boots[:_BOOTS_TRIED] if other is not boot):
            boots.remove(boot)
    if len({boot.number for boot in boots} - {None}) == len(boots):
        boots.sort(key=lambda boot: boot.number or 0)
    return boots


def _may_follow(earlier: Run, later: Run) -> bool:
    lost = missing_between(earlier, later)
    if lost < SEQUENCE_COUNTS // 2:
        return True
    has_time = lost <= _MOST_PACKETS_PER_S * (later.start_s - earlier.end_s)
    is_ahead = later.count > earlier.next_count and later.start_s > earlier.end_s
    return None not in (earlier.boots, later.boots) and (is_ahead or has_time)


def _home_numbered(number: int, run: Run, boots: list[Boot]) -> Boot | None:
    """Two boots share a number if the flash was fresh, as in each new `sim`."""
    for boot in reversed(boots[-(_BOOTS_TRIED**2) :]):
        if boot.number == number and boot.add(run):
            return boot
    return None


def _likeliest_home(run: Run, previous: Boot | None, ahead: Boot | None, boots: list[Boot]) -> Boot:
    """The boot of the packets heard around it, failing which any that it fits."""
    named = [boot for boot in boots[-_BOOTS_TRIED:] if boot.number and boot.number in run.amid]
    for candidates in (named if run.amid[1] else (), (previous, ahead), boots[-_BOOTS_TRIED:]):
        costs = {boot: place[0] for boot in candidates if boot and (place := boot.place(run))}
        if costs:
            best = min(costs, key=costs.__getitem__)
            if (
                best is ahead
                or best.number == (run.amid[1] or -1)
                or costs[best] <= run.count + _REBOOT_COST
            ):
                best.add(run)
                return best
    return _new_boot(run, boots)


def _new_boot(run: Run, boots: list[Boot]) -> Boot:
    boots.append(Boot(run.boots))
    boots[-1].add(run)
    return boots[-1]


def _absorbs(boot: Boot, other: Boot) -> bool:
    """Move the other's runs here, if they all fit and one comes close."""
    costs = []
    for run in other.runs:
        if (place := boot.place(run)) is None:
            return False
        costs.append(place[0])
    if min(costs) > _REBOOT_COST:
        return False
    for run in other.runs:
        boot.add(run)
    return True
