"""The flight program: everything above the hardware interface, advanced one pass at a time."""

import sys

from fsw.dictionary import codes
from fsw.executive.dispatcher import Dispatcher
from fsw.executive.loading import Loading
from fsw.executive.mission import Mission
from fsw.executive.operations import Operations
from fsw.executive.planning import Planning
from fsw.executive.reconciler import Reconciler
from fsw.executive.recorder import Recorder
from fsw.executive.sequencer import Sequencer
from fsw.executive.telemetry import Telemetry
from fsw.hardware import Hardware
from fsw.link.uplink import Uplink
from fsw.model.capacity import Capacity
from fsw.planning.planner import Planner

if sys.implementation.name != "micropython":
    from fsw.compat import const

_IDLE_MS = const(1000)
_RADIO_WAIT_MS = const(10)
_PACKETS_PER_PASS = const(4)


class Program:
    """Allocates in its constructor, and afterwards only for hashes and flash files.

    `key` is the key id in two bytes, then the secret.
    """

    def __init__(self, hardware: Hardware, capacity: Capacity, key: bytes) -> None:
        self.planner = Planner(capacity)
        self.mission = mission = Mission(hardware, self.planner)
        self.busy = False  # flying a plan
        self._recorder = Recorder(mission)
        self._reconciler = Reconciler(mission, self._recorder)
        self._planning = Planning(mission)
        self._sequencer = Sequencer(mission, self._reconciler, self._planning)
        self._telemetry = Telemetry(mission)
        uplink = Uplink(hardware, key, mission.largest_body)
        loading = Loading(self._recorder, self._planning, uplink.frame)
        self._operations = Operations(self._sequencer, loading.arguments)
        self._dispatcher = Dispatcher(uplink, loading, self._operations, self._telemetry)
        self._gyro_was_ok = True
        mission.event(codes.BOOTED, int(hardware.watchdog_reset))
        self._reconciler.recover()

    def tick(self) -> int:
        """One bounded pass; how many milliseconds may go by before the next."""
        mission = self.mission
        mission.clock.update()
        mission.estimator.sample(mission.action.kind != codes.STEP)
        self._operations.expire_arming()
        working = self._dispatcher.work()
        working |= self._work_in_mode()
        if mission.estimator.gyro_ok != self._gyro_was_ok:
            self._gyro_was_ok = mission.estimator.gyro_ok
            mission.event(codes.GYRO_RESTORED if self._gyro_was_ok else codes.GYRO_FAILED)
        sleep_ms = self._transmit()
        self.busy = mission.mode == codes.EXECUTING
        # In flight the next action's record does this. Should it fail, the action stays open.
        if self._recorder.is_behind and not self.busy:
            self._recorder.save()
        mission.hardware.feed_watchdog()
        return 0 if working else sleep_ms

    def _work_in_mode(self) -> bool:
        mode = self.mission.mode
        if mode == codes.EXECUTING:
            return self._sequencer.work()
        if mode == codes.PLANNING:
            self._planning.work_in_planning()
            return True
        return mode == codes.RECOVERING and self._reconciler.work_in_recovery()

    def _transmit(self) -> int:
        downlink = self.mission.downlink
        for _ in range(_PACKETS_PER_PASS):
            if not (downlink.flush() or (self._telemetry.send_next() and downlink.flush())):
                return _IDLE_MS
            if downlink.is_backed_up():
                return _RADIO_WAIT_MS
        return 0
