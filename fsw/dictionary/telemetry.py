"""What each telemetry packet holds. Not carried on a board."""

from fsw.dictionary import codes
from fsw.dictionary.enumerations import (
    ACTION_KIND,
    BROKEN_TARGET,
    CLOCK,
    EVENT,
    MODE,
    PARAMETER,
    PLAN_STATUS,
    REASON,
    SCOPE,
)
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
TICKET = Field(
    "ticket", "Changes with the deck, request, plan, parameters and arming, and at a stop or reset."
)
MANIFEST = (
    Field("manifest_high", "30 bits of the ground's digest of the manifest, ids included."),
    Field("manifest_low", "30 more. Both are 0 for a deck that was not named."),
)
AXES = (
    Field("offset_mc", "Of the platform's centre of mass behind the deck.", "cell/1000"),
    Field("roll_inertia_gc2", "Without CubeSats.", "g cell^2"),
    Field("pitch_inertia_gc2", "Without CubeSats.", "g cell^2"),
    Field("recentre", "1 if the attitude control levels the spacecraft after each release."),
)
TERMS = (
    Field("scope", "What is armed.", "", SCOPE),
    Field("carry_on", "1: a mission goes on after a reset, or a silence of the deck."),
    Field("broken_target", "What a mission does if one cannot leave.", "", BROKEN_TARGET),
)
BOOT_UTC = Field("boot_utc_s", "When this boot began, from 2020-01-01 UTC, less leap seconds.", "s")
UPLOAD = Field("upload", "30 bits of a digest of the transaction, which name it.")
_THREE_AXES = Field("three_axes", "1 for a three-axis deck.")
_PREDICTED_TILT = (
    Field("predicted_roll_urad", "By the model.", "urad"),
    Field("predicted_pitch_urad", "By the model.", "urad"),
)
_TILT = _PREDICTED_TILT + (
    Field("roll_urad", "Estimated.", "urad"),
    Field("pitch_urad", "Estimated.", "urad"),
    Field("pointing_sigma_urad", "Uncertainty of the whole attitude, 1 sigma.", "urad"),
)


def _extra(name: str, layout: bytes, description: str, *fields: Field) -> Message:
    return Message(name, codes.EXTRA_APID, getattr(codes, name), layout, description, *fields)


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
    Message(
        "ACTION_ATTITUDE",
        codes.RECORD_APID,
        codes.ACTION_ATTITUDE,
        codes.ATTITUDE_LAYOUT,
        "Follows each ACTION of a three-axis deck.",
        _BOOTS,
        Field("action", "Its number."),
        *_TILT,
    ),
    _extra("STARTED", codes.SUCCESS_LAYOUT, "The command is being carried out.", *_REQUEST),
    _extra(
        "STATE",
        codes.STATE_LAYOUT,
        "What an arming rests on. Sent on request.",
        Field("version", "Of the dictionary."),
        _BOOTS,
        _COUNTER,
        Field("mode", "The present mode.", "", MODE),
        TICKET,
        _REVISION,
        *MANIFEST,
        Field("plan_checksum", "As in HOUSEKEEPING."),
        Field("stops", "PAUSE and ABORT commands taken, across resets; wraps."),
        Field("stopped", "1 from a stop until the next start."),
        *TERMS,
        Field("waiting", "Why a flight is at rest.", "", REASON),
        Field("start_s", "Onboard time before which nothing moves, or 0.", "s"),
        Field("release_s", "Onboard time before which nothing is released, or 0.", "s"),
        BOOT_UTC,
        Field("clock", "What is known of UTC.", "", CLOCK),
        Field("separation_speed_mm_s", "The parameter.", "mm/s"),
        Field("release_interval_s", "The parameter.", "s"),
        Field("pointing_limit_urad", "The parameter.", "urad"),
        Field("yaw_limit_urad", "The parameter.", "urad"),
        Field("log_start", "Offset of the oldest byte in the log."),
        Field("log_mission", "Offset at or before this mission's DECK_LOADED."),
        Field("log_end", "Offset after the newest byte."),
        Field("max_steps", "Of one plan."),
        Field("max_upload_bytes", "Of one transaction.", "bytes"),
        Field("max_frame_bytes", "The parameter.", "bytes"),
        Field("flash_ok", "0 if the last write to a journal failed."),
        Field("crashed", "1 if an exception caused this boot."),
        _THREE_AXES,
    ),
    _extra(
        "SENSORS",
        codes.SENSORS_LAYOUT + b"*",
        "The raw readings. Sent on request.",
        TICKET,
        Field("deck_online", "0 if they are stale."),
        Field("width", "As the electronics give it.", "cells"),
        Field("height", "As the electronics give it.", "cells"),
        Field("layers_pushed", "The pusher's reading."),
        Field("layers_expected", "What it should be."),
        Field("pusher_masked", "1 if it is ignored."),
        Field("in_doubt", "The kind of action that SETTLE would settle, or 0."),
        SIZE,
        Field(
            "rows",
            "For each y, 16 bits each with bit x set: occupied, expected, masked, dead. Then the "
            "moves of the action in doubt, as in ACTION.",
        ),
    ),
    _extra(
        "LOG",
        codes.LOG_LAYOUT + b"*",
        "A chunk of the log: every record as it was sent, end to end. A reset may tear one.",
        Field("offset", "Of the first byte."),
        Field("log_end", "Offset after the newest byte."),
        SIZE,
        Field("data", "Short at the end of the log, and empty outside it."),
    ),
    _extra(
        "CRASH",
        codes.BYTES_LAYOUT + b"*",
        "The last crash. Sent on request, and at the boot that it caused.",
        SIZE,
        Field("text", "The exception and where it was raised; empty if there was none."),
    ),
    _extra(
        "SETTINGS",
        codes.BYTES_LAYOUT + b"*",
        "Every parameter. Sent on request.",
        SIZE,
        Field("values", "32 bits each, by number."),
    ),
    _extra(
        "COUNTER",
        codes.COUNTER_LAYOUT + b"*",
        "Proof of the counter. Precedes each refusal as STALE_COUNTER.",
        _COUNTER,
        SIZE,
        Field("tag", "The first 8 bytes of HMAC-SHA256 over the counter's 4."),
    ),
    _extra(
        "SEGMENT",
        codes.SEGMENT_LAYOUT + b"*",
        "A piece of a packet that exceeds max_frame_bytes.",
        Field("packet_crc", "The packet's last two bytes, which name it."),
        Field("offset", "Of this piece."),
        Field("total", "The packet's length.", "bytes"),
        SIZE,
        Field("data", "The piece."),
    ),
    _extra(
        "ATTITUDE",
        codes.ATTITUDE_LAYOUT,
        "Precedes each HOUSEKEEPING of a three-axis deck.",
        _BOOTS,
        _ACTIONS,
        *_TILT,
    ),
    _extra(
        "MANIFEST",
        codes.MANIFEST_LAYOUT,
        "Precedes each DECK. The fields after three_axes are 0 for a planar deck.",
        _REVISION,
        *MANIFEST,
        _THREE_AXES,
        *AXES,
        Field("roll_urad", "That a plan would start from.", "urad"),
        Field("pitch_urad", "That a plan would start from.", "urad"),
    ),
    _extra(
        "PLAN_ATTITUDE",
        codes.PLAN_ATTITUDE_LAYOUT,
        "Precedes each part of the plan of a three-axis deck.",
        Field("checksum", "Of the plan."),
        Field("step", "Steps done, before the events then due; also the number of the part."),
        *_PREDICTED_TILT,
    ),
    _extra(
        "PARTS",
        codes.PARTS_LAYOUT + b"*",
        "The parts held of a transaction. Answers a COMMIT_UPLOAD that lacks some.",
        UPLOAD,
        Field("part_bytes", "Of each part.", "bytes"),
        SIZE,
        Field("held", "Bit n % 8 of byte n // 8 is set if part n is held."),
    ),
)
