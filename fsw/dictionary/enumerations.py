"""What each mode, reason, event and parameter means. Not carried on a board."""

from fsw.dictionary import codes
from fsw.dictionary.schema import Choice, Enumeration, Parameter
from fsw.model import deck, status
from fsw.planning import options

MODE = Enumeration(
    "mode",
    codes,
    RECOVERING="Waiting for the deck electronics, to reconcile the journal with the sensors.",
    EMPTY="No deck is loaded.",
    LOADING_DECK="A deck is being uplinked. The one before stays in the journal.",
    LOADING_REQUEST="A request is being uplinked. The one before stays in the journal.",
    IDLE="At rest, with no plan.",
    LOADING_PLAN="A plan is being uplinked.",
    PLANNING="Making a plan, or verifying an uplinked one.",
    READY="A verified plan waits to be reviewed and armed.",
    ARMED="EXECUTE is accepted until the arming expires.",
    EXECUTING="Flying the plan.",
    PAUSED="Stopped at a cell boundary, with the rest of the plan kept.",
    SAFE="Holding after a fault, with nothing moving. RECOVER leaves it.",
)

REASON = Enumeration(
    "reason",
    codes,
    status,
    NO_CAUSE="Nothing is wrong.",
    DECK_TOO_LARGE="The deck is larger than this flight program was built for.",
    PLATFORM_OUT_OF_RANGE="The platform's mass or inertia is out of range.",
    BAD_WINDOW="A window is off the deck, or there are too many or none.",
    TOO_MANY_CUBESATS="More CubeSats than this flight program was built for.",
    OFF_DECK="A CubeSat or a cell is off the deck.",
    OVERLAP="The CubeSat overlaps another, or a blocked cell.",
    MASS_OUT_OF_RANGE="A CubeSat's mass, or the total, is out of range.",
    UNKNOWN_TARGET="The target is not aboard.",
    NOTHING_TO_RELEASE="No target of the request is still aboard.",
    YAW_OUT_OF_RANGE="The yaw is beyond half a turn.",
    PLANNER_UNAVAILABLE="That planner is not installed, or cannot plan a push.",
    THREE_AXES_LEFT_OUT="The deck needs the three-axis model, which this build leaves out.",
    LAYERS_LEFT_OUT="The deck has stored layers, which this build leaves out.",
    NO_WAY_TO_WINDOW="Blocked cells and stuck CubeSats bar the target's way.",
    TARGET_STUCK="The target is stuck.",
    NO_ROOM_FOR_LAYER="The layer (the culprit) cannot land. CUBESATS marks who is in the way.",
    WINDOWS_TOO_SMALL="The targets of one release cannot all stand in windows.",
    SEARCH_COMPLETE="No arrangement that can be reached makes the culprit's release.",
    LAYER_BLOCKED="A blocked cell or a stuck CubeSat is where the layer (the culprit) lands.",
    BUDGET_SPENT="No plan was found within the work budget.",
    PLAN_TOO_LONG="The plan does not fit the arrays on board.",
    DEAD_END="The paper's planners ran out of arrangements to try, which proves nothing.",
    MOVABLES_IN_THE_WAY="With targets only, movable CubeSats bar the target's way.",
    NO_ROOM_FOUND="No room was found for the layer (the culprit). CUBESATS marks who to release.",
    BAD_EVENTS="The plan's releases and pushes do not follow the request.",
    COLLISION="The plan makes the CubeSat collide.",
    NOT_ON_DECK="The plan moves or releases a CubeSat that is not on the deck.",
    NOT_AT_BERTH="The target or its berth is outside every window, or it is not at its berth.",
    LANDING_CELLS_TAKEN="The plan pushes a layer onto cells that are taken.",
    BAD_LENGTH="The packet is not as long as its header or its command says.",
    BAD_CRC="The packet was damaged on the way.",
    BAD_SIGNATURE="The frame was signed with another key, or damaged on the way.",
    STALE_COUNTER="The counter is not above the last one accepted, or is 2^30 or more.",
    UNKNOWN_COMMAND="No such command.",
    WRONG_MODE="The present mode (the culprit) does not accept this command.",
    OUT_OF_RANGE="An argument is out of range.",
    PART_MISSING="A part of the uplink is missing or out of order. The culprit counts those taken.",
    WRONG_CHECKSUM="The plan on board has another checksum.",
    TIME_PASSED="The time tag is in the past.",
    YAW_LIMIT="The plan exceeds yaw_limit_urad.",
    ARM_EXPIRED="EXECUTE did not come within arm_timeout_s.",
    ABORTED="The operator stopped the flight, and the plan is gone.",
    POINTING_LIMIT="The release waits: the error and its margin exceed pointing_limit_urad.",
    SENSOR_MISMATCH="The sensors disagree at a cell (16 y + x), or (256) on pusher or deck size.",
    DECK_SILENT="The deck electronics do not answer, or do not finish.",
    DECK_REFUSED="The deck electronics refused an action.",
    EJECTION_FAILED="The CubeSat still reads as aboard, even when retried.",
    PUSHER_JAMMED="The layer (the culprit) did not come down, even when retried.",
    FLASH_FAILED="The flash could not be written, so nothing moves, and no change is sure to last.",
    JOURNAL_UNREADABLE="The journal is beyond repair, too new, or too large for this build.",
    RELEASE_GUARD="The last check before an ejection found the CubeSat out of place.",
    OVERTAKEN="The ticket is not the present one: something changed since the sender looked.",
    OTHER_UPLINK="Another sender's uplink is under way.",
    ARMING_WITHDRAWN="Something that the arming covered was changed.",
    NO_UTC="The clock is not correlated with UTC.",
    WAS_RESET="A reset ended the arming of the mission.",
    NO_HANDOVER="The attitude control has not handed over. RESUME flies on without it.",
    MEMORY_CORRUPT="The state in memory failed its check.",
    SETTINGS_LOST="The newest settings are beyond repair. Check the parameters, then RECOVER.",
    IN_DOUBT="Masked sensors hide what an action did. SETTLE says it.",
    TIME_TAG="Waiting for a time tag, or for the end of the release interval.",
    MANOEUVRING="Waiting for the attitude control to end a manoeuvre.",
    CALIBRATING="Waiting at rest, to learn the gyro's bias.",
    ATTITUDE_LOST="The attitude is unknown, so the pointing limit cannot be kept.",
    INTERRUPTED="Resets or silences of the deck have used up the attempts at an action.",
)

EVENT = Enumeration(
    "event",
    codes,
    BOOTED="The computer started. Value: 1 if the watchdog reset it.",
    MODE_CHANGED="Value: the new mode.",
    RECOVERED="The journal and the sensors agree. Value: targets still aboard.",
    DECK_LOADED="A new mission begins, at action 0. Value: CubeSats aboard.",
    REQUEST_LOADED="Value: its targets.",
    PLAN_READY="Value: the plan's checksum.",
    REBALANCING="The remaining steps are balanced anew. Value: estimate less prediction, urad.",
    TRIMMING="Steps are being sought to cut the yaw before a release. Value: the yaw, urad.",
    RELEASED="A CubeSat left. Value: its index. Of more than 32 at once, only ACTION lists all.",
    PUSHED="A layer is on the deck. Value: the layer.",
    LEG_DONE="The plan was flown to its end. Value: targets still aboard.",
    GYRO_RESTORED="The gyro is in use again.",
    PLAN_FAILED="There is no plan, for the reason given. Value: the culprit.",
    STALLED="A CubeSat with a clear way did not move. Value: its index.",
    STUCK="A CubeSat stalled on every retry and now counts as fixed. Value: its index.",
    CELL_DEAD="A cell cannot be entered and is now blocked. Value: 16 y + x.",
    RETRYING="What an action left undone is tried again. Value: the number of the retry.",
    GYRO_FAILED="The gyro is invalid, frozen or implausible. The estimate follows the model.",
    HELD="Flight has stopped, for the reason given. Value: the culprit.",
    CLOCK_SET="By SET_TIME, or carried over a reset. Value: boot_utc_s.",
    MASKED="Value: the sensor.",
    UNMASKED="Value: the sensor.",
    ATTITUDE_GIVEN="The attitude is known again. Value: the pointing error, urad.",
    DECK_NAMED="Follows DECK_LOADED. Value: manifest_low.",
    DROPPED="A target left the request, by DROP or for the reason given. Value: its index.",
    REPAIRED="A flipped bit was mended. Value: 0 mission, 1 settings, 2 journal.",
    CLOCK_LOST="The length of a reset is unknown, so time tags may run late.",
    ATTITUDE_UNKNOWN="Value: 0 if the spacecraft turned, 1 if the gyro could not be followed.",
    CRASHED="An exception caused this boot. GET_CRASH gives it.",
)

PLAN_STATUS = Enumeration(
    "plan_status",
    codes,
    status,
    DONE="The plan is verified.",
    BUSY="Being made or verified.",
    BAD_INPUT="The deck, the request or the uplinked plan is at fault.",
    IMPOSSIBLE="Proven impossible.",
    EXHAUSTED="None found within the budget.",
    OVER_YAW_LIMIT="Legal and open to review, but it cannot be armed.",
    NO_PLAN="There is no plan.",
)

ACTION_KIND = Enumeration(
    "action_kind",
    codes,
    STEP="CubeSats moved one cell.",
    RELEASE="CubeSats were ejected.",
    PUSH="A layer was lowered.",
)

CUBESAT_STATE = Enumeration(
    "cubesat_state",
    deck,
    ON_DECK="On the deck.",
    STORED="In the stack.",
    STUCK="On the deck, and fixed.",
    RELEASED="Gone.",
)

ALGORITHM = Enumeration(
    "algorithm",
    options,
    DEFAULT="Route, then balance.",
    ASTAR="The attitude-blind A*.",
    PAPER="The paper's improved A*.",
)

SCOPE = Enumeration(
    "scope",
    codes,
    NOT_ARMED="Nothing may move.",
    LEG="The plan on board, with the cells that its CubeSats leave from.",
    MISSION="The whole request, planned and checked on board, leg after leg.",
)

BROKEN_TARGET = Enumeration(
    "broken_target",
    codes,
    HOLD="Hold.",
    SKIP_RELEASE="Drop every target of its release, and fly on.",
    SKIP_TARGET="Drop it alone, and fly on.",
)

CLOCK = Enumeration(
    "clock",
    codes,
    UNSET="UTC was never given.",
    CORRELATED="boot_utc_s holds.",
    BEHIND="Time of unknown length was lost in a reset: boot_utc_s is too early.",
)

_PARAMETER_TEXTS = {
    "arm_timeout_s": ("s", "How long an arming lasts."),
    "housekeeping_s": ("s", "Period of HOUSEKEEPING; 0 sends it only on request or a new mode."),
    "retries": ("", "Further attempts at a stalled move, a failed ejection or a jammed push."),
    "separation_speed_mm_s": ("mm/s", "Speed at which CubeSats are ejected."),
    "release_interval_s": ("s", "Least time from a firing, or from a boot, to the next firing."),
    "pointing_limit_urad": (
        "urad",
        "A release waits while the pointing error and its margin exceed this; 0 for no limit.",
    ),
    "closed_loop": ("", "1 steers by the estimate; 0 flies each plan as it was made."),
    "drift_limit_urad": ("urad", "Rebalance when estimate and prediction differ by more."),
    "trim_limit_urad": ("urad", "Trim before a release when the yaw is beyond this."),
    "trim_attempts": ("", "Most trims before one release."),
    "calibration_s": ("s", "Least time at rest, learning the gyro's bias, before the first step."),
    "mass_sigma_permille": (
        "",
        "Error of the CubeSats' masses, 1 sigma; 0 trusts the model alone.",
    ),
    "gyro_noise_urad": ("urad", "The gyro's angle random walk over one second, 1 sigma."),
    "yaw_limit_urad": ("urad", "A plan whose peak yaw exceeds this is not flown; 0 for no limit."),
    "effort": ("%", "The planner's work budget."),
    "attitude_weight": ("%", "How much the default planner cares for attitude; 0 only routes."),
    "move_weight": ("%", "More gives fewer moves and more yaw."),
    "step_allowance": ("%", "Idle steps that the default planner may add for balancing."),
    "k_h": ("", "The paper's planner: weight of path length."),
    "k_omega": ("", "The paper's planner: weight of omega."),
    "targets_only": ("", "The paper's planner: 1 moves the targets alone."),
    "max_frame_bytes": ("bytes", "The largest frame sent, with room for an AX.25 header."),
    "downlink_bit_s": ("bit/s", "Paces telemetry for a modem with no flow control; 0 does not."),
    "handover_s": ("s", "With recentre, the longest wait for the attitude control."),
    "residual_rate_urad_s": ("urad/s", "The most that the platform may turn unseen at rest."),
    "pointing_sigmas": ("", "Sigmas of the estimate that count against pointing_limit_urad."),
}

PARAMETERS = [
    Parameter(number, limits, *_PARAMETER_TEXTS[limits[0]])
    for number, limits in enumerate(codes.PARAMETERS)
]

PARAMETER = Enumeration("parameter")
PARAMETER.choices = [Choice(each.name, each.number, each.description) for each in PARAMETERS]

ENUMERATIONS = (
    MODE,
    REASON,
    EVENT,
    PLAN_STATUS,
    ACTION_KIND,
    CUBESAT_STATE,
    ALGORITHM,
    SCOPE,
    BROKEN_TARGET,
    CLOCK,
    PARAMETER,
)
