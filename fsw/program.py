"""The flight program: everything above the hardware interface, advanced one pass at a time."""

import sys

# First, or its imports nest inside the executive's, deeper than MicroPython's stack allows.
from fsw.planning.planner import Planner

# isort: split
from fsw.executive.mission import Mission
from fsw.executive.storage.recorder import Recorder

# isort: split
from fsw.dictionary import codes
from fsw.executive.attitude.estimator import TURNED
from fsw.executive.commands.arming import Arming
from fsw.executive.commands.dispatcher import Dispatcher
from fsw.executive.commands.loading import Loading
from fsw.executive.commands.operations import Operations
from fsw.executive.commands.table import Commands
from fsw.executive.declarations import declare_state
from fsw.executive.flight.actuator import NOT_ENABLED
from fsw.executive.flight.planning import Planning
from fsw.executive.flight.reconciler import Reconciler
from fsw.executive.flight.sequencer import Sequencer
from fsw.executive.telemetry.packets import Telemetry
from fsw.hardware import Hardware, counter_diff
from fsw.link.uplink import Uplink
from fsw.model.capacity import Capacity

if sys.implementation.name != "micropython":
    from fsw.compat import const

_IDLE_MS = const(1000)
_LONGEST_QUIET_MS = const(200)  # for when the deck electronics are silent
_PACKETS_PER_PASS = const(4)
_LOG_AFTER_S = const(2)  # This gathers the records of a moment in one write.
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
        self._sequencer = Sequencer(reconciler, self._planning)
        uplink = Uplink(hardware, key, mission.largest_body)
        loading = Loading(reconciler, self._planning, uplink.frame)
        self._telemetry = Telemetry(reconciler, loading.arguments)
        self._arming = Arming(self._sequencer, loading.arguments)
        operations = Operations(reconciler, self._planning, loading.arguments)
        commands = Commands(loading, operations, self._arming, self._telemetry)
        self._dispatcher = Dispatcher(uplink, commands, self._telemetry)
        self._gyro_was_ok = True
        self._retry_at_s = self._log_at_s = 0
        self._is_planners_turn = False
        self._seen_gyro_ms = self._executive_ran_ms = self._quiet_ms = 0
        declare_state(mission, self._recorder, self._sequencer.actuator)
        self._boot(uplink.fingerprint)
        self._was_lost = mission.attitude.lost != 0
        mission.memory.seal()

    def tick(self) -> int:
        """One bounded pass; how many milliseconds may go by before the next.

        A pass belongs either to the planner or to the executive. They take turns, but while
        nothing is new to the executive it leaves its turns to the planner.
        """
        sleep_ms = 0
        if self._planning.has_work() and (self._is_planners_turn or self._is_quiet()):
            self._planning.think()
            self._is_planners_turn = False
        else:
            sleep_ms = self._run_executive()
            self._is_planners_turn = True
        self.mission.hardware.feed_watchdog()
        return sleep_ms

    def _is_quiet(self) -> bool:
        hardware = self.mission.hardware
        return (
            hardware.gyro_ms == self._seen_gyro_ms
            and 0 <= counter_diff(hardware.now_ms, self._executive_ran_ms) < self._quiet_ms
            and not self._dispatcher.uplink.has_bytes()
        )

    def _run_executive(self) -> int:
        mission = self.mission
        self._seen_gyro_ms = mission.hardware.gyro_ms
        self._executive_ran_ms = mission.hardware.now_ms
        mission.clock.update()
        if not mission.memory.check():
            self._repair()
        event = mission.timekeeper.work(mission.permission.last_tag_s())
        if event:
            mission.event(event, mission.timekeeper.boot_utc_s() * (event == codes.CLOCK_SET))
        mission.attitude.follow()
        self._arming.expire()
        working = self._dispatcher.work()
        working |= self._work_in_mode()
        self._report_attitude()
        self._save_settings()  # The ground is told nothing that a reset could undo.
        sleep_ms = self._transmit()
        self.busy = mission.modes.mode == codes.EXECUTING
        self._write_journal_or_log()
        mission.memory.seal()
        self._quiet_ms = min(sleep_ms, _LONGEST_QUIET_MS)
        return 0 if working else sleep_ms

    def _boot(self, key_fingerprint: int) -> None:
        mission = self.mission
        permission = mission.permission
        store = self._recorder.settings_store
        store.load()
        self._recorder.log.open()
        mission.settings.boot(key_fingerprint)
        mission.timekeeper.boot(permission.last_tag_s())
        mission.revision = mission.ticket = (mission.settings.boots & 0x3FF) << 20
        mission.event(codes.BOOTED, int(mission.hardware.watchdog_reset))
        if mission.hardware.crashed:
            mission.event(codes.CRASHED)
            self._telemetry.get_crash()
        if store.journal.mended:
            mission.event(codes.REPAIRED, codes.IN_JOURNAL)
        is_ended = mission.is_mission_armed() and not permission.carries_on()
        if is_ended:
            permission.withdraw()
        self._reconciler.roll_back(codes.WAS_RESET if is_ended else 0)
        store.save()

    def _repair(self) -> None:
        """A bit has flipped. Flash is the second copy, and holds nothing from the faulty state."""
        mission = self.mission
        memory = mission.memory
        store = self._recorder.settings_store
        is_in_settings = not (memory.settings.is_sound() and memory.permission.is_sound())
        may_have_stopped = memory.permission.is_unsaved
        counter = mission.settings.counter
        memory.begin_restoring()
        self._sequencer.actuator.enabled_s = NOT_ENABLED
        store.load()
        self._recorder.log.open()
        if not is_in_settings:  # Otherwise it skips to its ceiling, as after a reset.
            mission.settings.advance_counter(counter)
        if may_have_stopped:
            mission.permission.withdraw()
        mission.event(codes.REPAIRED, codes.IN_SETTINGS if is_in_settings else codes.IN_MISSION)
        self._reconciler.roll_back(codes.MEMORY_CORRUPT)

    def _report_attitude(self) -> None:
        mission = self.mission
        attitude = mission.attitude
        if attitude.gyro_is_ok() != self._gyro_was_ok:
            self._gyro_was_ok = not self._gyro_was_ok
            mission.event(codes.GYRO_RESTORED if self._gyro_was_ok else codes.GYRO_FAILED)
        if (attitude.lost != 0) == self._was_lost:
            return
        self._was_lost = not self._was_lost
        has_fired = mission.permission.fired_s == mission.timekeeper.now_s()
        is_levelling = attitude.lost == TURNED and mission.deck.recentre and has_fired
        if mission.deck.count and not is_levelling:
            self._recorder.hurry()
            if attitude.lost:
                mission.event(codes.ATTITUDE_UNKNOWN, int(not attitude.lost & TURNED))
            else:
                mission.event(codes.ATTITUDE_GIVEN, attitude.error_urad())

    def _work_in_mode(self) -> bool:
        mode = self.mission.modes.mode
        if mode == codes.EXECUTING:
            return self._sequencer.work()
        if mode == codes.PLANNING:
            self._planning.work_in_planning()
            return True
        return mode == codes.RECOVERING and self._reconciler.work_in_recovery()

    def _save_settings(self) -> None:
        store = self._recorder.settings_store
        now_s = self.mission.clock.seconds
        if store.is_unsaved() and (store.journal.intact or now_s >= self._retry_at_s):
            store.save()
            self._retry_at_s = now_s + _RETRY_S

    def _transmit(self) -> int:
        downlink = self.mission.downlink
        downlink.pace()
        for _ in range(_PACKETS_PER_PASS):
            if not (downlink.flush() or (self._telemetry.send_next() and downlink.flush())):
                return _IDLE_MS
            if downlink.wait_ms():
                return min(downlink.wait_ms(), _IDLE_MS)
        return 0

    def _write_journal_or_log(self) -> None:
        """Whatever no command and no action has had written. Each write may cost an erase."""
        mission = self.mission
        now_s = mission.clock.seconds
        if self._recorder.is_due():
            self._recorder.save()
        elif not mission.downlink.store.unlogged or (self.busy and mission.action.kind):
            self._log_at_s = now_s + _LOG_AFTER_S
        elif now_s >= self._log_at_s:
            self._recorder.log.flush()
            self._log_at_s = now_s + _RETRY_S
