"""From frames to telemetry that is archived, decoded, and delivered once however it is repeated."""

from collections.abc import Callable, Iterable

from fsw.dictionary.codes import RECORD_APID
from ground.link import packets
from ground.link.errors import notices
from ground.link.packets import Packet
from ground.link.parts import Segments
from ground.link.radio import Radio
from ground.link.records import Records
from ground.station.conversation.tolerant_archive import TolerantArchive
from ground.text import counted

_REMEMBERED = 4096
_LATEST_S = 600  # that a repeater or another receiver might deliver a packet
_MOST_LATE = 5  # in a row; with more, it is the newest that was wrong
_UNDECODED_WORTH_A_NOTICE = 4


class Receiver:
    def __init__(self, radio: Radio, archive: TolerantArchive) -> None:
        self.listeners: list[Callable[[Packet], None]] = []
        self.records = Records()
        self.housekeeping: Packet | None = None
        """The newest heard."""
        self.undecoded = 0
        self.records_heard = 0
        """Repeats included."""
        self._segments = Segments()
        self._radio = radio
        self._archive = archive
        self._newest: Packet | None = None  # the same, or recalled from the archive
        self._live: dict[bytes, None] = {}
        self._late_in_a_row = self._undecoded_in_a_row = 0
        self._last_undecoded = b""

    def receive(self, timeout_s: float) -> list[Packet]:
        """Wait for bytes, and hand the new packets among them to the listeners and the caller."""
        frames = self._radio.receive(timeout_s)
        self._archive.add("down", frames)
        heard = [packet for frame in frames if (packet := self._decode(frame))]
        joined = (self._segments.add(packet) for packet in heard if packet.name == "SEGMENT")
        whole = [packet for packet in joined if packet and not packet.is_command]
        self._archive.add("down", (packet.raw for packet in whole))
        return self._announce([packet for packet in heard + whole if self._is_news(packet)])

    def recover(self, records: list[Packet]) -> list[Packet]:
        """Take in records from the log, as if they had just been heard."""
        fresh = [record for record in records if self._is_news(record)]
        self._archive.add("down", (record.raw for record in fresh))
        return self._announce(fresh)

    def recall(self, earlier: Iterable[Packet], is_whole: bool) -> None:
        """Carry on from the archive's packets, so that separate runs act as one."""
        for packet in earlier:
            if packet.name == "REPLAY":
                self.records.asked_in_vain(packet["sequence_count"])
            elif not packet.is_command:
                self._is_news(packet)
            if not is_whole and self.records.first_missing() is not None:
                self.records.give_up()  # those are in the frames before
                self.records.gave_up, is_whole = False, True
        self._live.clear()  # a new `sim` may say the very same

    def describe_undecoded(self) -> str:
        """Empty if every frame was decoded."""
        if not self.undecoded:
            return ""
        hint = self._radio.describe(self._last_undecoded)
        return f"{counted(self.undecoded, 'frame')} heard could not be decoded; {hint}"

    def _decode(self, frame: bytes) -> Packet | None:
        if packet := packets.decode_known(frame):
            self._undecoded_in_a_row = 0
            self.records_heard += packet.apid == RECORD_APID
            return None if packet.is_command else packet
        self.undecoded += 1
        self._undecoded_in_a_row += 1
        self._last_undecoded = frame
        if self._undecoded_in_a_row == _UNDECODED_WORTH_A_NOTICE:
            notices.warning("%s", self.describe_undecoded())
        return None

    def _announce(self, fresh: list[Packet]) -> list[Packet]:
        for packet in fresh:
            if packet is self._newest:
                self.housekeeping = packet
            for listener in list(self.listeners):
                listener(packet)
        return fresh

    def _is_news(self, packet: Packet) -> bool:
        if packet.apid != RECORD_APID:
            if packet.raw in self._live:
                return False
            self._live[packet.raw] = None
            if len(self._live) > _REMEMBERED:
                del self._live[next(iter(self._live))]
        if packet.name == "HOUSEKEEPING":
            if self._newest and packet.onboard_order < self._newest.onboard_order:
                self._late_in_a_row += 1
                if _may_be_late(packet, self._newest) and self._late_in_a_row <= _MOST_LATE:
                    return True
                self.records.forget()
            self._newest, self._late_in_a_row = packet, 0
        return self.records.note(packet)


def _may_be_late(older: Packet, newest: Packet) -> bool:
    """Otherwise the flash is fresh, so that the boots and the clock have begun again."""
    (boots, time_s), (newest_boots, newest_s) = older.onboard_order, newest.onboard_order
    behind_s = newest_s - time_s * (boots == newest_boots)
    return bool(older["counter"] <= newest["counter"] and behind_s < _LATEST_S)
