"""Propose a route by negotiating the stage anew, in the steps that it has.

In three axes the route is aimed at chosen endings.
"""

from fsw.model import status
from fsw.model.capacity import THREE_AXES
from fsw.model.disturbance import Disturbance
from fsw.planning.improve.allowances import Allowances
from fsw.planning.improve.proposal import Proposal
from fsw.planning.route.negotiation import Negotiation
from fsw.planning.stage.goals import NO_STATION

if THREE_AXES:
    from fsw.planning.improve.endings import Endings

_BERTHING = 0
_STATIONING = 1
_ROUTING = 2

_KI_PER_CUBESAT = 190
_STEPS_FOR_A_BERTH = 6  # more, at most, to reach one that halves the recoil in a longer leg
_STEPS_TO_STATION = 4  # the fewest in which counterweights can be sent anywhere


class Renegotiation(Proposal):
    def __init__(
        self, negotiation: Negotiation, allowances: Allowances, disturbance: Disturbance
    ) -> None:
        self.negotiation = negotiation
        self.allowances = allowances
        self.survey = negotiation.survey
        self.plan = negotiation.plan
        self.workspace = negotiation.workspace
        if THREE_AXES:
            self.endings = Endings(negotiation.goals, disturbance, self.workspace)
        self._phase = self._first_step = self._steps = self._spare_steps = self._ends_ki = 0
        self._is_optional = False

    def start(self, first_step: int, ceiling_urad: int, is_optional: bool) -> None:
        """If `is_optional`, the present route is proposed unless there are better endings."""
        self._first_step = first_step
        self._steps = self.plan.steps - first_step
        self._spare_steps = 0
        self._is_optional = is_optional
        self._phase = _STATIONING
        if THREE_AXES and self.plan.deck.three_axes:
            self.endings.start_berths(first_step, self.survey.event, ceiling_urad)
            self._phase = _BERTHING

    def advance(self) -> int:
        if self._phase == _ROUTING:
            return self._route()
        if THREE_AXES and self.plan.deck.three_axes:
            if self.endings.advance():
                return status.BUSY
            if self._phase == _BERTHING:
                return self._take_berths()
        return self._start_routing()

    def _take_berths(self) -> int:
        endings = self.endings
        allowances = self.allowances
        tilts = endings.take_berths()
        moves_berth = endings.changed and (endings.urgent or not allowances.is_full())
        if moves_berth and allowances.options.step_allowance:
            self._steps = max(self._steps, endings.furthest + allowances.slack(endings.furthest))
            if endings.urgent and self.plan.events > 1:
                self._spare_steps = _STEPS_FOR_A_BERTH
        is_stationing = tilts and allowances.is_sparse() and self._steps >= _STEPS_TO_STATION
        if self._is_optional and not (moves_berth or is_stationing):
            return status.DONE
        endings.start_counterweights(self._steps if is_stationing else 0)
        self._phase = _STATIONING
        return status.BUSY

    def _start_routing(self) -> int:
        plan = self.plan
        survey = self.survey
        plan.steps = self._first_step
        steps = min(self._steps, plan.max_steps - plan.steps)
        if not 0 < steps <= self.negotiation.longest_horizon():
            return status.EXHAUSTED
        self.negotiation.start(steps, steps + self._spare_steps, 0)
        budget_ki = _KI_PER_CUBESAT * survey.standing * (3 if self._spare_steps else 1)
        self._ends_ki = self.workspace.spent_ki + budget_ki
        self.workspace.slice_work += 20 * plan.slots
        self._phase = _ROUTING
        return status.BUSY

    def _route(self) -> int:
        plan = self.plan
        if self.negotiation.advance() == status.BUSY:
            return status.BUSY if self.workspace.spent_ki < self._ends_ki else status.EXHAUSTED
        plan.steps += self.negotiation.congestion.horizon
        for slot in range(plan.slots if THREE_AXES else 0):
            station = self.survey.goals.stations[slot]
            if station != NO_STATION and station != plan.cell(plan.steps, slot):
                return status.EXHAUSTED  # a wall is in its way
        return status.DONE
