"""A conversation with the spacecraft: commands that act once, and queries that get an answer."""

import os
import time
from binascii import crc32
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from operator import eq, ge

from ground.link import packets, signing
from ground.link.errors import CommandRejectedError, LinkError, NoAnswerError, OutcomeUnknownError
from ground.link.keys import Key
from ground.link.pacing import Pacing
from ground.link.packets import SEQUENCE_COUNTS, Packet, Value
from ground.link.radio import Radio
from ground.link.wording import describe_reason
from ground.station.conversation.receiver import Receiver
from ground.station.conversation.tolerant_archive import TolerantArchive

DEFAULT_TIMEOUT_S = 2.0
DEFAULT_RETRIES = 8

_ENDING_REPORTS = ("REJECTED", "COMPLETED", "FAILED")
_LINE_DAMAGE = ("BAD_LENGTH", "BAD_CRC", "BAD_SIGNATURE")
_STOPS = ("PAUSE", "ABORT", "HALT")
_QUERIES = ("PING", "GET_", "REPLAY")
_TICKETED = ("COMMIT_UPLOAD", "ARM_TERMS", "START", "DROP", "MASK_SENSOR", "SETTLE")
_HARMLESS_TWICE = (*_STOPS, *_QUERIES, *_TICKETED, "SET_PARAMETER", "SET_TIME", "UPLOAD")
_NEVER_TWICE = ("EXECUTE", "RESUME", "SET_YAW", "SET_ATTITUDE")
_DUMPS = ("DECK", "CUBESATS", "PLAN_SUMMARY", "PLAN_STEP", "LOG")
_UPLINK_SERVICES = (129, 130)
_DUMP_BYTES = 170
_SHARE_OF_LAST_REPORTS = 0.8
_LONGEST_BACKLOG_S = 60
_LEAD_ON_ANOTHER_STATION = 4
_SLOW_S = 0.5
_RECALLED_FRAMES = 2000


class Session:
    """Signs, sends and resends. Every wait is on the transport's clock."""

    def __init__(
        self,
        radio: Radio,
        key: Key,
        archive: TolerantArchive,
        timeout_s: float = DEFAULT_TIMEOUT_S,
        retries: int = DEFAULT_RETRIES,
    ) -> None:
        self.radio = radio
        self.transport = radio.transport
        self.timeout_s = timeout_s
        self.retries = retries
        self.receiver = Receiver(radio, archive)
        self.receive = self.receiver.receive
        self.listeners = self.receiver.listeners
        self.ids: Sequence[str] = ()
        """The CubeSats' ids, for messages."""
        self.has_log = False
        self.last_sent = b""
        self.was_unanswered = False
        """Whether a copy of the last command met with silence."""
        self.completed_s = 0.0
        """The onboard time of the last command's completion."""
        self._key = key
        self._archive = archive
        self._pacing = Pacing()
        self._counter = self._proven_counter = 0
        # The spacecraft tells uplinks apart by their source, so one archive's runs must share it.
        name = os.fsencode(os.path.abspath(archive.path)) if archive.path else os.urandom(4)
        self._source = 2 + crc32(name) % 0xFFFE
        self.listeners.append(self._note)
        self._recall()

    @property
    def patience_s(self) -> float:
        """How long to wait for a packet that is on its way."""
        return max(self.timeout_s, self._pacing.wait_s(_DUMP_BYTES))

    @property
    def is_slow(self) -> bool:
        return self._pacing.wait_s(0) > _SLOW_S

    @property
    def is_crowded(self) -> bool:
        """Whether a flight's telemetry leaves little room on the link."""
        housekeeping = self.receiver.housekeeping
        return bool(self.is_slow and housekeeping and housekeeping["mode"] == "EXECUTING")

    def listen(self, until: Callable[[], object], timeout_s: float) -> bool:
        """Receive until the condition holds. False if the time runs out first."""
        deadline = self.transport.now() + timeout_s
        while not until():
            left_s = deadline - self.transport.now()
            if left_s <= 0:
                return False
            self.receive(left_s)
        return True

    def command(self, name: str, /, **arguments: Value) -> None:
        """Send a command from the dictionary, and return once it has completed."""
        self._deliver(name, self._encoder(name, arguments))

    def command_next(self, name: str, /, **arguments: Value) -> None:
        """Like `command`, but it acts only if no reset or other station came since our last."""
        self._deliver(name, self._encoder(name, arguments), is_next=True)

    def offer(self, name: str, /, **arguments: Value) -> None:
        """Like `command`, but any sign that it arrived will do. The caller checks the outcome."""
        heard: list[Packet] = []

        def is_taken() -> bool:
            count = _count_of(self.last_sent)
            return any(p.name != "REJECTED" and _count_named(p) == count for p in heard)

        with self.hearing(heard):
            self._deliver(name, self._encoder(name, arguments), is_done=is_taken)

    @contextmanager
    def hearing(self, heard: list[Packet]) -> Iterator[None]:
        """Append to the list what arrives from now on."""
        self.receive(0)
        self.listeners.append(heard.append)
        try:
            yield
        finally:
            self.listeners.remove(heard.append)

    def deliver(self, command: Packet) -> None:
        """Sign and send a packet that another program made."""
        self._deliver(command.name, lambda: command.raw)

    def ask(self, answers: Callable[[Packet], bool], name: str, /, **arguments: Value) -> Packet:
        """Send a query until the packet that answers it arrives.

        An answer that tells the counter must have been made after the query was taken.
        """
        heard: list[Packet] = []

        def found(fits: Callable[[int, int], bool]) -> list[Packet]:
            own = self._counter
            return [p for p in heard if answers(p) and fits(p.fields.get("counter", own), own)]

        with self.hearing(heard):
            for _ in range(self.retries + 1):
                self._deliver(name, self._encoder(name, arguments), is_done=lambda: found(eq))
                if self.listen(lambda: found(ge), self._wait_s(0)):
                    return found(ge)[-1]
        raise NoAnswerError(f"{name} completed, but its answer never arrived")

    def status(self) -> Packet:
        """Housekeeping that was made after this call began."""
        return self.ask(lambda packet: packet.name == "HOUSEKEEPING", "GET_STATUS")

    def _encoder(self, name: str, arguments: Mapping[str, Value]) -> Callable[[], bytes]:
        """A report names a command by its sequence count alone. Drawn from the counter and the
        content, that differs between two stations even if they run in step."""
        is_uplink = packets.command_definition(name).service in _UPLINK_SERVICES
        source = self._source if is_uplink and name != "PLAN" else 1
        content = packets.encode_command(name, arguments, 0, source)
        return lambda: packets.encode_command(
            name, arguments, crc32(content, self._counter) % SEQUENCE_COUNTS, source
        )

    def _deliver(
        self,
        name: str,
        encode: Callable[[], bytes],
        *,
        is_next: bool = False,
        is_done: Callable[[], object] = lambda: False,
    ) -> None:
        self._check_size(name, len(encode()) + signing.ENVELOPE_BYTES)
        if not name.startswith((*_STOPS, *_QUERIES)):
            self._archive.require_written()
        if name in _NEVER_TWICE and not is_next:
            self.command("GET_STATUS")  # learns the counter, so that any refusal of it is news
            is_next = True
        self.receive(0)
        frame, may_have_acted = self._sign(encode()), False
        refusals: list[Packet] = []
        self.was_unanswered = False
        for _ in range(self.retries + 2):  # one more, for learning the counter
            report = self._attempt(frame, name in _STOPS, is_done)
            if report and report.name == "COMPLETED":
                self.completed_s = report.time_s or 0.0
                return
            if is_done() and not report:
                return
            if report is None:
                self.was_unanswered = may_have_acted = True
                continue
            refusals.append(report)
            reason, culprit = report["reason"], report["culprit"]
            if reason == "STALE_COUNTER":
                own = max(self._counter, self._proven_counter)
                self._counter = signing.believed_counter(own, report["counter"])
                if is_next or (may_have_acted and not name.startswith(_HARMLESS_TWICE)):
                    raise OutcomeUnknownError(
                        f"{name} may or may not have acted: the spacecraft reset, or heard "
                        "another station, before it answered. Check its status"
                    )
                self._counter += _LEAD_ON_ANOTHER_STATION * (len(refusals) > 1)
                frame, may_have_acted = self._sign(encode()), False
            elif reason not in _LINE_DAMAGE:
                cause = describe_reason(reason, culprit, self.ids)
                raise CommandRejectedError(f"{name} was refused: {cause}", reason, culprit)
        raise self._failure(name, refusals)

    def _attempt(
        self, frame: bytes, is_urgent: bool, is_done: Callable[[], object]
    ) -> Packet | None:
        """Send once. Returns the report that ends the command, if one comes in time."""
        now = self.transport.now
        self._archive.add("up", [frame])
        self.radio.send(frame)
        self.last_sent, sent_at = frame, now()
        self._pacing.sent(_count_of(frame), len(frame), sent_at)
        deadline = sent_at + (self.timeout_s if is_urgent else self._wait_s(len(frame)))
        while (left_s := deadline - now()) > 0:
            heard = self.receive(left_s)
            if reports := [each for each in heard if _ends(each, frame)]:
                return min(reports, key=lambda report: report.name == "REJECTED")
            if is_done():  # a radio that is still sending its reports may not hear the next command
                deadline = min(deadline, now() + self._pacing.wait_s(0) * _SHARE_OF_LAST_REPORTS)
            elif not is_urgent and any(each.name in _DUMPS for each in heard):
                self._pacing.discard()
                deadline = min(now() + self.patience_s, sent_at + _LONGEST_BACKLOG_S)
        return None

    def _wait_s(self, frame_bytes: int) -> float:
        return max(self.timeout_s, self._pacing.wait_s(frame_bytes))

    def _note(self, packet: Packet) -> None:
        if (count := _count_named(packet)) is not None:
            self._pacing.reported(count, packet.name, self.transport.now())
        elif packet.name == "COUNTER" and signing.proves_counter(
            self._key, packet["counter"], packet["tag"]
        ):
            self._proven_counter = max(self._proven_counter, packet["counter"])

    def _check_size(self, name: str, size: int) -> None:
        if size > self.radio.room:
            raise LinkError(
                f"{name} needs {size - self.radio.room} bytes more than a frame holds: "
                "raise --max-frame"
            )

    def _sign(self, packet: bytes) -> bytes:
        if self._counter >= signing.MAX_COUNTER:
            raise LinkError("the command counter is used up: the spacecraft needs a new key")
        self._counter += 1
        return signing.sign(packet, self._key, self._counter)

    def _failure(self, name: str, refusals: list[Packet]) -> LinkError:
        reasons = [report["reason"] for report in refusals]
        if reasons.count("BAD_SIGNATURE") > self.retries:
            return LinkError(
                f"the spacecraft does not accept the signature of key {self._key.key_id}: "
                "use the key file that it was built or started with"
            )
        text = f"no answer to {name} in {self.retries + 2} attempts of {self._wait_s(0):.3g} s"
        if reasons[-1:] == ["STALE_COUNTER"] and refusals[-1]["counter"] > self._counter:
            text += (
                f"; refusals claim a counter of {refusals[-1]['counter']} without proof, so they "
                "are forged, or the spacecraft needs a new key"
            )
        clauses = text, self._describe_last_contact(), self.receiver.describe_undecoded()
        return NoAnswerError("; ".join(filter(None, clauses)))

    def _describe_last_contact(self) -> str:
        """Empty if the archive's newest frames have none from the spacecraft."""
        for frame in reversed(self._archive.frames(_RECALLED_FRAMES)):
            packet = packets.decode_known(frame.data) if frame.direction == "down" else None
            if packet and not packet.is_command:
                heard = datetime.fromtimestamp(frame.unix_time_s, UTC)
                age = timedelta(seconds=max(0, round(time.time() - frame.unix_time_s)))
                return f"the spacecraft was last heard at {heard:%Y-%m-%dT%H:%M:%S}Z, {age} ago"
        return ""

    def _recall(self) -> None:
        frames = self._archive.frames(_RECALLED_FRAMES)
        for frame in reversed(frames):
            if frame.direction == "up" and signing.is_signed_with(frame.data, self._key):
                self._counter = signing.counter_of(frame.data)
                break
        earlier = filter(None, (packets.decode_known(frame.data) for frame in frames))
        self.receiver.recall(earlier, is_whole=len(frames) < _RECALLED_FRAMES)


def _count_of(frame: bytes) -> int:
    return packets.sequence_count_of(signing.packet_of(frame))


def _count_named(packet: Packet) -> int | None:
    """The sequence count of the command that it reports on, if it is a report."""
    control = packet.fields.get("sequence_control")
    return None if control is None else control % SEQUENCE_COUNTS


def _ends(packet: Packet, frame: bytes) -> bool:
    if packet.name not in _ENDING_REPORTS or _count_named(packet) != _count_of(frame):
        return False
    # One with a lower counter is a late or repeated refusal of the signing before this one.
    is_stale = packet.fields.get("reason") == "STALE_COUNTER"
    return not is_stale or packet["counter"] >= signing.counter_of(frame)
