"""What each telemetry packet holds. Not carried on a board."""

from fsw.dictionary import codes
from fsw.dictionary.enumerations import ACTION_KIND, EVENT, MODE, PARAMETER, PLAN_STATUS, REASON
from fsw.dictionary.schema import Field, Message

SIZE = Field("size", "Length of the next field.", "bytes")
CHECKSUM = Field(
    "checksum",
    "The plan's CRC-16/CCITT-FALSE, over: its events; then, for each target of its releases by "
    "rising index, index and release (16 bits each); then each step's moves and two zero bytes.",
)
EVENTS = Field(
    "events",
    "4 bytes each, in the order flown: kind (0 release, 1 push), release or layer (16 bits), "
    "steps done before it.",
)
MOVES = Field(
    "moves",
    "16 bits each, by rising index: 4096 x direction (1 E, 2 W, 3 N, 4 S) + the CubeSat's index.",
)

_REQUEST = (
    Field("packet_id", "The first 16 bits of the command's header."),
    Field("sequence_control", "The next 16; the low 14 are its sequence count."),
)
_REASON = Field("reason", "Why.", "", REASON)
_CULPRIT = Field("culprit", "The CubeSat at fault, unless the reason says otherwise.")
_COUNTER = Field("counter", "The next command's counter must be above this.")
_BOOTS = Field("boots", "How often the computer has started.")
_ACTIONS = Field("actions", "Steps, releases and pushes done since the deck was loaded.")
_STEPS = Field("steps", "Steps done since the deck was loaded.")
_REVISION = Field("revision", "Changes whenever the deck or the request does.")
_PLAN_STATUS = Field("plan_status", "How the last planning ended.", "", PLAN_STATUS)
_PLAN_STEPS = Field("plan_steps", "Steps in the plan.")
_ATTITUDE = (
    Field("predicted_yaw_urad", "By the model, from the yaw that the plan began with.", "urad"),
    Field("yaw_urad", "Estimated from the gyro and the model.", "urad"),
    Field("yaw_sigma_urad", "Uncertainty of the estimate, 1 sigma.", "urad"),
)
_ALPHA = Field("alpha_urad_s2", "The paper's alpha, at a drive of one cell per s^2.", "urad/s^2")


def _live(name: str, layout: bytes, description: str, *fields: Field) -> Message:
    return Message(name, codes.LIVE_APID, getattr(codes, name), layout, description, *fields)


def _failure(name: str, description: str) -> Message:
    fields = _REQUEST + (_REASON, _CULPRIT, _COUNTER)
    return _live(name, codes.FAILURE_LAYOUT, description, *fields)


def _event(name: str, severity: int, description: str) -> Message:
    which = Field("event", "What happened.", "", EVENT)
    fields = (which, _BOOTS, _ACTIONS, _REASON, Field("value", "See the event."))
    code = codes.EVENT + severity
    return Message(name, codes.RECORD_APID, code, codes.EVENT_LAYOUT, description, *fields)


TELEMETRY = (
    _live("ACCEPTED", codes.SUCCESS_LAYOUT, "The command is authentic and allowed now.", *_REQUEST),
    _failure("REJECTED", "The command was not accepted."),
    _live("COMPLETED", codes.SUCCESS_LAYOUT, "The command has taken effect.", *_REQUEST),
    _failure("FAILED", "The command was accepted, but could not be carried out."),
    _live("PONG", b">", "The answer to PING."),
    _live(
        "HOUSEKEEPING",
        codes.HOUSEKEEPING_LAYOUT,
        "Sent periodically, on request and in each new mode.",
        Field("structure", "Always 1."),
        _BOOTS,
        Field("mode", "The present mode.", "", MODE),
        Field("reason", "Why the mode was entered, if not in the normal course.", "", REASON),
        _CULPRIT,
        _PLAN_STATUS,
        Field("plan_checksum", "Of the plan, as last reviewed or rebalanced."),
        Field("plan_step", "Steps of the plan done."),
        _PLAN_STEPS,
        _REVISION,
        _ACTIONS,
        _STEPS,
        Field("pending", "Targets still aboard."),
        *_ATTITUDE,
        Field("rate_urad_s", "Yaw rate, less the gyro's bias.", "urad/s"),
        Field("gyro_bias_nrad_s", "As learnt at rest.", "nrad/s"),
        Field("gyro_ok", "0 while the yaw follows the model alone."),
        Field("deck_online", "1 while the deck electronics answer."),
        _COUNTER,
        Field("accepted", "Commands accepted since the boot; wraps."),
        Field("rejected", "Frames rejected since the boot; wraps."),
        Field("dropped", "Packets lost since the boot because the radio was too slow; wraps."),
        Field("next_record", "The sequence count that the next event or action will have."),
    ),
    _event("EVENT_INFO", 0, "An event in the normal course."),
    _event("EVENT_WARNING", 1, "A fault that is being handled."),
    _event("EVENT_ERROR", 2, "A fault that needs the operator."),
    _live(
        "PARAMETER",
        codes.PARAMETER_LAYOUT,
        "A parameter's value.",
        Field("parameter", "Which parameter.", "", PARAMETER),
        Field("value", "Its value."),
    ),
    _live(
        "DECK",
        codes.DECK_LAYOUT + b"*",
        "Part 0 of the deck. All parts are sent on request and after a commit.",
        _REVISION,
        _ACTIONS,
        _STEPS,
        Field("yaw_urad", "The yaw that a plan would start from.", "urad"),
        Field("width", "Of the deck.", "cells"),
        Field("height", "Of the deck.", "cells"),
        Field("platform_mass_g", "Without CubeSats.", "g"),
        Field("platform_inertia_gc2", "Yaw inertia without CubeSats.", "g cell^2"),
        Field("cubesats", "How many were loaded, those released included."),
        Field("free_order", "1 if the planner orders the releases."),
        SIZE,
        Field(
            "layout",
            "16 rows of 16 bits, from y = 0, with bit x set for a blocked cell; then x, y, w and h "
            "of each window.",
        ),
    ),
    _live(
        "CUBESATS",
        codes.CUBESATS_LAYOUT + b"*",
        "Up to 12 CubeSats: part n starts at index 12 (n - 1).",
        _REVISION,
        Field("part", "From 1."),
        Field("last_part", "The number of the last part."),
        SIZE,
        Field(
            "rows",
            "11 bytes each: cell (16 y + x), w, h, layer, state (plus 128 if releasing it would "
            "make room for a layer); then in 16 bits mass_g, release and berth cell (65535: none).",
        ),
    ),
    _live(
        "PLAN_SUMMARY",
        codes.PLAN_SUMMARY_LAYOUT + b"*",
        "Part 0 of the plan. All parts are sent on request and when a plan is ready.",
        CHECKSUM,
        Field("revision", "Of the deck that the plan starts from."),
        _PLAN_STATUS,
        _PLAN_STEPS,
        Field("yaw_urad", "At the start.", "urad"),
        Field("peak_yaw_urad", "The largest predicted, either way.", "urad"),
        SIZE,
        EVENTS,
    ),
    _live(
        "PLAN_STEP",
        codes.PLAN_STEP_LAYOUT + b"*",
        "One step of the plan.",
        Field("checksum", "Of the plan."),
        Field("step", "From 1; also the number of the part."),
        _PLAN_STEPS,
        Field("predicted_yaw_urad", "After the step.", "urad"),
        _ALPHA,
        SIZE,
        MOVES,
    ),
    Message(
        "ACTION",
        codes.RECORD_APID,
        codes.ACTION,
        codes.ACTION_LAYOUT + b"*",
        "What the sensors confirm was done, and the attitude after it. A reset may repeat one.",
        _BOOTS,
        Field("action", "From 1 when the deck is loaded, with no gaps, across resets too."),
        _STEPS,
        Field("kind", "What was done.", "", ACTION_KIND),
        *_ATTITUDE,
        _ALPHA,
        Field("layer", "The layer pushed, or 0."),
        Field("separation_speed_mm_s", "Of a release, or 0.", "mm/s"),
        SIZE,
        Field("moves", "As in PLAN_STEP. A release lists those that left, with direction 0."),
    ),
)
