"""The combinations of moves that can make one step, and the one that cancels the torque best.

This is the paper's attitude model (section 4.2) and its choice of movable CubeSats (4.1). Each
CubeSat that takes part has a level, targets first, with up to five options: stay, or move onto
free cells. A combination takes one option from each level.
"""

import sys

from fsw.model.capacity import words
from fsw.model.disturbance import Disturbance, scale
from fsw.model.plan import MOVE_OFFSET
from fsw.planning.memory.buffers import copy_bytes
from fsw.planning.paper.coordination import PathCoordination
from fsw.planning.paper.cost import MAX_OMEGA_URAD_S, CostFunction
from fsw.planning.paper.layout import MOVABLE, TARGET

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16, ptr32

# The bounds hold every combination of the paper's 4 targets and 5 movable CubeSats.
MOST_TARGET_COMBINATIONS = const(729)
MOST_MOVABLE_COMBINATIONS = const(3125)
NONE_FOUND = const(-1)

_LEVELS_PER_GROUP = const(8)
_LEVELS = const(16)
_OPTIONS = const(5)
_TERM_BIAS = const(0x10000000)  # viper reads arrays as unsigned
_MAX_ALPHA_URAD_S2 = const(8000000)


class Combinations:
    """Call `start`, `add_targets` and `add_counterweights`; then the searches, in turn."""

    def __init__(self, coordination: PathCoordination, disturbance: Disturbance) -> None:
        self.coordination = coordination
        self.distances = coordination.distances
        self.layout = coordination.layout
        self.plan = coordination.plan
        self.disturbance = disturbance
        self.cost_function = CostFunction()
        self.tried = 0
        self.omega_urad_s = 0  # after the combination that `cancel_torque` found
        self._slot = bytearray(_LEVELS)
        self._option_count = bytearray(_LEVELS)
        self._cell = bytearray(_LEVELS * _OPTIONS)  # [level * _OPTIONS + option]
        self._alpha = words(_LEVELS * _OPTIONS)  # biased
        self._price = words(_LEVELS * _OPTIONS)
        self._clashes = bytearray(_LEVELS * _OPTIONS * _LEVELS)  # a later level's options, as bits
        self._taken = bytearray(_LEVELS)  # by level: the option taken plus one; 0 before the first
        self._best = bytearray(_LEVELS)
        self._barred = bytearray(_LEVELS)
        self._cost_before = words(_LEVELS + 1)
        self._omega_before = words(_LEVELS + 1)  # biased
        self._levels = self._target_levels = 0
        self._is_first = True

    def start(self, step: int, omega_urad_s: int) -> None:
        """Build on the moves that the plan has in `step`; the layout is the surveyed one before."""
        self.disturbance.predict(step)
        self._omega_before[0] = _limited(omega_urad_s + self.plan.alpha_urad_s2(step)) + _TERM_BIAS
        self._levels = self._target_levels = self._taken[0] = 0
        self._is_first = True

    def add_targets(self, may_retreat: bool) -> None:
        """Give levels to the targets that can go onward, then to the rest, up to the bound."""
        layout = self.layout
        room = MOST_TARGET_COMBINATIONS
        for the_rest in range(2 if may_retreat else 1):
            for slot in range(self.plan.slots):
                if room < 2 or self._levels == _LEVELS_PER_GROUP:
                    break
                if layout.role[slot] == TARGET and layout.free_moves[slot]:
                    if the_rest or self.coordination.has_free_onward_move(slot):
                        room //= self._add_level(slot, room, may_retreat)
        self._target_levels = self._levels

    def add_counterweights(self) -> None:
        """Give levels to the movable CubeSats with the most leverage, up to the bound."""
        whole = self.disturbance
        centre_x = whole.moment_x // whole.mass_g
        centre_y = whole.moment_y // whole.mass_g
        room = MOST_MOVABLE_COMBINATIONS
        while room > 1 and self._levels < self._target_levels + _LEVELS_PER_GROUP:
            slot = self._strongest_movable(centre_x, centre_y)
            if slot < 0:
                break
            room //= self._add_level(slot, room, True)
        self._find_clashes()

    def _add_level(self, slot: int, most_options: int, may_retreat: bool) -> int:
        """Returns how many options it has, which are kept cheapest first."""
        layout = self.layout
        first = self._levels * _OPTIONS
        old = layout.cell[slot]
        moves = layout.free_moves[slot] | 1
        layout.free_moves[slot] = 0  # so that it is not given a second level
        east = 0 - self._alpha_of(slot, 2 * (old >> 4) + self.plan.h[slot], False)
        north = self._alpha_of(slot, 2 * (old & 15) + self.plan.w[slot], True)
        count = 0
        for move in range(_OPTIONS):
            new = (old + MOVE_OFFSET[move]) & 255
            price = self._price_of(slot, new, may_retreat) if moves >> move & 1 else -1
            if price < 0 or count == most_options:
                continue
            at = first + count
            while at > first and self._price[at - 1] > price:
                self._cell[at] = self._cell[at - 1]
                self._alpha[at] = self._alpha[at - 1]
                self._price[at] = self._price[at - 1]
                at -= 1
            alpha = 0 if not move else east if move < 3 else north
            self._cell[at] = new
            self._alpha[at] = (alpha if move & 1 else 0 - alpha) + _TERM_BIAS
            self._price[at] = price
            count += 1
        self._slot[self._levels] = slot
        self._option_count[self._levels] = count
        self._levels += 1
        return count

    def _alpha_of(self, slot: int, half_cells: int, along_x: bool) -> int:
        """F d / J, for a CubeSat whose centre is `half_cells` from the deck's edge."""
        whole = self.disturbance
        deck = self.layout.deck
        mass_g = self.plan.mass_g[slot]
        torque = mass_g * (half_cells - (deck.width if along_x else deck.height))
        torque -= scale(whole.moment_x if along_x else whole.moment_y, mass_g, whole.mass_g)
        alpha = scale(torque, 500000, whole.inertia_gc2)
        return max(-_MAX_ALPHA_URAD_S2, min(alpha, _MAX_ALPHA_URAD_S2))

    def _price_of(self, slot: int, cell: int, may_retreat: bool) -> int:
        """What an option adds to f, apart from omega; -1 if it is not to be offered."""
        if self.layout.role[slot] == MOVABLE:
            blocks = self.coordination.would_block_path(slot, cell)
            return self.cost_function.of_detour() if blocks else 0
        before = self.distances.left(slot)
        after = self.distances.at(slot, cell)
        if after > before and not may_retreat:
            return -1
        return self.cost_function.of_target_move(before, after, cell != self.layout.cell[slot])

    def next_target_combination(self, cost_limit: int) -> bool:
        """Arrange the layout as the next combination of the targets that may cost less."""
        end = self._target_levels
        is_first = self._is_first
        self._is_first = False
        if not end:
            return is_first  # the one in which no target moves
        if self._advance(0, end, 0 if is_first else end - 1, cost_limit, 0) == NONE_FOUND:
            return False
        self._arrange(self._taken, 0, end)
        return True

    def cancel_torque(self, cost_limit: int) -> int:
        """Add to the layout the movable combination of least cost, and return that cost.

        That is the one whose torque best cancels the targets' and what earlier steps have left,
        without blocking a path. NONE_FOUND if all cost `cost_limit` or more.
        """
        first = self._target_levels
        end = self._levels
        weigh = int(self.cost_function.weighs_omega)
        if first == end:
            self.omega_urad_s = _limited(self._omega_before[end] - _TERM_BIAS)
            cost = self._cost_before[end] + self.cost_function.of_disturbance(self.omega_urad_s)
            return cost if cost < cost_limit else NONE_FOUND
        least = NONE_FOUND
        self._taken[first] = 0
        cost = self._advance(first, end, first, cost_limit, weigh)
        while cost != NONE_FOUND:
            least = cost
            self.omega_urad_s = _limited(self._omega_before[end] - _TERM_BIAS)
            copy_bytes(self._best, first, self._taken, first, end - first)
            cost = self._advance(first, end, end - 1, least, weigh)
        if least != NONE_FOUND:
            self._arrange(self._best, first, end)
        return least

    def _arrange(self, taken: bytearray, first: int, end: int) -> None:
        for level in range(first, end):
            self.layout.cell[self._slot[level]] = self._cell[level * _OPTIONS + taken[level] - 1]

    @micropython.viper
    def _advance(self, first: int, end: int, level: int, cost_limit: int, weigh_omega: int) -> int:
        """Count on through levels `first` to `end - 1` like an odometer, starting at `level`.

        Stops at the next combination free of clashes that costs less than the limit, and returns
        its cost. Sums stay below 2^30: 16 prices of at most 2e6, and 16 alphas of at most 8e6.
        """
        option_count = ptr8(self._option_count)
        clashes = ptr8(self._clashes)
        taken = ptr8(self._taken)
        barred = ptr8(self._barred)
        alpha = ptr32(self._alpha)
        price = ptr32(self._price)
        cost_before = ptr32(self._cost_before)
        omega_before = ptr32(self._omega_before)
        found = NONE_FOUND
        tried = 0
        while level >= first:
            option = taken[level]
            if option == option_count[level]:
                level -= 1
                continue
            taken[level] = option + 1
            if not option:
                bits = 0
                for earlier in range(level):
                    bits |= clashes[(earlier * _OPTIONS + taken[earlier] - 1) * _LEVELS + level]
                barred[level] = bits
            cost = cost_before[level] + price[level * _OPTIONS + option]
            if cost >= cost_limit or (barred[level] >> option) & 1:
                continue
            omega = omega_before[level] + alpha[level * _OPTIONS + option] - _TERM_BIAS
            cost_before[level + 1] = cost
            omega_before[level + 1] = omega
            if level + 1 < end:
                level += 1
                taken[level] = 0
                continue
            tried += 1
            if weigh_omega:
                cost += omega - _TERM_BIAS if omega > _TERM_BIAS else _TERM_BIAS - omega
            if cost < cost_limit:
                found = cost
                break
        self.tried = (int(self.tried) + tried) & 0x1FFFFFFF
        return found

    @micropython.viper
    def _find_clashes(self) -> int:
        """Options only enter free cells, so two clash exactly if their new footprints overlap."""
        slot = ptr8(self._slot)
        option_count = ptr8(self._option_count)
        cell = ptr8(self._cell)
        clashes = ptr8(self._clashes)
        w = ptr8(self.plan.w)
        h = ptr8(self.plan.h)
        levels = int(self._levels)
        for level in range(levels):
            mine = slot[level]
            for at in range(level * _OPTIONS, level * _OPTIONS + option_count[level]):
                for later in range(level + 1, levels):
                    other = slot[later]
                    bits = 0
                    for option in range(option_count[later]):
                        dx = (cell[later * _OPTIONS + option] & 15) - (cell[at] & 15)
                        dy = (cell[later * _OPTIONS + option] >> 4) - (cell[at] >> 4)
                        if dx < w[mine] and 0 - dx < w[other]:
                            if dy < h[mine] and 0 - dy < h[other]:
                                bits |= 1 << option
                    clashes[at * _LEVELS + later] = bits
        return 0

    @micropython.viper
    def _strongest_movable(self, centre_x: int, centre_y: int) -> int:
        """The one whose free moves give most torque about a centre in half cells; -1 if none."""
        free_moves = ptr8(self.layout.free_moves)
        role = ptr8(self.layout.role)
        cell = ptr8(self.layout.cell)
        w = ptr8(self.plan.w)
        h = ptr8(self.plan.h)
        mass_g = ptr16(self.plan.mass_g)
        centre_x += int(self.layout.deck.width)
        centre_y += int(self.layout.deck.height)
        movable = MOVABLE
        strongest = most = -1
        for slot in range(int(self.plan.slots)):
            if free_moves[slot] and role[slot] == movable:
                x = 2 * (cell[slot] & 15) + w[slot] - centre_x if free_moves[slot] & 24 else 0
                y = 2 * (cell[slot] >> 4) + h[slot] - centre_y if free_moves[slot] & 6 else 0
                torque = mass_g[slot] * ((x if x > 0 else 0 - x) + (y if y > 0 else 0 - y))
                if torque > most:
                    most = torque
                    strongest = slot
        return strongest


def _limited(omega_urad_s: int) -> int:
    return max(-MAX_OMEGA_URAD_S, min(omega_urad_s, MAX_OMEGA_URAD_S))
