"""The onboard verdict on a plan, whoever made it."""

import sys

from fsw.model import status
from fsw.model.capacity import THREE_AXES, halfwords
from fsw.model.disturbance import Disturbance
from fsw.model.plan import AT_START, BIAS, PUSH, Plan
from fsw.model.request import ANY_BERTH

if sys.implementation.name != "micropython":
    from fsw.compat import micropython, ptr8, ptr16

if THREE_AXES:
    from fsw.model.spatial import SpatialDisturbance


def disturbance_of(plan: Plan) -> Disturbance:
    """The fullest model that this build has. Allocates."""
    if THREE_AXES:
        return SpatialDisturbance(plan)
    return Disturbance(plan)


class PlanChecker:
    """Replays a freshly seated plan, a step or an event per slice, and predicts its attitude.

    In three axes, `peak_yaw_urad` and the limit are of the pointing error after a step or a push.
    On BAD_INPUT, `cause`, `culprit` and `step` say what is wrong.
    """

    def __init__(self, plan: Plan) -> None:
        self.deck = plan.deck
        self.request = plan.request
        self.plan = plan
        self.disturbance = disturbance_of(plan)
        self.cause = self.culprit = self.step = self.peak_yaw_urad = 0
        self._event = self._layer = self._yaw_limit_urad = 0
        self.open_ended = False  # a piece of a longer plan, which need not end with an event
        self._has_moved = False
        self._walls = halfwords(16)
        self._swept = halfwords(6 * 16)  # row masks for each move, then for any

    def start(self, yaw_urad: int, yaw_limit_urad: int) -> None:
        """A limit of 0 means none."""
        deck = self.deck
        self.cause = self.culprit = self.step = self._event = self._layer = 0
        self.peak_yaw_urad = 0
        self._has_moved = False
        self._yaw_limit_urad = yaw_limit_urad
        self.plan.yaw[0] = yaw_urad + BIAS
        self.disturbance.weigh_bystanders()
        deck.paint_walls(self._walls)

    def work(self) -> int:
        """BUSY, DONE, BAD_INPUT or OVER_YAW_LIMIT."""
        plan = self.plan
        event = self._event
        if not self.cause and event < plan.events:
            after = plan.event_after[event]
            self.culprit = event
            if after < self.step or after > plan.steps or plan.steps > plan.max_steps:
                self.cause = status.BAD_EVENTS
            elif after > self.step:
                self._take_step()
            else:
                push = plan.event_kind[event] == PUSH
                self.cause = self._check_push(event) if push else self._check_release(event)
                self._event += 1
                if not self.cause and self.deck.three_axes:
                    self.disturbance.predict_event(event)
                    if push:
                        self._note(plan.event_point(event))
            return status.BUSY
        if not self.cause and self.open_ended and self.step < plan.steps <= plan.max_steps:
            self._take_step()
            return status.BUSY
        is_empty = not (plan.events or (self.open_ended and plan.steps))
        if not self.cause and (is_empty or self.step != plan.steps):
            self.cause = status.BAD_EVENTS
        if self.cause:
            return status.BAD_INPUT
        if not self._has_moved:
            self._note(0)
        over = 0 < self._yaw_limit_urad < self.peak_yaw_urad
        return status.OVER_YAW_LIMIT if over else status.DONE

    def _take_step(self) -> None:
        self.cause = self._sweep(self.step, self._event, 1)
        if not self.cause:
            self.disturbance.predict(self.step)
            self.step += 1
            if self.disturbance.moving_g:
                self._note(self.step)

    def _note(self, point: int) -> None:
        self._has_moved = True
        self.peak_yaw_urad = max(self.peak_yaw_urad, self.disturbance.pointing_urad(point))

    def _check_push(self, event: int) -> int:
        self._layer = self.deck.next_layer(self._layer)
        if not self._layer or self.plan.event_number[event] != self._layer:
            return status.BAD_EVENTS
        return status.LANDING_CELLS_TAKEN if self._sweep(self.step, event + 1, 0) else 0

    def _check_release(self, event: int) -> int:
        plan = self.plan
        request = self.request
        release = plan.event_number[event]
        targets = 0
        for slot in range(plan.slots):
            if plan.leaves[slot] != event:
                continue
            targets += 1
            cubesat = self.culprit = plan.cubesat[slot]
            cell = plan.cell(self.step, slot)
            if event < plan.enters[slot] < AT_START:
                return status.NOT_ON_DECK
            if request.berth[cubesat] != ANY_BERTH and request.berth[cubesat] != cell:
                return status.NOT_AT_BERTH
            if not self.deck.in_window(cell, plan.w[slot], plan.h[slot]):
                return status.NOT_AT_BERTH
        self.culprit = event
        if not targets or targets != request.pending(release, release + 1):
            return status.BAD_EVENTS
        if not request.free_order and request.pending(0, release) != self._gone(event):
            return status.BAD_EVENTS
        return 0

    def _gone(self, event: int) -> int:
        gone = 0
        for slot in range(self.plan.slots):
            gone += self.plan.leaves[slot] < event
        return gone

    @micropython.viper
    def _sweep(self, step: int, events_done: int, moving: int) -> int:
        """Apply the sweeping rule to a step or, if not `moving`, to the deck at rest before it."""
        plan = self.plan
        swept = ptr16(self._swept)
        walls = ptr16(self._walls)
        cells = ptr8(plan.cells)
        w = ptr8(plan.w)
        h = ptr8(plan.h)
        enters = ptr8(plan.enters)
        leaves = ptr8(plan.leaves)
        stride = int(plan.stride)
        width = int(self.deck.width)
        height = int(self.deck.height)
        at_start = AT_START
        for row in range(6 * 16):
            swept[row] = 0
        for slot in range(int(plan.slots)):
            old = cells[step * stride + slot]
            new = cells[(step + moving) * stride + slot]
            dx = (new & 15) - (old & 15)
            dy = (new >> 4) - (old >> 4)
            inside = (new & 15) + w[slot] <= width and (new >> 4) + h[slot] <= height
            cause = 0
            if leaves[slot] < events_done or events_done <= enters[slot] < at_start:
                if new != old:
                    cause = int(status.NOT_ON_DECK)
            elif dx * dx + dy * dy > 1 or not inside:
                cause = int(status.OFF_DECK)
            else:
                own = 16 * (2 + dx + 2 * dy)
                corner = old if old < new else new
                mask = ((1 << (w[slot] + dx * dx)) - 1) << (corner & 15)
                for y in range(corner >> 4, (corner >> 4) + h[slot] + dy * dy):
                    shared = swept[own + y] if new != old else 0
                    if mask & (walls[y] | (swept[80 + y] ^ shared)):
                        cause = int(status.COLLISION)
                    swept[own + y] |= mask
                    swept[80 + y] |= mask
            if cause:
                self.culprit = ptr16(plan.cubesat)[slot]
                return cause
        return 0
