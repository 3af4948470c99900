"""Make a leg of an itinerary: route and balance each stage in turn, then balance the whole."""

from fsw.model import status
from fsw.model.disturbance import Disturbance, scale
from fsw.model.plan import BIAS, NOT_YET, RELEASE
from fsw.planning.balance.balancer import Balancer
from fsw.planning.edits import PlanEditor
from fsw.planning.options import DEFAULT, DEFAULT_EFFORT, Options
from fsw.planning.room import Room
from fsw.planning.route.router import Router
from fsw.planning.workspace import SLICE_WORK, Workspace

_ROUTING = 0
_BALANCING_STAGE = 1
_BALANCING_LEG = 2

# Budgets at the default effort.
_LEG_KI = 36000
_LEAST_BALANCING_KI = 600
_BALANCING_KI_PER_STEP = 30  # or about half the square of the slots, if that is more
_OVERTIME = 5  # times as long for what stays rough...
_STAGE_KI_PER_CELL = 70  # ...but no longer than this
_MOST_KI = 600000  # at any effort

_MOST_GATHERED = 3
_GATHERING_KI = 500
_TOO_ROUGH_TO_GATHER = 6
_LARGE_CLUSTER = 8  # targets, or CubeSats that a layer must land among
_STRETCHES = 3  # of a stage that stays rough
_STRETCH_STEPS = 4  # idle, and in a row: the time to go round a square, which turns the platform


class LegBuilder:
    """On failure `router` says which stage failed, and why."""

    def __init__(
        self, room: Room, disturbance: Disturbance, options: Options, workspace: Workspace
    ) -> None:
        self.goals = room.goals
        self.plan = room.goals.plan
        self.disturbance = disturbance
        self.options = options
        self.workspace = workspace
        self.editor = PlanEditor(self.plan)
        self.router = Router(room, self.editor, workspace)
        self.balancer = Balancer(room.goals, disturbance, workspace)
        self.yaw_urad = 0  # before the first step
        self._phase = self._stretches = 0
        self._gathering = False

    def budget_ki(self, default_ki: int) -> int:
        return min(_MOST_KI, scale(default_ki, self.options.effort, DEFAULT_EFFORT))

    def start(self, routing_ki: int) -> None:
        """The plan must be seated, and have no steps yet."""
        self._take_seats()
        self.router.start(self.options, routing_ki)
        self._start_stage(self._wants_balance())

    def resume(self) -> None:
        """Balance a plan that is already routed."""
        self._take_seats()
        self._balance(_BALANCING_LEG, 0, self.plan.events)

    def end_before(self, event: int) -> None:
        """Leave any events from this one on to the next leg, and balance what there is."""
        self.editor.keep(0, 0, event)
        self.workspace.slice_work += SLICE_WORK
        self.resume()

    def advance(self) -> int:
        """BUSY, DONE, IMPOSSIBLE or EXHAUSTED."""
        if self._phase != _ROUTING:
            if self.balancer.advance() == status.BUSY:
                return status.BUSY
            return status.DONE if self._phase == _BALANCING_LEG else self._stage_balanced()
        verdict = self.router.advance()
        if verdict != status.DONE:
            failed = verdict != status.BUSY and self._gathering
            return self._give_up_gathering(self.router.event) if failed else verdict
        if self.options.algorithm != DEFAULT:
            return self._next_stage()
        self.balancer.large_cluster = self.router.survey.targets >= _LARGE_CLUSTER
        # Nothing is routed beyond the stage yet, so the CubeSats may end it wherever they like.
        self._stretches = 0
        self._balance(_BALANCING_STAGE, self.router.first_step, self.router.event)
        return status.BUSY

    def _wants_balance(self) -> bool:
        return self.options.algorithm == DEFAULT and self.options.attitude_weight > 0

    def _start_stage(self, may_gather: bool) -> None:
        """The last few targets are routed as one release, so that they reach the windows while
        they can still balance each other. Seating the plan anew parts them again."""
        plan = self.plan
        event = self.router.event
        self._gathering = may_gather and self._can_gather(event)
        for slot in range(plan.slots if self._gathering else 0):
            if event < plan.leaves[slot] < plan.events:
                plan.leaves[slot] = event
        self.router.start_stage(_GATHERING_KI if self._gathering else _MOST_KI)
        self.workspace.slice_work += 20 * plan.slots
        self._phase = _ROUTING

    def _give_up_gathering(self, event: int) -> int:
        """They do not fit the windows together, or only so tightly that nothing balances."""
        self.router.event = event
        self.plan.event_after[event] = NOT_YET
        self.plan.steps = self.router.first_step
        self.plan.seat()
        self._start_stage(False)
        return status.BUSY

    def _can_gather(self, event: int) -> bool:
        plan = self.plan
        left = later = 0
        for slot in range(plan.slots):
            if plan.leaves[slot] >= event:
                if not plan.stands_before(slot, event):
                    return False
                left += 1
                later += event < plan.leaves[slot] < plan.events
        return later > 0 and left <= _MOST_GATHERED and plan.event_kind[event] == RELEASE

    def _take_seats(self) -> None:
        self.plan.deck.paint_walls(self.goals.walls)
        self.goals.paint_landings()
        self.disturbance.weigh_bystanders()
        self.plan.yaw[0] = self.yaw_urad + BIAS
        self.balancer.configure(self.options)
        self.workspace.slice_work += 1000 + 8 * self.plan.deck.count + 100 * self.plan.slots

    def _balance(self, phase: int, first_step: int, events: int) -> None:
        plan = self.plan
        per_step_ki = max(_BALANCING_KI_PER_STEP, plan.slots * (plan.slots - 4) // 2)
        wanted_ki = min(_LEG_KI, (plan.steps - first_step) * per_step_ki)
        most_ki = max(64, plan.deck.width * plan.deck.height) * _STAGE_KI_PER_CELL
        left_ki = self.budget_ki(_LEG_KI) - self.workspace.spent_ki
        if plan.events > 1:  # each stage is balanced twice
            wanted_ki //= 2
        if phase == _BALANCING_LEG:
            most_ki *= events
        elif events < plan.events:
            left_ki //= 2
        most_ki = self.budget_ki(min(most_ki, _OVERTIME * wanted_ki, _LEG_KI))
        most_ki = min(most_ki, max(left_ki, _LEAST_BALANCING_KI))
        if not self.options.attitude_weight:
            most_ki = 0
        self.balancer.start(first_step, events, self.budget_ki(wanted_ki), most_ki)
        self._phase = phase

    def _worth_stretching(self) -> bool:
        """A lone stage never gets more steps than moving its targets one at a time would take."""
        plan = self.plan
        if plan.events == 1 and plan.steps + _STRETCH_STEPS > self.router.survey.target_moves:
            return False
        if not (self.options.attitude_weight and self.options.step_allowance):
            return False
        if not self.router.survey.standing or self._stretches == _STRETCHES:
            return False
        return self.balancer.roughness() >= 2

    def _stage_balanced(self) -> int:
        router = self.router
        if not self._worth_stretching():
            if self._gathering and self.balancer.roughness() >= _TOO_ROUGH_TO_GATHER:
                return self._give_up_gathering(router.event - 1)
            return self._next_stage()
        self._stretches += 1
        first = router.first_step
        worst = first
        for done in range(first, self.plan.steps + 1):
            if abs(self.plan.yaw_urad(done)) > abs(self.plan.yaw_urad(worst)):
                worst = done
        self.editor.insert_idle_steps(worst, _STRETCH_STEPS, router.event - 1, router.event)
        self.workspace.slice_work += SLICE_WORK
        self._balance(_BALANCING_STAGE, first, router.event)
        return status.BUSY

    def _next_stage(self) -> int:
        plan = self.plan
        event = self.router.event
        if event == plan.events:
            if event == 1 or self.options.algorithm != DEFAULT:
                return status.DONE
            self.end_before(event)
        elif plan.event_kind[event - 1] == RELEASE and self._budget_is_low():
            self.end_before(event)
        else:
            self._start_stage(self._wants_balance())
        return status.BUSY

    def _budget_is_low(self) -> bool:
        """Then the stages left would fare better in a leg of their own."""
        return 3 * self.workspace.spent_ki > 2 * self.budget_ki(_LEG_KI)
