"""Make a leg of an itinerary: blind, or by routing and balancing each stage in turn."""

from fsw.model import status
from fsw.model.capacity import STORED_LAYERS, THREE_AXES
from fsw.model.disturbance import Disturbance
from fsw.model.plan import NOT_YET, RELEASE
from fsw.planning.improve.improver import Improver
from fsw.planning.memory.workspace import SLICE_WORK, Workspace
from fsw.planning.options import Options
from fsw.planning.route.router import Router
from fsw.planning.stage.edits import PlanEditor
from fsw.planning.stage.room import Room
from fsw.planning.stage.survey import Survey

_ROUTING = 0
_RESTING = 1
_IMPROVING_STAGE = 2
_IMPROVING_LEG = 3

_ROUTING_KI = 45000  # for one leg, at the default effort
_LEAST_ROUTING_KI = 1500  # at any effort, so that an easy leg is not lost to an early push
_MOST_GATHERED = 3
_GATHERING_KI = 700
_TOO_ROUGH_TO_GATHER = 100  # see `StageCost.roughness`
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
        self.router = Router(Survey(room), options, workspace)
        self.improver = Improver(self.router, self.editor, disturbance)
        self.allowances = self.improver.allowances
        self._phase = self._routed_steps = self._idle_steps = self._idle_added = 0
        self._blind = self._wary = self._gathering = False

    def routing_ki_left(self) -> int:
        budget_ki = max(self.allowances.at_effort(_ROUTING_KI), _LEAST_ROUTING_KI)
        return budget_ki - self.workspace.spent_ki

    def start_blind(self, routing_ki: int, wary: bool) -> None:
        """The plan must be seated, and have no steps yet. If `wary`, a push leaves the way from
        its layer to the window clear."""
        self._wary = wary
        self._start(routing_ki, True)
        self._start_stage(False)

    def start_balanced(self) -> None:
        """Make the blind leg in the plan again, with the same events. Its first stage is kept."""
        steps = self.plan.event_after[0]
        self._start(self.routing_ki_left(), False)
        self.improver.take_seats()
        self._start_stage(True)
        if not self._gathering:
            self.router.kept_steps = steps

    def resume(self) -> None:
        """Balance a plan that is already routed."""
        self._take_seats()
        self.improver.take_seats()
        self.improver.start_leg()
        self._phase = _IMPROVING_LEG

    def end_before(self, event: int) -> int:
        """Leave any events from this one on to the next leg. Answers as `advance` does."""
        self.editor.keep(0, 0, event)
        self.workspace.slice_work += SLICE_WORK
        if self._blind:
            return status.DONE
        self.resume()
        return status.BUSY

    def advance(self) -> int:
        """BUSY, DONE, IMPOSSIBLE or EXHAUSTED."""
        phase = self._phase
        if phase == _ROUTING:
            return self._routed(self.router.advance())
        if phase == _RESTING:
            self._rest()
        elif self.improver.advance() == status.DONE:
            return status.DONE if phase == _IMPROVING_LEG else self._stage_balanced()
        return status.BUSY

    def _start(self, routing_ki: int, blind: bool) -> None:
        self._take_seats()
        if STORED_LAYERS and self._wary:
            self.goals.clear_the_way()
        self._blind = blind
        self.router.start(routing_ki)

    def _routed(self, verdict: int) -> int:
        router = self.router
        if verdict != status.DONE:
            failed = verdict != status.BUSY and self._gathering
            return self._give_up_gathering(router.event) if failed else verdict
        if self._blind:
            return self._next_stage()
        steps = self._routed_steps = self.plan.steps - router.first_step
        self._idle_steps = self.allowances.idle_steps(router.first_step, steps)
        self._idle_added = 0
        self._phase = _RESTING
        return status.BUSY

    def _rest(self) -> None:
        """Spread the idle steps evenly over the stage, the first of them at its end."""
        router = self.router
        left = self._idle_steps - self._idle_added
        if left:
            step = router.first_step + self._routed_steps * left // self._idle_steps
            self.editor.insert_idle_steps(step, 1, router.event - 1, router.event)
            self._idle_added += 1
            self.workspace.slice_work += (self.plan.steps - step) * (self.plan.slots + 60) + 200
        else:
            self.improver.start_stage(router.first_step, self._routed_steps)
            self._phase = _IMPROVING_STAGE

    def _start_stage(self, may_gather: bool) -> None:
        """The last few targets are routed as one release, so that they reach the windows while
        they can still balance each other. Seating the plan anew parts them again. In three axes
        each needs a central berth more, to keep the recoil small."""
        plan = self.plan
        event = self.router.event
        if THREE_AXES:  # The router would aim at the cells that were chosen for the stage before.
            self.improver.renegotiation.endings.clear(-1)
        self._gathering = may_gather and not plan.deck.three_axes and self._can_gather(event)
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
        if STORED_LAYERS:
            self.goals.paint_landings()
        self.workspace.slice_work += 1000 + 8 * self.plan.deck.count + 100 * self.plan.slots

    def _stage_balanced(self) -> int:
        if self._gathering and self.improver.roughness >= _TOO_ROUGH_TO_GATHER:
            return self._give_up_gathering(self.router.event - 1)
        return self._next_stage()

    def _next_stage(self) -> int:
        plan = self.plan
        event = self.router.event
        if event == plan.events:
            return status.DONE if event == 1 or self._blind else self.end_before(event)
        if plan.event_kind[event - 1] == RELEASE and self.allowances.is_low():
            return self.end_before(event)
        self._start_stage(not self._blind)
        return status.BUSY
