"""One step, release or push: what is asked of the deck, and what it does to deck and attitude."""

import sys
from struct import pack_into

from fsw.dictionary import codes
from fsw.executive.encoding import unpack_moves
from fsw.hardware import Hardware
from fsw.model.capacity import STORED_LAYERS, THREE_AXES, halfwords, words
from fsw.model.checker import PlanChecker
from fsw.model.deck import ON_DECK, RELEASED, STORED
from fsw.model.disturbance import scale
from fsw.model.plan import EAST, MOVE_OFFSET, NORTH, SOUTH, WEST, Plan
from fsw.model.request import Request

if sys.implementation.name != "micropython":
    from fsw.compat import const

UNDONE = 8  # added to the move of a CubeSat that is still where it was
MAX_VARIANCE = 0x10000000  # in units of (4 urad)^2, so a sigma of 65 mrad
_OFF_CENTRE_PERMILLE = const(115)  # of a cell: the sigma of a centre of mass anywhere within 2 cm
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
        self.turn_variance = self.alpha_urad_s2 = 0
        # A release may be settled long after it was fired, so its record is made from these.
        self.speed_mm_s = 0
        self.fired_attitude = words(8)  # as `Attitude.read` gives it
        # For each CubeSat that seemed not to leave and has not moved since, the speed fired.
        self.doubted = halfwords(deck.capacity.aboard)
        self._packed = bytearray(2 * deck.capacity.slots)
        self._step = Plan(deck, request, 1)
        self.checker = PlanChecker(self._step)
        self._disturbance = self.checker.disturbance
        self.turn_urad = self._disturbance.turn_urad  # by axis

    def add(self, cubesat: int, move: int) -> None:
        self.cubesat[self.count] = cubesat
        self.move[self.count] = move
        self.count += 1

    def is_done(self, entry: int) -> bool:
        return self.move[entry] < UNDONE

    def is_whole(self, done: int) -> bool:
        """Whether so many entries are all of it. A push counts as one."""
        return done == max(self.count, 1)

    def assume_done(self) -> None:
        for entry in range(self.count):
            self.move[entry] %= UNDONE

    def pack(self, buffer: bytearray, at: int) -> int:
        """Write the entries, less those found undone; the offset of the end."""
        for entry in range(self.count):
            if self.is_done(entry):
                pack_into(">H", buffer, at, self.move[entry] << 12 | self.cubesat[entry])
                at += 2
        return at

    def select(self) -> None:
        deck = self.deck
        for entry in range(self.count):
            cubesat = self.cubesat[entry]
            cell = deck.cell[cubesat]
            move = self.move[entry]
            dx = (move == EAST) - (move == WEST)
            dy = (move == NORTH) - (move == SOUTH)
            self.hardware.select(cell & 15, cell >> 4, deck.w[cubesat], deck.h[cubesat], dx, dy)

    def start(self) -> None:
        hardware = self.hardware
        self.select()
        if self.kind == codes.STEP:
            hardware.start_step()
        elif self.kind == codes.RELEASE:
            hardware.start_ejection(self.speed_mm_s)
        else:
            hardware.start_push()

    def check_step(self) -> int:
        """Apply the motion rule to the entries and the deck as it stands.

        Answers a cause, or 0. `checker.culprit` names the CubeSat at fault.
        """
        step = self._step
        checker = self.checker
        step.clear()
        step.steps = 1
        checker.open_ended = True
        cause = step.seat() or unpack_moves(step, 0, self._packed, 0, self.pack(self._packed, 0))
        checker.start(0, 0)
        if not cause:
            checker.work()
        return cause or checker.cause

    def predict(self, mass_sigma_permille: int) -> None:
        """Model what was done. Call it before `apply`."""
        step = self._step
        model = self._disturbance
        deck = self.deck
        step.seat()
        self.checker.start(0, 0)
        self.turn_variance = 0
        if self.kind == codes.STEP:
            unpack_moves(step, 0, self._packed, 0, self.pack(self._packed, 0))
            model.predict(0)
            self.alpha_urad_s2 = step.alpha_urad_s2(0)
            self._weigh_doubt(mass_sigma_permille)
        elif THREE_AXES and deck.three_axes:
            if STORED_LAYERS and self.kind == codes.PUSH:
                model.predict_push()
            else:
                model.weigh(0, 0)
                for entry in range(self.count):
                    if self.is_done(entry):
                        model.add_recoil(self.cubesat[entry], deck.cell[self.cubesat[entry]])

    def variance_about(self, axis: int, mass_sigma_permille: int) -> int:
        """Of the model's turn in three axes: from each mover's mass error on a typical arm, and
        from its centre of mass being off its middle. A push moves the whole stack."""
        deck = self.deck
        inertia_gc2 = deck.pitch_inertia_gc2 if axis else deck.roll_inertia_gc2
        arm_mc = abs(deck.offset_mc)
        if axis == 2:
            inertia_gc2 = deck.platform_inertia_gc2
        if axis == 2 or not self.count:
            arm_mc = 250 * max(deck.width, deck.height)
        arm_mc = mass_sigma_permille * arm_mc // 1000
        arm_mc += _OFF_CENTRE_PERMILLE if mass_sigma_permille else 0
        variance = 0
        for entry in range(self.count or deck.count):
            if not self.count or self.is_done(entry):
                mass_g = deck.mass_g[self.cubesat[entry] if self.count else entry]
                error = min(scale(250 * arm_mc, mass_g, max(inertia_gc2, 4 * mass_g)), _MAX_ERROR)
                variance = min(variance + error * error, MAX_VARIANCE)
        return variance

    def _weigh_doubt(self, mass_sigma_permille: int) -> None:
        deck = self.deck
        model = self._disturbance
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
        if STORED_LAYERS and self.kind == codes.PUSH:
            self.layers_pushed += 1
            layer = deck.next_layer(0)
            for cubesat in range(deck.count):
                if deck.state[cubesat] == STORED and deck.layer[cubesat] == layer:
                    deck.state[cubesat] = ON_DECK
        for entry in range(self.count):
            if self.is_done(entry):
                cubesat = self.cubesat[entry]
                self.doubted[cubesat] = 0
                deck.cell[cubesat] = (deck.cell[cubesat] + MOVE_OFFSET[self.move[entry]]) & 255
                if self.kind == codes.RELEASE:
                    deck.state[cubesat] = RELEASED
