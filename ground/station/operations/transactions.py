"""Getting a run of load commands aboard whole, or not at all."""

import hashlib
import struct
from binascii import crc_hqx
from collections.abc import Sequence

from ground.errors import InputError
from ground.link import packets
from ground.link.errors import CommandRejectedError, NoAnswerError, OutcomeUnknownError
from ground.link.packets import Packet
from ground.station.conversation.session import Session
from ground.station.operations.uplinks import Command
from ground.station.state.remote import Remote
from ground.station.state.snapshot import Snapshot

_UPLOAD_OVERHEAD_BYTES = 43  # of an UPLOAD's frame, around its data
_LARGEST_PART_BYTES = 196  # what fits the default frame under AX.25, so that any station can resume
_MOST_PARTS = 256
_UPLINKING = ("LOADING_DECK", "LOADING_REQUEST", "LOADING_PLAN")


def transact(remote: Remote, snapshot: Snapshot, commands: Sequence[Command]) -> None:
    """Commit the commands, unless something has changed on board since the snapshot."""
    if not snapshot.is_guarded:
        return _send_in_turn(remote, commands)
    blob = pack(commands)
    if len(blob) > room(remote, snapshot):
        raise InputError(
            f"that takes {len(blob):,} bytes, and this spacecraft holds {room(remote, snapshot):,} "
            "in one uplink with frames of this size"
        )
    try:
        _upload(remote.session, snapshot["ticket"], blob, _part_bytes(remote, snapshot))
    except CommandRejectedError as error:
        if error.reason not in ("WRONG_MODE", "OVERTAKEN", "OTHER_UPLINK"):
            remote.wait(busy=("RECOVERING",))  # which brings back what was on board
        raise
    except NoAnswerError as error:
        try:
            remote.snapshot()
        except NoAnswerError:
            raise NoAnswerError(f"{error}; sent again, the uplink goes on from there") from None
        raise OutcomeUnknownError(f"the uplink may not be committed: {error}") from None


def pack(commands: Sequence[Command]) -> bytes:
    blob = b""
    for name, arguments in commands:
        message, data = packets.command_definition(name), packets.pack_arguments(name, arguments)
        blob += struct.pack(">HBB", len(data), message.service, message.subtype) + data
    return blob


def room(remote: Remote, snapshot: Snapshot) -> int:
    """The most bytes of one transaction."""
    return int(min(snapshot["max_upload_bytes"], _MOST_PARTS * _part_bytes(remote, snapshot)))


def _part_bytes(remote: Remote, snapshot: Snapshot) -> int:
    frame_bytes = min(remote.session.radio.room, snapshot["max_frame_bytes"] - 16)
    return int(min(frame_bytes - _UPLOAD_OVERHEAD_BYTES, _LARGEST_PART_BYTES)) & ~1


def _upload(session: Session, ticket: int, blob: bytes, part_bytes: int) -> None:
    name = int.from_bytes(hashlib.sha256(bytes([part_bytes]) + blob).digest()[:4]) >> 2 or 1
    parts = [blob[start : start + part_bytes] for start in range(0, len(blob), part_bytes)]
    # A long one begins with the commit, whose refusal tells what an earlier pass left aboard.
    missing = [] if len(parts) > 2 else list(range(len(parts)))
    for _ in range(session.retries + 4):
        for number in missing:
            data = parts[number]
            session.offer("UPLOAD", upload=name, part_bytes=part_bytes, part=number, data=data)
        heard: list[Packet] = []
        try:
            with session.hearing(heard):
                crc = crc_hqx(blob, 0xFFFF)
                session.command(
                    "COMMIT_UPLOAD", ticket=ticket, upload=name, total=len(blob), crc=crc
                )
            return
        except CommandRejectedError as error:
            if error.reason != "PART_MISSING":
                raise
        missing = _missing(heard, name, len(parts))
    raise NoAnswerError("the parts of the uplink never arrived")


def _missing(heard: list[Packet], name: int, count: int) -> list[int]:
    """Nothing if the list of parts was lost, so that it is asked for again."""
    for packet in reversed(heard):
        if packet.name == "PARTS":
            held = int.from_bytes(packet["held"], "little") if packet["upload"] == name else 0
            return [number for number in range(count) if not held >> number & 1]
    return []


def _send_in_turn(remote: Remote, commands: Sequence[Command]) -> None:
    """For dictionary version 1. Consecutive counters prove that no other station came between."""
    session = remote.session
    for number, (name, arguments) in enumerate(commands):
        try:
            (session.command_next if number else session.command)(name, **arguments)
        except CommandRejectedError as error:
            is_ours = number or error.reason != "WRONG_MODE"
            if is_ours and remote.snapshot()["mode"] in _UPLINKING:
                session.command("ABORT")  # brings back what was on board
                remote.wait()
            raise
