"""One step, release or push: what is asked of the deck, and what its sensors say came of it."""

import sys
from struct import pack_into

from fsw.dictionary import codes
from fsw.executive.rows import unpack_moves
from fsw.hardware import Hardware
from fsw.model.capacity import halfwords
from fsw.model.deck import ON_DECK, RELEASED, STORED
from fsw.model.disturbance import Disturbance, scale
from fsw.model.plan import BIAS, EAST, MOVE_OFFSET, NORTH, SOUTH, WEST, Plan
from fsw.model.request import Request

if sys.implementation.name != "micropython":
    from fsw.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_UNDONE = const(8)  # added to the move of a CubeSat that is still where it was
_NO_CELL = const(256)  # a mismatch in the deck's size or the pusher's position
_MAX_ERROR = const(1400)  # of one move, in units of 4 urad; 256 such squares stay below 2^29


class Action:
    """Entries are CubeSats by rising index, each with its move; a push has none."""

    def __init__(self, hardware: Hardware, request: Request) -> None:
        self.hardware = hardware
        self.deck = deck = request.deck
        self.kind = codes.NO_ACTION
        self.count = 0
        self.layers_pushed = 0  # where the pusher should be, until `apply`
        self.cubesat = halfwords(deck.capacity.slots)
        self.move = bytearray(deck.capacity.slots)
        self.turn_urad = self.turn_variance = self.alpha_urad_s2 = 0
        self._occupied = halfwords(16)  # row masks
        self._rows = halfwords(16)
        self._packed = bytearray(2 * deck.capacity.slots)
        self._step = Plan(deck, request, 1)
        self._disturbance = Disturbance(self._step)

    def add(self, cubesat: int, move: int) -> None:
        self.cubesat[self.count] = cubesat
        self.move[self.count] = move
        self.count += 1

    def is_done(self, entry: int) -> bool:
        return self.move[entry] < _UNDONE

    def pack(self, buffer: bytearray, at: int) -> int:
        """Write the entries, less those found undone; the offset of the end."""
        for entry in range(self.count):
            if self.is_done(entry):
                pack_into(">H", buffer, at, self.move[entry] << 12 | self.cubesat[entry])
                at += 2
        return at

    def start(self, speed_mm_s: int) -> None:
        deck = self.deck
        hardware = self.hardware
        for entry in range(self.count):
            cubesat = self.cubesat[entry]
            cell = deck.cell[cubesat]
            move = self.move[entry]
            dx = (move == EAST) - (move == WEST)
            dy = (move == NORTH) - (move == SOUTH)
            hardware.select(cell & 15, cell >> 4, deck.w[cubesat], deck.h[cubesat], dx, dy)
        if self.kind == codes.STEP:
            hardware.start_step()
        elif self.kind == codes.RELEASE:
            hardware.start_ejection(speed_mm_s)
        else:
            hardware.start_push()

    def sense(self) -> int:
        """Find what was done; for how many entries, or 1 for a push that was.

        The sensors cannot tell CubeSats apart, but need not. A CubeSat has not moved if a cell
        ahead of it is empty, or is held by another that has not moved.
        """
        if self.kind == codes.PUSH:
            return int(self.hardware.layers_pushed != self.layers_pushed)
        deck = self.deck
        self._read_sensors()
        barred = self._rows
        for y in range(16):
            barred[y] = self._occupied[y] ^ 0xFFFF
        done = self.count
        done_before = -1
        while done != done_before:
            done_before = done
            for entry in range(self.count):
                cubesat = self.cubesat[entry]
                x = deck.cell[cubesat] & 15
                y = deck.cell[cubesat] >> 4
                if self.kind == codes.RELEASE:
                    undone = self.hardware.is_occupied(x, y)
                else:
                    undone = self._faces(entry, barred)
                if undone and self.is_done(entry):
                    self.move[entry] |= _UNDONE
                    done -= 1
                    for row in range(y, y + deck.h[cubesat]):
                        barred[row] |= ((1 << deck.w[cubesat]) - 1) << x
        return done

    def has_stalled(self, entry: int) -> bool:
        """True for a CubeSat that stayed with a clear way; not for those held behind it."""
        return not self.is_done(entry) and not self._faces(entry, self._occupied)

    def predict(self, mass_sigma_permille: int) -> None:
        """Model the moves that were made. Call it before `apply`."""
        step = self._step
        model = self._disturbance
        step.seat()
        unpack_moves(step, 0, self._packed, 0, self.pack(self._packed, 0))
        step.yaw[0] = BIAS
        model.weigh_bystanders()
        model.predict(0)
        self.turn_urad = step.yaw_urad(1)
        self.alpha_urad_s2 = step.alpha_urad_s2(0)
        self.turn_variance = 0
        deck = self.deck
        for entry in range(self.count):
            if self.is_done(entry):
                cubesat = self.cubesat[entry]
                cell = deck.cell[cubesat]
                if self.move[entry] <= WEST:
                    arm = 2 * (cell >> 4) + deck.h[cubesat] - deck.height
                    arm -= model.moment_y // model.mass_g
                else:
                    arm = 2 * (cell & 15) + deck.w[cubesat] - deck.width
                    arm -= model.moment_x // model.mass_g
                # Half a cell is added for what a wrong mass does to the centre of mass.
                torque = deck.mass_g[cubesat] * (abs(arm) + 1)
                error = min(scale(torque, 125 * mass_sigma_permille, model.inertia_gc2), _MAX_ERROR)
                self.turn_variance += error * error

    def apply(self) -> None:
        """Bring the deck to the state after what was done."""
        deck = self.deck
        if self.kind == codes.PUSH:
            self.layers_pushed += 1
            layer = deck.next_layer(0)
            for cubesat in range(deck.count):
                if deck.state[cubesat] == STORED and deck.layer[cubesat] == layer:
                    deck.state[cubesat] = ON_DECK
        for entry in range(self.count):
            if self.is_done(entry):
                cubesat = self.cubesat[entry]
                deck.cell[cubesat] = (deck.cell[cubesat] + MOVE_OFFSET[self.move[entry]]) & 255
                if self.kind == codes.RELEASE:
                    deck.state[cubesat] = RELEASED

    def mismatch(self) -> int:
        """The first cell where the sensors disagree with the deck, or -1."""
        deck = self.deck
        hardware = self.hardware
        if (
            deck.width != hardware.deck_width
            or deck.height != hardware.deck_height
            or self.layers_pushed != hardware.layers_pushed
        ):
            return _NO_CELL
        self._read_sensors()
        deck.paint(self._rows, 0)
        for y in range(deck.height):
            difference = self._rows[y] ^ self._occupied[y]
            for x in range(deck.width if difference else 0):
                if difference >> x & 1:
                    return y << 4 | x
        return -1

    def _read_sensors(self) -> None:
        hardware = self.hardware
        for y in range(hardware.deck_height):
            row = 0
            for x in range(hardware.deck_width):
                row |= hardware.is_occupied(x, y) << x
            self._occupied[y] = row

    def _faces(self, entry: int, rows: "array[int]") -> bool:
        """Whether any cell that this entry's move would enter is set in the row masks."""
        deck = self.deck
        cubesat = self.cubesat[entry]
        move = self.move[entry] % _UNDONE
        x = deck.cell[cubesat] & 15
        y = deck.cell[cubesat] >> 4
        w = deck.w[cubesat]
        h = deck.h[cubesat]
        if move <= WEST:
            x += w if move == EAST else -1
            w = 1
        else:
            y += h if move == NORTH else -1
            h = 1
        for row in range(y, y + h):
            if rows[row] >> x & ((1 << w) - 1):
                return True
        return False
