"""The commands that arm, start and stop a flight. Each answers a reason, or 0."""

from fsw.dictionary import codes
from fsw.executive import kept
from fsw.executive.sequencer import Sequencer
from fsw.executive.timekeeper import Timekeeper
from fsw.model import status
from fsw.model.plan import AT_START

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


class Arming:
    def __init__(
        self, sequencer: Sequencer, timekeeper: Timekeeper, arguments: "array[int]"
    ) -> None:
        self.mission = sequencer.mission
        self.settings = sequencer.mission.settings
        self.sequencer = sequencer
        self.timekeeper = timekeeper
        self.arguments = arguments  # of the command being run
        self._armed_s = 0

    def arm(self) -> int:
        if self.arguments[0] != self.mission.plan_checksum:
            return codes.WRONG_CHECKSUM
        return self._refusal(codes.LEG) or self._arm(codes.LEG, 0, codes.HOLD)

    def arm_terms(self) -> int:
        given = self.arguments
        scope = given[1]
        if not codes.LEG <= scope <= codes.MISSION or given[3] > codes.SKIP_TARGET:
            return codes.OUT_OF_RANGE
        if given[2] > 1 or given[4] > 1:
            return codes.OUT_OF_RANGE
        if given[4] and self.timekeeper.clock() != codes.CORRELATED:
            return codes.NO_UTC
        boot_s = self.settings.kept[kept.BOOT_UTC_S] if given[4] else 0
        return (
            self._refusal(scope)
            or self._set_tags(given[5], given[6], boot_s)
            or self._arm(scope, given[2], given[3])
        )

    def expire(self) -> None:
        """Call on every pass."""
        mission = self.mission
        armed_for_s = mission.clock.seconds - self._armed_s
        if mission.mode == codes.ARMED and armed_for_s > self.settings.arm_timeout_s:
            mission.enter(codes.IDLE if mission.plan_seal < 0 else codes.READY, codes.ARM_EXPIRED)

    def execute(self) -> int:
        if self.mission.is_mission_armed():  # which the sender has not reviewed
            return codes.OVERTAKEN
        return self._set_tags(self.arguments[0], self.arguments[1], 0) or self.start()

    def start(self) -> int:
        """Also RESUME."""
        mission = self.mission
        settings = self.settings
        stop_in = settings.kept[kept.STOP_IN]
        was_under_way = settings.kept[kept.UNDER_WAY]
        settings.keep(kept.STOP_IN, 0)
        settings.keep(kept.UNDER_WAY, mission.is_mission_armed())
        if not settings.save():
            settings.keep(kept.STOP_IN, stop_in)
            settings.keep(kept.UNDER_WAY, was_under_way)
            return codes.FLASH_FAILED
        mission.void_ticket()
        if mission.mode == codes.ARMED:
            self.sequencer.start()
        else:
            self.sequencer.resume()
        return 0

    def pause(self) -> int:
        return self._stop(self.settings.kept[kept.STOP_IN] or codes.PAUSED)

    def halt(self) -> int:
        mission = self.mission
        reason = self.pause()
        if mission.mode == codes.IDLE or codes.PLANNING <= mission.mode <= codes.ARMED:
            mission.enter(codes.IDLE, codes.ABORTED)
        return reason

    def abort(self) -> int:
        mission = self.mission
        mode = mission.mode
        mission.upload = 0
        if not codes.LOADING_DECK <= mode <= codes.LOADING_REQUEST:
            self.settings.keep(kept.START_S, 0)
            self.settings.keep(kept.RELEASE_S, 0)
        reason = self._stop(codes.IDLE)
        if codes.LOADING_DECK <= mode <= codes.LOADING_REQUEST:
            self.sequencer.reconciler.recover(codes.ABORTED)
        elif mode != codes.EXECUTING and mode != codes.RECOVERING:
            mission.enter(codes.IDLE, codes.ABORTED)
        return reason

    def _stop(self, mode: int) -> int:
        """With the flash broken it acts, but fails, since a reset could undo it. A ground of
        version 1 expects it to complete, which it may if no mission could carry on."""
        settings = self.settings
        settings.keep(kept.STOP_IN, mode)
        settings.keep(kept.STOPS, (settings.kept[kept.STOPS] + 1) & 0xFFFF)
        self.mission.void_ticket()
        if self.mission.mode == codes.RECOVERING:
            self.mission.disarm()
        is_excused = self.mission.hears_version_1 and not settings.kept[kept.CARRY_ON]
        return 0 if settings.save() or is_excused else codes.FLASH_FAILED

    def _refusal(self, scope: int) -> int:
        mission = self.mission
        planner = mission.planner
        if self.settings.kept[kept.LOST]:
            return codes.SETTINGS_LOST
        if scope == codes.MISSION:
            return 0 if mission.pending() else status.NOTHING_TO_RELEASE
        if mission.plan_seal < 0:
            return codes.WRONG_CHECKSUM
        is_over = 0 < planner.options.yaw_limit_urad < planner.checker.peak_yaw_urad
        return codes.YAW_LIMIT if is_over else 0

    def _set_tags(self, start_s: int, release_s: int, boot_s: int) -> int:
        """A tag of 0 keeps the one that stands. `boot_s` is the boot on the tags' own clock."""
        now_s = self.mission.clock.seconds
        if (start_s and start_s - boot_s < now_s) or (release_s and release_s - boot_s < now_s):
            return codes.TIME_PASSED
        if start_s:
            self.settings.keep(kept.START_S, start_s - boot_s)
        if release_s:
            self.settings.keep(kept.RELEASE_S, release_s - boot_s)
        return 0

    def _arm(self, scope: int, carry_on: int, broken_target: int) -> int:
        mission = self.mission
        plan = mission.plan
        self.settings.note(kept.SCOPE, scope)
        self.settings.note(kept.CARRY_ON, carry_on if scope == codes.MISSION else 0)
        self.settings.note(kept.BROKEN_TARGET, broken_target)
        mission.pin_berths()
        if scope == codes.MISSION:
            mission.forget_plan()
        else:
            for slot in range(plan.slots):
                if plan.leaves[slot] < AT_START:
                    leaves_after = plan.event_after[plan.leaves[slot]]
                    mission.pinned[plan.cubesat[slot]] = plan.cell(leaves_after, slot)
        mission.reseal()
        mission.void_ticket()
        self._armed_s = mission.clock.seconds
        mission.enter(codes.ARMED)
        return 0
