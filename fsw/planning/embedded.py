"""The planner for other programs to embed. docs/embedding.md describes it, and it stays stable."""

from fsw.model import plan, status
from fsw.model.capacity import Capacity
from fsw.model.deck import MAX_YAW_URAD, ON_DECK, STUCK
from fsw.model.request import NO_RELEASE
from fsw.planning import planner
from fsw.planning.options import MAX_EFFORT, MAX_WEIGHT

# Causes that only this interface gives.
_BAD_OPTION = 100
_NOT_STARTED = 101


class Planner:
    """Allocates only in its constructor.

    Whatever changes the deck, the request or the options drops the plan, and answers a cause or 0.
    A refusal is remembered, so that nothing is planned for a description with a part missing.
    """

    DONE = status.DONE
    BUSY = status.BUSY
    BAD_INPUT = status.BAD_INPUT
    IMPOSSIBLE = status.IMPOSSIBLE
    EXHAUSTED = status.EXHAUSTED
    OVER_LIMIT = status.OVER_YAW_LIMIT

    STAY = plan.STAY
    EAST = plan.EAST
    WEST = plan.WEST
    NORTH = plan.NORTH
    SOUTH = plan.SOUTH

    RELEASE = plan.RELEASE
    PUSH = plan.PUSH

    def __init__(self, width: int = 8, height: int = 8, cubesats: int = 64) -> None:
        self._core = planner.Planner(Capacity(width, height, cubesats))
        self._deck = self._core.deck
        self._plan = self._core.plan
        self._deck_refusal = status.PLATFORM_OUT_OF_RANGE  # until `set_deck`
        self._request_refusal = self._option_refusal = 0
        self._verdict = status.BAD_INPUT
        self.cause = _NOT_STARTED
        self.culprit = self.steps = self.events = self.peak_urad = 0

    def set_deck(self, width: int, height: int, mass_g: int, inertia_gc2: int) -> int:
        self._deck_refusal = 0
        self.clear_releases()
        return self._note_deck(self._deck.reset(width, height, mass_g, inertia_gc2))

    def set_three_axes(self, offset_mc: int, roll_gc2: int, pitch_gc2: int, recentre: bool) -> int:
        return self._note_deck(self._deck.set_three_axes(offset_mc, roll_gc2, pitch_gc2, recentre))

    def add_window(self, x: int, y: int, w: int, h: int) -> int:
        return self._note_deck(self._deck.add_window(x, y, w, h))

    def add_blocked(self, x: int, y: int) -> int:
        return self._note_deck(self._deck.add_blocked(x, y))

    def add_cubesat(self, x: int, y: int, w: int, h: int, mass_g: int, layer: int = 0) -> int:
        return self._note_deck(self._deck.add_cubesat(x, y, w, h, mass_g, layer))

    def mark_stuck(self, cubesat: int) -> int:
        state = self._deck.state[cubesat] if 0 <= cubesat < self._deck.count else -1
        if state != ON_DECK and state != STUCK:
            return self._note_deck(status.NOT_ON_DECK)
        self._deck.state[cubesat] = STUCK
        return self._note_deck(0)

    def clear_releases(self, free_order: bool = False) -> int:
        self._core.request.clear()
        self._core.request.free_order = free_order
        self._request_refusal = 0
        return self._drop_plan(0)

    def add_target(self, cubesat: int, release: int, x: int = -1, y: int = -1) -> int:
        cause = self._core.request.add_target(cubesat, release, x, y)
        self._request_refusal = self._request_refusal or cause
        return self._drop_plan(cause)

    def set_options(
        self,
        effort: int = 100,
        limit_urad: int = 0,
        attitude_weight: int = 100,
        move_weight: int = 100,
        step_allowance: int = 100,
    ) -> int:
        options = self._core.options
        options.effort = effort
        options.yaw_limit_urad = limit_urad
        options.attitude_weight = attitude_weight
        options.move_weight = move_weight
        options.step_allowance = step_allowance
        is_valid = (
            1 <= effort <= MAX_EFFORT
            and 0 <= limit_urad <= MAX_YAW_URAD
            and min(attitude_weight, move_weight, step_allowance) >= 0
            and max(attitude_weight, move_weight, step_allowance) <= MAX_WEIGHT
        )
        self._option_refusal = 0 if is_valid else _BAD_OPTION
        return self._drop_plan(self._option_refusal)

    def start(self, roll_urad: int = 0, pitch_urad: int = 0, yaw_urad: int = 0) -> None:
        self._drop_plan(0)
        self.cause = self._deck_refusal or self._request_refusal or self._option_refusal
        if not self.cause and max(abs(roll_urad), abs(pitch_urad)) > MAX_YAW_URAD:
            self.cause = status.YAW_OUT_OF_RANGE
        if not self.cause:
            self._plan.set_start_tilt(roll_urad, pitch_urad)
            self._core.start(yaw_urad)
            self._verdict = status.BUSY

    def work(self) -> int:
        core = self._core
        if self._verdict == status.BUSY:
            self._verdict = core.work()
            if self._verdict != status.BUSY:
                self.cause = core.cause
                self.culprit = core.culprit
            if self._verdict == status.DONE or self._verdict == status.OVER_YAW_LIMIT:
                self.steps = self._plan.steps
                self.events = self._plan.events
                self.peak_urad = core.checker.peak_yaw_urad
        return self._verdict

    def in_the_way(self, cubesat: int) -> bool:
        _check_index(cubesat, self._deck.count)
        lacks_room = self.cause == status.NO_ROOM_FOR_LAYER or self.cause == status.NO_ROOM_FOUND
        return lacks_room and self._core.in_the_way(cubesat)

    def move(self, step: int, cubesat: int) -> int:
        _check_index(step, self.steps)
        _check_index(cubesat, self._deck.count)
        for slot in range(self._plan.slots):
            if self._plan.cubesat[slot] == cubesat:
                return self._plan.move(step, slot)
        return plan.STAY

    def attitude_urad(self, step: int, axis: int) -> int:
        _check_index(step, self.steps)
        _check_index(axis, 3)
        return self._plan.attitude_urad(step + 1, axis)

    def event_kind(self, event: int) -> int:
        _check_index(event, self.events)
        return self._plan.event_kind[event]

    def event_number(self, event: int) -> int:
        _check_index(event, self.events)
        return self._plan.event_number[event]

    def event_after(self, event: int) -> int:
        _check_index(event, self.events)
        return self._plan.event_after[event]

    def event_attitude_urad(self, event: int, axis: int) -> int:
        _check_index(event, self.events)
        _check_index(axis, 3)
        return self._plan.attitude_urad(self._plan.event_point(event), axis)

    def next_leg(self) -> bool:
        _check_index(0, self.events)
        leg = self._plan
        self._core.take_as_flown()
        self.start(
            leg.attitude_after(leg.steps, leg.events, 0),
            leg.attitude_after(leg.steps, leg.events, 1),
            leg.attitude_after(leg.steps, leg.events, 2),
        )
        return self._core.request.pending(0, NO_RELEASE) > 0

    def _note_deck(self, cause: int) -> int:
        self._deck_refusal = self._deck_refusal or cause
        return self._drop_plan(cause)

    def _drop_plan(self, answer: int) -> int:
        self._verdict = status.BAD_INPUT
        self.cause = _NOT_STARTED
        self.culprit = self.steps = self.events = self.peak_urad = 0
        return answer


def _check_index(index: int, count: int) -> None:
    if not 0 <= index < count:
        raise IndexError("not in the plan")
