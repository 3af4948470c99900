"""Beam search over single moves: for full decks, for routes that turn little, and for proofs.

Any step can be taken as single moves, front of each train first. So a search that runs out of
arrangements, having passed none over, proves that the event cannot happen.
"""

import sys

from fsw.model import status
from fsw.model.capacity import THREE_AXES, halfwords
from fsw.model.disturbance import Disturbance, scale
from fsw.model.plan import MOVE_OFFSET
from fsw.planning.memory.buffers import fill_halfwords
from fsw.planning.memory.workspace import SLICE_WORK, Workspace
from fsw.planning.route.arrangement import Arrangement
from fsw.planning.route.frontier import (
    BAR,
    BEFORE,
    CEILING,
    CENTRE_X,
    CENTRE_Y,
    COMPLETE,
    FEATURES,
    GOAL,
    HEADER,
    HISTORY,
    LAST,
    MASS,
    MIDDLE,
    MOST_STEPS,
    NEXT,
    NODE,
    NUMBER,
    RANK,
    ROLL_ARM,
    SALT,
    SCRATCH,
    SHIFT,
    SLOTS,
    SPARE,
    STEPS,
    TO_GO,
    TURNED,
    VISITS,
    WIDTH,
    WORK,
    Frontier,
)
from fsw.planning.stage.survey import Survey
from fsw.planning.stage.timetable import Timetable

if sys.implementation.name != "micropython":
    from fsw.compat import const

_SORTING = const(0)
_SETTING_OUT = const(1)
_GROWING = const(2)
_REWINDING = const(3)
_SCHEDULING = const(4)

_MOST_MOVES = const(400)  # after which another attempt has the better chance
_URAD_PER_UNIT = const(7812)  # the turn of a gram through a 128th of a cell^2, at an inertia of 1
_FINE_CEILING = const(256)  # units; rounding is then small beside it
_MOST_CEILING = const(4000)
_LONGEST_ARM = const(4000)


class Search:
    """One attempt at the stage that begins at `first_step`. The plan changes only when a route is
    found: on DONE, it ends with that route.

    After the arrangement's part, the pool holds the visits, three layers of nodes, and the history:
    for each layer grown, the link of each node, then their number.
    """

    def __init__(self, survey: Survey, workspace: Workspace) -> None:
        goals = survey.goals
        self.survey = survey
        self.plan = goals.plan
        self.workspace = workspace
        self.pool = workspace.pool
        self.arrangement = Arrangement(goals, workspace)
        self.frontier = Frontier(self.arrangement)
        self.table = self.frontier.table
        self.timetable = Timetable(goals.plan)
        self.cause = 0
        self._root = halfwords(HEADER)
        self._phase = self._event = self._first_step = self._number = self._end = 0
        self._layers = 0

    def start(self, event: int, first_step: int, width: int) -> None:
        """Blind to attitude, unless `limit` is called next."""
        self.arrangement.start(event, first_step, self.survey.holes)
        self._event = event
        self._first_step = first_step
        self.table[WIDTH] = width
        self.table[CEILING] = 0
        self.table[SALT] = 2 * self.workspace.roll(1024) + 4097
        self.cause = status.BUDGET_SPENT
        self._phase = _SORTING

    def limit(self, disturbance: Disturbance, ceiling_urad: int, most_steps: int) -> None:
        """Seek a route whose pointing error is under a ceiling after each step. The inertia is
        taken to stay as it is at the first, which the plan must hold and have predicted up to."""
        plan = self.plan
        table = self.table
        root = self._root
        disturbance.measure_yaw(self._first_step)
        disturbance.measure(self._first_step, self._event, True)
        inertia = disturbance.inertia_gc2
        mass = table[MASS] = disturbance.mass_g
        shift = 16
        while shift and scale(inertia, ceiling_urad, _URAD_PER_UNIT << shift) < _FINE_CEILING:
            shift -= 1
        table[SHIFT] = shift
        table[CEILING] = max(
            1, min(_MOST_CEILING, scale(inertia, ceiling_urad, _URAD_PER_UNIT << shift))
        )
        table[MOST_STEPS] = most_steps
        root[CENTRE_X] = 2048 * plan.deck.width + scale(disturbance.moment_x, 2048, mass)
        root[CENTRE_Y] = 2048 * plan.deck.height + scale(disturbance.moment_y, 2048, mass)
        for axis in range(3):
            urad = plan.attitude_after(self._first_step, self._event, axis)
            turned = scale(inertia, urad, _URAD_PER_UNIT << shift)
            root[TURNED + axis] = MIDDLE + max(-3 * _MOST_CEILING, min(turned, 3 * _MOST_CEILING))
        table[ROLL_ARM] = 0
        if THREE_AXES and plan.deck.three_axes:
            above = scale(disturbance.moment_z, -64, mass)
            for axis in range(2):
                other = disturbance.pitch_inertia_gc2 if axis else disturbance.roll_inertia_gc2
                arm = scale(inertia, above, max(other, inertia >> 8))
                table[ROLL_ARM + axis] = MIDDLE + max(-_LONGEST_ARM, min(arm, _LONGEST_ARM))
        self.workspace.slice_work += 9000

    def advance(self) -> int:
        """BUSY, DONE, IMPOSSIBLE or EXHAUSTED."""
        self.workspace.slice_work += 500
        phase = self._phase
        if phase == _GROWING:
            return self._grow()
        if phase == _SORTING:
            verdict = self.arrangement.sort_next()
            return self._lay_out() if verdict == status.DONE else verdict
        if phase == _SETTING_OUT:
            self._set_out()
        elif phase == _REWINDING:
            self._rewind()
        else:
            return self._schedule()
        return status.BUSY

    def _lay_out(self) -> int:
        """The layers take up to three fifths of what the pool has left."""
        table = self.table
        visits = table[VISITS] = self.arrangement.end
        size = table[NODE] = HEADER + self.arrangement.area
        room = (self.workspace.size - visits - FEATURES) // (5 * size)
        width = table[WIDTH] = min(table[WIDTH], min(room, 0x3FFF // self.plan.slots) - 1)
        if width < 2:
            return status.EXHAUSTED
        table[HISTORY] = visits + FEATURES
        for layer in range(BEFORE, SCRATCH, 2):
            table[layer] = table[layer + LAST] = table[HISTORY]
            self.pool[table[HISTORY] + RANK] = SPARE
            table[HISTORY] += (width + 1) * size
        fill_halfwords(self.pool, visits, FEATURES, 0)
        root = table[NEXT]
        for field in range(HEADER):
            self.pool[root + field] = self._root[field]
        self.pool[root + STEPS] = 1
        table[SLOTS] = self.plan.slots
        table[COMPLETE] = not table[CEILING]
        self._number = self._layers = self._end = table[GOAL] = 0
        self.workspace.slice_work += 1500
        self._phase = _SETTING_OUT
        return status.BUSY

    def _set_out(self) -> None:
        """Write the walls of one row of the first node, or else one of its slots."""
        root = self.table[NEXT]
        slot = self._number - self.plan.deck.height
        if slot < 0:
            self.arrangement.write_walls(root + HEADER, self._number)
        elif slot < self.plan.slots:
            self.pool[root + TO_GO] += self.arrangement.write_slot(root + HEADER, slot)
        else:
            self._turn_layers()
            self._phase = _GROWING
            return
        self._number += 1

    def _turn_layers(self) -> None:
        table = self.table
        oldest = table[BEFORE]
        for field in range(BEFORE, NEXT):
            table[field] = table[field + 2]
        table[NEXT] = table[NEXT + LAST] = table[SCRATCH] = oldest
        self.pool[oldest + RANK] = table[BAR] = SPARE
        table[NUMBER] = 0

    def _grow(self) -> int:
        table = self.table
        workspace = self.workspace
        while workspace.slice_work < SLICE_WORK:
            is_finished = self.frontier.grow(SLICE_WORK - workspace.slice_work)
            workspace.slice_work += table[WORK] + 300
            if table[GOAL]:
                self._phase = _REWINDING
                break
            if is_finished:
                if table[NEXT + LAST] == table[NEXT]:
                    return status.IMPOSSIBLE if table[COMPLETE] else status.EXHAUSTED
                if not self._end_layer():
                    return status.EXHAUSTED
        return status.BUSY

    def _end_layer(self) -> bool:
        """False if the search can go no deeper."""
        table = self.table
        self.pool[table[HISTORY] + table[NUMBER]] = table[NUMBER]
        table[HISTORY] += table[NUMBER] + 1
        self._layers += 1
        self._turn_layers()
        has_room = table[HISTORY] + table[WIDTH] + 2 <= self.workspace.size
        return has_room and self._layers < (FEATURES if table[COMPLETE] else _MOST_MOVES)

    def _rewind(self) -> None:
        """Follow one link back, and list its move where the visits were, the last move first."""
        table = self.table
        link = table[GOAL] - 1
        moves = 4 * self.plan.slots
        self.pool[table[VISITS] + self._end] = link % moves
        self._end += 1
        if self._end > self._layers:
            self.plan.steps = self._first_step
            self.timetable.start()
            self.workspace.slice_work += 500
            self._phase = _SCHEDULING
        else:
            table[GOAL] = self.pool[table[HISTORY] + link // moves] + 1
            table[HISTORY] -= 1 + self.pool[table[HISTORY] - 1]

    def _schedule(self) -> int:
        """A blind move is made as early as it can be. Otherwise the moves keep their order, and
        so the steps that the search reckoned with."""
        plan = self.plan
        timetable = self.timetable
        if not self._end:
            plan.steps = timetable.end
            return status.DONE
        self._end -= 1
        move = self.pool[self.table[VISITS] + self._end]
        slot = move >> 2
        if self.table[CEILING]:
            timetable.ready[slot] = max(timetable.ready[slot], timetable.end - 1)
        self.workspace.slice_work += 800
        if timetable.add(
            slot, (plan.cell(timetable.end, slot) + MOVE_OFFSET[(move & 3) + 1]) & 255
        ):
            return status.BUSY
        self.cause = status.PLAN_TOO_LONG
        return status.EXHAUSTED
