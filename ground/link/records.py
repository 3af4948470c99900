"""Which of the spacecraft's stored events and actions have reached the ground."""

from fsw.dictionary.codes import RECORD_APID
from ground.link.packets import SEQUENCE_COUNTS, Packet

STORE_RECORDS = 512
"""More than the store on board can hold, so nothing older is worth asking for."""
_LIKELY_KEPT_RECORDS = 64
_ATTEMPTS_IF_LIKELY_KEPT = 12
_ATTEMPTS_IF_LIKELY_GONE = 3


class Records:
    """Tells new records from repeats, and names the first one to ask for again."""

    def __init__(self) -> None:
        self._boots: int | None = None
        self._time_s = 0.0
        self._next = 0
        self._heard: dict[int, bytes] = {}
        self._missing: dict[int, int] = {}  # how often each was asked for; oldest first

    def note(self, packet: Packet) -> bool:
        """Take any packet into account. False for a record that was heard before."""
        if packet.name == "HOUSEKEEPING":
            time_s = packet.time_s or 0.0
            self._enter_boot(packet["boots"], anew=time_s < self._time_s)
            self._time_s = time_s
            self._advance_to(packet["next_record"])
        elif packet.apid == RECORD_APID:
            count = packet.sequence_count
            if self._heard.get(count) == packet.raw:
                return False
            self._enter_boot(packet["boots"], anew=count in self._heard)
            self._advance_to((count + 1) % SEQUENCE_COUNTS)
            self._missing.pop(count, None)
            self._heard[count] = packet.raw
            if len(self._heard) > STORE_RECORDS:
                del self._heard[next(iter(self._heard))]
        return True

    def first_missing(self) -> int | None:
        return next(iter(self._missing), None)

    def asked_in_vain(self, count: int) -> None:
        """Note a REPLAY from `count`. After several, that record is taken to be gone."""
        if count == self.first_missing():
            self._missing[count] += 1
            is_recent = (self._next - count) % SEQUENCE_COUNTS <= _LIKELY_KEPT_RECORDS
            most = _ATTEMPTS_IF_LIKELY_KEPT if is_recent else _ATTEMPTS_IF_LIKELY_GONE
            if self._missing[count] >= most:
                self.give_up()

    def give_up(self) -> None:
        """Stop wanting the oldest run of missing records."""
        count = self.first_missing()
        while count is not None and count in self._missing:
            del self._missing[count]
            count = (count + 1) % SEQUENCE_COUNTS

    def _enter_boot(self, boots: int, anew: bool) -> None:
        """`anew`: the boot count cannot tell, because the flash is fresh, as in a new `sim`."""
        if anew or boots != self._boots:
            self._next, self._heard, self._missing = 0, {}, {}
            self._boots, self._time_s = boots, 0.0

    def _advance_to(self, end: int) -> None:
        ahead = (end - self._next) % SEQUENCE_COUNTS
        is_first = not (self._next or self._heard)
        if ahead >= SEQUENCE_COUNTS - STORE_RECORDS and not is_first:
            return  # a replay, or housekeeping that a record overtook
        for back in range(min(ahead, STORE_RECORDS), 0, -1):
            self._missing[(end - back) % SEQUENCE_COUNTS] = 0
        while len(self._missing) > STORE_RECORDS:
            del self._missing[next(iter(self._missing))]
        self._next = end
