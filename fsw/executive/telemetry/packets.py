"""Housekeeping, the log in chunks, and the answers that tell of the state."""

import sys
from struct import pack_into

from fsw.dictionary import codes
from fsw.executive.attitude.estimator import YAW_SIGMA
from fsw.executive.flight.reconciler import Reconciler
from fsw.executive.state.settings import PUSHER_ROW
from fsw.executive.telemetry.dumps import Dumps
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

    def __init__(self, reconciler: Reconciler, arguments: "array[int]") -> None:
        self.mission = mission = reconciler.mission
        self.reconciler = reconciler
        self.log = reconciler.recorder.log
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
        permission = mission.permission
        recorder = self.reconciler.recorder
        # An arming that could not be taken out of flash is still shown, as a reset would revive it.
        may_carry_on = recorder.settings_store.may_carry_on
        pack_into(
            codes.STATE_LAYOUT,
            self.packet,
            PAYLOAD,
            codes.VERSION,
            settings.boots,
            settings.counter,
            mission.modes.mode,
            mission.ticket,
            mission.revision,
            mission.manifest_high,
            mission.manifest_low,
            mission.plan_checksum,
            permission.stops,
            permission.stop_in != 0,
            codes.MISSION if may_carry_on else permission.scope,
            may_carry_on or permission.carry_on,
            permission.broken_target,
            mission.waiting,
            self._onboard_s(permission.start_s),
            self._onboard_s(permission.release_s),
            mission.timekeeper.boot_utc_s(),
            mission.timekeeper.knowledge_of_utc(),
            permission.separation_speed_mm_s,
            permission.release_interval_s,
            permission.pointing_limit_urad,
            permission.yaw_limit_urad,
            self.log.start(),
            settings.log_mission,
            self.log.end(),
            mission.plan.max_steps,
            mission.max_upload_bytes,
            settings.max_frame_bytes,
            recorder.is_intact(),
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
            pack_into(">HHHH", packet, end, occupied, sensors.expected[y], sensors.masks[y], dead)
            end += 8
        is_open = action.kind != codes.NO_ACTION
        kind = codes.NO_ACTION
        if mission.modes.allows(codes.SETTLE) and (is_open or self.reconciler.reopen_release()):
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
            sensors.masks[PUSHER_ROW],
            kind,
            end - start,
        )
        mission.downlink.send_extra(codes.SENSORS, end)
        return 0

    def get_log(self) -> int:
        given = self.arguments
        most = min(self.mission.settings.max_frame_bytes - _LOG_FRAME_BYTES, _MOST_CHUNK_BYTES)
        if not 0 < given[1] <= most or given[0] > self.log.end():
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
        end = PAYLOAD + 2
        for number in range(len(codes.PARAMETERS)):
            pack_into(">I", self.packet, end, self.mission.parameters.get(number))
            end += 4
        return self._send_bytes(codes.SETTINGS, end)

    def get_guards(self) -> int:
        mission = self.mission
        pack_into(
            codes.GUARDS_LAYOUT,
            self.packet,
            PAYLOAD,
            mission.permission.armed_ticket,
            mission.hardware.deck_online,
            mission.hardware.has_ejector_enable,
        )
        mission.downlink.send_extra(codes.GUARDS, PAYLOAD + 6)
        return 0

    def _onboard_s(self, tag_s: int) -> int:
        """A time tag in seconds since this boot, or 0 if it has passed."""
        timekeeper = self.mission.timekeeper
        return tag_s - timekeeper.boot_s if tag_s > timekeeper.now_s() else 0

    def _send_bytes(self, code: int, end: int) -> int:
        pack_into(codes.BYTES_LAYOUT, self.packet, PAYLOAD, end - PAYLOAD - 2)
        self.mission.downlink.send_extra(code, end)
        return 0

    def _send_chunk(self) -> None:
        log = self.log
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
        attitude.read(mission.reading)
        if THREE_AXES and mission.deck.three_axes:
            downlink.send_extra(codes.ATTITUDE, mission.pack_tilt(mission.reading))
        pack_into(
            codes.HOUSEKEEPING_LAYOUT,
            self.packet,
            PAYLOAD,
            1,
            mission.settings.boots,
            mission.modes.mode,
            mission.modes.reason,
            mission.modes.culprit,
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
            mission.reading[YAW_SIGMA],
            attitude.yaw.rate_urad_s,
            attitude.yaw.drift_urad(1000000),
            attitude.gyro_is_ok(),
            mission.hardware.deck_online,
            mission.settings.counter,
            self.accepted,
            self.rejected,
            (downlink.dropped + downlink.store.lost) & 0xFFFF,
            downlink.next_record,
        )
        downlink.send(codes.HOUSEKEEPING, PAYLOAD + 60)
