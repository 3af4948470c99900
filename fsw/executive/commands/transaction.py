"""Holds the parts of a transaction until all are there.

They lie two bytes to a halfword in the planner's scratch memory, which is free while no plan is
being made. The deck and the request on board stay as they are.
"""

import sys
from struct import pack_into

from fsw.dictionary import codes
from fsw.executive.commands.loading import ARGUMENTS, Loading
from fsw.link.crc import CRC_START, crc16
from fsw.link.downlink import PAYLOAD
from fsw.link.fields import copy, halfword

if sys.implementation.name != "micropython":
    from fsw.compat import const

_MOST_PARTS = const(256)
_YIELD_AFTER_S = const(20)  # of silence, to another sender
_CHUNK_BYTES = const(128)


class Transaction:
    def __init__(self, loading: Loading) -> None:
        self.mission = loading.mission
        self.frame = loading.frame
        self.arguments = loading.arguments  # of the command being run
        self._pool = loading.mission.planner.workspace.pool
        self._held = bytearray(_MOST_PARTS // 8)
        self._part_bytes = self._heard_s = 0

    def upload(self) -> int:
        mission = self.mission
        given = self.arguments
        part_bytes = given[1]
        size = given[3]
        start = given[2] * part_bytes
        if not (given[0] and 0 < size <= part_bytes) or part_bytes & 1:
            return codes.OUT_OF_RANGE
        if start + size > mission.max_upload_bytes:
            return codes.OUT_OF_RANGE
        if given[0] != mission.upload or part_bytes != self._part_bytes:
            is_fresh = mission.clock.seconds - self._heard_s < _YIELD_AFTER_S
            if mission.upload and mission.upload != given[0] and is_fresh:
                return codes.OTHER_UPLINK
            mission.upload = given[0]
            self._part_bytes = part_bytes
            for byte in range(len(self._held)):
                self._held[byte] = 0
        self._heard_s = mission.clock.seconds
        mission.quiet_until_s = self._heard_s + _YIELD_AFTER_S
        self._held[given[2] >> 3] |= 1 << (given[2] & 7)
        for at in range(0, size, 2):
            self._pool[(start + at) >> 1] = halfword(self.frame, ARGUMENTS + 8 + at)
        return 0

    def check(self, upload: int, total: int, crc: int) -> int:
        """Why it cannot be run yet, or 0. Sends PARTS if some are missing."""
        mission = self.mission
        if not 0 < total <= mission.max_upload_bytes:
            return codes.OUT_OF_RANGE
        is_held = upload != 0 and upload == mission.upload
        parts = (total - 1) // self._part_bytes + 1 if is_held else 0
        if parts > _MOST_PARTS:
            return codes.OUT_OF_RANGE
        is_whole = is_held
        if is_held:
            self._heard_s = mission.clock.seconds
        for part in range(parts):
            is_whole = is_whole and self._held[part >> 3] >> (part & 7) & 1 == 1
        mission.quiet_until_s = 0 if is_whole else mission.clock.seconds + _YIELD_AFTER_S
        if not is_whole:
            packet = mission.downlink.packet
            size = (parts + 7) // 8
            pack_into(codes.PARTS_LAYOUT, packet, PAYLOAD, upload, self._part_bytes * is_held, size)
            mission.downlink.send_extra(codes.PARTS, copy(packet, PAYLOAD + 7, self._held, 0, size))
            return codes.PART_MISSING
        found = CRC_START
        for at in range(0, total, _CHUNK_BYTES):
            found = crc16(
                self.frame, ARGUMENTS, self.fetch(at, min(total - at, _CHUNK_BYTES)), found
            )
        if found != crc:
            mission.upload = 0
            return codes.WRONG_CHECKSUM
        return 0

    def fetch(self, start: int, count: int) -> int:
        """Put these bytes where a command's arguments are; the offset of their end."""
        for at in range(start, start + count):
            pair = self._pool[at >> 1]
            self.frame[ARGUMENTS + at - start] = pair & 255 if at & 1 else pair >> 8
        return ARGUMENTS + count
