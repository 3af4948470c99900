"""The `astar` planner: the traditional A* for one target after another, blind to attitude."""

from fsw.model import status
from fsw.planning.memory.buffers import fill_bytes
from fsw.planning.paper.coordination import PathCoordination


class TraditionalPlanner:
    """Plans one release. The timetable lets the targets' paths run side by side.

    A* alone cannot clear a berth or open a gap, so when a target has no path the others give
    way, by path coordination.
    """

    def __init__(self, coordination: PathCoordination) -> None:
        self.coordination = coordination
        self.astar = coordination.astar
        self.plan = coordination.plan
        self.cause = 0
        self._moving = bytearray(self.plan.stride)
        self._may_coordinate = self._routing = self._coordinating = False

    def start(self, path_coordination: bool) -> None:
        self.astar.timetable.start()
        self._may_coordinate = path_coordination
        self._routing = self._coordinating = False

    def work(self) -> int:
        if not (self._routing or self._coordinating):
            return self._route_next_target()
        answer = self.astar.work() if self._routing else self.coordination.work()
        if answer == status.BUSY:
            return answer
        if answer == status.DONE:
            self._routing = self._coordinating = False
            return status.BUSY
        self.cause = status.PLAN_TOO_LONG if self.astar.too_long else status.DEAD_END
        if self._coordinating:
            return answer
        if self.astar.too_long or not self._may_coordinate:
            return status.EXHAUSTED
        self._routing = False
        self._coordinating = True
        self.coordination.start()
        return status.BUSY

    def _route_next_target(self) -> int:
        target = self.coordination.next_target()
        if target < 0:
            self.plan.steps = self.astar.timetable.end
            return status.DONE
        fill_bytes(self._moving, 0, self.plan.slots, 0)
        self._moving[target] = 1
        self.astar.start(target, self._moving)
        self._routing = True
        return status.BUSY
