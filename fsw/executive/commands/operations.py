"""The commands that ask, set and plan. Each answers a reason, or 0."""

from struct import pack_into

from fsw.dictionary import codes
from fsw.executive.flight.planning import Planning
from fsw.executive.flight.reconciler import Reconciler
from fsw.executive.state import modes
from fsw.executive.state.parameters import is_in_range
from fsw.link.downlink import PAYLOAD
from fsw.model import status
from fsw.model.deck import MAX_YAW_URAD
from fsw.planning.options import PAPER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


class Operations:
    def __init__(self, reconciler: Reconciler, planning: Planning, arguments: "array[int]") -> None:
        self.mission = reconciler.mission
        self.reconciler = reconciler
        self.planning = planning
        self.arguments = arguments  # of the command being run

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
        value = self.mission.parameters.get(number)
        pack_into(codes.PARAMETER_LAYOUT, downlink.packet, PAYLOAD, number, value)
        downlink.send(codes.PARAMETER, PAYLOAD + 5)
        return 0

    def set_parameter(self) -> int:
        mission = self.mission
        number = self.arguments[0]
        value = self.arguments[1]
        if not is_in_range(number, value):
            return codes.OUT_OF_RANGE
        before = mission.parameters.get(number)
        if value != before:
            was_armed = mission.permission.scope
            mission.parameters.set(number, value)
            mission.void_ticket()
            if was_armed and not mission.permission.scope:
                signal = modes.DISARM if mission.modes.mode == codes.PAUSED else modes.RECONCILE
                mission.signal(signal, codes.ARMING_WITHDRAWN)
            if not self.reconciler.recorder.settings_store.save():
                mission.parameters.set(number, before)
                return codes.FLASH_FAILED
        return self.get_parameter()

    def replay(self) -> int:
        if self.arguments[0] > 0x3FFF:
            return codes.OUT_OF_RANGE
        self.mission.downlink.store.rewind(self.arguments[0])
        return 0

    def set_time(self) -> int:
        if self.arguments[0] != self.mission.settings.boots:
            return codes.OVERTAKEN
        self.mission.timekeeper.set_utc(self.arguments[1])
        self.mission.event(codes.CLOCK_SET, self.arguments[1])
        self.mission.void_ticket()
        return 0

    def set_yaw(self) -> int:
        if abs(self.arguments[0]) > MAX_YAW_URAD:
            return status.YAW_OUT_OF_RANGE
        self.mission.attitude.give_yaw(self.arguments[0])
        return self._save_attitude()

    def set_attitude(self) -> int:
        given = self.arguments
        if max(abs(given[0]), abs(given[1]), abs(given[2])) > MAX_YAW_URAD:
            return status.YAW_OUT_OF_RANGE
        self.mission.attitude.give(given[0], given[1], given[2])
        return self._save_attitude()

    def relearn_bias(self) -> int:
        self.mission.attitude.relearn_bias()
        return 0 if self.reconciler.recorder.save() else codes.FLASH_FAILED

    def plan(self) -> int:
        if self.arguments[0] > PAPER:
            return codes.OUT_OF_RANGE
        self.mission.planner.options.algorithm = self.arguments[0]
        self.planning.plan(False)
        return 0

    def _save_attitude(self) -> int:
        self.mission.revise()
        if not self.reconciler.recorder.save():
            self.reconciler.roll_back(codes.FLASH_FAILED)
            return codes.FLASH_FAILED
        self.mission.signal(modes.ATTITUDE_SET)
        return 0
