"""The commands that arm, start and stop a flight. Each is in flash before it is acknowledged."""

from fsw.dictionary import codes
from fsw.executive.flight.sequencer import Sequencer
from fsw.executive.state import modes
from fsw.model import status
from fsw.model.plan import AT_START

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


class Arming:
    def __init__(self, sequencer: Sequencer, arguments: "array[int]") -> None:
        self.mission = sequencer.mission
        self.permission = sequencer.mission.permission
        self.sequencer = sequencer
        self.arguments = arguments  # of the command being run
        self._store = sequencer.reconciler.recorder.settings_store

    def arm(self) -> int:
        if self.arguments[0] != self.mission.plan_checksum:
            return codes.WRONG_CHECKSUM
        return self._refusal(codes.LEG) or self._arm(codes.LEG, 0, codes.HOLD)

    def arm_terms(self) -> int:
        given = self.arguments
        timekeeper = self.mission.timekeeper
        scope = given[1]
        if not codes.LEG <= scope <= codes.MISSION or given[3] > codes.SKIP_TARGET:
            return codes.OUT_OF_RANGE
        if given[2] > 1 or given[4] > 1:
            return codes.OUT_OF_RANGE
        if given[4] and timekeeper.knowledge_of_utc() != codes.CORRELATED:
            return codes.NO_UTC
        return (
            self._refusal(scope)
            or self._set_tags(given[5], given[6], timekeeper.boot_utc_s() if given[4] else 0)
            or self._arm(scope, given[2], given[3])
        )

    def expire(self) -> None:
        """Call on every pass."""
        mission = self.mission
        if mission.modes.mode == codes.ARMED and self.permission.has_expired():
            signal = modes.LEG_EXPIRED if mission.has_plan() else modes.DISARM
            mission.signal(signal, codes.ARM_EXPIRED)

    def execute(self) -> int:
        if self.mission.is_mission_armed():  # The sender of this command cannot have reviewed one.
            return codes.OVERTAKEN
        return self._set_tags(self.arguments[0], self.arguments[1], 0) or self.start()

    def start(self) -> int:
        """Also RESUME."""
        stop_in = self.permission.stop_in
        self.permission.start()
        if not self._store.save():
            self.permission.suspend(stop_in)
            return codes.FLASH_FAILED
        self.mission.void_ticket()
        self.sequencer.start()
        return 0

    def pause(self) -> int:
        self._stop(self.permission.stop_in or codes.PAUSED)
        return self._save_stop()

    def halt(self) -> int:
        self._stop(self.permission.stop_in or codes.PAUSED)
        self.mission.signal(modes.HALT, codes.ABORTED)
        return self._save_stop()

    def abort(self) -> int:
        mission = self.mission
        mission.upload = 0
        self._stop(codes.IDLE)
        if mission.is_draft:
            self.sequencer.reconciler.recover(codes.ABORTED)
        else:
            self.permission.set_tags(0, 0)
            mission.signal(modes.ABORT, codes.ABORTED)
        return self._save_stop()

    def _stop(self, mode: int) -> None:
        """A flight comes to this mode once the action under way has ended."""
        self.permission.stop(mode)
        self.mission.void_ticket()
        if self.mission.modes.mode == codes.RECOVERING:
            self.permission.withdraw()

    def _save_stop(self) -> int:
        """A stop always acts, but answers FLASH_FAILED if it could not be saved.

        A ground of version 1 expects every stop to complete. It is told so if no reset can undo it.
        """
        is_excused = self.mission.hears_version_1 and not self._store.may_carry_on
        return 0 if self._store.save() or is_excused else codes.FLASH_FAILED

    def _refusal(self, scope: int) -> int:
        mission = self.mission
        if mission.settings.are_lost:
            return codes.SETTINGS_LOST
        if scope == codes.MISSION:
            return 0 if mission.pending() else status.NOTHING_TO_RELEASE
        if not mission.has_plan():
            return codes.WRONG_CHECKSUM
        is_over = 0 < self.permission.yaw_limit_urad < mission.planner.checker.peak_yaw_urad
        return codes.YAW_LIMIT if is_over else 0

    def _set_tags(self, start_s: int, release_s: int, boot_s: int) -> int:
        """A tag of 0 keeps the one that stands. `boot_s` is the boot on the tags' own clock."""
        permission = self.permission
        timekeeper = self.mission.timekeeper
        now_s = self.mission.clock.seconds
        if (start_s and start_s - boot_s < now_s) or (release_s and release_s - boot_s < now_s):
            return codes.TIME_PASSED
        if not (start_s or release_s):
            return 0
        old_start_s = permission.start_s
        old_release_s = permission.release_s
        permission.set_tags(
            timekeeper.mission_s(start_s - boot_s) if start_s else old_start_s,
            timekeeper.mission_s(release_s - boot_s) if release_s else old_release_s,
        )
        if self._store.save():
            return 0
        permission.set_tags(old_start_s, old_release_s)
        return codes.FLASH_FAILED

    def _arm(self, scope: int, carry_on: int, broken_target: int) -> int:
        mission = self.mission
        plan = mission.plan
        mission.void_ticket()
        self.permission.arm(scope, carry_on, broken_target, mission.ticket)
        if not self._store.save():
            self.permission.withdraw()
            mission.signal(modes.DISARM, codes.FLASH_FAILED)
            return codes.FLASH_FAILED
        mission.pin_berths()
        if scope == codes.MISSION:
            mission.set_plan_status(codes.NO_PLAN)
        else:
            for slot in range(plan.slots):
                if plan.leaves[slot] < AT_START:
                    leaves_after = plan.event_after[plan.leaves[slot]]
                    mission.pinned[plan.cubesat[slot]] = plan.cell(leaves_after, slot)
        mission.signal(modes.ARM)
        return 0
