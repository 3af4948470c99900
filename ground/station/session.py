"""A conversation with the spacecraft: commands that act once, and telemetry with gaps refilled."""

from collections.abc import Callable, Sequence

from ground.archive.store import Archive
from ground.link import kiss, packets, signing
from ground.link.errors import CommandRejectedError, LinkError, NoAnswerError, OutcomeUnknownError
from ground.link.keys import Key
from ground.link.packets import SEQUENCE_COUNTS, Packet, Value
from ground.link.records import Records
from ground.link.transport import Transport
from ground.link.wording import describe_reason

DEFAULT_TIMEOUT_S = 2.0
DEFAULT_RETRIES = 8

_REPORTS = ("REJECTED", "COMPLETED", "FAILED")
_LINE_DAMAGE = ("BAD_LENGTH", "BAD_CRC", "BAD_SIGNATURE")
_HARMLESS_TWICE = ("PING", "GET_", "SET_PARAMETER", "REPLAY")
_RECALLED_FRAMES = 2000


class Session:
    """Archives, signs, resends and decodes. Every wait is on the transport's clock."""

    def __init__(
        self,
        transport: Transport,
        key: Key,
        archive: Archive | None = None,
        timeout_s: float = DEFAULT_TIMEOUT_S,
        retries: int = DEFAULT_RETRIES,
    ) -> None:
        self.transport = transport
        self.timeout_s = timeout_s
        self.retries = retries
        self.listeners: list[Callable[[Packet], None]] = []
        self.ids: Sequence[str] = ()
        """The CubeSats' ids, for messages."""
        self.housekeeping: Packet | None = None
        """The newest heard."""
        self._key = key
        self._archive = archive
        self._deframer = kiss.Deframer()
        self._records = Records()
        self._counter = 0
        # Starting from the clock keeps two stations from taking each other's reports.
        self._sequence_count = int(transport.now() * 1000) % SEQUENCE_COUNTS
        if archive:
            self._recall(archive)

    def receive(self, timeout_s: float) -> list[Packet]:
        """Wait for bytes, and hand the new packets among them to the listeners and the caller."""
        frames = self._deframer.feed(self.transport.receive(timeout_s))
        if frames and self._archive:
            self._archive.add_frames("down", frames)
        fresh = []
        for packet in map(packets.decode_known, frames):
            if packet and not packet.is_command and self._records.note(packet):
                if packet.name == "HOUSEKEEPING":
                    self.housekeeping = packet
                    self._counter = max(self._counter, packet["counter"])
                fresh.append(packet)
        for packet in fresh:
            for listener in self.listeners:
                listener(packet)
        return fresh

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
        self._sequence_count = (self._sequence_count + 1) % SEQUENCE_COUNTS
        self.deliver(packets.decode(packets.encode_command(name, arguments, self._sequence_count)))

    def deliver(self, command: Packet) -> None:
        """Sign and send a command packet. It acts at most once, however often it is resent."""
        self.receive(0)  # what waits may hold a newer counter, or another station's reports
        frame = self._sign(command)
        may_have_acted = False
        bad_signatures = 0
        for _ in range(self.retries + 2):  # one more, for learning the counter
            report = self._attempt(frame, command.sequence_count)
            if report is None:
                may_have_acted = True
            elif report.name == "COMPLETED":
                return
            elif report["reason"] in _LINE_DAMAGE:
                bad_signatures += report["reason"] == "BAD_SIGNATURE"
            elif report["reason"] == "STALE_COUNTER":
                self._counter = max(self._counter, report["counter"])
                if may_have_acted and not command.name.startswith(_HARMLESS_TWICE):
                    raise OutcomeUnknownError(
                        f"{command.name} may or may not have acted: the spacecraft reset, or heard "
                        "another station, before it answered. Check its status"
                    )
                frame = self._sign(command)
            else:
                reason, culprit = report["reason"], report["culprit"]
                cause = describe_reason(reason, culprit, self.ids)
                raise CommandRejectedError(f"{command.name} was refused: {cause}", reason, culprit)
        if bad_signatures > self.retries:
            raise LinkError(
                f"the spacecraft does not accept the signature of key {self._key.key_id}: "
                "use the key file that it was built or started with"
            )
        raise NoAnswerError(
            f"no answer to {command.name} in {self.retries + 2} attempts of {self.timeout_s:g} s"
        )

    def ask(self, answers: Callable[[Packet], bool], name: str, /, **arguments: Value) -> Packet:
        """Send a query until the packet that answers it arrives."""
        found: list[Packet] = []

        def collect(packet: Packet) -> None:
            if answers(packet):
                found.append(packet)

        self.listeners.append(collect)
        try:
            for _ in range(self.retries + 1):
                self.command(name, **arguments)
                if self.listen(lambda: found, self.timeout_s):
                    return found[-1]
        finally:
            self.listeners.remove(collect)
        raise NoAnswerError(f"{name} completed, but its answer never arrived")

    def status(self) -> Packet:
        """Housekeeping that was made after this call began."""
        self.receive(0)
        before = self._counter
        return self.ask(
            lambda packet: packet.name == "HOUSEKEEPING" and packet["counter"] > before,
            "GET_STATUS",
        )

    def has_gap(self) -> bool:
        """Whether an event or an action is known to be missing."""
        return self._records.first_missing() is not None

    def refill(self) -> None:
        """Ask for missing events and actions until they arrive or prove to be gone."""
        while (first := self._records.first_missing()) is not None:
            self.command("REPLAY", sequence_count=first)
            if not self.listen(lambda: not self.has_gap(), self.timeout_s):
                self._records.asked_in_vain(first)

    def _sign(self, command: Packet) -> bytes:
        if self._counter >= signing.MAX_COUNTER:
            raise LinkError("the command counter is used up: the spacecraft needs a new key")
        self._counter += 1
        return signing.sign(command.raw, self._key, self._counter)

    def _attempt(self, frame: bytes, sequence_count: int) -> Packet | None:
        """Send once. Returns the report that ends the command, if one comes in time."""
        if self._archive:
            self._archive.add_frames("up", [frame])
        self.transport.send(kiss.encode(frame))
        counter = signing.counter_of(frame)
        deadline = self.transport.now() + self.timeout_s
        while (left_s := deadline - self.transport.now()) > 0:
            reports = [
                packet
                for packet in self.receive(left_s)
                if _ends_command(packet, sequence_count, counter)
            ]
            if reports:
                return min(reports, key=lambda report: report.name == "REJECTED")
        return None

    def _recall(self, archive: Archive) -> None:
        """Carry on from the archive, so that separate runs act as one session."""
        start = archive.last_frame_number() - _RECALLED_FRAMES
        joined_late = start > 0
        for frame in archive.frames(after=start):
            if packet := packets.decode_known(frame.data):
                if frame.direction == "up":
                    self._counter = signing.counter_of(frame.data)
                self._records.note(packet)
                if packet.name == "REPLAY":
                    self._records.asked_in_vain(packet["sequence_count"])
            if joined_late and self.has_gap():
                self._records.give_up()  # those are in the frames before `start`
                joined_late = False


def _ends_command(packet: Packet, sequence_count: int, counter: int) -> bool:
    if packet.name not in _REPORTS:
        return False
    if packet.fields.get("reason") == "STALE_COUNTER" and packet["counter"] < counter:
        return False  # a late or repeated refusal of the signing before this one
    return bool(packet["sequence_control"] % SEQUENCE_COUNTS == sequence_count)
