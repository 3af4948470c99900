"""What the position sensors say came of an action. Nothing here changes the deck.

A masked sensor is ignored, and so is the sensor of a blocked cell.
"""

from fsw.dictionary import codes
from fsw.executive import kept
from fsw.executive.action import UNDONE
from fsw.executive.mission import Mission
from fsw.model.capacity import halfwords
from fsw.model.plan import EAST, MOVE_OFFSET, NORTH, WEST

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

PUSHER = 256  # as a sensor's number; as a mismatch it also stands for the deck's size


class Sensors:
    """Call `read` first. `done` counts the action's entries that were done, or 1 for a push."""

    def __init__(self, mission: Mission) -> None:
        self.hardware = mission.hardware
        self.deck = mission.deck
        self.action = mission.action
        self.settings = mission.settings
        self.done = self.culprit = 0
        self.occupied = halfwords(16)  # row masks
        self.expected = halfwords(16)
        self._rows = halfwords(16)

    def read(self) -> None:
        hardware = self.hardware
        for y in range(min(hardware.deck_height, 16)):
            row = 0
            for x in range(min(hardware.deck_width, 16)):
                row |= hardware.is_occupied(x, y) << x
            self.occupied[y] = row

    def masked(self, y: int) -> int:
        """A row mask; row 16 is the pusher's."""
        return self.settings.kept[kept.MASKS + y]

    def judge(self) -> int:
        """Find what the action did. Answers a reason if no outcome fits, or more than one does.

        Masked sensors are first taken as occupied, then as empty.
        """
        if_occupied = self._sense(0xFFFF)
        fits = self.agree()
        if self._sense(0) != if_occupied:
            if self.agree():
                self.culprit = self.action.cubesat[0] if self.action.count else 0
                return codes.IN_DOUBT if fits else 0
            self._sense(0xFFFF)
        return 0 if fits else codes.SENSOR_MISMATCH

    def agree(self) -> bool:
        """Whether they show the deck as it is after what was done. If not, `culprit` is where."""
        deck = self.deck
        hardware = self.hardware
        action = self.action
        expected = self.expected
        has_pushed = action.kind == codes.PUSH and self.done
        deck.paint(expected, 0)
        if has_pushed:
            deck.paint(self._rows, deck.next_layer(0))
            for y in range(16):
                expected[y] |= self._rows[y]
        for entry in range(action.count if action.kind else 0):
            if action.is_done(entry):
                self._mark(expected, entry, 0, False)
        for entry in range(action.count if action.kind == codes.STEP else 0):
            offset = MOVE_OFFSET[action.move[entry] % UNDONE]
            if action.is_done(entry) and self._mark(expected, entry, offset, True):
                self.culprit = (deck.cell[action.cubesat[entry]] + offset) & 255
                return False
        if (
            deck.width != hardware.deck_width
            or deck.height != hardware.deck_height
            or (action.layers_pushed + has_pushed != hardware.layers_pushed and not self.masked(16))
        ):
            self.culprit = PUSHER
            return False
        for y in range(deck.height):
            wrong = (expected[y] ^ self.occupied[y]) & ~(self.masked(y) | deck.blocked[y])
            for x in range(deck.width if wrong else 0):
                if wrong >> x & 1:
                    self.culprit = y << 4 | x
                    return False
        return True

    def has_stalled(self, entry: int) -> bool:
        """True for a CubeSat that stayed with a clear way; not for those held behind it."""
        return not self.action.is_done(entry) and not self._faces(entry, self.expected)

    def _faces(self, entry: int, rows: "array[int]") -> bool:
        """Whether any cell that this entry's move would enter is set in the row masks."""
        deck = self.deck
        cubesat = self.action.cubesat[entry]
        move = self.action.move[entry] % UNDONE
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

    def _sense(self, unknown: int) -> int:
        """The sensors cannot tell CubeSats apart, but need not. A CubeSat has not moved if a cell
        ahead of it is empty, or is held by another that has not moved."""
        action = self.action
        if action.kind == codes.PUSH:
            has_moved = self.hardware.layers_pushed != action.layers_pushed
            self.done = int(unknown != 0 if self.masked(16) else has_moved)
            return self.done
        barred = self._rows
        for y in range(16):
            masked = self.masked(y)
            barred[y] = (self.occupied[y] & ~masked | unknown & masked) ^ 0xFFFF
        action.assume_done()
        self.done = action.count
        done_before = -1
        while self.done != done_before:
            done_before = self.done
            for entry in range(action.count):
                cell = self.deck.cell[action.cubesat[entry]]
                if action.kind == codes.RELEASE:
                    undone = not barred[cell >> 4] >> (cell & 15) & 1
                else:
                    undone = self._faces(entry, barred)
                if undone and action.is_done(entry):
                    action.move[entry] |= UNDONE
                    self.done -= 1
                    self._mark(barred, entry, 0, True)
        return self.done

    def _mark(self, rows: "array[int]", entry: int, offset: int, taken: bool) -> bool:
        """Set or clear the entry's footprint, moved by `offset`; whether any of it was set."""
        deck = self.deck
        cubesat = self.action.cubesat[entry]
        cell = (deck.cell[cubesat] + offset) & 255
        mask = ((1 << deck.w[cubesat]) - 1) << (cell & 15)
        was_set = 0
        for y in range(cell >> 4, (cell >> 4) + deck.h[cubesat]):
            was_set |= rows[y] & mask
            rows[y] = rows[y] | mask if taken else rows[y] & ~mask
        return was_set != 0
