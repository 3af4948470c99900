"""Which of the spacecraft's stored events and actions have reached the ground."""

from fsw.dictionary.codes import RECORD_APID
from ground.link.packets import SEQUENCE_COUNTS, Packet

_STORE_RECORDS = 512  # more than the store in RAM holds, so nothing older is worth a REPLAY
_LIKELY_KEPT_RECORDS = 64
_ATTEMPTS_IF_LIKELY_KEPT = 12
_ATTEMPTS_IF_LIKELY_GONE = 3
_REMEMBERED = SEQUENCE_COUNTS // 2


class Records:
    """Tells new records from repeats, and names the first one to ask for again."""

    def __init__(self) -> None:
        self.gave_up = False
        """Some are missing that no REPLAY brings."""
        self.saw_reset = False
        """The last ones before a reset may be missing, and nothing would show it."""
        self.newest_request = (0, 0.0)
        """The boot and the time of the newest REQUEST_LOADED."""
        self.skipped: dict[int, tuple[int, float]] = {}
        """Likewise for each target that a mission dropped as broken, by index."""
        self._boots = -1
        self._next = 0
        self._heard: dict[tuple[int, int], bytes] = {}  # by boot and count
        self._missing: dict[int, int] = {}  # of this boot: how often asked for; oldest first

    def note(self, packet: Packet) -> bool:
        """Take any packet into account. False for a record that was heard before."""
        if packet.name == "HOUSEKEEPING":
            self._advance_to(packet["boots"], packet["next_record"])
        elif packet.apid == RECORD_APID:
            boots, count = name = packet["boots"], packet.sequence_count
            if self._heard.get(name) == packet.raw:
                return False
            if name in self._heard:
                self.forget()
            self._advance_to(boots, (count + 1) % SEQUENCE_COUNTS)
            if boots == self._boots:
                self._missing.pop(count, None)
            self._heard[name] = packet.raw
            if packet.fields.get("event") == "REQUEST_LOADED":
                self.newest_request = max(self.newest_request, packet.onboard_order)
            elif packet.fields.get("event") == "DROPPED" and packet["reason"] != "NO_CAUSE":
                self.skipped[packet["value"]] = packet.onboard_order
            if len(self._heard) > _REMEMBERED:
                del self._heard[next(iter(self._heard))]
        return True

    def forget(self) -> None:
        """The counts have begun again, because the flash is fresh, as in a new `sim`."""
        self._boots, self._heard, self.skipped, self.newest_request = -1, {}, {}, (0, 0.0)

    def first_missing(self) -> int | None:
        return next(iter(self._missing), None)

    def is_likely_kept(self, count: int) -> bool:
        return (self._next - count) % SEQUENCE_COUNTS <= _LIKELY_KEPT_RECORDS

    def asked_in_vain(self, count: int) -> None:
        """Note a REPLAY from `count`. After several, that record is taken to be gone."""
        if count == self.first_missing():
            self._missing[count] += 1
            is_recent = self.is_likely_kept(count)
            most = _ATTEMPTS_IF_LIKELY_KEPT if is_recent else _ATTEMPTS_IF_LIKELY_GONE
            if self._missing[count] >= most:
                self.give_up()

    def give_up(self) -> None:
        """Stop wanting the oldest run of missing records."""
        count, self.gave_up = self.first_missing(), True
        while count is not None and count in self._missing:
            del self._missing[count]
            count = (count + 1) % SEQUENCE_COUNTS

    def _advance_to(self, boots: int, end: int) -> None:
        if boots < self._boots:
            return
        is_first = boots > self._boots
        if is_first:
            self.saw_reset |= self._boots >= 0
            self._boots, self._next, self._missing = boots, 0, {}
        ahead = (end - self._next) % SEQUENCE_COUNTS
        if ahead >= _REMEMBERED and not is_first:
            return  # a replay, or housekeeping that a record overtook
        for back in range(min(ahead, _STORE_RECORDS), 0, -1):
            self._missing[(end - back) % SEQUENCE_COUNTS] = 0
        while len(self._missing) > _STORE_RECORDS:
            del self._missing[next(iter(self._missing))]
        self._next = end
