"""One leg: where every CubeSat is after every step, and when releases and pushes happen."""

import sys

from fsw.model import status
from fsw.model.capacity import MAX_EVENTS, THREE_AXES, halfwords, words
from fsw.model.deck import MAX_YAW_URAD, ON_DECK, STORED, Deck
from fsw.model.request import Request

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

# Moves, and what each adds to a cell, modulo 256.
STAY = const(0)
EAST = const(1)
WEST = const(2)
NORTH = const(3)
SOUTH = const(4)
MOVE_OFFSET = b"\x00\x01\xff\x10\xf0"

# Kinds of event.
RELEASE = const(0)
PUSH = const(1)

# Two events that no plan lists, so that every slot enters and leaves by one.
AT_START = const(32)
NEVER = const(33)
NOT_YET = const(255)  # the step count of NEVER, and of an event that is yet to be routed

BIAS = const(0x20000000)  # added to signed values in arrays, which viper reads as unsigned


class Plan:
    """Build it with `clear`, `add_event`, `seat`, then `set_move` in step order, and `steps`.

    A slot is a CubeSat that takes part: each movable one on the deck and each in a layer that
    this leg pushes, in rising index. It is on the deck during step t (counted from 0) if
    `event_after[enters[slot]] <= t < event_after[leaves[slot]]`, and otherwise keeps its cell.
    """

    def __init__(self, deck: Deck, request: Request, steps: int = 0) -> None:
        """`steps`, if given, is the most it holds instead of the capacity's."""
        capacity = deck.capacity
        steps = steps or capacity.steps
        self.deck = deck
        self.request = request
        self.max_steps = steps
        self.stride = capacity.slots
        self.cells = bytearray((steps + 1) * capacity.slots)  # [step * stride + slot]
        self.cubesat = halfwords(capacity.slots)
        self.w = bytearray(capacity.slots)
        self.h = bytearray(capacity.slots)
        self.mass_g = halfwords(capacity.slots)
        self.enters = bytearray(capacity.slots)
        self.leaves = bytearray(capacity.slots)
        self.event_kind = bytearray(MAX_EVENTS)
        self.event_number = halfwords(MAX_EVENTS)  # the request's release, or the layer
        self.event_after = bytearray(MAX_EVENTS + 2)  # steps done before it
        points = steps + 1 + (MAX_EVENTS if THREE_AXES else 0)
        self.yaw = words(points)  # biased; see `attitude_urad`
        tilt_points = points if THREE_AXES else 0
        self.attitude = (words(tilt_points), words(tilt_points), self.yaw)
        self.set_start_tilt(0, 0)
        self.alpha = words(steps)  # biased; see `alpha_urad_s2`
        self.steps = self.slots = self.events = 0
        self.clear()

    def clear(self) -> None:
        self.steps = self.slots = self.events = self.event_after[AT_START] = 0
        self.event_after[NEVER] = NOT_YET

    def add_event(self, kind: int, number: int, after: int) -> int:
        """Events go in the order flown. Answers a cause, or 0."""
        if self.events == MAX_EVENTS or not 0 <= after <= self.max_steps:
            return status.PLAN_TOO_LONG
        if not (RELEASE <= kind <= PUSH and 0 <= number < 0xFFFF):
            return status.BAD_EVENTS
        self.event_kind[self.events] = kind
        self.event_number[self.events] = number
        self.event_after[self.events] = after
        self.events += 1
        return 0

    def seat(self) -> int:
        """Give out the slots, with their cells before the first step. Answers a cause, or 0."""
        self.slots = self._list_cubesats()
        if self.slots > self.stride:
            self.slots = 0
            return status.PLAN_TOO_LONG
        self._fill_slots()
        return 0

    def _list_cubesats(self) -> int:
        deck = self.deck
        state = deck.state
        layer = deck.layer
        kind = self.event_kind
        number = self.event_number
        cubesat = self.cubesat
        enters = self.enters
        events = self.events
        stride = self.stride
        top = 0
        for event in range(events):
            if kind[event] == PUSH and number[event] > top:
                top = number[event]
        slots = 0
        for i in range(deck.count):
            entry = AT_START if state[i] == ON_DECK else NEVER
            if state[i] == STORED and layer[i] <= top:
                for event in range(events):
                    if kind[event] == PUSH and number[event] == layer[i]:
                        entry = event
            if entry != NEVER:
                if slots < stride:
                    cubesat[slots] = i
                    enters[slots] = entry
                slots += 1
        return slots

    def _fill_slots(self) -> None:
        deck = self.deck
        for slot in range(self.slots):
            cubesat = self.cubesat[slot]
            self.cells[slot] = deck.cell[cubesat]
            self.w[slot] = deck.w[cubesat]
            self.h[slot] = deck.h[cubesat]
            self.mass_g[slot] = deck.mass_g[cubesat]
            self.leaves[slot] = self.release_event(self.request.release_of[cubesat])

    @micropython.viper
    def release_event(self, release: int) -> int:
        """The event of the request's `release`, or NEVER."""
        kind = ptr8(self.event_kind)
        number = ptr16(self.event_number)
        for event in range(int(self.events)):
            if kind[event] == RELEASE and number[event] == release:
                return event
        return NEVER

    def stands_before(self, slot: int, event: int) -> bool:
        """Whether the slot is on the deck just before the event."""
        return self.leaves[slot] >= event and not event <= self.enters[slot] < AT_START

    def cell(self, steps_done: int, slot: int) -> int:
        return self.cells[steps_done * self.stride + slot]

    def move(self, step: int, slot: int) -> int:
        """STAY, EAST, WEST, NORTH or SOUTH; -1 if the cells are not neighbours."""
        offset = (self.cell(step + 1, slot) - self.cell(step, slot)) & 255
        for move in range(5):
            if MOVE_OFFSET[move] == offset:
                return move
        return -1

    def set_move(self, step: int, slot: int, move: int) -> None:
        at = step * self.stride + slot
        self.cells[at + self.stride] = (self.cells[at] + MOVE_OFFSET[move]) & 255

    def yaw_urad(self, steps_done: int) -> int:
        """Predicted yaw."""
        return self.yaw[steps_done] - BIAS

    def set_start_tilt(self, roll_urad: int, pitch_urad: int) -> None:
        """The roll and pitch that go with the yaw given to the planner or the checker. They hold
        until set again, and count only on a three-axis deck."""
        if THREE_AXES:
            self.attitude[0][0] = max(-MAX_YAW_URAD, min(roll_urad, MAX_YAW_URAD)) + BIAS
            self.attitude[1][0] = max(-MAX_YAW_URAD, min(pitch_urad, MAX_YAW_URAD)) + BIAS

    def event_point(self, event: int) -> int:
        """A point of the prediction is a count of steps done, before any event that is then due,
        or this: the moment of a release, or the end of a push."""
        return self.max_steps + 1 + event if self.deck.three_axes else self.event_after[event]

    def attitude_urad(self, point: int, axis: int) -> int:
        """One part of the predicted rotation vector: 0 roll, 1 pitch, 2 yaw."""
        if THREE_AXES and self.deck.three_axes:
            return self.attitude[axis][point] - BIAS
        return self.yaw[point] - BIAS if axis == 2 else 0

    def attitude_after(self, steps_done: int, events_done: int, axis: int) -> int:
        """What the next step or event starts from: with `recentre`, level after a release."""
        last = events_done - 1
        if last < 0 or self.event_after[last] != steps_done:
            return self.attitude_urad(steps_done, axis)
        if self.deck.recentre and self.event_kind[last] == RELEASE:
            return 0
        return self.attitude_urad(self.event_point(last), axis)

    def events_before(self, step: int) -> int:
        events = 0
        while events < self.events and self.event_after[events] <= step:
            events += 1
        return events

    def alpha_urad_s2(self, step: int) -> int:
        """The paper's alpha for a drive of one cell per s^2; its omega is the running sum."""
        return self.alpha[step] - BIAS
