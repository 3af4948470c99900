"""Runs the planner or the checker in slices, then gives the plan its checksum."""

import sys
from struct import pack_into

from fsw.dictionary import codes
from fsw.executive import encoding
from fsw.executive.mission import Mission
from fsw.executive.state import modes
from fsw.link.crc import CRC_START, crc16
from fsw.model import status
from fsw.model.plan import AT_START
from fsw.planning.memory.workspace import SLICE_WORK
from fsw.planning.options import DEFAULT

if sys.implementation.name != "micropython":
    from fsw.compat import const

# Even with a long slice last, a pass stays under 50 ms on a Pico.
_WORK_PER_PASS = const(68000)
_SLOTS_PER_PASS = const(512)  # of the plan, for its checksum


class Planning:
    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.planner = mission.planner
        self.cause = self.culprit = 0
        self.is_rebalancing = False
        self._verdict = status.BUSY
        self._uplinked_checksum = -1
        self._summed_steps = 0
        self._after_fault = False

    def plan(self, after_fault: bool) -> None:
        self._after_fault = after_fault
        self.planner.start(self._begin(-1))
        self._enter_planning()

    def plan_in_flight(self) -> None:
        """The next leg of a mission. The caller stays in its mode, and calls `conclude` itself."""
        self.mission.pin_berths()
        self.planner.options.algorithm = DEFAULT
        self.planner.start(self._begin(-1))

    def verify(self, checksum: int, is_piece: bool) -> None:
        """Check the uplinked plan."""
        checker = self.planner.checker
        self._after_fault = False
        yaw_urad = self._begin(checksum)
        checker.open_ended = is_piece
        checker.start(yaw_urad, self.planner.options.yaw_limit_urad)
        self._enter_planning()

    def rebalance(self, idle_steps: int) -> None:
        """Likewise, for the rest of the plan. It keeps the cells that were armed."""
        steps_done = self.mission.plan_step
        events_done = self.mission.plan_event
        self.planner.rebalance(steps_done, events_done, self._begin(-1), idle_steps)
        self.is_rebalancing = True

    def has_work(self) -> bool:
        return self.mission.plan_status == status.BUSY and self._verdict == status.BUSY

    def think(self) -> None:
        """Let the planner work for one pass. Call it with the memory sealed."""
        mission = self.mission
        request = mission.request
        berth = request.berth
        if self.is_rebalancing:
            request.berth = mission.pinned
        planner = self.planner
        worker = planner if self._uplinked_checksum < 0 else planner.checker
        work = 0
        while self._verdict == status.BUSY and work < _WORK_PER_PASS:
            self._verdict = worker.work()
            # The checker counts no work, and a slice of it is no longer than one of the planner.
            work += max(SLICE_WORK, planner.workspace.last_slice_work)
        request.berth = berth
        self.cause = worker.cause
        self.culprit = max(worker.culprit, 0)
        mission.memory.watch_plan(self._verdict != status.BUSY)

    def conclude(self) -> int:
        """Answers a `status`, which is BUSY until the plan has its checksum too.

        `cause` and `culprit` explain a failure.
        """
        verdict = self._sum_plan()
        if verdict != status.BUSY:
            self.mission.set_plan_status(verdict)
        return verdict

    def work_in_planning(self) -> None:
        mission = self.mission
        verdict = self.conclude()
        if mission.has_plan():
            mission.event(codes.PLAN_READY, mission.plan_checksum)
            mission.signal(modes.PLAN_FOUND, 0 if verdict == status.DONE else codes.YAW_LIMIT)
            mission.send_plan()
        elif verdict != status.BUSY:
            mission.event(codes.PLAN_FAILED, self.culprit, self.cause)
            if self._after_fault:
                mission.hold(self.cause, self.culprit)
            else:
                mission.signal(modes.NO_PLAN, self.cause, self.culprit)
            mission.set_plan_status(verdict)  # Housekeeping goes on telling how it ended.
            if mission.lacks_room():
                mission.send_deck()

    def _sum_plan(self) -> int:
        mission = self.mission
        plan = mission.plan
        if self._verdict != status.DONE and self._verdict != status.OVER_YAW_LIMIT:
            return self._verdict
        if self._summed_steps < 0:
            self._sum_events()
        packet = mission.downlink.packet  # as scratch
        for _ in range(_SLOTS_PER_PASS // max(plan.slots, 1)):
            if self._summed_steps == plan.steps:
                if 0 <= self._uplinked_checksum != mission.plan_checksum:
                    self.cause = codes.WRONG_CHECKSUM
                    return status.BAD_INPUT
                return self._verdict
            end = encoding.pack_moves(plan, self._summed_steps, packet, 0)
            packet[end] = packet[end + 1] = 0
            self._sum(end + 2)
            self._summed_steps += 1
        return status.BUSY

    def _begin(self, uplinked_checksum: int) -> int:
        """Answers the yaw to start from."""
        mission = self.mission
        self._uplinked_checksum = uplinked_checksum
        self._verdict = status.BUSY
        self._summed_steps = -1
        mission.plan_step = mission.plan_event = 0
        mission.plan_revision = mission.revision
        mission.set_plan_status(status.BUSY)
        self.planner.options.yaw_limit_urad = mission.permission.yaw_limit_urad
        mission.upload = 0
        mission.void_ticket()
        mission.attitude.is_new = self.is_rebalancing = self.planner.checker.open_ended = False
        axes = mission.attitude.axes
        mission.attitude.adopt()
        mission.plan.set_start_tilt(axes[0].predicted_urad, axes[1].predicted_urad)
        return axes[2].predicted_urad

    def _enter_planning(self) -> None:
        self.mission.signal(modes.BEGIN_PLANNING)
        self.mission.set_plan_status(status.BUSY)

    def _sum_events(self) -> None:
        mission = self.mission
        plan = mission.plan
        packet = mission.downlink.packet
        mission.plan_checksum = CRC_START
        self._sum(encoding.pack_events(plan, packet, 0))
        for slot in range(plan.slots):
            if plan.leaves[slot] < AT_START:
                cubesat = plan.cubesat[slot]
                pack_into(">HH", packet, 0, cubesat, mission.request.release_of[cubesat])
                self._sum(4)
        self._summed_steps = 0

    def _sum(self, end: int) -> None:
        mission = self.mission
        mission.plan_checksum = crc16(mission.downlink.packet, 0, end, mission.plan_checksum)
