"""The flight program: everything above the hardware interface, advanced one pass at a time."""

import sys

# First, or its imports nest inside the executive's, deeper than MicroPython's stack allows.
from fsw.planning.planner import Planner

# isort: split
from fsw.dictionary import codes
from fsw.executive import kept
from fsw.executive.arming import Arming
from fsw.executive.commands import Commands
from fsw.executive.dispatcher import Dispatcher
from fsw.executive.loading import Loading
from fsw.executive.mission import Mission
from fsw.executive.operations import Operations
from fsw.executive.planning import Planning
from fsw.executive.reconciler import Reconciler
from fsw.executive.recorder import Recorder
from fsw.executive.sequencer import Sequencer
from fsw.executive.telemetry import Telemetry
from fsw.executive.timekeeper import Timekeeper
from fsw.hardware import Hardware
from fsw.link.uplink import Uplink
from fsw.model.capacity import Capacity

if sys.implementation.name != "micropython":
    from fsw.compat import const

_IDLE_MS = const(1000)
_PACKETS_PER_PASS = const(4)
_SAVE_IN_FLIGHT_S = const(15)  # sooner, the next action's record will do it
_LOG_AFTER_S = const(2)  # which gathers the records of a moment in one write
_RETRY_S = const(5)  # after a write that failed


class Program:
    """Allocates in its constructor, and afterwards only for hashes and flash files.

    `key` is the key id in two bytes, then the secret.
    """

    def __init__(self, hardware: Hardware, capacity: Capacity, key: bytes) -> None:
        self.planner = Planner(capacity)
        self.mission = mission = Mission(hardware, self.planner)
        self.busy = False  # flying a plan
        self._recorder = Recorder(mission)
        self._reconciler = reconciler = Reconciler(mission, self._recorder)
        self._planning = Planning(mission)
        self._sequencer = Sequencer(mission, reconciler, self._planning)
        self._timekeeper = timekeeper = Timekeeper(mission)
        uplink = Uplink(hardware, key, mission.largest_body)
        loading = Loading(reconciler, self._planning, uplink.frame)
        self._telemetry = Telemetry(reconciler, timekeeper, loading.arguments)
        self._arming = Arming(self._sequencer, timekeeper, loading.arguments)
        operations = Operations(reconciler, self._planning, timekeeper, loading.arguments)
        commands = Commands(loading, operations, self._arming, self._telemetry)
        self._dispatcher = Dispatcher(uplink, commands, self._telemetry)
        self._gyro_was_ok = True
        self._retry_at_s = self._log_at_s = 0
        mission.settings.use_key(uplink.fingerprint)
        self._boot()
        self._was_lost = mission.attitude.lost

    def tick(self) -> int:
        """One bounded pass; how many milliseconds may go by before the next."""
        mission = self.mission
        mission.clock.update()
        self._check_memory()
        self._timekeeper.work()
        mission.sample_attitude()
        self._report_attitude()
        self._arming.expire()
        working = self._dispatcher.work()
        working |= self._work_in_mode()
        self._report_attitude()
        sleep_ms = self._transmit()
        self.busy = mission.mode == codes.EXECUTING
        self._write_flash()
        mission.hardware.feed_watchdog()
        return 0 if working else sleep_ms

    def _boot(self) -> None:
        mission = self.mission
        settings = mission.settings
        mission.event(codes.BOOTED, int(mission.hardware.watchdog_reset))
        if mission.hardware.crashed:
            mission.event(codes.CRASHED)
            self._telemetry.get_crash()
        if settings.journal.mended:
            mission.event(codes.REPAIRED, codes.IN_JOURNAL)
        is_ended = settings.kept[kept.UNDER_WAY] and not settings.kept[kept.CARRY_ON]
        if is_ended:
            mission.disarm()
        self._reconciler.recover(codes.WAS_RESET if is_ended else 0)
        settings.save()

    def _check_memory(self) -> None:
        """Flash is the second copy. Nothing has been written to it from a state that fails."""
        mission = self.mission
        settings = mission.settings
        if not settings.is_sound():
            settings.load()
            settings.refresh()
            self._repair(codes.IN_SETTINGS)
        elif not mission.is_sound():
            self._repair(codes.IN_MISSION)
        settings.refresh()

    def _repair(self, where: int) -> None:
        self.mission.event(codes.REPAIRED, where)
        self._reconciler.recover(codes.MEMORY_CORRUPT)

    def _report_attitude(self) -> None:
        mission = self.mission
        attitude = mission.attitude
        if attitude.gyro_ok != self._gyro_was_ok:
            self._gyro_was_ok = attitude.gyro_ok
            mission.event(codes.GYRO_RESTORED if attitude.gyro_ok else codes.GYRO_FAILED)
        if attitude.lost != self._was_lost:
            self._was_lost = attitude.lost
            mission.attitude_given = not attitude.lost
            self._recorder.is_behind |= mission.allows(codes.GET_DECK) and mission.deck.count > 0
            has_released = mission.released_s == mission.clock.seconds
            if not attitude.lost:
                mission.event(codes.ATTITUDE_GIVEN, attitude.error_urad())
            elif not (mission.deck.recentre and has_released):  # which is the normal course
                mission.event(codes.ATTITUDE_UNKNOWN)
                if self._recorder.is_behind and not mission.action.kind:
                    self._recorder.save()  # at once, or a reset would make it look known

    def _work_in_mode(self) -> bool:
        mode = self.mission.mode
        if (mode == codes.EXECUTING) != self.mission.is_flying:
            self._repair(codes.IN_MISSION)
            return True
        if mode == codes.EXECUTING:
            return self._sequencer.work()
        if mode == codes.PLANNING:
            self._planning.work_in_planning()
            return True
        return mode == codes.RECOVERING and self._reconciler.work_in_recovery()

    def _transmit(self) -> int:
        downlink = self.mission.downlink
        downlink.pace()
        for _ in range(_PACKETS_PER_PASS):
            if not (downlink.flush() or (self._telemetry.send_next() and downlink.flush())):
                return _IDLE_MS
            if downlink.wait_ms():
                return min(downlink.wait_ms(), _IDLE_MS)
        return 0

    def _write_flash(self) -> None:
        """Whatever no command and no action has had written. Each write may cost an erase."""
        mission = self.mission
        settings = mission.settings
        store = mission.downlink.store
        now_s = mission.clock.seconds
        is_between_actions = self.busy and now_s - mission.acted_s < _SAVE_IN_FLIGHT_S
        is_loading = mission.mode == codes.LOADING_DECK or mission.mode == codes.LOADING_REQUEST
        is_acting = self.busy and mission.action.kind
        if self._recorder.is_behind and not (is_between_actions or is_loading or is_acting):
            self._recorder.save()
        elif settings.unsaved and (settings.journal.intact or now_s >= self._retry_at_s):
            settings.save()
            self._retry_at_s = now_s + _RETRY_S
        elif not store.unlogged or is_acting:
            self._log_at_s = now_s + _LOG_AFTER_S
        elif now_s >= self._log_at_s:
            mission.log.flush()
            self._log_at_s = now_s + _RETRY_S
