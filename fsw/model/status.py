"""What planning and checking answer. The numbers go down in telemetry, so they never change."""

DONE = 0
BUSY = 1
BAD_INPUT = 2
IMPOSSIBLE = 3  # only ever with a proof
EXHAUSTED = 4
OVER_YAW_LIMIT = 5  # the plan is legal and can be reviewed, but must not be flown

# Causes. `culprit` is the CubeSat's index unless a comment says otherwise.
NO_CAUSE = 0

# ... of BAD_INPUT
DECK_TOO_LARGE = 1
PLATFORM_OUT_OF_RANGE = 2
BAD_WINDOW = 3
TOO_MANY_CUBESATS = 4
OFF_DECK = 5
OVERLAP = 6
MASS_OUT_OF_RANGE = 7
UNKNOWN_TARGET = 8
NOTHING_TO_RELEASE = 9
YAW_OUT_OF_RANGE = 10
PLANNER_UNAVAILABLE = 11  # not installed, or the paper's planners were asked for a push
THREE_AXES_LEFT_OUT = 12
LAYERS_LEFT_OUT = 13

# ... of IMPOSSIBLE
NO_WAY_TO_WINDOW = 20  # blocked cells and stuck CubeSats alone bar the way
TARGET_STUCK = 21
NO_ROOM_FOR_LAYER = 22  # culprit is the layer; `Planner.in_the_way` names CubeSats to release
WINDOWS_TOO_SMALL = 23  # the targets of one release cannot all stand in windows
SEARCH_COMPLETE = 24  # every arrangement that can be reached was tried
LAYER_BLOCKED = 25  # culprit is the layer; it lands on a blocked cell or a stuck CubeSat

# ... of EXHAUSTED
BUDGET_SPENT = 30
PLAN_TOO_LONG = 31
DEAD_END = 32  # the paper's planners ran out of arrangements, which proves nothing
MOVABLES_IN_THE_WAY = 33  # of a target, when only targets may move
NO_ROOM_FOUND = 34  # like NO_ROOM_FOR_LAYER, but without a proof

# ... of a plan refused by the checker (BAD_INPUT)
BAD_EVENTS = 40  # culprit is the event
COLLISION = 41
NOT_ON_DECK = 42
NOT_AT_BERTH = 43
LANDING_CELLS_TAKEN = 44
