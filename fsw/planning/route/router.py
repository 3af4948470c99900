"""Route a leg stage by stage, each from where the last one ended."""

from fsw.model import status
from fsw.model.plan import PUSH
from fsw.planning.edits import PlanEditor
from fsw.planning.goals import UNREACHABLE
from fsw.planning.options import Options
from fsw.planning.room import Room, count_cells
from fsw.planning.route.negotiation import Negotiation
from fsw.planning.route.search import Search
from fsw.planning.workspace import Workspace


_SURVEYING = 0
_NEGOTIATING = 1
_SEARCHING = 2
_RESTING = 3

_FEW_HOLES = 2  # negotiation is hopeless, so the search goes first
_SEARCH_AFTER_KI = 6000
_FEW_CUBESATS = 4
_SLACK_PERCENT = 33
_LONELY_SLACK_PERCENT = 50  # with few counterweights, detours have to do their work
_CROWDED_HOLES_PERCENT = 35
_DETOUR = 3  # cells
_ATTEMPTS = 20  # at ever longer horizons, before starting over
_NOTICEABLE_YAW_URAD = 100


class Router:
    """On failure `event` is the stage that failed; the stages before it stand."""

    def __init__(self, room: Room, editor: PlanEditor, workspace: Workspace) -> None:
        self.room = room
        self.goals = room.goals
        self.plan = editor.plan
        self.editor = editor
        self.workspace = workspace
        self.negotiation = Negotiation(self.goals, workspace)
        self.search = Search(self.goals, workspace)
        self.event = self.cause = self.culprit = 0
        self.limit_ki = 0  # of the workspace's meter
        self._phase = self._slot = self._allowance = self._yaw_urad = 0
        self._lower_bound = self._standing = self._holes = self._target_cells = 0
        self._attempts = self._horizon = self._attempt_ends_ki = self._search_from_ki = 0
        self._idle_steps = self._idle_added = self._first_step = 0
        self._survey_only = False

    def start(self, options: Options, yaw_urad: int, survey_only: bool) -> None:
        """With `survey_only`, look for quick proofs of impossibility and route nothing."""
        self._allowance = options.step_allowance if options.attitude_weight else 0
        self._yaw_urad = abs(yaw_urad)
        self._survey_only = survey_only
        self.event = 0
        self._start_stage()

    def advance(self) -> int:
        """BUSY, DONE, IMPOSSIBLE or EXHAUSTED."""
        if self._phase == _NEGOTIATING:
            if self.negotiation.advance() == status.DONE:
                return self._routed(self._horizon, self._horizon > self._first_horizon())
            if self.workspace.spent_ki < self._attempt_ends_ki:
                return status.BUSY
            return self._next_attempt()
        if self._phase == _SEARCHING:
            return self._search()
        if self._phase == _RESTING:
            return self._rest()
        return self._survey()

    def _start_stage(self) -> None:
        self._phase = _SURVEYING
        self._slot = self._lower_bound = self._standing = self._target_cells = 0
        self._holes = self.room.open_cells
        self._first_step = self.plan.steps

    def _fail(self, verdict: int, cause: int) -> int:
        self.cause = cause
        return verdict

    def _survey(self) -> int:
        """Measure one slot's way; after the last, choose how to route."""
        plan = self.plan
        event = self.event
        slot = self._slot
        self.workspace.slice_work += 150
        if slot == plan.slots:
            return self._choose_method()
        self._slot += 1
        moves = 0
        if plan.stands_before(slot, event):
            cells = plan.w[slot] * plan.h[slot]
            self._standing += 1
            self._holes -= cells
            push = plan.event_kind[event] == PUSH
            if push or plan.leaves[slot] == event:
                self._target_cells += cells
                self.workspace.slice_work += self.goals.measure(slot, event)
                moves = self.goals.distance[plan.cell(plan.steps, slot)]
            if moves == UNREACHABLE:
                self.culprit = plan.cubesat[slot]
                cause = status.SEARCH_COMPLETE if push else status.NO_WAY_TO_WINDOW
                return self._fail(status.IMPOSSIBLE, cause)
            if plan.leaves[slot] == event:
                self.culprit = plan.cubesat[slot]
        self.negotiation.must_move[slot] = moves
        self._lower_bound = max(self._lower_bound, moves)
        return status.BUSY

    def _choose_method(self) -> int:
        self.workspace.slice_work += 1500
        if self.plan.event_kind[self.event] == PUSH:
            for y in range(self.plan.deck.height):
                self._holes -= count_cells(self.goals.landing[16 * self.event + y])
            if self._holes < 0:
                return self._fail(status.IMPOSSIBLE, status.NO_ROOM_FOR_LAYER)
            self._holes = self.room.open_cells - self._target_cells
        elif self._target_cells > self.room.window_cells:
            return self._fail(status.IMPOSSIBLE, status.WINDOWS_TOO_SMALL)
        if self._survey_only:
            return self._next_stage()
        if not self._lower_bound:
            return self._routed(0, False)
        self._attempts = 0
        self._search_from_ki = self.workspace.spent_ki
        if self._holes > _FEW_HOLES:
            self._search_from_ki += _SEARCH_AFTER_KI
        return self._next_attempt()

    def _slack(self, steps: int) -> int:
        """The idle steps that a stage of `steps` gets, for balancing."""
        percent = _LONELY_SLACK_PERCENT if self._standing <= _FEW_CUBESATS else _SLACK_PERCENT
        return (steps * percent * self._allowance + 4000) // 10000

    def _first_horizon(self) -> int:
        crowded = 100 * self._holes < _CROWDED_HOLES_PERCENT * self.room.open_cells
        making_way = 1 if crowded and self._standing > _FEW_CUBESATS else 0
        return self._lower_bound + self._slack(self._lower_bound) + making_way

    def _next_attempt(self) -> int:
        plan = self.plan
        spent_ki = self.workspace.spent_ki
        room = plan.max_steps - plan.steps
        if room < self._lower_bound:
            return self._fail(status.EXHAUSTED, status.PLAN_TOO_LONG)
        if 0 <= self._search_from_ki <= spent_ki:
            self._search_from_ki = -1
            self._phase = _SEARCHING
            self.search.start(self.event)
            return status.BUSY
        if spent_ki >= self.limit_ki:
            return self._fail(status.EXHAUSTED, status.BUDGET_SPENT)
        attempts = self._attempts
        self._attempts = (attempts + 1) % _ATTEMPTS
        horizon = self._first_horizon() + attempts + attempts * attempts // 8
        if horizon > room and self.event:
            return self._fail(status.EXHAUSTED, status.PLAN_TOO_LONG)
        self._horizon = max(1, min(horizon, room, self.negotiation.longest_horizon()))
        patience_ki = self._horizon * self._standing * (5 + attempts) + 30
        self._attempt_ends_ki = min(spent_ki + patience_ki, self.limit_ki)
        self.negotiation.start(self.event, self._horizon, _DETOUR + attempts // 2)
        self._phase = _NEGOTIATING
        return status.BUSY

    def _search(self) -> int:
        verdict = self.search.advance()
        if verdict == status.DONE:
            return self._routed(self.search.steps, True)
        if verdict == status.IMPOSSIBLE:
            return self._fail(verdict, status.SEARCH_COMPLETE)
        if verdict == status.EXHAUSTED and self.search.cause == status.PLAN_TOO_LONG:
            return self._fail(verdict, status.PLAN_TOO_LONG)
        if verdict == status.EXHAUSTED or self.workspace.spent_ki >= self.limit_ki:
            return self._next_attempt()
        return status.BUSY

    def _routed(self, steps: int, tight: bool) -> int:
        """A `tight` route needed all its steps, so it still lacks its slack."""
        self.plan.steps += steps
        self._idle_steps = self._slack(steps) // 2 if tight else 0
        if not self.event and self._allowance and self._yaw_urad > _NOTICEABLE_YAW_URAD:
            self._idle_steps = max(self._idle_steps, 4 - steps)
        self._idle_added = 0
        self._phase = _RESTING
        return status.BUSY

    def _rest(self) -> int:
        """Spread the idle steps evenly over the stage, the first of them at its end."""
        plan = self.plan
        if self._idle_added == self._idle_steps or plan.steps == plan.max_steps:
            return self._next_stage()
        steps = plan.steps - self._first_step - self._idle_added
        left = self._idle_steps - self._idle_added
        self.editor.insert_idle_step(
            self._first_step + steps * left // self._idle_steps, plan.events
        )
        self._idle_added += 1
        self.workspace.slice_work += (steps + self._idle_added) * plan.stride + 200
        return status.BUSY

    def _next_stage(self) -> int:
        self.plan.event_after[self.event] = self.plan.steps
        self.event += 1
        if self.event == self.plan.events:
            return status.DONE
        self._start_stage()
        return status.BUSY
