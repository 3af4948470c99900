"""What each command does, and what shows that it did. Not carried on a board."""

from fsw.dictionary import codes
from fsw.dictionary.enumerations import ALGORITHM, MODE, PARAMETER
from fsw.dictionary.schema import Field, Message
from fsw.dictionary.telemetry import CHECKSUM, EVENTS, MOVES, SIZE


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
        "Takes the yaw as known, as after a slew or a star fix, and drops the plan.",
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
)
