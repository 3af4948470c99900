"""Reasons and events in words, with CubeSats named by id."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from itertools import groupby, islice

from fsw.dictionary.enumerations import MODE, REASON
from ground.link.packets import Packet
from ground.link.rows import cell_at
from ground.text import counted, quoted

EPOCH = datetime(2020, 1, 1, tzinfo=UTC)
"""From which the spacecraft counts UTC."""
PUSHER_SENSOR = 256

_REASON_TEXTS = {choice.name: choice.description for choice in REASON.choices}
_REASON_NAMES = {choice.value: choice.name for choice in REASON.choices}
_MODE_NAMES = {choice.value: choice.name for choice in MODE.choices}

# The reasons that need their culprit, or plainer words. Others use the dictionary's text.
_BLAMING = {
    "OVERLAP": "{cubesat} overlaps another CubeSat or a blocked cell",
    "UNKNOWN_TARGET": "{cubesat} is not aboard",
    "DECK_TOO_LARGE": "the deck is larger than the flight program's capacity",
    "PLATFORM_OUT_OF_RANGE": "the platform's mass or inertia is out of the flight range",
    "MASS_OUT_OF_RANGE": "with {cubesat}, the mass aboard is out of the flight range",
    "YAW_OUT_OF_RANGE": "the yaw is more than half a turn",
    "PLANNER_UNAVAILABLE": (
        "that planner is not installed, or it is asked for a push: "
        "only the default planner can push stored layers"
    ),
    "NO_WAY_TO_WINDOW": "{cubesat} has no way to its berth even on an empty deck",
    "TARGET_STUCK": "the target {cubesat} is stuck",
    "NO_ROOM_FOR_LAYER": "there is no room to bring layer {number} down",
    "WINDOWS_TOO_SMALL": "the windows cannot hold {cubesat} and the rest of its release",
    "SEARCH_COMPLETE": (
        "no arrangement that the deck can reach makes the release of {cubesat}, "
        "though any target of that release may be the cause"
    ),
    "LAYER_BLOCKED": "layer {number} would land on a blocked cell or a stuck CubeSat",
    "BUDGET_SPENT": "no plan was found, though one may exist",
    "PLAN_TOO_LONG": "one release needs more steps than a leg holds",
    "NO_ROOM_FOUND": "no way was found to clear the landing cells of layer {number}",
    "DEAD_END": "the search ran out of arrangements to try, which proves nothing",
    "MOVABLES_IN_THE_WAY": "with targets only, movable CubeSats bar the way of {cubesat}",
    "COLLISION": "the plan makes {cubesat} collide",
    "NOT_ON_DECK": "the plan needs {cubesat}, which is not on the deck",
    "NOT_AT_BERTH": "{cubesat} is not at a berth inside a window",
    "SENSOR_MISMATCH": "the position sensors disagree with the deck at {sensor}",
    "EJECTION_FAILED": "{cubesat} did not leave, even when retried, unless its sensor is stuck",
    "PUSHER_JAMMED": "layer {number} did not come down, even when retried",
    "POINTING_LIMIT": "{cubesat} is held back, as the pointing error may be beyond its limit",
    "YAW_LIMIT": "the plan's peak error exceeds the limit for flight",
    "NO_HANDOVER": "the attitude control has not handed over",
    "SETTINGS_LOST": "the newest settings are beyond repair",
    "IN_DOUBT": "masked sensors hide what an action did",
    "RELEASE_GUARD": "the last check before the ejection found {cubesat} out of place",
}

WAYS_OUT = {
    "RECOVERING": "it waits for the deck electronics",
    "EMPTY": "load a deck first",
    "LOADING_DECK": "`abort` drops the unfinished uplink",
    "LOADING_REQUEST": "`abort` drops the unfinished uplink",
    "LOADING_PLAN": "`abort` drops the unfinished uplink",
    "PAUSED": "`resume` flies on, and `abort` drops the plan",
    "SAFE": "`status` shows the way out of the hold",
}
"""What leads out of each mode that does not end by itself."""

_EVENTS = {
    "BOOTED": "the computer started",
    "MODE_CHANGED": "mode {mode}",
    "RECOVERED": "the journal and the sensors agree; {targets} aboard",
    "DECK_LOADED": "deck loaded, with {cubesats}",
    "REQUEST_LOADED": "request loaded, with {targets}",
    "PLAN_READY": "plan {number:04X} is ready",
    "REBALANCING": "rebalancing: the attitude is {mrad:+.3f} mrad off the plan",
    "TRIMMING": "trimming {mrad:+.3f} mrad before the release",
    "RELEASED": "released {cubesat}",
    "PUSHED": "layer {number} is on the deck",
    "LEG_DONE": "leg done; {targets} left",
    "GYRO_RESTORED": "the gyro is in use again",
    "PLAN_FAILED": "no plan",
    "STALLED": "{cubesat} stalled",
    "STUCK": "{cubesat} is stuck and now counts as fixed",
    "CELL_DEAD": "cell {cell} is dead and now blocked",
    "RETRYING": "retry {number}",
    "GYRO_FAILED": "the gyro failed; the attitude follows the model alone",
    "HELD": "holding",
    "CLOCK_SET": "the clock is correlated: this boot began at {utc}",
    "CLOCK_LOST": "the clock lost time in the reset, so time tags may run late",
    "MASKED": "the sensor at {sensor} is ignored",
    "UNMASKED": "the sensor at {sensor} is heeded again",
    "ATTITUDE_GIVEN": "the attitude is known again, {mrad:.3f} mrad from level",
    "ATTITUDE_UNKNOWN": "the spacecraft turned, and not because of the deck",
    "DECK_NAMED": "the deck's manifest ends in {number:08X}",
    "DROPPED": "{cubesat} is dropped from the request",
    "REPAIRED": "a flipped bit was repaired",
    "CRASHED": "the flight program crashed; `status` gives the cause",
}


def cubesat_id(index: int, ids: Sequence[str]) -> str:
    """The id of a CubeSat, or "#index" where the ground has no scenario to name it."""
    return ids[index] if 0 <= index < len(ids) else f"#{index}"


def reason_name(number: int) -> str:
    return _REASON_NAMES.get(number, str(number))


def utc_text(seconds: float) -> str:
    return f"{EPOCH + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%S}Z"


def describe_mode(mode: str) -> str:
    """A clause that gives the mode, and the way out of one that holds the flight."""
    return "; ".join(filter(None, (f"the spacecraft is in mode {mode}", WAYS_OUT.get(mode))))


def describe_reason(reason: str, culprit: int, ids: Sequence[str] = ()) -> str:
    """A clause such as 'the target "B" is stuck (TARGET_STUCK)'."""
    if reason == "WRONG_MODE":
        return describe_mode(_MODE_NAMES.get(culprit, str(culprit)))
    return f"{describe_cause(reason, culprit, ids)} ({reason})"


def describe_cause(reason: str, culprit: int, ids: Sequence[str]) -> str:
    """The same clause without the reason's name."""
    if reason in _BLAMING:
        return _fill(_BLAMING[reason], culprit, ids)
    text = _REASON_TEXTS.get(reason, "A reason that this release does not know").rstrip(".")
    return text if text[1].isupper() else text[0].lower() + text[1:]


def describe_event(packet: Packet, ids: Sequence[str] = ()) -> str:
    """One line for an EVENT_INFO, EVENT_WARNING or EVENT_ERROR."""
    event, reason, value = packet["event"], packet["reason"], packet["value"]
    text = _fill(_EVENTS.get(event, f"event {event}, value {value}"), value, ids)
    if event == "BOOTED" and value:
        return f"{text} after a watchdog reset"
    if event == "ATTITUDE_UNKNOWN" and value:
        return "the attitude is unknown, because the gyro could not be followed"
    if reason == "NO_CAUSE":
        return text
    if event in ("PLAN_FAILED", "HELD") or (event, reason) == ("DROPPED", "EJECTION_FAILED"):
        return f"{text}: {describe_reason(reason, value, ids)}"
    return f"{text} ({reason})"


def severity(packet: Packet) -> str | None:
    """One of "info", "warning" and "error" for an event, and None for any other packet."""
    return packet.name[6:].lower() if packet.name.startswith("EVENT_") else None


def spans(rising: Iterable[int], most: int = 8) -> str:
    """Such as "3, 5-9"."""
    runs = groupby(enumerate(rising), key=lambda pair: pair[1] - pair[0])
    texts = []
    for _, run in islice(runs, most + 1):
        first, *others = (number for _, number in run)
        texts.append(f"{first}-{others[-1]}" if others else str(first))
    return ", ".join(texts[:most]) + (" and more" if len(texts) > most else "")


def _fill(template: str, number: int, ids: Sequence[str]) -> str:
    return template.format(
        number=number,
        mrad=number / 1000,
        cubesat=quoted(cubesat_id(number, ids)),
        cell=cell_at(number),
        sensor="the pusher" if number == PUSHER_SENSOR else f"cell {cell_at(number)}",
        utc=utc_text(number),
        mode=_MODE_NAMES.get(number, number),
        targets=counted(number, "target"),
        cubesats=counted(number, "CubeSat"),
    )
