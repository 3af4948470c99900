"""Housekeeping, the log in chunks, and the answers that tell of the state."""

import sys
from struct import pack_into

from fsw.dictionary import codes
from fsw.executive import kept
from fsw.executive.dumps import Dumps
from fsw.executive.reconciler import Reconciler
from fsw.executive.settings import pack_words
from fsw.executive.timekeeper import Timekeeper
from fsw.link.downlink import PAYLOAD
from fsw.link.fields import copy
from fsw.model.capacity import THREE_AXES

if sys.implementation.name != "micropython":
    from fsw.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_LOG_FRAME_BYTES = const(47)  # beside the chunk
_MOST_CHUNK_BYTES = const(208)
_MOST_CRASH_BYTES = const(160)


class Telemetry:
    """Each `get_` method is a command, and answers a reason or 0."""

    def __init__(
        self, reconciler: Reconciler, timekeeper: Timekeeper, arguments: "array[int]"
    ) -> None:
        self.mission = mission = reconciler.mission
        self.reconciler = reconciler
        self.timekeeper = timekeeper
        self.arguments = arguments  # of the command being run
        self.packet = mission.downlink.packet
        self.accepted = self.rejected = 0
        self._dumps = Dumps(mission)
        self._housekeeping_s = self._log_offset = self._chunk_bytes = self._chunks_wanted = 0

    def send_next(self) -> bool:
        """False if nothing is due."""
        mission = self.mission
        now_s = mission.clock.seconds
        period_s = mission.settings.housekeeping_s if now_s >= mission.quiet_until_s else 0
        if self._dumps.send_next():
            return True
        if mission.housekeeping_due or 0 < period_s <= now_s - self._housekeeping_s:
            self._send_housekeeping()
        elif self._chunks_wanted:
            self._send_chunk()
        else:
            return False
        return True

    def get_state(self) -> int:
        mission = self.mission
        settings = mission.settings
        state = settings.kept
        now_s = mission.clock.seconds
        pack_into(
            codes.STATE_LAYOUT,
            self.packet,
            PAYLOAD,
            codes.VERSION,
            settings.boots,
            state[kept.COUNTER],
            mission.mode,
            mission.ticket,
            mission.revision,
            mission.manifest_high,
            mission.manifest_low,
            mission.plan_checksum,
            state[kept.STOPS],
            state[kept.STOP_IN] != 0,
            state[kept.SCOPE],
            state[kept.CARRY_ON],
            state[kept.BROKEN_TARGET],
            mission.waiting,
            state[kept.START_S] if state[kept.START_S] > now_s else 0,
            state[kept.RELEASE_S] if state[kept.RELEASE_S] > now_s else 0,
            state[kept.BOOT_UTC_S],
            self.timekeeper.clock(),
            settings.separation_speed_mm_s,
            settings.release_interval_s,
            settings.pointing_limit_urad,
            mission.planner.options.yaw_limit_urad,
            mission.log.start(),
            state[kept.LOG_MISSION],
            mission.log.end(),
            mission.plan.max_steps,
            mission.max_upload_bytes,
            settings.max_frame_bytes,
            settings.journal.intact and self.reconciler.recorder.journal.intact,
            mission.hardware.crashed,
            mission.deck.three_axes,
        )
        mission.downlink.send_extra(codes.STATE, PAYLOAD + 80)
        mission.housekeeping_due = True
        return 0

    def get_sensors(self) -> int:
        mission = self.mission
        hardware = mission.hardware
        action = mission.action
        sensors = self.reconciler.sensors
        packet = self.packet
        height = min(hardware.deck_height, 16)
        start = end = PAYLOAD + 13
        sensors.read()
        mission.deck.paint(sensors.expected, 0)
        for y in range(height):
            dead = 0
            for x in range(min(hardware.deck_width, 16)):
                dead |= hardware.is_dead(x, y) << x
            occupied = sensors.occupied[y]
            pack_into(">HHHH", packet, end, occupied, sensors.expected[y], sensors.masked(y), dead)
            end += 8
        is_open = action.kind != codes.NO_ACTION
        kind = codes.NO_ACTION
        if mission.allows(codes.SETTLE) and (is_open or self.reconciler.reopen_release()):
            kind = action.kind
            end = action.pack(packet, end)
            self.reconciler.leave_open(is_open)
        pack_into(
            codes.SENSORS_LAYOUT,
            packet,
            PAYLOAD,
            mission.ticket,
            hardware.deck_online,
            hardware.deck_width,
            height,
            hardware.layers_pushed,
            action.layers_pushed,
            sensors.masked(16),
            kind,
            end - start,
        )
        mission.downlink.send_extra(codes.SENSORS, end)
        return 0

    def get_log(self) -> int:
        given = self.arguments
        most = min(self.mission.settings.max_frame_bytes - _LOG_FRAME_BYTES, _MOST_CHUNK_BYTES)
        if not 0 < given[1] <= most or given[0] > self.mission.log.end():
            return codes.OUT_OF_RANGE
        self._log_offset = given[0]
        self._chunk_bytes = given[1]
        self._chunks_wanted = given[2]
        return 0

    def get_crash(self) -> int:
        text = self.mission.hardware.crash_text
        end = copy(self.packet, PAYLOAD + 2, text, 0, min(len(text), _MOST_CRASH_BYTES))
        return self._send_bytes(codes.CRASH, end)

    def get_settings(self) -> int:
        end = pack_words(self.mission.settings.values, self.packet, PAYLOAD + 2)
        return self._send_bytes(codes.SETTINGS, end)

    def _send_bytes(self, code: int, end: int) -> int:
        pack_into(codes.BYTES_LAYOUT, self.packet, PAYLOAD, end - PAYLOAD - 2)
        self.mission.downlink.send_extra(code, end)
        return 0

    def _send_chunk(self) -> None:
        log = self.mission.log
        while not self._chunks_wanted & 1:
            self._chunks_wanted >>= 1
            self._log_offset += self._chunk_bytes
        offset = self._log_offset
        start = PAYLOAD + 10
        end = log.read(offset, self._chunk_bytes, self.packet, start)
        pack_into(codes.LOG_LAYOUT, self.packet, PAYLOAD, offset, log.end(), end - start)
        self.mission.downlink.send_extra(codes.LOG, end)
        self._chunks_wanted = self._chunks_wanted & ~1 if offset < log.end() else 0

    def _send_housekeeping(self) -> None:
        mission = self.mission
        attitude = mission.attitude
        downlink = mission.downlink
        mission.housekeeping_due = False
        self._housekeeping_s = mission.clock.seconds
        if THREE_AXES and mission.deck.three_axes:
            downlink.send_extra(codes.ATTITUDE, mission.pack_tilt())
        pack_into(
            codes.HOUSEKEEPING_LAYOUT,
            self.packet,
            PAYLOAD,
            1,
            mission.settings.boots,
            mission.mode,
            mission.reason,
            mission.culprit,
            mission.plan_status,
            mission.plan_checksum,
            mission.plan_step,
            mission.plan.steps,
            mission.revision,
            mission.actions,
            mission.steps,
            mission.pending(),
            attitude.yaw.predicted_urad,
            attitude.yaw.angle_urad(),
            attitude.sigma_urad(2),
            attitude.yaw.rate_urad_s,
            attitude.yaw.drift_urad(1000000),
            attitude.gyro_ok,
            mission.hardware.deck_online,
            mission.settings.kept[kept.COUNTER],
            self.accepted,
            self.rejected,
            (downlink.dropped + downlink.store.lost) & 0xFFFF,
            downlink.next_record,
        )
        downlink.send(codes.HOUSEKEEPING, PAYLOAD + 60)
