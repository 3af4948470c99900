"""What each command does, and what shows that it did. Not carried on a board."""

from fsw.dictionary import codes
from fsw.dictionary.enumerations import ALGORITHM, MODE, PARAMETER
from fsw.dictionary.fields import (
    AXES,
    BOOT_UTC,
    CHECKSUM,
    EVENTS,
    MANIFEST,
    MOVES,
    SIZE,
    TERMS,
    TICKET,
    UPLOAD,
)
from fsw.dictionary.schema import Field, Message


def _command(name: str, description: str, *fields: Field) -> Message:
    code = getattr(codes, name)
    layout, modes = codes.COMMANDS[code]
    command = Message(name, codes.LIVE_APID, code, layout, description, *fields)
    command.modes = sorted(mode.value for mode in MODE.choices if modes >> mode.value & 1)
    return command


_X = Field("x", "Column of the south-west cell.")
_Y = Field("y", "Row of the south-west cell.")
_W = Field("w", "Width.", "cells")
_H = Field("h", "Height.", "cells")
_PARTS = (Field("first", "The first part wanted."), Field("last", "The last; may be past the end."))
_PARAMETER = Field("parameter", "Which parameter.", "", PARAMETER)

COMMANDS = (
    _command("PING", "Answers PONG."),
    _command("GET_STATUS", "Answers HOUSEKEEPING."),
    _command("GET_DECK", "Answers DECK (part 0) and CUBESATS (parts 1 and up).", *_PARTS),
    _command("GET_PLAN", "Answers PLAN_SUMMARY (part 0) and PLAN_STEP (parts 1 and up).", *_PARTS),
    _command("GET_PARAMETER", "Answers PARAMETER.", _PARAMETER),
    _command(
        "SET_PARAMETER",
        "Checks the range, stores the value in flash and answers PARAMETER.",
        _PARAMETER,
        Field("value", "The new value."),
    ),
    _command(
        "REPLAY",
        "Sends the stored events and actions again, unchanged, from one on to the newest.",
        Field("sequence_count", "Of the first packet wanted; the oldest kept if that one is gone."),
    ),
    _command(
        "SET_YAW",
        "Takes the yaw as known, and drops the plan. In three axes a lost attitude stays lost.",
        Field("yaw_urad", "The present yaw.", "urad"),
    ),
    _command(
        "LOAD_DECK",
        "Begins a new deck. Until COMMIT_DECK, ABORT or a reset brings the one before back.",
        Field("width", "Of the deck.", "cells"),
        Field("height", "Of the deck.", "cells"),
        Field("platform_mass_g", "Without CubeSats.", "g"),
        Field("platform_inertia_gc2", "Yaw inertia without CubeSats.", "g cell^2"),
        Field("yaw_urad", "The present yaw.", "urad"),
    ),
    _command("ADD_WINDOW", "Adds a window.", _X, _Y, _W, _H),
    _command("ADD_BLOCKED", "Blocks a cell.", Field("x", "Column."), Field("y", "Row.")),
    _command(
        "ADD_CUBESAT",
        "Adds a CubeSat.",
        Field("cubesat", "Its index: 0 for the first, and so on."),
        _X,
        _Y,
        _W,
        _H,
        Field("mass_g", "Its mass.", "g"),
        Field("layer", "0 on the deck; otherwise x and y are where it lands."),
    ),
    _command(
        "COMMIT_DECK",
        "Checks the deck, also against the sensors, and stores it. Raises DECK_LOADED.",
        Field("windows", "How many were sent."),
        Field("blocked", "How many blocked cells were sent."),
        Field("cubesats", "How many were sent."),
    ),
    _command(
        "LOAD_REQUEST",
        "Begins a new request. Until COMMIT_REQUEST, ABORT or a reset brings the one before back.",
        Field("free_order", "1 lets the planner order the releases."),
    ),
    _command(
        "ADD_TARGET",
        "Adds a target.",
        Field("cubesat", "Its index."),
        Field("release", "Targets with one number leave together; lower numbers first."),
        Field("berth_x", "Column of its berth; -1 for any place in a window."),
        Field("berth_y", "Row of its berth; -1 for any place in a window."),
    ),
    _command(
        "COMMIT_REQUEST",
        "Stores the request. Raises REQUEST_LOADED.",
        Field("targets", "How many were sent."),
    ),
    _command(
        "PLAN",
        "Starts planning the next leg, which ends in PLAN_READY or PLAN_FAILED.",
        Field("algorithm", "Which planner.", "", ALGORITHM),
    ),
    _command("LOAD_PLAN", "Begins the uplink of a plan for the next leg.", SIZE, EVENTS),
    _command("ADD_STEP", "Adds a step.", Field("step", "1 for the first, and so on."), SIZE, MOVES),
    _command(
        "COMMIT_PLAN",
        "Starts verifying the uplinked plan, which ends in PLAN_READY or PLAN_FAILED.",
        CHECKSUM,
    ),
    _command("ARM", "Arms the plan with this checksum for arm_timeout_s.", CHECKSUM),
    _command(
        "EXECUTE",
        "Starts flying the armed plan, which ends in LEG_DONE unless a fault intervenes.",
        Field("start_s", "Onboard time before which nothing moves; 0 for now.", "s"),
        Field("release_s", "Onboard time before which nothing is released; 0 for none.", "s"),
    ),
    _command("PAUSE", "Enters PAUSED at the next cell boundary."),
    _command("RESUME", "Flies on from PAUSED."),
    _command("ABORT", "Drops the plan or the unfinished uplink; in flight, at the next boundary."),
    _command(
        "RECOVER",
        "Reconciles the deck with the sensors again. Raises RECOVERED or HELD.",
        Field("free_stuck", "1 makes stuck CubeSats movable again."),
    ),
    _command("GET_STATE", "Answers STATE, then HOUSEKEEPING."),
    _command("GET_SENSORS", "Answers SENSORS."),
    _command(
        "GET_LOG",
        "Answers LOG for each chunk wanted, in place of any still unsent.",
        Field("offset", "Of chunk 0."),
        Field("chunk_bytes", "From 1 to 208, and at most max_frame_bytes less 47.", "bytes"),
        Field("wanted", "Bit n asks for chunk n, up to 29."),
    ),
    _command("GET_SETTINGS", "Answers SETTINGS."),
    _command("GET_GUARDS", "Answers GUARDS."),
    _command("GET_CRASH", "Answers CRASH."),
    _command(
        "SET_TIME",
        "Correlates the clock with UTC. Time tags that stand do not move.",
        Field("boots", "The boot meant; any other refuses it."),
        BOOT_UTC,
    ),
    _command(
        "SET_ATTITUDE",
        "Takes the whole attitude as known, and drops the plan unless it is paused.",
        Field("roll_urad", "The present roll.", "urad"),
        Field("pitch_urad", "The present pitch.", "urad"),
        Field("yaw_urad", "The present yaw.", "urad"),
    ),
    _command("RELEARN_BIAS", "Forgets the gyro's bias. The next step waits for calibration_s."),
    _command("NAME_DECK", "Names the manifest of the deck being loaded.", *MANIFEST),
    _command("ADD_AXES", "Makes it a three-axis deck.", *AXES),
    _command("MARK_STUCK", "Fixes a CubeSat on that deck.", Field("cubesat", "Its index.")),
    _command(
        "COMMIT_PIECE",
        "As COMMIT_PLAN, for a piece of a longer plan: it may end in steps, and is flown as it is.",
        CHECKSUM,
    ),
    _command(
        "UPLOAD",
        "Holds a part of a transaction: the commands that load a deck, a request or both, or a "
        "plan, each as length (16 bits, of the arguments), service, subtype and arguments.",
        UPLOAD,
        Field("part_bytes", "Of every part but the last; even.", "bytes"),
        Field("part", "From 0, in any order."),
        SIZE,
        Field("data", "The part."),
    ),
    _command(
        "COMMIT_UPLOAD",
        "Runs the transaction whole, or not at all. Answers PARTS if some are missing.",
        TICKET,
        UPLOAD,
        Field("total", "Its length.", "bytes"),
        Field("crc", "Its CRC-16."),
    ),
    _command(
        "ARM_TERMS",
        "Arms a leg or the mission for arm_timeout_s. Adds 1 to the ticket.",
        TICKET,
        *TERMS,
        Field("utc", "1 if the times are in UTC, counted as boot_utc_s is."),
        Field("start_s", "Nothing moves before this; 0 keeps the tag that stands.", "s"),
        Field("release_s", "Nothing is released before this; 0 likewise.", "s"),
    ),
    _command("HALT", "PAUSE for any mode. Outside a flight it drops the plan, but no time tag."),
    _command("START", "Flies what is armed or paused.", TICKET),
    _command(
        "DROP",
        "Takes a target out of the request, withdraws any arming and leaves a hold.",
        TICKET,
        Field("cubesat", "Its index."),
        Field("whole_release", "1 also drops those that were to leave with it."),
    ),
    _command(
        "MASK_SENSOR",
        "Ignores a sensor, or heeds it again. Outlives resets and decks.",
        TICKET,
        Field("sensor", "16 y + x, or 256 for the pusher's."),
        Field("masked", "1 ignores it."),
    ),
    _command(
        "SETTLE",
        "Says what the action in doubt did. The sensors that are not masked must agree.",
        TICKET,
        Field("done", "1 if it took place."),
        SIZE,
        Field("exceptions", "16 bits each: the CubeSats for which the opposite holds."),
    ),
)
