"""Propose a route by searching for one whose error stays under a ceiling.

On a full deck hardly anything can move but along the route itself, so only another route helps.
"""

from fsw.model import status
from fsw.planning.improve.allowances import Allowances
from fsw.planning.improve.cost import StageCost
from fsw.planning.improve.proposal import Proposal
from fsw.planning.route.router import FEWEST_HOLES
from fsw.planning.route.search import Search
from fsw.planning.stage.edits import PlanEditor

# Steps added, in percent of those first routed.
_ADDED_PERCENT = 45
_SPATIAL_ADDED_PERCENT = 60
_TIGHT_ADDED_PERCENT = 90  # with the fewest holes, where moves seldom share a step
_MOST_ADDED_STEPS = 28
_VERY_ROUGH_TURNS = 5  # a failure doubles the steps added, and at twice this, doubles them again
_FIRST_CEILING_TURNS = 16
_CEILING_PERCENT = 75  # of the best peak so far
_HIGHEST_PERCENT = 110
_WIDTH = 12


class LowTurnSearch(Proposal):
    """After a failure the ceiling rises, and the search gets a wider beam and more steps."""

    def __init__(
        self, search: Search, editor: PlanEditor, allowances: Allowances, cost: StageCost
    ) -> None:
        self.search = search
        self.editor = editor
        self.allowances = allowances
        self.cost = cost
        self.plan = search.plan
        self.survey = allowances.survey
        self._first_step = self._routed_steps = self._ceiling_urad = self._failures = 0
        self._has_failed = False

    def open_stage(self, first_step: int, routed_steps: int) -> None:
        self._first_step = first_step
        self._routed_steps = routed_steps
        self._failures = 0
        self._has_failed = False

    def start(self, peak_urad: int) -> None:
        """`peak_urad` is the one to beat."""
        turn_urad = self.cost.turn_urad
        if self._has_failed:
            self._ceiling_urad += (peak_urad * _HIGHEST_PERCENT // 100 - self._ceiling_urad) // 3
        else:
            lower_urad = peak_urad * _CEILING_PERCENT // 100
            self._ceiling_urad = min(lower_urad, _FIRST_CEILING_TURNS * turn_urad)
        percent = _SPATIAL_ADDED_PERCENT if self.plan.deck.three_axes else _ADDED_PERCENT
        if self.survey.holes <= FEWEST_HOLES:
            percent = _TIGHT_ADDED_PERCENT
        percent <<= min(self._failures, peak_urad // (_VERY_ROUGH_TURNS * turn_urad), 2)
        most_added = self.allowances.percent_of(_MOST_ADDED_STEPS, 100)
        added = min(self.allowances.percent_of(self._routed_steps, percent), most_added)
        most_steps = min(self._routed_steps + added, self.plan.max_steps - self._first_step)
        width = min(_WIDTH + self._failures, 5 * _WIDTH)
        self.search.start(self.survey.event, self._first_step, width)
        self.search.limit(self.cost.disturbance, self._ceiling_urad, most_steps)

    def advance(self) -> int:
        verdict = self.search.advance()
        if verdict == status.BUSY:
            return verdict
        self._has_failed = verdict != status.DONE
        self._failures += self._has_failed
        if self._has_failed:
            return status.EXHAUSTED
        # One more step lets the balancer bring down the error at the end.
        self.editor.insert_idle_steps(self.plan.steps, self.allowances.percent_of(1, 100) > 0, 0, 0)
        return status.DONE
