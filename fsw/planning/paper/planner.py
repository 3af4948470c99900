"""The paper's two planners as `Planner` sees them: a leg, release by release, within a budget."""

import sys

from fsw.model import status
from fsw.model.plan import NOT_YET
from fsw.planning.leg.baseline import Baseline
from fsw.planning.memory.buffers import fill_bytes
from fsw.planning.options import ASTAR
from fsw.planning.paper.astar import AStar
from fsw.planning.paper.combinations import Combinations
from fsw.planning.paper.coordination import PathCoordination
from fsw.planning.paper.distances import Distances
from fsw.planning.paper.improved import ImprovedPlanner
from fsw.planning.paper.layout import Layout
from fsw.planning.paper.lists import Lists
from fsw.planning.paper.traditional import TraditionalPlanner
from fsw.planning.planner import Planner
from fsw.planning.stage.timetable import Timetable

if sys.implementation.name != "micropython":
    from fsw.compat import const

_SLICES_PER_EFFORT = const(200)  # for each release


class PaperPlanner(Baseline):
    """Allocates only in its constructor and in `counters`."""

    def __init__(self, planner: Planner) -> None:
        self.plan = planner.plan
        self.options = planner.options
        self.disturbance = planner.checker.disturbance
        timetable = Timetable(self.plan)
        self.layout = Layout(timetable)
        self.distances = Distances(self.layout)
        self.astar = AStar(self.distances, Lists(self.layout), timetable)
        self.coordination = PathCoordination(self.astar)
        self.combinations = Combinations(self.coordination, self.disturbance)
        self.traditional = TraditionalPlanner(self.coordination)
        self.improved = ImprovedPlanner(self.combinations, self.options)
        self.cause = self.culprit = 0
        self._event = self._slices_left = 0
        self._measuring = False

    def start(self, yaw_urad: int) -> None:
        """Plan the releases of the seated plan."""
        plan = self.plan
        plan.steps = self.cause = self.culprit = self._event = 0
        fill_bytes(plan.event_after, 0, plan.events, NOT_YET)
        self.disturbance.weigh_bystanders()
        # The paper's omega runs opposite to yaw, so driving it to zero undoes the yaw given.
        self.improved.omega_urad_s[0] = 0 - yaw_urad
        self.astar.expansions = self.astar.open_peak = self.combinations.tried = 0
        self.improved.expansions = self.improved.open_peak = 0
        for process in range(4):
            self.coordination.successes[process] = 0
        self._start_release()

    def work(self) -> int:
        """One bounded slice: BUSY, DONE, IMPOSSIBLE or EXHAUSTED."""
        if self._measuring:
            return self._measure()
        if not self._slices_left:
            return self._fail(status.EXHAUSTED, status.BUDGET_SPENT)
        self._slices_left -= 1
        search = self.traditional if self.options.algorithm == ASTAR else self.improved
        answer = search.work()
        if answer == status.DONE:
            return self._finish_release()
        if answer == status.IMPOSSIBLE and self._search_is_proof():
            self.culprit = self.plan.cubesat[self.coordination.next_target()]
            return self._fail(answer, status.SEARCH_COMPLETE)
        return answer if answer == status.BUSY else self._fail(status.EXHAUSTED, search.cause)

    def counters(self) -> "dict[str, int]":
        """What the last plan took. Allocates."""
        main = self.astar if self.options.algorithm == ASTAR else self.improved
        counters = {
            "expansions": main.expansions,
            "open_list_peak": main.open_peak,
            "combinations": self.combinations.tried,
        }
        for process in range(4):
            counters["process_%d" % (process + 1)] = self.coordination.successes[process]
        return counters

    def _start_release(self) -> None:
        self.layout.load(self.plan.steps)
        self.layout.event = self._event
        self.layout.targets_only = self.options.targets_only
        self.layout.cast_roles()
        self.distances.start()
        self.coordination.start_release()
        self._measuring = True
        self._slices_left = _SLICES_PER_EFFORT * self.options.effort
        if self.options.algorithm == ASTAR:
            self.traditional.start(self.options.path_coordination)
        else:
            self.improved.start()

    def _measure(self) -> int:
        answer = self.distances.work()
        self._measuring = answer == status.BUSY
        if answer != status.IMPOSSIBLE:
            return status.BUSY
        self.culprit = self.plan.cubesat[self.distances.cut_off]
        if self.options.targets_only:
            return self._fail(status.EXHAUSTED, status.MOVABLES_IN_THE_WAY)
        return self._fail(status.IMPOSSIBLE, status.NO_WAY_TO_WINDOW)

    def _finish_release(self) -> int:
        self.plan.event_after[self._event] = self.plan.steps
        self._event += 1
        if self._event == self.plan.events:
            return status.DONE
        self._start_release()
        return status.BUSY

    def _search_is_proof(self) -> bool:
        """Moves can be undone, so where earlier releases left the deck makes no difference."""
        return not (self.options.targets_only or self.plan.request.free_order)

    def _fail(self, answer: int, cause: int) -> int:
        plan = self.plan
        if cause == status.PLAN_TOO_LONG and self._event:
            # End the leg with the last release that fitted; the next leg plans the rest.
            plan.events = self._event
            plan.steps = plan.event_after[self._event - 1]
            plan.seat()
            return status.DONE
        self.cause = cause
        return answer
