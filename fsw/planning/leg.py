"""Make a leg of an itinerary: route and balance each stage in turn, then balance the whole."""

from fsw.model import status
from fsw.model.disturbance import Disturbance
from fsw.model.plan import NOT_YET, RELEASE
from fsw.planning.balance.policy import Policy
from fsw.planning.edits import PlanEditor
from fsw.planning.options import DEFAULT, Options
from fsw.planning.room import Room
from fsw.planning.route.router import Router
from fsw.planning.survey import Survey
from fsw.planning.workspace import SLICE_WORK, Workspace

_ROUTING = 0
_BALANCING_STAGE = 1
_BALANCING_LEG = 2

_MOST_GATHERED = 3
_GATHERING_KI = 500
_TOO_ROUGH_TO_GATHER = 6
_NO_LIMIT_KI = 600000


class LegBuilder:
    """On failure `router` says which stage failed, and why."""

    def __init__(
        self, room: Room, disturbance: Disturbance, options: Options, workspace: Workspace
    ) -> None:
        self.goals = room.goals
        self.plan = room.goals.plan
        self.options = options
        self.workspace = workspace
        self.editor = PlanEditor(self.plan)
        self.policy = Policy(Survey(room), disturbance, options, workspace)
        self.router = Router(self.policy, self.editor, workspace)
        self._phase = 0
        self._gathering = False

    def start(self, routing_ki: int) -> None:
        """The plan must be seated, and have no steps yet."""
        self._take_seats()
        self.router.start(self.options, routing_ki)
        self._start_stage(self._wants_balance())

    def resume(self) -> None:
        """Balance a plan that is already routed."""
        self._take_seats()
        self.policy.start_leg()
        self._phase = _BALANCING_LEG

    def end_before(self, event: int) -> None:
        """Leave any events from this one on to the next leg, and balance what there is."""
        self.editor.keep(0, 0, event)
        self.workspace.slice_work += SLICE_WORK
        self.resume()

    def advance(self) -> int:
        """BUSY, DONE, IMPOSSIBLE or EXHAUSTED."""
        if self._phase != _ROUTING:
            if self.policy.advance() == status.BUSY:
                return status.BUSY
            return status.DONE if self._phase == _BALANCING_LEG else self._stage_balanced()
        verdict = self.router.advance()
        if verdict != status.DONE:
            failed = verdict != status.BUSY and self._gathering
            return self._give_up_gathering(self.router.event) if failed else verdict
        if self.options.algorithm != DEFAULT:
            return self._next_stage()
        self.policy.start_stage(self.router.first_step, self.router.event)
        self._phase = _BALANCING_STAGE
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
        self.router.start_stage(_GATHERING_KI if self._gathering else _NO_LIMIT_KI)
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
        self.policy.take_seats()
        self.workspace.slice_work += 1000 + 8 * self.plan.deck.count + 100 * self.plan.slots

    def _stage_balanced(self) -> int:
        if self._gathering and self.policy.balancer.roughness() >= _TOO_ROUGH_TO_GATHER:
            return self._give_up_gathering(self.router.event - 1)
        return self._next_stage()

    def _next_stage(self) -> int:
        plan = self.plan
        event = self.router.event
        if event == plan.events:
            if event == 1 or self.options.algorithm != DEFAULT:
                return status.DONE
            self.end_before(event)
        elif plan.event_kind[event - 1] == RELEASE and self.policy.budget_is_low():
            self.end_before(event)
        else:
            self._start_stage(self._wants_balance())
        return status.BUSY
