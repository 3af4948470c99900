"""The commands that ask, set, plan and fly. Each answers a reason, or 0."""

from struct import pack_into

from fsw.dictionary import codes
from fsw.executive.sequencer import Sequencer
from fsw.link.downlink import PAYLOAD
from fsw.model import status
from fsw.model.deck import MAX_YAW_URAD
from fsw.planning.options import PAPER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


class Operations:
    def __init__(self, sequencer: Sequencer, arguments: "array[int]") -> None:
        self.mission = sequencer.mission
        self.sequencer = sequencer
        self.arguments = arguments  # of the command being run
        self._armed_s = 0

    def ping(self) -> int:
        self.mission.downlink.send(codes.PONG, PAYLOAD)
        return 0

    def get_status(self) -> int:
        self.mission.housekeeping_due = True
        return 0

    def get_deck(self) -> int:
        self.mission.send_deck(self.arguments[0], self.arguments[1])
        return 0

    def get_plan(self) -> int:
        self.mission.send_plan(self.arguments[0], self.arguments[1])
        return 0

    def get_parameter(self) -> int:
        number = self.arguments[0]
        if number >= len(codes.PARAMETERS):
            return codes.OUT_OF_RANGE
        downlink = self.mission.downlink
        value = self.mission.settings.values[number]
        pack_into(codes.PARAMETER_LAYOUT, downlink.packet, PAYLOAD, number, value)
        downlink.send(codes.PARAMETER, PAYLOAD + 5)
        return 0

    def set_parameter(self) -> int:
        return (
            self.mission.settings.set(self.arguments[0], self.arguments[1]) or self.get_parameter()
        )

    def replay(self) -> int:
        if self.arguments[0] > 0x3FFF:
            return codes.OUT_OF_RANGE
        self.mission.downlink.store.rewind(self.arguments[0])
        return 0

    def set_yaw(self) -> int:
        if abs(self.arguments[0]) > MAX_YAW_URAD:
            return status.YAW_OUT_OF_RANGE
        self.mission.estimator.restart(self.arguments[0])
        reconciler = self.sequencer.reconciler
        if not reconciler.recorder.save():
            reconciler.recover(codes.FLASH_FAILED)
            return codes.FLASH_FAILED
        self.mission.revise()
        self.mission.enter(codes.IDLE)
        return 0

    def plan(self) -> int:
        if self.arguments[0] > PAPER:
            return codes.OUT_OF_RANGE
        self.mission.planner.options.algorithm = self.arguments[0]
        self.sequencer.planning.plan(False)
        return 0

    def arm(self) -> int:
        mission = self.mission
        if self.arguments[0] != mission.plan_checksum:
            return codes.WRONG_CHECKSUM
        if self._exceeds_yaw_limit():
            return codes.YAW_LIMIT
        self._armed_s = mission.clock.seconds
        mission.enter(codes.ARMED)
        return 0

    def expire_arming(self) -> None:
        """Call on every pass."""
        mission = self.mission
        armed_for_s = mission.clock.seconds - self._armed_s
        if mission.mode == codes.ARMED and armed_for_s > mission.settings.arm_timeout_s:
            mission.enter(codes.READY, codes.ARM_EXPIRED)

    def execute(self) -> int:
        given = self.arguments
        now_s = self.mission.clock.seconds
        if 0 < given[0] < now_s or 0 < given[1] < now_s:
            return codes.TIME_PASSED
        self.sequencer.start(given[0], given[1])
        return 0

    def pause(self) -> int:
        self.sequencer.stop_in = self.sequencer.stop_in or codes.PAUSED
        return 0

    def resume(self) -> int:
        if self._exceeds_yaw_limit():
            return codes.YAW_LIMIT
        self.sequencer.resume()
        return 0

    def abort(self) -> int:
        mode = self.mission.mode
        if mode == codes.EXECUTING:
            self.sequencer.stop_in = codes.IDLE
        elif mode == codes.LOADING_DECK or mode == codes.LOADING_REQUEST:
            self.sequencer.reconciler.recover(codes.ABORTED)
        else:
            self.mission.enter(codes.IDLE, codes.ABORTED)
        return 0

    def recover(self) -> int:
        if self.arguments[0] > 1:
            return codes.OUT_OF_RANGE
        self.sequencer.reconciler.recover(0, self.arguments[0] == 1)
        return 0

    def _exceeds_yaw_limit(self) -> bool:
        planner = self.mission.planner
        return 0 < planner.options.yaw_limit_urad < planner.checker.peak_yaw_urad
