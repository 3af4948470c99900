"""Improve a legal plan round by round, re-planning a few CubeSats jointly in each."""

from fsw.model import status
from fsw.model.disturbance import Disturbance, scale
from fsw.planning.balance.beam import Beam
from fsw.planning.balance.corridors import Corridors
from fsw.planning.balance.costs import Costs
from fsw.planning.balance.crew import CrewPicker
from fsw.planning.balance.ledger import Ledger
from fsw.planning.goals import Goals
from fsw.planning.options import Options
from fsw.planning.workspace import Workspace
from fsw.planning.tune import T

_PREDICTING = 0
_PICKING = 1
_BARRING = 2
_TRACING = 3
_SEARCHING = 4

_WORK_PER_CALL = 6000


class Balancer:
    """The plan is legal between any two calls of `advance`."""

    def __init__(self, goals: Goals, disturbance: Disturbance, workspace: Workspace) -> None:
        self.plan = goals.plan
        self.workspace = workspace
        self.ledger = Ledger(disturbance)
        self.corridors = Corridors(goals, workspace)
        self.picker = CrewPicker(self.corridors)
        self.costs = Costs(self.corridors, self.ledger)
        self.beam = Beam(self.corridors, self.ledger, min(256, workspace.size // 384))
        self._phase = self._step = self._first_step = self._member = self._event = 0
        self._start_ki = self._budget_ki = self._move_weight = self._move_urad = 0
        self._pull = self._foresight = self._deep = 0

    def start(self, options: Options, budget_ki: int) -> None:
        """The plan's first yaw must be set, and the bystanders weighed."""
        self._start_ki = self.workspace.spent_ki
        self._budget_ki = budget_ki
        self._move_weight = 100 * options.move_weight // options.attitude_weight
        self._deep = options.effort
        self._move_urad = self._step = 0
        self._phase = _PREDICTING

    def advance(self) -> int:
        """BUSY or DONE."""
        phase = self._phase
        if phase == _SEARCHING:
            work = self._search()
        elif phase == _TRACING:
            work = self._trace()
        elif phase == _BARRING:
            work = self._bar()
        elif self._step < self.plan.steps:
            work = self.ledger.enter(self._step)
            self._step += 1
        elif self.workspace.spent_ki - self._start_ki < self._budget_ki and self.plan.steps:
            work = self._pick()
        else:
            return status.DONE
        self.workspace.slice_work += work + 100
        return status.BUSY

    def _typical_turn_urad(self) -> int:
        plan = self.plan
        grams = 0
        for slot in range(plan.slots):
            grams += plan.mass_g[slot]
        lever = grams // plan.slots * (plan.deck.width + plan.deck.height) // 4
        return scale(lever, 500000, max(lever, self.ledger.disturbance.inertia_gc2))

    def _pick(self) -> int:
        plan = self.plan
        if not self._move_urad:
            self._move_urad = 1 + self._typical_turn_urad() // T.eps
        first = self._first_step = max(
            0,
            self.workspace.roll(plan.steps * T.front // 100 + plan.steps)
            - plan.steps * T.front // 100,
        )
        focus_step = first + self.workspace.roll(min(T.focus, plan.steps - first))
        focus = self.workspace.roll(plan.deck.height) << 4 | self.workspace.roll(plan.deck.width)
        closeness = T.close if self.workspace.roll(100) < T.pclose else 0
        standing = self.picker.score(focus_step, focus, closeness, self.workspace.dice)
        size = min(standing, (T.csize if closeness else T.size) + self.workspace.roll(T.sizevar))
        self.picker.pick(size)
        self.corridors.lay_out(size)
        self._step = first
        self._phase = _BARRING
        return 600 + plan.slots * (6 + size)

    def _bar(self) -> int:
        first = self._step
        self._step = min(self.plan.steps, first + 1 + _WORK_PER_CALL // (5 * self.plan.slots + 100))
        work = self.corridors.bar(first, self._step)
        if self._step == self.plan.steps:
            self._member = 0
            self._event = self.plan.events
            self._phase = _TRACING
        return work

    def _trace(self) -> int:
        """Take one member's corridor back over one event, or some way towards the one before."""
        plan = self.plan
        corridors = self.corridors
        member = self._member
        if member == corridors.size:
            return self._start_beam()
        if self._event == plan.events:
            corridors.open_end(member)
        stop = plan.event_after[self._event - 1] if self._event else 0
        if self._step == self._first_step:
            self._member += 1
            self._step = plan.steps
            self._event = plan.events
            return 0
        if stop == self._step:
            self._event -= 1
            corridors.obey(member, self._event)
            return 200
        end = self._step
        self._step = max(stop, self._first_step, end - 16)
        return corridors.trace_back(member, self._step, end)

    def _start_beam(self) -> int:
        plan = self.plan
        costs = self.costs
        corridors = self.corridors
        first = self._step = self._first_step
        costs.choose_unit(first, self._move_urad)
        move = self._move_urad << costs.finer >> costs.coarser
        per_step = costs.add_up(first, 0) // (plan.steps - first)
        move_price = min(
            0xFFFF, ((move * move >> 8) + per_step // T.rel) * min(self._move_weight, 10000) // 100
        )
        total = costs.add_up(first, move_price)
        left = 100 - 100 * (self.workspace.spent_ki - self._start_ki) // self._budget_ki
        limit = total + total // 100 * (T.heat * max(0, left - T.cool) // 100)
        self._pull = min(0x7FFF, per_step * self.workspace.roll(T.pull + 1) // 256)
        self._foresight = T.foresight
        records = (self.workspace.size - corridors.end) // (corridors.size + 1)
        width = min(self.beam.most_states, T.width, records // (plan.steps - first + 1))
        self.beam.start(first, width, costs.yaw(first), limit, move_price)
        self._phase = _SEARCHING
        return self._open_step() + 700 + 20 * (plan.steps - first)

    def _open_step(self) -> int:
        costs = self.costs
        step = self._step
        self._step += 1
        weight = costs.choose_gain(step)
        last = self._step == self.plan.steps
        self.beam.open_step(
            step,
            costs.gain,
            costs.shift,
            weight,
            0 if last else self._pull,
            0 if last else self._foresight,
            costs.yaw(step + 1),
            costs.so_far[step + 1],
        )
        return 500

    def _search(self) -> int:
        work = self.beam.expand(_WORK_PER_CALL)
        if work >= _WORK_PER_CALL:
            return work
        if self._step < self.plan.steps:
            return work + self._open_step()
        changed = self.beam.take_best(self._first_step)
        self._step = changed if changed >= 0 else self.plan.steps
        self._phase = _PREDICTING
        return work + 200
