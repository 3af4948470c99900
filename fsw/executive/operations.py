"""The commands that ask, set and plan. Each answers a reason, or 0."""

from struct import pack_into

from fsw.dictionary import codes
from fsw.executive import kept, parameters
from fsw.executive.planning import Planning
from fsw.executive.reconciler import Reconciler
from fsw.executive.settings import is_in_range
from fsw.executive.timekeeper import Timekeeper
from fsw.link.downlink import PAYLOAD
from fsw.model import status
from fsw.model.deck import MAX_YAW_URAD
from fsw.planning.options import PAPER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


class Operations:
    def __init__(
        self,
        reconciler: Reconciler,
        planning: Planning,
        timekeeper: Timekeeper,
        arguments: "array[int]",
    ) -> None:
        self.mission = reconciler.mission
        self.reconciler = reconciler
        self.planning = planning
        self.timekeeper = timekeeper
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
        value = self.mission.settings.values[number]
        pack_into(codes.PARAMETER_LAYOUT, downlink.packet, PAYLOAD, number, value)
        downlink.send(codes.PARAMETER, PAYLOAD + 5)
        return 0

    def set_parameter(self) -> int:
        mission = self.mission
        settings = mission.settings
        number = self.arguments[0]
        value = self.arguments[1]
        if not is_in_range(number, value):
            return codes.OUT_OF_RANGE
        if value != settings.values[number]:
            mission.void_ticket()
            if number in parameters.ARMED and settings.kept[kept.SCOPE]:
                mode = codes.IDLE if mission.mode == codes.PAUSED else mission.mode
                mission.disarm()
                mission.enter(mode, codes.ARMING_WITHDRAWN)
        return settings.set(number, value) or self.get_parameter()

    def replay(self) -> int:
        if self.arguments[0] > 0x3FFF:
            return codes.OUT_OF_RANGE
        self.mission.downlink.store.rewind(self.arguments[0])
        return 0

    def set_time(self) -> int:
        if self.arguments[0] != self.mission.settings.boots:
            return codes.OVERTAKEN
        self.timekeeper.set_utc(self.arguments[1])
        self.mission.void_ticket()
        return 0

    def set_yaw(self) -> int:
        """In three axes, roll and pitch stay as they are estimated."""
        axes = self.mission.attitude.axes
        is_tilted = self.mission.deck.three_axes
        roll_urad = axes[0].angle_urad() if is_tilted else 0
        return self._restart(roll_urad, axes[1].angle_urad() if is_tilted else 0, self.arguments[0])

    def set_attitude(self) -> int:
        return self._restart(self.arguments[0], self.arguments[1], self.arguments[2])

    def relearn_bias(self) -> int:
        self.mission.attitude.relearn_bias()
        self.mission.reseal()
        return 0 if self.reconciler.recorder.save() else codes.FLASH_FAILED

    def plan(self) -> int:
        if self.arguments[0] > PAPER:
            return codes.OUT_OF_RANGE
        self.mission.planner.options.algorithm = self.arguments[0]
        self.planning.plan(False)
        return 0

    def _restart(self, roll_urad: int, pitch_urad: int, yaw_urad: int) -> int:
        mission = self.mission
        if max(abs(roll_urad), abs(pitch_urad), abs(yaw_urad)) > MAX_YAW_URAD:
            return status.YAW_OUT_OF_RANGE
        mission.attitude.restart(yaw_urad, roll_urad, pitch_urad)
        mission.revise()
        if not self.reconciler.recorder.save():
            mission.disarm()
            self.reconciler.recover(codes.FLASH_FAILED)
            return codes.FLASH_FAILED
        mission.attitude_given = True
        if mission.mode != codes.PAUSED:
            mission.enter(codes.IDLE)
        return 0
