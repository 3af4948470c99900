"""Replay a plan against the rules of the deck."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ground.errors import IllegalPlanError, InputError
from ground.plans.file import DISPLACEMENTS, PlanFile, Step
from ground.plans.verify.actions import PushRecord, ReleaseRecord, StepRecord
from ground.plans.verify.record import Replay
from ground.plans.verify.spacecraft import Spacecraft
from ground.plans.verify.timing import Timing
from ground.scenario.model import Cell, Scenario
from ground.text import counted, quoted

DEFAULT_SEPARATION_SPEED_M_S = 1.0


def verify(
    scenario: Scenario,
    plan: PlanFile,
    *,
    partial: bool = False,
    separation_speed_m_s: float | Sequence[float] | None = None,
    timing: Timing | None = None,
) -> Replay:
    """Replay the plan, and raise IllegalPlanError at the first rule that it breaks.

    A `partial` plan, such as one leg, may leave releases undone and may end on any step. The
    separation speed is one for all releases, or one for each in the order flown.
    """
    order = _release_order(scenario, plan, partial)
    speeds_m_s, last_m_s = _speeds(separation_speed_m_s, len(order))
    _check_counts(scenario, plan, partial)
    timing = timing or Timing()
    if not scenario.platform.recentre:
        timing = replace(timing, recentre_s=0.0, recentre_s_per_degree=0.0)
    spacecraft = Spacecraft(scenario, timing)
    deployer = _Deployer(scenario, spacecraft)
    start_centre = spacecraft.masses.centre
    releases = deque(zip(plan.release_after, order, speeds_m_s, strict=True))
    pushes = deque(zip(plan.push_after, scenario.stored_layers, strict=False))
    steps: list[StepRecord] = []
    events: list[ReleaseRecord | PushRecord] = []
    for done in range(len(plan.steps) + 1):
        while True:
            push_due = bool(pushes) and pushes[0][0] == done
            release_due = bool(releases) and releases[0][0] == done
            if release_due and (not push_due or deployer.has_on_deck(releases[0][1])):
                events.append(deployer.release(*releases.popleft()))
            elif push_due:
                events.append(deployer.push(*pushes.popleft()))
            else:
                break
        if done < len(plan.steps):
            steps.append(deployer.step(done + 1, plan.steps[done]))
    remaining = deployer.as_scenario(flown=set(order))
    return Replay(scenario, start_centre, tuple(steps), tuple(events), last_m_s, remaining, timing)


def _speeds(given: float | Sequence[float] | None, releases: int) -> tuple[list[float], float]:
    """The speed of each release, and the one that stands at the end."""
    if not isinstance(given, Sequence):
        speed_m_s = given or DEFAULT_SEPARATION_SPEED_M_S
        return [speed_m_s] * releases, speed_m_s
    if len(given) != releases:
        raise InputError(
            f"{counted(len(given), 'separation speed')} for {counted(releases, 'release')}; "
            "give one number, or one for each release"
        )
    return list(given), given[-1] if given else DEFAULT_SEPARATION_SPEED_M_S


def _release_order(scenario: Scenario, plan: PlanFile, partial: bool) -> list[int]:
    wanted, flown = len(scenario.releases), len(plan.release_after)
    if flown > wanted or (flown < wanted and not partial):
        raise IllegalPlanError(
            f"release_after has {counted(flown, 'entry', 'entries')}, but the scenario has "
            f"{counted(wanted, 'release')}"
        )
    in_turn = list(range(flown))
    order = in_turn if plan.release_order is None else list(plan.release_order)
    if len(order) != flown or len(set(order) & set(range(wanted))) != flown:
        raise IllegalPlanError(
            f"release_order needs one index from 0 to {wanted - 1} for each entry of "
            "release_after, and none twice"
        )
    if order != in_turn and scenario.order != "free":
        raise IllegalPlanError('release_order changes the order, but the scenario\'s is not "free"')
    return order


def _check_counts(scenario: Scenario, plan: PlanFile, partial: bool) -> None:
    total = len(plan.steps)
    for key, counts in (("release_after", plan.release_after), ("push_after", plan.push_after)):
        if any(earlier > later for earlier, later in pairwise((0, *counts, total))):
            raise IllegalPlanError(f"{key} needs step counts from 0 to {total}, in order")
    if len(plan.push_after) > len(scenario.stored_layers):
        raise IllegalPlanError(
            f"push_after has {counted(len(plan.push_after), 'entry', 'entries')}, but the stack "
            f"has {counted(len(scenario.stored_layers), 'layer')}"
        )
    if not partial and plan.release_after and plan.release_after[-1] != total:
        raise IllegalPlanError(
            f"the plan has {counted(total, 'step')}, but must end with its last release, "
            f"after step {plan.release_after[-1]}"
        )


class _Deployer:
    """The state of the deck and the stack during a replay."""

    def __init__(self, scenario: Scenario, spacecraft: Spacecraft) -> None:
        self._spacecraft = spacecraft
        self._scenario = scenario
        self._blocked = set(scenario.platform.blocked)
        self._aboard = {sat.id: sat for sat in scenario.sats}
        self._on_deck: dict[str, Cell] = {}
        self._owners: dict[Cell, str] = {}
        for sat in scenario.sats:
            if sat.layer == 0:
                self._put(sat.id, (sat.x, sat.y))

    def has_on_deck(self, release_index: int) -> bool:
        return all(target.id in self._on_deck for target in self._scenario.releases[release_index])

    def step(self, number: int, step: Step) -> StepRecord:
        self._check_sweeps(f"step {number}", step)
        moving = [(self._aboard[name], self._lift(name)) for name in step]
        for sat, (x, y) in moving:
            dx, dy = DISPLACEMENTS[step[sat.id]]
            self._put(sat.id, (x + dx, y + dy))
        return self._spacecraft.step(step, moving)

    def release(self, after: int, index: int, speed_m_s: float) -> ReleaseRecord:
        when = f"the release after step {after}"
        berths: dict[str, Cell] = {}
        for target in self._scenario.releases[index]:
            self._require_on_deck(when, target.id)
            sat, at = self._aboard[target.id], self._lift(target.id)
            if target.to not in (None, at):
                raise IllegalPlanError(
                    f"{when}: {quoted(sat.id)} is at {at}, not at its berth {target.to}"
                )
            if not any(window.holds(sat, at) for window in self._scenario.platform.windows):
                raise IllegalPlanError(
                    f"{when}: {quoted(sat.id)} is at {at}, not wholly inside one window"
                )
            berths[sat.id] = at
        leaving = [(self._aboard.pop(name), at) for name, at in berths.items()]
        return self._spacecraft.release(after, index, leaving, speed_m_s)

    def push(self, after: int, layer: int) -> PushRecord:
        landing = [sat for sat in self._aboard.values() if sat.layer == layer]
        for sat in landing:
            for cell in sat.cells():
                if cell in self._owners or cell in self._blocked:
                    obstacle = quoted(self._owners[cell]) if cell in self._owners else "a block"
                    raise IllegalPlanError(
                        f"the push of layer {layer} after step {after}: {quoted(sat.id)} would "
                        f"land on {obstacle} at cell {cell}"
                    )
            self._put(sat.id, (sat.x, sat.y))
        return self._spacecraft.push(after)

    def as_scenario(self, flown: set[int]) -> Scenario:
        sats = dict(self._aboard)
        for name, (x, y) in self._on_deck.items():
            sats[name] = sats[name].replace(x=x, y=y, layer=0)
        releases = self._scenario.releases
        roll, pitch, yaw = self._spacecraft.attitude_mrad
        return self._scenario.replace(
            sats=list(sats.values()),
            releases=[group for index, group in enumerate(releases) if index not in flown],
            initial_roll_mrad=roll,
            initial_pitch_mrad=pitch,
            initial_yaw_mrad=yaw,
        )

    def _check_sweeps(self, when: str, step: Step) -> None:
        """Two CubeSats may sweep the same cell only if they move in the same direction."""
        entered: dict[Cell, str] = {}
        for name, direction in step.items():
            self._require_on_deck(when, name)
            if self._aboard[name].stuck:
                raise IllegalPlanError(f"{when}: {quoted(name)} is stuck, and cannot move")
            (x, y), (dx, dy) = self._on_deck[name], DISPLACEMENTS[direction]
            for cell in self._aboard[name].cells((x + dx, y + dy)):
                other = self._owners.get(cell) or entered.setdefault(cell, name)
                if not self._scenario.platform.has_cell(cell):
                    fault = "leaves the deck"
                elif cell in self._blocked:
                    fault = "enters a blocked cell"
                elif step.get(other) != direction:
                    doing = f"moving {step[other]}" if other in step else "standing"
                    fault = f"collides with {quoted(other)}, {doing},"
                else:
                    continue
                raise IllegalPlanError(
                    f"{when}: {quoted(name)}, moving {direction} from {x, y}, {fault} at {cell}"
                )

    def _require_on_deck(self, when: str, name: str) -> None:
        if name in self._on_deck:
            return
        if name in self._aboard:
            fault = f"is still stored in layer {self._aboard[name].layer}"
        else:
            fault = "has been released" if name in self._scenario.ids else "is not in the scenario"
        raise IllegalPlanError(f"{when}: {quoted(name)} {fault}")

    def _put(self, name: str, at: Cell) -> None:
        self._on_deck[name] = at
        self._owners.update(dict.fromkeys(self._aboard[name].cells(at), name))

    def _lift(self, name: str) -> Cell:
        at = self._on_deck.pop(name)
        for cell in self._aboard[name].cells(at):
            del self._owners[cell]
        return at
