"""Run the planner on its own: a JSON job per line of jobs.jsonl, a JSON answer per line out.

A job holds a `scenario` in integer form, `options` by attribute name, and the arguments of
`Capacity`. The legs of a long request are planned one after the other and joined.
"""

import json

from fsw import heap
from fsw.model import status
from fsw.model.capacity import Capacity
from fsw.model.deck import STUCK
from fsw.model.plan import PUSH, Plan
from fsw.model.request import NO_RELEASE
from fsw.planning.options import DEFAULT
from fsw.planning.planner import Planner

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TextIO

    Json = dict[str, Any]


def build_planner(job: "Json") -> Planner:
    planner = Planner(Capacity(**job["capacity"]))
    for name, value in job["options"].items():
        setattr(planner.options, name, value)
    if planner.options.algorithm != DEFAULT:
        from fsw.planning.paper.planner import PaperPlanner

        planner.baseline = PaperPlanner(planner)
    return planner


def load(planner: Planner, scenario: "Json") -> int:
    """Answers a cause, or 0; `planner.culprit` is the CubeSat refused."""
    deck = planner.deck
    cause = deck.reset(
        scenario["width"],
        scenario["height"],
        scenario["platform_mass_g"],
        scenario["platform_inertia_gc2"],
    )
    if "three_axes" in scenario:
        cause = cause or deck.set_three_axes(**scenario["three_axes"])
    planner.plan.set_start_tilt(scenario.get("roll_urad", 0), scenario.get("pitch_urad", 0))
    for window in scenario["windows"]:
        cause = cause or deck.add_window(*window)
    for cell in scenario["blocked"]:
        cause = cause or deck.add_blocked(*cell)
    for cubesat in scenario["sats"]:
        planner.culprit = deck.count
        cause = cause or deck.add_cubesat(*cubesat)
    for cubesat in () if cause else scenario.get("stuck", ()):
        deck.state[cubesat] = STUCK
    planner.request.clear()
    planner.request.free_order = scenario["free_order"]
    for release, targets in enumerate(scenario["releases"]):
        for target, x, y in targets:
            if not cause:
                planner.culprit = target
                cause = planner.request.add_target(target, release, x, y)
    return cause


def plan_leg(planner: Planner, yaw_urad: int) -> int:
    """Plan to the end with the heap locked, as in flight."""
    heap.relock(True)
    try:
        planner.start(yaw_urad)
        verdict = status.BUSY
        while verdict == status.BUSY:
            verdict = planner.work()
    finally:
        heap.unlock()
    return verdict


def _attitude(plan: Plan, point: int) -> "list[int]":
    return [plan.attitude_urad(point, axis) for axis in range(3)]


def _append_step(plan: Plan, step: int, answer: "Json") -> None:
    """A step in which nothing moves is only slack, which the flight passes over too."""
    moved = [s for s in range(plan.slots) if plan.cell(step, s) != plan.cell(step + 1, s)]
    if moved:
        moves = [[plan.cubesat[slot], plan.move(step, slot)] for slot in moved]
        _append_moves(plan, moves, step + 1, plan.alpha_urad_s2(step), answer)


def _append_moves(plan: Plan, moves: "list[Any]", point: int, alpha: int, answer: "Json") -> None:
    answer["steps"].append(moves)
    answer["yaw_urad"].append(plan.attitude_urad(point, 2))
    answer["alpha_urad_s2"].append(alpha)
    if plan.deck.three_axes:
        answer["attitude_urad"].append(_attitude(plan, point))


def _append_event(plan: Plan, event: int, answer: "Json") -> None:
    events = answer["events"]
    if plan.deck.three_axes:
        targets = [slot for slot in range(plan.slots) if plan.leaves[slot] == event]
        if event and targets and events[-1][0] == PUSH and events[-1][2] == len(answer["steps"]):
            # A plan file would put this release before the push, which then turns otherwise.
            if all(plan.enters[slot] != event - 1 for slot in targets):
                _append_moves(plan, [], plan.event_point(event - 1), 0, answer)
        answer["event_attitude_urad"].append(_attitude(plan, plan.event_point(event)))
    events.append([plan.event_kind[event], plan.event_number[event], len(answer["steps"])])


def _append_leg(planner: Planner, answer: "Json") -> int:
    """Record the leg, and leave the deck as it would be once flown. Answers the yaw then."""
    plan = planner.plan
    for event in range(plan.events):
        for step in range(plan.event_after[event - 1] if event else 0, plan.event_after[event]):
            _append_step(plan, step, answer)
        _append_event(plan, event, answer)
    planner.take_as_flown()
    roll, pitch, yaw = (plan.attitude_after(plan.steps, plan.events, axis) for axis in range(3))
    plan.set_start_tilt(roll, pitch)
    return yaw


def run(
    job: "Json",
    planner: "Planner | None" = None,
    drive: "Callable[[Planner, int], int]" = plan_leg,
) -> "Json":
    planner = planner or build_planner(job)
    answer: Json = {"steps": [], "events": [], "alpha_urad_s2": [], "legs": 0, "work_ki": 0}
    yaw_urad = job["scenario"]["yaw_urad"]
    answer["yaw_urad"] = [yaw_urad]
    if "three_axes" in job["scenario"]:
        start = [job["scenario"].get(key, 0) for key in ("roll_urad", "pitch_urad", "yaw_urad")]
        answer.update({"attitude_urad": [start], "event_attitude_urad": []})
    cause = load(planner, job["scenario"])
    verdict = status.BAD_INPUT if cause else status.DONE
    while not cause and planner.request.pending(0, NO_RELEASE):
        leg_verdict = drive(planner, yaw_urad)
        cause = planner.cause
        answer["work_ki"] += planner.workspace.spent_ki
        if leg_verdict != status.DONE:
            verdict = leg_verdict
        if not cause:
            answer["legs"] += 1
            yaw_urad = _append_leg(planner, answer)
    if verdict == status.IMPOSSIBLE and any(event[0] == PUSH for event in answer["events"]):
        # The proof starts from where our own pushes led, so it says nothing of the request.
        if cause == status.SEARCH_COMPLETE or cause == status.NO_ROOM_FOR_LAYER:
            verdict = status.EXHAUSTED
            cause = status.BUDGET_SPENT if cause == status.SEARCH_COMPLETE else status.NO_ROOM_FOUND
    answer.update({"status": verdict, "cause": cause, "culprit": planner.culprit})
    if cause == status.NO_ROOM_FOR_LAYER or cause == status.NO_ROOM_FOUND:
        answer["in_the_way"] = [i for i in range(planner.deck.count) if planner.in_the_way(i)]
    if planner.baseline is not None:
        answer["search"] = planner.baseline.counters()
    return answer


def answer_all(jobs: "TextIO", answer: "Callable[[Json], Json]") -> None:
    while line := jobs.readline():
        print(json.dumps(answer(json.loads(line))))


if __name__ == "__main__":
    answer_all(open("jobs.jsonl"), run)
