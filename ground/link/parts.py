"""What comes down in parts, put together again: the deck, the plan, and any oversize packet."""

from ground.link.packets import Packet, decode_known

_MOST_UNFINISHED = 16


class Parts:
    """The parts heard of the newest dump. Parts of different dumps are never mixed."""

    def __init__(
        self, head: str, body: str, companion: str, identity: str, number: str, last: str
    ) -> None:
        """Takes the names of the three packets, then of the fields that tie parts together."""
        self._head, self._body, self._companion = head, body, companion
        self._identity_field, self._number_field, self._last_field = identity, number, last
        self._parts: dict[int, Packet] = {}
        self._last: int | None = None
        self.identity: int | None = None
        self.companions: dict[int, Packet] = {}
        """The MANIFEST, or each PLAN_ATTITUDE, by the number of the part that it precedes."""
        self.accompanied = range(0)
        """The parts that count as missing without their companion."""

    @classmethod
    def of_deck(cls) -> "Parts":
        return cls("DECK", "CUBESATS", "MANIFEST", "revision", "part", "last_part")

    @classmethod
    def of_plan(cls) -> "Parts":
        return cls("PLAN_SUMMARY", "PLAN_STEP", "PLAN_ATTITUDE", "checksum", "step", "plan_steps")

    def __len__(self) -> int:
        return len(self._parts) + len(self.companions)

    def clear(self) -> None:
        self._parts, self.companions, self._last, self.identity = {}, {}, None, None

    def starts_another(self, packet: Packet) -> bool:
        """Whether the packet is a part of a dump other than the one held."""
        is_part = packet.name in (self._head, self._body, self._companion)
        return is_part and packet[self._identity_field] != self.identity

    def add(self, packet: Packet) -> None:
        """Keep the packet if it is a part."""
        if packet.name not in (self._head, self._body, self._companion):
            return
        if self.starts_another(packet):
            self.clear()
            self.identity = packet[self._identity_field]
        if packet.name == self._companion:
            self.companions[packet.fields.get(self._number_field, 0)] = packet
            return
        self._parts[0 if packet.name == self._head else packet[self._number_field]] = packet
        self._last = 0 if packet.fields.get("cubesats") == 0 else self._last
        self._last = packet.fields.get(self._last_field, self._last)

    def missing(self) -> list[int]:
        """The numbers of the parts known to be missing. Empty only when the dump is whole."""
        last = 1 if self._last is None else self._last
        alone = set(self.accompanied) - self.companions.keys()
        return [n for n in range(last + 1) if n not in self._parts or n in alone]

    def wanted(self, most: int) -> tuple[int, int]:
        """The first and last part to ask for; up to `most` while their number is unknown."""
        missing = self.missing()
        return missing[0], most if self._last is None else missing[-1]

    def whole(self) -> list[Packet] | None:
        """All parts in order, or None while one is missing."""
        if self._last is None or self.missing():
            return None
        return [self._parts[number] for number in range(self._last + 1)]


class Segments:
    """Joins the SEGMENTs of packets that exceed the spacecraft's largest frame."""

    def __init__(self) -> None:
        self._pieces: dict[tuple[int, int], dict[int, bytes]] = {}

    def add(self, segment: Packet) -> Packet | None:
        """The packet that this piece completes, if it does."""
        name = segment["packet_crc"], segment["total"]
        pieces = self._pieces.setdefault(name, {})
        pieces[segment["offset"]] = segment["data"]
        whole = b"".join(pieces[offset] for offset in sorted(pieces))
        if len(whole) >= segment["total"]:
            del self._pieces[name]
            return decode_known(whole)
        if len(self._pieces) > _MOST_UNFINISHED:
            del self._pieces[next(iter(self._pieces))]
        return None
