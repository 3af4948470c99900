"""The truth: deck, storage stack, pusher, ejector and gyro, in simulated time.

It shares no code with the flight program or the ground. An action that would break a rule is
refused, and written down as a violation.
"""

import copy
import math
import random
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from hil_mock.faults import PERMANENT, Faults
from hil_mock.hardware.attitude import Attitude
from hil_mock.hardware.dynamics import ZERO, Body, Turn, aim_and_tip_off, progress, recoil_n_m_s
from hil_mock.hardware.masses import Masses
from hil_mock.hardware.motion import Cell, Footprint, Moves, cells_of, first_clash, without_trains
from hil_mock.hardware.record import Ejection, Shift, Violation, ViolationKind

STEP_MS = 2000
PUSH_MS = 3000
EJECTION_MS = 500


@dataclass(frozen=True)
class _Action:
    start_ms: int
    end_ms: int
    finish: Callable[[], None]
    turn: Turn | None

    def covered(self, now_ms: int) -> float:
        return progress(min(1.0, (now_ms - self.start_ms) / (self.end_ms - self.start_ms)))


class Plant:
    """`form` is a scenario in integer form. CubeSats are known by their index in it."""

    def __init__(
        self, form: Mapping[str, Any], faults: Faults, seed: int = 0, pitch_m: float = 0.1
    ) -> None:
        self.faults = copy.deepcopy(faults)
        self.width: int = form["width"]
        self.height: int = form["height"]
        self.three_axes = "three_axes" in form
        self.recentres = self.three_axes and bool(form["three_axes"]["recentre"])
        self.floor = Footprint(0, 0, self.width, self.height).cells()
        self.floor -= {(x, y) for x, y in form["blocked"]}
        self._windows = [Footprint(*window).cells() for window in form["windows"]]

        self.masses = Masses(form, faults, seed, pitch_m)
        self.masses_kg = self.masses.masses_kg
        self.on_deck: dict[int, Footprint] = {}
        layers: dict[int, dict[int, Footprint]] = {0: self.on_deck}
        for index, (x, y, w, h, _, layer) in enumerate(form["sats"]):
            layers.setdefault(layer, {})[index] = Footprint(x, y, w, h)
        self.stack = [layers[layer] for layer in sorted(layers) if layer]

        self.faults.stalls |= dict.fromkeys(form.get("stuck", ()), PERMANENT)
        roll, pitch, yaw = (form.get(f"{axis}_urad", 0) / 1e6 for axis in ("roll", "pitch", "yaw"))
        self.start_rad = (roll, pitch, yaw)
        self.attitude = Attitude(faults, seed, self.three_axes, self.start_rad)
        self.gyro = self.attitude.gyros[2]  # the yaw axis
        self.now_ms = 0
        self.occupied = cells_of(self.on_deck.values())
        self.dead_cells_found: set[Cell] = set()
        self.positions_before_action = self.positions  # before the newest one
        self.before_action: Callable[[str, Moves], None] = lambda kind, moves: None
        self._action: _Action | None = None
        self._doomed: dict[str, int] = {}
        self._chance = random.Random(f"{seed} victims")

        self.steps: list[Moves] = []
        self.yaw_after_steps_rad = [self.yaw_rad]
        self.push_after: list[int] = []
        self.action_starts_ms: list[int] = []
        self.shifts: list[Shift] = []
        self.ejections: list[Ejection] = []
        self.violations: list[Violation] = []
        self.struck = Counter[str]()  # incidents that took effect, by kind

    @property
    def yaw_rad(self) -> float:
        return self.attitude.error_rad[2]

    @property
    def pointing_rad(self) -> float:
        return math.hypot(*self.attitude.error_rad)

    @property
    def sensed(self) -> set[Cell]:
        """The cells whose sensors read occupied."""
        lies = self.faults.lying_sensors
        if not lies:
            return self.occupied
        return {cell for cell in self.occupied | lies.keys() if lies.get(cell, True)}

    @property
    def positions(self) -> dict[int, Cell]:
        return {index: (at.x, at.y) for index, at in self.on_deck.items()}

    @property
    def released(self) -> list[int]:
        return [index for ejection in self.ejections for index in ejection.left]

    @property
    def busy_until_ms(self) -> int | None:
        return self._action.end_ms if self._action else None

    @property
    def is_at_rest(self) -> bool:
        return not self._action and not self.attitude.manoeuvring

    def note(self, kind: ViolationKind, text: str) -> None:
        self.violations.append(Violation(kind, self.now_ms, text))

    def doom(self, kind: str, attempts: int) -> None:
        """Let an incident find its victim in the next action that it applies to."""
        self._doomed[kind] = attempts

    def advance(self, milliseconds: int) -> None:
        until_ms = self.now_ms + milliseconds
        action = self._action
        if action and until_ms > action.end_ms:
            self.advance(action.end_ms - self.now_ms)
            self.advance(until_ms - action.end_ms)
            return
        turn_rad = ZERO
        if action and action.turn:
            turn_rad = action.turn.between(action.covered(self.now_ms), action.covered(until_ms))
        self.now_ms = until_ms
        self.attitude.advance(turn_rad, milliseconds, action is None)
        if action and until_ms == action.end_ms:
            self._action = None
            action.finish()
            self.occupied = cells_of(self.on_deck.values())
            if turn := action.turn:
                when = (action.end_ms - action.start_ms, len(self.ejections))
                effect = (math.hypot(*turn.between(0, 1)), self.attitude.error_rad)
                self.shifts.append(Shift(*when, turn.momentum_kg_m2, *effect))

    def start_step(self, commanded: list[tuple[Footprint, Cell]]) -> bool:
        """Each start_ method answers whether the action was accepted."""
        indices = self._identify([footprint for footprint, _ in commanded], "lost_state")
        if indices is None:
            return False
        deck = self.on_deck
        asked = {index: way for index, (_, way) in zip(indices, commanded, strict=True)}
        if (clash := first_clash(deck, self.floor, asked)) is not None:
            self.note("collision", f"a step would collide at {clash}")
            return False
        self.before_action("step", asked)
        if asked:
            self._find_victims(asked)
        met = {i: deck[i].entered(way) & self.faults.dead_cells for i, way in asked.items()}
        stopped = {i for i in asked if _use_attempt(self.faults.stalls, i) or met[i]}
        moves = without_trains(deck, asked, stopped)

        def arrive() -> None:
            deck.update({index: deck[index].moved(way) for index, way in moves.items()})
            self.dead_cells_found |= set().union(*met.values()) - cells_of(deck.values())
            if moves:
                self.steps.append(moves)
                self.yaw_after_steps_rad.append(self.yaw_rad)

        return self._begin(STEP_MS, arrive, self._bodies(moves) if moves else None)

    def start_push(self) -> bool:
        if not self.stack:
            self.note("lost_state", "a push with nothing stored")
            return False
        landing = cells_of(self.stack[0].values())
        if clashes := landing & self.occupied | landing - self.floor:
            self.note("collision", f"a layer would land on {min(clashes)}")
            return False
        self.before_action("push", {})
        if attempts := self._claim("pusher_jam"):
            self.faults.pusher_jams = max(self.faults.pusher_jams, attempts)
        if jams := self.faults.pusher_jams > 0:
            self.struck["pusher_jam"] = self.struck["pusher_jam"] or 1

        def land() -> None:
            if jams:
                self.faults.pusher_jams -= 1
            else:
                self.on_deck.update(self.stack.pop(0))
                self.push_after.append(len(self.steps))

        return self._begin(PUSH_MS, land, None if jams else self._bodies({}, pushing=True))

    def start_ejection(self, footprints: list[Footprint], speed_m_s: float) -> bool:
        # Where a lying sensor shows a CubeSat that has left, nobody can know not to try again.
        gone = [at for at in footprints if at[:2] in self.sensed - self.occupied]
        indices = self._identify([at for at in footprints if at not in gone], "wrong_release")
        if indices is None:
            return False
        for footprint in footprints:
            if not any(footprint.cells() <= window for window in self._windows):
                self.note("wrong_release", f"an ejection outside every window, at {footprint[:2]}")
                return False
        self.before_action("firing", dict.fromkeys(indices, (0, 0)))
        if indices and (attempts := self._claim("failed_ejection")):
            _add_failures(self.faults.failed_ejections, self._chance.choice(indices), attempts)
        pointing = (self.attitude.error_rad, self.attitude.manoeuvring)
        start = (self.attitude.error_rad, self.attitude.rate_rad_s)

        def eject() -> None:
            left = [i for i in indices if not _use_attempt(self.faults.failed_ejections, i)]
            bodies = self.masses.bodies((self.on_deck, *self.stack), {}, ejecting=left)
            aboard = list(bodies.values())
            recoil = recoil_n_m_s(aboard, [bodies[i] for i in left], speed_m_s)
            # The attitude control takes up the recoil, so the stroke is only written down.
            has_stroke = self.three_axes and left
            kick = aim_and_tip_off(aboard, speed_m_s, *start) if has_stroke else (None, None)
            where = {index: self.positions[index] for index in indices}
            when = (self.now_ms, len(self.steps))
            self.ejections.append(
                Ejection(*when, where, left, speed_m_s, *recoil, *pointing, *kick)
            )
            for index in left:
                del self.on_deck[index]
            if left and self.recentres:
                self.attitude.recentre()

        return self._begin(EJECTION_MS, eject)

    def _begin(
        self, duration_ms: int, finish: Callable[[], None], bodies: dict[int, Body] | None = None
    ) -> bool:
        if self._action:
            self.note("collision", "an action was started during another")
            return False
        turn = Turn(list(bodies.values())) if bodies else None
        self._action = _Action(self.now_ms, self.now_ms + duration_ms, finish, turn)
        self.attitude.known_rad = None
        self.positions_before_action = self.positions
        self.action_starts_ms.append(self.now_ms)
        return True

    def _claim(self, kind: str) -> int:
        self.struck[kind] += kind in self._doomed
        return self._doomed.pop(kind, 0)

    def _identify(self, footprints: list[Footprint], kind: ViolationKind) -> list[int] | None:
        index_at = {footprint: index for index, footprint in self.on_deck.items()}
        indices = []
        for footprint in footprints:
            if footprint not in index_at:
                self.note(kind, f"no CubeSat stands at {footprint}, or it was named twice")
                return None
            indices.append(index_at.pop(footprint))
        return indices

    def _find_victims(self, moves: Moves) -> None:
        if attempts := self._claim("stall"):
            _add_failures(self.faults.stalls, self._chance.choice(list(moves)), attempts)
        if self._claim("dead_cell"):
            ahead = set().union(*(self.on_deck[i].entered(way) for i, way in moves.items()))
            self.faults.dead_cells.add(self._chance.choice(sorted(ahead)))

    def _bodies(self, moves: Moves, pushing: bool = False) -> dict[int, Body]:
        return self.masses.bodies((self.on_deck, *self.stack), moves, pushing)


def _add_failures(attempts_to_fail: dict[int, int], index: int, attempts: int) -> None:
    """A passing fault does not heal a lasting one."""
    attempts_to_fail[index] = max(attempts_to_fail.get(index, 0), attempts)


def _use_attempt(attempts_to_fail: dict[int, int], index: int) -> bool:
    """Whether this attempt fails."""
    if attempts_to_fail.get(index, 0) <= 0:
        return False
    attempts_to_fail[index] -= 1
    return True
