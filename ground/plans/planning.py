"""Plan a scenario on the ground, with the flight planner on a flight interpreter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fsw.model import status
from fsw.model.capacity import MAX_STEPS
from fsw.model.plan import PUSH
from fsw.planning import options
from ground.errors import (
    BudgetExhaustedError,
    CounterpoiseError,
    ImpossibleError,
    InputError,
    YawLimitError,
)
from ground.link.wording import describe_cause, reason_name
from ground.plans.file import Direction, PlanFile
from ground.scenario import Scenario, to_flight
from ground.text import quoted
from ground.toolchain.jobs import run_jobs
from ground.toolchain.runtimes import find_runtime
from ground.toolchain.sizing import capacity_arguments, capacity_for

Json = dict[str, Any]
Attitude = tuple[float, float, float]  # a rotation vector: roll, pitch, yaw

PLANNERS = {"default": options.DEFAULT, "astar": options.ASTAR, "paper": options.PAPER}
EFFORTS = {"quick": 25, "default": options.DEFAULT_EFFORT, "deep": 10000}
MAX_WEIGHT = options.MAX_WEIGHT

_WEIGHTS = ("attitude_weight", "move_weight", "step_allowance", "k_h", "k_omega")
_SWITCHES = ("targets_only", "path_coordination", "open_list_filter")
_DIRECTIONS: tuple[Direction, ...] = ("E", "W", "N", "S")
_DEEP_WORKSPACE_BYTES = 4 << 20
_FLIGHT_DEFAULTS = options.Options()

_ERRORS: dict[int, type[CounterpoiseError]] = {
    status.BAD_INPUT: InputError,
    status.IMPOSSIBLE: ImpossibleError,
    status.EXHAUSTED: BudgetExhaustedError,
}
_HEADINGS = {status.IMPOSSIBLE: "impossible: ", status.EXHAUSTED: "budget exhausted: "}
_ADVICE = {
    status.BUDGET_SPENT: "; try a higher --effort",
    status.PLAN_TOO_LONG: "; try --effort deep",
}


@dataclass(frozen=True)
class PlanSettings:
    """See docs/planner.md. The weights are whole numbers from 0 to 1000."""

    planner: str = "default"
    runtime: str = "micropython"
    effort: str = "default"
    yaw_limit_mrad: float | None = None
    attitude_weight: int = _FLIGHT_DEFAULTS.attitude_weight
    move_weight: int = _FLIGHT_DEFAULTS.move_weight
    step_allowance: int = _FLIGHT_DEFAULTS.step_allowance
    k_h: int = _FLIGHT_DEFAULTS.k_h
    k_omega: int = _FLIGHT_DEFAULTS.k_omega
    targets_only: bool = False
    path_coordination: bool = True
    open_list_filter: bool = True

    def __post_init__(self) -> None:
        for name, known in (("planner", PLANNERS), ("effort", EFFORTS)):
            if getattr(self, name) not in known:
                raise InputError(f"{name} must be one of {', '.join(known)}")
        for name in _WEIGHTS:
            weight = getattr(self, name)
            if not isinstance(weight, int) or not 0 <= weight <= MAX_WEIGHT:
                raise InputError(f"{name} must be a whole number from 0 to {MAX_WEIGHT}")
        if self.yaw_limit_mrad is not None and not 0.001 <= self.yaw_limit_mrad <= 3141:
            raise InputError("the yaw limit must be from 0.001 to 3141 mrad")


@dataclass(frozen=True)
class PlanResult:
    """A plan, with what the flight planner predicts of it."""

    plan: PlanFile
    predicted_yaw_mrad: list[float]  # by steps done
    predicted_alpha_rad_s2: list[float]  # by step
    over_yaw_limit: bool  # legal, but not to be flown
    legs: int
    runtime: str
    notice: str | None  # for the user: the runtime is not the one asked for
    search: dict[str, Any] | None  # the paper's planners' counters
    # In three axes only.
    predicted_attitude_mrad: list[Attitude] | None = None  # by steps done
    predicted_push_attitude_mrad: list[Attitude] | None = None  # after each push

    @property
    def predicted_peak_mrad(self) -> float:
        """What the limit applies to: the largest pointing error after a step or a push."""
        start, *later = self.predicted_attitude_mrad or [(0, 0, y) for y in self.predicted_yaw_mrad]
        later += self.predicted_push_attitude_mrad or []
        return max(math.hypot(*attitude) for attitude in later or [start])

    def check_yaw_limit(self) -> None:
        if self.over_yaw_limit:
            what = "pointing error" if self.predicted_attitude_mrad else "yaw"
            raise YawLimitError(
                f"the plan's peak {what} of {self.predicted_peak_mrad:.3f} mrad is over the limit"
            )


def plan_scenario(scenario: Scenario, settings: PlanSettings | None = None) -> PlanResult:
    """Raises InputError, ImpossibleError or BudgetExhaustedError, with the cause."""
    (result,) = plan_many([(scenario, settings or PlanSettings())])
    if isinstance(result, CounterpoiseError):
        raise result
    return result


def plan_many(
    requests: Sequence[tuple[Scenario, PlanSettings]],
) -> list[PlanResult | CounterpoiseError]:
    """Plan in one start of the first request's runtime. Failures are returned, not raised."""
    if not requests:
        return []
    runtime = find_runtime(requests[0][1].runtime)
    answers = run_jobs([make_job(*request) for request in requests], runtime)
    return [
        read_answer(scenario, answer, runtime.name, runtime.notice)
        for (scenario, _), answer in zip(requests, answers, strict=True)
    ]


def make_job(scenario: Scenario, settings: PlanSettings) -> Json:
    """The arrays are those that a board would have for this deck, unless the effort is deep."""
    form = to_flight(scenario)
    capacity = capacity_arguments(capacity_for(scenario))
    if settings.effort == "deep":
        capacity |= {"steps": MAX_STEPS, "workspace_bytes": _DEEP_WORKSPACE_BYTES}
    elif settings.planner != "default":
        capacity["steps"] = MAX_STEPS  # their plans are longer, and they do not cut legs short
    chosen = {name: getattr(settings, name) for name in _WEIGHTS + _SWITCHES} | {
        "algorithm": PLANNERS[settings.planner],
        "effort": EFFORTS[settings.effort],
        "yaw_limit_urad": round(1000 * (settings.yaw_limit_mrad or 0)),
    }
    return {"scenario": form, "options": chosen, "capacity": capacity}


def _describe_failure(
    cause: int, culprit: int, ids: Sequence[str], in_the_way: Sequence[int]
) -> str:
    """A planner's cause in words."""
    words = describe_cause(reason_name(cause), culprit, ids)
    if in_the_way:
        names = ", ".join(quoted(ids[index]) for index in in_the_way)
        words += f"; releasing {names} first would make room"
    return words


def _in_mrad(attitudes_urad: Sequence[Sequence[int]]) -> list[Attitude]:
    return [(roll / 1e3, pitch / 1e3, yaw / 1e3) for roll, pitch, yaw in attitudes_urad]


def read_answer(
    scenario: Scenario,
    answer: Json,
    runtime: str,
    notice: str | None = None,
    advice: str | None = None,
) -> PlanResult | CounterpoiseError:
    """`advice` ends the message of a failure, in place of advice about `plan`'s options."""
    ids = scenario.ids
    if answer["cause"]:
        words = _describe_failure(
            answer["cause"], answer["culprit"], ids, answer.get("in_the_way", ())
        )
        words += _ADVICE.get(answer["cause"], "") if advice is None else advice
        return _ERRORS[answer["status"]](_HEADINGS.get(answer["status"], "") + words)
    releases = [(number, after) for kind, number, after in answer["events"] if kind != PUSH]
    plan = PlanFile(
        steps=tuple(
            {ids[cubesat]: _DIRECTIONS[move - 1] for cubesat, move in step}
            for step in answer["steps"]
        ),
        release_after=tuple(after for _, after in releases),
        push_after=tuple(after for kind, _, after in answer["events"] if kind == PUSH),
        release_order=tuple(n for n, _ in releases) if scenario.order == "free" else None,
    )
    attitudes = after_pushes = None
    if "attitude_urad" in answer:
        attitudes = _in_mrad(answer["attitude_urad"])
        at_events = zip(answer["events"], answer["event_attitude_urad"], strict=True)
        after_pushes = _in_mrad([attitude for event, attitude in at_events if event[0] == PUSH])
    return PlanResult(
        plan=plan,
        predicted_yaw_mrad=[urad / 1e3 for urad in answer["yaw_urad"]],
        predicted_alpha_rad_s2=[urad / 1e6 for urad in answer["alpha_urad_s2"]],
        over_yaw_limit=answer["status"] == status.OVER_YAW_LIMIT,
        legs=answer["legs"],
        runtime=runtime,
        notice=notice,
        search=answer.get("search"),
        predicted_attitude_mrad=attitudes,
        predicted_push_attitude_mrad=after_pushes,
    )
