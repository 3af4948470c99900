"""The one loop that improves a stage: propose a route, balance it, cost it, keep the best.

It goes round while the best is rough enough to be worth the work. The next route proposed is the
first of these that applies:

1. the same again, in the plane, while balancing still gains on it;
2. the same with idle steps at its peak, a few times;
3. on a full deck, one found by a search under a ceiling;
4. one negotiated anew.
"""

from fsw.model import status
from fsw.model.capacity import THREE_AXES, words
from fsw.model.disturbance import Disturbance
from fsw.model.plan import BIAS
from fsw.planning.balance.balancer import Balancer
from fsw.planning.improve.allowances import Allowances
from fsw.planning.improve.cost import StageCost
from fsw.planning.improve.low_turn_search import LowTurnSearch
from fsw.planning.improve.proposal import Proposal
from fsw.planning.improve.renegotiation import Renegotiation
from fsw.planning.memory.workspace import SLICE_WORK
from fsw.planning.route.router import Router
from fsw.planning.stage.edits import PlanEditor

_NOT_COSTED = 0x3FFFFFFF
_GAIN_PERCENT = 10  # of its cost, that a balancing must take off for a route to get another
_AGAIN_KI = 1400  # a balancing that takes longer is better spent on a changed route
_LEG_STALLS = 4  # balancings without that gain that a whole leg gets, having no other route
_PATIENCE = 12  # balancings in a row that do not beat the best
_LARGE_CLUSTER = 8  # targets, or CubeSats that a layer must land among


class Improver:
    """Call `take_seats`, then `start_stage` or `start_leg`, then `advance` until it is DONE."""

    def __init__(self, router: Router, editor: PlanEditor, disturbance: Disturbance) -> None:
        self.plan = router.plan
        self.survey = router.survey
        self.workspace = router.workspace
        self.editor = editor
        self.disturbance = disturbance
        self.allowances = Allowances(self.survey, router.options, self.workspace)
        self.cost = StageCost(disturbance)
        self.balancer = Balancer(self.survey.goals, disturbance, self.workspace)
        self.renegotiation = Renegotiation(router.negotiation, self.allowances, disturbance)
        self.search = LowTurnSearch(router.search, editor, self.allowances, self.cost)
        self.yaw_urad = 0  # before the first step
        self.ceiling_urad = 0  # the blind plan's peak, which balancing must not pass; 0 if none
        # The best version so far.
        self.roughness = self._best_total = self._best_peak_urad = 0
        self._best = router.copy
        self._best_attitude = words(3)  # at its end
        self._proposal: "Proposal | None" = None  # that is being made; else the balancer is at work
        self._first_step = self._first_event = self._events = self._began_ki = self._losses = 0
        self._route_total = self._stretches = self._stalls = 0  # of the route in the plan
        self._whole_leg = False

    def take_seats(self) -> None:
        """For a newly seated plan."""
        plan = self.plan
        deck = plan.deck
        grams = cells = 0
        for slot in range(plan.slots):
            grams += plan.mass_g[slot]
            cells += plan.w[slot] * plan.h[slot]
        plan.yaw[0] = self.yaw_urad + BIAS
        self.disturbance.weigh_bystanders()
        self.disturbance.measure_at_rest()
        self.cost.take_seats(grams // max(1, plan.slots))
        fill_percent = min(100, 100 * cells // (deck.width * deck.height))
        self.balancer.configure(self.allowances.options, self.cost.turn_urad, fill_percent)
        if THREE_AXES:
            self.renegotiation.endings.clear(-1)

    def start_stage(self, first_step: int, routed_steps: int) -> None:
        """Improve the stage last surveyed, which ends the plan. Nothing is routed beyond it yet,
        so the CubeSats may end it wherever they like."""
        self._start(first_step, self.survey.event, self.survey.event + 1, False)
        self.balancer.large_cluster = self.survey.targets >= _LARGE_CLUSTER
        self.search.open_stage(first_step, routed_steps)
        if THREE_AXES and self.plan.deck.three_axes and self.survey.standing:
            self._best.save(first_step, self.plan.steps)
            self.renegotiation.start(first_step, self.ceiling_urad, True)
            self._proposal = self.renegotiation
        else:
            self._balance(True)

    def start_leg(self) -> None:
        """Improve the whole plan, with its routes and its steps as they are."""
        self._start(0, 0, self.plan.events, True)
        self._balance(False)

    def advance(self) -> int:
        """BUSY or DONE."""
        proposal = self._proposal
        if proposal is None:
            return status.BUSY if self.balancer.advance() == status.BUSY else self._judge()
        verdict = proposal.advance()
        if verdict == status.BUSY:
            return verdict
        if verdict != status.DONE:
            self._restore_best()
            if self._best_total < _NOT_COSTED:
                return self._propose(False)
        self.plan.event_after[self._first_event] = self.plan.steps
        self._route_total = _NOT_COSTED
        self._stretches = 0
        self._balance(True)
        return status.BUSY

    def _start(self, first_step: int, first_event: int, events: int, whole_leg: bool) -> None:
        self._first_step = first_step
        self._first_event = first_event
        self._events = events
        self._whole_leg = whole_leg
        self._best_total = self._route_total = _NOT_COSTED
        self._stretches = 0
        self.balancer.costs.ceiling_urad = self.ceiling_urad

    def _balancing_ki(self) -> int:
        return self.allowances.balancing_ki(self.plan.steps - self._first_step, self._whole_leg)

    def _balance(self, is_raw: bool) -> None:
        if THREE_AXES and self.plan.deck.three_axes and not self._whole_leg:
            self.renegotiation.endings.hold_berths(self._first_event)
        self._proposal = None
        self.balancer.start(self._first_step, self._events, self._balancing_ki(), is_raw)

    def _judge(self) -> int:
        plan = self.plan
        cost = self.cost
        self.workspace.slice_work += cost.measure(self._first_step, self._first_event, self._events)
        if self._best_total == _NOT_COSTED:
            self._began_ki = self.workspace.spent_ki
        self._losses += 1
        # A whole leg is only ever balanced again, so it needs no copy to come back to.
        if cost.total < self._best_total or self._whole_leg:
            self._losses = 0
            self._best_total = cost.total
            self._best_peak_urad = cost.peak_urad
            self.roughness = cost.roughness
            self._best.save(plan.steps if self._whole_leg else self._first_step, plan.steps)
            for axis in range(0 if plan.deck.three_axes else 2, 3):
                self._best_attitude[axis] = plan.attitude[axis][plan.steps]
        self._stalls += 1
        if cost.total < self._route_total - self._route_total // 100 * _GAIN_PERCENT:
            self._route_total = cost.total
            self._stalls = 0
        most_stalls = _LEG_STALLS if self._whole_leg else 1
        return self._propose(self._stalls < most_stalls and not plan.deck.three_axes)

    def _propose(self, is_gaining: bool) -> int:
        plan = self.plan
        allowances = self.allowances
        next_ki = self._balancing_ki()
        spent_ki = self.workspace.spent_ki - self._began_ki
        is_worth_it = spent_ki + next_ki < allowances.proposals_ki(self.roughness)
        steps = plan.steps - self._first_step
        has_choices = steps and (self._whole_leg or self.survey.standing)
        if not (has_choices and is_worth_it and next_ki < allowances.left_ki()):
            return self._finish()
        if self._losses == _PATIENCE or (self._whole_leg and not is_gaining):
            return self._finish()
        idle_steps = allowances.stretch_steps(steps, self._stretches)
        if is_gaining and (self._whole_leg or next_ki < allowances.at_effort(_AGAIN_KI)):
            self._balance(False)
        elif idle_steps and self._proposal is None:
            self._stretches += 1
            step = self.cost.peak_step
            self.editor.insert_idle_steps(step, idle_steps, self._first_event, self._events)
            self.workspace.slice_work += SLICE_WORK
            self._route_total = _NOT_COSTED
            self._balance(False)
        elif allowances.is_full() and self.survey.lower_bound:
            self.search.start(self._best_peak_urad)
            self._proposal = self.search
        else:
            self.renegotiation.start(self._first_step, self.ceiling_urad, False)
            self._proposal = self.renegotiation
        return status.BUSY

    def _restore_best(self) -> None:
        self.plan.steps = self.plan.event_after[self._events - 1] = self._best.end_step
        self._best.restore()

    def _finish(self) -> int:
        """Only the attitude at the end is put back, which is all that the next stage needs."""
        plan = self.plan
        self._restore_best()
        self._best.drop()
        for axis in range(0 if plan.deck.three_axes else 2, 3):
            plan.attitude[axis][plan.steps] = self._best_attitude[axis]
        self.disturbance.predict_event(self._events - 1)
        self.workspace.slice_work += self.disturbance.work
        return status.DONE
