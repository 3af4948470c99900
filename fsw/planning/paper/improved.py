"""The `paper` planner: the improved A* (the paper's section 4.1) and its open-list filter (4.5)."""

import sys

from fsw.model import status
from fsw.model.capacity import words
from fsw.planning.memory.buffers import copy_bytes
from fsw.planning.options import Options
from fsw.planning.paper.combinations import NONE_FOUND, Combinations
from fsw.planning.paper.cost import MAX_COST
from fsw.planning.paper.layout import NO_RESERVATIONS
from fsw.planning.paper.lists import NO_NODE

if sys.implementation.name != "micropython":
    from fsw.compat import const

_TARGETS_WITH_EVERY_MOVE = const(4)  # among more, none moves away from its berth unless blocked

# What the next slice does.
_RESTART = const(0)
_POP = const(1)
_LIST_OPTIONS = const(2)
_COMBINE = const(3)
_COORDINATE = const(4)
_SURVEY_DETOUR = const(5)


class ImprovedPlanner:
    """Plans one release. A node is an arrangement of the deck, and an edge is a whole step.

    The path to a node is written to the plan, and the lists begin anew from there, when the
    targets are blocked or the lists are full.
    """

    def __init__(self, combinations: Combinations, options: Options) -> None:
        self.combinations = combinations
        self.coordination = combinations.coordination
        self.cost_function = combinations.cost_function
        self.distances = combinations.distances
        self.layout = combinations.layout
        self.plan = combinations.plan
        self.lists = self.coordination.astar.lists
        self.timetable = self.coordination.astar.timetable
        self.options = options
        self.omega_urad_s = words(self.plan.max_steps + 1)  # by steps done
        self.cause = self.expansions = self.open_peak = 0
        self._best_cells = bytearray(self.plan.stride)
        self._phase = self._node = self._left = 0
        self._best_cost = self._best_omega = 0
        self._blocked = self._on_detour = False

    def start(self) -> None:
        self.cost_function.set_weights(self.options.k_h, self.options.k_omega)
        self._phase = _RESTART

    def work(self) -> int:
        phase = self._phase
        if phase == _POP:
            return self._pop()
        if phase == _COORDINATE:
            return self._coordinate()
        if phase == _COMBINE:
            self._combine()
        elif phase == _LIST_OPTIONS:
            self._list_options()
        elif phase == _RESTART:
            self._restart()
        else:
            self._survey_detour_step()
        return status.BUSY

    def _restart(self) -> None:
        self._on_detour = False
        self.layout.load(self.plan.steps)
        self.lists.start(None, False)
        self.lists.find()
        omega_urad_s = self.omega_urad_s[self.plan.steps]
        self._open(NO_NODE, self.cost_function.of_disturbance(omega_urad_s), omega_urad_s)
        self._phase = _POP

    def _pop(self) -> int:
        lists = self.lists
        node = self._node = lists.pop()
        if node == NO_NODE:
            return self._give_up(status.DEAD_END)
        lists.load(node)
        self._left = self.distances.total()
        if not self._left:
            self._write_path()
            return status.DONE
        if self.plan.steps + lists.depth[node] == self.plan.max_steps:
            return self._give_up(status.PLAN_TOO_LONG)
        self.layout.survey(NO_RESERVATIONS)
        self._blocked = self.coordination.targets_are_blocked()
        if self._blocked and self.options.path_coordination:
            self._write_path()
            self.timetable.start()
            self.coordination.start()
            self._phase = _COORDINATE
        elif lists.count == lists.room:
            self._write_path()
            self._phase = _RESTART
        else:
            self.coordination.trace_paths(self.options.path_coordination)
            self._phase = _LIST_OPTIONS
        return status.BUSY

    def _list_options(self) -> None:
        combinations = self.combinations
        step = self.plan.steps
        if self._on_detour:
            combinations.start(step, self.omega_urad_s[step])
            combinations.add_targets(False)
        else:
            step += self.lists.depth[self._node]
            self.layout.store(step)
            self.layout.store(step + 1)
            combinations.start(step, self.lists.note[self._node])
            few = self.layout.count_targets() <= _TARGETS_WITH_EVERY_MOVE
            combinations.add_targets(few or self._blocked)
        combinations.add_counterweights()
        self.expansions += 1
        self._best_cost = MAX_COST
        self._phase = _COMBINE

    def _combine(self) -> None:
        """Weigh one combination of the targets, with its best movable combination."""
        combinations = self.combinations
        if not combinations.next_target_combination(self._best_cost):
            if self._on_detour:
                self._take_detour_step()
            else:
                self.open_best_combination()
        elif self._on_detour or self._is_worth_opening():
            cost = combinations.cancel_torque(self._best_cost)
            if cost == NONE_FOUND:
                return
            if self._on_detour or self.options.open_list_filter:
                self.filter_open_list(cost)
            else:
                self._open(self._node, cost, combinations.omega_urad_s)

    def _is_worth_opening(self) -> bool:
        """The targets must stand as they have not before and, unless blocked, nearer in sum."""
        if self.distances.total() >= self._left and not self._blocked:
            return False
        return self.lists.count < self.lists.room and self.lists.find() == NO_NODE

    def filter_open_list(self, cost: int) -> None:
        """Hold back the cheapest combination so far, where plain A* would open every one."""
        self._best_cost = cost
        self._best_omega = self.combinations.omega_urad_s
        copy_bytes(self._best_cells, 0, self.layout.cell, 0, self.plan.slots)

    def open_best_combination(self) -> None:
        if self._best_cost < MAX_COST:
            copy_bytes(self.layout.cell, 0, self._best_cells, 0, self.plan.slots)
            self.lists.find()
            self._open(self._node, self._best_cost, self._best_omega)
        self._phase = _POP

    def _open(self, parent: int, step_cost: int, omega_urad_s: int) -> None:
        lists = self.lists
        cost = step_cost
        if parent != NO_NODE:
            # The parent's omega has given way to this one; the rest of its cost carries over.
            cost += lists.cost[parent] - self.cost_function.of_disturbance(lists.note[parent])
        lists.note[lists.add(parent, min(cost, MAX_COST))] = omega_urad_s
        self.open_peak = max(self.open_peak, lists.open_count)

    def _write_path(self) -> None:
        lists = self.lists
        node = self._node
        while node:
            steps_done = self.plan.steps + lists.depth[node]
            lists.load(node)
            self.layout.store(steps_done)
            self.omega_urad_s[steps_done] = lists.note[node]
            node = lists.parent[node]
        self.plan.steps += lists.depth[self._node]
        lists.load(self._node)

    def _coordinate(self) -> int:
        answer = self.coordination.work()
        if answer == status.DONE:
            self._on_detour = True
            self._phase = _SURVEY_DETOUR
            return status.BUSY
        self.cause = status.PLAN_TOO_LONG if self.coordination.astar.too_long else status.DEAD_END
        return answer

    def _survey_detour_step(self) -> None:
        """The detour's moves are settled. Whoever has none left may move on the cells it spares."""
        step = self.plan.steps
        layout = self.layout
        if step == self.timetable.end:
            self._phase = _RESTART
            return
        layout.load(step)
        layout.survey(step)
        for slot in range(self.plan.slots):
            if self.timetable.ready[slot] > step:
                layout.free_moves[slot] = 0
        self.coordination.trace_paths(True)
        self._phase = _LIST_OPTIONS

    def _take_detour_step(self) -> None:
        plan = self.plan
        for slot in range(plan.slots):
            if self._best_cells[slot] != plan.cell(plan.steps, slot):
                self.timetable.settle(slot, plan.steps, self._best_cells[slot])
        plan.steps += 1
        self.omega_urad_s[plan.steps] = self._best_omega
        self._phase = _SURVEY_DETOUR

    def _give_up(self, cause: int) -> int:
        self.cause = cause
        return status.EXHAUSTED
