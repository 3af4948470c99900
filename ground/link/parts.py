"""The deck and the plan come down in numbered parts. This puts them together again."""

from ground.link.packets import Packet


class Parts:
    """The parts heard of the newest dump. Parts of different dumps are never mixed."""

    def __init__(self, head: str, body: str, identity: str, number: str, last: str) -> None:
        """Takes the names of the two packets, then of the fields that tie parts together."""
        self._head, self._body = head, body
        self._identity_field, self._number_field, self._last_field = identity, number, last
        self._parts: dict[int, Packet] = {}
        self._last: int | None = None
        self.identity: int | None = None

    @classmethod
    def of_deck(cls) -> "Parts":
        return cls("DECK", "CUBESATS", "revision", "part", "last_part")

    @classmethod
    def of_plan(cls) -> "Parts":
        return cls("PLAN_SUMMARY", "PLAN_STEP", "checksum", "step", "plan_steps")

    def __len__(self) -> int:
        return len(self._parts)

    def clear(self) -> None:
        self._parts, self._last, self.identity = {}, None, None

    def starts_another(self, packet: Packet) -> bool:
        """Whether the packet is a part of a dump other than the one held."""
        is_part = packet.name in (self._head, self._body)
        return is_part and packet[self._identity_field] != self.identity

    def add(self, packet: Packet) -> None:
        """Keep the packet if it is a part."""
        if packet.name not in (self._head, self._body):
            return
        if self.starts_another(packet):
            self.clear()
            self.identity = packet[self._identity_field]
        self._parts[0 if packet.name == self._head else packet[self._number_field]] = packet
        self._last = 0 if packet.fields.get("cubesats") == 0 else self._last
        self._last = packet.fields.get(self._last_field, self._last)

    def missing(self) -> list[int]:
        """The numbers of the parts known to be missing. Empty only when the dump is whole."""
        last = 1 if self._last is None else self._last
        return [number for number in range(last + 1) if number not in self._parts]

    def wanted(self, most: int) -> tuple[int, int]:
        """The first and last part to ask for; up to `most` while their number is unknown."""
        missing = self.missing()
        return missing[0], most if self._last is None else missing[-1]

    def whole(self) -> list[Packet] | None:
        """All parts in order, or None while one is missing."""
        if self._last is None or self.missing():
            return None
        return [self._parts[number] for number in range(self._last + 1)]
