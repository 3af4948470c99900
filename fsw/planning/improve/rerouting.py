"""Give the balancer other routes of a stage to start from: it can only improve the one it has.

A life is a few tries at routing the stage anew in the same steps, and then the balancing of the
most promising. In three axes the tries aim at chosen endings, from the first life on. More lives
follow if the stage stays rough, or the effort is great, and the best is kept.
"""

import sys

from fsw.model import status
from fsw.model.capacity import THREE_AXES
from fsw.model.disturbance import Disturbance
from fsw.model.plan import PUSH
from fsw.planning.balance.balancer import THOROUGH_EFFORT
from fsw.planning.improve.policy import Policy
from fsw.planning.memory.workspace import Workspace
from fsw.planning.options import Options
from fsw.planning.route.congestion import ENTRIES, ENTRY
from fsw.planning.route.negotiation import Negotiation
from fsw.planning.stage.goals import NO_STATION

if sys.implementation.name != "micropython":
    from fsw.compat import micropython, ptr8, ptr16

if THREE_AXES:
    from fsw.planning.improve.endings import Endings

_BALANCING = 0
_BERTHING = 1
_STATIONING = 2
_ROUTING = 3
_JUDGING = 4
_TRYING = 5

_LIVES = 4
_LIVES_KI = 14000  # after which a stage begins no other
_THOROUGH_LIVES = 12
_THOROUGH_SHARES = 8  # a life gets one of the usual budget
_ROUGH_PERCENT = 50  # of a typical move's turn
_SPATIAL_ROUGH_PERCENT = 100
_LONE_ROUGH_PERCENT = 200  # in three axes too, where it has had a larger budget
_BERTHING_TRIES = 3
_STEPS_ADDED = 3  # after a failure, unless the stage is a lone one
_TRIES = 4
_STATIONING_TRIES = 2
_STEPS_PER_TRY = 4
_LONGEST_STAGE = 60  # so that its copy leaves the balancer room
_TRY_KI = 120  # for each CubeSat
_WORST_URAD = 0x1FFFFFFF


class ReroutingPolicy(Policy):
    """The best life, and before it the best try, are kept at the end of the pool."""

    def __init__(
        self,
        negotiation: Negotiation,
        disturbance: Disturbance,
        options: Options,
        workspace: Workspace,
    ) -> None:
        super().__init__(negotiation.survey, disturbance, options, workspace)
        self.negotiation = negotiation
        self.goals = negotiation.goals
        if THREE_AXES:
            self.endings = Endings(self.goals, disturbance, workspace)
        self._phase = self._event = self._last = self._step = self._ends_ki = 0
        self._lives = self._life_at = self._life_urad = self._life_steps = 0
        self._tries = self._try_at = self._try_urad = self._yaw_urad = self._peak_urad = 0
        self._retries = self._last_life_ki = 0
        self._stationing = False

    def take_seats(self) -> None:
        Policy.take_seats(self)
        self.workspace.size = len(self.workspace.pool)
        self._phase = _BALANCING
        self._event = -1
        self._lives = 0
        if THREE_AXES:
            self.endings.clear(-1)

    def start_stage(self, first_step: int, events: int) -> None:
        """A stage given for the second time has a route that is to be kept."""
        is_new = self._event != events - 1 and self.survey.standing > 0
        self._event = events - 1
        self._life_at = self.workspace.size
        self._life_urad = _WORST_URAD
        self._last_life_ki = self.workspace.spent_ki + self.budget_ki(_LIVES_KI)
        self._retries = 0
        self._stationing = False
        is_hard = self.is_full() and not (self.plan.deck.three_axes and self.plan.events > 1)
        self._lives = _LIVES if is_new and not is_hard else 0
        self.shares = 1
        if THREE_AXES and self.plan.deck.three_axes and self.options.effort >= THOROUGH_EFFORT:
            self._lives = _THOROUGH_LIVES if is_new else 0
            self.shares = _THOROUGH_SHARES if is_new else 1
        Policy.start_stage(self, first_step, events)
        if THREE_AXES and self.plan.deck.three_axes and is_new:
            self._start_life()

    def advance(self) -> int:
        phase = self._phase
        if phase == _BALANCING:
            verdict = Policy.advance(self)
            return verdict if verdict == status.BUSY or not self._lives else self._end_life()
        if phase == _ROUTING:
            self._route()
        elif phase == _TRYING:
            self._next_try()
        elif phase == _JUDGING:
            self._judge()
        elif THREE_AXES and not self.endings.advance():
            if phase == _BERTHING:
                self._take_berths()
            else:
                self._start_routing()
        return status.BUSY

    def _end_life(self) -> int:
        plan = self.plan
        workspace = self.workspace
        model = self.disturbance
        peak_urad = end_urad = model.pointing_urad(plan.event_point(self._event))
        start_urad = 0
        for done in range(self.first_step + 1, plan.steps + 1):
            peak_urad = max(peak_urad, model.pointing_urad(done))
        for axis in range(3):
            start_urad += abs(plan.attitude_after(self.first_step, self._event, axis))
        error_urad = peak_urad + end_urad // 4
        workspace.slice_work += 200 * (plan.steps - self.first_step)
        rough = _ROUGH_PERCENT
        if THREE_AXES and plan.deck.three_axes:
            rough = _SPATIAL_ROUGH_PERCENT if plan.events > 1 else _LONE_ROUGH_PERCENT
        is_calm = peak_urad - start_urad <= self.balancer.turn_urad * rough // 100
        self._lives -= 1
        is_late = self.budget_is_low() or workspace.spent_ki > self._last_life_ki
        if (is_calm or is_late) and self.shares == 1:
            self._lives = 0
        workspace.size = len(workspace.pool)
        if error_urad < self._life_urad:
            self._life_urad = error_urad
            self._life_steps = plan.steps
            self._life_at = self._room_below(workspace.size)
            if not self._lives or not self._life_at:
                self._lives = 0
                return status.DONE
            self._copy_stage(self._life_at, True)
        elif not self._lives:
            plan.steps = plan.event_after[self._event] = self._life_steps
            self._copy_stage(self._life_at, False)
            self.predict()
            return status.BUSY
        if THREE_AXES and plan.deck.three_axes and plan.events > 1 and self.shares == 1:
            self._add_steps(_STEPS_ADDED)
        self._start_life()
        return status.BUSY

    def _room_below(self, end: int) -> int:
        """Where a copy of the stage can go, if that leaves enough to route it."""
        plan = self.plan
        steps = plan.steps - self.first_step
        at = end - steps * plan.slots
        return at if at >= self._size_to_route() and steps <= _LONGEST_STAGE else 0

    def _size_to_route(self) -> int:
        deck = self.plan.deck
        return ENTRIES + ENTRY * deck.width * deck.height * (self.plan.steps - self.first_step)

    def _start_life(self) -> None:
        if THREE_AXES and self.plan.deck.three_axes:
            self.endings.start_berths(self.first_step, self._event, self.ceiling_urad)
            self._phase = _BERTHING
        else:
            self._start_tries(_TRIES)

    def _take_berths(self) -> None:
        plan = self.plan
        endings = self.endings
        tilts = endings.take_berths()
        moves_berth = endings.changed and (endings.urgent or not self.is_full())
        if moves_berth:
            wanted = endings.furthest + self.slack(endings.furthest)
            self._add_steps(wanted + self.first_step - plan.steps)
        steps = plan.steps - self.first_step
        self._stationing = tilts and self.is_sparse() and steps >= _STEPS_PER_TRY
        if self._stationing:
            self._start_tries(min(_STATIONING_TRIES, steps // _STEPS_PER_TRY))
        elif self._life_urad < _WORST_URAD:
            self._start_tries(_TRIES)
        else:
            self._retries = _BERTHING_TRIES - 1 if endings.urgent and plan.events > 1 else 0
            self._start_tries(1 if moves_berth else 0)

    def _add_steps(self, count: int) -> None:
        if count > 0 and self.options.step_allowance:
            self.editor.insert_idle_steps(self.plan.steps, count, self._event, self._event + 1)

    def _start_tries(self, tries: int) -> None:
        self._last = self.plan.steps
        self._try_at = self._room_below(self._life_at)
        self._try_urad = _WORST_URAD
        self._tries = tries
        if self._try_at and self._last > self.first_step:
            self._copy_stage(self._try_at, True)
            self._phase = _TRYING
        else:
            self._start_balancing()

    def _next_try(self) -> None:
        self._tries -= 1
        if self._tries < 0:
            self._copy_stage(self._try_at, False)
            if THREE_AXES and self._retries and self._try_urad == _WORST_URAD:
                self._retries -= 1
                self._add_steps(_STEPS_ADDED)
                self._start_tries(1)
            else:
                self._start_balancing()
        elif THREE_AXES and self.plan.deck.three_axes:
            self.endings.start_counterweights(self._stationing)
            self._phase = _STATIONING
        else:
            self._start_routing()

    def _start_routing(self) -> None:
        plan = self.plan
        workspace = self.workspace
        for slot in range(plan.slots):
            is_due = plan.leaves[slot] == self._event or plan.event_kind[self._event] == PUSH
            if is_due or (THREE_AXES and self.goals.stations[slot] != NO_STATION):
                self.survey.moves_to_go[slot] |= plan.stands_before(slot, self._event)
        workspace.size = self._size_to_route()  # so that it adds no step
        plan.steps = self.first_step
        self.negotiation.start(self._event, self._last - self.first_step, 0, False)
        self._ends_ki = workspace.spent_ki + _TRY_KI * self.survey.standing
        workspace.slice_work += 20 * plan.slots
        self._phase = _ROUTING

    def _route(self) -> None:
        plan = self.plan
        verdict = self.negotiation.advance()
        if verdict == status.BUSY and self.workspace.spent_ki < self._ends_ki:
            return
        plan.steps = self._last
        for slot in range(plan.slots if THREE_AXES else 0):
            station = self.goals.stations[slot]
            if station != NO_STATION and station != plan.cell(plan.steps, slot):
                verdict = status.BUSY  # a wall is in its way
        self._yaw_urad = plan.attitude_after(self.first_step, self._event, 2)
        self._peak_urad = 0
        self._step = self.first_step
        self._phase = _JUDGING
        if verdict != status.DONE:
            self._next_try()

    def _judge(self) -> None:
        plan = self.plan
        if self._step < plan.steps:
            self.disturbance.measure_yaw(self._step)
            self._yaw_urad += self.disturbance.turn_urad[2]
            self._peak_urad = max(self._peak_urad, abs(self._yaw_urad))
            self._step += 1
            self.workspace.slice_work += 700 + 8 * plan.slots
            return
        error_urad = self._peak_urad
        if THREE_AXES and self._stationing:
            error_urad = self.endings.error_urad(error_urad // 2)
        if error_urad < self._try_urad:
            self._try_urad = error_urad
            self._copy_stage(self._try_at, True)
        self._next_try()

    def _start_balancing(self) -> None:
        if THREE_AXES and self.plan.deck.three_axes:
            self.endings.finish()
        self.workspace.size = self._life_at
        self._phase = _BALANCING
        self.balance()

    @micropython.viper
    def _copy_stage(self, at: int, keeping: bool) -> int:
        """To the pool, or back."""
        plan = self.plan
        pool = ptr16(self.workspace.pool)
        cells = ptr8(plan.cells)
        stride = int(plan.stride)
        slots = int(plan.slots)
        for done in range(int(self.first_step) + 1, int(plan.steps) + 1):
            for cell in range(done * stride, done * stride + slots):
                if keeping:
                    pool[at] = cells[cell]
                else:
                    cells[cell] = pool[at]
                at += 1
        return 0
