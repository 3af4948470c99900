"""What the position sensors say came of an action. Nothing here changes the deck.

A sensor is hidden if it is masked, or if its cell is blocked.
"""

from fsw.dictionary import codes
from fsw.executive.mission import Mission
from fsw.executive.state.action import UNDONE
from fsw.executive.state.settings import PUSHER_ROW
from fsw.model.capacity import STORED_LAYERS, halfwords
from fsw.model.plan import MOVE_OFFSET

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

PUSHER = 256  # as a sensor's number; as a mismatch it also stands for the deck's size

# What `_cover` does to the cells that it looks at.
_LEAVE = 0
_SET = 1
_CLEAR = 2


class Sensors:
    """Call `read` first. `done` counts the action's entries that were done, or 1 for a push."""

    def __init__(self, mission: Mission) -> None:
        self.hardware = mission.hardware
        self.deck = mission.deck
        self.action = mission.action
        self.masks = mission.settings.masks
        self.done = self.culprit = 0
        self.occupied = halfwords(16)  # row masks
        self.expected = halfwords(16)
        self._hidden = halfwords(16)
        self._rows = halfwords(16)

    def read(self) -> None:
        hardware = self.hardware
        for y in range(min(hardware.deck_height, 16)):
            row = 0
            for x in range(min(hardware.deck_width, 16)):
                row |= hardware.is_occupied(x, y) << x
            self.occupied[y] = row
            self._hidden[y] = self.masks[y] | self.deck.blocked[y]

    def judge(self) -> int:
        """Find what the action did. Answers a reason if no outcome fits, or more than one does.

        Of the outcomes that fit, one does the most and one the least, and every other lies between
        them. So there is a single outcome exactly if those two are the same.
        """
        most = self._narrow(True)
        wrong = self._count_wrong()
        if self._involves_hidden() and self._narrow(False) != most:
            if self.agree():
                self.culprit = self._first_undone()
                return 0 if wrong else codes.IN_DOUBT
            self._narrow(True)
        if not wrong:
            return 0
        # Name the sensor by whichever needs fewer liars: the action as found, or done in full.
        self._count_wrong()
        culprit = self.culprit
        self.action.assume_done()
        if self._count_wrong() > wrong:
            self.culprit = culprit
        return codes.SENSOR_MISMATCH

    def agree(self) -> bool:
        """Whether they show the deck as it is after what was done. If not, `culprit` is where."""
        return not self._count_wrong()

    def hide_a_doubted(self) -> bool:
        """Whether no sensor is left to show that a CubeSat which was fired is still aboard."""
        deck = self.deck
        for cubesat in range(deck.count):
            if self.action.doubted[cubesat]:
                cell = deck.cell[cubesat]
                seen = 0
                for y in range(cell >> 4, (cell >> 4) + deck.h[cubesat]):
                    seen |= ~self._hidden[y]
                if not seen >> (cell & 15) & (1 << deck.w[cubesat]) - 1:
                    self.culprit = cubesat
                    return True
        return False

    def has_stalled(self, entry: int) -> bool:
        """True for a CubeSat that stayed with a clear way; not for those held behind it."""
        if self.action.is_done(entry):
            return False
        self._cover(self.expected, entry, False, _CLEAR)
        is_held = self._cover(self.expected, entry, True, _LEAVE)
        self._cover(self.expected, entry, False, _SET)
        return not is_held

    def _count_wrong(self) -> int:
        deck = self.deck
        hardware = self.hardware
        action = self.action
        expected = self.expected
        wrong = 0
        has_pushed = STORED_LAYERS and action.kind == codes.PUSH and self.done
        deck.paint(expected, 0)
        if STORED_LAYERS and has_pushed:
            deck.paint(self._rows, deck.next_layer(0))
            for y in range(16):
                expected[y] |= self._rows[y]
        entries = action.count if action.kind else 0
        for entry in range(entries):
            if action.is_done(entry):
                self._cover(expected, entry, False, _CLEAR)
        for entry in range(entries):
            if action.is_done(entry) and self._cover(expected, entry, True, _SET):
                self.culprit = self._cell(entry, True)
                wrong += 1
        for y in range(deck.height):
            differing = (expected[y] ^ self.occupied[y]) & ~self._hidden[y]
            for x in range(deck.width if differing else 0):
                if differing >> x & 1:
                    self.culprit = self.culprit if wrong else y << 4 | x
                    wrong += 1
        is_pusher_wrong = action.layers_pushed + has_pushed != hardware.layers_pushed
        if (
            deck.width != hardware.deck_width
            or deck.height != hardware.deck_height
            or (is_pusher_wrong and not self.masks[PUSHER_ROW])
        ):
            self.culprit = PUSHER
            wrong += 1
        return wrong

    def _narrow(self, assumed: bool) -> int:
        """Assume that every entry was done, or that none was. Then take back the assumption for
        each that it cannot hold for. Answers how many that leaves as done.

        The sensors cannot tell CubeSats apart, but need not. A CubeSat is not in its assumed place
        if a cell there is empty, or is another's. It is in its other place if a cell there is
        taken, and no CubeSat can account for that.
        """
        action = self.action
        if STORED_LAYERS and action.kind == codes.PUSH:
            has_moved = self.hardware.layers_pushed != action.layers_pushed
            self.done = int(assumed if self.masks[PUSHER_ROW] else has_moved)
            return self.done
        barred = self._rows
        unexplained = self.expected
        for y in range(16):
            barred[y] = (self.occupied[y] | self._hidden[y]) ^ 0xFFFF
        for entry in range(action.count):
            action.move[entry] = action.move[entry] % UNDONE + (0 if assumed else UNDONE)
        taken_back = 0
        before = -1
        while taken_back != before:
            before = taken_back
            for y in range(16):
                unexplained[y] = self.occupied[y] & ~self._hidden[y]
            for entry in range(action.count):
                if action.is_done(entry) == assumed:
                    self._cover(unexplained, entry, assumed, _CLEAR)
            for entry in range(action.count):
                if action.is_done(entry) == assumed and (
                    self._cover(barred, entry, assumed, _LEAVE)
                    or self._cover(unexplained, entry, not assumed, _LEAVE)
                ):
                    action.move[entry] ^= UNDONE
                    taken_back += 1
                    self._cover(barred, entry, not assumed, _SET)
        self.done = action.count - taken_back if assumed else taken_back
        return self.done

    def _involves_hidden(self) -> bool:
        for entry in range(self.action.count):
            if self._cover(self._hidden, entry, False, _LEAVE):
                return True
            if self._cover(self._hidden, entry, True, _LEAVE):
                return True
        return self.action.kind == codes.PUSH

    def _first_undone(self) -> int:
        for entry in range(self.action.count):
            if not self.action.is_done(entry):
                return self.action.cubesat[entry]
        return 0

    def _cell(self, entry: int, if_done: bool) -> int:
        offset = MOVE_OFFSET[self.action.move[entry] % UNDONE] if if_done else 0
        return (self.deck.cell[self.action.cubesat[entry]] + offset) & 255

    def _cover(self, rows: "array[int]", entry: int, if_done: bool, change: int) -> bool:
        """Whether any cell is set where the entry's CubeSat stands, if done or if not."""
        if if_done and self.action.kind == codes.RELEASE:
            return False
        cubesat = self.action.cubesat[entry]
        cell = self._cell(entry, if_done)
        mask = ((1 << self.deck.w[cubesat]) - 1) << (cell & 15)
        was_set = 0
        for y in range(cell >> 4, (cell >> 4) + self.deck.h[cubesat]):
            was_set |= rows[y] & mask
            if change:
                rows[y] = rows[y] | mask if change == _SET else rows[y] & ~mask
        return was_set != 0
