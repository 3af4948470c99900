"""Judges what a flight left undone: was there a cause for each hold, and no way on at the end?"""

from collections.abc import Iterable

from ground.errors import CounterpoiseError, InputError
from ground.plans.planning import PlanSettings, plan_many
from ground.plans.verify import verify
from ground.scenario import Scenario, Target, check_scenario
from hil_mock.faults import PERMANENT, Faults
from hil_mock.hardware.plant import Plant
from hil_mock.hardware.record import Violation
from hil_mock.rigs.judge import Terms

_USUAL_DOUBT_RAD = 0.005  # more than a sound gyro leaves after a long flight

_FLIPS = {"ram_flip", "flash_flip"}
_SLEWS = {"slew", "unannounced_slew", "recentre"}
_GYRO = {"gyro_dead", "gyro_frozen", "gyro_errors"}
_DECK_LINE = {"deck_outage", "deck_reboot"}
_RESETS = {"reset", "watchdog_reset", "power_cut"}

# What must really have happened for a hold to be called for. A flipped bit excuses any.
_CAUSES = {
    "TARGET_STUCK": {"stall", "lying_sensor"},
    "EJECTION_FAILED": {"failed_ejection", "lying_sensor"},
    "PUSHER_JAMMED": {"pusher_jam"},
    "SENSOR_MISMATCH": {"lying_sensor"},
    "IN_DOUBT": {"lying_sensor", "mask"},
    "FLASH_FAILED": {"flash_failure"},
    "DECK_SILENT": _DECK_LINE,
    "DECK_REFUSED": _DECK_LINE,
    "NO_HANDOVER": _DECK_LINE
    | {"no_attitude_messages", "unannounced_slew", "missed_hand_over", "lying_sensor"},
    "ATTITUDE_LOST": _SLEWS | _GYRO | _DECK_LINE,
    "INTERRUPTED": _RESETS | _DECK_LINE,
    "POINTING_LIMIT": {"near_limit", "stop"} | _SLEWS | _GYRO | _DECK_LINE | _RESETS,
    "WAS_RESET": _RESETS,
    "ABORTED": {"stop"},
}
# Whether a plan could have been found is a question for `stranded`.
_NO_PLAN = {
    "NO_WAY_TO_WINDOW",
    "NO_ROOM_FOR_LAYER",
    "NO_ROOM_FOUND",
    "WINDOWS_TOO_SMALL",
    "SEARCH_COMPLETE",
    "LAYER_BLOCKED",
    "BUDGET_SPENT",
    "PLAN_TOO_LONG",
    "DEAD_END",
    "MOVABLES_IN_THE_WAY",
    "PLANNER_UNAVAILABLE",
    "YAW_LIMIT",
}


def needless_holds(plant: Plant, terms: Terms, reasons: Iterable[str]) -> list[Violation]:
    happened = _what_happened(plant, terms)
    return [
        Violation("needless_hold", plant.now_ms, f"it held for {reason}, and nothing called for it")
        for reason in dict.fromkeys(reasons)
        if reason not in _NO_PLAN and not happened & (_CAUSES.get(reason, set()) | _FLIPS)
    ]


def broken(plant: Plant, given_up: Iterable[int]) -> tuple[set[int], set[int]]:
    """The CubeSats that cannot move, and those that cannot be ejected.

    One that would have done so at a further try counts too, if it has failed and was given up.
    """
    stalled, unejected = (
        {index for index, left in attempts.items() if left > PERMANENT // 2 or index in given_up}
        for attempts in (plant.faults.stalls, plant.faults.failed_ejections)
    )
    return stalled, unejected


def healthy_targets_aboard(scenario: Scenario, plant: Plant, given_up: set[int]) -> list[str]:
    gone = set(plant.released).union(*broken(plant, given_up))
    targets = (target.id for release in scenario.releases for target in release)
    return [name for name in targets if scenario.ids.index(name) not in gone]


def stranded(
    scenario: Scenario, plant: Plant, given_up: set[int], unwanted: set[int]
) -> list[Violation]:
    """The healthy targets aboard for which a plan from the true state is found and verified."""
    names = healthy_targets_aboard(scenario, plant, given_up)
    names = [name for name in names if scenario.ids.index(name) not in unwanted]
    if plant.faults.pusher_jams > PERMANENT // 2:
        names = [name for name in names if scenario.ids.index(name) in plant.on_deck]
    if not names:
        return []
    truth = _true_state(scenario, plant, broken(plant, given_up)[0])
    targets = [
        target
        for release in scenario.releases
        for target in release
        if target.id in names and target.id in truth.ids and _is_askable(truth, target)
    ]
    requests = [truth.replace(releases=[[target]]) for target in targets]
    results = plan_many([(request, PlanSettings(attitude_weight=0)) for request in requests])
    found = []
    for target, request, result in zip(targets, requests, results, strict=True):
        if not isinstance(result, CounterpoiseError):
            steps = len(verify(request, result.plan).steps)
            text = f"{target.id} is healthy and still aboard, {steps} steps from its release"
            found.append(Violation("stranded", plant.now_ms, text))
    return found


def gave_up(scenario: Scenario, plant: Plant, terms: Terms, reason: str) -> list[Violation]:
    """A flight that ended for want of a plan, or for no reason, though nothing was broken and the
    same planner finds one for all that is left."""
    excuses = {"stall", "dead_cell", "lying_sensor", "flash_failure", "stop"} | _FLIPS
    if reason not in _NO_PLAN | {"NO_CAUSE"} or _what_happened(plant, terms) & excuses:
        return []
    truth = _true_state(scenario, plant, set())
    groups = ([each for each in group if each.id in truth.ids] for group in scenario.releases)
    rest = truth.replace(releases=list(filter(None, groups)))
    if not rest.releases or isinstance(plan_many([(rest, PlanSettings())])[0], CounterpoiseError):
        return []
    return [Violation("stranded", plant.now_ms, f"it gave up for {reason}, though a plan exists")]


def _is_askable(truth: Scenario, target: Target) -> bool:
    try:
        check_scenario(truth.replace(releases=[[target]]))
    except InputError:  # its berth has a dead cell
        return False
    return True


def _true_state(scenario: Scenario, plant: Plant, stuck: set[int]) -> Scenario:
    """A CubeSat can leave a dead cell, which a scenario cannot say, so there it counts as stuck."""
    dead = plant.faults.dead_cells
    sats = [
        scenario.sats[index].replace(
            x=at.x, y=at.y, layer=0, stuck=index in stuck or bool(at.cells() & dead)
        )
        for index, at in plant.on_deck.items()
    ]
    barred = dead - plant.occupied
    for layer in plant.stack:
        if any(at.cells() & barred for at in layer.values()):
            break  # neither this layer can land, nor any above it
        sats += [scenario.sats[index] for index in layer]
    platform = scenario.platform.replace(blocked=[*scenario.platform.blocked, *sorted(barred)])
    return scenario.replace(platform=platform, sats=sats, releases=())


def _what_happened(plant: Plant, terms: Terms) -> set[str]:
    faults = plant.faults
    conditions = {
        "stall": faults.stalls,
        "dead_cell": faults.dead_cells,
        "failed_ejection": faults.failed_ejections,
        "lying_sensor": faults.lying_sensors,
        "gyro_errors": faults.gyro_drift_deg_per_h
        or faults.gyro_scale_error
        or faults.residual_rate_deg_per_s
        or faults.gyro_walk_deg_per_root_h > Faults.gyro_walk_deg_per_root_h
        or faults.gyro_bias_deg_per_h > Faults.gyro_bias_deg_per_h,
        "no_attitude_messages": not faults.attitude_messages,
        "recentre": plant.recentres,
        "near_limit": any(
            0 < terms.pointing_limit_rad < 2 * (pointing_rad + _USUAL_DOUBT_RAD)
            for pointing_rad in (plant.pointing_rad, *terms.held_at_rad)
        ),
        "stop": terms.stops_ms,
        "missed_hand_over": plant.attitude.has_missed_a_hand_over,
    }
    return set(+plant.struck) | {name for name, holds in conditions.items() if holds}
