"""What the operator is told at a hold: the figures that caused it, and the commands that lead on.

A command in backquotes is a subcommand of `counterpoise station`, unless it begins with
`counterpoise`. A word in capitals stands for something that only the operator knows.
"""

import math
import shlex
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fsw.dictionary.enumerations import PARAMETERS
from ground.link.rows import cell_at
from ground.link.wording import PUSHER_SENSOR, WAYS_OUT, cubesat_id
from ground.station.state.snapshot import Snapshot

# A suggested limit leaves this much room, since the next plan will differ a little.
_LIMIT_MARGIN = 1.25
_EFFORT_FACTOR = 4
_GREATEST = {parameter.name: parameter.greatest for parameter in PARAMETERS}

# Stand-ins for commands that depend on the spacecraft's mode and version.
_RECOVER = "<leave SAFE>"
_ARM = "<arm again>"
_GO_ON = "<resume, or arm again>"
_SET_ATTITUDE = "send SET_ATTITUDE roll_urad=ROLL pitch_urad=PITCH yaw_urad=YAW"
_NOT_IN_VERSION_1 = ("drop", "mask", "settle", "sensors", "send", "mission")


class _Way(NamedTuple):
    purpose: str
    commands: tuple[str, ...]


def _way(purpose: str, *commands: str) -> _Way:
    return _Way(purpose, commands)


_FLY_ON = _way("To fly on", _RECOVER, _ARM)
_TRY_AGAIN = _way("To try again", _RECOVER, _ARM)
_DROP = _way("To leave it aboard", "drop {cubesat}", _ARM)
_DROP_RELEASE = _way("To leave its whole release aboard", "drop --release {cubesat}", _ARM)
_DROP_LAYER = _way("To leave that layer and those above aboard", "drop --layer {culprit}", _ARM)
_FREE_STUCK = _way("If what is stuck may move again", "recover --free-stuck", _ARM)
_SPLIT = _way("To ask for other releases", _RECOVER, "request RELEASES", _ARM)
_MAKE_ROOM = _way(
    "To release first those that `deck` shows in the way",
    _RECOVER,
    "request --keep-pending IDS",
    _ARM,
)
_PLAN_HARDER = _way("To plan for longer", "set effort {more_effort}", _RECOVER, _ARM)
_PLAN_ON_THE_GROUND = _way(
    "To plan on the ground",
    _RECOVER,
    "deck -o now.json",
    "counterpoise plan now.json --effort deep -o plan.json",
    "uplink plan.json",
    "fly",
)
_GIVE_ATTITUDE = _way("If the attitude is known from elsewhere", _SET_ATTITUDE, _GO_ON)
_LIFT_LIMIT = _way("To release whatever the attitude", "set pointing_limit_urad 0", _ARM)

_WAYS = {
    "TARGET_STUCK": (_DROP, _FREE_STUCK),
    "NO_WAY_TO_WINDOW": (_DROP, _FREE_STUCK),
    "WINDOWS_TOO_SMALL": (_DROP_RELEASE, _SPLIT),
    "SEARCH_COMPLETE": (_DROP_RELEASE, _SPLIT),
    "LAYER_BLOCKED": (_DROP_LAYER, _FREE_STUCK),
    "NO_ROOM_FOR_LAYER": (_DROP_LAYER, _MAKE_ROOM),
    "NO_ROOM_FOUND": (_PLAN_HARDER, _DROP_LAYER, _MAKE_ROOM),
    "BUDGET_SPENT": (_PLAN_HARDER, _PLAN_ON_THE_GROUND),
    "PLAN_TOO_LONG": (_PLAN_ON_THE_GROUND,),
    "YAW_OUT_OF_RANGE": (_way("To correct the attitude", _RECOVER, _SET_ATTITUDE, _ARM),),
    "YAW_LIMIT": (_way("To learn which limit would allow it", _RECOVER, "mission --review-only"),),
    "POINTING_LIMIT": (
        _way("To accept this error", "set pointing_limit_urad {wider_limit}", _ARM),
        _way("If the attitude control has levelled the spacecraft", _SET_ATTITUDE, _GO_ON),
    ),
    "ATTITUDE_LOST": (_GIVE_ATTITUDE, _LIFT_LIMIT),
    "NO_HANDOVER": (_GIVE_ATTITUDE, _way("To fly on from the estimate", _GO_ON)),
    "SENSOR_MISMATCH": (
        _way("If `sensors` shows that this one lies", "mask {sensor}", _ARM),
        _way("If it reads true again", _RECOVER, _ARM),
    ),
    "IN_DOUBT": (
        _way("If the action that `sensors` shows took place", "settle done", _ARM),
        _way("If it did not", "settle not-done", _ARM),
    ),
    "EJECTION_FAILED": (
        _TRY_AGAIN,
        _DROP,
        _way(
            "If `sensors` shows it at X Y, but it has left",
            "mask X Y",
            "settle done",
            _ARM,
        ),
    ),
    "PUSHER_JAMMED": (_TRY_AGAIN, _DROP_LAYER),
    "FLASH_FAILED": (_way("Once the flash works again", _RECOVER, _ARM),),
    "JOURNAL_UNREADABLE": (_way("With a scenario of what is still aboard", "load FILE", _ARM),),
    "SETTINGS_LOST": (_way("Once `get` shows the right parameters", _RECOVER, _ARM),),
}

_FIGURES = {
    "BUDGET_SPENT": "effort is {effort}%",
    "NO_ROOM_FOUND": "effort is {effort}%",
    "PLAN_TOO_LONG": "a plan on board holds {max_steps} steps",
    "YAW_LIMIT": "yaw_limit_urad is {yaw_limit_urad}",
    "ARM_EXPIRED": "arm_timeout_s is {arm_timeout_s}",
    "NO_HANDOVER": "handover_s is {handover_s}",
    "EJECTION_FAILED": "retries is {retries}",
    "PUSHER_JAMMED": "retries is {retries}",
    "INTERRUPTED": "retries is {retries}",
}


def needs_parameters(snapshot: Snapshot) -> bool:
    """Whether the functions below need the onboard parameters for this state."""
    return snapshot.is_guarded and snapshot["reason"] in (*_FIGURES, "POINTING_LIMIT")


def hold_figures(snapshot: Snapshot, parameters: Mapping[str, int]) -> str:
    """The numbers that caused the hold, as a clause. Empty if there are none."""
    if not parameters:
        return ""
    if snapshot["reason"] != "POINTING_LIMIT":
        return _FIGURES.get(snapshot["reason"], "").format_map({**snapshot.fields, **parameters})
    estimate_urad, margin_urad = _pointing_urad(snapshot, parameters)
    text = (
        f"the estimate of {estimate_urad / 1000:.3f} mrad and {parameters['pointing_sigmas']} "
        f"sigma of {margin_urad / 1000:.3f} make {(estimate_urad + margin_urad) / 1000:.3f}, "
        f"against a limit of {parameters['pointing_limit_urad'] / 1000:g}"
    )
    if rate := parameters["residual_rate_urad_s"]:
        text += f"; {rate / 1000:g} mrad counts too for each second since the attitude was given"
    return text


def ways_on(snapshot: Snapshot, ids: Sequence[str], parameters: Mapping[str, int]) -> list[str]:
    """A sentence for each thing that the operator can do. Empty if there is no need."""
    mode, reason = snapshot["mode"], snapshot["reason"]
    is_held = mode == "SAFE" or (mode in ("IDLE", "READY", "PAUSED") and snapshot["pending"])
    if reason == "NO_CAUSE" or not is_held or (mode == "PAUSED" and reason not in _WAYS):
        return [f"{WAYS_OUT[mode].capitalize()}."] if mode in WAYS_OUT else []
    ways = _WAYS.get(reason, (_FLY_ON,))
    if reason == "ATTITUDE_LOST" and not snapshot["gyro_ok"]:
        ways = (_LIFT_LIMIT,)  # An attitude that is given would be lost again at once.
    elif reason == "POINTING_LIMIT" and parameters.get("residual_rate_urad_s"):
        ways = (_GIVE_ATTITUDE, _LIFT_LIMIT)  # The ground cannot tell which limit would do.
    if not snapshot.is_guarded:
        ways = _for_version_1(ways)
    words = _words(snapshot, ids, parameters)
    return [_sentence(way, snapshot, words) for way in ways]


def limit_above_urad(error_urad: float) -> int:
    """A limit with two significant digits that such an error keeps."""
    wanted_urad = max(error_urad * _LIMIT_MARGIN, 10)
    unit_urad: int = 10 ** (math.floor(math.log10(wanted_urad)) - 1)
    return math.ceil(wanted_urad / unit_urad) * unit_urad


def _pointing_urad(snapshot: Snapshot, parameters: Mapping[str, int]) -> tuple[float, float]:
    """The estimated error, and the margin that counts against the limit as well."""
    axes = ("roll", "pitch", "yaw") if snapshot.get("three_axes") else ("yaw",)
    sigma_urad = snapshot["pointing_sigma_urad" if snapshot.get("three_axes") else "yaw_sigma_urad"]
    estimate_urad = math.hypot(*(snapshot[f"{axis}_urad"] for axis in axes))
    return estimate_urad, parameters.get("pointing_sigmas", 0) * sigma_urad


def _for_version_1(ways: Sequence[_Way]) -> tuple[_Way, ...]:
    possible = (
        way for way in ways if not any(each.startswith(_NOT_IN_VERSION_1) for each in way.commands)
    )
    return tuple(dict.fromkeys((*possible, _SPLIT)))


def _words(
    snapshot: Snapshot, ids: Sequence[str], parameters: Mapping[str, int]
) -> dict[str, object]:
    culprit = snapshot["culprit"]
    name = cubesat_id(culprit, ids)
    more_effort = _EFFORT_FACTOR * max(parameters.get("effort", 0), 100)
    wider_limit = limit_above_urad(sum(_pointing_urad(snapshot, parameters)))
    return {
        "culprit": culprit,
        "cubesat": "-- " * name.startswith("-") + shlex.quote(name),
        "sensor": "--pusher" if culprit == PUSHER_SENSOR else "{} {}".format(*cell_at(culprit)),
        "more_effort": min(more_effort, _GREATEST["effort"]),
        "wider_limit": min(wider_limit, _GREATEST["pointing_limit_urad"]),
    }


def _sentence(way: _Way, snapshot: Snapshot, words: Mapping[str, object]) -> str:
    arm = "`mission` or `fly`" if snapshot.is_guarded else "`fly`"
    arm = arm if snapshot["pending"] or "load FILE" in way.commands else ""
    stand_ins = {
        _RECOVER: "`recover`" if snapshot["mode"] == "SAFE" else "",
        _ARM: arm,
        _GO_ON: "`resume`" if snapshot["mode"] == "PAUSED" else arm,
    }
    steps = (stand_ins.get(each, f"`{each.format_map(words)}`") for each in way.commands)
    *first, last = filter(None, steps)
    return f"{way.purpose}: {', '.join(first)}{', then ' * bool(first)}{last}."
