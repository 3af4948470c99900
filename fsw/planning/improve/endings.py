"""In three axes, where a stage should end: the targets' berths, and the counterweights' cells.

Recoil follows from where mass leaves, and roll and pitch from where it stands. The balancer's
rounds change both only a little at a time, and can hardly take a counterweight past a target.
"""

from fsw.model.disturbance import Disturbance, scale
from fsw.model.plan import PUSH
from fsw.model.request import ANY_BERTH
from fsw.model.rotation import length
from fsw.planning.improve.stations import NO_COST, Stations
from fsw.planning.memory.workspace import Workspace
from fsw.planning.stage.goals import NO_STATION, Goals

_ANYWHERE = 30  # moves
_BERTH_RELUCTANCE = 4
_MOST_BERTH_ROUNDS = 40
_RELUCTANCE = 2  # of counterweights
_REACH_PERCENT = 75  # of the steps: the rest are for detours
_ROUNDS_PER_CUBESAT = 10
_LEAST_GAIN = 8


class Endings:
    """After either `start_` method, call `advance` until it is False. The cells chosen are then
    in `goals.stations`."""

    def __init__(self, goals: Goals, disturbance: Disturbance, workspace: Workspace) -> None:
        self.goals = goals
        self.plan = goals.plan
        self.disturbance = disturbance
        self.workspace = workspace
        self.stations = Stations(goals, workspace)
        self.furthest = 0  # that a target has to go
        self.changed = self.urgent = False  # the berths are not the plan's; they halve the recoil
        self._recoil_x = self._recoil_y = 0  # in gram cells
        self._first = self._event = self._rounds = 0
        self._gain = 0  # microradians for 256 gram cells
        self._east = self._north = 0  # the tilt if no counterweight moves, in gram cells

    def clear(self, but_leaving_at: int) -> None:
        for slot in range(self.plan.slots):
            if self.plan.leaves[slot] != but_leaving_at:
                self.goals.stations[slot] = NO_STATION

    def hold_berths(self, event: int) -> None:
        """Within a longer leg, hold whoever routes the stage again to the berths that it has."""
        plan = self.plan
        for slot in range(plan.slots):
            is_held = plan.leaves[slot] == event and plan.events > 1
            self.goals.stations[slot] = plan.cell(plan.steps, slot) if is_held else NO_STATION

    def start_berths(self, first_step: int, event: int, ceiling_urad: int) -> None:
        """Start from the running sum of recoil, were the targets to leave from where they are."""
        plan = self.plan
        deck = plan.deck
        stations = self.stations
        flown_x = deck.recoil_x
        flown_y = deck.recoil_y
        self.clear(-1)
        self._first = first_step
        self._event = event
        stations.count = 0
        for each in range(event + 1):
            done = min(plan.event_after[each], first_step)
            self.disturbance.weigh(done, each)
            for slot in range(plan.slots):
                if plan.leaves[slot] == each:
                    cell = plan.cell(done, slot)
                    berth = plan.request.berth[plan.cubesat[slot]]
                    if each == event and berth == ANY_BERTH:
                        stations.add(slot)
                    elif each == event:
                        cell = self.goals.stations[slot] = berth
                    self.disturbance.add_recoil(plan.cubesat[slot], cell)
            self.workspace.slice_work += 400 + 10 * deck.count + 15 * plan.slots
        self._measure()
        reach = self._reach(ceiling_urad)
        self._recoil_x = deck.recoil_x // 2
        self._recoil_y = deck.recoil_y // 2
        stations.start(first_step, event, self._recoil_x, self._recoil_y, reach, _BERTH_RELUCTANCE)
        self._rounds = min(8 * stations.count - 7, _MOST_BERTH_ROUNDS)
        deck.recoil_x = flown_x
        deck.recoil_y = flown_y

    def _measure(self) -> None:
        model = self.disturbance
        model.measure(self._first, self._event, True)
        self.workspace.slice_work += model.work + 60 * self.plan.slots + 500
        inertia = model.roll_inertia_gc2 // 2 + model.pitch_inertia_gc2 // 2
        self._gain = scale(500000, scale(model.moment_z, -256, model.mass_g), inertia)

    def _reach(self, ceiling_urad: int) -> int:
        """Targets that outweigh the rest tilt the platform with every move."""
        plan = self.plan
        grams = 0
        for slot in range(plan.slots):
            if plan.stands_before(slot, self._event):
                is_target = plan.leaves[slot] == self._event
                grams += plan.mass_g[slot] if is_target else -plan.mass_g[slot]
        move_urad = scale(abs(self._gain), max(0, grams), 256)
        return min(_ANYWHERE, ceiling_urad // move_urad) if move_urad else _ANYWHERE

    def advance(self) -> bool:
        self._rounds -= 1
        if self._rounds >= 0:
            self.workspace.slice_work += self.stations.improve()
        return self._rounds >= 0

    def take_berths(self) -> bool:
        """Find the tilt that they leave. False if moving mass does not tilt the platform."""
        plan = self.plan
        berths = self.goals.stations
        east = north = routed_east = routed_north = self.furthest = 0
        self.changed = False
        for slot in range(plan.slots):
            if plan.leaves[slot] == self._event:
                home = plan.cell(self._first, slot)
                routed = plan.cell(plan.steps, slot)
                if self.stations.cost == NO_COST:  # none is within reach, or they do not fit
                    berths[slot] = routed
                self.changed = self.changed or berths[slot] != routed
                dx = (berths[slot] & 15) - (home & 15)
                dy = (berths[slot] >> 4) - (home >> 4)
                self.furthest = max(self.furthest, abs(dx) + abs(dy))
                east += plan.mass_g[slot] * dx
                north += plan.mass_g[slot] * dy
                routed_east += plan.mass_g[slot] * ((routed & 15) - (home & 15))
                routed_north += plan.mass_g[slot] * ((routed >> 4) - (home >> 4))
        recoil = length(self._recoil_x + east, self._recoil_y + north, 0)
        self.urgent = 2 * recoil < length(
            self._recoil_x + routed_east, self._recoil_y + routed_north, 0
        )
        self._east = east
        self._north = north
        gain = self._gain
        if abs(gain) < _LEAST_GAIN:
            return False
        self._north += scale(self._to_undo(0), 256 if gain > 0 else -256, abs(gain))
        self._east -= scale(self._to_undo(1), 256 if gain > 0 else -256, abs(gain))
        return True

    def _to_undo(self, axis: int) -> int:
        """A push is best begun from half of its turn the other way."""
        urad = self.plan.attitude_after(self._first, self._event, axis)
        if self.plan.event_kind[self._event] == PUSH:
            urad += self.disturbance.turn_urad[axis] // 2
        return urad

    def start_counterweights(self, steps: int) -> None:
        """Choose cells that they can reach in so many steps; with 0, leave them free."""
        plan = self.plan
        stations = self.stations
        self.clear(self._event)
        stations.count = 0
        for slot in range(plan.slots if steps else 0):
            if plan.leaves[slot] != self._event and plan.stands_before(slot, self._event):
                stations.add(slot)
        reach = steps * _REACH_PERCENT // 100
        stations.start(self._first, self._event, self._east, self._north, reach, _RELUCTANCE)
        self._rounds = _ROUNDS_PER_CUBESAT * stations.count
        self.workspace.slice_work += 40 * plan.slots
