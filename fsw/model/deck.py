"""The platform and every CubeSat aboard, in integers.

A cell is one byte, `y << 4 | x`; a CubeSat's cell is its south-west one. A row mask has bit x set
for each cell of a row. Within the ranges below no sum or product anywhere reaches 2^30.
"""

import sys

from fsw.model import status
from fsw.model.capacity import MAX_WINDOWS, STORED_LAYERS, THREE_AXES, Capacity, halfwords

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8, ptr16

# States of a CubeSat.
ON_DECK = const(0)
STORED = const(1)
STUCK = const(2)  # on the deck, but its drive no longer moves it
RELEASED = const(3)

MAX_CUBESAT_MASS_G = const(65535)
MAX_TOTAL_MASS_G = const(4000000)  # of the platform, and again of all CubeSats
MAX_DECK_LOAD_G = const(1000000)  # that could ever stand on the deck at once
MIN_PLATFORM_MASS_G = const(1000)
MIN_INERTIA_GC2 = const(100)  # gram cell^2
MAX_INERTIA_GC2 = const(200000000)
MAX_MOMENT_GC2 = const(300000000)  # of all CubeSats, were each in a corner
MAX_YAW_URAD = const(3141593)
MAX_OFFSET_MC = const(32000)  # thousandths of a cell, either way
# In roll or pitch about the middle of the deck, were each CubeSat in a corner of its layer.
MAX_TILT_INERTIA_GC2 = const(500000000)


def _times_square(mass_g: int, offset_mc: int) -> int:
    """In gram cell^2, or just over the limit if it is more."""
    moment = mass_g // 1000 * offset_mc + mass_g % 1000 * offset_mc // 1000
    if moment // 1000 * (offset_mc // 8) > MAX_TILT_INERTIA_GC2 // 8:
        return MAX_TILT_INERTIA_GC2 + 1
    return moment // 1000 * offset_mc + moment % 1000 * offset_mc // 1000


class Deck:
    """Fill it with `reset` and the `add_` methods, which answer a cause, or 0 if all is well."""

    def __init__(self, capacity: Capacity) -> None:
        self.capacity = capacity
        self.blocked = halfwords(16)  # row masks
        self.windows = bytearray(4 * MAX_WINDOWS)  # x, y, w, h
        self.cell = bytearray(capacity.aboard)
        self.w = bytearray(capacity.aboard)
        self.h = bytearray(capacity.aboard)
        self.layer = bytearray(capacity.aboard)
        self.state = bytearray(capacity.aboard)
        self.mass_g = halfwords(capacity.aboard)
        self._taken = halfwords(16)
        self.width = self.height = self.window_count = self.count = self.culprit = 0
        self.platform_mass_g = self.platform_inertia_gc2 = 0
        self.cubesat_mass_g = self._densest_g = 0
        self.three_axes = self.recentre = False
        self.offset_mc = self.roll_inertia_gc2 = self.pitch_inertia_gc2 = 0
        self.offset_moment_gc2 = 0  # the platform's mass times the square of the offset
        self._reach_gc2 = 0
        # In three axes, the sum of m (r - r_c) over all ejections so far, in gram half-cells.
        self.recoil_x = self.recoil_y = 0

    def reset(self, width: int, height: int, mass_g: int, inertia_gc2: int) -> int:
        """Start an empty, planar deck. Changes nothing if it is refused."""
        if not (1 <= width <= self.capacity.width and 1 <= height <= self.capacity.height):
            return status.DECK_TOO_LARGE
        if not (
            MIN_PLATFORM_MASS_G <= mass_g <= MAX_TOTAL_MASS_G
            and MIN_INERTIA_GC2 <= inertia_gc2 <= MAX_INERTIA_GC2
        ):
            return status.PLATFORM_OUT_OF_RANGE
        self.width = width
        self.height = height
        self.platform_mass_g = mass_g
        self.platform_inertia_gc2 = inertia_gc2
        self.window_count = self.count = self.cubesat_mass_g = self._densest_g = 0
        self.three_axes = self.recentre = False
        self.offset_mc = self.roll_inertia_gc2 = self.pitch_inertia_gc2 = 0
        self._reach_gc2 = self.recoil_x = self.recoil_y = 0
        for y in range(16):
            self.blocked[y] = 0
        return 0

    def set_three_axes(
        self, offset_mc: int, roll_inertia_gc2: int, pitch_inertia_gc2: int, recentre: int
    ) -> int:
        """Put the platform's own centre of mass `offset_mc` behind the deck, at any time after
        `reset`. Changes nothing if it is refused, as it always is by a planar build."""
        if not THREE_AXES:
            return status.THREE_AXES_LEFT_OUT
        larger = max(roll_inertia_gc2, pitch_inertia_gc2)
        if (
            abs(offset_mc) <= MAX_OFFSET_MC
            and min(roll_inertia_gc2, pitch_inertia_gc2) >= MIN_INERTIA_GC2
            and larger <= MAX_INERTIA_GC2
        ):
            moment = _times_square(self.platform_mass_g, abs(offset_mc))
            if moment <= MAX_TILT_INERTIA_GC2 - larger - self._reach_gc2:
                self.three_axes = True
                self.recentre = bool(recentre)
                self.offset_mc = offset_mc
                self.offset_moment_gc2 = moment
                self.roll_inertia_gc2 = roll_inertia_gc2
                self.pitch_inertia_gc2 = pitch_inertia_gc2
                return 0
        return status.PLATFORM_OUT_OF_RANGE

    def fits_this_build(self) -> bool:
        """For a deck that was restored from flash, which another build may have written."""
        capacity = self.capacity
        return (
            self.width <= capacity.width
            and self.height <= capacity.height
            and self.count <= capacity.aboard
            and (THREE_AXES != 0 or not self.three_axes)
            and (STORED_LAYERS != 0 or not self.next_layer(0))
        )

    def holds(self, x: int, y: int, w: int, h: int) -> bool:
        return 0 <= x < x + w <= self.width and 0 <= y < y + h <= self.height

    def add_window(self, x: int, y: int, w: int, h: int) -> int:
        if self.window_count == MAX_WINDOWS or not self.holds(x, y, w, h):
            return status.BAD_WINDOW
        at = 4 * self.window_count
        self.windows[at] = x
        self.windows[at + 1] = y
        self.windows[at + 2] = w
        self.windows[at + 3] = h
        self.window_count += 1
        return 0

    def add_blocked(self, x: int, y: int) -> int:
        if not self.holds(x, y, 1, 1):
            return status.OFF_DECK
        self.blocked[y] |= 1 << x
        return 0

    def add_cubesat(self, x: int, y: int, w: int, h: int, mass_g: int, layer: int) -> int:
        """The CubeSat's index is the `count` before the call. `check` finds overlaps."""
        index = self.count
        if index == self.capacity.aboard:
            return status.TOO_MANY_CUBESATS
        if not (self.holds(x, y, w, h) and 0 <= layer <= 255):
            return status.OFF_DECK
        if not STORED_LAYERS and layer:
            return status.LAYERS_LEFT_OUT
        if not 1 <= mass_g <= MAX_CUBESAT_MASS_G:
            return status.MASS_OUT_OF_RANGE
        total_g = self.cubesat_mass_g + mass_g
        densest_g = max(self._densest_g, mass_g // (w * h))
        corner = (self.width * self.width + self.height * self.height + 3) // 4
        if (
            total_g > min(MAX_TOTAL_MASS_G, MAX_MOMENT_GC2 // corner)
            or min(total_g, densest_g * self.width * self.height) > MAX_DECK_LOAD_G
        ):
            return status.MASS_OUT_OF_RANGE
        if THREE_AXES:
            reach = min(corner + layer * layer, MAX_TILT_INERTIA_GC2 // mass_g + 1) * mass_g
            reach = min(self._reach_gc2 + reach, MAX_TILT_INERTIA_GC2)
            own = max(self.roll_inertia_gc2, self.pitch_inertia_gc2) + self.offset_moment_gc2
            if self.three_axes and reach > MAX_TILT_INERTIA_GC2 - own:
                return status.MASS_OUT_OF_RANGE
            self._reach_gc2 = reach
        self.cubesat_mass_g = total_g
        self._densest_g = densest_g
        self.cell[index] = y << 4 | x
        self.w[index] = w
        self.h[index] = h
        self.mass_g[index] = mass_g
        self.layer[index] = layer
        self.state[index] = STORED if layer else ON_DECK
        self.count += 1
        return 0

    def in_window(self, cell: int, w: int, h: int) -> bool:
        """Whether a `w` by `h` footprint at `cell` lies wholly inside one window."""
        windows = self.windows
        for window in range(self.window_count):
            x = (cell & 15) - windows[4 * window]
            y = (cell >> 4) - windows[4 * window + 1]
            if 0 <= x <= windows[4 * window + 2] - w and 0 <= y <= windows[4 * window + 3] - h:
                return True
        return False

    def check(self, layer: int = 0) -> int:
        """Look for overlaps on the deck, or in a stored layer; sets `culprit`."""
        self.culprit = self.paint(self._taken, layer)
        return status.OVERLAP if self.culprit >= 0 else 0

    @micropython.viper
    def paint(self, row_masks: object, layer: int) -> int:
        """Write the cells that a stored layer lands on, or for layer 0 those taken on the deck.

        Returns a CubeSat that overlaps another or is movable yet on a blocked cell, else -1.
        """
        rows = ptr16(row_masks)
        blocked = ptr16(self.blocked)
        cell = ptr8(self.cell)
        w = ptr8(self.w)
        h = ptr8(self.h)
        layers = ptr8(self.layer)
        state = ptr8(self.state)
        for y in range(16):
            rows[y] = 0
        culprit = -1
        for i in range(int(self.count)):
            if state[i] == RELEASED or (layers[i] if state[i] == STORED else 0) != layer:
                continue
            mask = ((1 << w[i]) - 1) << (cell[i] & 15)
            for y in range(cell[i] >> 4, (cell[i] >> 4) + h[i]):
                if rows[y] & mask or (state[i] == ON_DECK and blocked[y] & mask):
                    culprit = i
                rows[y] |= mask
        return culprit

    @micropython.viper
    def paint_walls(self, row_masks: object) -> int:
        """Write the cells that nothing can enter: blocked, or under a stuck CubeSat."""
        rows = ptr16(row_masks)
        blocked = ptr16(self.blocked)
        state = ptr8(self.state)
        for y in range(16):
            rows[y] = blocked[y]
        for i in range(int(self.count)):
            if state[i] == STUCK:
                cell = int(self.cell[i])
                for y in range(cell >> 4, (cell >> 4) + int(self.h[i])):
                    rows[y] |= ((1 << int(self.w[i])) - 1) << (cell & 15)
        return 0

    @micropython.viper
    def next_layer(self, above: int) -> int:
        """The lowest layer above `above` that is still stored, or 0."""
        layers = ptr8(self.layer)
        state = ptr8(self.state)
        lowest = 256
        for i in range(int(self.count)):
            if state[i] == STORED and layers[i] > above and layers[i] < lowest:
                lowest = layers[i]
        return lowest & 255
