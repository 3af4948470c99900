"""Numbers and layouts on the link. Once released, none of them changes its meaning.

A message's code is `service << 8 | subtype`. A layout is a big-endian `struct` format; in a
command's, a final `*` stands for as many bytes as the field before it says.
"""

LIVE_APID = 0x42  # commands, and telemetry that can be asked for again
RECORD_APID = 0x43  # events and actions, which are kept for replay
EXTRA_APID = 0x44  # later live telemetry, in which a ground of version 1 must see no gap
VERSION = 3

# A command's acknowledgement flags. Failures are always reported.
ACK_ACCEPTANCE = 1
ACK_START = 2
ACK_COMPLETION = 8

# Modes.
RECOVERING = 0
EMPTY = 1
LOADING_DECK = 2
LOADING_REQUEST = 3
IDLE = 4
LOADING_PLAN = 5
PLANNING = 6
READY = 7
ARMED = 8
EXECUTING = 9
PAUSED = 10
SAFE = 11

# Commands.
PING = 0x1101
GET_STATUS = 0x8001
GET_DECK = 0x8002
GET_PLAN = 0x8003
GET_PARAMETER = 0x8004
SET_PARAMETER = 0x8005
REPLAY = 0x8006
SET_YAW = 0x8007
GET_STATE = 0x8008
GET_SENSORS = 0x8009
GET_LOG = 0x800A
GET_CRASH = 0x800B
SET_TIME = 0x800C
SET_ATTITUDE = 0x800D
RELEARN_BIAS = 0x800E
GET_SETTINGS = 0x800F
GET_GUARDS = 0x8010
LOAD_DECK = 0x8101
ADD_WINDOW = 0x8102
ADD_BLOCKED = 0x8103
ADD_CUBESAT = 0x8104
COMMIT_DECK = 0x8105
LOAD_REQUEST = 0x8106
ADD_TARGET = 0x8107
COMMIT_REQUEST = 0x8108
NAME_DECK = 0x8109
ADD_AXES = 0x810A
MARK_STUCK = 0x810B
PLAN = 0x8201
LOAD_PLAN = 0x8202
ADD_STEP = 0x8203
COMMIT_PLAN = 0x8204
COMMIT_PIECE = 0x8205
ARM = 0x8301
EXECUTE = 0x8302
PAUSE = 0x8303
RESUME = 0x8304
ABORT = 0x8305
RECOVER = 0x8306
UPLOAD = 0x8307
HALT = 0x8308
# Each command of this service begins with the ticket.
COMMIT_UPLOAD = 0x8401
ARM_TERMS = 0x8402
START = 0x8403
DROP = 0x8404
MASK_SENSOR = 0x8405
SETTLE = 0x8406

_ANY = 0xFFF
_AT_REST = 1 << IDLE | 1 << READY
_UPLINKING = 1 << LOADING_DECK | 1 << LOADING_REQUEST | 1 << LOADING_PLAN
_FLYING = 1 << EXECUTING | 1 << PAUSED
_LOADABLE = _AT_REST | _UPLINKING | 1 << EMPTY | 1 << SAFE

# The mode table: each command's layout, and a bit for each mode that accepts it.
COMMANDS = {
    PING: (b">", _ANY),
    GET_STATUS: (b">", _ANY),
    GET_DECK: (b">HH", _ANY ^ (1 << RECOVERING | 1 << EMPTY | 1 << LOADING_DECK)),
    GET_PLAN: (b">BB", 1 << READY | 1 << ARMED | 1 << PAUSED),
    GET_PARAMETER: (b">B", _ANY),
    SET_PARAMETER: (b">BI", _ANY ^ (1 << PLANNING | 1 << ARMED | 1 << EXECUTING)),
    REPLAY: (b">H", _ANY),
    SET_YAW: (b">i", _AT_REST),
    LOAD_DECK: (b">BBIIi", _AT_REST | 1 << EMPTY | 1 << LOADING_DECK | 1 << SAFE),
    ADD_WINDOW: (b">BBBB", 1 << LOADING_DECK),
    ADD_BLOCKED: (b">BB", 1 << LOADING_DECK),
    ADD_CUBESAT: (b">HBBBBHB", 1 << LOADING_DECK),
    COMMIT_DECK: (b">BHH", 1 << LOADING_DECK),
    LOAD_REQUEST: (b">B", _AT_REST | 1 << LOADING_REQUEST),
    ADD_TARGET: (b">HHbb", 1 << LOADING_REQUEST),
    COMMIT_REQUEST: (b">H", 1 << LOADING_REQUEST),
    PLAN: (b">B", _AT_REST),
    LOAD_PLAN: (b">H*", _AT_REST | 1 << LOADING_PLAN),
    ADD_STEP: (b">BH*", 1 << LOADING_PLAN),
    COMMIT_PLAN: (b">H", 1 << LOADING_PLAN),
    ARM: (b">H", 1 << READY | 1 << ARMED),
    EXECUTE: (b">II", 1 << ARMED),
    PAUSE: (b">", _FLYING | 1 << RECOVERING),
    RESUME: (b">", 1 << PAUSED),
    ABORT: (b">", _ANY ^ (1 << EMPTY | 1 << SAFE)),
    RECOVER: (b">B", 1 << IDLE | 1 << SAFE),
    GET_STATE: (b">", _ANY),
    GET_SENSORS: (b">", _ANY),
    GET_LOG: (b">IBI", _ANY),
    GET_CRASH: (b">", _ANY),
    SET_TIME: (b">HI", _ANY),
    GET_SETTINGS: (b">", _ANY),
    GET_GUARDS: (b">", _ANY),
    SET_ATTITUDE: (b">iii", _AT_REST | 1 << PAUSED),
    RELEARN_BIAS: (b">", _AT_REST | 1 << PAUSED),
    NAME_DECK: (b">II", 1 << LOADING_DECK),
    ADD_AXES: (b">iIIB", 1 << LOADING_DECK),
    MARK_STUCK: (b">H", 1 << LOADING_DECK),
    COMMIT_PIECE: (b">H", 1 << LOADING_PLAN),
    HALT: (b">", _ANY),
    UPLOAD: (b">IBBH*", _LOADABLE),
    COMMIT_UPLOAD: (b">IIHH", _LOADABLE),
    ARM_TERMS: (b">IBBBBII", _AT_REST | 1 << ARMED),
    START: (b">I", 1 << ARMED | 1 << PAUSED),
    DROP: (b">IHB", _AT_REST | 1 << ARMED | 1 << PAUSED | 1 << SAFE),
    MASK_SENSOR: (b">IHB", _AT_REST | 1 << EMPTY | 1 << PAUSED | 1 << SAFE),
    SETTLE: (b">IBH*", 1 << IDLE | 1 << SAFE),
}

# Telemetry. An event's subtype is its severity: 1 + (its number >> 5).
ACCEPTED = 0x0101
REJECTED = 0x0102
COMPLETED = 0x0107
FAILED = 0x0108
HOUSEKEEPING = 0x0319
EVENT = 0x0501
PONG = 0x1102
PARAMETER = 0x8081
DECK = 0x8181
CUBESATS = 0x8182
PLAN_SUMMARY = 0x8281
PLAN_STEP = 0x8282
ACTION = 0x8381
STARTED = 0x0103
STATE = 0x8082
SENSORS = 0x8083
LOG = 0x8084
CRASH = 0x8085
SEGMENT = 0x8086
ATTITUDE = 0x8087
SETTINGS = 0x8088
COUNTER = 0x8089
GUARDS = 0x808A
MANIFEST = 0x8183
PLAN_ATTITUDE = 0x8283
ACTION_ATTITUDE = 0x8382
PARTS = 0x8481

SUCCESS_LAYOUT = b">HH"
FAILURE_LAYOUT = b">HHBHI"
HOUSEKEEPING_LAYOUT = b">BHBBHBHBBIIIHiiIiiBBIHHHH"
EVENT_LAYOUT = b">BHIBi"
PARAMETER_LAYOUT = b">BI"
DECK_LAYOUT = b">IIIiBBIIHBH"
CUBESATS_LAYOUT = b">IHHH"
PLAN_SUMMARY_LAYOUT = b">HIBBiIH"
PLAN_STEP_LAYOUT = b">HBBiiH"
ACTION_LAYOUT = b">HIIBiiIiBHH"
STATE_LAYOUT = b">BHIBIIIIHHBBBBBIIIBHIIIIIIBHHBBB"
SENSORS_LAYOUT = b">IBBBBBBBH"
LOG_LAYOUT = b">IIH"
BYTES_LAYOUT = b">H"
COUNTER_LAYOUT = b">IH"
GUARDS_LAYOUT = b">IBB"
SEGMENT_LAYOUT = b">HHHH"
ATTITUDE_LAYOUT = b">HIiiiiI"
MANIFEST_LAYOUT = b">IIIBiIIBii"
PLAN_ATTITUDE_LAYOUT = b">HBii"
PARTS_LAYOUT = b">IBH"

# Rows of the byte strings that end some messages.
CUBESAT_ROW = b">BBBBBHHH"
EVENT_ROW = b">BHB"
CUBESATS_PER_PART = 12

# Kinds of action.
NO_ACTION = 0
STEP = 1
RELEASE = 2
PUSH = 3

# What an arming covers, and what it does about a broken target.
NOT_ARMED = 0
LEG = 1
MISSION = 2
HOLD = 0
SKIP_RELEASE = 1
SKIP_TARGET = 2

# What is known of UTC.
UNSET = 0
CORRELATED = 1
BEHIND = 2

# Where a flipped bit was.
IN_MISSION = 0
IN_SETTINGS = 1
IN_JOURNAL = 2

NO_PLAN = 255  # a plan status, beside those of fsw.model.status

# Events.
BOOTED = 1
MODE_CHANGED = 2
RECOVERED = 3
DECK_LOADED = 4
REQUEST_LOADED = 5
PLAN_READY = 6
REBALANCING = 7
TRIMMING = 8
RELEASED = 9
PUSHED = 10
LEG_DONE = 11
GYRO_RESTORED = 12
CLOCK_SET = 13
MASKED = 14
UNMASKED = 15
ATTITUDE_GIVEN = 16
DECK_NAMED = 17
PLAN_FAILED = 32
STALLED = 33
STUCK = 34
CELL_DEAD = 35
RETRYING = 36
GYRO_FAILED = 37
DROPPED = 38
REPAIRED = 39
CLOCK_LOST = 40
ATTITUDE_UNKNOWN = 41
HELD = 64
CRASHED = 65

# Reasons. Those below 100 are the causes of fsw.model.status.
BAD_LENGTH = 100
BAD_CRC = 101
BAD_SIGNATURE = 102
STALE_COUNTER = 103
UNKNOWN_COMMAND = 104
WRONG_MODE = 105
OUT_OF_RANGE = 106
PART_MISSING = 107
WRONG_CHECKSUM = 108
TIME_PASSED = 109
YAW_LIMIT = 110
ARM_EXPIRED = 111
ABORTED = 112
POINTING_LIMIT = 113
OVERTAKEN = 114
OTHER_UPLINK = 115
ARMING_WITHDRAWN = 116
NO_UTC = 117
WAS_RESET = 118
NO_HANDOVER = 119
SENSOR_MISMATCH = 120
DECK_SILENT = 121
DECK_REFUSED = 122
EJECTION_FAILED = 123
PUSHER_JAMMED = 124
FLASH_FAILED = 125
JOURNAL_UNREADABLE = 126
RELEASE_GUARD = 127
MEMORY_CORRUPT = 128
SETTINGS_LOST = 129
IN_DOUBT = 130
TIME_TAG = 131
MANOEUVRING = 132
CALIBRATING = 133
ATTITUDE_LOST = 134
INTERRUPTED = 135

# Name, least, greatest, default. A parameter's number is its place here: add only at the end.
PARAMETERS = (
    ("arm_timeout_s", 1, 3600, 120),
    ("housekeeping_s", 0, 3600, 5),
    ("retries", 0, 10, 2),
    ("separation_speed_mm_s", 100, 3000, 1000),
    ("release_interval_s", 0, 86400, 5),
    ("pointing_limit_urad", 0, 3141593, 0),
    ("closed_loop", 0, 1, 1),
    ("drift_limit_urad", 10, 3141593, 1000),
    ("trim_limit_urad", 10, 3141593, 200),
    ("trim_attempts", 0, 20, 3),
    ("calibration_s", 1, 1800, 120),
    ("mass_sigma_permille", 0, 200, 20),
    ("gyro_noise_urad", 1, 1000, 44),
    ("yaw_limit_urad", 0, 3141593, 0),
    ("effort", 1, 100000, 100),
    ("attitude_weight", 0, 1000, 100),
    ("move_weight", 0, 1000, 100),
    ("step_allowance", 0, 1000, 100),
    ("k_h", 0, 1000, 10),
    ("k_omega", 0, 1000, 10),
    ("targets_only", 0, 1, 0),
    ("max_frame_bytes", 128, 1024, 255),
    ("downlink_bit_s", 0, 1000000, 0),
    ("handover_s", 1, 86400, 600),
    ("residual_rate_urad_s", 0, 10000, 0),
    ("pointing_sigmas", 0, 10, 2),
)
