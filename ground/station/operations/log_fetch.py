"""Fetching the record of the mission from the log in flash, over as many passes as it takes."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from fsw.dictionary.codes import EXTRA_APID, RECORD_APID
from ground.link import packets
from ground.link.errors import NoAnswerError, notices
from ground.link.packets import Packet
from ground.station.conversation import gaps
from ground.station.state.remote import Remote
from ground.station.state.snapshot import Snapshot
from ground.station.state.waiting import BUSY

_RECORD_START = (0x0800 | RECORD_APID).to_bytes(2)
_EXTRA_START = (0x0800 | EXTRA_APID).to_bytes(2)
_CHUNKS_ASKED = 14  # which a modem with a queue of 4 KiB holds
_LOSSES_IN_A_ROW = 3  # after which the rest is taken to be lost too
_LARGEST_CHUNK_BYTES = 208
_CHUNK_OVERHEAD_BYTES = 47
_LARGEST_LOG_BYTES = 1 << 20
_CALL_EVERY_S = 300
_RECALLED_FRAMES = 200_000


class LogFetch:
    """The chunks are in the archive like any packet, so a later run asks only for the rest."""

    def __init__(self, remote: Remote) -> None:
        self._remote = remote
        self._session = remote.session
        self._chunks: dict[int, bytes] = {}
        self._last_state: Packet | None = None
        self._recovered = 0
        self._archived: set[bytes] | None = None
        remote.session.listeners.append(self._note)

    def is_wanted(self) -> bool:
        """Whether records are missing, or may be, that only the log holds."""
        receiver = self._session.receiver
        if not (self._session.has_log and receiver.housekeeping):
            return False
        return receiver.records.gave_up or (
            receiver.records.saw_reset
            and self._remote.archive.last_note("fetch") != receiver.housekeeping["boots"]
        )

    def fetch_all(self, wait: bool) -> int:
        """Returns how many records the log brought for the first time."""
        before = self._recovered
        while True:
            try:
                snapshot = self.fetch()
                gaps.refill(self._session)
                if not (wait and snapshot["mode"] in BUSY and snapshot["reason"] != "DECK_SILENT"):
                    return self._recovered - before
                self._remote.wait()
            except NoAnswerError as error:
                if not wait:
                    raise
                notices.warning("%s; waiting for the next pass", error)
                self._wait_for_contact()

    def fetch(self, rounds: float = math.inf) -> Snapshot:
        """Ask for the record up to the snapshot that is returned, in so many rounds at most."""
        self._recall()
        snapshot = self._remote.snapshot()
        self._remote.require_guards(snapshot, "keep a record beyond the newest events")
        end = snapshot["log_end"]
        start = max(snapshot["log_start"], snapshot["log_mission"], end - _LARGEST_LOG_BYTES)
        if snapshot["log_start"] > snapshot["log_mission"]:
            notices.warning("the log has overwritten the beginning of this mission")
        fruitless, held = 0, self._deliver(start, end)
        while missing := held.count(0):
            if (rounds := rounds - 1) < 0:
                return snapshot
            try:
                if fruitless > self._session.retries:
                    raise NoAnswerError("the spacecraft does not send some of its log")
                self._ask(snapshot, start, held)
            except NoAnswerError as error:
                raise NoAnswerError(
                    f"{missing:,} of the record's {end - start:,} bytes are still aboard, "
                    f"for `fetch` to go on with: {error}"
                ) from None
            held = self._deliver(start, end)
            fruitless = fruitless + 1 if held.count(0) == missing else 0
        self._session.receiver.records.gave_up = False
        self._remote.archive.add_note("fetch", snapshot["boots"])
        return snapshot

    def _wait_for_contact(self) -> None:
        """Listens, and asks only now and then, in case housekeeping is switched off."""
        heard: list[Packet] = []
        with self._session.hearing(heard):
            while not self._session.listen(lambda: heard, _CALL_EVERY_S):
                with suppress(NoAnswerError):
                    self._session.command("PING")

    def _ask(self, snapshot: Snapshot, start: int, held: bytearray) -> None:
        session = self._session
        size = min(_LARGEST_CHUNK_BYTES, snapshot["max_frame_bytes"] - _CHUNK_OVERHEAD_BYTES)
        first = held.index(0)
        wanted = [n for n in range(_CHUNKS_ASKED) if 0 in held[first + n * size :][:size]]
        last = start + first + wanted[-1] * size
        heard: list[Packet] = []

        def chunks() -> list[int]:
            return [packet["offset"] for packet in heard if packet.name == "LOG"]

        def exceed(count: int) -> bool:
            return len(chunks()) > count

        with session.hearing(heard):
            mask = sum(1 << number for number in wanted)
            session.offer("GET_LOG", offset=start + first, chunk_bytes=size, wanted=mask)
            for count in range(len(wanted)):
                if last in chunks() or not session.listen(
                    partial(exceed, count), _LOSSES_IN_A_ROW * session.patience_s
                ):
                    break

    def _deliver(self, start: int, end: int) -> bytearray:
        """Pass on the new records. Returns for each byte from `start` whether it has arrived."""
        data, held = bytearray(max(end - start, 0)), bytearray(max(end - start, 0))
        for offset, chunk in self._chunks.items():
            piece = chunk[max(start - offset, 0) : max(end - offset, 0)]
            at = max(offset - start, 0)
            data[at : at + len(piece)], held[at : at + len(piece)] = piece, b"\1" * len(piece)
        known = self._recall()
        runs = (bytes(data[run.start() : run.end()]) for run in re.finditer(b"\1+", held))
        new = [raw for run in runs for raw in _split(run) if raw not in known]
        known.update(new)
        records = list(filter(None, map(packets.decode_known, new)))
        self._recovered += len(self._session.receiver.recover(records))
        return held

    def _note(self, packet: Packet) -> None:
        if packet.name == "LOG" and len(packet["data"]) > len(
            self._chunks.get(packet["offset"], "")
        ):
            self._chunks[packet["offset"]] = packet["data"]
        elif packet.name == "STATE":
            before, self._last_state = self._last_state, packet
            if before and (
                packet["log_end"] < before["log_end"]
                or packet["log_mission"] != before["log_mission"]
            ):
                self._chunks.clear()  # the flash may be another, as in a new `sim`

    def _recall(self) -> set[bytes]:
        if self._archived is None:
            archive = self._remote.archive
            self._archived = {f.data for f in archive.frames(_RECALLED_FRAMES, _RECORD_START)}
            for frame in archive.frames(_RECALLED_FRAMES, _EXTRA_START):
                if packet := packets.decode_known(frame.data):
                    self._note(packet)
        return self._archived


def _split(run: bytes) -> Iterator[bytes]:
    """The whole records in a run that may begin or end inside one, or hold a torn one."""
    at = 0
    while 0 <= (at := run.find(_RECORD_START, at)) <= len(run) - packets.PRIMARY_HEADER_BYTES:
        raw = run[at : at + packets.packet_length(run, at)]
        if packets.damage(raw):
            at += 1
        else:
            yield raw
            at += len(raw)
